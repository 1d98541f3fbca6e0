"""Exact default counts for shocks by sector and for a user's kernel."""

import itertools

import numpy as np
import pytest

import frailcop as fc
from frailcop import bernstein as b
from frailcop import credit
from support import approx, statistics

TREE = [("a", 0), ("a", 0), ("a", 1), ("b", 2), ("b", 2), ("b", 2), ("c", 3)]


def by_sector(sectors, *factors):
    return fc.FactorCopula.from_sectors(sectors, factors)


def fading(s):
    return np.exp(-s)


SMALL = {
    "sectors": by_sector(list("abacbba"), 0.4 * b.Gamma(2), b.Stable(0.6)),
    "subsectors": by_sector(TREE, b.Gamma(1), fc.Factor(b.Stable(0.5), "log"), b.FixedJumps(1)),
    "no global factor": by_sector(list("aabbb"), None, b.Gamma(1)),
    "survival": by_sector(list("aabbb"), b.Drift() + b.Killing(), b.Gamma(1)).survival(),
    "scaled": fc.FactorCopula([b.Gamma(1), b.Gamma(3)], [[2, 0.5]] * 4),
    "kernel": fc.KernelFrailtyCopula(b.Gamma(1), fading, 6),
    "stable kernel": fc.KernelFrailtyCopula(b.Stable(0.4), fading, 6),
    "jumps": fc.KernelFrailtyCopula(b.FixedJumps(2), lambda s: np.maximum(1 - s, 0) ** 2, 6),
    "unbounded": fc.KernelFrailtyCopula(b.Gamma(2), lambda s: s**-0.5 / (1 + s) ** 2, 5),
}


@pytest.mark.parametrize("copula", SMALL.values(), ids=SMALL)
def test_counts_follow_from_the_cdf(copula):
    spared = np.array(list(itertools.product([0, 1], repeat=copula.dim)))
    moments = np.bincount(spared.sum(axis=1), copula.cdf(np.where(spared, 0.8, 1)))
    pgf = np.polynomial.Polynomial(moments)(np.polynomial.Polynomial([-1, 1]))
    assert credit.default_count_pmf(copula, 0.2) == approx(pgf.coef[::-1], abs=2e-9)


@pytest.mark.parametrize(
    "copula",
    [
        by_sector(np.arange(125) % 7, 0.3 * b.TemperedStable(0.7, 1), b.Gamma(4)),
        pytest.param(fc.KernelFrailtyCopula(b.Gamma(1), fading, 60), marks=pytest.mark.slow),
    ],
    ids=["sectors", "kernel"],
)
def test_counts_and_tranches_agree_with_simulation(copula):
    found = credit.simulate_default_counts(copula, 0.05, 100_000, rng=1)[0]
    exact = credit.default_count_pmf(copula, [0.05, 0.055])
    above = np.rint(100_000 * np.cumsum(found[::-1]))[:-1]
    statistics.assert_frequencies(above, 100_000, np.cumsum(exact[0, ::-1])[:-1])
    wrong = statistics.binomial_p_values(above, 100_000, np.cumsum(exact[1, ::-1])[:-1])
    assert wrong.min() < statistics.LEVEL
    pool, slices = credit.Portfolio(np.full(copula.dim, 0.02)), [(0, 0.03), (0.07, 0.15)]
    prices = credit.price_tranches(pool, copula, slices, method="exact")
    drawn = credit.price_tranches(pool, copula, slices, method="monte_carlo", size=50_000, rng=1)
    for price, estimate in zip(prices, drawn, strict=True):
        statistics.assert_estimates(estimate.spread, estimate.spread_stderr, price.spread)


def test_a_kernel_has_the_large_pool_of_its_frailty():
    """A stable driver gives a stable frailty, and gamma jumps under a step give themselves."""
    caps = [0.01, 0.1, 0.6]
    for driver, kernel in [(b.Stable(0.6), fading), (b.Gamma(2), lambda s: 1.0 * (s < 3))]:
        copula, same = fc.KernelFrailtyCopula(driver, kernel, 40), fc.LevyFrailtyCopula(driver, 40)
        found, truth = (credit.large_pool_loss(x, 0.05, caps) for x in (copula, same))
        assert found == approx(truth, 1e-6)
        found, truth = (credit.default_count_pmf(x, 0.05) for x in (copula, same))
        assert found == approx(truth, 1e-8)


def test_factors_that_overlap_have_no_formula():
    for loadings in ([[1, 0], [1, 1], [0, 1]], [[1, 0], [2, 0], [0, 1]]):
        with pytest.raises(NotImplementedError, match="overlap, or that weigh"):
            credit.default_count_pmf(fc.FactorCopula([b.Gamma(1), b.Gamma(2)], loadings), 0.1)
