"""Gaussian and Student fits with many parameters."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special

import frailcop as fc
from frailcop._core.parameters import numbers
from support import approx, shared, statistics

po = fc.pseudo_observations


def matrix(dim, rho):
    return rho + (1 - rho) * np.eye(dim)


def assert_at_a_maximum(result, u, count=8):
    """By the density's own kernel, along some of the parameters."""
    assert result.copula.logpdf(u).sum() == approx(result.loglik, abs=1e-6)
    for name in [*result.params][:: -1 - len(result.params) // count]:
        for step in (-0.02, 0.02):
            moved = result.params[name] + step * min(
                result.stderr[name], 1e-2 * 10 ** (name == "df")
            )
            assert result.copula.with_params(**{name: moved}).logpdf(u).sum() < result.loglik + 1e-7


def test_uranium_matches_r_copula():
    u = po(pd.read_csv(shared("data/uranium.csv")))
    result = fc.StudentCopula(np.eye(7), 4).fit(u)
    assert (round(result.loglik, 3), round(result.params["df"], 3)) == (824.225, 9.336)


@pytest.mark.slow
def test_scoring_agrees_with_a_plain_search():
    u = po(fc.StudentCopula([[1, 0.7, -0.2], [0.7, 1, 0.1], [-0.2, 0.1, 1]], 4).rvs(400, rng=1))
    result = fc.StudentCopula(np.eye(3), 9).fit(u)

    def cost(x):
        return (
            -result.copula.with_params(**dict(zip(result.params, x, strict=True))).logpdf(u).sum()
        )

    found = optimize.minimize(cost, [0.6, -0.1, 0.1, 5], method="Nelder-Mead", tol=1e-8)
    assert_allclose(list(result.params.values()), found.x, rtol=1e-4)
    assert_allclose(np.sqrt(result.cov.diagonal()), list(result.stderr.values()))
    assert pickle.loads(pickle.dumps(result)).stderr == result.stderr


@pytest.mark.slow
@pytest.mark.parametrize(("size", "dim"), [(1000, 50), (150, 120)])
def test_a_matrix_needs_no_more_rows_than_columns(size, dim):
    u = po(fc.GaussianCopula(0.4, dim).rvs(size, rng=1))
    result = fc.GaussianCopula(np.eye(dim)).fit(u)
    assert result.converged and len(result.summary().splitlines()) < 20
    assert_at_a_maximum(result, u, 3)
    assert np.median(list(result.stderr.values())) == approx(0.84 / size**0.5, rel=0.1)
    with pytest.raises(ValueError, match="too few rows"):
        fc.GaussianCopula(np.eye(dim)).fit(u[:dim])


@pytest.mark.slow
@pytest.mark.parametrize("method", ["mpl", "tau", "interval"])
@pytest.mark.parametrize("noise", [1e-3, 0.02])
def test_a_nearly_dependent_column_keeps_the_likelihood(method, noise):
    for seed in range(1 if method == "interval" else 6):
        x = np.random.default_rng(seed).normal(size=(300, 7))
        u = po(np.c_[x[:, :6], x[:, :6].mean(axis=1) + noise * x[:, 6]])
        plain = fc.GaussianCopula(np.corrcoef(special.ndtri(u).T)).logpdf(u).sum()
        assert fc.GaussianCopula(np.eye(7)).fit(u, method).copula.logpdf(u).sum() > 0.7 * plain


@pytest.mark.parametrize("sign", [1, -1])
def test_a_repeated_column_is_named(sign):
    x = pd.DataFrame(np.random.default_rng(1).normal(size=(50, 4)), columns=list("abcd"))
    for start in (fc.StudentCopula(np.eye(5), 4), fc.GaussianCopula.from_factors([[0.5]] * 5)):
        with pytest.raises(ValueError, match="columns 'b' and 'e'"):
            start.fit(po(x.assign(e=sign * np.exp(x.b))))


def test_a_block_is_held_by_its_name():
    u = po(fc.StudentCopula(0.5, 4, 6).rvs(500, rng=1))
    for fixed in (["corr"], {"corr": matrix(6, 0.5)}):
        result = fc.StudentCopula(matrix(6, 0.5), 9).fit(u, fixed=fixed)
        assert list(result.params) == ["df"] and set(result.fixed.values()) == {0.5}
    partly = fc.GaussianCopula(matrix(3, 0.3)).fit(u[:, :3], fixed=["corr_0_1"])
    assert partly.copula.corr[0, 1] == 0.3 and len(partly.params) == 2


def test_normal_data_are_called_so():
    u = po(special.ndtr(np.random.default_rng(1).uniform(-1, 1, (500, 3)) @ matrix(3, 0.4)))
    for start in (fc.StudentCopula(np.eye(3), 5), fc.StudentCopula(0.2, 5, 3)):
        with pytest.warns(fc.ConvergenceWarning, match="that is the Gaussian copula"):
            start.fit(u)


PATTERN = np.array([[0.7, 0], [0.5, 0], [0.6, 0], [0, 0.8], [0, -0.5], [0, 0.6], [0.3, 0.3]])
DENSE = np.array(
    [[0.7, 0], [0.5, 0.5], [0.6, -0.4], [0.3, 0.6], [0.1, -0.5], [0.5, 0.2], [0.4, 0.1]]
)
SECTORS = np.arange(12) % 3
STRUCTURES = {
    "dense": (
        fc.GaussianCopula.from_factors(DENSE),
        fc.GaussianCopula.from_factors(0 * DENSE + 0.3),
    ),
    "pattern": (
        fc.StudentCopula.from_factors(PATTERN, matrix(2, 0.4), 5),
        fc.StudentCopula.from_factors(PATTERN / 2, np.eye(2), 20),
    ),
    "sectors": (
        fc.StudentCopula.from_sectors(SECTORS, [0.3, 0.5, 0.7], 0.2, 6),
        fc.StudentCopula.from_sectors(SECTORS, [0.2] * 3, 0.1, 9),
    ),
    "between": (
        fc.GaussianCopula.from_sectors(SECTORS, 0.5, [[0, 0.3, -0.1], [0.3, 0, 0], [-0.1, 0, 0]]),
        fc.GaussianCopula.from_sectors(SECTORS, 0.3, np.zeros((3, 3))),
    ),
    "negative": (fc.StudentCopula(-0.2, 4, 4), fc.StudentCopula(0.5, 10, 4)),
}


@pytest.mark.slow
@pytest.mark.parametrize(("truth", "start"), STRUCTURES.values(), ids=STRUCTURES)
def test_structures_are_found(truth, start):
    u, known = po(truth.rvs(3000, rng=1)), numbers(truth, tables=True)
    result = start.fit(u)
    assert set(result.params) | set(result.fixed) == set(known) and not any(result.fixed.values())
    assert_at_a_maximum(result, u)
    statistics.assert_estimates(
        list(result.params.values()),
        list(result.stderr.values()),
        [known[name].value for name in result.params],
    )


def test_a_sector_of_one_is_held():
    copula = fc.GaussianCopula.from_sectors("aaab", [0.5, 0.4], 0.2)
    assert copula.fit(po(copula.rvs(300, rng=1))).fixed == {"within_1": 0.4}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("truth", "method"),
    [
        (fc.StudentCopula(matrix(4, 0.8), 4), "mpl"),
        (fc.StudentCopula(matrix(4, 0.8), 4), "tau"),
        (STRUCTURES["between"][0], "mpl"),
        (fc.ClaytonCopula(2, 12), "mpl"),
    ],
    ids=["matrix", "tau", "sectors", "clayton"],
)
def test_errors_describe_the_scatter(truth, method):
    fits = [truth.fit(po(truth.rvs(600, rng=seed)), method) for seed in range(120)]
    scatter = np.std([list(fit.params.values()) for fit in fits], axis=0, ddof=1)
    errors = np.mean([list(fit.stderr.values()) for fit in fits], axis=0)
    statistics.assert_estimates(np.log(errors / scatter), 1 / np.sqrt(2 * len(fits)), 0)
