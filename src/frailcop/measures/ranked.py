"""The order of a weighted sample: its quantiles, and the paths in or at the edge of a tail."""

import functools
import math
from typing import Any

import numpy as np

from frailcop._core.checks import LEVEL, Array, Indices
from frailcop.measures.batches import Batches

SAME_LOSS = 1e-12  # relative; equal losses differ by this, since sums come in different orders
LEAST_TIES = 10  # So many paths at the value at risk tell its parts without their neighbours.


def rounding(loss: Any) -> Any:
    """How far another loss may lie from this one, and still be equal to it."""
    return SAME_LOSS * abs(loss)


class RankedPaths:
    """The probability of a tail is the sum of its weights over the number of paths.

    Over the sum of all weights it would take on the noise of the heavy paths outside the tail.
    """

    def __init__(self, values: Array, weights: Array, batches: Batches) -> None:
        self.values, self.weights, self.size = values, weights, len(values)
        self.batches = batches
        self.plain = bool((weights == 1).all())

    @functools.cached_property
    def descending(self) -> tuple[Array, Array]:
        """The losses from the largest down, and their weights."""
        if self.plain:
            return np.sort(self.values)[::-1], self.weights
        return self.values[self.order], self.weights[self.order]

    @functools.cached_property
    def order(self) -> Indices:
        """The paths that have a weight, from the largest loss down."""
        order = np.argsort(self.values)[::-1]
        return order[self.weights[order] > 0]

    @functools.cached_property
    def _tail_variances(self) -> Array:
        return self.batches.tail_variances(self.order)

    def tail_variance(self, count: Any) -> Any:
        """The variance of the probability of the worst ``count`` paths."""
        if self.plain and self.batches.labels is None:
            return count / self.size * (1 - count / self.size) / self.size
        return self._tail_variances[count]

    @functools.cached_property
    def _running_weights(self) -> Array:
        return np.cumsum(self.descending[1])

    def count_beyond(self, level: float) -> int:
        """How many paths come before the quantile in descending order."""
        LEVEL.check("level", level)
        if self.plain:  # 0.07 * 100 is 7.000000000000001, and must still give the seventh value.
            return self.size - max(1, math.ceil(level * self.size * (1 - 1e-15)))
        return int(np.searchsorted(self._running_weights[:-1], (1 - level) * self.size, "right"))

    def quantile(self, level: float) -> float:
        return float(self.descending[0][self.count_beyond(level)])

    def quantile_error(self, level: float) -> float:
        """The error of the exact bootstrap, among as many plain paths as would be as good.

        The quantile leaves an atom when the probability at one of its two edges passes the level,
        so each side takes the variance at its own edge.
        """
        from scipy.special import betainc

        (losses, weights), count = self.descending, self.count_beyond(level)
        tail = weights[:count].sum() / self.size
        if not (self.tail_variance(count) > 0 and tail < 1):
            return math.inf
        places = [count, count]
        if not self.plain:
            rising, gap = -losses, rounding(losses[count])
            edges = (
                np.searchsorted(rising, rising[count] - gap),
                np.searchsorted(rising, rising[count] + gap, "right"),
            )
            is_atom = edges[1] - edges[0] > 1
            places = [int(k) if is_atom and self.tail_variance(k) > 0 else count for k in edges]
        sizes = tail * (1 - tail) / self.tail_variance(np.array(places))
        reach = self.size * (100 / sizes + 30 * np.sqrt(tail / sizes)) * [-1, 1]
        ends = tail * self.size + reach
        low, high = ends.astype(int) if self.plain else np.searchsorted(self._running_weights, ends)
        low, high = min(max(low, 0), count), min(max(high, count) + 1, len(losses))
        tails = (weights[:low].sum() + np.r_[0, np.cumsum(weights[low:high])]) / self.size
        sizes = np.where(np.arange(low, high + 1) > count, sizes[1], sizes[0])
        cdf = betainc(sizes * tail + 1, sizes * (1 - tail), np.minimum(tails, 1))
        cdf = np.maximum.accumulate(cdf)
        chances, offsets = np.diff(cdf), losses[low:high] - losses[count]
        spread = math.sqrt(max(chances @ offsets**2 - (chances @ offsets) ** 2, 0.0))
        if np.count_nonzero(abs(offsets) <= rounding(losses[count])) == 1:
            return spread
        # Atoms are whole steps apart, so the interval must reach the last plausible one.
        last = np.searchsorted(cdf[1:], [0.025, 0.975]).clip(max=len(offsets) - 1)
        return float(max(spread, abs(offsets[last]).max() / 1.95))

    def _weights_between(self, low: float, high: float) -> Array:
        inside = (self.values >= low - rounding(low)) & (self.values <= high + rounding(high))
        return self.weights * inside

    def tail_weights(self, level: float) -> Array:
        """The weights of the worst outcomes, which add up to one. An atom fills what is left."""
        threshold, total = self.quantile(level), (1 - level) * self.size
        tied = self._weights_between(threshold, threshold)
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
        weights = self.weights[self.values > threshold + rounding(threshold)]
        weights = weights if weights.any() else self._weights_between(threshold, threshold)
        reaching = np.count_nonzero(self.values >= threshold - rounding(threshold))
        return float(min(total * weights.sum() / (weights @ weights), reaching))

    def window(self, level: float) -> Array:
        """The weights of the paths at or around the quantile, and zero for the others.

        The window narrows as the paths grow in number, fast enough for its bias to fall behind the
        error. It reaches as far below the quantile as above it, so a gap in the losses on one side
        is not crossed.
        """
        threshold = self.quantile(level)
        tied = self._weights_between(threshold, threshold)
        if np.count_nonzero(tied) >= LEAST_TIES:
            return tied
        share = min(level, 1 - level) * min(0.5, 2.5 * self.tail_size(level) ** -0.35)
        reach = min(
            threshold - self.quantile(level - share), self.quantile(level + share) - threshold
        )
        return self._weights_between(threshold - reach, threshold + reach)

    def next_above(self, level: float, window: Array) -> Array:
        """The weights of the paths above a window, up to the middle of the tail or one atom."""
        top = self.values[window > 0].max()
        higher = self.values[(self.values > top + rounding(top)) & (self.weights > 0)]
        if not len(higher):
            return np.zeros(self.size)
        middle = self.quantile(level + 0.5 * (1 - level)) if level < 1 - 1e-15 else top
        return self._weights_between(higher.min(), max(higher.min(), middle))

    def centred(self, window: Array, loss: float) -> Array:
        """The weights of a window, changed to add up to one and to have this mean loss.

        Those on one side are scaled down. So a part of the loss gets a mean of its own values, and
        never more than it can lose.
        """
        gaps = self.values - loss
        sides = [gaps < -rounding(loss), gaps > rounding(loss)]
        moments = [abs(window[side] @ gaps[side]) for side in sides]
        weights = window.copy()
        for side, moment in zip(sides, moments, strict=True):
            weights[side] *= min(moments) / moment if moment else 0
        return weights / weights.sum()
