"""Hazard curves from CDS spreads."""

import numpy as np
from numpy.typing import ArrayLike

from frailcop._core.checks import NON_NEGATIVE, Array, Interval
from frailcop.credit.curves import HazardCurve, check_times, integrate_steps
from frailcop.credit.legs import Rate, Schedule

LARGEST_HAZARD = 1e5  # No name outlives a day at this rate.


def _begins_with(dates: Array, earlier: Array) -> bool:
    return len(dates) > len(earlier) and bool((abs(dates[: len(earlier)] - earlier) < 1e-9).all())


def _value(
    hazard: float,
    schedule: Schedule,
    known: Array,
    span: Array,
    severity: float,
    spread: float,
    carried: float,
) -> float:
    """To the buyer, for each unit of survival to the first period that is not shared."""
    protection, premium = schedule.from_period(known + hazard * span)
    return carried + severity * protection - spread * premium


def bootstrap_hazard_curve(
    tenors: ArrayLike,
    spreads: ArrayLike,
    recovery: float = 0.4,
    rate: Rate = 0.05,
    frequency: int = 4,
) -> HazardCurve:
    """The stepwise constant hazard at which a CDS of each tenor has its spread, a decimal.

    Examples
    --------
    >>> fc.credit.bootstrap_hazard_curve([3, 5], [0.006, 0.009]).rates.round(4)
    array([0.0099, 0.0237])
    """
    from scipy.optimize import brentq

    times, quotes = check_times("tenors", tenors), NON_NEGATIVE.check_all("spreads", spreads, 1)
    if len(times) != len(quotes):
        raise ValueError(f"there are {len(times)} tenors but {len(quotes)} spreads")
    severity, rates = 1 - Interval(0, 1, "[)").check("recovery", recovery), np.zeros(len(times))

    annuity, dates = 0.0, np.zeros(0)  # of the swap before
    for index, (tenor, spread) in enumerate(zip(times, quotes, strict=True)):
        schedule, begun = Schedule(tenor, rate, frequency), times[index - 1] if index else 0.0
        # Periods that the swap before shares are worth just the change of the spread. Summing them
        # would leave a rounding error above all that later periods add, where survival is tiny.
        shared = len(dates) * _begins_with(schedule.dates, dates)
        ends = np.r_[0, schedule.dates][shared:]
        known, span = integrate_steps(times, rates, ends), np.maximum(ends - begun, 0)
        with np.errstate(over="ignore"):
            change = (quotes[index - 1] - spread) * annuity * (shared > 0)
            carried = np.clip(change * np.exp(known[0]), -1e300, 1e300) if change else 0.0
        swap = schedule, known - known[0], span, severity, spread, carried
        at_zero = _value(0, *swap)
        if at_zero > 1e-15 or _value(LARGEST_HAZARD, *swap) < 0:
            fault = "a negative hazard" if at_zero > 0 else "more than a certain default"
            raise ValueError(f"the spread {spread:g} at {tenor:g} years would need {fault}")
        if at_zero < 0:
            rates[index] = brentq(_value, 0, LARGEST_HAZARD, swap, xtol=1e-300, maxiter=500)
        dates = schedule.dates
        annuity = schedule.from_period(integrate_steps(times, rates, np.r_[0, dates]))[1]
    return HazardCurve(times, rates)
