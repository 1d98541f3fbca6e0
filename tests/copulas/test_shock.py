import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import frailcop as fc
from frailcop import bernstein as b
from support import approx, statistics
from support.oracles import all_subsets

U = np.array([1e-250, 1e-9, 0.1, 0.5, 0.9, 1 - 1e-9])


def dirichlet_distortions(c, dim):
    return [lambda u, k=k: (c * u + k) / (c + k) for k in range(1, dim)]


def assert_same_cdf(copula, known, atol=1e-11):
    points = np.vstack([statistics.probe_points(known.dim, count=20), np.full(known.dim, 1e-30)])
    assert_allclose(copula.logcdf(points), known.logcdf(points), rtol=atol, atol=atol)


@pytest.mark.slow
@pytest.mark.parametrize("dim", [2, 10])
def test_distortions_of_a_known_family(dim):
    copula, known = fc.ShockCopula(dirichlet_distortions(2, dim)), fc.DirichletCopula(2, dim)
    assert_same_cdf(copula, known)
    statistics.assert_same_copula(copula.rvs(100_000, rng=1), known.rvs(100_000, rng=2))
    assert copula.kendall_tau() == approx(known.kendall_tau(), abs=1e-10)
    assert copula.tail_dependence() == approx(known.tail_dependence(), abs=1e-9)


def test_conversion_both_ways():
    g2, g3 = dirichlet_distortions(2, 3)
    copula = fc.ShockCopula([g2, g3])
    expected = [g3(U), g2(U) / g3(U), U * g3(U) / g2(U) ** 2]
    assert_allclose([law(U) for law in copula.shock_cdfs()], expected, rtol=1e-11)
    again = fc.ShockCopula.from_shocks(copula.shock_cdfs())
    assert_allclose([g(U) for g in again.distortion_functions()], [g2(U), g3(U)], rtol=1e-10)


@pytest.mark.slow
def test_any_laws_agree_with_all_shocks_drawn_naively():
    laws = [stats.norm(0, 2), stats.uniform(-1, 2), None, stats.gumbel_r(0.5)]
    rng, x = np.random.default_rng(1), np.full((100_000, 4), -np.inf)
    for hit in all_subsets(4):
        if law := laws[len(hit) - 1]:
            x[:, hit] = np.maximum(x[:, hit], law.rvs((len(x), 1), random_state=rng))
    naive = np.prod([law.cdf(x) ** math.comb(3, k) for k, law in enumerate(laws) if law], axis=0)
    copula = fc.ShockCopula.from_shocks(laws)
    statistics.assert_same_copula(copula.rvs(100_000, rng=1), naive)
    statistics.assert_sample_follows(naive, copula.cdf)


@pytest.mark.slow
def test_exponential_arrival_times_give_marshall_olkin():
    laws = [stats.expon(scale=1), lambda t: -np.expm1(-0.3 * t), stats.expon(scale=2)]
    known = fc.ExchangeableMarshallOlkinCopula.from_shock_rates([1, 0.3, 0.5], per_shock=True)
    assert_same_cdf(fc.ShockCopula.from_shocks(laws, arrival_times=True), known, 1e-9)


@pytest.mark.slow
def test_a_thousand_components():
    laws = {
        1: stats.weibull_min(2),
        30: stats.expon(scale=3.0 * math.comb(999, 29)),
        1000: stats.weibull_min(0.5, scale=30),
    }
    copula = fc.ShockCopula.from_shocks(laws, arrival_times=True)
    statistics.assert_sample_follows(copula.rvs(3000, rng=1), copula.cdf)


def test_the_kinked_example():
    copula, v = fc.KinkedShockCopula(3, 0.1, 0.4), np.linspace(0.05, 1, 40)
    expected = 0.05 * np.minimum(3 * v + 0.1, 0.6 + 0.4 * v)
    assert_allclose(copula.cdf(np.c_[np.full(40, 0.05), v]), expected, rtol=1e-12)
    assert fc.ShockCopula(copula.distortion_functions()).tail_dependence() == approx((0.1, 0.6))


