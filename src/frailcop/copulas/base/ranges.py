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


def uniform_between(lower: Array, upper: Array, u: Array) -> Array:
    """The logit of the probability that lies at the share u of the way between two others."""
    width = log_odds.log_width(lower, upper)
    with np.errstate(divide="ignore", invalid="ignore"):
        below = np.logaddexp(-log_odds.to_hazard(-lower), width + np.log(u))
        above = np.logaddexp(-log_odds.to_hazard(upper), width + np.log1p(-u))
        return np.asarray(np.where(width > -np.inf, below - above, 0))


class SequentialDraws:
    """The ``chosen`` components lie between ``lower`` and ``upper``, and come in that order."""

    def __init__(self, copula: "Copula", chosen: Indices, lower: Array, upper: Array) -> None:
        conditional.require(copula, copula._why_no_transform())
        self.order = np.r_[chosen, conditional.others(chosen, copula.dim)]
        self.lower, self.upper, self.whole = lower, upper, copula.marginal(self.order)
        self.heads = [copula.marginal(chosen[: k + 1]) for k in range(len(chosen))]

    def log_probability(self) -> float:
        """Of all the ranges together."""
        return float(self.heads[-1]._log_box(self.lower, self.upper, logits=True, as_logs=True))

    def _step(self, known: Array, last: Array, inverse: bool) -> Array:
        """The transform of the component after the known ones. It leaves infinities as they are."""
        count = known.shape[1]
        if count == 0 or np.isinf(last).all():
            return last
        return self.heads[count]._transform(np.c_[known, last], count, inverse)[:, -1]

    def ranged(self, size: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """The chosen components, and the logs of the weights."""
        rows, log_weights = np.empty((size, len(self.heads))), np.zeros(size)
        for k, ends in enumerate(zip(self.lower, self.upper, strict=True)):
            low, high = (self._step(rows[:, :k], np.full(size, x), False) for x in ends)
            log_weights += log_odds.log_width(low, high)
            drawn = uniform_between(low, high, 1 - rng.random(size)).clip(-700, 700)
            rows[:, k] = self._step(rows[:, :k], drawn, True).clip(*ends)
        return rows, log_weights

    def completed(self, known: Array, rng: np.random.Generator) -> Array:
        """Whole rows, in the copula's own order."""
        size, count = known.shape
        rows = np.c_[known, rng.logistic(size=(size, self.whole.dim - count))]
        if count < self.whole.dim:
            rows[:, count:] = self.whole._transform(rows, count, True)[:, count:]
        return rows[:, np.argsort(self.order)]
