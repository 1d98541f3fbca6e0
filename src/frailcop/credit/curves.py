"""Hazard and discount curves."""

import numpy as np
from numpy.typing import ArrayLike

from frailcop._core import checks
from frailcop._core.checks import NON_NEGATIVE, Array, Interval
from frailcop._core.model import Model


def check_times(name: str, times: ArrayLike) -> Array:
    checked = checks.POSITIVE.check_all(name, times, 1)
    if not np.all(np.diff(checked) > 0):
        raise ValueError(f"{name} must increase, got {checks.brief(checked.tolist())}")
    return checked


def _check_curve(times: ArrayLike, rates: ArrayLike, allowed: Interval) -> tuple[Array, Array]:
    knots, levels = check_times("times", times), allowed.check_all("rates", rates, 1)
    if len(knots) != len(levels):
        raise ValueError(f"there are {len(knots)} times but {len(levels)} rates")
    return knots, levels


def integrate_steps(times: Array, rates: Array, t: ArrayLike) -> Array:
    """The integral from 0 to t of rates[i] up to times[i], and of the last rate ever after."""
    starts = np.r_[0, times[:-1]]
    lengths = np.r_[np.diff(starts), np.inf]
    spent = np.clip(NON_NEGATIVE.check_all("t", t)[..., None] - starts, 0, lengths)
    return (spent * rates).sum(axis=-1)


class HazardCurve(Model):
    """A hazard rate of ``rates[i]`` up to ``times[i]``, in years; the last one holds ever after.

    Examples
    --------
    >>> fc.credit.HazardCurve([1, 5], [0.01, 0.02]).cumulative([1, 2, 10])
    array([0.01, 0.03, 0.19])
    """

    def __init__(self, times: ArrayLike, rates: ArrayLike) -> None:
        self.times, self.rates = _check_curve(times, rates, NON_NEGATIVE)

    def cumulative(self, t: ArrayLike) -> Array:
        """The integral of the hazard rate up to t."""
        return integrate_steps(self.times, self.rates, t)

    def survival(self, t: ArrayLike) -> Array:
        """The probability of no default up to t."""
        return np.exp(-self.cumulative(t))


class DiscountCurve(Model):
    """Continuously compounded zero ``rates`` at ``times``, with flat forward rates between them.

    The last forward rate holds ever after.
    """

    def __init__(self, times: ArrayLike, rates: ArrayLike) -> None:
        self.times, self.rates = _check_curve(times, rates, Interval(-1, 1, "[]"))

    def discount(self, t: ArrayLike) -> Array:
        """Today's value of one unit paid at t."""
        forwards = np.diff(self.times * self.rates, prepend=0) / np.diff(self.times, prepend=0)
        return np.exp(-integrate_steps(self.times, forwards, t))
