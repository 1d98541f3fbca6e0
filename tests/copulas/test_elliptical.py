import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import frailcop as fc
from support import approx, statistics

MATRIX = np.array([[1, 0.6, 0.1, 0], [0.6, 1, -0.4, 0.2], [0.1, -0.4, 1, 0.3], [0, 0.2, 0.3, 1]])


def both(corr, dim=None):
    return [fc.GaussianCopula(corr, dim), fc.StudentCopula(corr, 2.5, dim)]


@pytest.mark.parametrize("rho", [-1, -0.9999999, -0.5, 0, 0.9, 0.9999999, 1])
def test_the_orthant_has_its_closed_form(rho):
    for copula in both(rho):
        assert copula.cdf([0.5, 0.5]) == approx(0.25 + np.arcsin(rho) / (2 * np.pi), 1e-9)


def test_half_correlation_in_any_dimension():
    for copula in both(0.5, 200):
        assert copula.cdf(np.full(200, 0.5)) == approx(1 / 201, rel=1e-10)


@pytest.mark.slow
def test_far_tails():
    with mp.workdps(30):
        x, rho = mp.mpf(stats.norm.ppf(1e-100)), mp.mpf(0.3)
        expected = mp.quad(
            lambda s: 1e150 * mp.npdf(s) * mp.ncdf((x - rho * s) / mp.sqrt(1 - rho**2)),
            mp.linspace(x - 3, x, 30),
        )
    assert 1e150 * fc.GaussianCopula(0.3).cdf([1e-100] * 2) == approx(float(expected), 1e-9, 0)
    for df in (0.2, 4):
        copula = fc.StudentCopula(0.3, df)
        assert copula.cdf([1e-290] * 2) / 1e-290 == approx(copula.tail_dependence()[0], 1e-9)


@pytest.mark.parametrize("corr", [MATRIX, 0.4, -0.3])
def test_density_matches_scipy(corr):
    matrix = np.where(np.eye(4, dtype=bool), 1, corr)
    u = np.random.default_rng(0).uniform(size=(20, 4)) ** 3
    joints = [stats.multivariate_normal(cov=matrix), stats.multivariate_t(shape=matrix, df=2.5)]
    for copula, joint, margin in zip(
        both(corr, 4), joints, [stats.norm, stats.t(2.5)], strict=True
    ):
        x = margin.ppf(u)
        assert_allclose(copula.logpdf(u), joint.logpdf(x) - margin.logpdf(x).sum(axis=1), atol=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(("corr", "dim"), [(MATRIX, 4), (-1 / 3, 4), (0.3, 300)], ids=range(3))
def test_samples_follow_the_cdf(corr, dim):
    for copula in both(corr, dim):
        statistics.assert_sample_follows(copula.rvs(400_000 // dim, rng=1), copula.cdf, count=12)


def test_student_rho_between_its_limits():
    assert fc.StudentCopula(1, 3).spearman_rho() == approx(1, abs=1e-6)
    gaussian = fc.GaussianCopula(0.6).spearman_rho()
    assert fc.StudentCopula(0.6, 1e7).spearman_rho() == approx(gaussian, abs=1e-6)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((-0.6, 3), r"corr must be a number in \[-0.5, 1\]"),
        (([[1, 0.9, 0], [0.9, 1, 0.9], [0, 0.9, 1]],), "eigenvalue"),
        (([[1, 0.2], [0.3, 1]],), "symmetric"),
        (([[0.5, 0], [0, 1]],), "diagonal"),
        ((MATRIX, 3), "4 rows"),
    ],
)
def test_errors(arguments, message):
    with pytest.raises(ValueError, match=message):
        fc.GaussianCopula(*arguments)


@pytest.mark.parametrize("df", [0.2, 1, 5, 99, 100, 1e7, np.inf])
def test_the_tabulated_quantiles_keep_their_digits(df):
    copula = fc.GaussianCopula(0.6) if df == np.inf else fc.StudentCopula(0.6, df)
    for u, v in [(0.5, 0.31), (0.4999, 0.77), (0.013, 0.9), (3e-7, 0.02), (1e-13, 1e-30)]:
        with mp.workdps(90):
            x, y = (exact_quantile(level, df) for level in (u, v))
            distance = (x * x - 2 * mp.mpf(0.6) * x * y + y * y) / (1 - mp.mpf(0.6) ** 2)
            if df == np.inf:
                exact = (x * x + y * y - distance) / 2
            else:
                half = mp.mpf(df) / 2
                exact = mp.loggamma(half + 1) + mp.loggamma(half) - 2 * mp.loggamma(half + 0.5)
                exact += (half + 0.5) * (mp.log1p(x * x / df) + mp.log1p(y * y / df))
                exact -= (half + 1) * mp.log1p(distance / df)
            exact -= mp.log(1 - mp.mpf(0.6) ** 2) / 2
        assert copula.logpdf([u, v]) == approx(float(exact), rel=1e-11, abs=1e-12)


def exact_quantile(level, df):
    if level == 0.5:
        return mp.mpf(0)
    tail = min(mp.mpf(level), 1 - mp.mpf(level))

    def excess(log_x):
        x = mp.exp(log_x)
        if df == np.inf:
            return mp.log(mp.ncdf(-x) / tail)
        if df > 1000:  # The series in df / (df + x²) would not converge.
            inner = mp.betainc(0.5, df / 2, 0, x * x / (df + x * x), regularized=True)
            return mp.log((1 - inner) / 2 / tail)
        return mp.log(mp.betainc(df / 2, 0.5, 0, df / (df + x * x), regularized=True) / 2 / tail)

    guess = (
        -mp.log(2 * tail) / df if df <= 5 and tail < 0.1 else np.log(stats.norm.isf(float(tail)))
    )
    return mp.sign(level - 0.5) * mp.exp(mp.findroot(excess, (guess, guess + 0.01), tol=1e-40))


@pytest.mark.parametrize("df", [0.2, 1, 5, 99, 100, 1e7])
def test_the_tabulated_cdfs_keep_their_digits(df):
    """One seed gives both copulas the same normals, so a row's quantiles are in proportion."""
    normals = stats.norm.ppf(fc.GaussianCopula(0.1, 5000).rvs(2, rng=3))
    for x, u in zip(normals, fc.StudentCopula(0.1, df, 5000).rvs(2, rng=3), strict=True):
        x, u = x[x < -0.01], u[x < -0.01]
        with mp.workdps(90):
            scale = float(exact_quantile(u.min(), df)) / x.min()
        assert_allclose(u, stats.t(df).cdf(scale * x), rtol=1e-12)
