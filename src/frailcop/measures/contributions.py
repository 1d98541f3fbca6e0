"""Euler contributions: how the parts of a loss share in its value at risk and its shortfall.

Each is a weighted mean of one part over the paths that make up the measure, so they add up to it.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from frailcop._core.checks import Array
from frailcop.measures.estimates import Estimate, Estimates, effective_size
from frailcop.measures.ranked import RankedPaths, rounding

FAR_OUT = 8  # standard deviations
EDGE_PATHS = 128  # at the edge of a tail, which are enough for the errors of its parts
CLEAR_CHANGE = 3  # A squared change under so many variances is taken for noise.


def factors(paths: RankedPaths, weights: Array) -> Array:
    """Each batch's total weight, and its share of the sample: shape (batches, 2)."""
    return np.column_stack([paths.batches.totals(weights), paths.batches.shares])


@dataclass(frozen=True)
class Sums:
    """The parts of the loss on some weighted paths.

    With a the weighted sum of a part over a batch, ``moments`` has the rows Σ a, Σ a f for both
    `factors` f, and Σ a². ``peaks`` bounds each part on those paths, once they are all scaled to
    their mean total.
    """

    moments: Array
    peaks: Array

    @property
    def means(self) -> Array:
        return np.asarray(self.moments[0])


class Parts(ABC):
    """The parts of each path's loss, whether they are stored or drawn again."""

    names: Sequence[str] | None

    @abstractmethod
    def limits(self) -> tuple[Array, Array, Array]:
        """The least and the most of each part, and the largest step that it is known to take."""

    @abstractmethod
    def sums(self, paths: RankedPaths, weights: Array) -> Sums:
        """The weights add up to one."""

    @abstractmethod
    def honest_errors(self, errors: Array, count: float, at: Estimate | None = None) -> Array:
        """The errors of means over ``count`` paths, ``at`` a value at risk or beyond one.

        A part that is the same on all those paths might not be on the next, so its error is at
        least the change that one more path could make.
        """

    def possible_at(self, paths: RankedPaths, window: Array, loss: float) -> Array:
        """The window without the paths that say nothing about a total of just this loss."""
        return window


@dataclass
class StoredParts(Parts):
    values: Array  # (paths, parts)
    names: Sequence[str] | None

    def limits(self) -> tuple[Array, Array, Array]:
        return self.values.min(axis=0), self.values.max(axis=0), np.zeros(self.values.shape[1])

    def sums(self, paths: RankedPaths, weights: Array) -> Sums:
        rows = np.flatnonzero(weights)
        values = self.values[rows]
        batches, totals = paths.batches.totals_of_some(rows, weights[rows, None] * values)
        products = factors(paths, weights)[batches].T @ totals
        moments = np.vstack([totals.sum(axis=0), products, (totals**2).sum(axis=0)])
        if (paths.values[rows] > 0).all():
            values = values * (moments[0].sum() / paths.values[rows, None])
        return Sums(moments, values.max(axis=0))

    def honest_errors(self, errors: Array, count: float, at: Estimate | None = None) -> Array:
        return ranged_errors(errors, np.ptp(self.values, axis=0), count)


def ranged_errors(errors: Array, ranges: Array, count: float) -> Array:
    """`Parts.honest_errors` for parts of which only the ranges in the sample are known."""
    return np.where((errors > 1e-7 * ranges) & (ranges > 0), errors, ranges / count)


def _variances(paths: RankedPaths, weights: Array, sums: Sums, centres: Array) -> Array:
    """Σ (a − centres · f)² over the batches, for centres of shape (2, parts)."""
    columns = factors(paths, weights)
    fitted = (centres * (columns.T @ columns @ centres - 2 * sums.moments[1:3])).sum(axis=0)
    return np.maximum(sums.moments[3] + fitted, 0) * min(paths.batches.correction, 2)


