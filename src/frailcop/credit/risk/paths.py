"""The kernel's paths of losses, on threads."""

import contextlib
import functools
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from frailcop import _native
from frailcop._core.checks import Array, Indices, user_level
from frailcop._runtime.resources import require_memory
from frailcop._runtime.threads import run_rows, usable_cpus
from frailcop.copulas.base import Copula
from frailcop.copulas.base.protocols import handle_of
from frailcop.credit.binding import bind_shared, shared_rows
from frailcop.credit.portfolio import Portfolio

LEAST_CHUNK = 256  # paths whose losses by name are summed at once; the sums cost O(names)


def path_model(pools: Sequence[Portfolio], copula: Copula, dates: Array) -> _native.Portfolio:
    """It has a column for each portfolio and date, in which a name that is absent has zeros."""
    shared = shared_rows(pools)
    copula = bind_shared(copula, pools, shared)

    def columns(values: Callable[[Portfolio], Array]) -> Array:
        out = np.empty((len(pools), len(dates), copula.dim))
        for rows, pool, order in zip(out, pools, shared.orders, strict=True):
            rows[:] = np.where(order >= 0, values(pool)[..., order], 0)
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
    """All that the paths of some scenarios depend on.

    ``proposal`` is what the pilot runs for ``tail`` have found, so that they are run only once.
    """

    pools: tuple[Portfolio, ...]
    copula: Copula
    horizon: float
    seed: int
    tail: float | None
    proposal: bytes | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "kernel"}

    @functools.cached_property
    def kernel(self) -> _native.Portfolio:
        plain = path_model(self.pools, self.copula, np.array([self.horizon]))
        if self.tail is None:
            return plain
        if self.proposal is not None:
            with contextlib.suppress(ValueError):  # It may have been pickled by another release.
                return plain.with_proposal(self.proposal)
        return plain.with_proposal(plain.run_pilots(self.tail))

    def for_tail(self, level: float) -> "Simulation":
        """The same simulation with importance sampling, or itself if that would not help."""
        try:
            proposal = self.kernel.run_pilots(level)
            cause = "the pilot runs show that importance sampling does not help at this level"
        except NotImplementedError:
            proposal = b""
            cause = (
                f"this {type(self.copula).__name__} has no importance sampling (docs/limits.md "
                "lists the models that have it)"
            )
        if proposal:
            tilted = replace(self, tail=level, proposal=proposal)
            vars(tilted)["kernel"] = self.kernel.with_proposal(proposal)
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
