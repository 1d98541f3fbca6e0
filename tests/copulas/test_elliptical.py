import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import frailcop as fc
from support import statistics

MATRIX = np.array([[1, 0.6, 0.1, 0], [0.6, 1, -0.4, 0.2], [0.1, -0.4, 1, 0.3], [0, 0.2, 0.3, 1]])


def both(corr, dim=None):
    return [fc.GaussianCopula(corr, dim), fc.StudentCopula(corr, 2.5, dim)]


@pytest.mark.parametrize("rho", [-1, -0.9999999, -0.5, 0, 0.9, 0.9999999, 1])
def test_the_orthant_has_its_closed_form(rho):
    for copula in both(rho):
        assert copula.cdf([0.5, 0.5]) == pytest.approx(0.25 + np.arcsin(rho) / (2 * np.pi), 1e-9)


def test_half_correlation_in_any_dimension():
    for copula in both(0.5, 200):
        assert copula.cdf(np.full(200, 0.5)) == pytest.approx(1 / 201, rel=1e-10)


def test_far_tails():
    with mp.workdps(30):
        x, rho = mp.mpf(stats.norm.ppf(1e-100)), mp.mpf(0.3)
        expected = mp.quad(
            lambda s: 1e150 * mp.npdf(s) * mp.ncdf((x - rho * s) / mp.sqrt(1 - rho**2)),
            mp.linspace(x - 3, x, 30),
        )
    assert 1e150 * fc.GaussianCopula(0.3).cdf([1e-100] * 2) == pytest.approx(
        float(expected), 1e-9, 0
    )
    for df in (0.2, 4):
        copula = fc.StudentCopula(0.3, df)
        assert copula.cdf([1e-290] * 2) / 1e-290 == pytest.approx(copula.tail_dependence()[0], 1e-9)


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


@pytest.mark.parametrize(("corr", "dim"), [(MATRIX, 4), (-1 / 3, 4), (0.3, 300)], ids=range(3))
def test_samples_follow_the_cdf(corr, dim):
    for copula in both(corr, dim):
        statistics.assert_sample_follows(copula.rvs(400_000 // dim, rng=1), copula.cdf, count=12)


def test_student_rho_between_its_limits():
    assert fc.StudentCopula(1, 3).spearman_rho() == pytest.approx(1, abs=1e-6)
    gaussian = fc.GaussianCopula(0.6).spearman_rho()
    assert fc.StudentCopula(0.6, 1e7).spearman_rho() == pytest.approx(gaussian, abs=1e-6)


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
