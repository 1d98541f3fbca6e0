"""Tranches, and the slices of losses and recoveries that their legs are made of."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from frailcop._core.checks import PROBABILITY, Array, Indices
from frailcop._numerics import log_odds
from frailcop.credit.exact.equal_names import capped_shares
from frailcop.credit.exact.slices import ExactPool, Slices, are_equal, lost_shares
from frailcop.credit.models import DefaultModel
from frailcop.credit.portfolio import Portfolio
from frailcop.credit.prices.legs import Price, Schedule
from frailcop.credit.prices.monte_carlo import MonteCarlo


@dataclass(frozen=True)
class Side:
    """Losses eat the tranches from below, and recoveries from above.

    A default adds one of the ``amounts``; the tranches ``rows`` lie between the ``points``.
    """

    is_loss: bool
    amounts: Array
    rows: Indices
    points: Array


class Tranches:
    """Tranche swaps on one portfolio and schedule, with each method of pricing them."""

    def __init__(
        self,
        pool: Portfolio,
        tranches: Sequence[tuple[float, float]],
        schedule: Schedule,
        amortize: bool,
    ) -> None:
        self.pool, self.schedule = pool, schedule
        self.points = points = PROBABILITY.check_all("tranches", tranches, 2)
        if points.shape[1] != 2 or (points[:, 0] >= points[:, 1]).any():
            raise ValueError(f"tranches must be pairs with attachment < detachment, got {tranches}")
        self.sides = [Side(True, pool.default_loss, np.arange(len(points)), points)]
        shares = pool.notional / pool.total_notional
        reached = np.flatnonzero(
            1 - points[:, 1] < shares @ np.maximum(pool.recovery, pool.lgd_std > 0)
        )
        if amortize and len(reached):
            self.sides.append(
                Side(False, shares * pool.recovery, reached, 1 - points[reached, ::-1])
            )

    def exact(
        self, model: DefaultModel, grid: int | None, workers: int | None, effects: bool = False
    ) -> list[Slices]:
        """For each side."""
        hazards = self.pool.cumulative_hazard(self.schedule.dates)
        return [
            ExactPool(model, hazards, side.amounts, grid, workers).slices(side.points, effects)
            for side in self.sides
        ]

    def large_pool(self, model: DefaultModel) -> list[Slices]:
        hazards, out = self.pool.cumulative_hazard(self.schedule.dates), []
        for side in self.sides:
            if not (are_equal(hazards) and are_equal(side.amounts)):
                raise ValueError(
                    'method="large_pool" needs names of equal hazard, recovery and notional; use '
                    'method="exact" or "monte_carlo". pool.homogenized() makes the names equal, '
                    "but misprices their tranches"
                )
            severity, logits = side.amounts.sum(), log_odds.from_hazard(hazards[:, 0])
            capped = capped_shares(
                model, len(self.pool), logits, side.points.ravel() / (severity or 1)
            )
            means = severity * (capped[:, 1::2] - capped[:, ::2]) / np.diff(side.points)[:, 0]
            out.append(Slices(means.clip(0, 1), np.zeros(means.shape)))
        return out

    def prices(self, slices: list[Slices]) -> list[Price]:
        losses = np.array([slices[0].means.T, slices[0].errors.T])
        written = losses.copy()
        for side, found in zip(self.sides[1:], slices[1:], strict=True):
            written[:, side.rows] += [found.means.T, found.errors.T]
        legs = self.schedule.legs(losses[0], written[0]).tolist()
        errors = np.c_[
            losses[1] @ abs(self.schedule.protection),
            written[1] @ abs(self.schedule.forgone),
            losses[1, :, -1],
        ].tolist()
        return [
            Price(ends[0], ends[1], row[0], row[1], row[2], grid_errors=tuple(error))
            for ends, row, error in zip(self.points.tolist(), legs, errors, strict=True)
        ]

    def _legs(self, paths: Array) -> list[Array]:
        """Of each tranche. ``paths`` has the losses, and then any defaulted notionals, by date."""
        legs = []
        for ends in self.points[:, None]:
            losses = written = lost_shares(paths[:, 0], ends)[..., 0]
            if len(self.sides) > 1:
                recovered = paths[:, 1] - paths[:, 0]
                written = losses + lost_shares(recovered, 1 - ends[:, ::-1])[..., 0]
            legs.append(self.schedule.legs(losses, written))
        return legs

    def _simulated_pools(self) -> list[Portfolio]:
        if len(self.sides) > 1:
            return [self.pool, self.pool.with_params(recovery=0, lgd_std=0)]
        return [self.pool]

    def extreme_legs(self) -> list[Array]:
        """Of each tranche, if as few and if as many names default as can."""
        totals = [
            [np.sum(pool._loss_range(date), axis=1) for date in self.schedule.dates]
            for pool in self._simulated_pools()
        ]
        return self._legs(np.moveaxis(np.array(totals), -1, 0))

    def simulated_legs(self, engine: MonteCarlo) -> Iterator[list[Array]]:
        return map(self._legs, engine.losses(self._simulated_pools(), self.schedule.dates))
