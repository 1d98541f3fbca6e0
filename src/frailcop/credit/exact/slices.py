"""Exact means of slices of a portfolio's loss, and how they move with each name."""

import math
from dataclasses import dataclass

import numpy as np

from frailcop import _native
from frailcop._core.checks import Array
from frailcop._numerics import log_odds
from frailcop.copulas.base.protocols import Constructed, LatentFactor, constructions
from frailcop.credit.exact.equal_names import exact_counts
from frailcop.credit.exact.grids import LossGrid, choose_grid
from frailcop.credit.exact.unequal_names import MOST_KEPT, LossConvolution, Task, loss_convolution

USUAL_NEGLIGIBLE = 1e-20  # Terms below it are dropped,
LEAST_MEAN = 1e-9  # unless a slice's mean turns out to be below this.
FEW_TERMS = (
    2e6  # Up to so many names² × dates, a latent factor has a quicker distribution on a grid.
)
LEAST_HAZARD = 1e-12  # Slopes at a hazard of zero are taken here.


def are_equal(values: Array) -> bool:
    """Whether the names, along the last axis, differ by rounding at most."""
    return bool(np.allclose(values, values[..., :1], rtol=1e-12, atol=0))


def lost_shares(losses: Array, points: Array) -> Array:
    """Of the slices between the pairs of ``points``, along a new last axis."""
    return np.clip((losses[..., None] - points[:, 0]) / (points[:, 1] - points[:, 0]), 0, 1)


def _shares_on_grid(grid: LossGrid, points: Array, largest: float) -> Array:
    """As `lost_shares`, though the grid's splits of the amounts reach past the ``largest`` loss.

    A slice that starts there loses nothing. One that ends there is not capped, so that the splits
    keep its mean.
    """
    beyond = (points >= largest * (1 - 1e-12)) & grid.variances.any()
    shares = np.maximum(grid.values[:, None] - points[:, 0], 0) / (points[:, 1] - points[:, 0])
    return np.where(beyond[:, 1], shares, np.minimum(shares, 1)) * ~beyond[:, 0]


@dataclass(frozen=True)
class Slices:
    """The mean lost shares and their errors, (dates, slices).

    ``effects`` are their slopes by each name's cumulative hazard, and their jumps if that name is
    sure to default: (2, dates, slices, names).
    """

    means: Array
    errors: Array
    effects: Array | None = None


@dataclass(frozen=True)
class ExactPool:
    """Names with the cumulative ``hazards`` (dates, names), whose defaults lose the ``amounts``."""

    model: Constructed
    hazards: Array
    amounts: Array
    points: int | None = None
    workers: int | None = None

    def counts(self) -> tuple[LossGrid, Array] | None:
        """The distribution of equal names needs no grid of its own."""
        dim = len(self.amounts)
        if not (dim <= _native.MAX_POOL and are_equal(self.amounts) and are_equal(self.hazards)):
            return None
        try:
            pmf = exact_counts(self.model, dim, log_odds.from_hazard(self.hazards[:, 0]))
        except NotImplementedError:
            return None
        return LossGrid(self.amounts[0], np.ones(dim), dim), pmf

    def plan(self, reach: float, n_payoffs: int = 0) -> tuple[LossConvolution, LossGrid]:
        dim = len(self.amounts)
        distribution = loss_convolution(self.model, dim, are_equal(self.hazards) and not n_payoffs)

        def work(grid: LossGrid) -> float:
            if n_payoffs and distribution.kept(dim) * (grid.top + 1) > MOST_KEPT:
                return math.inf
            return len(self.hazards) * distribution.work(self.hazards, grid.steps, grid.top)

        probabilities = -np.expm1(-self.hazards[-1])
        return distribution, choose_grid(self.amounts, probabilities, reach, self.points, work)

    def run(self, distribution: LossConvolution, task: Task) -> tuple[Array, Array]:
        """The distribution and the effects.

        Scaling them to a mass of one lessens a quadrature's error.
        """
        floor = LEAST_HAZARD if len(task.payoffs) else 0
        rows = distribution.losses(task, np.ascontiguousarray(np.maximum(self.hazards, floor)))
        rows /= rows[:, : task.payoffs.shape[1]].sum(axis=1, keepdims=True)
        return rows[:, : task.payoffs.shape[1]], task.effects(rows)

    def slices(self, points: Array, effects: bool = False, together: bool = False) -> Slices:
        dim = len(self.amounts)
        quicker = dim * self.hazards.size < FEW_TERMS and any(
            isinstance(way, LatentFactor) for way in constructions(self.model, dim)
        )
        if not (effects or (quicker and self.points is None)) and (counted := self.counts()):
            means = counted[1] @ lost_shares(counted[0].values, points)
            return Slices(means, np.zeros(means.shape))
        distribution, grid = self.plan(points.max(), effects * len(points))
        shares = _shares_on_grid(grid, points, self.amounts.sum())
        payoffs = np.ascontiguousarray(shares.T if effects else shares.T[:0])
        least = max(self.hazards.min(), LEAST_HAZARD) if effects else 1
        for negligible in (USUAL_NEGLIGIBLE * min(1e6 * least, 1), 0):
            task = Task(grid.steps, payoffs, negligible, self.workers, together)
            pmf, found = self.run(distribution, task)
            means = pmf @ shares
            if (means[-1, shares[-1] > 0] >= LEAST_MEAN).all():
                break
        errors = grid.call_errors(pmf, -np.expm1(-self.hazards), points.ravel())
        errors = np.maximum(errors[:, ::2], errors[:, 1::2]) / (points[:, 1] - points[:, 0])
        return Slices(means.clip(0, 1), errors, found if effects else None)
