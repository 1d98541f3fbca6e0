"""Default counts of death chains, by uniformization."""

from collections.abc import Callable

import numpy as np
from scipy import special

from frailcop import _native
from frailcop._core.checks import Array

# Given the steps of a batch: each date's probabilities of so many ticks, and a bound on the rest.
TickDistribution = Callable[[Array], tuple[Array, Array]]
BATCH = 64
MOST_SHARED_TICKS = 1000


def clock_rate(size_rates: Array) -> float:
    """A little above the fastest rate, so that the probability of staying does not cancel."""
    return 1.0625 * float(size_rates.sum())


def mix_steps(size_rates: Array, n_dates: int, ticks: TickDistribution) -> Array:
    """The distribution of the count, (dates, dim + 1), when the chain tries one step at each tick.

    All terms are positive, and the sum goes on until even the smallest probability has settled.
    """
    moves, dim = size_rates / clock_rate(size_rates), len(size_rates)
    states, total = np.zeros((BATCH + 1, dim + 1)), np.zeros((n_dates, dim + 1))
    states[-1, 0], first = 1, 0
    while True:
        states[0] = states[-1]
        _native.chain_steps(moves, states[0], states[1:])
        weights, rest = ticks(np.arange(first, first + BATCH, dtype=float))
        total += weights @ states[:-1]
        if (rest <= 1e-16 * np.maximum(total.min(axis=1), 1e-290)).all():
            return total
        states[-1, states[-1] < 1e-305] = 0  # Subnormal numbers are slow.
        first += BATCH


def hit_count_pmf(expected_shocks: Array) -> Array:
    """The distribution of the number hit, from the expected number of shocks of each size."""
    out = np.empty(len(expected_shocks) + 1)
    _native.hit_count_pmf(expected_shocks, out)
    return out


def chain_counts(size_rates: Array, times: Array) -> Array:
    """At fixed times the ticks are Poisson. Early dates share them; late ones go by doubling."""
    early = clock_rate(size_rates) * times < MOST_SHARED_TICKS
    means = clock_rate(size_rates) * times[early, None]

    def ticks(steps: Array) -> tuple[Array, Array]:
        weights = np.exp(special.xlogy(steps, means) - means - special.gammaln(steps + 1))
        return weights, special.pdtrc(steps[-1], means[:, 0])

    out = np.empty((len(times), len(size_rates) + 1))
    out[early] = mix_steps(size_rates, len(means), ticks)
    for date in np.flatnonzero(~early):
        out[date] = hit_count_pmf(times[date] * size_rates)
    return out
