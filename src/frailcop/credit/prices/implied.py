"""The correlations at which the one-factor Gaussian copula meets tranche quotes."""

from __future__ import annotations

import functools
import itertools
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from frailcop._core.checks import Array, ConvergenceWarning
from frailcop._core.docs import documented
from frailcop.credit.portfolio import Portfolio, check_pool
from frailcop.credit.prices.legs import Price, Rate
from frailcop.credit.prices.quotes import Quote, as_quotes, price_quotes

SCANNED = np.sin(np.linspace(0, np.pi / 2, 25)) ** 2  # Prices are smooth in the angle.
Pricer = Callable[[float, tuple[Quote, ...]], list[Price]]


def _pricer(pool: Portfolio, maturity: float, rate: Rate, pricing: dict[str, Any]) -> Pricer:
    from frailcop.copulas.elliptical import GaussianCopula

    if pricing.get("method") == "monte_carlo":
        raise ValueError('implied correlations need method="exact" or "large_pool"')
    dim, terms = len(check_pool(pool)), {"maturity": maturity, "rate": rate} | pricing
    return functools.cache(
        lambda rho, quotes: price_quotes(pool, GaussianCopula(rho, dim), quotes, terms)
    )


def _value(quote: Quote, price: Price) -> float:
    """To the protection buyer on the quote's terms."""
    return price.upfront(quote.spread) - (quote.upfront or 0)


def _roots(function: Callable[[float], float], values: Array) -> Array:
    """From its values at the scanned points. A turn between them may hide two roots."""
    from scipy.optimize import brentq, minimize_scalar

    known = dict(zip(SCANNED.tolist(), values.tolist(), strict=True))
    sizes = np.r_[np.inf, abs(values), np.inf]
    for k in np.flatnonzero((sizes[1:-1] < sizes[:-2]) & (sizes[1:-1] <= sizes[2:])):
        around, sign = slice(max(k - 1, 0), k + 2), np.sign(values[k])
        if (sign * values[around] > 0).all() and abs(values[k]) < 2 * np.ptp(values[around]):
            turn = minimize_scalar(
                lambda rho, sign=sign: sign * function(rho), bounds=SCANNED[around][[0, -1]]
            )
            known[turn.x] = sign * turn.fun
    roots = [
        brentq(function, low, high, xtol=1e-12)
        for (low, before), (high, after) in itertools.pairwise(sorted(known.items()))
        if before * after < 0
    ]
    return np.array(sorted([*roots, *(rho for rho, value in known.items() if value == 0)]))


@documented
def compound_correlations(
    pool: Portfolio,
    quotes: Sequence[Quote | tuple[float, ...]],
    maturity: float = 5,
    rate: Rate = 0.05,
    **pricing: Any,
) -> list[Array]:
    """Find the correlations of a Gaussian copula that give each tranche its quoted price.

    Parameters
    ----------
    $pool
    $quotes
    $maturity
    $rate
    $pricing

    Returns
    -------
    list of ndarray
        For each quote, all such correlations in ascending order. A mezzanine tranche may have two,
        and a quote that the model cannot reach has none.

    Examples
    --------
    >>> pool = fc.credit.Portfolio(np.full(125, 0.0023 / 0.6))
    >>> fc.credit.compound_correlations(pool, [(0.03, 0.06, 0.012)], rate=0.03)[0].round(2)
    array([0.25, 0.78])
    """
    market, price = as_quotes(quotes), _pricer(pool, maturity, rate, pricing)

    def value(quote: Quote, rho: float) -> float:
        return _value(quote, price(rho, (quote,))[0])

    scan = np.array([list(map(_value, market, price(rho, market))) for rho in SCANNED])
    return [_roots(functools.partial(value, x), y) for x, y in zip(market, scan.T, strict=True)]


@documented
def base_correlations(
    pool: Portfolio,
    quotes: Sequence[Quote | tuple[float, ...]],
    maturity: float = 5,
    rate: Rate = 0.05,
    **pricing: Any,
) -> Array:
    """Find the Gaussian correlation of the tranche from zero to each quote's detachment.

    Each quoted tranche is the difference of two such, so those of one maturity must adjoin from
    zero up. Their value falls with the correlation, so there is one root at most.

    Parameters
    ----------
    $pool
    $quotes
    $maturity
    $rate
    $pricing

    Returns
    -------
    ndarray of shape (quotes,)
        The base correlations.

    Warns
    -----
    ConvergenceWarning
        If no correlation gives a quote. The result is NaN from there up.

    Examples
    --------
    >>> pool = fc.credit.Portfolio(np.full(125, 0.0023 / 0.6))
    >>> quotes = [(0, 0.03, 0.05, 0.1034), (0.03, 0.06, 0.004159)]
    >>> fc.credit.base_correlations(pool, quotes, rate=0.03).round(2)
    array([0.18, 0.29])
    """
    from scipy.optimize import brentq

    market, price = as_quotes(quotes), _pricer(pool, maturity, rate, pricing)

    def excess(rho: float, quote: Quote, top: float, target: float = 0) -> float:
        base = Quote(0, top, 1, maturity=quote.maturity)
        return top * price(rho, (base,))[0].upfront(quote.spread) - target

    out, reached = np.full(len(market), np.nan), dict[float, tuple[float, float]]()
    for k, quote in sorted(enumerate(market), key=lambda item: item[1].detachment):
        below, rho = reached.get(quote.maturity or maturity, (0.0, 0.0))
        if abs(quote.attachment - below) > 1e-12:
            raise ValueError(
                f"base correlations need tranches that adjoin from zero up, but {quote.label} "
                f"follows {100 * below:g}%"
            )
        if not np.isnan(rho):
            target = (quote.upfront or 0) * (quote.detachment - below)
            terms = quote, quote.detachment, target + (below and excess(rho, quote, below))
            most, least = excess(0.0, *terms), excess(1.0, *terms)
            if least <= 0 <= most and most - least > 1e-9:
                out[k] = brentq(excess, 0, 1, terms, xtol=1e-12)
            else:
                side = (
                    "above its price at a correlation of 0" if most < 0 else "below its price at 1"
                )
                cause = (
                    f"it is {side}" if most - least > 1e-9 else "its base tranche takes all losses"
                )
                warnings.warn(
                    f"the quote of {quote.label} has no base correlation: {cause}",
                    ConvergenceWarning,
                    2,
                )
        reached[quote.maturity or maturity] = quote.detachment, out[k]
    return out
