import itertools
import math

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import frailcop as fc
from frailcop import bernstein as b
from frailcop.credit import default_count_pmf, large_pool_loss, simulate_default_counts
from registry import COPULAS
from support import approx, statistics
from support.oracles import counts_from_survival, exact_generator, exact_psi


@pytest.mark.slow
@pytest.mark.parametrize("p", [1e-6, 0.05, 0.999])
@pytest.mark.parametrize(
    "psi", [b.Stable(0.6), b.Gamma(30), b.FixedJumps(0.01) + b.Drift()], ids=repr
)
def test_levy_frailty_far_into_the_tail(psi, p):
    with mp.workdps(500):
        exact = exact_psi(psi)
        expected = counts_from_survival(lambda k: (1 - mp.mpf(p)) ** (exact(k) / exact(1)), 125)
    pmf = default_count_pmf(fc.LevyFrailtyCopula(psi, 125), p)
    assert_allclose(pmf, expected, rtol=1e-10, atol=1e-280)


@pytest.mark.slow
def test_a_thousand_names():
    with mp.workdps(600):
        expected = counts_from_survival(
            lambda k: mp.mpf(0.9) ** mp.log(1 + k, 2), 1000, [0, 7, 500, 1000]
        )
    for copula in (fc.LevyFrailtyCopula(b.Gamma(1), 1000), fc.MinStableCopula(b.Gamma(1), 1000)):
        assert_allclose(default_count_pmf(copula, 0.1)[[0, 7, 500, 1000]], expected, rtol=1e-10)
    pmf = default_count_pmf(fc.LevyFrailtyCopula(b.Drift(), 1000), 0.3)
    assert_allclose(pmf, stats.binom.pmf(np.arange(1001), 1000, 0.3), rtol=1e-9, atol=1e-280)


@pytest.mark.slow
@pytest.mark.parametrize("p", [1e-3, 0.3])
@pytest.mark.parametrize(
    ("name", "theta"),
    [
        ("Clayton", 0.05),
        ("Clayton", 900),
        ("Gumbel", 1.1),
        ("Gumbel", 300),
        ("Frank", 0.5),
        ("Frank", 9),
        ("Frank", 98),
        ("Joe", 1.2),
        ("Joe", 30),
        ("AMH", 0.999),
    ],
)
def test_archimedean_far_into_the_tail(name, theta, p):
    with mp.workdps(400):
        phi, inverse = exact_generator(name, theta)
        expected = counts_from_survival(lambda k: phi(k * inverse(1 - mp.mpf(p))), 60)
    pmf = default_count_pmf(getattr(fc, f"{name}Copula")(theta, 60), p)
    assert_allclose(pmf, expected, rtol=1e-9, atol=1e-280)


@pytest.mark.slow
@pytest.mark.parametrize("rho", [0, 0.02, 0.3, 0.999])
@pytest.mark.parametrize("df", [None, 3])
def test_elliptical_ends_are_orthant_probabilities(rho, df):
    dim, p = 200, 0.02
    copula = fc.StudentCopula(rho, df, dim) if df else fc.GaussianCopula(rho, dim)
    pmf = default_count_pmf(copula, p)
    assert_allclose(pmf[[0, -1]], copula.cdf([[1 - p] * dim, [p] * dim]), rtol=1e-8, atol=1e-290)
    assert_allclose([pmf.sum(), pmf @ np.arange(dim + 1)], [1, dim * p], rtol=1e-10)


# These have no exact distribution of the number of defaults. All others must have one.
WITHOUT_COUNTS = {
    *("marshall-olkin", "max-linear", "bc2", "factor", "factor-shocks"),
    *("clayton-negative", "frank-negative", "amh-negative", "composed", "composed-lazy"),
    *("outer-power", "outer-power-negative", "nested-clayton", "nested-joe", "archimax-shocks"),
    *("galambos", "galambos-pair", "reciprocal-power", "reciprocal-harmonic", "reciprocal-margin"),
    *("gaussian-matrix", "gaussian-sectors", "student-factors", "mixture", "mixture-dense"),
    *("reflected-gumbel", "reflected-sato"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", COPULAS)
def test_every_family_agrees_with_its_cdf_or_says_what_to_use(name):
    copula, dim = COPULAS[name], COPULAS[name].dim
    frequencies, errors = simulate_default_counts(copula, 0.2, 20_000, rng=1)
    assert errors.max() <= 0.5 / math.sqrt(20_000)
    if name in WITHOUT_COUNTS:
        with pytest.raises(NotImplementedError, match='method="monte_carlo"'):
            default_count_pmf(copula, 0.5)
    else:
        pmf = default_count_pmf(copula, [0, 0.2, 1])
        sets = np.array(list(itertools.product([0, 1], repeat=dim)))
        sums = np.bincount(sets.sum(axis=1), copula.cdf(np.where(sets, 0.8, 1)))
        diagonal = sums / np.bincount(sets.sum(axis=1))
        assert_allclose(pmf[1], counts_from_survival(lambda k: diagonal[k], dim), atol=1e-9)
        assert pmf[0, 0] == pmf[2, -1] == 1
        statistics.assert_frequencies(np.rint(20_000 * frequencies), 20_000, pmf[1])


@pytest.mark.parametrize(
    "make",
    [
        lambda d: fc.LevyFrailtyCopula(b.ExponentialJumps(3) + 0.1 * b.Drift(), d),
        lambda d: fc.SatoFrailtyCopula(b.InverseGaussian(1), d),
        lambda d: fc.DirichletCopula(4, d),
        lambda d: fc.ClaytonCopula(1, d).survival(),
        lambda d: fc.JoeCopula(1.5, d),
        lambda d: fc.StudentCopula(0.3, 5, d),
    ],
)
def test_the_large_pool_is_the_limit(make):
    caps = np.array([0, 0.05, 0.25, 0.6, 1])
    shares = np.minimum(np.arange(1001)[:, None] / 1000, caps)
    assert_allclose(
        default_count_pmf(make(1000), 0.1) @ shares, large_pool_loss(make(2), 0.1, caps), atol=3e-4
    )


def test_the_large_gaussian_pool_has_vasiceks_formula():
    rho, p, cap = 0.3, 0.05, 0.1
    level = (stats.norm.ppf(p) - math.sqrt(1 - rho) * stats.norm.ppf(cap)) / math.sqrt(rho)
    beyond = fc.GaussianCopula(math.sqrt(rho)).cdf([p, stats.norm.cdf(level)])
    expected = p - beyond + cap * stats.norm.cdf(level)
    assert large_pool_loss(fc.GaussianCopula(rho), p, cap) == approx(expected, rel=1e-11)
