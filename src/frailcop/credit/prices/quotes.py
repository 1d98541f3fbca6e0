"""Market quotes of tranches, and a model's prices for them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from frailcop._core import checks
from frailcop._core.checks import NON_NEGATIVE, PROBABILITY
from frailcop.credit.curves import check_times
from frailcop.credit.models import DefaultModel
from frailcop.credit.portfolio import Portfolio
from frailcop.credit.prices.legs import MATURITY, Price
from frailcop.credit.prices.pricing import price_tranches

NEAR_MATURITY = 0.5  # in years: the "5Y" of an index that rolls twice a year


@dataclass(frozen=True)
class Quote:
    """A tranche's market price: a running spread, or an upfront on top of that spread.

    Parameters
    ----------
    attachment, detachment : float
        The ends of the tranche, as fractions of the total notional.
    spread : float
        The running spread, as a decimal.
    upfront : float, optional
        The payment at the start, as a fraction of the tranche's notional.
    weight : float, optional
        The factor of the quote's error in a calibration. By default it is one over the spread, or
        one over the upfront plus five years of the spread.
    maturity : float, optional
        In years; by default that of the call. With payment times of your own, the tranche ends at
        the nearest of them.
    """

    attachment: float
    detachment: float
    spread: float
    upfront: float | None = None
    weight: float | None = None
    maturity: float | None = None

    def __post_init__(self) -> None:
        ends = [
            PROBABILITY.check(name, getattr(self, name)) for name in ("attachment", "detachment")
        ]
        if ends[0] >= ends[1]:
            raise ValueError(
                f"a quote needs attachment < detachment, got {ends[0]:g} and {ends[1]:g}"
            )
        (checks.POSITIVE if self.upfront is None else NON_NEGATIVE).check("spread", self.spread)
        if self.upfront is not None:
            checks.Interval(-1, 1, "[]").check("upfront", self.upfront)
        if self.weight is not None:
            NON_NEGATIVE.check("weight", self.weight)
        if self.maturity is not None:
            MATURITY.check("maturity", self.maturity)

    @property
    def label(self) -> str:
        """The tranche as text, such as "5Y 3-6%"."""
        years = "" if self.maturity is None else f"{self.maturity:g}Y "
        return f"{years}{100 * self.attachment:g}-{100 * self.detachment:g}%"

    def residual(self, price: Price) -> float:
        """Compare a model's price with the quote.

        Parameters
        ----------
        price : Price
            The model's price of this tranche.

        Returns
        -------
        float
            Model less market: of the upfronts if one is quoted, and otherwise of the spreads.
        """
        if self.upfront is None:
            return price.spread - self.spread
        return price.upfront(self.spread) - self.upfront

    @property
    def size(self) -> float:
        """What a residual is measured against."""
        return max(
            self.spread if self.upfront is None else abs(self.upfront) + 5 * self.spread, 1e-6
        )


def as_quotes(quotes: Sequence[Quote | tuple[float, ...]]) -> tuple[Quote, ...]:
    if isinstance(quotes, str) or not checks.length(quotes):
        raise ValueError(f"quotes must be a sequence of one or more, got {checks.brief(quotes)}")
    return tuple(quote if isinstance(quote, Quote) else Quote(*quote) for quote in quotes)


def _terms_until(maturity: float | None, pricing: Mapping[str, Any]) -> dict[str, Any]:
    if maturity is None:
        return dict(pricing)
    if pricing.get("payment_times") is None:
        return {**pricing, "maturity": maturity}
    times = check_times("payment_times", pricing["payment_times"])
    count = int(np.argmin(abs(times - maturity))) + 1
    if abs(times[count - 1] - maturity) > NEAR_MATURITY:
        raise ValueError(f"no payment time is near the maturity {maturity:g} of a quote")
    given = [name for name in ("payment_times", "accruals") if pricing.get(name) is not None]
    return {**pricing, **{name: np.asarray(pricing[name])[:count] for name in given}}


def price_quotes(
    pool: Portfolio, model: DefaultModel, quotes: Sequence[Quote], pricing: Mapping[str, Any]
) -> list[Price]:
    """Each at its own maturity."""
    prices: dict[Quote, Price] = {}
    for maturity in dict.fromkeys(quote.maturity for quote in quotes):
        chosen = [quote for quote in quotes if quote.maturity == maturity]
        tranches = [(quote.attachment, quote.detachment) for quote in chosen]
        found = price_tranches(pool, model, tranches, **_terms_until(maturity, pricing))
        prices.update(zip(chosen, found, strict=True))
    return [prices[quote] for quote in quotes]
