"""The two legs of a credit swap.

Premiums are paid at the ends of the periods. Defaults, and the premium accrued on them, are paid
in the middle. Rates are compounded continuously.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from frailcop._core import checks
from frailcop._core.checks import Array, Interval
from frailcop.credit.curves import DiscountCurve, check_times

Rate = float | DiscountCurve
MATURITY = Interval(0, 100, "(]")
DAY_COUNTS = {"ACT/365": 1.0, "ACT/360": 365 / 360}


def day_count_factor(day_count: str) -> float:
    """The premium that a year of 365 days pays, for each unit of spread."""
    return DAY_COUNTS[checks.choice("day_count", day_count, tuple(DAY_COUNTS))]


def _accruals(lengths: Array, day_count: str, given: ArrayLike | None) -> Array:
    if given is None:
        return lengths * day_count_factor(day_count)
    if day_count_factor(day_count) != 1:
        raise ValueError("give either accruals or a day_count, which they would replace")
    accruals = MATURITY.check_all("accruals", given, 1)
    if len(accruals) != len(lengths):
        raise ValueError(f"there are {len(lengths)} payment times but {len(accruals)} accruals")
    return accruals


class Schedule:
    """Payment dates that run back from the maturity, so any short period comes first.

    With cumulative losses and write-downs at the ``dates``, for each unit of notional, the legs are
    ``losses @ protection`` and ``annuity - write_downs @ forgone``.
    """

    def __init__(
        self,
        maturity: float,
        rate: Rate,
        frequency: int,
        day_count: str = "ACT/365",
        payment_times: ArrayLike | None = None,
        accruals: ArrayLike | None = None,
    ) -> None:
        maturity = MATURITY.check("maturity", maturity)
        frequency = checks.integer("frequency", frequency, 1, 365)
        if not isinstance(rate, DiscountCurve):
            rate = DiscountCurve([1.0], [Interval(-1, 1, "[]").check("rate", rate)])
        periods = max(math.ceil(maturity * frequency - 1e-9), 1)
        self.dates = maturity - np.arange(periods - 1, -1, -1) / frequency
        if payment_times is not None:
            self.dates = check_times("payment_times", payment_times)
            MATURITY.check("the last payment time", self.dates[-1])
        lengths = np.diff(self.dates, prepend=0)
        at_middle = rate.discount(self.dates - lengths / 2)
        lengths = _accruals(lengths, day_count, accruals)
        premiums = lengths * rate.discount(self.dates)
        self._at_middle, self._premiums, self._lengths = at_middle, premiums, lengths
        self.annuity = float(premiums.sum())
        self.protection = -np.diff(at_middle, append=0)
        self.forgone = premiums + np.diff(at_middle * lengths / 2, append=0)

    def from_period(self, hazards: Array) -> tuple[Array, Array]:
        """Each name's protection and premium legs over the last periods, as sums of positive terms.

        ``hazards`` are cumulative, at the start of the first of these periods and at their ends.
        """
        periods, alive = slice(len(self.dates) + 1 - hazards.shape[1], None), np.exp(-hazards)
        paid = -alive[:, :-1] * np.expm1(-np.diff(hazards)) * self._at_middle[periods]
        accrued = paid @ self._lengths[periods] / 2
        return paid.sum(axis=1), alive[:, 1:] @ self._premiums[periods] + accrued

    def legs(self, losses: Array, write_downs: Array) -> Array:
        """Along a new last axis: protection leg, premium leg and final loss. Dates are last."""
        premium = self.annuity - write_downs @ self.forgone
        return np.stack([losses @ self.protection, premium, losses[..., -1]], axis=-1)


@dataclass(frozen=True)
class Price:
    """The value of a swap, for each unit of its notional. Spreads are decimals a year.

    Attributes
    ----------
    attachment : float
        The lower end of the tranche, as a fraction of the total notional; 0 for an index or basket.
    detachment : float
        Its upper end; 1 for an index or basket.
    protection_leg : float
        The present value of the losses.
    premium_leg : float
        The present value of a spread of one: the risky annuity.
    expected_loss : float
        By the maturity, not discounted.
    grid_errors : three floats
        How far the grid of an exact method may have moved those three. They are estimates, on the
        safe side, and zero if the names' losses share a unit.
    covariance : ndarray of shape (3, 3)
        The Monte Carlo covariance of the two legs and the expected loss; zero for other methods.
    """

    attachment: float
    detachment: float
    protection_leg: float
    premium_leg: float
    expected_loss: float
    covariance: Array = field(default_factory=lambda: np.zeros((3, 3)), repr=False, compare=False)
    grid_errors: tuple[float, ...] = field(default=(0.0, 0.0, 0.0), repr=False, compare=False)

    @property
    def spread(self) -> float:
        """The running spread at which the legs balance."""
        return self.protection_leg / self.premium_leg

    def upfront(self, coupon: float) -> float:
        """Compute what the protection buyer pays at the start.

        Parameters
        ----------
        coupon : float
            The running spread, as a decimal.

        Returns
        -------
        float
            A fraction of the swap's notional.
        """
        return self.protection_leg - checks.NON_NEGATIVE.check("coupon", coupon) * self.premium_leg

    def upfront_error(self, coupon: float) -> float:
        """Estimate the error that the grid of an exact method leaves in `upfront`.

        Parameters
        ----------
        coupon : float
            The running spread, as a decimal.

        Returns
        -------
        float
            A fraction of the swap's notional, on the safe side.
        """
        return self.grid_errors[0] + coupon * self.grid_errors[1]

    @property
    def spread_error(self) -> float:
        """The error that the grid of an exact method may leave in `spread`."""
        return self.upfront_error(self.spread) / self.premium_leg

    def _stderr(self, *gradient: float) -> float:
        return math.sqrt(max(float(gradient @ self.covariance @ gradient), 0.0))

    def upfront_stderr(self, coupon: float) -> float:
        """Estimate the Monte Carlo error of `upfront`.

        Parameters
        ----------
        coupon : float
            The running spread, as a decimal.

        Returns
        -------
        float
            The standard error, which is zero for the other methods.
        """
        return self._stderr(1, -coupon, 0)

    @property
    def spread_stderr(self) -> float:
        """The Monte Carlo error of `spread`, which is zero for the other methods."""
        return self.upfront_stderr(self.spread) / self.premium_leg

    @property
    def expected_loss_stderr(self) -> float:
        """The Monte Carlo error of ``expected_loss``, which is zero for the other methods."""
        return self._stderr(0, 0, 1)
