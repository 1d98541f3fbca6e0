"""The exact distribution of a portfolio's loss at one date."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from frailcop._core import checks
from frailcop._core.checks import LEVEL, NON_NEGATIVE, AccuracyWarning, Array
from frailcop._core.docs import documented
from frailcop.credit.exact.grids import EASY_WORK
from frailcop.credit.exact.slices import ExactPool
from frailcop.credit.exact.unequal_names import Task
from frailcop.credit.models import DefaultModel, model_for, require_fixed_recovery
from frailcop.credit.portfolio import Portfolio
from frailcop.measures.ranked import SAME_LOSS

NEGLIGIBLE = 1e-34  # in large jobs
SAME_PROBABILITY = 1e-7  # relative; quadrature leaves about this error, and a PD often is 1 − level
SAME_TOTAL = 1e-11  # relative; amounts that share a unit miss its multiples by rounding
COARSE = 0.05  # A grid whose error is this share of a risk measure gives a warning.


@documented
@dataclass(frozen=True, eq=False)
class LossDistribution:
    """The distribution of the loss on a grid, as `loss_distribution` returns it.

    Its mean is exact, and no value exceeds the largest possible loss.

    Attributes
    ----------
    values : ndarray of shape (points,)
        The ascending losses, as fractions of the total notional.
    pmf : ndarray of shape (points,)
        Their probabilities.
    error : float
        The root mean square distance between the loss on this grid and the true one. It is zero if
        the names' losses share a unit.
    """

    values: Array = field(repr=False)
    pmf: Array = field(repr=False)
    error: float
    # A bound on the probability that the grid hides the only defaults, by rounding them to nothing
    _hidden: float = field(default=0.0, repr=False)

    def mean(self) -> float:
        """Compute the expected loss.

        Returns
        -------
        float
            A fraction of the total notional.
        """
        return float(self.pmf @ self.values)

    def std(self) -> float:
        """Compute the standard deviation of the loss.

        Returns
        -------
        float
            A fraction of the total notional.
        """
        return math.sqrt(self.pmf @ (self.values - self.mean()) ** 2)

    def _at(self, sums: Array, loss: ArrayLike) -> Array:
        x = checks.floats("loss", loss)
        return np.where(
            x == x, sums[np.searchsorted(self.values, x * (1 + SAME_LOSS), "right")], x
        )[()]

    def cdf(self, loss: ArrayLike) -> Array:
        """Compute the probability of losing that much at most.

        Parameters
        ----------
        loss : array_like
            Fractions of the total notional.

        Returns
        -------
        $at_x
        """
        return self._at(np.r_[0, np.cumsum(self.pmf)].clip(0, 1), loss)

    def sf(self, loss: ArrayLike) -> Array:
        """Compute the probability of losing more, which is accurate in relative terms.

        Parameters
        ----------
        loss : array_like
            Fractions of the total notional.

        Returns
        -------
        $at_x
        """
        return self._at(np.r_[np.cumsum(self.pmf[::-1])[::-1], 0].clip(0, 1), loss)

    def _quantile(self, level: float) -> float:
        allowed = (1 - LEVEL.check("level", level)) * (1 + SAME_PROBABILITY) + math.ulp(level) / 2
        return float(self.values[np.argmax(self.sf(self.values) <= allowed)])

    def _checked(self, measure: float, level: float) -> float:
        """Warns if the grid is too coarse for the measure."""
        rise = measure - self.values[0]
        hides = self._hidden > 0 and self.sf(measure) + self._hidden > 1 - level
        if self.error > COARSE * rise if rise > 0 else hides:
            warnings.warn(
                f"the grid is too coarse for this result: it is {measure:.3g}, and the grid moves "
                f"the loss by about {self.error:.1g}. The exposures differ too widely, or the grid "
                "has too few points; give a larger grid, or use simulate_losses",
                AccuracyWarning,
                stacklevel=3,
            )
        return measure

    def value_at_risk(self, level: float) -> float:
        """Find the least loss that is exceeded with a probability of 1 − level at most.

        Parameters
        ----------
        $level

        Returns
        -------
        float
            A fraction of the total notional.

        Warns
        -----
        AccuracyWarning
            If the error of the grid is over 5% of the result.
        """
        return self._checked(self._quantile(level), level)

    def expected_shortfall(self, level: float) -> float:
        """Compute the mean of the worst outcomes, which have the probability 1 − level.

        Parameters
        ----------
        $level

        Returns
        -------
        float
            A fraction of the total notional.

        Warns
        -----
        AccuracyWarning
            If the error of the grid is over 5% of the result.
        """
        threshold = self._quantile(level)
        excess = float(self.pmf @ np.maximum(self.values - threshold, 0)) / (1 - level)
        return self._checked(min(threshold + excess, float(self.values[-1])), level)


def _capped(values: Array, pmf: Array, largest: float) -> tuple[Array, Array, float]:
    """Splitting the amounts spreads the highest losses to both sides of the ``largest`` one.

    The upper tail whose mean is the largest loss is gathered there again, which keeps the mean. The
    last result is the variance that this removes.
    """
    below = np.count_nonzero(values < largest * (1 - SAME_TOTAL))
    excess = (
        pmf[below:] @ np.where(values > largest * (1 + SAME_TOTAL), values - largest, 0)[below:]
    )
    gaps = largest - values[:below]
    higher = np.r_[np.cumsum((pmf[:below] * gaps)[:0:-1])[::-1], 0]
    moved = np.clip((excess - higher) / gaps, 0, pmf[:below])
    removed = moved @ gaps**2 + pmf[below:] @ (values[below:] - largest) ** 2
    capped = np.r_[pmf[:below] - moved, pmf[below:].sum() + moved.sum()]
    return np.r_[values[:below], largest], capped, float(removed)


@documented
def loss_distribution(
    pool: Portfolio, copula: DefaultModel, horizon: float, *, grid: int | None = None
) -> LossDistribution:
    """Compute the distribution of the portfolio's loss, without simulation.

    It takes the portfolios and models that ``price_tranches(method="exact")`` takes.

    Parameters
    ----------
    $pool
    $model
    $horizon
    $grid

    Returns
    -------
    LossDistribution
        The losses and their probabilities. Those above 1e-20 are accurate in relative terms.

    Raises
    ------
    $no_formula

    Examples
    --------
    >>> pool = fc.credit.Portfolio.from_pd([0.1, 0.2], lgd=1, ead=[1, 2])
    >>> exact = fc.credit.loss_distribution(pool, fc.IndependenceCopula(2), horizon=1)
    >>> exact.pmf.round(12), exact.value_at_risk(0.99)
    (array([0.72, 0.08, 0.18, 0.02]), 1.0)
    """
    copula = model_for(pool, copula)
    require_fixed_recovery(pool, "simulate_losses")
    hazards = pool.cumulative_hazard([NON_NEGATIVE.check("horizon", horizon)])
    least, most = pool._loss_range(horizon)
    exact = ExactPool(copula, hazards, most - least, grid)
    if not exact.amounts.any():
        return LossDistribution(np.array([least.sum()]), np.ones(1), 0.0)
    if counted := exact.counts():
        return LossDistribution(counted[0].values, counted[1][0], 0.0)
    distribution, points = exact.plan(math.inf)
    large = distribution.work(hazards, points.steps, points.top) > EASY_WORK / 30
    pmf = exact.run(
        distribution, Task(points.steps, np.empty((0, points.top + 1)), large * NEGLIGIBLE)
    )[0]
    values, pmf, removed = _capped(points.values, pmf[0], exact.amounts.sum())
    probabilities = -np.expm1(-hazards[0])
    added = points.unit**2 * (probabilities @ points.variances)
    error = math.sqrt(max(added - removed, SAME_LOSS * added))
    hidden = probabilities @ np.where(points.steps < 1, -points.steps % 1, 0)
    return LossDistribution(np.minimum(least.sum() + values, most.sum()), pmf, error, float(hidden))
