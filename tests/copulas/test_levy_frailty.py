import mpmath as mp
import numpy as np
import pytest

import frailcop as fc
from frailcop import bernstein as b
from registry import MIXED, OWN_DENSITY
from support import approx, statistics
from support.oracles import all_subsets, exact_psi, naive_marshall_olkin, rates_by_differencing

FUNCTIONS = [
    b.Stable(0.5),
    b.Stable(0.85),
    b.Gamma(1),
    b.InverseGaussian(0.8),
    b.TemperedStable(0.3, 2),
    b.TemperedStable(0.6, 300),
    b.ExponentialJumps(2),
    b.GammaJumps(3, 20),
    b.FixedJumps(0.3),
    b.ParetoJumps(0.7, 1e-4),
    MIXED,
]


@pytest.mark.slow
@pytest.mark.parametrize("psi", FUNCTIONS, ids=repr)
def test_agrees_with_all_shocks_drawn_naively(psi):
    each = rates_by_differencing(psi, 4)
    shocks = {hit: float(each[len(hit) - 1]) for hit in all_subsets(4)}
    naive = naive_marshall_olkin(shocks, 4, 100_000, seed=1)
    statistics.assert_same_copula(fc.LevyFrailtyCopula(psi, 4).rvs(100_000, rng=2), naive)


@pytest.mark.slow
@pytest.mark.parametrize("psi", [*FUNCTIONS, OWN_DENSITY], ids=lambda psi: repr(psi)[:40])
@pytest.mark.parametrize("dim", [125, 1100])
def test_with_and_without_tables(psi, dim):
    """The size of the first shock has the distribution of the rates, which come from other code."""
    copula, size = fc.LevyFrailtyCopula(psi, dim), 10_000
    sample = copula.rvs(size, rng=3)
    statistics.assert_sample_follows(sample, copula.cdf, count=30)
    first = (sample == sample.max(axis=1, keepdims=True)).sum(axis=1)
    rates = psi.shock_size_rates(dim)
    counts = np.bincount(first, minlength=dim + 1)[1:].cumsum()
    statistics.assert_frequencies(counts[:-1], size, (rates.cumsum() / rates.sum())[:-1])


def test_a_slightly_wrong_model_is_rejected():
    sample = fc.LevyFrailtyCopula(b.Stable(0.5), 5).rvs(100_000, rng=1)
    with pytest.raises(AssertionError, match="rejected"):
        statistics.assert_sample_follows(sample, fc.LevyFrailtyCopula(b.Stable(0.52), 5).cdf)


@pytest.mark.slow
@pytest.mark.parametrize("dim", [2000, 1_000_000])
def test_large_pools_reveal_the_subordinator(dim):
    """The share that survives time one is about exp(-H), with H gamma here."""
    from scipy import stats

    copula = fc.LevyFrailtyCopula(b.Gamma(1), dim)
    shares = [(u < np.exp(-1)).mean(axis=1) for u in copula.rvs_chunks(60, rng=5)]
    statistics.assert_distribution(
        -np.log(np.concatenate(shares) + 1e-9), stats.gamma(1 / np.log(2)).cdf
    )


@pytest.mark.slow
@pytest.mark.parametrize("dim", [7, 300, 9000])
def test_logcdf_is_the_product_formula(dim):
    u = np.random.default_rng(0).uniform(size=dim) ** 30
    psi = exact_psi(MIXED if dim < 9000 else b.Stable(0.8))
    with mp.workdps(30):
        terms = [(psi(k + 1) - psi(k)) * mp.log(x) for k, x in enumerate(np.sort(u))]
        expected = float(sum(terms) / psi(1))
    copula = fc.LevyFrailtyCopula(MIXED if dim < 9000 else b.Stable(0.8), dim)
    assert copula.logcdf(u) == approx(expected, rel=1e-13)


@pytest.mark.parametrize("dim", [3, 2000])
@pytest.mark.parametrize(
    "psi",
    [b.Stable(1e-100), b.Stable(1 - 1e-12), b.Gamma(1e100), b.FixedJumps(1e100), b.Killing()],
    ids=repr,
)
def test_extreme_parameters(psi, dim):
    copula = fc.LevyFrailtyCopula(psi, dim)
    statistics.assert_sample_follows(copula.rvs(1500, rng=6), copula.cdf, count=20)
