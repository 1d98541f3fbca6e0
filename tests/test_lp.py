import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import frailcop as fc
from frailcop import generators as g
from support import approx, statistics


@pytest.mark.parametrize(("p", "dim"), [(1.2, 2), (2.5, 6), (40, 30)])
def test_factor_agrees_with_algorithm_one(p, dim):
    rng, size = np.random.default_rng(1), 100_000
    order = np.c_[np.sort(rng.uniform(size=(size, dim - 1)), axis=1), np.ones(size)]
    count = np.ones(size, int)
    for j in range(2, dim + 1):
        count += rng.uniform(size=size) < count / (p * (j - 1))
    law, x = fc.lp.LpFactor(p, dim), np.array([0.02, 0.1, 0.3, 0.6, 0.9, 1 - 1e-12])
    for sample in (order[np.arange(size), count - 1], law.rvs(size, rng=1)):
        statistics.assert_frequencies((sample[:, None] <= x).sum(axis=0), size, law.cdf(x))
    assert law.weights[0] == approx(p ** (1 - dim)) and law.cdf(1) == approx(1)


@pytest.mark.parametrize("radial", [2.0, stats.gamma(4), stats.poisson(3, loc=1)], ids=range(3))
def test_survival_depends_on_the_norm_alone(radial):
    law, z = (
        fc.lp.LpSymmetric(radial, 2, 4),
        0.1 * np.array([[3, 4, 0, 0], [2.5] * 4, [0, 0, 0, 5]]),
    )
    assert np.ptp(law.sf(z)) < 1e-12
    counts = (law.rvs(100_000, rng=1)[:, None] > z).all(axis=2).sum(axis=0)
    statistics.assert_frequencies(counts, 100_000, law.sf(z))


@pytest.mark.slow
@pytest.mark.parametrize("p", [1, 2.5])
@pytest.mark.parametrize(
    ("generator", "dim"),
    [(g.Clayton(-1 / 1.75), 2), (g.Clayton(-1 / 299), 300), (g.Frank(-4), 2), (g.Joe(2), 3)],
    ids=repr,
)
def test_outer_powers(generator, dim, p):
    copula = fc.OuterPowerCopula(generator, p, dim)
    tau = 1 - 1 / p + fc.ArchimedeanCopula(generator).kendall_tau() / p
    assert copula.kendall_tau() == approx(tau, abs=1e-14)
    assert g.Generator.kendall_tau(generator.outer_power(p)) == approx(tau, abs=1e-9)
    u = copula.rvs(min(100_000, 3_000_000 // dim), rng=1)
    statistics.assert_sample_follows(u, copula.cdf)
    statistics.assert_means(np.sign(u[::2, :2] - u[1::2, :2]).prod(axis=1), tau)


@pytest.mark.slow
@pytest.mark.parametrize("radial", [2.0, stats.gamma(3), stats.uniform(1, 2), stats.pareto(1.5)])
def test_the_copula_joins_the_survival_functions(radial):
    law = fc.lp.LpSymmetric(radial, 1.7, 3)
    z = np.array([[0.1, 0.5, 0.3], [0.9, 0.02, 0.6]])
    tails = law.sf(z[..., None] * np.eye(3))
    assert_allclose(law.copula.cdf(tails), law.sf(z), rtol=1e-7)
    statistics.assert_sample_follows(law.copula.rvs(5000, rng=1), law.copula.cdf, count=12)


def test_a_gamma_radius_gives_gumbel():
    copula, u = fc.lp.LpSymmetric(stats.gamma(3), 1.7, 3).copula, [[0.2, 0.5, 0.9], [1e-9] * 3]
    assert_allclose(copula.logpdf(u), fc.GumbelCopula(1.7, 3).logpdf(u), rtol=1e-9)
    with pytest.raises(NotImplementedError, match="density"):
        _ = fc.lp.LpSymmetric(stats.randint(1, 4), 2, 3).copula
