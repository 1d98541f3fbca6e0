"""The kernel's paths of losses, on threads."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from frailcop import _native
from frailcop._core.checks import Array, Indices
from frailcop._core.labels import align, numbered
from frailcop._runtime.threads import run_rows, usable_cpus
from frailcop.copulas.base import Copula
from frailcop.copulas.base.protocols import handle_of
from frailcop.credit.binding import bind, row_order
from frailcop.credit.portfolio import Portfolio, check_pool

LEAST_CHUNK = 64  # paths whose losses by name are summed at once; the sums cost O(names)


def _shared_copula(pools: Sequence[Portfolio], copula: Copula, orders: list[Indices]) -> Copula:
    """The copula in the order of the first pool. A name has one lifetime, and so one sector."""
    bound, matched_by = bind(copula, pools[0])
    for pool, order in zip(pools[1:], orders[1:], strict=True):
        if matched_by == "sector" and pool.sectors is not None:
            own = [pool.sectors[k] for k in order.tolist()]
            sides = "the sectors of a later portfolio", "those of the first"
            distinct, numbers = numbered(pools[0].sectors or ())
            places = align(own, distinct, sides, groups=True)
            if places is not None and not np.array_equal(places, numbers):
                raise ValueError(
                    "under a sector model, each name must be in the same sector in all portfolios; "
                    "if their rows are in different orders, give them names"
                )
    return bound


def path_model(pools: Sequence[Portfolio], copula: Copula, dates: Array) -> _native.Portfolio:
    """It has a column for each portfolio and date. Its names follow the first portfolio."""
    orders = [row_order(check_pool(pools[0]), pool) for pool in pools]
    copula = _shared_copula(pools, copula, orders)

    def columns(values: Callable[[Portfolio], Array]) -> Array:
        out = np.empty((len(pools), len(dates), copula.dim))
        for rows, pool, order in zip(out, pools, orders, strict=True):
            rows[:] = values(pool)[..., order]
        return out.reshape(-1, copula.dim)

    random = any(np.any(pool.lgd_std) for pool in pools)
    return _native.portfolio(
        handle_of(copula),
        columns(lambda pool: pool.cumulative_hazard(dates)),
        columns(lambda pool: pool.notional / pool.total_notional),
        columns(lambda pool: pool.lgd),
        columns(lambda pool: pool.lgd_std) if random else None,
    )


def draw_paths(
    model: _native.Portfolio,
    seed: int,
    start: int,
    out: Array,
    weights: Array | None = None,
    workers: int | None = None,
    advance: Callable[[int], object] = int,
) -> Array:
    """Fills and returns ``out``, of shape (paths, columns)."""

    def piece(low: int, high: int) -> None:
        model.losses(
            seed, start + low, out[low:high], None if weights is None else weights[low:high]
        )
        advance(high - low)

    run_rows(piece, len(out), workers, model.block_rows, start)
    return out


@dataclass(frozen=True, eq=False)
class Simulation:
    """All that the paths of some scenarios depend on."""

    pools: tuple[Portfolio, ...]
    copula: Copula
    horizon: float
    seed: int
    tail: float | None

    def build(self) -> tuple[_native.Portfolio, bool]:
        """The kernel, and whether it uses importance sampling."""
        model = path_model(self.pools, self.copula, np.array([self.horizon]))
        try:
            return (model, False) if self.tail is None else (model.tail(self.tail), True)
        except NotImplementedError:
            return model, False

    def rows(self, start: int, size: int) -> Array:
        """Each path's losses and then its weight, on one thread: the task of a cluster."""
        out, weights = np.empty((size, len(self.pools))), np.empty(size)
        draw_paths(self.build()[0], self.seed, start, out, weights, 1)
        return np.c_[out, weights]


def sum_by_group(
    model: _native.Portfolio,
    column: int,
    groups: Indices,
    n_groups: int,
    seed: int,
    start: int,
    weights: Array,
) -> Array:
    """Σ w x, Σ w² x and Σ w² x² over the paths, for the loss x of each group: (3, groups).

    Chunks are added in their order, so the threads leave no trace.
    """
    wanted = np.flatnonzero(weights)
    edges = [*wanted[:: max(LEAST_CHUNK, 4 * model.block_rows)].tolist(), len(weights)]
    labels = groups.astype(np.uintp)

    def add(first: int, parts: Array, low: int, high: int) -> None:
        for chunk in range(first + low, first + high):
            paths = weights[edges[chunk] : edges[chunk + 1]]
            model.add_moments(
                column, labels, seed, start + edges[chunk], paths, parts[chunk - first]
            )

    total, step = np.zeros((n_groups, 3)), usable_cpus()
    for first in range(0, len(edges) - 1, step):
        parts = np.zeros((min(step, len(edges) - 1 - first), n_groups, 3))
        run_rows(functools.partial(add, first, parts), len(parts), step)
        for part in parts:
            total += part
    return total.T
