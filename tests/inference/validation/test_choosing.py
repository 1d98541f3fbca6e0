"""Choosing a family, testing its assumptions, and fitting it with its margins."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import frailcop as fc
from frailcop import bernstein as b
from frailcop import inference
from frailcop.inference.validation import comparison
from support import approx, statistics

po = fc.pseudo_observations


@pytest.mark.slow
@pytest.mark.parametrize(
    ("truth", "name"),
    [
        (fc.ClaytonCopula(2, 3), "Clayton"),
        (fc.FrankCopula(-5), "Frank, reflected"),
        (fc.LevyFrailtyCopula(b.Stable(0.6), 4), "Lévy-frailty, stable"),
        (fc.DirichletCopula(1.5, 2), "Dirichlet"),
        (fc.StudentCopula([[1, 0.7, 0], [0.7, 1, -0.3], [0, -0.3, 1]], 3), "Student, matrix"),
    ],
    ids=lambda x: x if isinstance(x, str) else "",
)
def test_the_true_family_wins(truth, name):
    table = inference.select(stats.expon.ppf(truth.rvs(2000, rng=1)))
    assert (table.rows[0]["model"], table.criterion, table.skipped) == (name, "pair_aic", {})
    assert table.best is table.fits[name]


@pytest.mark.slow
def test_a_list_of_ones_own():
    u = fc.GumbelCopula(2).rvs(300, rng=1)
    starts = [fc.ClaytonCopula(1), fc.GumbelCopula(3), fc.ClaytonCopula(2, 3)]
    table = inference.select(u, starts, criterion="bic", workers=2)
    assert list(table.fits) == ["GumbelCopula", "ClaytonCopula 1"]
    assert "has dim 3" in table.skipped["ClaytonCopula 2"] in str(table)
    assert table.best.bic == approx(np.log(300) - 2 * table.best.copula.logpdf(po(u)).sum())
    assert inference.select(u, censored=u > 0.95).criterion == "aic"
    with pytest.raises(ValueError, match="on one scale"):
        inference.compare([table.best, fc.DirichletCopula(1, 2).fit(u)], "aic")


def test_a_comparison_computes_what_is_read(monkeypatch):
    u, calls = po(fc.GumbelCopula(2).rvs(100, rng=1)), []
    monkeypatch.setattr(comparison, "distance", lambda fit: calls.append(fit) or 7.0)
    table = inference.compare([fc.GumbelCopula(2).fit(u), fc.FrankCopula(2).fit(u)])
    assert "Ordered by aic" in str(table) and not calls
    assert list(pd.DataFrame(table.rows)["distance"]) == [7, 7] and len(calls) == 2
    assert (
        json.loads(json.dumps(table.rows)) == table.rows == pickle.loads(pickle.dumps(table)).rows
    )


def test_resampling_is_the_same_on_any_threads():
    u = po(fc.GumbelCopula(2).rvs(100, rng=1).round(2))
    result = fc.GumbelCopula(2).fit(u)
    for call in [
        lambda n: result.bootstrap(7, rng=1, workers=n).samples["theta"],
        lambda n: result.goodness_of_fit(7, rng=1, workers=n).statistics,
        lambda n: inference.exchangeability_test(u, 30, rng=1, workers=n).pvalue,
        lambda n: inference.extreme_value_test(u, 7, rng=1, workers=n).pvalue,
    ]:
        assert_array_equal(call(1), call(3))


def tied(u, levels):
    return np.floor(u**1.5 * np.resize(levels, u.shape[1]))


TESTS = {
    "exchangeable": lambda x, seed: inference.exchangeability_test(x, 39, rng=seed, workers=1),
    "extreme": lambda x, seed: inference.extreme_value_test(x, 20, rng=seed, workers=1),
    "gumbel": lambda x, seed: fc.GumbelCopula(2).fit(po(x)).goodness_of_fit(9, rng=seed, workers=1),
}


@pytest.mark.slow
@pytest.mark.parametrize("levels", [[1e12], [12, 40]], ids=["untied", "tied"])
@pytest.mark.parametrize(
    ("test", "truth"),
    [
        ("exchangeable", fc.ClaytonCopula(2)),
        ("exchangeable", fc.GumbelCopula(1.5, 4)),
        ("extreme", fc.GalambosCopula(1)),
        ("gumbel", fc.GumbelCopula(2)),
    ],
    ids=["pair", "four", "extreme", "fit"],
)
def test_the_tests_hold_their_level(test, truth, levels):
    count = 60 if test == "gumbel" else 200
    found = [TESTS[test](tied(truth.rvs(200, rng=s), levels), s).pvalue for s in range(count)]
    statistics.assert_frequencies(
        [sum(p <= x for p in found) for x in (0.1, 0.5)], count, [0.1, 0.5]
    )


@pytest.mark.slow
@pytest.mark.parametrize("levels", [[1e12], [12, 40]], ids=["untied", "tied"])
@pytest.mark.parametrize(
    ("test", "truth"),
    [
        ("exchangeable", fc.BC2Copula(0.2, 0.5)),
        ("exchangeable", fc.GaussianCopula.from_sectors("aabb", 0.6, 0.4)),
        ("extreme", fc.FrankCopula(5)),
        ("extreme", fc.GaussianCopula(0.6, 3)),
    ],
    ids=["pair", "sectors", "frank", "normal"],
)
def test_the_tests_have_power(test, truth, levels):
    assert TESTS[test](tied(truth.rvs(3000, rng=1), levels), 1).pvalue < 0.03


def test_a_flag_cannot_show_asymmetry():
    with pytest.raises(ValueError, match="too few levels"):
        inference.exchangeability_test(tied(fc.GumbelCopula(2).rvs(99, rng=1), [2, 50]))


MARGINS = [stats.gamma(3, scale=1e6), stats.norm(-2e-3, 1e-3)]


@pytest.mark.parametrize(
    ("copula", "method"),
    [
        (fc.GumbelCopula(2), "joint"),
        (fc.GumbelCopula(2), "two_step"),
        (fc.DirichletCopula(2, 2), None),
    ],
)
def test_margins_and_copula_together(copula, method):
    x = pd.DataFrame(fc.JointDistribution(copula, MARGINS).rvs(2000, rng=1), columns=["x", "y"])
    start = fc.JointDistribution(copula.matching(tau=0.1), [stats.gamma(1), stats.norm()])
    result = start.fit(x, method)
    assert list(result.params)[:4] == ["x.a", "x.scale", "y.loc", "y.scale"]
    assert result.fixed == {"x.loc": 0} and result.method == (method or "two_step")
    statistics.assert_estimates(
        list(result.params.values()), list(result.stderr.values()), [3, 1e6, -2e-3, 1e-3, 2]
    )
    if method:
        assert result.loglik == approx(result.distribution.logpdf(x).sum())


def test_a_normal_pair_has_its_closed_form():
    x = np.random.default_rng(1).multivariate_normal([1, 2], [[4, 1.2], [1.2, 1]], 3000)
    result, rho = (
        fc.JointDistribution(fc.GaussianCopula(0), stats.norm()).fit(x),
        np.corrcoef(x.T)[0, 1],
    )
    truth = [*np.c_[x.mean(axis=0), x.std(axis=0)].ravel(), rho]
    assert_allclose(list(result.params.values()), truth, rtol=1e-5)
    assert result.stderr["corr"] == approx((1 - rho**2) / 3000**0.5, rel=0.1)
    held = fc.JointDistribution(fc.IndependenceCopula(2), stats.norm()).fit(x, fixed={"0.loc": 0})
    assert held.params["0.scale"] == approx(np.sqrt(np.mean(x[:, 0] ** 2)))


@pytest.mark.parametrize(
    ("margin", "options", "message"),
    [
        (stats.poisson(2), {}, "frozen continuous"),
        (stats.gamma(2), {}, "margin 0 cannot be fitted"),
        (stats.norm(), {"fixed": ["0.size"]}, "no parameter '0.size'"),
    ],
)
def test_errors_of_margins(margin, options, message):
    with pytest.raises(ValueError, match=message):
        fc.JointDistribution(fc.FrankCopula(1), margin).fit(
            np.random.default_rng(1).normal(size=(30, 2)), **options
        )
