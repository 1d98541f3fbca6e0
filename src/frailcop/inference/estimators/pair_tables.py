"""The likelihood of each pair's table of binned ranks, summed over the pairs.

A tied value is known to lie in an interval of its margin, and a bin is a union of such intervals.
So this is right under any ties, and needs no density.
"""

import functools
import itertools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from frailcop._core.checks import Array, Indices
from frailcop.copulas.base import Copula
from frailcop.copulas.base.protocols import exchangeable_groups, pair_of, why_no_density
from frailcop.inference.data import some_pairs
from frailcop.inference.estimators.latent_matrix import REPAIRED, frees_whole_matrix, repaired
from frailcop.inference.search.covariance import inverse, solved
from frailcop.inference.search.optimizer import Objective, Search, newton_step, snapped
from frailcop.inference.search.optimum import Optimum, best_of_starts, conclude
from frailcop.inference.search.parameters import FreeParameters

LEAST_MASS = 1e-12  # of a cell; a difference of cdfs resolves no less
MOST_BINS = 40
MOST_SCORED_PAIRS = 500
MOST_FINE_TABLES = 45  # of a whole matrix; with more, coarse bins save most of the time
STEP = 1e-4


def _binned(column: Array, count: int, shift: float = 0) -> tuple[Indices, Array]:
    """Each value's bin, and the inner edges. Bins are narrower in the tails."""
    _, places, sizes = np.unique(column, return_inverse=True, return_counts=True)
    ends = np.cumsum(sizes)[:-1] / len(column)
    wanted = np.sin(np.pi / 2 * (np.arange(1, count) + shift) / count) ** 2
    chosen = np.unique(np.searchsorted((ends[1:] + ends[:-1]) / 2, wanted))
    return np.searchsorted(chosen, places), ends[chosen]


@dataclass
class _PairTable:
    """It pools the pairs that have one distribution and the same edges."""

    edges: tuple[Array, Array]
    pairs: list[tuple[int, int]] = field(default_factory=list)
    counts: Any = 0

    def corners(self, pair: Copula, shifts: tuple[Any, Any] = (0, 0)) -> Array:
        first, second = (
            np.r_[0, x + shift, 1] for x, shift in zip(self.edges, shifts, strict=True)
        )
        grid = np.minimum.outer(first, second)
        grid[1:-1, 1:-1] = pair.cdf(
            np.stack(np.meshgrid(first[1:-1], second[1:-1], indexing="ij"), -1)
        )
        return grid

    def masses(self, pair: Copula) -> Array:
        return np.maximum(np.diff(np.diff(self.corners(pair), axis=0)), LEAST_MASS)

    def loglik(self, masses: Array) -> float:
        """It is zero for independence."""
        alone = np.outer(*[np.diff(np.r_[0, edges, 1]) for edges in self.edges])
        return float((self.counts * np.log(masses / alone)).sum())

    def edge_effects(self, pair: Copula, scores: Array, axis: int) -> Array:
        """For a row in each bin of that axis: its effect on the mean score, through the edges."""
        edges = self.edges[axis]
        step = STEP * np.minimum(edges, 1 - edges)
        low, high = (
            self.corners(pair, (s * step, 0) if axis == 0 else (0, s * step)) for s in (-1, 1)
        )
        flows = np.diff(np.moveaxis(high - low, axis, 0)[1:-1]) / (2 * step[:, None])
        slopes = (flows[..., None] * np.diff(np.moveaxis(scores, axis, 0), axis=0)).sum(axis=1)
        return np.cumsum(np.vstack([slopes, 0 * slopes[:1]])[::-1], axis=0)[::-1]


def _tabulate(
    u: Array, groups: Indices, pairs: list[tuple[int, int]], fine: bool, shift: float = 0
) -> tuple[list[list[Indices]], list[_PairTable]]:
    """The bins of each column as the first of a pair and as the second, and the tables.

    Ranks blur the ties between columns, so a family that has those needs coarse bins. They also
    need a ``shift`` of the second's edges, which keeps the corners of the cells off the diagonal.
    """
    count = max(min(round((3 if fine else 1.2) * len(u) ** (1 / 3)), MOST_BINS), 3)
    first = [_binned(column, count) for column in u.T]
    second = [_binned(column, count, shift) for column in u.T] if shift else first
    tables: dict[Any, _PairTable] = {}
    for a, b in pairs:
        bins, edges = (first[a][0], second[b][0]), (first[a][1], second[b][1])
        key = groups[a], groups[b], edges[0].tobytes(), edges[1].tobytes()
        table = tables.setdefault(key, _PairTable(edges))
        shape = (len(edges[0]) + 1, len(edges[1]) + 1)
        cells = np.bincount(bins[0] * shape[1] + bins[1], minlength=shape[0] * shape[1])
        table.pairs.append((a, b))
        table.counts += cells.reshape(shape)
    return [[bins for bins, _ in side] for side in (first, second)], list(tables.values())


def pair_loglik(copula: Copula, u: Array) -> float:
    """On bins that are the same for all families. In high dimension some pairs stand for all."""
    pairs = some_pairs(copula.dim, MOST_SCORED_PAIRS)
    tables = _tabulate(u, exchangeable_groups(copula), pairs, False)[1]
    total = sum(table.loglik(table.masses(pair_of(copula, *table.pairs[0]))) for table in tables)
    return total * copula.dim * (copula.dim - 1) / 2 / len(pairs)


