"""Conditional distributions: what lies between the methods of `Copula` and the hooks of a family.

The hooks take logits, so that a reflection loses no digit.
"""

import warnings
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from frailcop._core import checks
from frailcop._core.checks import AccuracyWarning, Array, Indices
from frailcop._numerics import log_odds
from frailcop._runtime.threads import run_rows

if TYPE_CHECKING:
    from frailcop.copulas.base.copula import Copula

INSIDE = np.finfo(float).tiny, 1 - 2.0**-53
NO_CONDITIONALS = (
    "offers no conditional distribution given exact values; condition on a range instead, by "
    "the ranges of conditional_rvs or by box_probability"
)
LEAST_REFLECTED = 1e-9  # A conditional probability near one has an absolute error of 1e-15.


class Evidence(NamedTuple):
    """The density of given values, with one dimension for each set of them that is tied."""

    dimensions: int
    log_density: float


def require(copula: "Copula", reason: str | None) -> None:
    if reason:
        raise NotImplementedError(f"{type(copula).__name__} {reason}")


def by_kernel(
    copula: "Copula", x: Array, n_given: int, inverse: bool, logits: bool, workers: int | None
) -> Array:
    rows, out = np.require(x, requirements=["C", "A"]), np.empty(x.shape)
    run_rows(
        lambda low, high: copula._handle.transform(
            logits, inverse, n_given, rows[low:high], out[low:high]
        ),
        len(rows),
        workers,
        max(1, min(64, 2**17 // copula.dim**2)),
    )
    return out


def has_kernel(copula: "Copula") -> bool:
    try:
        copula._handle.transform(True, False, 1, *np.empty((2, 0, copula.dim)))
    except NotImplementedError:
        return False
    return True


def transform(copula: "Copula", values: ArrayLike, inverse: bool, workers: int | None) -> Array:
    require(copula, copula._why_no_transform())
    points = copula._points("v" if inverse else "u", values)
    rows = points.reshape(-1, copula.dim)
    if has_kernel(copula):
        out = by_kernel(copula, rows, 1, inverse, False, workers)
    else:
        out, whole = np.full(rows.shape, np.nan), ~np.isnan(rows).any(axis=1)
        inside = np.clip(rows[whole], *INSIDE)
        logits = copula._transform(log_odds.from_probability(inside), 1, inverse)
        found = log_odds.to_probability(logits)
        out[whole] = np.clip(found, *INSIDE) if inverse else found
        out[whole, 0] = inside[:, 0]
    if ((rows if inverse else out)[:, 1:][:, copula._reflected()[1:]] < LEAST_REFLECTED).any():
        warnings.warn(
            f"a conditional probability of a reflected component is below {LEAST_REFLECTED:g}, "
            "and is resolved to about 1e-15 only",
            AccuracyWarning,
            stacklevel=checks.user_level(),
        )
    return out.reshape(points.shape)


def others(fixed: Indices, dim: int) -> Indices:
    return np.setdiff1d(np.arange(dim), fixed)


def evidence(copula: "Copula", fixed: Indices, logits: Array) -> Evidence:
    return copula.marginal(fixed)._evidence(logits) if len(fixed) > 1 else Evidence(1, 0.0)


def draw_by_transform(
    copula: "Copula", fixed: Indices, logits: Array, size: int, rng: np.random.Generator
) -> Array:
    rows = np.empty((size, copula.dim))
    rows[:, : len(fixed)] = logits
    rows[:, len(fixed) :] = rng.logistic(size=(size, copula.dim - len(fixed)))
    ordered = copula.marginal(np.r_[fixed, others(fixed, copula.dim)])
    return ordered._transform(rows, len(fixed), True)[:, len(fixed) :]
