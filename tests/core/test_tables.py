"""The maps that large samples take from tables, against mpmath and the direct formulas."""

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import frailcop as fc
from frailcop import bernstein as b
from frailcop import generators as g
from frailcop._numerics import student
from support import statistics

X = np.exp(np.random.default_rng(1).uniform(-45, 5, 300))
CLOSED_FORMS = [
    (g.Clayton(2), lambda x: (1 + 2 * x) ** -0.5),
    (g.Clayton(0.05), lambda x: (1 + x / 20) ** -20),
    (g.Gumbel(2), lambda x: mp.exp(-mp.sqrt(x))),
    (g.Frank(30), lambda x: -mp.log1p(mp.expm1(-30) * mp.exp(-x)) / 30),
    (g.Joe(4), lambda x: -mp.expm1(mp.log1p(-mp.exp(-x)) / 4)),
    (g.AMH(0.5), lambda x: 1 / (2 * mp.exp(x) - 1)),
    (g.Clayton(1).compose(b.Gamma(1)), lambda x: 1 / (1 + mp.log1p(x))),
    (g.Custom(lambda x: 1 / (1 + x), frailty=stats.expon()), lambda x: 1 / (1 + x)),
]


@pytest.mark.parametrize(("generator", "closed"), CLOSED_FORMS, ids=range(len(CLOSED_FORMS)))
def test_tabulated_generators_keep_their_digits(generator, closed):
    first, again = np.empty((2, len(X)))
    generator._handle.values(X, first)
    generator._handle.values(X[:0:-1].copy(), again[1:])
    assert_array_equal(first[:0:-1], again[1:])
    with mp.workdps(60):
        truth = np.array([float(closed(mp.mpf(x))) for x in X])
    assert (abs(first / truth - 1) < 5e-15 * (1 - np.log(truth))).all()


@pytest.mark.parametrize(
    "build",
    [
        lambda: fc.JoeCopula(2.5, 50),
        lambda: fc.StudentCopula(0.3, 4, 50),
        lambda: fc.LevyFrailtyCopula(b.Drift() + b.Gamma(1), 50),
    ],
    ids=["joe", "student", "drift"],
)
def test_a_row_does_not_depend_on_which_cells_were_filled(build):
    whole, fresh = build().rvs(30_000, rng=1, workers=4), build()
    rows = [29_999, 20_000, 20_001, 0, 1, 17]
    assert_array_equal([fresh.rvs(1, rng=1, start=row)[0] for row in rows], whole[rows])
    assert not np.array_equal(fresh.rvs(1, rng=2, start=17)[0], whole[17])


@pytest.mark.slow
@pytest.mark.parametrize("theta", [1.01, 2.86, 30])
def test_sibuya_counts_reach_the_far_tail(theta):
    """A pair's joint upper tail is that of its frailty."""
    copula, levels = fc.JoeCopula(theta), 1 - np.geomspace(0.9, 1e-4, 12)
    least = copula.rvs(2_000_000, rng=1).min(axis=1)
    counts = (least[:, None] > levels).sum(axis=0)
    statistics.assert_frequencies(counts, len(least), copula.sf(np.c_[levels, levels]))


@pytest.mark.slow
@pytest.mark.parametrize("df", [np.inf, 1, 4])
@pytest.mark.parametrize("rho", [-0.999, -0.5, 0.3, 0.95])
def test_the_cdf_of_a_pair(rho, df):
    """Against the integral of the second component's conditional cdf."""
    copula = fc.GaussianCopula(rho) if df == np.inf else fc.StudentCopula(rho, df)
    u = np.array([[0.3, 0.6], [1e-9, 1e-12], [1e-6, 1 - 1e-7], [0.999, 0.9]])
    nodes, weights = np.polynomial.legendre.leggauss(20)
    edges = np.r_[0, np.geomspace(1e-7, 90, 1500)]
    depths = (edges[:-1, None] + np.diff(edges)[:, None] * (nodes + 1) / 2).ravel()
    for (first, second), found in zip(u, copula.logcdf(u), strict=True):
        logs = np.log(first) - depths
        x = student.quantiles(df, logs - np.log(-np.expm1(logs)))
        y = stats.t.isf(1 - second, df) if second > 0.5 else stats.t.ppf(second, df)
        z = (y - rho * x) / np.sqrt((1 - rho**2) * (1 + x * x / df) / (1 + 1 / df))
        logs += stats.norm.logcdf(z) if df == np.inf else stats.t.logcdf(z, df + 1)
        total = np.exp(logs - logs.max()) @ np.outer(np.diff(edges) / 2, weights).ravel()
        assert_allclose(found, logs.max() + np.log(total), rtol=1e-10, atol=1e-10)


