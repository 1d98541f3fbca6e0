"""Hazard and discount curves."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from frailcop._core import checks
from frailcop._core.checks import NON_NEGATIVE, Array, Indices, Interval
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


def time_in_steps(times: Array, t: ArrayLike) -> Array:
    """Along a new last axis: how much of (0, t) lies in each step. The last one has no end."""
    starts = np.r_[0, times[:-1]]
    lengths = np.r_[np.diff(starts), np.inf]
    return np.clip(NON_NEGATIVE.check_all("t", t)[..., None] - starts, 0, lengths)


def integrate_steps(times: Array, rates: Array, t: ArrayLike) -> Array:
    """The integral from 0 to t of rates[i] up to times[i], and of the last rate ever after."""
    return (time_in_steps(times, t) * rates).sum(axis=-1)


class HazardCurve(Model):
    """A hazard rate that is constant between dates.

    Parameters
    ----------
    times : array_like of shape (n,)
        Increasing times in years.
    rates : array_like of shape (n,)
        The hazard rate up to each time, as a decimal a year. The last one holds ever after.

    Examples
    --------
    >>> fc.credit.HazardCurve([1, 5], [0.01, 0.02]).cumulative([1, 2, 10])
    array([0.01, 0.03, 0.19])
    """

    def __init__(self, times: ArrayLike, rates: ArrayLike) -> None:
        self.times, self.rates = _check_curve(times, rates, NON_NEGATIVE)

    def cumulative(self, t: ArrayLike) -> Array:
        """Integrate the hazard rate up to t.

        Parameters
        ----------
        $times

        Returns
        -------
        $at_x
        """
        return integrate_steps(self.times, self.rates, t)

    def survival(self, t: ArrayLike) -> Array:
        """Compute the probability of no default up to t.

        Parameters
        ----------
        $times

        Returns
        -------
        $at_x
        """
        return np.exp(-self.cumulative(t))


def curves_of(times: Array, rates: Array) -> Iterator[HazardCurve]:
    """One for each row of rates, which are checked all at once."""
    first, rows = HazardCurve(times, rates[0]), NON_NEGATIVE.check_all("rates", rates, 2)
    for row in rows:
        curve = object.__new__(HazardCurve)
        vars(curve).update(vars(first), rates=row)
        yield curve


class CurveTable:
    """Many curves, stacked by their times, so that they are integrated together."""

    def __init__(self, curves: Sequence[HazardCurve]) -> None:
        groups: dict[bytes, list[int]] = {}
        for k, curve in enumerate(curves):
            groups.setdefault(curve.times.tobytes(), []).append(k)
        self._count = len(curves)
        self.groups = [
            (np.array(x), curves[x[0]].times, np.array([curves[k].rates for k in x]))
            for x in groups.values()
        ]

    def cumulative(self, t: Array, ends: Array | None = None) -> Array:
        """An array of shape ``t.shape + (curves,)``. Each curve may have an end."""
        out = np.empty((*t.shape, self._count))
        for members, times, rates in self.groups:
            # Step by step, so that a later time never gives less.
            spent = np.moveaxis(time_in_steps(times, t), -1, 0)[..., None]
            most = (
                np.full(len(times), np.inf)
                if ends is None
                else time_in_steps(times, ends[members]).T
            )
            steps = zip(spent, most, rates.T, strict=True)
            out[..., members] = sum(np.minimum(x, limit) * y for x, limit, y in steps)
        return out

    def inverse(self, curves: Indices, hazards: Array) -> Array:
        """The first time at which each of these curves reaches its hazard."""
        out = np.zeros(len(curves))
        for members, times, rates in self.groups:
            places = np.searchsorted(members, curves).clip(max=len(members) - 1)
            chosen = np.flatnonzero(members[places] == curves)
            left = hazards[chosen]
            lengths = np.r_[np.diff(times[:-1], prepend=0), np.inf]
            for length, rate in zip(lengths, rates[places[chosen]].T, strict=True):
                with np.errstate(divide="ignore", invalid="ignore"):
                    spent = np.where(left > 0, np.minimum(left / rate, length), 0)
                    left = np.where(spent < length, 0, left - spent * rate)
                out[chosen] += spent
        return out


class DiscountCurve(Model):
    """An interest rate curve with flat forward rates between its dates.

    The last forward rate holds ever after.

    Parameters
    ----------
    times : array_like of shape (n,)
        Increasing times in years.
    rates : array_like of shape (n,)
        The continuously compounded zero rate at each time, as a decimal.
    """

    def __init__(self, times: ArrayLike, rates: ArrayLike) -> None:
        self.times, self.rates = _check_curve(times, rates, Interval(-1, 1, "[]"))

    def discount(self, t: ArrayLike) -> Array:
        """Compute today's value of one unit that is paid at t.

        Parameters
        ----------
        $times

        Returns
        -------
        $at_x
        """
        forwards = np.diff(self.times * self.rates, prepend=0) / np.diff(self.times, prepend=0)
        return np.exp(-integrate_steps(self.times, forwards, t))
