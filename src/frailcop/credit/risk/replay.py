"""The losses of single names or sectors, which are not stored but drawn again from the seed."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from frailcop._core.checks import Array, Indices, Mask
from frailcop.credit.risk.paths import Redraw
from frailcop.measures.contributions import Parts, Sums, factors
from frailcop.measures.estimates import Estimate
from frailcop.measures.ranked import RankedPaths, rounding

SAME_SUM = 1e-9  # relative


class OtherPaths(Exception):
    """The paths that the seed gives now are not those of the sample."""


@dataclass
class Replay(Parts):
    """The parts are names, or groups of names."""

    redraw: Redraw
    groups: Indices | None  # of each name; None if each is its own
    names: Sequence[str] | None
    least: Array  # that each name can lose
    most: Array
    fixed: Mask  # marks the names whose loss given default is not random

    def _by_group(self, combine: np.ufunc, values: Array) -> Array:
        if self.groups is None:
            return values
        combined = np.zeros(self.groups.max() + 1)
        combine.at(combined, self.groups, values)
        return combined

    @functools.cached_property
    def _steps(self) -> Array:
        """The most by which one name can change the loss of each group."""
        return self._by_group(np.maximum, self.most - self.least)

    def limits(self) -> tuple[Array, Array, Array]:
        least, most = (self._by_group(np.add, x) for x in (self.least, self.most))
        return least, most, self._steps

    def sums(self, paths: RankedPaths, weights: Array) -> Sums:
        needed = weights * (paths.values > 0)
        moments, peaks = self.redraw.sums(self.groups, needed, factors(paths, weights))
        if not math.isclose(moments[0].sum(), weights @ paths.values, rel_tol=SAME_SUM):
            raise OtherPaths
        return Sums(moments, self.limits()[1] if peaks is None else peaks * moments[0].sum())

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
            if self.redraw.sums(groups, np.ones(1), np.ones((1, 1)), path)[0][0, 1] > 0:
                kept[path] = 0
        return kept if kept.any() else window
