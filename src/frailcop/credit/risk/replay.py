"""The losses of single names or sectors, which are not stored but drawn again from the seed."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from frailcop._core.checks import Array, Indices, Mask
from frailcop.measures.contributions import Parts
from frailcop.measures.estimates import Estimate
from frailcop.measures.ranked import RankedPaths, rounding

SAME_SUM = 1e-9  # relative


class OtherPaths(Exception):
    """The paths that the seed gives now are not those of the sample."""


@dataclass
class Replay(Parts):
    """The parts are names, or groups of names.

    ``moments(groups, count, first, weights)`` gives the `sums` of each of ``count`` groups, over
    the paths from ``first`` on.
    """

    moments: Callable[[Indices | None, int, int, Array], Array]
    groups: Indices | None  # of each name; None if each is its own
    names: Sequence[str] | None
    least: Array  # that each name can lose
    most: Array
    fixed: Mask  # marks the names whose loss given default is not random

    @functools.cached_property
    def _steps(self) -> Array:
        """The most by which one name can change the loss of each group."""
        if self.groups is None:
            return self.most - self.least
        steps = np.zeros(self.groups.max() + 1)
        np.maximum.at(steps, self.groups, self.most - self.least)
        return steps

    def sums(self, paths: RankedPaths, weights: Array) -> Array:
        sums = self.moments(self.groups, len(self._steps), 0, weights * (paths.values > 0))
        if not math.isclose(sums[0].sum(), weights @ paths.values, rel_tol=SAME_SUM):
            raise OtherPaths
        return sums

    def slopes(self, paths: RankedPaths, level: float, means: Array) -> Array:
        """All parts are positive, and are taken to grow in proportion."""
        return means / (paths.quantile(level) or 1) * (self._steps > 0)

    def honest_errors(self, errors: Array, count: float, at: Estimate | None = None) -> Array:
        if at is None:
            least = self._steps / count
        elif at <= self.least.sum() + rounding(at):  # No name defaults unless it is sure to.
            least = np.minimum(self._steps, at.stderr)
        else:
            least = np.minimum(self._steps, at) / count
        return np.where(self._steps > 0, np.maximum(errors, least), 0)

    def possible_at(self, paths: RankedPaths, window: Array, loss: float) -> Array:
        """Leave out the paths with a default that alone takes the total past this loss."""
        totals = self.least.sum() + self.most - self.least
        larger = self.fixed & (totals > loss + rounding(loss))
        if not larger.any():
            return window
        lowest = totals[larger].min() - rounding(totals[larger].min())
        kept, groups = window.copy(), larger.astype(np.intp)
        for path in np.flatnonzero((window > 0) & (paths.values >= max(lowest, loss))).tolist():
            if self.moments(groups, 2, path, np.ones(1))[0, 1] > 0:
                kept[path] = 0
        return kept if kept.any() else window
