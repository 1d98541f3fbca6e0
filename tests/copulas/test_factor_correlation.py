"""Gaussian and Student copulas from sectors and factors, against their full matrices."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse, stats

import frailcop as fc
from support import statistics

AMONG = np.array([[1, 0.5, -0.2], [0.5, 1, 0.1], [-0.2, 0.1, 1]])
LOADINGS = np.random.default_rng(0).uniform(-0.45, 0.45, (11, 3)) * (np.arange(33) % 4 > 0).reshape(
    11, 3
)
SECTORS = np.array([2, 0, 1, 1, 2, 0, 0, 2, 1])
WITHIN, BETWEEN = np.array([0.5, 0.2, 0.7]), 0.3 * AMONG


def unit_diagonal(matrix):
    return np.where(np.eye(len(matrix), dtype=bool), 1, matrix)


def by_sector(within, between):
    table = np.where(np.eye(3, dtype=bool), within, between)
    return unit_diagonal(table[np.ix_(SECTORS, SECTORS)])


FORMS = {
    "independent": ("factors", (LOADINGS,), unit_diagonal(LOADINGS @ LOADINGS.T)),
    "correlated": ("factors", (LOADINGS, AMONG), unit_diagonal(LOADINGS @ AMONG @ LOADINGS.T)),
    "sparse": (
        "factors",
        (sparse.coo_array(LOADINGS), AMONG),
        unit_diagonal(LOADINGS @ AMONG @ LOADINGS.T),
    ),
    "sectors": ("sectors", (SECTORS, WITHIN, 0.15), by_sector(WITHIN, 0.15)),
    "above a sector": ("sectors", (SECTORS, WITHIN, 0.25), by_sector(WITHIN, 0.25)),
    "negative": ("sectors", (SECTORS, 0.4, -0.2), by_sector(0.4, -0.2)),
    "table": ("sectors", (SECTORS, WITHIN, BETWEEN), by_sector(WITHIN, BETWEEN)),
}


@pytest.fixture(params=FORMS)
def form(request):
    return FORMS[request.param]


@pytest.fixture(params=[np.inf, 4.0])
def case(request, form):
    kind, arguments, matrix = form
    if request.param == np.inf:
        return getattr(fc.GaussianCopula, f"from_{kind}")(*arguments), matrix, stats.norm()
    return getattr(fc.StudentCopula, f"from_{kind}")(*arguments, df=4), matrix, stats.t(4)


def scipy_logpdf(u, matrix, margin):
    x = margin.ppf(u)
    joint = (
        stats.multivariate_t(shape=matrix, df=margin.args[0])
        if margin.args
        else stats.multivariate_normal(cov=matrix)
    )
    return joint.logpdf(x) - margin.logpdf(x).sum(axis=-1)


def test_the_density_is_that_of_the_matrix(case):
    copula, matrix, margin = case
    u = np.random.default_rng(1).uniform(size=(21, copula.dim))
    assert_allclose(copula.logpdf(u), scipy_logpdf(u, matrix, margin), rtol=1e-9, atol=1e-9)
    assert_allclose(copula.kendall_tau(), np.arcsin(matrix) * 2 / np.pi, atol=1e-15)
    chosen = [5, 0, 3]
    expected = scipy_logpdf(u[:, :3], matrix[np.ix_(chosen, chosen)], margin)
    assert_allclose(copula.marginal(chosen).logpdf(u[:, :3]), expected, rtol=1e-9, atol=1e-9)


def test_samples_have_the_orthants_of_the_matrix(case):
    copula, matrix, _ = case
    low, pairs = copula.rvs(200_000, rng=1) < 0.5, np.triu_indices(copula.dim, 1)
    counts = (low.T @ low.astype(float))[pairs]
    statistics.assert_frequencies(counts, len(low), 0.25 + np.arcsin(matrix[pairs]) / (2 * np.pi))


def test_they_are_saved_whole(case):
    copula = case[0]
    for again in (fc.from_json(copula.to_json()), pickle.loads(pickle.dumps(copula))):
        assert again == copula and hash(again) == hash(copula)
        assert_array_equal(again.rvs(5, rng=1), copula.rvs(5, rng=1))


@given(st.integers(2, 40), st.integers(0, 1000), st.sampled_from([np.inf, 0.7, 30]))
def test_full_matrices_of_any_size(dim, seed, df):
    rng = np.random.default_rng(seed)
    matrix, u = np.corrcoef(rng.normal(size=(dim, 3 * dim))), rng.uniform(size=(seed % 19 + 1, dim))
    copula = fc.GaussianCopula(matrix) if df == np.inf else fc.StudentCopula(matrix, df)
    margin = stats.norm() if df == np.inf else stats.t(df)
    assert_allclose(copula.logpdf(u), scipy_logpdf(u, matrix, margin), rtol=1e-7, atol=1e-7)


def test_a_large_matrix_gives_its_correlations():
    matrix = np.corrcoef(np.random.default_rng(2).normal(size=(19, 30)))
    x, pairs = stats.norm.ppf(fc.GaussianCopula(matrix).rvs(100_000, rng=1)), np.triu_indices(19)
    errors = np.sqrt((1 + matrix[pairs] ** 2) / len(x))
    statistics.assert_estimates((x.T @ x / len(x))[pairs], errors, matrix[pairs])


def test_a_million_names_in_many_sectors():
    sectors = np.arange(10**6) // 50
    copula = fc.GaussianCopula(fc.SectorCorrelation(sectors, 0.3, 0.1))
    x = stats.norm.ppf(copula.rvs(1, rng=1)).reshape(-1, 50)
    variances = np.array([0.7, 0.2 + 0.7 / 50])
    found = [x.var(axis=1, ddof=1).mean(), x.mean(axis=1).var(ddof=1)]
    statistics.assert_estimates(found, variances * np.sqrt([2 / 980_000, 2 / 20_000]), variances)
    point = np.where(sectors == 7, 0.1, 1)
    assert_allclose(copula.cdf(point), fc.GaussianCopula(0.3, 50).cdf([0.1] * 50), rtol=1e-10)
    with pytest.raises(NotImplementedError, match="1,000 factors"):
        copula.pdf(point)


def test_labels_find_their_values():
    labels, expected = ["10", "2", "10", "2", "1"], [0.5, 0.2]
    for within in (
        [0.1, 0.2, 0.5],
        {10: 0.5, 2: 0.2, 1: 0.1},
        pd.Series([0.5, 0.1, 0.2], [10, 1, 2]),
    ):
        matrix = fc.GaussianCopula.from_sectors(labels, within, 0.05).corr.block(range(5))
        assert [matrix[0, 2], matrix[1, 3]] == expected
    table = pd.DataFrame(BETWEEN, list("cab"), list("cab"))
    matrix = fc.GaussianCopula.from_sectors("abc", 0.6, table).corr.block(range(3))
    assert_array_equal(matrix, unit_diagonal(table.loc[list("abc"), list("abc")].to_numpy()))


@pytest.mark.parametrize("labels", [[10.0, 2.0, 2.5], [1, -2, -1], ["a", "9", "10"], "cab"])
def test_labels_that_are_numbers_sort_as_numbers(labels):
    assert_array_equal(fc.GaussianCopula.from_sectors(labels, 0.3, 0).corr.sectors, [2, 0, 1])


def test_a_sector_without_own_parts_ties():
    copula = fc.GaussianCopula.from_sectors("aabb", [1, 0.4], 0.3)
    u = copula.rvs(100, rng=1)
    assert_array_equal(u[:, 0], u[:, 1])
    with pytest.raises(NotImplementedError, match="part of its own"):
        copula.pdf(u)


def test_a_fit_finds_both_correlations():
    u = fc.GaussianCopula.from_sectors(SECTORS, 0.5, 0.2).rvs(2000, rng=1)
    fit = fc.GaussianCopula.from_sectors(SECTORS, 0.3, 0.1).fit(u, "mle")
    statistics.assert_estimates(list(fit.params.values()), list(fit.stderr.values()), [0.5, 0.2])


@pytest.mark.parametrize(
    ("kind", "arguments", "cause"),
    [
        ("sectors", (None, 0.3, 0.1), "Sector column"),
        ("sectors", (5, 0.3, 0.1), "one label for each"),
        ("sectors", ("ab", 0.1, 0.3), "positive semidefinite"),
        ("sectors", ("ab", 0, 0.3), "positive semidefinite"),
        ("sectors", ("ab", [0.3] * 3, 0.1), "3 entries for 2 sectors"),
        ("sectors", ("ab", {"a": 0.3}, 0.1), "no entry for the sector 'b'"),
        ("sectors", ("ab", np.nan, 0.1), "within must be in"),
        ("sectors", ("ab", 0.3, [[0, 0.1], [0.2, 0]]), "symmetric"),
        ("sectors", ("ab", 0.3, [0.1, 0.1]), "a number or a matrix"),
        ("sectors", (["a", None, "b"], 0.3, 0.1), r"sectors\[1\] is missing"),
        ("factors", ([[0.5, 0], [0.8, 0.8]],), "row 1 give 1.28"),
        ("factors", ([[0.6, 0.6], [0, 0]], [[1, 0.5], [0.5, 1]]), "row 0 give 1.08"),
        ("factors", ([[0.5], [0.5]], np.eye(2)), "1 columns, but factor_corr 2 rows"),
        ("factors", (LOADINGS, 2 * np.eye(3)), "factor_corr"),
        ("factors", ([0.5, 0.5],), "2-dimensional"),
    ],
)
def test_errors_name_their_cause(kind, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        getattr(fc.StudentCopula, f"from_{kind}")(*arguments)
