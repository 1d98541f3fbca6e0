"""The one Monte Carlo engine of prices and sensitivities.

It draws the paths in chunks, so memory does not grow with their number. A product turns each chunk
into the legs of its swaps, and the engine averages them.
"""

from collections.abc import Iterator, Sequence
from typing import Protocol

import numpy as np

from frailcop._core import checks
from frailcop._core.checks import Array
from frailcop._runtime.progress import progress_bar
from frailcop._runtime.seeds import Seed, seed_from
from frailcop.credit.models import DefaultModel, require_fixed_recovery
from frailcop.credit.portfolio import Portfolio
from frailcop.credit.prices.legs import Price
from frailcop.credit.risk.paths import KernelColumns, draw_paths
from frailcop.credit.spread_event import SpreadEventModel

MOST_PATHS = 10**12  # Memory sets no limit, but so many take days.
SAME_LEG = 1e-11  # relative; the legs of equal paths differ by this, as sums come in other orders


class Swaps(Protocol):
    """A product: one or more swaps on a portfolio. Legs are as `Schedule.legs` gives them."""

    points: Array  # the attachment and the detachment of each

    def simulated_legs(self, engine: "MonteCarlo") -> Iterator[Sequence[Array]]:
        """For each chunk of paths, the legs of each swap on each path."""

    def extreme_legs(self) -> Sequence[Array]:
        """For each swap, the legs of the best and of the worst path that is possible."""


class _RunningMoments:
    """Means of the legs over paths that arrive in chunks, and the covariance of those means."""

    def __init__(self) -> None:
        self.count = 0

    def add(self, legs: Array) -> None:
        if not self.count:
            self.centre = legs.mean(axis=0)
            self.sums, self.products = np.zeros(3), np.zeros((3, 3))
        offsets = legs - self.centre
        self.count += len(legs)
        self.sums += offsets.sum(axis=0)
        self.products += offsets.T @ offsets

    def price(self, points: Array, extremes: Array) -> Price:
        """Where all paths agree, the error is the change that one extreme path would make."""
        shift = self.sums / self.count
        covariance = (self.products / self.count - np.outer(shift, shift)) / (self.count - 1)
        means = self.centre + shift
        agreed = covariance.diagonal() * self.count <= (SAME_LEG * means) ** 2
        unseen = max((extremes - means) * agreed, key=np.linalg.norm) / self.count
        unseen[abs(unseen) * self.count <= SAME_LEG * abs(means)] = 0
        covariance = covariance * np.outer(~agreed, ~agreed) + np.outer(unseen, unseen)
        return Price(*points.tolist(), *means.tolist(), covariance=covariance)  # type: ignore[misc]


class MonteCarlo:
    """So many paths of a model, from one seed. A product reads them as losses or as lifetimes."""

    def __init__(self, model: DefaultModel, size: int, rng: Seed, workers: int | None) -> None:
        self.model, self.workers = model, workers
        self.size, self.seed = checks.integer("size", size, 2, MOST_PATHS), seed_from(rng)

    def lifetimes(self, reach: Array) -> Iterator[Array]:
        """Each name's cumulative hazard at its default. Past its ``reach``, it may be infinite."""
        if isinstance(self.model, SpreadEventModel):
            return self.model._lifetimes(reach, self.size, self.seed)
        chunks = self.model.rvs_chunks(self.size, rng=self.seed, workers=self.workers)
        return (-np.log(u) for u in chunks)

    def losses(self, pools: Sequence[Portfolio], dates: Array) -> Iterator[Array]:
        """The losses of portfolios with the same hazards, of shape (paths, portfolios, dates).

        Under a copula this skips the names that survive, and is much faster than `lifetimes`.
        """
        if isinstance(self.model, SpreadEventModel):
            require_fixed_recovery(pools[0], 'method="monte_carlo"')
            hazards = pools[0].cumulative_hazard(dates)
            amounts = np.column_stack([pool.default_loss for pool in pools])
            for chunk in self.lifetimes(hazards[-1]):
                yield np.stack([(chunk <= row) @ amounts for row in hazards], axis=-1)
            return
        kernel = KernelColumns(pools, self.model, dates).kernel()
        step = 2**16 if len(dates) < 128 else 2**10
        for start in range(0, self.size, step):
            out = np.empty((min(step, self.size - start), len(pools) * len(dates)))
            draw_paths(kernel, self.seed, start, out, workers=self.workers)
            yield out.reshape(len(out), len(pools), -1)

    def prices(self, swaps: Swaps, progress: bool | None = False) -> list[Price]:
        moments = [_RunningMoments() for _ in swaps.points]
        with progress_bar(self.size, "paths", progress) as advance:
            for chunk in swaps.simulated_legs(self):
                for running, legs in zip(moments, chunk, strict=True):
                    running.add(legs)
                advance(len(chunk[0]))
        return list(map(_RunningMoments.price, moments, swaps.points, swaps.extreme_legs()))
