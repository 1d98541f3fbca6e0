"""Tests of what most families here assume: exchangeability, and extreme-value dependence."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from frailcop import _native
from frailcop._core import checks
from frailcop._core.checks import Array
from frailcop._core.docs import documented
from frailcop._runtime.seeds import Seed, generator_from
from frailcop.inference.data import Sample, ranks, read_sample, some_pairs
from frailcop.inference.fitting import estimate
from frailcop.inference.validation.candidates import GUMBEL
from frailcop.inference.validation.resampling import p_value, replicate, with_ties

MOST_COMPONENTS = 500
MOST_EXTREME_PAIRS = 30
JACKKNIFE_GROUPS = 100


@dataclass(frozen=True)
class HypothesisTest:
    """The result of a test.

    Attributes
    ----------
    hypothesis : str
        The null hypothesis, in words.
    statistic : float
        The test statistic.
    pvalue : float
        A small one speaks against the hypothesis.
    """

    hypothesis: str
    statistic: float
    pvalue: float


def _checked(x: ArrayLike) -> Sample:
    sample = read_sample(x)
    sample.require_rows(20)
    sample.require_variation()
    checks.dimension(sample.values.shape[1], MOST_COMPONENTS)
    return Sample(ranks(sample.values), sample.columns)


def _shared_levels(u: Array) -> Array:
    """For each column, the ends of ties that lie near levels which all columns can split at."""
    size, dim = u.shape
    ends = [np.cumsum(np.unique(column, return_counts=True)[1])[:-1] / size for column in u.T]
    coarsest, count = min(ends, key=len), 15 if dim == 2 else 7 if dim < 30 else 3
    wanted = coarsest if len(coarsest) < 200 else np.quantile(coarsest, np.linspace(0, 1, 200))
    nearest = np.array([x[np.searchsorted((x[1:] + x[:-1]) / 2, wanted)] for x in ends])
    middle = nearest.mean(axis=0)
    shared = np.ptp(nearest, axis=0) < 0.05 * np.sqrt(4 * middle * (1 - middle)) + 1.5 / size
    if shared.sum() < 1 + (dim == 2):
        raise ValueError("the ties leave too few levels at which the columns can be compared")
    chosen = abs(middle[shared] - np.arange(1, count + 1)[:, None] / (count + 1)).argmin(axis=1)
    return nearest[:, shared][:, np.unique(chosen)]


def _asymmetry(u: Array, levels: Array) -> float:
    """The scatter, over the ordered pairs, of the correlations of being below two levels."""
    dim, count = levels.shape
    below = (u[:, :, None] <= levels).reshape(len(u), -1).astype(np.float32)
    shares = below.mean(axis=0, dtype=float)
    joint = (below.T @ below / len(u) - np.outer(shares, shares)).reshape(dim, count, dim, count)
    return float(len(u) * joint.transpose(0, 2, 1, 3)[~np.eye(dim, dtype=bool)].var(axis=0).mean())


@documented
def exchangeability_test(
    x: ArrayLike, replicates: int = 500, *, rng: Seed = None, workers: int | None = None
) -> HypothesisTest:
    """Test whether all pairs of columns, in either order, have one copula.

    The replicates shuffle each row's ranks, and then get the data's ties.

    Parameters
    ----------
    x : array_like or data frame of shape (rows, dim)
        Observations on any scale.
    replicates : int, default 500
        The number of shuffled samples.
    $rng
    $workers

    Returns
    -------
    HypothesisTest
        The statistic and its p-value.

    Examples
    --------
    >>> x = fc.BC2Copula(0.2, 0.5).rvs(500, rng=1)
    >>> fc.inference.exchangeability_test(x, rng=1).pvalue < 0.01
    True
    """
    u = _checked(x).values
    levels, pattern = _shared_levels(u), np.sort(u, axis=0)

    def task(generator: np.random.Generator) -> tuple[bool, float]:
        untied = ranks(u, "random", generator) + generator.uniform(0, 1 / (len(u) + 1), u.shape)
        return True, _asymmetry(with_ties(generator.permuted(untied, axis=1), pattern), levels)

    observed = _asymmetry(u, levels)
    values = replicate("", task, replicates, rng, workers, False)[0]
    return HypothesisTest("exchangeability", observed, p_value(observed, values))


def _moment_gap(u: Array) -> float:
    """8·E W − 9·E W² − 1 for W = C(U), without bias. A tie counts as half below."""
    size, balance = len(u), np.empty(len(u))
    own = ranks(u) * (size + 1)
    first, second = np.array(own.T - 1 + 1e-6, np.uintp, order="C")
    _native.concordance(first, second, balance)
    below = (balance + 2 * own.sum(axis=1) - size - 3) / 4
    return float(below @ (8 - 9 * (below - 1) / (size - 2)) / (size * (size - 1)) - 1)


def _shift_by_ties(pair: Array, replicates: int, rng: Seed, workers: int | None) -> float:
    pattern = np.sort(pair, axis=0)
    if (pattern[1:] > pattern[:-1]).all():
        return 0.0
    model = estimate(GUMBEL, pair, "interval").copula

    def task(generator: np.random.Generator) -> tuple[bool, float]:
        drawn = model.rvs(len(pair), rng=generator)
        return True, _moment_gap(with_ties(drawn, pattern)) - _moment_gap(drawn)

    return float(replicate("", task, replicates, rng, workers, False)[0].mean())


@documented
def extreme_value_test(
    x: ArrayLike, replicates: int = 100, *, rng: Seed = None, workers: int | None = None
) -> HypothesisTest:
    """Test whether the pairs of columns have extreme-value copulas, as their upper tails would.

    For those, two moments of C(U) obey the identity of Ghoudi, Khoudraji and Rivest. The statistic
    is its mean gap over the pairs, in jackknife errors. Ties within a column shift the gap; that
    shift is measured on ``replicates`` from Gumbel's copula with the data's ties, and removed.

    Parameters
    ----------
    x : array_like or data frame of shape (rows, dim)
        Observations on any scale.
    replicates : int, default 100
        The number of samples that measure the effect of ties.
    $rng
    $workers

    Returns
    -------
    HypothesisTest
        The statistic and its p-value.

    Examples
    --------
    >>> fc.inference.extreme_value_test(fc.ClaytonCopula(2).rvs(500, rng=1)).pvalue < 0.01
    True
    """
    from scipy.special import stdtr

    u, generator = _checked(x).values, generator_from(rng)
    count = min(len(u), JACKKNIFE_GROUPS)
    groups = np.random.default_rng(0).permutation(len(u)) % count
    gap = 0.0
    partial = np.zeros(count)
    for pair in (u[:, chosen] for chosen in some_pairs(u.shape[1], MOST_EXTREME_PAIRS)):
        gap += _moment_gap(pair) - _shift_by_ties(pair, replicates, generator, workers)
        partial += [_moment_gap(pair[groups != group]) for group in range(count)]
    score = gap / max(math.sqrt((count - 1) * partial.var()), 1e-12)
    return HypothesisTest(
        "extreme-value dependence", score, float(2 * stdtr(count - 1, -abs(score)))
    )
