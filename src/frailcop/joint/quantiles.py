"""The kernel's table of one margin, and the quantile function that stands behind it."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from frailcop import _native
from frailcop._core import checks
from frailcop._core.checks import Array
from frailcop._numerics.density_quantiles import DensityQuantiles
from frailcop._numerics.margins import Distribution
from frailcop.joint.empirical import EmpiricalMargin

Quantiles = Callable[[Array, bool], Array]
TABLE_TAIL = 1e-7  # A discrete table leaves out this much at each end,
FIRST_COUNTS, MOST_COUNTS = 256, 2**20  # and grows fourfold from the one number to the other.
# SciPy finds the quantiles of these by a root search over a quadrature of the density.
SEARCHED = {"norminvgauss"}
# The density of these is itself a quadrature, so a table would take a minute.
COSTLY = {"levy_stable", "studentized_range"}


def _family(margin: Any) -> Any:
    return getattr(margin, "dist", margin)


def _inherits(margin: Any, method: str) -> bool:
    """Whether it is a SciPy distribution of the older kind, without a formula for that method."""
    own = getattr(getattr(type(_family(margin)), method, None), "__qualname__", "")
    return own in (f"rv_continuous.{method}", f"rv_discrete.{method}")


def _own_quantiles(distribution: Distribution, tails: Array, upper: bool) -> Array:
    with np.errstate(all="ignore"):
        return distribution.isf(tails) if upper else distribution.ppf(tails)


def _callback(quantiles: Quantiles, margin: Any, tails: Array, upper: int, _: int) -> Array:
    found = np.asarray(quantiles(tails, bool(upper)), float).reshape(tails.shape)
    if (k := checks.first_true(np.isnan(found))) is not None:
        raise ValueError(
            f"the margin {checks.brief(margin)} has no quantile for a probability of "
            f"{tails[k]:.3g} in its {'upper' if upper else 'lower'} tail"
        )
    return found


def _steps(distribution: Distribution) -> tuple[Array, Array]:
    """Its values, and the cdf before and after each."""
    margin = distribution.source
    if isinstance(margin, EmpiricalMargin):
        return margin.values, np.r_[0, margin.cdf(margin.values)]
    if hasattr(_family(margin), "xk"):
        values = _family(margin).xk + (margin.support()[0] - _family(margin).xk[0])
        return values.astype(float), np.r_[0, np.cumsum(_family(margin).pk).clip(max=1)]
    first, count = np.ravel(distribution.ppf(np.array([TABLE_TAIL])))[0], FIRST_COUNTS
    while True:
        values = first + np.arange(float(count))
        if _inherits(margin, "_cdf"):  # It would add up the pmf again for each value.
            edges = np.cumsum(np.r_[distribution.cdf(first - 1), margin.pmf(values)])
        else:
            edges = np.maximum.accumulate(distribution.cdf(np.r_[first - 1, values]))
        edges = edges.clip(max=1)
        if edges[-1] > 1 - TABLE_TAIL or count >= MOST_COUNTS:
            kept = int(np.searchsorted(edges, 1 - TABLE_TAIL)) + 1
            return values[: kept - 1], edges[:kept]
        count *= 4


def _is_on_integers(distribution: Distribution) -> bool:
    """A user's own object may have a pmf, and yet any values."""
    margin = distribution.source
    return any(x.__module__.startswith("scipy.") for x in type(_family(margin)).__mro__)


def kernel_of(margin: Any, tabulate: bool) -> _native.Margin:
    distribution = Distribution(margin)
    quantiles: Quantiles = functools.partial(_own_quantiles, distribution)
    if isinstance(margin, EmpiricalMargin) or (
        distribution.is_discrete and _is_on_integers(distribution)
    ):
        callback = functools.partial(_callback, quantiles, margin)
        return _native.Margin(callback, False, *_steps(distribution))
    name = getattr(_family(margin), "name", None) if hasattr(_family(margin), "_ppf") else None
    if name in COSTLY:
        tabulate = False
    elif name in SEARCHED or _inherits(margin, "_ppf"):
        quantiles = DensityQuantiles.of(margin) or quantiles
    return _native.Margin(functools.partial(_callback, quantiles, margin), tabulate)
