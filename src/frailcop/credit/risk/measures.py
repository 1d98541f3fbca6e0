"""Risk measures of a sample of losses, which may have the weights of importance sampling."""

import functools
import math
from typing import Self

import numpy as np

from frailcop._core.checks import Array, Interval

LEVEL = Interval(0, 1)
SAME_LOSS = 1e-12  # relative; equal losses differ by this, since sums come in different orders
NO_DOUBT = 1e-20  # An estimate that is wrong with a smaller probability counts as exact.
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

    ``bounds`` are the least and the largest loss that is possible. Where the paths show no scatter,
    the error is the change that one more path at a bound would make.
    """

    def __init__(self, values: Array, weights: Array, bounds: tuple[float, float]) -> None:
        self.values, self.weights, self.size = values, weights, len(values)
        self.bounds, self.plain = bounds, bool((weights == 1).all())

    def _room(self, loss: float) -> tuple[float, float]:
        """How far the bounds lie below and above a loss, apart from rounding."""
        below, above = loss - self.bounds[0], self.bounds[1] - loss
        least = SAME_LOSS * abs(loss)
        return (below if below > least else 0.0), (above if above > least else 0.0)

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
            mean = _mean_of(self.values)
        else:
            centre = np.average(self.values, weights=self.weights)
            spread = _mean_of(self.weights * (self.values - centre)).stderr
            mean = Estimate(centre, spread / self.weights.mean())
        if self.size > 1 and np.ptp(self.values) <= SAME_LOSS * abs(mean):
            return Estimate(mean, max(self._room(mean)) / self.size)
        return mean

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
        if spread <= SAME_LOSS * abs(losses[count]):
            spread = self._error_inside_atom(losses[count], level)
        return Estimate(losses[count], spread)

    def _error_inside_atom(self, loss: float, level: float) -> float:
        """The value at risk may still lie beyond all the paths, if they are few."""
        chances = np.array([1 - level, level]) ** self.size
        return math.sqrt(np.where(chances > NO_DOUBT, chances, 0) @ np.square(self._room(loss)))

    def expected_shortfall(self, level: float) -> Estimate:
        threshold = self.quantile(level)
        excess = _mean_of(self.weights * np.maximum(self.values - threshold, 0))
        error = excess.stderr / (1 - level) if self._beyond(level) else math.inf
        if error < math.inf and self._order[0][0] - threshold <= SAME_LOSS * abs(threshold):
            unseen = self._room(threshold)[1] / (self.size * (1 - level))
            error = max(unseen, self.value_at_risk(level).stderr)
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

    def window(self, level: float) -> Array:
        """The weights of the paths at or around the value at risk, and zero for the others.

        The window narrows as the paths grow in number. It reaches as far below the value at risk as
        above it, so a gap in the losses on one side is not crossed.
        """
        threshold = self.quantile(level)
        tied = self._between(threshold, threshold)
        if np.count_nonzero(tied) >= LEAST_TIES:
            return tied
        share = min(level, 1 - level) * min(0.5, 1.5 * self.tail_size(level) ** -0.2)
        reach = min(
            threshold - self.quantile(level - share), self.quantile(level + share) - threshold
        )
        return self._between(threshold - reach, threshold + reach)

    def centred(self, window: Array, loss: float) -> Array:
        """The weights of a window, changed to add up to one and to have this mean loss.

        Those on one side are scaled down. So a part of the loss gets a mean of its own values, and
        never more than it can lose.
        """
        gaps = self.values - loss
        sides = [gaps < -SAME_LOSS * abs(loss), gaps > SAME_LOSS * abs(loss)]
        pulls = [abs(window[side] @ gaps[side]) for side in sides]
        weights = window.copy()
        for side, pull in zip(sides, pulls, strict=True):
            weights[side] *= min(pulls) / pull if pull else 0
        return weights / weights.sum()
