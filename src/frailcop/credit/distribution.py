"""The exact law of a pool's loss at one date."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from frailcop._core import checks
from frailcop._core.checks import NON_NEGATIVE, Array
from frailcop.credit.exact import ExactPool
from frailcop.credit.grids import EASY_WORK
from frailcop.credit.measures import LEVEL, SAME_LOSS
from frailcop.credit.name_laws import Task
from frailcop.credit.portfolio import Portfolio
from frailcop.credit.price_paths import DefaultModel, check_model, require_fixed_recovery

NEGLIGIBLE = 1e-34  # in large jobs


@dataclass(frozen=True, eq=False)
class LossDistribution:
    """The probabilities ``pmf`` of the losses ``values``, which are fractions of the notional.

    ``error`` is the root mean square distance between the loss on this grid and the true one. It is
    zero if the names' losses share a unit. Their means are always the same.
    """

    values: Array = field(repr=False)
    pmf: Array = field(repr=False)
    error: float

    def mean(self) -> float:
        return float(self.pmf @ self.values)

    def std(self) -> float:
        return math.sqrt(self.pmf @ (self.values - self.mean()) ** 2)

    def _at(self, sums: Array, loss: ArrayLike) -> Array:
        x = checks.floats("loss", loss)
        return np.where(
            x == x, sums[np.searchsorted(self.values, x * (1 + SAME_LOSS), "right")], x
        )[()]

    def cdf(self, loss: ArrayLike) -> Array:
        """The probability of losing that much at most."""
        return self._at(np.r_[0, np.cumsum(self.pmf)].clip(0, 1), loss)

    def sf(self, loss: ArrayLike) -> Array:
        """The probability of losing more, accurate in relative terms."""
        return self._at(np.r_[np.cumsum(self.pmf[::-1])[::-1], 0].clip(0, 1), loss)

    def value_at_risk(self, level: float) -> float:
        """The least loss that is exceeded with a probability of 1 − level at most."""
        allowed = (1 - LEVEL.check("level", level)) * (1 + 1e-12)
        return float(self.values[np.argmax(self.sf(self.values) <= allowed)])

    def expected_shortfall(self, level: float) -> float:
        """The mean of the worst outcomes, which have the probability 1 − level."""
        threshold = self.value_at_risk(level)
        return threshold + float(self.pmf @ np.maximum(self.values - threshold, 0)) / (1 - level)


def loss_distribution(
    pool: Portfolio, copula: DefaultModel, horizon: float, *, grid: int | None = None
) -> LossDistribution:
    """The law of the loss by the ``horizon``, in years, without simulation.

    It takes the pools and models that ``price_tranches(method="exact")`` takes, and the same
    ``grid``. Probabilities above 1e-20 are accurate in relative terms.

    Examples
    --------
    >>> pool = fc.credit.Portfolio.from_pd([0.1, 0.2], lgd=1, ead=[1, 2])
    >>> law = fc.credit.loss_distribution(pool, fc.IndependenceCopula(2), horizon=1)
    >>> law.pmf.round(12), law.value_at_risk(0.99)
    (array([0.72, 0.08, 0.18, 0.02]), 1.0)
    """
    require_fixed_recovery(check_model(pool, copula), "simulate_losses")
    hazards = pool.cumulative_hazard([NON_NEGATIVE.check("horizon", horizon)])
    exact = ExactPool(copula, hazards, pool.loss_given_default, grid)
    if exact.amounts.any() and (counted := exact.counts()):
        return LossDistribution(counted[0].values, counted[1][0], 0.0)
    law, points = exact.plan(math.inf)
    large = law.work(hazards, points.steps, points.top) > EASY_WORK / 30
    pmf = exact.run(law, Task(points.steps, np.empty((0, points.top + 1)), large * NEGLIGIBLE))[0]
    error = points.unit * math.sqrt(-np.expm1(-hazards[0]) @ points.variances)
    return LossDistribution(points.values, pmf[0], error)
