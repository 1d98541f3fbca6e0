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
from frailcop.measures.ranked import RankedPaths


class Parts(ABC):
    """The parts of each path's loss, whether they are stored or drawn again."""

    names: Sequence[str] | None

    @abstractmethod
    def sums(self, paths: RankedPaths, weights: Array) -> Array:
        """Σ w x, Σ w² x and Σ w² x² over the paths, for each part x: shape (3, parts)."""

    @abstractmethod
    def slopes(self, paths: RankedPaths, level: float, means: Array) -> Array:
        """How fast each part's mean grows with the total, where it has these ``means``."""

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

    def sums(self, paths: RankedPaths, weights: Array) -> Array:
        rows = np.flatnonzero(weights)
        w, x = weights[rows], self.values[rows]
        return np.array([w @ x, w**2 @ x, w**2 @ x**2])

    def slopes(self, paths: RankedPaths, level: float, means: Array) -> Array:
        rises = self.sums(paths, paths.tail_weights(level))[0] - means
        return rises / rises.sum() if rises.sum() > 0 else np.zeros(len(means))

    def honest_errors(self, errors: Array, count: float, at: Estimate | None = None) -> Array:
        ranges = np.ptp(self.values, axis=0)
        return np.where((errors > 1e-7 * ranges) & (ranges > 0), errors, ranges / count)


def _scatter(sums: Array, weights: Array, centres: Array) -> Array:
    """Σ w² (x − centre)²."""
    return np.maximum(sums[2] - 2 * centres * sums[1] + centres**2 * (weights @ weights), 0)


def to_value_at_risk(paths: RankedPaths, parts: Parts, level: float, total: Estimate) -> Estimates:
    """Each part's mean on the paths whose total is near the value at risk."""
    weights = paths.centred(parts.possible_at(paths, paths.window(level), total), total)
    sums = parts.sums(paths, weights)
    variances, slopes = _scatter(sums, weights, sums[0]), parts.slopes(paths, level, sums[0])
    variances[slopes != 0] += (slopes[slopes != 0] * total.stderr) ** 2
    errors = parts.honest_errors(np.sqrt(variances), effective_size(weights), total)
    return Estimates(sums[0], errors, parts.names)


def to_shortfall(
    paths: RankedPaths, parts: Parts, level: float, total: Estimate, normalized: bool
) -> Estimates:
    """Each part's mean in the tail. ``normalized`` weights were divided by their own mean.

    A path that enters the tail pushes out one at its edge, so the errors count from those.
    """
    tail = paths.tail_weights(level)
    sums = parts.sums(paths, tail)
    edge = parts.sums(paths, paths.centred(paths.window(level), paths.quantile(level)))[0]
    excess = sums[0] - edge
    correction = excess**2 / paths.size
    if normalized:
        shared = 2 * (1 - level) * excess * (sums[1] - edge * (tail @ tail))
        correction = shared - excess**2 / effective_size(paths.weights)
    variances = np.maximum(_scatter(sums, tail, edge) - correction, 0)
    if math.isinf(total.stderr):
        variances[:] = math.inf
    count = max(min(effective_size(tail), paths.tail_size(level)), 1)
    return Estimates(sums[0], parts.honest_errors(np.sqrt(variances), count), parts.names)
