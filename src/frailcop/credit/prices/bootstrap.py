"""Hazard curves from CDS spreads."""

from __future__ import annotations

import contextlib

import numpy as np
from numpy.typing import ArrayLike

from frailcop._core.checks import NON_NEGATIVE, Array, Indices, Interval, first_true
from frailcop._core.docs import documented
from frailcop.credit.curves import HazardCurve, check_times, time_in_steps
from frailcop.credit.portfolio import Portfolio
from frailcop.credit.prices.legs import MATURITY, Rate, Schedule, day_count_factor

LARGEST_HAZARD = 1e5  # No name outlives a day at this rate.
NAMES_AT_ONCE = 8192  # Their periods then stay in the cache.
STEEPEST = 8  # Past this cumulative hazard, a spread hardly determines the next hazard.
SMALL_BUMP = 1e-8


class NoCurve(ValueError):
    """The quotes of the name with that number contradict each other."""

    def __init__(self, message: str, name: int = 0) -> None:
        super().__init__(message)
        self.name = name


def _begins_with(dates: Array, earlier: Array) -> bool:
    return len(dates) > len(earlier) and bool((abs(dates[: len(earlier)] - earlier) < 1e-9).all())


def _solve(
    schedule: Schedule, known: Array, span: Array, severity: Array, spread: Array, carried: Array
) -> Array:
    """The hazard over ``span`` at which each swap is worth nothing; ±inf if there is none."""
    from scipy.optimize.elementwise import find_root

    def value(hazard: Array, name: Indices) -> Array:
        """To the buyer, for each unit of survival to the first period that is not shared."""
        protection, premium = schedule.from_period(known[name] + hazard[:, None] * span)
        return carried[name] + severity[name] * protection - spread[name] * premium

    names, out = np.arange(len(spread)), np.zeros(len(spread))
    at_zero, high = value(out, names), np.clip(4 * spread / severity, 1e-4, LARGEST_HAZARD)
    short = names[value(high, names) < 0]
    high[short] = LARGEST_HAZARD
    out[at_zero > 1e-15], out[short[value(high[short], short) < 0]] = -np.inf, np.inf
    wanted = names[(at_zero < 0) & (out == 0)]
    out[wanted] = find_root(value, (out[wanted], high[wanted]), args=(wanted,)).x
    return out


def _bootstrap(
    times: Array, schedules: list[Schedule], spreads: Array, severity: Array, first: int
) -> Array:
    rates = np.zeros(spreads.shape)
    annuity, dates = np.zeros(len(spreads)), np.zeros(0)  # of the swap before
    for index, schedule in enumerate(schedules):
        # Periods that the swap before shares are worth just the change of the spread. Summing them
        # would leave a rounding error above all that later periods add, where survival is tiny.
        shared = len(dates) * _begins_with(schedule.dates, dates)
        spent = time_in_steps(times, np.r_[0, schedule.dates]).T
        known, span = rates @ spent[:, shared:], spent[index:, shared:].sum(axis=0)
        change = (spreads[:, index - 1] - spreads[:, index]) * annuity * (shared > 0)
        with np.errstate(over="ignore"):
            carried = np.clip(change * np.exp(np.minimum(known[:, 0], 709)), -1e300, 1e300)
        rates[:, index] = _solve(
            schedule, known - known[:, :1], span, severity, spreads[:, index], carried
        )
        if (name := first_true(np.isinf(rates[:, index]))) is not None:
            fault = "a negative hazard" if rates[name, index] < 0 else "more than a certain default"
            cause = (
                f"the spread {spreads[name, index]:g} at {times[index]:g} years would need {fault}"
            )
            raise NoCurve(cause, first + name)
        if index + 1 < len(schedules):
            dates, annuity = schedule.dates, schedule.from_period(rates @ spent)[1]
    return rates


