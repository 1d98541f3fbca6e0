import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import frailcop as fc
from frailcop import bernstein as b
from frailcop import generators as g
from support import approx, statistics
from support.oracles import exact_generator

Nested = fc.NestedArchimedeanCopula
THETAS = [
    ("Clayton", 0.5, 2, 6),
    ("Clayton", 1e-6, 1, 300),
    ("Clayton", 0, 100, 100.5),
    ("Gumbel", 1, 1.5, 4),
    ("Gumbel", 30, 31, 300),
    ("Frank", 0.01, 2, 7),
    ("Frank", 6, 10, 20),
    ("Frank", 98, 300, 900),
    ("Joe", 1.2, 2, 2),
    ("Joe", 4, 6, 9),
    ("Joe", 30, 40, 400),
    ("AMH", 0.2, 0.6, 0.95),
]


def three_levels(name, outer, middle, inner):
    tree = (outer, [3, (middle, [(inner, [0, 5]), 1, (inner, [6, 7])]), (inner, [2, 4])])
    return Nested.from_thetas(name, tree)


@pytest.mark.slow
@pytest.mark.parametrize("thetas", THETAS, ids=str)
def test_samples_follow_the_cdf(thetas):
    copula = three_levels(*thetas)
    sample = copula.rvs(100_000, rng=1)
    statistics.assert_sample_follows(sample, copula.cdf)
    # Under strong dependence the cdf hardly moves, but discordant pairs can be counted.
    signs = np.sign(sample[::2] - sample[1::2])
    concordant = (signs[:, :1] * signs[:, 1:] > 0).sum(axis=0)
    statistics.assert_frequencies(concordant, len(signs), (1 + copula.kendall_tau()[0, 1:]) / 2)


@pytest.mark.parametrize("thetas", [THETAS[i] for i in (0, 3, 6, 9, 11)], ids=str)
@pytest.mark.parametrize("power", [1, 300])
def test_cdf_is_the_nested_formula(thetas, power):
    name, outer, middle, inner = thetas

    def join(theta, *parts):
        phi, inverse = exact_generator(name, theta)
        return phi(sum(map(inverse, parts)))

    u = np.linspace(0.3, 0.9, 8) ** power
    with mp.workdps(1000):
        v = [mp.mpf(x) for x in u]
        group = join(middle, join(inner, v[0], v[5]), v[1], join(inner, v[6], v[7]))
        expected = float(mp.log(join(outer, v[3], group, join(inner, v[2], v[4]))))
    assert three_levels(*thetas).logcdf(u) == approx(expected, rel=1e-12)


def test_subordinators_to_any_depth():
    heavy = 0.2 * b.Drift() + b.ParetoJumps(0.8, 0.5)
    children = [(b.Gamma(1), range(2)), (heavy, [2, (b.InverseGaussian(1), [3, 4]), 5]), 6]
    copula = Nested(g.Joe(1.5), children)
    statistics.assert_sample_follows(copula.rvs(60_000, rng=1), copula.cdf)
    inner = fc.ArchimedeanCopula(g.Joe(1.5).compose(heavy).compose(b.InverseGaussian(1)))
    assert copula.marginal([4, 3]) == inner
    u = np.array([0.5, 1, 0.6, 0.7, 0.8, 1, 1])
    assert copula.marginal([0, 2, 3, 4]).cdf(u[u < 1]) == approx(copula.cdf(u), rel=1e-12)
    assert fc.from_json(copula.to_json()) == copula


def test_any_families_below_independence():
    copula = Nested(g.Gumbel(1), [(g.Frank(3), [0, 1]), (g.Clayton(2), [2, 3])])
    u = np.array([0.3, 0.5, 0.6, 0.8])
    assert_allclose(copula.cdf(u), fc.FrankCopula(3).cdf(u[:2]) * fc.ClaytonCopula(2).cdf(u[2:]))
    statistics.assert_sample_follows(copula.rvs(50_000, rng=1), copula.cdf)


def too_deep():
    tree = (1, [0, 1])
    for k in range(2, 40):
        tree = (1, [k, tree])
    return Nested.from_thetas("joe", tree)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Nested.from_thetas("gumbel", (3, [0, (2, [1, 2])])), "theta must not fall"),
        (lambda: Nested(g.Gumbel(2), [0, (g.Clayton(9), [1, 2])]), "Clayton.*below Gumbel"),
        (lambda: Nested(g.Clayton(-0.1), [0, (g.Clayton(1), [1, 2])]), "completely monotone"),
        (lambda: Nested(g.Joe(2), [0, (b.FixedJumps(1), [1, 2])]), "unbounded"),
        (lambda: Nested(g.Joe(2), [0, 1, 1]), "1 occurs twice"),
        (lambda: Nested(g.Joe(2), [0, 2]), "1 is missing"),
        (lambda: Nested(g.Joe(2), [0, 1, (g.Joe(3), [])]), "needs children"),
        (too_deep, "32 levels"),
    ],
)
def test_errors(call, message):
    with pytest.raises(ValueError, match=message):
        call()
