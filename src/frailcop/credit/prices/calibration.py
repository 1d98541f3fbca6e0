"""Calibration of a model to tranche quotes."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from frailcop._core.checks import Array, ConvergenceWarning
from frailcop._core.docs import documented
from frailcop._runtime.seeds import seed_from
from frailcop.credit.models import DefaultModel
from frailcop.credit.portfolio import Portfolio
from frailcop.credit.prices.legs import Price
from frailcop.credit.prices.quotes import Quote as Quote
from frailcop.credit.prices.quotes import as_quotes, price_quotes
from frailcop.inference.search.optimum import least_squares
from frailcop.inference.search.parameters import Bounds, FreeParameters, InvalidModel

FAR = 0.1  # A residual of this share of its quote is pointed out.


@dataclass(frozen=True)
class Calibration:
    """The result of `calibrate`.

    Attributes
    ----------
    copula : Copula or SpreadEventModel
        The calibrated model.
    params : dict from str to float
        Its free parameters.
    quotes : tuple of Quote
        The market's prices.
    prices : list of Price
        The model's price for each quote.
    residuals : ndarray of shape (quotes,)
        Model less market, in the unit of each quote.
    converged : bool
        Whether no nearby parameters fit better. The fit may be poor all the same.
    message : str
        How the search ended, and which quotes are missed.
    """

    copula: Any
    params: dict[str, float]
    quotes: tuple[Quote, ...]
    prices: list[Price]
    residuals: Array
    converged: bool
    message: str

    def summary(self) -> str:
        """Describe the calibration.

        Returns
        -------
        str
            The model, and a table of the quotes beside its prices.
        """
        lines = [repr(self.copula), self.message, f"{'tranche':>14}{'quote':>18}{'residual':>14}"]
        for quote, residual in zip(self.quotes, self.residuals, strict=True):
            label = quote.label
            if quote.upfront is None:
                lines.append(f"{label:>14}{1e4 * quote.spread:15.2f} bp{1e4 * residual:11.3f} bp")
            else:
                lines.append(f"{label:>14}{quote.upfront:15.2%} up{residual:11.3%} up")
        return "\n".join(lines)


def _misfit(quotes: Sequence[Quote], residuals: Array) -> str | None:
    sizes = [x.size if x.upfront is None else min(x.size, max(abs(x.upfront), FAR)) for x in quotes]
    shares = abs(residuals) / sizes * [x.weight != 0 for x in quotes]
    if shares.max() <= FAR:
        return None
    worst, residual = quotes[int(shares.argmax())], residuals[shares.argmax()]
    gap = f"{1e4 * residual:+.3g} bp" if worst.upfront is None else f"{100 * residual:+.3g} points"
    return (
        f"is far from {np.count_nonzero(shares > FAR)} of the {len(quotes)} quotes: the worst is "
        f"{worst.label}, off by {gap}. This family comes no nearer from this start"
    )


@documented
def calibrate(
    pool: Portfolio,
    copula: DefaultModel,
    quotes: Sequence[Quote | tuple[float, ...]],
    *,
    fixed: Iterable[str] | Mapping[str, float] = (),
    bounds: Bounds | None = None,
    **pricing: Any,
) -> Calibration:
    """Move a model's parameters until its prices are nearest to the quotes, by least squares.

    The quotes may have different maturities. Monte Carlo prices use one seed throughout.

    Parameters
    ----------
    $pool
    copula : Copula or SpreadEventModel
        The model to start from.
    $quotes
    $fixed
    $bounds
    $pricing

    Returns
    -------
    Calibration
        The calibrated model, with its prices and residuals.

    Warns
    -----
    ConvergenceWarning
        If the search fails, ends on a boundary, or leaves a quote off by a tenth or more.
    """
    market = as_quotes(quotes)
    free = FreeParameters(copula, fixed, bounds)
    if len(market) < len(free.names):
        raise ValueError(f"{len(market)} quotes cannot determine {free.names}; fix some of these")
    weights = np.array([1 / x.size if x.weight is None else x.weight for x in market])
    pricing["rng"] = seed_from(pricing.get("rng"))

    def evaluate(point: Array) -> tuple[list[Price], Array]:
        prices = price_quotes(pool, free.at(point), market, pricing)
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
    best = least_squares(free, errors, "the quotes", step)
    prices, residuals = evaluate(best.point)
    if misfit := _misfit(market, residuals):
        best.message += f", and {misfit}"
    if not best.converged or misfit or best.on_boundary:
        warnings.warn(f"the calibration: {best.message}", ConvergenceWarning, stacklevel=2)
    return Calibration(
        copula=free.at(best.point),
        params=dict(zip(free.names, free.decode(best.point).tolist(), strict=True)),
        quotes=market,
        prices=prices,
        residuals=residuals,
        converged=best.converged,
        message=best.message,
    )