def upfront_hazards(
    tenor: float, coupons: Array, upfronts: Array, severity: Array, rate: Rate
) -> Array:
    """The flat hazards at which quarterly swaps are worth their upfronts; ±inf if there is none."""
    schedule = Schedule(tenor, rate, 4)
    span = np.r_[0, schedule.dates]
    return _solve(schedule, np.zeros((len(coupons), len(span))), span, severity, coupons, -upfronts)


def bootstrap_rates(
    times: Array, spreads: Array, recovery: Array, rate: Rate, frequency: int
) -> Array:
    """The stepwise hazards of many names at once; ``spreads`` is (names, times)."""
    schedules = [Schedule(tenor, rate, frequency) for tenor in times]
    parts = [slice(k, k + NAMES_AT_ONCE) for k in range(0, len(spreads), NAMES_AT_ONCE)]
    return np.concatenate(
        [_bootstrap(times, schedules, spreads[x], 1 - recovery[x], x.start) for x in parts]
    )


@documented
def bootstrap_hazard_curve(
    tenors: ArrayLike,
    spreads: ArrayLike,
    recovery: float = 0.4,
    rate: Rate = 0.05,
    frequency: int = 4,
    *,
    day_count: str = "ACT/365",
) -> HazardCurve:
    """Find the hazard curve at which a CDS of each tenor has its spread.

    Parameters
    ----------
    tenors : array_like of shape (n,)
        Increasing maturities in years.
    spreads : array_like of shape (n,)
        The running spreads, as decimals: 0.01 is 100 basis points.
    recovery : float in [0, 1), default 0.4
        The recovery rate.
    $rate
    $frequency
    $day_count

    Returns
    -------
    HazardCurve
        A hazard rate that is constant between the tenors.

    Raises
    ------
    ValueError
        If a spread needs a negative hazard, or more than a certain default.

    Examples
    --------
    >>> fc.credit.bootstrap_hazard_curve([3, 5], [0.006, 0.009]).rates.round(4)
    array([0.0099, 0.0237])
    """
    times, quotes = check_times("tenors", tenors), NON_NEGATIVE.check_all("spreads", spreads, 1)
    if len(times) != len(quotes):
        raise ValueError(f"there are {len(times)} tenors but {len(quotes)} spreads")
    recoveries = np.array([Interval(0, 1, "[)").check("recovery", recovery)])
    yearly = quotes[None] * day_count_factor(day_count)
    return HazardCurve(times, bootstrap_rates(times, yearly, recoveries, rate, frequency)[0])


def hazard_rises(pool: Portfolio, dates: Array, bump: float, rate: Rate) -> Array:
    """Of the cumulative hazards (dates, names), to first order, if all spreads rise by ``bump``.

    A flat hazard is its spread over 1 − recovery, as in a file with one tenor. So is the rise of a
    curve that is too steep to be bootstrapped.
    """
    severity = pool.lgd
    at_risk = np.broadcast_to(pool._times_at_risk(dates), (len(dates), len(pool)))
    out = at_risk * (bump / np.where(severity > 0, severity, np.inf))
    for names, times, rates in pool._curves.groups if isinstance(pool.hazard, tuple) else ():
        usable = (severity[names] > 0) & (rates @ np.diff(times, prepend=0) < STEEPEST)
        if not usable.any() or len(times) == 1 or times[-1] > MATURITY.high:
            continue
        names, rates, legs = names[usable], rates[usable], []
        for schedule in (Schedule(tenor, rate, 4) for tenor in times):
            legs.append(
                schedule.from_period(rates @ time_in_steps(times, np.r_[0, schedule.dates]).T)
            )
        spreads = severity[names, None] * np.transpose([paid / annuity for paid, annuity in legs])
        with contextlib.suppress(NoCurve):
            moved = bootstrap_rates(times, spreads + SMALL_BUMP, pool.recovery[names], rate, 4)
            spent = time_in_steps(
                times, dates[:, None] if pool.maturity is None else at_risk[:, names]
            )
            out[:, names] = (spent * (moved - rates)).sum(axis=2) * (bump / SMALL_BUMP)
    return out
