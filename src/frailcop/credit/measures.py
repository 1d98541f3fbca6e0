"""Risk measures of a sample of losses, which may have the weights of importance sampling."""

import functools
import math
from typing import Self

import numpy as np

from frailcop._core.checks import Array, Interval

LEVEL = Interval(0, 1)
SAME_LOSS = 1e-12  # relative; equal losses differ by this, since sums come in different orders
LEAST_TIES = 10  # So many paths at the value at risk tell its parts without their neighbours.


class Estimate(float):
    """A Monte Carlo result: a float that also has its standard error, ``stderr``."""

    stderr: float

    def __new__(cls, value: float, stderr: float = 0.0) -> Self:
        estimate = super().__new__(cls, value)
        estimate.stderr = float(stderr)
        return estimate


def _mean_of(values: Array) -> Estimate:
    spread = values.std(ddof=1) if len(values) > 1 else math.inf
    return Estimate(values.mean(), spread / math.sqrt(len(values)))


def effective_size(weights: Array) -> float:
    """The number of equal weights that would give a mean as steady."""
    return float(weights.sum() ** 2 / (weights @ weights)) if weights.any() else 0.0


class LossSample:
    """A tail's probability is the sum of its weights over the number of paths.

    Over the sum of all weights it would take on the noise of the heavy paths outside the tail.
    """

    def __init__(self, values: Array, weights: Array) -> None:
        self.values, self.weights, self.size = values, weights, len(values)
        self.plain = bool((weights == 1).all())

    @functools.cached_property
    def _order(self) -> tuple[Array, Array]:
        """The losses from the largest down, and their weights."""
        if self.plain:
            return np.sort(self.values)[::-1], self.weights
        order = np.argsort(self.values)[::-1]
        return self.values[order], self.weights[order]

    @functools.cached_property
    def _running(self) -> Array:
        return np.cumsum(self._order[1])

    def _beyond(self, level: float) -> int:
        """How many paths come before the value at risk."""
        LEVEL.check("level", level)
        if self.plain:  # 0.07 * 100 is 7.000000000000001, and must still give the seventh value.
            return self.size - max(1, math.ceil(level * self.size * (1 - 1e-15)))
        return int(np.searchsorted(self._running[:-1], (1 - level) * self.size, "right"))

    def quantile(self, level: float) -> float:
        return float(self._order[0][self._beyond(level)])

    def mean(self) -> Estimate:
        if self.plain:
            return _mean_of(self.values)
        mean = np.average(self.values, weights=self.weights)
        spread = _mean_of(self.weights * (self.values - mean)).stderr
        return Estimate(mean, spread / self.weights.mean())

    def value_at_risk(self, level: float) -> Estimate:
        """The error is the exact bootstrap's, among as many plain paths as would be as good."""
        from scipy.special import betainc

        (losses, weights), count = self._order, self._beyond(level)
        tail = weights[:count].sum() / self.size
        variance = (weights[:count] @ weights[:count] / self.size - tail**2) / self.size
        if not (variance > 0 and tail < 1):
            return Estimate(losses[count], math.inf)
        size = tail * (1 - tail) / variance
        reach = 100 + 30 * math.isqrt(count)
        low, high = max(0, count - reach), min(self.size, count + reach)
        tails = (weights[:low].sum() + np.r_[0, np.cumsum(weights[low:high])]) / self.size
        chances = np.diff(betainc(size * tail + 1, size * (1 - tail), np.minimum(tails, 1)))
        offsets = losses[low:high] - losses[count]
        spread = math.sqrt(max(chances @ offsets**2 - (chances @ offsets) ** 2, 0.0))
        return Estimate(losses[count], spread)

    def expected_shortfall(self, level: float) -> Estimate:
        threshold = self.quantile(level)
        excess = _mean_of(self.weights * np.maximum(self.values - threshold, 0))
        error = excess.stderr / (1 - level) if self._beyond(level) else math.inf
        return Estimate(threshold + excess / (1 - level), error)

    def _between(self, low: float, high: float) -> Array:
        inside = (self.values >= low * (1 - SAME_LOSS)) & (self.values <= high * (1 + SAME_LOSS))
        return self.weights * inside

    def tail_weights(self, level: float) -> Array:
        """Those of the worst outcomes, which add up to one. An atom fills what is left."""
        threshold, total = self.quantile(level), (1 - level) * self.size
        tied = self._between(threshold, threshold)
        beyond = self.weights * (self.values > threshold) * (tied == 0)
        return (beyond + tied * ((total - beyond.sum()) / tied.sum())) / total

    def tail_size(self, level: float) -> float:
        """The effective number of paths among the worst outcomes.

        An atom at their edge adds no error, so its weights count only if nothing lies beyond it.
        """
        total = (1 - LEVEL.check("level", level)) * self.size
        if self.plain:
            return total
        threshold = self.quantile(level)
        weights = self.weights[self.values > threshold * (1 + SAME_LOSS)]
        weights = weights if weights.any() else self._between(threshold, threshold)
        reaching = np.count_nonzero(self.values >= threshold * (1 - SAME_LOSS))
        return float(min(total * weights.sum() / (weights @ weights), reaching))

    def near_weights(self, level: float) -> Array:
        """Those of the paths at or around the value at risk, under which the mean loss is just it.

        The window holds as much probability on either side, and narrows as the paths grow.
        """
        threshold = self.quantile(level)
        near = self._between(threshold, threshold)
        if np.count_nonzero(near) < LEAST_TIES and threshold:
            width = min(level, 1 - level) * min(0.5, 1.5 * self.tail_size(level) ** -0.2)
            near = self._between(self.quantile(level - width), self.quantile(level + width))
        return near * (threshold / (near @ self.values) if threshold else 0)
