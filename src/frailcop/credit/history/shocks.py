"""The likelihood of each year's defaults under a frailty process with independent increments.

The ratings are sorted by their cumulative hazards. Between two of those the names that default
follow a death chain, in which no shock may hit a survivor. At its own hazard, a rating's defaults
must have happened, and its names leave. The cost depends on the defaults, not on the obligors.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from frailcop import _native
from frailcop._core.checks import Array
from frailcop._numerics import log_odds
from frailcop.credit.history.likelihood import Years

MOST_DEFAULTS = 1000  # in one year; the time grows with their cube
STEP = 1e-5  # of the differences in the logits


class _Step(NamedTuple):
    """The state of each year's chain at a hazard, after the ratings up to there have left."""

    hazard: float
    logs: Array


class ShockYears(Years):
    def __init__(
        self, unit_at: Callable[[float], _native.Bernstein], defaults: Array, survivors: Array
    ) -> None:
        self.unit_at = functools.lru_cache(4 * defaults.shape[1])(unit_at)
        self.defaults, self.survivors = defaults, survivors
        most, names = defaults.sum(axis=1).max(), (defaults + survivors).sum(axis=1).max()
        if most > MOST_DEFAULTS or names > _native.MAX_DIM:
            raise NotImplementedError(
                f"the likelihood of a shock model takes {MOST_DEFAULTS:,} defaults and "
                f"{_native.MAX_DIM:,} obligors in a year at most, and here it would have "
                f"{most:,.0f} and {names:,.0f}"
            )
        self._known: dict[tuple[_native.Bernstein, bytes], tuple[Array, Array]] = {}

    def _rates(self, unit: _native.Bernstein, watched: Array) -> tuple[Array, Array]:
        """Of the shocks that hit a survivor, and the logs of those that hit only defaults."""
        if (key := (unit, watched.tobytes())) not in self._known:
            counts, spared = self.defaults @ watched, self.survivors @ watched
            sizes = np.arange(1, max(counts.max(), 1) + 1)
            years, places = np.nonzero(sizes <= counts[:, None])
            alive, killed = (counts + spared)[years].astype(np.uintp), (places + 1).astype(np.uintp)
            logs, found = np.zeros((len(counts), len(sizes))), np.empty(len(years))
            if len(years):
                _native.log_shock_rates(unit, alive, killed, found)
            logs[years, places], hits = found, np.empty(len(spared))
            unit.evaluate(0, spared, hits)
            recent = list(self._known.items())[-8 * len(watched) :]
            self._known = dict([*recent, (key, (np.where(spared > 0, hits, 0), logs))])
        return self._known[key]

    def _advance(self, before: _Step, hazard: float, watched: Array, leaving: int) -> _Step:
        logs, counts = before.logs.copy(), self.defaults @ watched
        if hazard > before.hazard:
            hits, shocks = self._rates(self.unit_at(hazard), watched)
            hits, shocks = hazard * hits, shocks + np.log(hazard)
            if before.hazard:
                earlier_hits, earlier = self._rates(self.unit_at(before.hazard), watched)
                hits = hits - before.hazard * earlier_hits
                with np.errstate(invalid="ignore", divide="ignore"):
                    shares = np.fmin(earlier + np.log(before.hazard) - shocks, 0)
                    shocks = shocks + np.log(-np.expm1(shares))
            _native.cohort_steps(shocks, counts.astype(np.uintp), logs)
            logs -= hits[:, None]
        states = np.arange(logs.shape[1]) + self.defaults[:, leaving, None].astype(np.intp)
        return _Step(hazard, np.take_along_axis(logs, states.clip(0, logs.shape[1] - 1), axis=1))

    def _run(self, logits: Array, steps: list[_Step]) -> list[_Step]:
        """Go on from the last of some steps."""
        order, hazards = np.argsort(logits, kind="stable"), log_odds.to_hazard(logits)
        for place in range(len(steps) - 1, len(order)):
            watched = np.isin(np.arange(len(order)), order[place:]).astype(float)
            rating = order[place]
            steps = [*steps, self._advance(steps[-1], float(hazards[rating]), watched, rating)]
        return steps

    def _all_steps(self, logits: Array) -> list[_Step]:
        start = np.full((len(self.defaults), 1 + int(self.defaults.sum(axis=1).max())), -np.inf)
        start[:, 0] = 0
        return self._run(logits, [_Step(0, start)])

    def logs(self, logits: Array) -> Array:
        return self._all_steps(logits)[-1].logs[:, 0]

    def with_slopes(self, logits: Array) -> tuple[Array, Array]:
        """A rise of one rating's logit leaves the steps before it as they are."""
        steps, slopes = self._all_steps(logits), np.empty(self.defaults.shape)
        for place, rating in enumerate(np.argsort(logits, kind="stable")):
            moved = logits + STEP * (np.arange(len(logits)) == rating)
            with np.errstate(invalid="ignore"):
                rise = self._run(moved, steps[: place + 1])[-1].logs[:, 0] - steps[-1].logs[:, 0]
            slopes[:, rating] = rise / STEP
        return steps[-1].logs[:, 0], slopes
