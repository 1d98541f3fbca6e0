"""The two legs of a credit swap.

Premiums are paid at the ends of the periods. Defaults, and the premium accrued on them, are paid
in the middle. Rates are compounded continuously.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from frailcop._core import checks
from frailcop._core.checks import Array, Interval
from frailcop.credit.curves import DiscountCurve

Rate = float | DiscountCurve


class Schedule:
    """Payment dates that run back from the maturity, so any short period comes first.

    With cumulative losses and write-downs at the ``dates``, for each unit of notional, the legs are
    ``losses @ protection`` and ``annuity - write_downs @ forgone``.
    """

    def __init__(self, maturity: float, rate: Rate, frequency: int) -> None:
        maturity = Interval(0, 100, "(]").check("maturity", maturity)
        frequency = checks.integer("frequency", frequency, 1, 365)
        if not isinstance(rate, DiscountCurve):
            rate = DiscountCurve([1.0], [Interval(-1, 1, "[]").check("rate", rate)])
        periods = max(math.ceil(maturity * frequency - 1e-9), 1)
        self.dates = maturity - np.arange(periods - 1, -1, -1) / frequency
        lengths = np.diff(self.dates, prepend=0)
        at_middle, premiums = (
            rate.discount(self.dates - lengths / 2),
            lengths * rate.discount(self.dates),
        )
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
        return paid.sum(axis=1), alive[:, 1:] @ self._premiums[periods] + paid @ self._lengths[
            periods
        ] / 2

    def legs(self, losses: Array, write_downs: Array) -> Array:
        """Along a new last axis: protection leg, premium leg and final loss. Dates are last."""
        premium = self.annuity - write_downs @ self.forgone
        return np.stack([losses @ self.protection, premium, losses[..., -1]], axis=-1)


@dataclass(frozen=True)
class Price:
    """The value of a swap, for each unit of its notional. Spreads are decimals a year.

    Attributes
    ----------
    attachment, detachment : float
        The slice of the pool; 0 and 1 for the index and for baskets.
    protection_leg : float
        The present value of the losses.
    premium_leg : float
        The present value of a spread of one: the risky annuity.
    expected_loss : float
        By the maturity, not discounted.
    """

    attachment: float
    detachment: float
    protection_leg: float
    premium_leg: float
    expected_loss: float
    covariance: Array = field(default_factory=lambda: np.zeros((3, 3)), repr=False, compare=False)

    @property
    def spread(self) -> float:
        """The running spread at which the legs balance."""
        return self.protection_leg / self.premium_leg

    def upfront(self, coupon: float) -> float:
        """What the protection buyer pays at the start, given a running coupon."""
        return self.protection_leg - checks.NON_NEGATIVE.check("coupon", coupon) * self.premium_leg

    def _stderr(self, *gradient: float) -> float:
        return math.sqrt(max(float(gradient @ self.covariance @ gradient), 0.0))

    def upfront_stderr(self, coupon: float) -> float:
        """The Monte Carlo error of `upfront`; zero for the other methods, as are the next two."""
        return self._stderr(1, -coupon, 0)

    @property
    def spread_stderr(self) -> float:
        return self.upfront_stderr(self.spread) / self.premium_leg

    @property
    def expected_loss_stderr(self) -> float:
        return self._stderr(0, 0, 1)


class RunningMoments:
    """Means of the legs over paths that arrive in chunks, and the covariance of those means."""

    def __init__(self) -> None:
        self.count = 0

    def add(self, legs: Array) -> None:
        if not self.count:
            self.centre = legs.mean(axis=0)
            self.sums, self.products = np.zeros(3), np.zeros((3, 3))
        offsets = legs - self.centre
        self.count += len(legs)
        self.sums += offsets.sum(axis=0)
        self.products += offsets.T @ offsets

    def price(self, attachment: float, detachment: float) -> Price:
        shift = self.sums / self.count
        covariance = (self.products / self.count - np.outer(shift, shift)) / (self.count - 1)
        protection, premium, loss = (self.centre + shift).tolist()
        return Price(attachment, detachment, protection, premium, loss, covariance)
