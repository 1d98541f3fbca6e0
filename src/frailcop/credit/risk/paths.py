"""The kernel's paths of losses, on threads."""

import contextlib
import functools
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from frailcop import _native
from frailcop._core import checks
from frailcop._core.checks import Array, Indices, user_level
from frailcop._runtime.resources import require_memory
from frailcop._runtime.threads import run_rows, usable_cpus
from frailcop.copulas.base import Copula
from frailcop.copulas.base.protocols import handle_of
from frailcop.credit.binding import bind_shared, shared_rows
from frailcop.credit.portfolio import Portfolio
from frailcop.credit.risk.given import Given, defaulted_rows
from frailcop.credit.risk.stress import Stress, stressed

LEAST_CHUNK = 256  # paths whose losses by name are summed at once; the sums cost O(names)
_CACHED = ("columns", "kernel")


class KernelColumns:
    """The kernel has a column for each portfolio and date. A name that is absent has zeros."""

    def __init__(self, pools: Sequence[Portfolio], copula: Copula, dates: Array) -> None:
        self.pools, self.dates, self.shared = pools, dates, shared_rows(pools)
        self.copula = bind_shared(copula, pools, self.shared)

    def table(self, values: Callable[[Portfolio], Array]) -> Array:
        """Shape (columns, names)."""
        out = np.empty((len(self.pools), len(self.dates), self.copula.dim))
        for rows, pool, order in zip(out, self.pools, self.shared.orders, strict=True):
            rows[:] = np.where(order >= 0, values(pool)[..., order], 0)
        return out.reshape(-1, self.copula.dim)

    def unless_zero(self, values: Callable[[Portfolio], Array]) -> Array | None:
        return self.table(values) if any(values(pool).any() for pool in self.pools) else None

    def hazards(self) -> Array:
        return self.table(lambda pool: pool.cumulative_hazard(self.dates))

    def kernel(self, hazards: Array | None = None) -> _native.Portfolio:
        return _native.portfolio(
            handle_of(self.copula),
            self.hazards() if hazards is None else hazards,
            self.table(lambda pool: pool.notional / pool.total_notional),
            self.table(lambda pool: pool.lgd),
            self.unless_zero(lambda pool: pool.lgd_std),
        )