class _Composite:
    """Each entry of a whole matrix belongs to one table, and is free of the others."""

    def __init__(self, free: FreeParameters[Any], u: Array) -> None:
        self.free, self.separate, dim = free, frees_whole_matrix(free), u.shape[1]
        pairs = list(itertools.combinations(range(dim), 2)) if self.separate else some_pairs(dim)
        fine = not why_no_density(free.at(free.inner_start()))
        shift, self.curvature_step = (0, 10 * STEP) if fine else (0.5, 0.02)  # Ties bring kinks.
        fine &= not self.separate or len(pairs) <= MOST_FINE_TABLES
        self.bins, self.tables = _tabulate(u, free.exchangeable_groups(), pairs, fine, shift)
        self._model: Callable[[tuple[float, ...]], Copula] = functools.lru_cache(512)(
            lambda point: free.at(np.array(point))
        )
        self._template = pair_of(free.model, 0, 1)

    def involved(self, index: int) -> list[int]:
        first = len(self.tables) if self.separate else 0
        shared = list(range(first, len(self.free.names)))
        return [index, *shared] if self.separate else shared

    def pair(self, index: int, point: Array) -> Copula:
        if not self.separate:
            return pair_of(self._model(tuple(point)), *self.tables[index].pairs[0])
        values = self.free.decode(point)[self.involved(index)].tolist()
        return self._template.with_params(**dict(zip(["corr", "df"], values, strict=False)))

    def masses(self, index: int, point: Array) -> Array:
        return self.tables[index].masses(self.pair(index, point))

    def loglik(self, point: Array) -> float:
        return sum(x.loglik(self.masses(k, point)) for k, x in enumerate(self.tables))

    def scores(self, index: int, point: Array) -> tuple[Array, Array]:
        """The masses of a table's cells, and the slopes of their logarithms."""
        masses = self.masses(index, point)
        slopes = self.free.jacobian(
            lambda x: self.masses(index, x), point, STEP, self.involved(index)
        )
        return masses, slopes * ((masses > 100 * LEAST_MASS) / masses)[..., None]

    def linearize(self, point: Array, seen: float) -> tuple[Array, Array]:
        """The gradient, and the information with that share of the seen counts for the expected."""
        gradient, information = np.zeros(len(point)), np.zeros((len(point), len(point)))
        for index, table in enumerate(self.tables):
            (masses, scores), own = self.scores(index, point), self.involved(index)
            counts = seen * table.counts + (1 - seen) * masses * table.counts.sum()
            gradient[own] += np.einsum("ab,abp->p", table.counts, scores)
            information[np.ix_(own, own)] += np.einsum("ab,abp,abq->pq", counts, scores, scores)
        return gradient, information

    def scoring_step(self, point: Array) -> tuple[Array, float]:
        return newton_step(*self.linearize(point, 0.5), point, self.free.box)

    def influence(self, point: Array) -> Array:
        terms = np.zeros((len(self.bins[0][0]), len(point)))
        for index, table in enumerate(self.tables):
            scores, pair = self.scores(index, point)[1], self.pair(index, point)
            first, second = (table.edge_effects(pair, scores, axis) for axis in (0, 1))
            cells = scores + first[:, None] + second
            terms[:, self.involved(index)] += sum(
                cells[self.bins[0][a], self.bins[1][b]] for a, b in table.pairs
            )
        information = self.linearize(point, 0)[1]
        if not self.separate and (observed := self._observed(point)) is not None:
            information = observed
        return solved(information / len(terms), terms)

    def _observed(self, point: Array) -> Array | None:
        """The curvature of the seen counts, which holds under a wrong model too."""
        hessian = self.free.jacobian(lambda x: self.linearize(x, 0)[0], point, self.curvature_step)
        information = -(hessian + hessian.T) / 2
        return None if self.free.at_ends(point) or inverse(information) is None else information


def _with_valid_matrix(free: FreeParameters[Any], search: Search, u: Array) -> Optimum:
    """Correlations that were fitted pair by pair need not form a positive definite matrix."""
    matrix, upper = np.eye(u.shape[1]), np.triu_indices(u.shape[1], 1)
    count = len(upper[0])
    matrix[upper] = matrix[upper[::-1]] = free.decode(search.point)[:count]
    mended = repaired(matrix, u) if np.linalg.eigvalsh(matrix)[0] < 1e-4 else None
    if mended is not None:
        search = search._replace(point=np.r_[np.arcsinh(mended[upper]), search.point[count:]])
    best = conclude(free, search, free.at_ends(search.point))
    if mended is not None:
        best.message += REPAIRED
    return best


def by_intervals(free: FreeParameters[Any], u: Array) -> Optimum:
    composite, point = _Composite(free, u), free.inner_start()
    count = len(composite.tables)
    if composite.separate:
        upper = np.triu_indices(u.shape[1], 1)
        point[:count] = np.arcsinh(0.95 * np.atleast_2d(np.corrcoef(u.T))[upper])
    else:
        parts = [composite.scores(index, point) for index in range(count)]
        slopes = [(s * np.sqrt(m)[..., None]).reshape(-1, len(point)) for m, s in parts]
        free.require_identified(np.vstack(slopes), "the tables of pairs")
    objective = Objective(composite.loglik, free.box, newton=composite.scoring_step)
    search = best_of_starts(free, objective, point)
    if composite.separate:
        best = _with_valid_matrix(free, search, u)
    else:
        best = conclude(free, search := snapped(objective, search))
    best.loglik = objective(best.point)
    return best.with_influence(lambda: composite.influence(search.point))