def pair_cdf(rho, df, first, second):
    """The integral over the correlation of the derivative of the cdf, from a correlation of one."""
    x, y = (mp.mpf(stats.t.ppf(p, df)) for p in (first, second))

    def slope(angle):
        q = (x * x + y * y - 2 * x * y * mp.cos(angle)) / mp.sin(angle) ** 2
        return mp.exp(-q / 2) if df == np.inf else (1 + q / df) ** (-df / 2)

    edges = [0, *(mp.acos(rho) * 2.0 ** np.arange(-12, 1))]
    return float(min(first, second) - mp.quad(slope, edges) / (2 * mp.pi))


@pytest.mark.slow
@pytest.mark.parametrize("df", [np.inf, 1, 2.5, 40])
@pytest.mark.parametrize("rho", [-0.98, -0.4, 0, 0.7, 0.989])
def test_the_cdf_of_many_pairs_at_once(rho, df):
    """Some points lie on either side of each limit of the vector method."""
    copula = fc.GaussianCopula(rho) if df == np.inf else fc.StudentCopula(rho, df)
    marks = [0.0039, 0.0041, 0.5, 0.995, 1 - 2e-6, 1 - 5e-7]
    u = np.r_[copula.rvs(15, rng=1), [[0.5, x] for x in marks], [[x, 0.9] for x in marks]]
    with mp.workdps(25):
        truth = np.array([pair_cdf(rho, df, *row) for row in u])
    found = copula.cdf(np.tile(u, (9, 1))).reshape(9, -1)
    assert_allclose(found[0], truth, rtol=1e-10, atol=1e-14)
    assert_allclose(found, [[copula.cdf(row) for row in u]] * 9, rtol=1e-13)


@pytest.mark.parametrize("theta", [1, 1.0001, 2, 7.3, 1e4])
def test_the_cdf_of_gumbel_pairs(theta):
    marks = [1e-300, 1e-20, 0.01, 0.5, 0.99, 1 - 1e-15]
    u = np.array([[x, y] for x in marks for y in marks])
    with mp.workdps(40):
        sums = [sum((-mp.log(x)) ** theta for x in row) for row in u]
        truth = [-float(total ** (1 / mp.mpf(theta))) for total in sums]
    assert_allclose(fc.GumbelCopula(theta).logcdf(u), truth, rtol=1e-14)


@pytest.mark.parametrize("dim", [2, 3, 41, 300])
@pytest.mark.parametrize("theta", [1.002, 6, 150])
@pytest.mark.parametrize(
    "family", [fc.ClaytonCopula, fc.GumbelCopula, fc.FrankCopula, fc.JoeCopula]
)
def test_plain_sums_agree_with_the_logarithms(family, theta, dim):
    copula = family(theta, dim)
    u = np.vstack([copula.rvs(200, rng=1), fc.IndependenceCopula(dim).rvs(200, rng=1) ** 9])
    logits = np.log(u) - np.log1p(-u)
    assert_allclose(copula.logpdf(u), copula._logpdf_at_logits(logits), rtol=1e-11, atol=1e-10)
    below = copula._log_box(np.full(dim, -np.inf), logits, logits=True, as_logs=True)
    assert_allclose(copula.logcdf(u), below, rtol=1e-12)
