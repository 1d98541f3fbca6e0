import math

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import frailcop as fc
from frailcop import bernstein as b
from frailcop import generators as g
from support import approx, oracles, statistics

KILLED = b.Gamma(2) + 0.1 * b.Killing() + 0.5 * b.Drift()
PARTS = {
    "complete": (b.Gamma(1), b.Stable(0.5)),
    "complete-sums": (KILLED, b.ExponentialJumps(3) + b.InverseGaussian(1)),
    "three": (b.Gamma(1).compose(b.TemperedStable(0.6, 1)), b.Gamma(0.5)),
    "negative-binomial": (b.Gamma(1), b.FixedJumps(0.3)),
    "fixed-clock": (b.FixedJumps(0.01), b.Gamma(1)),
    "light": (b.FixedJumps(1), b.FixedJumps(0.01)),
    "pareto": (b.Stable(0.3), b.ParetoJumps(1.5, 1e-3) + 1e-4 * b.Drift()),
    "killed": (b.ParetoJumps(0.8, 0.5) + KILLED, b.GammaJumps(3, 5) + KILLED),
    "twice": (b.Stable(0.7), b.FixedJumps(2).compose(b.InverseGaussian(1))),
    "scaled": (b.ParetoJumps(1.5, 0.2) + b.Gamma(1), 3 * b.Drift()),
}
every = pytest.mark.parametrize("psi", [o.compose(i) for o, i in PARTS.values()], ids=PARTS)


@every
def test_values_and_rates_are_those_of_the_parts(psi):
    exact, x = oracles.exact_psi(psi), [1e-6, 0.3, 7, 1e5]
    with mp.workdps(40):
        assert_allclose(psi(x), [float(exact(v)) for v in x], rtol=1e-12)
        for order in (1, 4):
            expected = float(mp.diff(exact, 0.8, order))
            assert psi.derivative(0.8, order) == approx(expected, rel=1e-10)
    each = oracles.rates_by_differencing(psi, 12)
    rates = [float(rate * math.comb(12, k + 1)) for k, rate in enumerate(each)]
    assert_allclose(psi.shock_size_rates(12), rates, rtol=1e-9)
    assert psi.dilate(3)(0.4) == approx(psi(1.2), rel=1e-12)
    assert fc.from_json(psi.to_json()) == psi and len(psi.to_json()) < 1500


@pytest.mark.slow
@every
def test_jumps_and_increments(psi):
    loadings = np.array([[0.3], [1], [4]])
    for copula in (fc.FactorCopula([psi], loadings), fc.LevyFrailtyCopula(psi, 30)):
        statistics.assert_sample_follows(copula.rvs(20_000, rng=1), copula.cdf)
    x = psi.inverse(np.array([0.05, 0.4]) * min(psi(np.inf), 1) + psi(1e-300))
    draws = fc.InfinitelyDivisible(psi, 2).rvs(20_000, rng=2)
    statistics.assert_means(np.exp(-np.outer(draws, x)), np.exp(-2 * psi(x)))


def test_complete_parts_serve_every_construction():
    psi, known = b.Stable(0.5).compose(b.Stable(0.8)), b.Stable(0.4)
    u = [0.3, 0.8, 0.5]
    for build in (
        lambda p: fc.MinStableCopula(p, 3),
        lambda p: fc.MinStableCopula(p, 3, "log"),
        lambda p: fc.SatoFrailtyCopula(p, 3),
        lambda p: fc.ArchimedeanCopula(g.FromBernstein(p), 3),
    ):
        assert build(psi).cdf(u) == approx(build(known).cdf(u), rel=1e-11)
        assert_allclose(build(psi).tail_dependence(), build(known).tail_dependence())
    assert fc.InfinitelyDivisible(psi).pdf(2) == approx(fc.InfinitelyDivisible(known).pdf(2))
    assert psi.with_params(alpha_0=1)(32) == approx(16)


def test_other_parts_serve_generators_and_prices():
    psi = (b.Drift() + b.FixedJumps(2)).compose(b.Gamma(1))
    for generator in (g.FromBernstein(psi), g.FromBernstein(psi + b.Stable(0.5))):
        copula = fc.ArchimedeanCopula(generator, 3)
        statistics.assert_sample_follows(copula.rvs(20_000, rng=1), copula.cdf)
        none = fc.credit.default_count_pmf(copula, 0.1)[0]
        assert none == approx(copula.cdf([0.9] * 3), rel=1e-10)
    with pytest.raises(ValueError, match="complete Bernstein function"):
        fc.MinStableCopula(psi, 3, "log")
    with pytest.raises(NotImplementedError, match="both of its parts"):
        psi.levy_density(1)
    with pytest.raises(ValueError, match="other must be"):
        psi.compose(np.sqrt)


@pytest.mark.slow
@pytest.mark.parametrize(
    "psi",
    [
        *(1e6 * b.ParetoJumps(alpha, 1e-3) for alpha in (0.5, 1, 1.7, 40)),
        b.LevyDensity(lambda u: (u < 2) * u**-1.6),
    ],
    ids=range(5),
)
def test_sums_of_very_many_jumps(psi):
    """The Laplace transform, around the mean for a narrow distribution."""
    draws = fc.InfinitelyDivisible(psi).rvs(5000, rng=1)
    low, middle, high = np.quantile(draws, [0.25, 0.5, 0.75])
    x = np.array([0.1, 0.6]) / (high - low)
    statistics.assert_means(np.exp(-np.outer(draws - middle, x)), np.exp(middle * x - psi(x)))
