"""Conditional distributions of exchangeable shock models.

Between the deaths of the given components, the others die of the shocks that miss all the given
ones still alive. At such a death, the shock that caused it takes some of the others along.
"""

from abc import abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from frailcop._core import checks
from frailcop._core.checks import Array, Indices
from frailcop._numerics import log_odds
from frailcop.copulas.base.conditional import Evidence
from frailcop.copulas.base.copula import Copula

TIED = 1e-13  # logits this close, since a reflection rounds them
FADED = 1e-250  # Beside a rate this small, one of zero may have underflowed.


class _Death(NamedTuple):
    logit: float
    hazard: float
    n_given: int  # alive before it
    log_rates: Array  # with 0, 1, ... of the others


def tied_sets(logits: Array) -> tuple[Array, Indices]:
    """The distinct logits, the earliest death first, and how often each occurs."""
    ordered = np.sort(logits)[::-1]
    starts = np.flatnonzero(np.r_[True, -np.diff(ordered) > TIED * (1 + abs(ordered[1:]))])
    return ordered[starts], np.diff(starts, append=len(logits))


def log_choices(n: int) -> Array:
    """log C(n, 0..n)."""
    from scipy.special import gammaln

    logs = gammaln(np.arange(n + 1) + 1)
    return np.asarray(logs[-1] - logs - logs[::-1])


class _GivenShocksCopula(Copula):
    @abstractmethod
    def _size_rates_at(self, hazard: float, count: int) -> Array:
        """Of the shocks that hit 1..count of so many components, for each unit of their hazard."""

    @abstractmethod
    def _phase(
        self, shape: tuple[int, int], spared: int, low: float, high: float, rng: np.random.Generator
    ) -> Array:
        """Hazards of death after ``low``, if so many others live to ``high``; valid up to that."""

    def _why_no_conditionals(self) -> str | None:
        if self.dim <= checks.MAX_QUADRATIC_DIM:
            return None
        return (
            f"has conditional distributions up to dim {checks.MAX_QUADRATIC_DIM:,}; take a "
            "marginal first"
        )

    def _log_rates(self, hazard: float, n_given: int, n_dying: int, n_free: int) -> Array:
        """Of shocks that hit ``n_dying`` particular given components, and any 0..n_free others."""
        count = n_given + n_free
        rates = np.r_[0, self._size_rates_at(hazard, count)]
        chosen = slice(n_dying, n_dying + n_free + 1)
        if n_dying and rates[chosen].max() < FADED and rates[rates > 0].min() < FADED:
            raise ValueError("the given values are too unlikely for their ties to be resolved")
        with np.errstate(divide="ignore"):
            return (np.log(rates) - log_choices(count))[chosen] + log_choices(n_free)

    def _deaths(self, logits: Array, n_free: int) -> Iterator[_Death]:
        """Equal values that no shock can cause together count as a coincidence."""
        n_given = len(logits)
        for logit, count in zip(*tied_sets(logits), strict=True):
            hazard = float(log_odds.to_hazard(-logit))
            rates = self._log_rates(hazard, n_given, count, n_free)
            if rates.max() > -np.inf:
                yield _Death(logit, hazard, n_given, rates)
            else:
                for alive in range(n_given, n_given - count, -1):
                    yield _Death(logit, hazard, alive, self._log_rates(hazard, alive, 1, n_free))
            n_given -= count

    def _evidence(self, logits: Array) -> Evidence:
        deaths = list(self._deaths(logits, 0))
        outlived = self._log_box(np.full(1, -np.inf), logits, logits=True, as_logs=True)
        return Evidence(
            len(deaths), float(sum(x.log_rates[0] + x.hazard for x in deaths) + outlived)
        )

    def _draw_given(
        self, fixed: Indices, logits: Array, size: int, rng: np.random.Generator
    ) -> Array:
        shape = size, self.dim - len(fixed)
        out, low = np.full(shape, -np.inf), 0.0
        for death in self._deaths(logits, shape[1]):
            hazards = self._phase(shape, death.n_given, low, death.hazard, rng)
            early = hazards < death.hazard
            out[early] = np.maximum(out[early], -log_odds.from_hazard(hazards[early]))
            weights = np.exp(death.log_rates - death.log_rates.max())
            counts = rng.choice(len(weights), size, p=weights / weights.sum())
            hit = rng.permuted(np.arange(shape[1]) < counts[:, None], axis=1)
            out[hit], low = np.maximum(out[hit], death.logit), death.hazard
        return np.maximum(out, -log_odds.from_hazard(self._phase(shape, 0, low, np.inf, rng)))
