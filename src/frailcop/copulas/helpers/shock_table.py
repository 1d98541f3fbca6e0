"""The one form in which every exchangeable shock model is kept, and the check of its validity.

With t = −log u, let H_m be the distribution function of one shock of size m. Its share
S_m(t) = −C(d − 1, m − 1)·log H_m(u) is the part of a component's cumulative hazard t that the
shocks of that size make up. The model is valid exactly if every share increases.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence

import numpy as np

from frailcop._core import checks
from frailcop._core.checks import AccuracyWarning, Array
from frailcop._core.model import Model
from frailcop._numerics.chebyshev import Table, TabulationError, tabulate

LONGEST_TIME = 700.0  # exp(-700) is near the smallest normal double
SHORTEST_TIME = 30.0  # A component outlives this hazard with probability 1e-13.


class ShockTable(Model):
    """The tabulated form in which an exchangeable shock copula is saved.

    Parameters
    ----------
    $dim
    sizes : sequence of int
        The sizes of the shocks that occur.
    shares : Table
        The share of each size in a component's cumulative hazard, as a function of that hazard.
    """

    def __init__(self, dim: int, sizes: Sequence[int], shares: Table) -> None:
        self.dim = checks.dimension(dim, checks.MAX_QUADRATIC_DIM)
        self.sizes = tuple(checks.integer("each size", size, 1, self.dim) for size in sizes)
        self.shares = checks.instance("shares", shares, Table, "a Table")
        if shares.series.shape[1] != len(self.sizes) or len(set(self.sizes)) < len(self.sizes):
            raise ValueError("shares must hold one function for each of the distinct sizes")

    def at(self, time: Array, size: int) -> Array:
        """Evaluate the share of one size.

        Parameters
        ----------
        time : ndarray
            Values of −log u.
        size : int
            The size of the shocks.

        Returns
        -------
        $at_x
        """
        if size not in self.sizes:
            return np.zeros(np.shape(time))
        share = Table(self.shares.edges, self.shares.series[:, [self.sizes.index(size)]])
        return np.maximum(share(time)[..., 0], 0)

    def marginal(self, dim: int) -> ShockTable:
        """Restrict the table to fewer components.

        A shock that hits a component hits a hypergeometric number of the others that are kept.

        Parameters
        ----------
        $dim

        Returns
        -------
        ShockTable
            The table of that many components.
        """
        from scipy.stats import hypergeom

        others = np.subtract(self.sizes, 1)
        weights = hypergeom.pmf(np.arange(dim)[:, None], self.dim - 1, others, dim - 1)
        seen = np.flatnonzero(weights.any(axis=1))
        series = weights[seen] @ self.shares.series
        return ShockTable(dim, (seen + 1).tolist(), Table(self.shares.edges, series))


def _continued(table: Table) -> Table:
    """With a last panel of straight lines, which reaches the smallest double."""
    end, last = table.edges[-1], 745.0
    before, level = table([end - 1, end])
    half_rise = (level - before) * (last - end) / 2
    line = np.zeros((1, *table.series.shape[1:]))
    line[0, :, 0], line[0, :, 1] = level + half_rise, half_rise
    return Table(np.r_[table.edges, last], np.concatenate([table.series, line]))


def tabulate_hazards(
    name: str, hazards: Callable[[Array], Array], end: float = LONGEST_TIME, noise: float = 0.0
) -> tuple[Table, float]:
    """A table of functions of t known on [0, end], and its allowed error per unit of 1 + t."""
    edges = np.r_[0, np.minimum(2.0 ** np.arange(-2, 11), end)]
    for level in (1e-14, 1e-12, 1e-10):
        allowed = max(level, noise)

        def tolerance(nodes: Array, _: Array, allowed: float = allowed) -> Array:
            return allowed * (1 + nodes[:, -1:])

        try:
            return _continued(tabulate(name, hazards, edges, tolerance, most_panels=1500)), allowed
        except TabulationError as error:
            failure = error
    raise failure


def first_decrease(shares: Table, noise: Array | float) -> tuple[int, float, float] | None:
    """The index of a share that falls by more than its noise, and the two u between which."""
    nodes, values = (part[:-1] for part in shares.at_nodes())
    times, levels = nodes.ravel(), values.transpose(1, 0, 2).reshape(values.shape[1], -1)
    fall = np.maximum.accumulate(levels, axis=1) - levels
    places, indices = np.nonzero((fall > np.multiply.outer(noise, 1 + times)).T)
    if not len(places):
        return None
    peak = places[0] - np.argmax(levels[indices[0], : places[0] + 1][::-1])
    return int(indices[0]), float(np.exp(-times[places[0]])), float(np.exp(-times[peak]))


def report_lost_digits(error: float, cause: str, remedy: str) -> None:
    if error > 1e-4:
        raise ValueError(f"{cause}, which leaves fewer than four digits; {remedy}")
    if error > 1e-9:
        warnings.warn(
            f"{cause}, so they are good to {error:.1g} only; {remedy}", AccuracyWarning, 5
        )
