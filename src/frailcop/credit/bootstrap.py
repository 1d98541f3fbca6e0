"""Hazard curves from CDS spreads."""

import numpy as np
from numpy.typing import ArrayLike

from frailcop._checks import NON_NEGATIVE, Array, Interval
from frailcop.credit.curves import HazardCurve, check_times, integrate_steps
from frailcop.credit.legs import Rate, Schedule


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

    def value(hazard: float, known: Array, span: Array, schedule: Schedule, spread: float) -> float:
        defaulted = -np.expm1(-known - hazard * span)
        premium = schedule.annuity - defaulted @ schedule.forgone
        return float(severity * defaulted @ schedule.protection - spread * premium)

    for index, (tenor, spread) in enumerate(zip(times, quotes, strict=True)):
        schedule = Schedule(tenor, rate, frequency)
        span = np.maximum(schedule.dates - (times[index - 1] if index else 0), 0)
        swap = integrate_steps(times, rates, schedule.dates), span, schedule, spread
        if value(0, *swap) > 1e-15 or value(1e3, *swap) < 0:
            fault = "a negative hazard" if value(0, *swap) > 0 else "more than a certain default"
            raise ValueError(f"the spread {spread:g} at {tenor:g} years would need {fault}")
        rates[index] = brentq(value, 0, 1e3, swap, xtol=1e-16) if value(0, *swap) < 0 else 0
    return HazardCurve(times, rates)