def _reach(parts: Parts, sums: Sums, total: float, fixed_total: bool) -> tuple[Array, Array]:
    """How far from its mean each part might lie on one more path, whose loss is up to ``total``.

    The first is as far as it has been seen to. If the total is fixed, it must also make up for the
    step of any other. The second lets it rise by as large a share of its range as any part has.
    """
    least, most, steps = parts.limits()
    most = np.minimum(most, total - (least.sum() - least))
    room, spans = most - sums.means, most - least
    rises = np.minimum(sums.peaks - sums.means, room)
    share = np.divide(rises - steps, spans, out=np.zeros(len(spans)), where=spans > 0).max()
    if fixed_total:
        room, rises = np.maximum(room, sums.means - least), np.maximum(rises, steps.max())
    return np.minimum(room, rises).clip(0), np.minimum(room, np.maximum(rises, share * spans))


def _with_unseen(weights: Array, variances: Array, seen: Array, possible: Array) -> Array:
    """Allow for one more path of a typical weight, on which a part is as far off as was seen.

    Importance sampling serves the total, so a part can be large on paths that it seldom draws. If
    what is possible lies far outside its usual scatter, that path has the largest weight instead.
    """
    typical = weights @ weights
    outlying = np.maximum(possible - FAR_OUT * np.sqrt(variances / typical), 0)
    return np.asarray(variances + np.maximum(typical * seen, weights.max() * outlying) ** 2)


def _squared_biases(
    paths: RankedPaths, parts: Parts, window: Array, loss: float, means: Array, variances: Array
) -> Array:
    """From the change of the means in a window of half the width, unless that is only noise.

    The bias grows with the square of the width, so that change is three quarters of it.
    """
    gaps = abs(paths.values - loss)
    reach = gaps[window > 0].max()
    if reach <= rounding(loss):
        return np.zeros(len(means))
    changes = means - parts.sums(paths, paths.centred(window * (gaps <= reach / 2), loss)).means
    clear = 1 - CLEAR_CHANGE * variances.sum() / (changes @ changes) if changes.any() else 0
    return np.asarray(max(clear, 0) * (changes / 0.75) ** 2)


def _slopes(paths: RankedPaths, parts: Parts, level: float, window: Array, means: Array) -> Array:
    """How fast each part grows with the total, from the window to the losses just above it."""
    above = paths.next_above(level, window)
    if not above.any():
        return means / (means.sum() or 1)
    rises = parts.sums(paths, above / above.sum()).means - means
    return np.asarray(rises / rises.sum())


def to_value_at_risk(paths: RankedPaths, parts: Parts, level: float, total: Estimate) -> Estimates:
    """Each part's mean on the paths whose total is near the value at risk."""
    window = paths.window(level)
    possible = parts.possible_at(paths, window, total)
    weights = paths.centred(possible, total)
    sums = parts.sums(paths, weights)
    means = sums.means
    variances = _variances(paths, weights, sums, np.array([means, 0 * means]))
    variances = _with_unseen(weights, variances, *_reach(parts, sums, total, True))
    variances += _squared_biases(paths, parts, possible, total, means, variances)
    if total.stderr:
        slopes = _slopes(paths, parts, level, window, means)
        variances[slopes != 0] += (slopes[slopes != 0] * total.stderr) ** 2
    errors = parts.honest_errors(np.sqrt(variances), effective_size(weights), total)
    return Estimates(means, errors, parts.names)


def _thinned(window: Array) -> Array:
    """A systematic sample of a window, in proportion to its weights, which add up to one."""
    if np.count_nonzero(window) <= EDGE_PATHS:
        return window
    marks = np.floor(np.cumsum(window) * EDGE_PATHS + 0.5)
    return np.diff(marks, prepend=0) / EDGE_PATHS


def to_shortfall(paths: RankedPaths, parts: Parts, level: float, total: Estimate) -> Estimates:
    """Each part's mean in the tail.

    A path that enters the tail pushes out one at its edge, so the errors count from those.
    """
    tail = paths.tail_weights(level)
    sums = parts.sums(paths, tail)
    edge = parts.sums(paths, _thinned(paths.centred(paths.window(level), paths.quantile(level))))
    variances = _variances(paths, tail, sums, np.array([edge.means, sums.means - edge.means]))
    variances = _with_unseen(tail, variances, *_reach(parts, sums, paths.descending[0][0], False))
    if math.isinf(total.stderr):
        variances[:] = math.inf
    count = max(min(effective_size(tail), paths.tail_size(level)), 1)
    return Estimates(sums.means, parts.honest_errors(np.sqrt(variances), count), parts.names)
