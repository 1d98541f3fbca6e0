"""Likelihood and pseudo-likelihood of copulas that have a density."""

from collections.abc import Callable
from typing import Any

import numpy as np

from frailcop import _native
from frailcop._core.checks import Array
from frailcop.copulas.base.protocols import density_slopes, fit_advice, why_no_density
from frailcop.inference.search.covariance import mean_above, sandwich, weighted
from frailcop.inference.search.optimum import (
    Optimum,
    maximum_likelihood,
    observed_covariance,
    observed_information,
)
from frailcop.inference.search.parameters import FreeParameters

SMALL_JOB = 1 << 15  # values, whose density takes too little time for threads
MOST_KEPT = 4  # evaluations
STEP = 1e-4  # That of the test for a boundary, so that the same models serve.


def rank_effects(free: FreeParameters[Any], point: Array, u: Array, shares: Array) -> Array:
    """What each row does to the scores of all others through the ranks.

    Genest, Ghoudi and Rivest, "A semiparametric estimation procedure of dependence parameters in
    multivariate families of distributions".
    """
    slopes = free.jacobian(lambda x: density_slopes(free.at(x), u), point, 1e-3)
    slopes *= shares[:, None, None]
    return np.asarray(sum(mean_above(u[:, k], slopes[:, k]) for k in range(u.shape[1])))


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


def by_likelihood(free: FreeParameters[Any], u: Array, ranked: bool, shares: Array) -> Optimum:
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
    own, is_weighted = shares[~infinite], bool(np.ptp(shares))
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
    best = search(free, lambda point: own * logs(point))

    def influence() -> Array:
        scores, out = free.jacobian(logs, best.point, STEP), np.zeros((len(u), len(start)))
        with np.errstate(invalid="ignore"):
            terms = scores + (rank_effects(free, best.point, kept, own) if ranked else 0)
            information = observed_information(free, lambda x: float(logs(x) @ own), best.point)
            out[~infinite] = weighted(sandwich(information, scores, terms), own)
        return out

    if ranked or is_weighted:
        best.with_influence(influence)
    else:
        best.cov = observed_covariance(free, lambda point: float(logs(point).sum()), best.point)
    if infinite.any():
        best.loglik = None
        best.reject(
            "the likelihood has no maximum, since the density is infinite on the diagonal, where "
            f'{infinite.sum()} rows lie. They were left out; use method="distance"'
        )
    return best
