"""Calibration of a model to tranche quotes."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from frailcop._core import checks
from frailcop._core.checks import NON_NEGATIVE, Array, ConvergenceWarning
from frailcop._core.free_parameters import Bounds, FreeParameters, InvalidModel
from frailcop._runtime.seeds import seed_from
from frailcop.credit.legs import Price
from frailcop.credit.portfolio import Portfolio
from frailcop.credit.pricing import DefaultModel, price_tranches


@dataclass(frozen=True)
class Quote:
    """A tranche's market price: a running ``spread``, or an ``upfront`` on top of that spread.

    Both are decimals. ``weight`` multiplies the quote's error in the calibration; by default it
    is one over the spread, or one over the upfront plus five years of the spread.
    """

    attachment: float
    detachment: float
    spread: float
    upfront: float | None = None
    weight: float | None = None

    def __post_init__(self) -> None:
        (checks.POSITIVE if self.upfront is None else NON_NEGATIVE).check("spread", self.spread)
        if self.upfront is not None:
            checks.Interval(-1, 1, "[]").check("upfront", self.upfront)
        if self.weight is not None:
            NON_NEGATIVE.check("weight", self.weight)

    def residual(self, price: Price) -> float:
        """Model less market, in the unit of the quote."""
        if self.upfront is None:
            return price.spread - self.spread
        return price.upfront(self.spread) - self.upfront

    def _weight(self) -> float:
        size = self.spread if self.upfront is None else abs(self.upfront) + 5 * self.spread
        return 1 / max(size, 1e-6) if self.weight is None else self.weight


@dataclass(frozen=True)
class Calibration:
    """The fitted ``copula``, its ``params``, and for each quote the price and the residual."""

    copula: Any
    params: dict[str, float]
    quotes: tuple[Quote, ...]
    prices: list[Price]
    residuals: Array
    converged: bool
    message: str

    def summary(self) -> str:
        lines = [repr(self.copula), self.message, f"{'tranche':>14}{'quote':>18}{'residual':>14}"]
        for quote, residual in zip(self.quotes, self.residuals, strict=True):
            label = f"{100 * quote.attachment:g}-{100 * quote.detachment:g}%"
            if quote.upfront is None:
                lines.append(f"{label:>14}{1e4 * quote.spread:15.2f} bp{1e4 * residual:11.3f} bp")
            else:
                lines.append(f"{label:>14}{quote.upfront:15.2%} up{residual:11.3%} up")
        return "\n".join(lines)


def calibrate(
    pool: Portfolio,
    copula: DefaultModel,
    quotes: Sequence[Quote | tuple[float, ...]],
    *,
    fixed: Iterable[str] | Mapping[str, float] = (),
    bounds: Bounds | None = None,
    **pricing: Any,
) -> Calibration:
    """Move the model's parameters until its prices are nearest to the quotes, by least squares.

    Parameters
    ----------
    copula : Copula or SpreadEventModel
        The start.
    quotes : `Quote`, or the arguments of one, for each tranche
    fixed, bounds
        As for `Copula.fit`.
    **pricing
        Passed to `price_tranches`. Monte Carlo reuses one seed throughout.
    """
    market = tuple(quote if isinstance(quote, Quote) else Quote(*quote) for quote in quotes)
    free = FreeParameters(copula, fixed, bounds)
    if len(market) < len(free.names):
        raise ValueError(f"{len(market)} quotes cannot determine {free.names}; fix some of these")
    tranches = [(quote.attachment, quote.detachment) for quote in market]
    weights = np.array([quote._weight() for quote in market])
    pricing["rng"] = seed_from(pricing.get("rng"))

    def evaluate(point: Array) -> tuple[list[Price], Array]:
        prices = price_tranches(pool, free.at(point), tranches, **pricing)
        return prices, np.array(
            [q.residual(price) for q, price in zip(market, prices, strict=True)]
        )

    def errors(point: Array) -> Array:
        try:
            return weights * evaluate(point)[1]
        except NotImplementedError as error:
            if (point == free.inner_start()).all():
                raise
            raise InvalidModel(str(error)) from None  # The search left what the method can price.

    # Simulated prices are rough on a small scale, so their slopes need long steps.
    step = 0.05 if pricing.get("method") == "monte_carlo" else 1e-5
    point, converged, message = free.least_squares(errors, "the quotes", step)
    if not converged or free.on_boundary(point):
        warnings.warn(f"the calibration: {message}", ConvergenceWarning, stacklevel=2)
    params = dict(zip(free.names, free.decode(point).tolist(), strict=True))
    return Calibration(free.at(point), params, market, *evaluate(point), converged, message)
