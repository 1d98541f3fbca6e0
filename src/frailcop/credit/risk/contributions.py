"""How names and sectors share in the value at risk and the expected shortfall.

A group that lost the same on all the paths that count might not on the next, so its error is at
least the change that one more path could make.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from frailcop._core.checks import Array, Indices, Mask
from frailcop.credit.risk.measures import SAME_LOSS, LossSample, effective_size

SAME_SUM = 1e-9  # relative


class Estimates(np.ndarray[Any, np.dtype[np.float64]]):
    """An array of Monte Carlo results that also has their standard errors, ``stderr``.

    What is computed or taken from it is a plain array.
    """

    stderr: Array

    def __new__(cls, values: Array, stderr: Array) -> Self:
        estimates = np.asarray(values).view(cls)
        estimates.stderr = stderr
        return estimates

    def copy(self, order: Any = "C") -> Self:
        return type(self)(np.array(self), np.array(self.stderr))

    def __getitem__(self, key: Any) -> Any:
        return np.asarray(self)[key]

    def __array_wrap__(self, result: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return np.asarray(result)[()] if return_scalar else np.asarray(result)

    def __reduce__(self) -> tuple[Any, ...]:
        return Estimates, (np.asarray(self), getattr(self, "stderr", None))


class OtherPaths(Exception):
    """The paths that the seed gives now are not those of the sample."""


@dataclass(frozen=True)
class Replay:
    """The paths of a sample, drawn again for the losses of names or of groups of names.

    ``moments(groups, count, first, weights)`` gives Σ w x, Σ w² x and Σ w² x² for the loss x of
    each group, over the paths from ``first`` on.
    """

    moments: Callable[[Indices | None, int, int, Array], Array]
    groups: Indices | None  # of each name; None if each is its own
    least: Array  # that each name can lose
    most: Array
    fixed: Mask  # marks the names whose loss given default is not random

    @functools.cached_property
    def steps(self) -> Array:
        """The most by which one name can change the loss of each group."""
        if self.groups is None:
            return self.most - self.least
        steps = np.zeros(self.groups.max() + 1)
        np.maximum.at(steps, self.groups, self.most - self.least)
        return steps

    def sums(self, sample: LossSample, weights: Array) -> Array:
        sums = self.moments(self.groups, len(self.steps), 0, weights * (sample.values > 0))
        if not math.isclose(sums[0].sum(), weights @ sample.values, rel_tol=SAME_SUM):
            raise OtherPaths
        return sums

    def without_larger_names(self, sample: LossSample, window: Array, loss: float) -> Array:
        """Leaves out the paths with a default that alone takes the total past this loss."""
        totals = self.least.sum() + self.most - self.least
        larger = self.fixed & (totals > loss * (1 + SAME_LOSS))
        lowest = totals[larger].min(initial=math.inf) * (1 - SAME_LOSS)
        kept, groups = window.copy(), larger.astype(np.intp)
        for path in np.flatnonzero((window > 0) & (sample.values >= max(lowest, loss))).tolist():
            if self.moments(groups, 2, path, np.ones(1))[0, 1] > 0:
                kept[path] = 0
        return kept if kept.any() else window


def _scatter(sums: Array, weights: Array, centres: Array) -> Array:
    """Σ w² (x − centre)²."""
    return np.maximum(sums[2] - 2 * centres * sums[1] + centres**2 * (weights @ weights), 0)


def to_value_at_risk(sample: LossSample, replay: Replay, level: float) -> Estimates:
    """Each group's mean loss on the paths whose total is near the value at risk."""
    total = sample.value_at_risk(level)
    window = replay.without_larger_names(sample, sample.window(level), total)
    weights = sample.centred(window, total)
    sums = replay.sums(sample, weights)
    variances, varies = _scatter(sums, weights, sums[0]), (sums[0] > 0) & (replay.steps > 0)
    variances[varies] += (sums[0, varies] / total * total.stderr) ** 2
    least = np.minimum(replay.steps, total) / effective_size(weights)
    if total <= replay.least.sum() * (1 + SAME_LOSS):  # No name defaults unless it is sure to.
        least = np.minimum(replay.steps, total.stderr)
    return Estimates(sums[0], np.maximum(np.sqrt(variances) * (replay.steps > 0), least))


def to_shortfall(sample: LossSample, replay: Replay, level: float) -> Estimates:
    """A path that enters the tail pushes out one at its edge, so errors count from those."""
    tail = sample.tail_weights(level)
    sums = replay.sums(sample, tail)
    edge = replay.sums(sample, sample.centred(sample.window(level), sample.quantile(level)))[0]
    variances = np.maximum(_scatter(sums, tail, edge) - (sums[0] - edge) ** 2 / sample.size, 0)
    if math.isinf(sample.expected_shortfall(level).stderr):
        variances[:] = math.inf
    variances[replay.steps == 0] = 0
    least = replay.steps / max(min(effective_size(tail), sample.tail_size(level)), 1)
    return Estimates(sums[0], np.maximum(np.sqrt(variances), least))
