"""Sums of a function of two default probabilities over many pairs of names, from few values.

The logits of the probabilities are cut into panels, and the function is interpolated on each. Shock
models have a kink where two probabilities are equal, so each pair is taken with the smaller one
first, and the pairs within one panel get a polynomial of their own on that triangle.
"""

import functools
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from frailcop._core.checks import Array, Indices

ORDER = 8  # nodes of a panel
MOST_EXACT = 150  # So many distinct probabilities are their own nodes.
WIDEST_PANEL = 2.0


class Block(NamedTuple):
    """The pairs of a name of ``first`` with a later name of ``second``. Both ascend."""

    first: Indices
    second: Indices
    sign: int = 1


class Cubature(NamedTuple):
    """The sum is ``weights @ f(points)``, where each point is two logits."""

    points: Array
    weights: Array


def chebyshev_nodes(count: int) -> tuple[Array, Array]:
    """On [−1, 1], and the matrix that turns the values there into a Chebyshev series."""
    nodes = chebyshev.chebpts1(count)
    return nodes, np.asarray(np.linalg.inv(chebyshev.chebvander(nodes, count - 1)), float)


@functools.cache
def _triangle() -> tuple[Array, Array]:
    """Points with x ≤ y, and the least-squares map from values there to a double series."""
    shares, heights = np.meshgrid(*[(1 + chebyshev.chebpts1(ORDER + 2)) / 2] * 2)
    points = 2 * np.column_stack([(shares * heights).ravel(), heights.ravel()]) - 1
    degrees = np.add.outer(*[np.arange(ORDER)] * 2).ravel()
    design = chebyshev.chebvander2d(points[:, 0], points[:, 1], [ORDER - 1] * 2) * (
        degrees <= ORDER
    )
    return points, np.asarray(np.linalg.pinv(design, 1e-13), float)


class Panels:
    """The interpolation of ascending logits. Each ``level`` halves the width of the panels.

    Attributes
    ----------
    nodes : ndarray of shape (panels, nodes of each)
    numbers : the panel of each logit
    series : ndarray of shape (logits, nodes of each)
        The Chebyshev polynomials of its panel at each logit.
    """

    def __init__(self, logits: Array, level: int) -> None:
        distinct, self.numbers = np.unique(logits, return_inverse=True)
        self.is_exact = len(distinct) <= MOST_EXACT
        if self.is_exact:
            self.nodes, self.series = distinct[:, None], np.ones((len(logits), 1))
            self.to_series = np.ones((1, 1))
            return
        width = WIDEST_PANEL / 2**level
        lows, self.numbers = np.unique(np.floor(logits / width), return_inverse=True)
        self._centres, self._half = width * (lows + 0.5), width / 2
        unit, self.to_series = chebyshev_nodes(ORDER)
        self.nodes = self._centres[:, None] + self._half * unit
        offsets = (logits - self._centres[self.numbers]) / self._half
        self.series = chebyshev.chebvander(offsets, ORDER - 1)

    def on_nodes(self, weights: Array) -> Any:
        """A sparse matrix (logits, all nodes): each weight, spread over the nodes of its panel."""
        from scipy.sparse import csr_array

        count, order = self.series.shape
        values = weights[:, None] * (self.series @ self.to_series)
        columns = order * self.numbers[:, None] + np.arange(order)
        parts = values.ravel(), columns.ravel(), order * np.arange(count + 1)
        return csr_array(parts, (count, self.nodes.size))

    def _moments(self, weights: Array, block: Block) -> tuple[Array, Array, Array]:
        """By panel: the weighted sums of the series of either side, and that over its own pairs."""
        names = block.first if block.first is block.second else np.union1d(*block[:2])
        sides = [
            (weights[names] * np.isin(names, side, kind="table"))[:, None] * self.series[names]
            for side in block[:2]
        ]
        count, order = self.nodes.shape
        sums, inside = np.zeros((2, count, order)), np.zeros((count, order, order))
        panels, starts = np.unique(self.numbers[names], return_index=True)
        sums[:, panels] = np.add.reduceat(sides, starts, axis=1)
        ends = np.r_[starts[1:], len(names)]
        for k in np.flatnonzero(ends - starts > 1):
            first, second = (side[starts[k] : ends[k]] for side in sides)
            inside[panels[k]] = np.cumsum(first[:-1], axis=0).T @ second[1:]
        return sums[0], sums[1], inside

    def cubature(self, weights: Array, blocks: Iterable[Block]) -> Cubature:
        """For Σ weights[j]·weights[k]·f(logits[j], logits[k]) over the pairs of the blocks."""
        count, order = self.nodes.shape
        apart, inside = np.zeros((count * order,) * 2), np.zeros((count, order, order))
        for block in blocks:
            first, second, own = self._moments(weights, block)
            apart += block.sign * np.outer(first @ self.to_series, second @ self.to_series)
            inside += block.sign * own
        panel = np.repeat(np.arange(count), order)
        rows, columns = np.nonzero((panel[:, None] < panel) & (apart != 0))
        points = np.column_stack([self.nodes.ravel()[rows], self.nodes.ravel()[columns]])
        used = np.flatnonzero(inside.any(axis=(1, 2)))
        if self.is_exact:
            near, shares = np.repeat(self.nodes[used], 2, axis=1), inside[used]
        else:
            unit, to_series = _triangle()
            near = self._centres[used, None, None] + self._half * unit
            shares = inside[used].reshape(len(used), order**2) @ to_series
        return Cubature(
            np.r_[points, near.reshape(-1, 2)], np.r_[apart[rows, columns], shares.ravel()]
        )


class PairSum:
    """The cubatures of some blocks of pairs at each level, each built when it is first needed."""

    def __init__(self, logits: Array, weights: Array, blocks: Sequence[Block]) -> None:
        names = np.unique(np.concatenate([side for block in blocks for side in block[:2]]))
        self._logits, self._weights = logits[names], weights[names]
        self._blocks = [_among(block, names) for block in blocks]
        self._cubatures: dict[int, Cubature] = {}
        self.is_exact = len(np.unique(self._logits)) <= MOST_EXACT

    def cubature(self, level: int) -> Cubature:
        if level not in self._cubatures:
            panels = Panels(self._logits, level)
            self._cubatures[level] = panels.cubature(self._weights, self._blocks)
        return self._cubatures[level]


def _among(block: Block, names: Indices) -> Block:
    first = np.searchsorted(names, block.first)
    second = first if block.first is block.second else np.searchsorted(names, block.second)
    return Block(first, second, block.sign)
