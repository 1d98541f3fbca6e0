import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import frailcop as fc
from frailcop import generators as g
from support import approx, statistics
from support.oracles import all_subsets


@pytest.mark.parametrize("theta", [0.02, 0.3, 1, 8, 500])
def test_galambos_is_the_alternating_sum(theta):
    for x in ([0.3, 1, 0.7, 0.2, 0.9], [1, 1, 1, 1e-8, 1 + 1e-12], [2, 1, 1, 1, 1e-200]):
        with mp.workdps(40):
            expected = -sum(
                (-1) ** len(s) * sum(mp.mpf(x[k]) ** -theta for k in s) ** (-1 / mp.mpf(theta))
                for s in all_subsets(5)
            )
        assert fc.GalambosCopula(theta, 5).stdf(x) == approx(float(expected), rel=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("theta", [0, 1e-9, 0.2, 1, 300])
@pytest.mark.parametrize("dim", [2, 10, 300])
def test_galambos_samples(theta, dim):
    copula = fc.GalambosCopula(theta, dim)
    statistics.assert_sample_follows(copula.rvs(400_000 // dim, rng=1), copula.cdf, count=20)


@pytest.mark.slow
@pytest.mark.parametrize("p", [1, 2.5])
def test_algorithm_two_gives_the_negative_logistic_model(p):
    law = fc.lp.MaxInfinitelyDivisible(g.PowerMeasure(1), 4, p)
    sample = np.exp(-1 / law.rvs(100_000, rng=1))
    statistics.assert_same_copula(sample, fc.GalambosCopula(p, 4).rvs(100_000, rng=2))
    y = np.array([1.0, 2, 3, 4])
    assert law.cdf(y) == approx(np.exp(-fc.GalambosCopula(p, 4).stdf(1 / y)))


@pytest.mark.parametrize("dim", [2, 3, 12, 13, 60])
def test_harmonic_generator_is_its_sum(dim):
    t = np.r_[np.geomspace(1e-5, 0.9, 40), 0.2499 / dim]
    direct = [1.5 * ((1 - x * np.arange(1, int(1 / x) + 1)) ** (dim - 1)).sum() for x in t]
    measure = g.HarmonicMeasure(1.5)
    assert_allclose(measure.generator(t, dim), direct, rtol=1e-12)
    assert_allclose(measure.inverse_generator(direct, dim), t, rtol=1e-11)


@pytest.mark.slow
@pytest.mark.parametrize(("dim", "p"), [(2, 1), (2, 4), (40, 1.5)])
def test_harmonic_samples(dim, p):
    copula = fc.ReciprocalArchimedeanCopula(g.HarmonicMeasure(1.125), dim, p)
    statistics.assert_sample_follows(copula.rvs(200_000 // dim, rng=1), copula.cdf, most_active=8)
    if dim > 20:
        with pytest.raises(ValueError, match="may be 20, got 40"):
            copula.cdf(np.full(dim, 0.5))


@pytest.mark.slow
@pytest.mark.parametrize("inverse", [None, lambda mass: (2 / mass) ** 1.5])
def test_a_users_measure(inverse):
    copula = fc.ReciprocalArchimedeanCopula(
        g.RadialMeasure(lambda r: 2 * r ** (-2 / 3), inverse), 3, 2
    )
    known, u = fc.GalambosCopula(3, 3), statistics.probe_points(3, count=10)
    assert_allclose(copula.cdf(u), known.cdf(u), rtol=1e-10)
    statistics.assert_sample_follows(copula.rvs(20_000, rng=1), known.cdf)
    assert copula.tail_dependence() == approx(known.tail_dependence(), abs=1e-6)


def test_a_finite_measure_is_refused():
    with pytest.raises(ValueError, match="from infinity"):
        g.RadialMeasure(lambda r: np.exp(-r))