def given_hazards(columns: KernelColumns, given: Given) -> Array:
    """Those of the names that are given to default: shape (scenarios, those names).

    A scenario that lacks such a name takes its hazard from the first one that has it.
    """
    places = defaulted_rows(given, columns.shared)
    hazards = columns.hazards()[:, places]
    present = np.array(columns.shared.orders)[:, places] >= 0
    if (never := checks.first_true((present & (hazards == 0)).any(axis=0))) is not None:
        names = columns.shared.whole.names
        label = repr(names[places[never]]) if names else f"the name at position {places[never]}"
        raise ValueError(f"{label} is given to default, but its PD up to the horizon is zero")
    return np.where(present, hazards, hazards[present.argmax(axis=0), np.arange(len(places))])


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
    """All that the paths of some scenarios depend on.

    ``proposal`` is what the pilot runs for ``tail`` have found, so that they are run only once.
    The ``given`` defaults have the hazards of the scenario ``given_in``. Only the defaults up to
    ``until`` count, if that is set.
    """

    pools: tuple[Portfolio, ...]
    copula: Copula
    horizon: float
    seed: int
    tail: float | None
    proposal: bytes | None = None
    given: Given | None = None
    given_in: int = 0
    until: float | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in _CACHED}

    @functools.cached_property
    def columns(self) -> KernelColumns:
        return KernelColumns(self.pools, self.copula, np.array([self.horizon]))

    @functools.cached_property
    def kernel(self) -> _native.Portfolio:
        whole = self._with_tail(self._with_stress())
        return whole if self.until is None else self._cut(whole, self.until)

    def _with_stress(self) -> _native.Portfolio:
        columns, given = self.columns, self.given or Given()
        lgd_corr = columns.unless_zero(lambda pool: pool.lgd_corr)
        if not given and lgd_corr is None:
            return columns.kernel()
        places, hazards = defaulted_rows(given, columns.shared), columns.hazards()
        hazards[:, places] = own = given_hazards(columns, given)[self.given_in]
        stress = Stress(given, places, own, lgd_corr)
        return stressed(columns.kernel(hazards), columns.copula, stress)

    def _cut(self, whole: _native.Portfolio, time: float) -> _native.Portfolio:
        reached = self.columns.table(lambda pool: pool.cumulative_hazard(time))
        return whole.until(np.where(reached < self.columns.hazards(), reached, np.inf))

    def at(self, time: float) -> "Simulation":
        """The same paths up to that time."""
        earlier = replace(self, until=time)
        vars(earlier).update(columns=self.columns, kernel=self._cut(self.kernel, time))
        return earlier

    def _with_tail(self, plain: _native.Portfolio) -> _native.Portfolio:
        if self.tail is None:
            return plain
        if self.proposal is not None:
            with contextlib.suppress(ValueError):  # It may have been pickled by another release.
                return plain.with_proposal(self.proposal)
        return plain.with_proposal(plain.run_pilots(self.tail))

    def for_tail(self, level: float) -> "Simulation":
        """The same simulation with importance sampling, or itself if that would not help."""
        plain = self.kernel
        try:
            proposal = plain.run_pilots(level)
            cause = "the pilot runs show that importance sampling does not help at this level"
        except NotImplementedError:
            proposal = b""
            cause = (
                f"this {type(self.copula).__name__} has no importance sampling"
                f"{' with given defaults' if self.given else ''} (docs/limits.md lists the models "
                "that have it)"
            )
        if proposal:
            tilted = replace(self, tail=level, proposal=proposal)
            vars(tilted).update(columns=self.columns, kernel=self.kernel.with_proposal(proposal))
            return tilted
        if any(np.subtract(*pool._loss_range(self.horizon)).any() for pool in self.pools):
            warnings.warn(f"{cause}, so the paths are plain", stacklevel=user_level())
        return self

    def rows(self, start: int, size: int) -> Array:
        """Each path's losses and then its weight, on one thread: the task of a cluster."""
        out, weights = np.empty((size, len(self.pools))), np.empty(size)
        draw_paths(self.kernel, self.seed, start, out, weights, 1)
        return np.c_[out, weights]


