import numpy as np
import pytest

import frailcop as fc
from frailcop import bernstein as b
from support import approx, statistics


@pytest.mark.parametrize("beta", [0.05, 1, 30])
def test_gamma_has_the_formula_of_the_paper(beta):
    u = np.array([0.2, 0.35, 0.6, 0.61, 0.99])
    k, excess = np.arange(1, 6), u ** (-1 / beta) - 1
    expected = np.prod((1 + (k - 1) * excess) / (1 + k * excess)) ** beta
    copula = fc.SatoFrailtyCopula(beta * b.Gamma(3), 5)
    assert copula.cdf(u[::-1]) == approx(expected, rel=1e-13)
    pair = 0.2 / (2 - 0.6 ** (1 / beta)) ** beta
    assert copula.marginal([0, 1]).cdf([0.2, 0.6]) == approx(pair, rel=1e-13)


def test_stable_is_the_levy_frailty_copula():
    u = np.linspace(0.2, 0.9, 7)
    expected = fc.LevyFrailtyCopula(b.Stable(0.3), 7).cdf(u)
    assert fc.SatoFrailtyCopula(5 * b.Stable(0.3), 7).cdf(u) == approx(expected, rel=1e-13)


@pytest.mark.slow
@pytest.mark.parametrize("dim", [2, 10, 1000])
@pytest.mark.parametrize(
    "psi",
    [
        b.Gamma(1),
        1e-3 * b.Gamma(1),
        1e6 * b.Gamma(1),
        b.InverseGaussian(0.8),
        1e-4 * b.InverseGaussian(0.8),
        1e6 * b.InverseGaussian(0.8),
        b.TemperedStable(0.6, 1),
        b.Stable(0.002),
        b.Drift(),
        b.Stable(0.7) + b.Gamma(1e-3) + b.Drift(),
    ],
    ids=repr,
)
def test_samples_follow_the_cdf(psi, dim):
    copula = fc.SatoFrailtyCopula(psi, dim)
    sample = copula.rvs(min(200_000, 3_000_000 // dim), rng=1)
    statistics.assert_sample_follows(sample, copula.cdf, count=30)


def test_other_classes_are_refused_by_name():
    with pytest.raises(ValueError, match=r"self-decomposable.*ExponentialJumps\(rate=1.0\)"):
        fc.SatoFrailtyCopula(b.Gamma(1) + b.ExponentialJumps(1), 2)


def test_a_tabulated_density_prices_unequal_names_as_its_closed_form_does():
    pool = fc.credit.Portfolio(np.linspace(0.01, 0.03, 20))
    own, known = (
        fc.credit.price_tranches(pool, fc.SatoFrailtyCopula(psi, 20), [(0, 0.1)], 0.5)[0]
        for psi in (b.LevyDensity(lambda u: np.exp(-2 * u) / u), b.Gamma(2))
    )
    assert own.protection_leg == approx(known.protection_leg, rel=1e-10)
