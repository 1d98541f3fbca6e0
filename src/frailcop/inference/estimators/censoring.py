"""The pseudo-likelihood of pairs whose values may be known only to exceed what was seen.

The margins are Kaplan and Meier's estimates.
"""

from typing import Any

import numpy as np

from frailcop._core.checks import Array, Mask
from frailcop.copulas.base import Copula
from frailcop.copulas.base.protocols import why_no_density
from frailcop.inference.estimators.likelihood import require_density, search
from frailcop.inference.search.covariance import mean_above, sandwich
from frailcop.inference.search.optimum import Optimum, observed_information
from frailcop.inference.search.parameters import FreeParameters


def censored_logs(copula: Copula, u: Array, censored: Mask) -> Array:
    """Each row's density in the values that were seen, of exceeding the others."""
    count, logs = censored.sum(axis=1), np.full(len(u), -np.inf)
    if why_no_density(copula):
        return logs
    logs[count == 0], logs[count == 2] = copula.logpdf(u[count == 0]), copula.logsf(u[count == 2])
    for order in ([0, 1], [1, 0]):
        rows = (count == 1) & censored[:, order[1]]
        if rows.any():
            below = copula.marginal(order).conditional_cdf(u[rows][:, order])
            logs[rows] = np.log1p(-np.minimum(below, 1 - 1e-16))
    return logs


class _KaplanMeier:
    """A censored value outlasts an equal one that was seen. Without any, these are the ranks."""

    def __init__(self, x: Array, censored: Mask) -> None:
        self.x, self.seen, size = x, ~censored, len(x)
        _, self.places, counts = np.unique(x, return_inverse=True, return_counts=True)
        self.at_risk = np.cumsum(counts[::-1])[::-1] / size
        self.hazards = np.bincount(self.places, self.seen) / size / self.at_risk
        left = np.cumprod(np.r_[1, 1 - self.hazards])
        before, after = left[self.places], left[self.places + 1]
        self.survival = np.where(censored, after, (before + after) / 2)
        self.u = (size * (1 - self.survival) + 0.5) / (size + 1)

    def effects(self, slopes: Array) -> Array:
        """What each row does, through this margin, to the mean of terms with these slopes in u."""
        shares = (
            mean_above(self.x, slopes * self.survival[:, None]) / self.at_risk[self.places, None]
        )
        steps = np.empty((len(self.hazards), slopes.shape[1]))
        steps[self.places] = shares * self.hazards[self.places, None]
        return shares * self.seen[:, None] - np.cumsum(steps, axis=0)[self.places]


def by_censored_likelihood(free: FreeParameters[Any], x: Array, flags: Mask) -> Optimum:
    require_density(free)
    censored = flags.astype(bool)
    margins = [_KaplanMeier(x[:, k], censored[:, k]) for k in (0, 1)]
    u = np.column_stack([margin.u for margin in margins])

    def scores_at(point: Array, rows: Array) -> Array:
        return free.jacobian(lambda at: censored_logs(free.at(at), rows, censored), point, 1e-4)

    slopes = scores_at(free.inner_start(), u)
    free.require_identified(np.where(np.isfinite(slopes), slopes, 0), "the likelihood")
    best = search(free, lambda point: censored_logs(free.at(point), u, censored))

    def influence() -> Array:
        scores = terms = scores_at(best.point, u)
        with np.errstate(invalid="ignore"):
            for k, margin in enumerate(margins):
                step = 1e-3 * np.minimum(u, 1 - u) * (np.arange(2) == k)
                change = scores_at(best.point, u + step) - scores_at(best.point, u - step)
                terms = terms + margin.effects(change / (2 * step[:, k, None]))
            information = observed_information(
                free, lambda x: float(censored_logs(free.at(x), u, censored).sum()), best.point
            )
            return sandwich(information, scores, terms)

    return best.with_influence(influence)
