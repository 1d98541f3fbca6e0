"""Likelihood and pseudo-likelihood of copulas that have a density."""

from collections.abc import Callable
from typing import Any

import numpy as np

from frailcop import _native
from frailcop._core.checks import Array
from frailcop.copulas.base.protocols import density_slopes, fit_advice, why_no_density
from frailcop.inference.search.covariance import by_column, mean_above, solved
from frailcop.inference.search.optimum import Optimum, maximum_likelihood, observed_covariance
from frailcop.inference.search.parameters import FreeParameters

MOST_BY_PARTS = 4  # components
SMALL_JOB = 1 << 15  # values, whose density takes too little time for threads
MOST_KEPT = 4  # evaluations
STEP = 1e-4  # That of the test for a boundary, so that the same models serve.


def rank_corrected(free: FreeParameters[Any], point: Array, u: Array, scores: Array) -> Array:
    """Add to the scores what each row does to all the others through the ranks.

    This is the variance of Genest, Ghoudi and Rivest. Integrated by parts it needs first
    derivatives only, but its noise then grows with the dimension.
    """
    if u.shape[1] > MOST_BY_PARTS:
        effects = free.jacobian(
            lambda x: by_column(u, density_slopes(free.at(x), u)).sum(axis=1), point, 1e-3
        )
        return scores + effects
    slopes = density_slopes(free.at(point), u)
    with np.errstate(invalid="ignore"):
        parts = [mean_above(u[:, k], scores * slopes[:, k, None]) for k in range(u.shape[1])]
        return np.asarray(scores - sum(parts))


def require_density(free: FreeParameters[Any]) -> None:
    if reason := why_no_density(free.at(free.inner_start())):
        raise ValueError(
            f'this method needs a density; use method="distance". '
            f"{type(free.model).__name__} {reason}"
        )


def search(free: FreeParameters[Any], logs: Callable[[Array], Array]) -> Optimum:
    """The largest sum of ``logs``. Its covariance is left to the caller."""

    def total(point: Array) -> Array:
        with np.errstate(invalid="ignore"):
            return np.asarray(logs(point).sum())

    impossible = "some rows lie outside the model's support"
    best = maximum_likelihood(free, lambda x: float(total(x)), impossible)
    if np.isinf(free.jacobian(total, best.point, STEP)).any():
        best.reject(
            "it stopped where the edge of the model's support meets a row, and the likelihood has "
            'no regular maximum there; use method="tau" or "distance"'
        )
    return best


def by_likelihood(free: FreeParameters[Any], u: Array, ranked: bool) -> Optimum:
    kernel_at = fit_advice(free.model).kernel_at if u.size <= SMALL_JOB else None

    def logs_of(point: Array, rows: Array) -> Array:
        if kernel_at and free.box[0][0] + STEP < point[0] < free.box[1][0] - STEP:
            out = np.empty(len(rows))
            kernel_at(free.decode(point)[0]).logpdf(np.ascontiguousarray(rows), out)
            return out
        try:
            return np.asarray(free.at(point).logpdf(rows))
        except (NotImplementedError, _native.LimitError):
            return np.full(len(rows), -np.inf)

    if not kernel_at:
        require_density(free)
    start = free.inner_start()
    at_start = logs_of(start, u)
    infinite = at_start == np.inf
    if infinite.all():
        raise ValueError('the density is infinite at every row; use method="distance"')
    kept = u[~infinite] if infinite.any() else u
    known = {start.tobytes(): at_start[~infinite]}

    def logs(point: Array) -> Array:
        if (key := point.tobytes()) not in known:
            for old in list(known)[:-MOST_KEPT]:
                del known[old]
            known[key] = logs_of(point, kept)
        return known[key]

    probe = np.maximum(start - 0.1, free.box[0])
    # One parameter that moves the data's likelihood needs no closer look.
    if (
        len(start) > 1
        or not (kernel_at or free.is_valid(probe))
        or not (np.isfinite(at_start).all() and (abs(logs(probe) - at_start) > 1e-6).any())
    ):
        typical = free.at(start).rvs(20 + 4 * len(start), rng=0)
        slopes = free.jacobian(lambda point: logs_of(point, typical), start)
        free.require_identified(np.where(np.isfinite(slopes), slopes, 0), "the likelihood")
    best = search(free, logs)

    def influence() -> Array:
        scores, out = free.jacobian(logs, best.point, STEP), np.zeros((len(u), len(start)))
        with np.errstate(invalid="ignore"):
            terms = rank_corrected(free, best.point, kept, scores)
            out[~infinite] = solved(scores.T @ scores / len(u), terms)
        return out

    if ranked:
        best.with_influence(influence)
    else:
        best.cov = observed_covariance(free, lambda point: float(logs(point).sum()), best.point)
    if infinite.any():
        best.reject(
            "the likelihood has no maximum, since the density is infinite on the diagonal, where "
            f'{infinite.sum()} rows lie. They were left out; use method="distance"'
        )
    return best
