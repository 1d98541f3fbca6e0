"""Likelihood and pseudo-likelihood of copulas that have a density."""

from typing import Any

import numpy as np

from frailcop._core.checks import Array
from frailcop._core.free_parameters import FreeParameters
from frailcop.copulas.base.protocols import why_no_density
from frailcop.inference.optimum import Optimum, maximize, observed_covariance, sandwich


def mean_above(u: Array, values: Array) -> Array:
    """For each u[i], the sum of the rows of ``values`` at which u is at least that, over n."""
    order = np.argsort(u)
    tails = np.cumsum(values[order][::-1], axis=0)[::-1]
    return tails[np.searchsorted(u[order], u)] / len(u)


def rank_corrected(copula: Any, u: Array, scores: Array) -> Array:
    """Add to the scores what each row does to all the others through the ranks.

    This is the variance of Genest, Ghoudi and Rivest, in a form with first derivatives only.
    """
    influence, moved = scores.copy(), u.copy()
    for k, column in enumerate(u.T):
        step, sides = 1e-5 * np.minimum(column, 1 - column), []
        for sign in (-1, 1):
            moved[:, k] = column + sign * step
            sides.append(copula.logpdf(moved))
        moved[:, k] = column
        with np.errstate(invalid="ignore"):
            influence -= mean_above(column, scores * ((sides[1] - sides[0]) / (2 * step))[:, None])
    return influence


def by_likelihood(free: FreeParameters[Any], u: Array, ranked: bool) -> Optimum:
    if reason := why_no_density(free.at(free.inner_start())):
        raise ValueError(
            f'this method needs a density; use method="distance". '
            f"{type(free.model).__name__} {reason}"
        )

    def logs(point: Array, rows: Array = u) -> Array:
        copula = free.at(point)
        return np.full(len(rows), -np.inf) if why_no_density(copula) else copula.logpdf(rows)

    def loglik(point: Array) -> float:
        with np.errstate(invalid="ignore"):
            return float(logs(point).sum())

    start = free.inner_start()
    typical = free.at(start).rvs(20 + 4 * len(start), rng=0)
    slopes = free.jacobian(lambda point: logs(point, typical), start)
    free.require_identified(np.where(np.isfinite(slopes), slopes, 0), "the likelihood")
    point, converged, message = maximize(free, loglik, "some rows lie outside the model's support")
    if ranked:
        scores = free.jacobian(logs, point)
        with np.errstate(invalid="ignore"):
            cov = sandwich(scores.T @ scores / len(u), rank_corrected(free.at(point), u, scores))
    else:
        cov = observed_covariance(free, loglik, point)
    return Optimum(point, cov, converged, message, loglik(point))