@dataclass(frozen=True)
class Redraw:
    """The paths of one scenario from ``start`` on, in batches of ``length``, to be drawn again."""

    simulation: Simulation
    column: int
    start: int
    length: int
    order: Indices  # the place in the scenario's own portfolio of each of the kernel's names, or −1
    workers: int | None

    def _labels(self, groups: Indices | None) -> tuple[Any, int]:
        """The group of each of the kernel's names, and their number. Absent names lose nothing."""
        order = self.order.clip(0)
        if groups is not None:
            return groups[order].astype(np.uintp), groups.max() + 1
        return None if (np.diff(order) > 0).all() else order.astype(np.uintp), order.max() + 1

    def losses(self, groups: Indices | None, size: int) -> Array:
        """Each group's loss on each path: shape (size, groups)."""
        kernel, (labels, count) = self.simulation.kernel, self._labels(groups)
        require_memory("the number of paths times that of groups", size * count, 8)
        out = np.empty((size, count))

        def piece(low: int, high: int) -> None:
            seed, start = self.simulation.seed, self.start + low
            kernel.group_losses(self.column, labels, seed, start, out[low:high])

        run_rows(piece, size, self.workers, kernel.block_rows, self.start)
        return out

    def factors(self, levels: Callable[[Array], Array], count: int, size: int) -> Array:
        """Shape (count, size). ``levels`` turns the kernel's rows into so many factors."""
        kernel = self.simulation.kernel
        require_memory("the number of paths times that of factors", size * count, 8)
        out, step = np.empty((count, size)), max(2**18 // kernel.n_factors, kernel.block_rows)

        def piece(low: int, high: int) -> None:
            for first in range(low, high, step):
                values = np.empty((min(step, high - first), kernel.n_factors))
                kernel.factors(self.simulation.seed, self.start + first, values)
                out[:, first : first + len(values)] = levels(values)

        run_rows(piece, size, self.workers, kernel.block_rows, self.start)
        return out

    def defaults(self, paths: Indices) -> tuple[Indices, Indices, Array, Array]:
        """For each default: its place in ``paths``, its name, the hazard reached, and its loss."""
        kernel, order = self.simulation.kernel, np.argsort(paths)
        indices = (self.start + paths[order]).astype(np.uint64)
        firsts = np.unique(indices // kernel.block_rows, return_index=True)[1]
        edges, counts = np.r_[firsts, len(paths)], np.empty(len(paths), np.uintp)

        def list_into(arrays: Sequence[Any], ends: Indices) -> None:
            def piece(low: int, high: int) -> None:  # It counts in blocks, so each is drawn once.
                i, j = edges[low], edges[high]
                parts = (x[ends[i] : ends[j]] for x in arrays)
                kernel.defaults(
                    self.column, self.simulation.seed, indices[i:j], counts[i:j], *parts
                )

            run_rows(piece, len(firsts), self.workers)

        list_into([np.empty(0, np.uintp), np.empty(0), np.empty(0)], np.zeros(len(paths) + 1, int))
        ends = np.r_[0, np.cumsum(counts, dtype=np.intp)]
        require_memory("the number of defaults", int(ends[-1]), 96)
        names, hazards, losses = np.empty(ends[-1], np.uintp), *np.empty((2, ends[-1]))
        list_into([names, hazards, losses], ends)
        own = self.order[names]
        held = own >= 0
        return order.repeat(np.diff(ends))[held], own[held], hazards[held], losses[held]

    def sums(
        self, groups: Indices | None, weights: Array, factors: Array, first: int = 0
    ) -> tuple[Array, Array | None]:
        """Σ a, Σ a f for each column f of ``factors``, and Σ a²: shape (moments, groups).

        The sums run over the batches from path ``first`` on, and a is a group's weighted loss in a
        batch. Only the paths with a weight are drawn. Unless the groups are the names, the largest
        share that each has had of the loss of such a path is returned too.
        """
        kernel, length, start = self.simulation.kernel, self.length, self.start + first
        labels, count = self._labels(groups)
        wanted = np.flatnonzero(weights)[:: max(LEAST_CHUNK, 4 * kernel.block_rows)]
        batches = np.unique((start % length + wanted) // length)
        edges = [*np.maximum(batches * length - start % length, 0).tolist(), len(weights)]
        step = max(min(self.workers or usable_cpus(), len(batches)), 1)
        parts = np.empty((step, count, factors.shape[1] + 2))
        peaks = None if groups is None else np.zeros((step, count))

        def add(done: int, low: int, high: int) -> None:
            for slot, chunk in enumerate(range(done + low, done + high), low):
                parts[slot] = 0
                kernel.add_moments(
                    self.column,
                    labels,
                    self.simulation.seed,
                    start + edges[chunk],
                    weights[edges[chunk] : edges[chunk + 1]],
                    length,
                    factors[batches[chunk] :],
                    parts[slot],
                    None if peaks is None else peaks[slot],
                )

        total = np.zeros(parts.shape[1:])
        for done in range(0, len(batches), step):
            ready = min(step, len(batches) - done)
            run_rows(functools.partial(add, done), ready, step)
            for part in parts[:ready]:  # In their order, so the threads leave no trace.
                total += part
        return total.T, None if peaks is None else peaks.max(axis=0)
