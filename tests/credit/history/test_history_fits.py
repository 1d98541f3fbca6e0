"""Fits to default histories, their files and their commands."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

import frailcop as fc
from frailcop import bernstein as b
from frailcop import credit
from frailcop.credit.history.families import with_dim
from support import ROOT, approx, shared, statistics

EXAMPLE = ROOT / "examples" / "history.csv"
PDS = np.array([0.02, 0.1])


def simulated(copula, years, seed):
    u = with_dim(copula, 300).rvs(years, rng=seed).reshape(years, 2, 150)
    return credit.DefaultHistory(np.full((years, 2), 150), (u > 1 - PDS[:, None]).sum(axis=2))


@pytest.mark.parametrize(
    ("start", "value", "loglik", "pooled"),
    [
        (fc.GaussianCopula(0.05), 0.05527, -196.1233, -196.48380),
        (fc.ClaytonCopula(0.25), 0.2523, -197.2181, -197.58900),
        (fc.ClaytonCopula(1).survival(), 0.0240, -198.3291, None),
        (fc.LevyFrailtyCopula(b.Gamma(150), 2), 154.5, -211.7141, -214.97094),
        (fc.IndependenceCopula(2), None, -242.0231, None),
    ],
)
def test_the_history_of_standard_and_poors(start, value, loglik, pooled):
    history = credit.read_history(shared("data/sp_default_history.csv"))
    fit = credit.fit_history(history, start)
    assert list(fit.params.values()) == ([approx(value, 5e-4)] if value else [])
    assert fit.loglik == approx(loglik, abs=1e-4) and fit.converged
    assert fit.aic == approx(2 * (5 + bool(value) - loglik))
    if pooled:
        assert history.loglik(start, history.default_rates) == approx(pooled, abs=1e-5)
    if isinstance(start, fc.GaussianCopula):
        assert fit.conf_int()["corr"] == approx((0.0267, 0.1206), abs=5e-5)
        pds = [0.00043, 0.00229, 0.00976, 0.05039, 0.20792]
        assert list(fit.pd.values()) == approx(pds, abs=2e-5)


@pytest.mark.slow
def test_its_student_copula_is_the_gaussian_one():
    history = credit.read_history(shared("data/sp_default_history.csv"))
    with pytest.warns(fc.ConvergenceWarning, match="df on the boundary; that is the Gaussian"):
        fit = credit.fit_history(history, fc.StudentCopula(0.3, 8))
    assert fit.converged and fit.loglik == approx(-196.1233, abs=2e-4)


@pytest.mark.parametrize(
    ("truth", "start"),
    [
        (fc.GaussianCopula(0.15), {"corr": 0.8}),
        (fc.ClaytonCopula(0.5), {"theta": 5}),
        (fc.FrankCopula(2), {"theta": 0.2}),
        (fc.LevyFrailtyCopula(b.Gamma(20), 2), {"rate": 1}),
        pytest.param(fc.StudentCopula(0.1, 6), {"corr": 0.4, "df": 40}, marks=pytest.mark.slow),
        pytest.param(fc.GumbelCopula(1.2).survival(), {"theta": 2}, marks=pytest.mark.slow),
        pytest.param(
            fc.SatoFrailtyCopula(3 * b.Gamma(1), 2), {"weight": 1}, marks=pytest.mark.slow
        ),
    ],
)
def test_a_simulated_history_gives_back_its_parameters(truth, start):
    history = simulated(truth, 120, 1)
    fit = credit.fit_history(history, truth.with_params(**start))
    assert fit.converged and list(fit.params) == list(start)
    gain = 2 * (fit.loglik - history.loglik(truth, PDS))
    statistics.assert_not_rejected(stats.chi2.sf(gain, len(start) + 2))
    wrong = history.loglik(truth.with_params(**start), PDS)
    assert gain >= 0 and stats.chi2.sf(2 * (fit.loglik - wrong), 4) < statistics.LEVEL
    statistics.assert_estimates(list(fit.pd.values()), list(fit.pd_stderr.values()), PDS)


def test_the_intervals_and_errors_follow_the_likelihood():
    history = simulated(fc.GaussianCopula(0.15), 15, 2)
    fit = credit.fit_history(history, fc.GaussianCopula(0.5))

    def profile(corr):
        def cost(x):
            return -history.loglik(fc.GaussianCopula(corr), special.expit(x))

        return fit.loglik + optimize.minimize(cost, special.logit(PDS), method="Nelder-Mead").fun

    assert [profile(x) for x in fit.conf_int(0.9)["corr"]] == approx([2.705543 / 2] * 2, abs=2e-3)
    bend = sum(profile(fit.params["corr"] + step) for step in (-0.005, 0.005)) / 0.005**2
    assert fit.stderr["corr"] == approx(bend**-0.5, 0.02)
    assert [x.corr for x in fit.interval_models(0.9)["corr"]] == list(fit.conf_int(0.9)["corr"])
    again = pickle.loads(pickle.dumps(fit))
    assert again.conf_int() == fit.conf_int() and "default rate" in str(again)


@pytest.mark.parametrize("start", [fc.GaussianCopula(0.2), fc.ClaytonCopula(1), fc.JoeCopula(2)])
def test_even_years_give_independence_and_an_upper_bound(start):
    history = credit.DefaultHistory([400] * 10, [8] * 10)
    with pytest.warns(fc.ConvergenceWarning, match="on the boundary; that is independence"):
        fit = credit.fit_history(history, start)
    ((low, high),), (value,) = fit.conf_int().values(), fit.params.values()
    assert fit.converged and low == value < high < value + 0.5
    assert fit.loglik == approx(10 * stats.binom.logpmf(8, 400, 0.02))


def test_a_sato_copula_gets_the_weight_that_it_lacks():
    history = credit.DefaultHistory([60] * 6, [0, 5, 1, 0, 9, 2])
    fit = credit.fit_history(history, fc.SatoFrailtyCopula(b.Gamma(1), 2))
    same = credit.fit_history(history, fc.ClaytonCopula(1))  # For one rating they are one model.
    assert fit.params == {"weight": approx(1 / same.params["theta"], 1e-2)}
    assert fit.loglik == approx(same.loglik)


def test_a_rating_without_defaults_has_an_upper_bound():
    history = credit.DefaultHistory([[100, 50]] * 4, [[0, 1], [0, 3]] * 2, ["AAA", "B"])
    with pytest.warns(UserWarning, match="'AAA' has no defaults"):
        fit = credit.fit_history(history, fc.IndependenceCopula(2))
    assert fit.pd == {"AAA": 0, "B": approx(0.04)}
    assert fit.pd_conf_int()["AAA"] == (0, approx(-np.expm1(-3.841459 / 2 / 400), 1e-3))


def test_fixed_parameters_bounds_and_the_model_for_a_portfolio():
    history, start = credit.read_history(EXAMPLE), fc.ClaytonCopula(0.02).survival()
    assert credit.fit_history(history, start, fixed={"theta": 0.03}).copula.copula.theta == 0.03
    with pytest.warns(fc.ConvergenceWarning, match="boundary"):
        fit = credit.fit_history(history, start, bounds={"theta": (0.5, 1)})
    pool = credit.Portfolio.from_pd([0.01] * 7)
    assert fit.copula_for(pool) == fc.ClaytonCopula(0.5, 7).survival()
    assert fit.copula_for(1).dim == 1
    with pytest.raises(ValueError, match="one year says nothing"):
        credit.fit_history(credit.DefaultHistory([90], [2]), start)
    with pytest.raises(ValueError, match="nothing to fit"):
        credit.fit_history(credit.DefaultHistory([90, 80], [0, 0]), start)


LONG = "Year,Rating,Obligors,Defaults\n2001,A,1500,0\n2001,B,20,2\n2002,A,60,1\n2002,B,30,4\n"
SAME = credit.DefaultHistory([[1500, 20], [60, 30]], [[0, 2], [1, 4]], ["A", "B"], [2001, 2002])


@pytest.mark.parametrize(
    "text",
    [
        LONG,
        "Our defaults\n\n" + LONG.replace(",", ";").replace("Obligors", "No. of firms"),
        "Year,Aobligors,Adefaults,Bobligors,Bdefaults\n2001,1500,0,20,2\n2002,60,1,30,4\n",
        "Year,Obligors A,Obligors B,Defaults B,Defaults A,A default rate\n2001,1500,20,2,0,0\n"
        "2002,60,30,4,1,0.017\n",
        ",A,,B,\nYear,Obligors,Defaults,Obligors,Defaults\n2001,1500,0,20,2\n2002,60,1,30,4\n",
        "Year,A obligors,A defaults,B obligors,B defaults,Total obligors,Total defaults\n"
        "2001,1500,0,20,2,1520,2\n2002,60,1,30,4,90,5\n",
    ],
)
def test_long_and_wide_tables(tmp_path, text):
    (tmp_path / "h.csv").write_text(text)
    assert credit.read_history(tmp_path / "h.csv", strict=True) == SAME


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (LONG.replace("30,4", "30,41"), "row 5, column 'Defaults'.*'B' in the year 2002 has more"),
        (LONG.replace("30,4", "30,0.5"), "row 5.*'0.5' is no count"),
        (LONG.replace("30,4", "30,"), "row 5.*missing"),
        (LONG.replace("2002,B", "2001,B"), "row 5.*repeats row 3"),
        (LONG.replace("2002,B", "2002,b"), "also spelled 'B'"),
        (LONG.replace("2002,B", "2002,B."), "also spelled 'B'"),
        (LONG.replace("2002,B", "2002,#N/A"), "label is missing"),
        (LONG + "2002,All ratings,7,1\n", "--skip-rows 6"),
        (LONG.replace("Obligors", "Size"), "no column of obligors"),
        (LONG.replace("Year", "When"), "no column of years"),
        ("Year,A obligors,A defaults,B obligors\n2001,5,1,7\n", "no column of defaults for 'B'"),
    ],
)
def test_bad_tables(tmp_path, text, cause):
    (tmp_path / "h.csv").write_text(text)
    with pytest.raises(ValueError, match=cause):
        credit.read_history(tmp_path / "h.csv")


def test_frames_named_columns_and_totals(tmp_path):
    (tmp_path / "h.csv").write_text(LONG.replace("Obligors", "Size") + "Total,,1610,7\n")
    with pytest.warns(UserWarning, match="left out row 6"):
        assert credit.read_history(tmp_path / "h.csv", columns={"obligors": "Size"}) == SAME
    frame = pd.read_csv(EXAMPLE)
    assert credit.read_history(frame) == credit.read_history(EXAMPLE)


def test_pds_by_rating():
    table, pds = {"Name": list("xyz"), "Rating": ["B", "a", "B"]}, {"A": 0.001, "B": 0.05}
    pool = credit.read_portfolio(table, pd_by_rating=pds)
    assert pool.pd == approx([0.05, 0.001, 0.05]) and list(pool.attributes) == ["Rating"]
    grades = credit.read_portfolio({"Grade": [2, 1], "EAD": [5, 7]}, pd_by_rating={1: 0.1, 2: 0.2})
    assert grades.pd == approx([0.2, 0.1])
    both = table | {"PD": [0.01, 0.02, 0.03]}
    with pytest.warns(UserWarning, match="PDs by rating are not used"):
        assert credit.read_portfolio(both, pd_by_rating=pds).pd == approx(both["PD"])
    asked = credit.read_portfolio(both, pd_by_rating=pds, columns={"rating": "Rating"})
    assert asked.pd == approx(pool.pd)
    with pytest.raises(ValueError, match=r"no PD for the rating 'B\+'"):
        credit.read_portfolio({"Rating": ["B", "B+"]}, pd_by_rating=pds)
    with pytest.raises(ValueError, match="pd_by_rating"):
        credit.read_portfolio(table)


def test_the_commands(command, tmp_path):
    book, saved = tmp_path / "book.csv", tmp_path / "model.json"
    book.write_text(
        "Rating,EAD,LGD\n" + "".join(f"{x},{k + 5},0.5\n" for k, x in enumerate(["BB", "B"] * 40))
    )
    code, out, _ = command(
        "fit",
        "--history",
        EXAMPLE,
        "--compare",
        "gaussian",
        "independence",
        "survival_clayton",
        "--json",
        "--save",
        saved,
    )
    result, rows = json.loads(out), json.loads(out)["comparison"]
    assert code == 0 and [x["aic"] for x in rows] == sorted(x["aic"] for x in rows)
    assert rows[-1]["model"] == "independence" and rows[-1]["rejected"]
    assert json.loads(saved.read_text()) == result["model"]
    terms = "--horizon", 1, "--tail", "--paths", 4000, "--seed", 1, "--json"
    assert command("risk", ROOT / "examples" / "loans.csv", "--model", saved, *terms)[0] == 0
    risk = json.loads(
        command("risk", book, "--history", EXAMPLE, "--model", "gaussian", "--compare", *terms)[1]
    )
    fit = credit.fit_history(credit.read_history(EXAMPLE), fc.GaussianCopula(0.1))
    pool = credit.read_portfolio(book, pd_by_rating=fit.pd)
    low, high = (x["expected_shortfall"] for x in risk["history"]["risk"]["interval"])
    found = [low, risk["expected_shortfall"][-1], high]
    exact = [
        credit.loss_distribution(pool, fc.GaussianCopula(corr, 80), 1).expected_shortfall(0.9997)
        for corr in sorted([*fit.conf_int()["corr"], fit.params["corr"]])
    ]
    statistics.assert_estimates([x["value"] for x in found], [x["stderr"] for x in found], exact)
    page = tmp_path / "report.html"
    command(
        "risk",
        book,
        "--history",
        EXAMPLE,
        "--model",
        "frank",
        "--compare",
        "--report",
        page,
        *terms,
    )
    assert "at an end of its 95% interval" in page.read_text()
    assert "already in use" in command("fit", "--history", book, "-o", book)[2]
    assert "takes no --method" in command("fit", "--history", EXAMPLE, "--method", "tau")[2]
