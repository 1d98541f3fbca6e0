"""The nearest correlation matrix, and copulas from rank correlations."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import frailcop as fc

INVALID = pd.DataFrame([[1, 0.9, -0.6], [0.9, 1, 0.7], [-0.6, 0.7, 1]], list("abc"), list("abc"))
RANKS = np.array([[1, 0.6, -0.2], [0.6, 1, 0], [-0.2, 0, 1]])


def test_highams_example():
    """From "Computing the nearest correlation matrix: a problem from finance"."""
    found = fc.nearest_correlation(2 * np.eye(4) - np.eye(4, k=1) - np.eye(4, k=-1))
    assert_allclose(found[0], [1, -0.8084, 0.1916, 0.1068], atol=5e-5)
    assert_allclose(found[1, 2], -0.6562, atol=5e-5)


@given(st.integers(2, 40), st.integers(0, 999))
def test_the_conditions_of_an_optimum(dim, seed):
    """Apart from its diagonal, the change is semidefinite and at right angles to the result."""
    upper = np.triu(np.random.default_rng(seed).uniform(-1, 1, (dim, dim)), 1)
    matrix = upper + upper.T + np.eye(dim)
    found = fc.nearest_correlation(matrix, least_eigenvalue=0)
    multiplier = found - matrix - np.diag(((found - matrix) @ found).diagonal())
    assert min(np.linalg.eigvalsh(x)[0] for x in (found, multiplier)) > -1e-8
    assert abs(multiplier @ found).max() < 1e-8 and (found.diagonal() == 1).all()


def test_the_error_points_to_it_and_labels_stay():
    with pytest.raises(ValueError, match="nearest_correlation"):
        fc.GaussianCopula(INVALID)
    copula = fc.GaussianCopula(fc.nearest_correlation(INVALID.loc[["c", "a", "b"]]))
    assert copula.names == ("a", "b", "c") and np.isfinite(copula.logpdf([0.5] * 3))
    assert_allclose(copula.corr, fc.nearest_correlation(INVALID.to_numpy()))
    assert_array_equal(fc.nearest_correlation(RANKS), RANKS)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [([[1, 0.5], [0.4, 1]], "symmetric"), ([[1, np.nan], [0, 1]], "nan"), ([[1, 0]], "square")],
)
def test_a_bad_matrix(matrix, message):
    for build in (fc.nearest_correlation, fc.GaussianCopula.from_rank_correlation):
        with pytest.raises(ValueError, match=message):
            build(matrix)


@pytest.mark.parametrize("df", [None, 0.5, 4, 1000])
def test_the_copula_has_the_rank_correlations(df):
    def build(matrix, kind, **options):
        if df is None:
            return fc.GaussianCopula.from_rank_correlation(matrix, kind=kind, **options)
        return fc.StudentCopula.from_rank_correlation(matrix, kind=kind, df=df, **options)

    assert_allclose(build(RANKS, "kendall").kendall_tau(), RANKS, atol=1e-14)
    assert_allclose(build(RANKS, "spearman").spearman_rho(), RANKS, atol=1e-8)
    assert_allclose(build(0.99, "spearman", dim=5).spearman_rho(), 0.99, atol=1e-6)
    with pytest.raises(ValueError, match="nearest=True"):
        build(INVALID, "kendall")
    assert build(INVALID, "kendall", nearest=True).names == ("a", "b", "c")
