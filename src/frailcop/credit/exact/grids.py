"""The grid on which unequal losses are added up, and the error that it leaves."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from frailcop._core import checks
from frailcop._core.checks import Array

MOST_POINTS = 500_000
MOST_EXACT_POINTS = 2**16  # A finer common unit is taken only on request.
USUAL_POINTS, STEPS_A_LOSS, LEAST_STEPS_A_LOSS = 1024, 16, 2
MEDIANS_IN_MEAN = 4  # The mean exposure of an ordinary portfolio is below so many medians.
# Products, as `LossConvolution.work` counts them: a few seconds, and a minute
EASY_WORK, MOST_WORK = 3e10, 6e11


class TooLarge(ValueError):
    """An exact method would take too long or too much memory."""


@dataclass(frozen=True)
class LossGrid:
    """The losses 0, unit, ..., top·unit. The last stands for all from there on.

    Name k loses ``steps[k]`` units. A fraction is split at random between its two neighbours.
    """

    unit: float
    steps: Array
    top: int

    @property
    def values(self) -> Array:
        return self.unit * np.arange(self.top + 1, dtype=float)

    @property
    def variances(self) -> Array:
        """What the split adds to each name's loss, in squared steps."""
        return (self.steps % 1) * (1 - self.steps % 1)

    def call_errors(self, pmf: Array, probabilities: Array, strikes: Array) -> Array:
        """By how much E (loss − strike)₊ may be too high, of shape (dates, strikes).

        The splits are noise of mean zero, which counts only near the strike. It counts most where
        an atom lies there, so this is three times what a smooth distribution would have, with room
        for the few names whose splits are the widest.
        """
        from scipy.special import ndtr

        out = np.zeros((len(pmf), len(strikes)))
        if not self.variances.any():
            return out
        points = self.top + (self.top >= np.ceil(self.steps).sum())
        for column, strike in zip(out.T, strikes / self.unit, strict=True):
            fitting = probabilities * (self.steps < strike + 1)
            share = fitting @ self.variances / np.maximum(fitting @ self.steps, 1e-300)
            worst = self.variances[self.steps < strike + 1].max(initial=0) * (strike > 0)
            variance = np.minimum(share * strike, self.variances.sum()) + 3 * worst
            spread = np.sqrt(np.maximum(variance, 1))
            gaps = abs(np.arange(points) - strike) / spread[:, None]
            excess = np.exp(-(gaps**2) / 2) / math.sqrt(2 * math.pi) - gaps * ndtr(-gaps)
            column[:] = 3 * self.unit * variance / spread * (pmf[:, :points] * excess).sum(axis=1)
        return out


def _common_unit(amounts: Array, least: float) -> float | None:
    """The largest of which all are multiples, unless that is below ``least``."""
    distinct = np.unique(amounts[amounts > 0])
    unit = float(distinct[0])
    while unit >= least:
        ratios = distinct / unit
        odd = ratios[abs(ratios - np.rint(ratios)) > 1e-9 + 1e-13 * ratios]
        if not len(odd):
            return unit
        parts = Fraction(odd[0]).limit_denominator(int(unit / least)).denominator
        unit = unit / parts if parts > 1 else 0
    return None


def _laid_out(amounts: Array, span: float, unit: float) -> LossGrid:
    steps = amounts / unit
    steps = np.where(abs(steps - np.rint(steps)) <= 2e-9 + 2e-13 * steps, np.rint(steps), steps)
    # The error at the last strike shows in the points around it.
    margin = (
        2 * math.sqrt(min(float(np.count_nonzero(steps % 1)), span / unit)) + 4
        if (steps % 1).any()
        else 0
    )
    top = min(np.ceil(steps).sum(), math.ceil(span / unit - 1e-9 + margin))
    return LossGrid(unit, steps, max(int(top), 1))


def _typical_loss(amounts: Array, probabilities: Array) -> float:
    """The mean amount, unless a few large names that seldom default make up most of it."""
    order = np.argsort(amounts)[np.count_nonzero(amounts == 0) :]
    defaults = np.cumsum(probabilities[order])
    median = amounts[order[np.searchsorted(defaults, defaults[-1] / 2)]]
    return float(min(amounts[order].mean(), MEDIANS_IN_MEAN * median))


def choose_grid(
    amounts: Array,
    probabilities: Array,
    reach: float,
    points: int | None,
    work: Callable[[LossGrid], float],
) -> LossGrid:
    """One that follows the losses up to ``reach``, with so many steps at most if that is given."""
    if not amounts.any():
        return LossGrid(1.0, amounts, 1)
    span, mean = min(reach, amounts.sum()), amounts[amounts > 0].mean()
    asked = None if points is None else checks.integer("grid", points, 1, MOST_POINTS)
    wanted = STEPS_A_LOSS * span / _typical_loss(amounts, probabilities)
    steps = asked or min(max(USUAL_POINTS, wanted), MOST_POINTS)
    unit = _common_unit(amounts, span / (asked or max(MOST_EXACT_POINTS, steps)) * (1 - 1e-9))
    if unit is None or (not asked and work(_laid_out(amounts, span, unit)) > MOST_WORK):
        unit = span / steps
        while not asked and unit * 2 * LEAST_STEPS_A_LOSS <= min(mean, span / 16):
            if work(_laid_out(amounts, span, unit)) <= EASY_WORK:
                break
            unit *= 2
    grid = _laid_out(amounts, span, unit)
    if grid.top > checks.MAX_DIM or work(grid) > MOST_WORK:
        raise TooLarge(
            f"{len(amounts):,} names on a grid of {grid.top:,} points are past the limits of the "
            f"exact method (docs/limits.md); use {'a smaller grid, or ' if asked else ''}"
            'method="monte_carlo", or simulate_losses for one date'
        )
    return grid
