"""Draws from a copula given that some components lie in ranges, by the Rosenblatt transform.

Each of those components in turn is drawn within its range, given the ones before it, and the row is
weighted by the conditional probability of that range. All values are logits.
"""

from typing import TYPE_CHECKING

import numpy as np

from frailcop._core.checks import Array, Indices
from frailcop._numerics import log_odds
from frailcop.copulas.base import conditional

if TYPE_CHECKING:
    from frailcop.copulas.base.copula import Copula

LAST_LOGIT = 700


def uniform_between(lower: Array, upper: Array, rng: np.random.Generator) -> Array:
    """The logits of uniform probabilities between two others."""
    width, u = log_odds.log_width(lower, upper), rng.random(len(lower))
    with np.errstate(divide="ignore", invalid="ignore"):
        below = np.logaddexp(-log_odds.to_hazard(-lower), width + np.log(u))
        above = np.logaddexp(-log_odds.to_hazard(upper), width + np.log1p(-u))
        return np.where(width > -np.inf, below - above, 0).clip(-LAST_LOGIT, LAST_LOGIT)


class SequentialDraws:
    """The ``chosen`` components come first, in that order."""

    def __init__(self, copula: "Copula", chosen: Indices) -> None:
        self.copula, self.order = copula, np.r_[chosen, conditional.others(chosen, copula.dim)]
        self.whole = copula.marginal(self.order)
        self._heads: dict[int, Copula] = {copula.dim: self.whole}

    def head(self, count: int) -> "Copula":
        """The copula of the first so many."""
        if count not in self._heads:
            self._heads[count] = self.copula.marginal(self.order[:count])
        return self._heads[count]

    def _step(self, known: Array, last: Array, inverse: bool) -> Array:
        """The transform of the component after the known ones. It leaves infinities as they are."""
        count, finite, out = known.shape[1], np.isfinite(last), last.copy()
        if count and finite.any():
            rows = np.c_[known[finite], last[finite]]
            out[finite] = self.head(count + 1)._transform(rows, count, inverse)[:, -1]
        return out

    def ranged(
        self, known: Array, lower: Array, upper: Array, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """The known columns with one more for each range, and the log-probabilities of the ranges.

        All three have a row for each draw.
        """
        logs = np.empty(lower.shape)
        for k, ends in enumerate(zip(lower.T, upper.T, strict=True)):
            low, high = (self._step(known, x, False) for x in ends)
            logs[:, k] = log_odds.log_width(low, high)
            drawn = self._step(known, uniform_between(low, high, rng), True)
            known = np.c_[known, drawn.clip(*ends)]
        return known, logs

    def completed(self, known: Array, rng: np.random.Generator) -> Array:
        """Whole rows, in the copula's own order."""
        size, count = known.shape
        rows = np.c_[known, rng.logistic(size=(size, self.whole.dim - count))]
        if count < self.whole.dim:
            rows[:, count:] = self.whole._transform(rows, count, True)[:, count:]
        return rows[:, np.argsort(self.order)]