def test_lost_digits_are_reported():
    with pytest.warns(fc.AccuracyWarning, match="alternating products"):
        fc.ShockCopula(dirichlet_distortions(2, 17))
    with pytest.raises(ValueError, match="fewer than four digits"):
        fc.ShockCopula(dirichlet_distortions(2, 28))
    with pytest.raises(ValueError, match="logcdf"):
        fc.ShockCopula.from_shocks({1: np.sqrt, 50: np.sqrt}, dim=100)


@pytest.mark.parametrize(
    ("distortions", "message"),
    [
        ([lambda u: 0.9 * u], r"g_2\(1\) must be 1"),
        ([lambda u: np.maximum(2 * u - 1, 0)], r"g_2 must be positive, got 0.0 at u = 0\.[45]"),
        ([lambda u: u**2], r"H_\{2,0\}.*decreases"),
        ([lambda u: u**0.9, lambda u: u**0.1], r"H_\{3,0\}.*decreases"),
        ([lambda u: 1 - u + u * u], r"H_\{1,1\}.*decreases between u = 0\.4.* and u = 0\.[45]"),
        ([lambda u: 1.0 if u > 0.5 else 0.7], "jumps between u = 0.5 and"),
        ([], "must be the functions"),
    ],
)
def test_the_condition_that_fails_is_named(distortions, message):
    with pytest.raises(ValueError, match=message):
        fc.ShockCopula(distortions)


def test_laws_with_atoms_are_refused():
    with pytest.raises(ValueError, match="continuous"):
        fc.ShockCopula.from_shocks([stats.poisson(3), stats.norm()])


@pytest.mark.slow
@pytest.mark.parametrize("dim", [2, 10, 1000])
def test_additive_frailty_contains_sato_frailty(dim):
    psi = 4 * b.Gamma(1) if dim < 1000 else b.Stable(0.6)
    copula, known = fc.AdditiveFrailtyCopula(psi.dilate, dim), fc.SatoFrailtyCopula(psi, dim)
    assert_same_cdf(copula, known)
    statistics.assert_sample_follows(copula.rvs(2_000_000 // dim, rng=1), known.cdf, count=30)


@pytest.mark.parametrize(
    ("family", "message"),
    [
        (lambda t: t * b.FixedJumps(1 + t), "negative rate"),
        (lambda t: t / (1 + t) * b.Gamma(1), "must grow from 0 to infinity"),
        (lambda t: (t + (t > 2)) * b.Gamma(1), "jumps at t = 2"),
        (lambda t: t, "family"),
        (b.Gamma(1), "family"),
    ],
)
def test_bad_families(family, message):
    with pytest.raises(ValueError, match=message):
        fc.AdditiveFrailtyCopula(family, 3)


@pytest.mark.slow
@pytest.mark.parametrize(
    "copula",
    [
        fc.DirichletCopula(2.5, 6),
        fc.DirichletCopula(300, 2),
        fc.SatoFrailtyCopula(0.7 * fc.bernstein.Gamma(1) + fc.bernstein.Stable(0.5), 5),
    ],
)
def test_shock_laws_give_the_distortions(copula):
    """g_k is the product of the shocks that hit component k and none before it."""
    u, laws = np.array([1e-200, 1e-9, 0.01, 0.5, 0.999, 1]), copula.shock_cdfs()
    for k in range(1, copula.dim + 1):
        free = copula.dim - k
        logs = sum(math.comb(free, m) * laws[m].logcdf(u) for m in range(free + 1))
        assert_allclose(np.exp(logs), copula.distortion(k, u), rtol=1e-10)
    point = np.linspace(0.3, 0.8, copula.dim)
    assert fc.ShockCopula.from_shocks(laws).cdf(point) == approx(copula.cdf(point), 1e-9)
