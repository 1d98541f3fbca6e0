import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import frailcop as fc
from frailcop import _native, inference
from frailcop import bernstein as b
from frailcop import generators as g
from frailcop._core.parameters import numbers
from registry import COPULAS
from support import approx, shared, shared_rows, statistics


@pytest.mark.slow
def test_matches_r_copula_on_real_data():
    frames = {
        "loss_alae": pd.read_csv(shared("data/loss_alae.csv"))[["loss", "alae"]],
        "dow_returns": pd.read_csv(shared("data/dow_returns.csv")).drop(columns="Date"),
    }
    for row in shared_rows("reference/pseudo_likelihood_fits.csv"):
        u = fc.pseudo_observations(frames[row["data"]])
        result = getattr(fc, f"{row['family']}Copula")(2, u.shape[1]).fit(u)
        assert result.columns == tuple(u.columns) and result.method == "mpl"
        assert result.params["theta"] == approx(float(row["theta"]), abs=1e-4)
        assert result.loglik == approx(float(row["loglik"]), abs=1e-3)
        # R's errors assume that the family is right, so the bootstrap is the reference for ours.
        resampled = result.bootstrap(400, rng=1).stderr["theta"]
        assert result.stderr["theta"] == approx(resampled, rel=0.15)


def nested(outer, inner):
    return fc.NestedArchimedeanCopula.from_thetas("gumbel", (outer, [0, (inner, [1, 2, 3])]))


MATRIX = np.array([[1, 0.5, -0.2], [0.5, 1, 0.3], [-0.2, 0.3, 1]])
SECTORS = fc.FactorCopula.from_sectors(
    "aaabb", [b.Stable(0.8), {"a": 2 * b.Killing(), "b": b.Killing() / 2}]
)
CASES = [
    (fc.LevyFrailtyCopula(b.Drift() + 2 * b.Gamma(3), 30), "moments", {"weight_1": 1, "rate": 1}),
    (fc.LevyFrailtyCopula(b.TemperedStable(0.4, 2), 30), "mle", {"alpha": 0.8, "tilt": 0}),
    (fc.LevyFrailtyCopula(b.Gamma(2), 10), None, {"rate": 0.3}),
    (
        fc.ExchangeableMarshallOlkinCopula(rates=[1, 0.5, 0.2]),
        "moments",
        {"rate_1": 1, "rate_2": 1},
    ),
    (fc.MinStableCopula(b.Stable(0.6), 5), None, {"alpha": 0.3}),
    (fc.MinStableCopula(b.ExponentialJumps(1), 3, "log"), None, {"rate": 3}),
    (fc.SatoFrailtyCopula(1.5 * b.Gamma(1), 6), None, {"weight": 0.5}),
    (fc.DirichletCopula(2, 5), "rho", {"c": 6}),
    (fc.KinkedShockCopula(2, 0.2, 0.3), None, {"b": 0.3, "c": 0.4}),
    (fc.MarshallOlkinCopula({(0,): 1, (1,): 2, (0, 1): 1.5}), None, {"shock_1": 1, "shock_2": 1}),
    (SECTORS, None, {"alpha": 0.5, "weight_0": 1, "weight_1": 1}),
    (nested(1.5, 3), None, {"theta_0": 2, "theta_1": 2}),
    (fc.ArchimaxCopula(g.Clayton(1), fc.GalambosCopula(0.8)), None, {"theta_0": 2, "theta_1": 2}),
    (fc.ReciprocalArchimedeanCopula(g.HarmonicMeasure(2), 3, 2), None, {"a": 1, "p": 1}),
    (fc.GalambosCopula(1.5), None, {"theta": 0.5}),
    (fc.ClaytonCopula(3, 6), "tau", {"theta": 0}),
    (fc.ClaytonCopula(-0.3), "tau", {"theta": 1}),
    (fc.FrankCopula(-3), None, {"theta": 1}),
    (fc.GumbelCopula(1.5, 70), "tau", {"theta": 1}),
    (fc.JoeCopula(2, 4), "mle", {"theta": 9}),
    (fc.OuterPowerCopula(g.Clayton(1), 1.5, 3), None, {"theta": 3, "p": 1}),
    (fc.MixtureCopula([fc.ClaytonCopula(4), fc.GumbelCopula(2)], [1, 2]), None, {"weight_1": 1}),
    (fc.StudentCopula(0.4, 4, 3), None, {"corr": 0, "df": 10}),
    (fc.StudentCopula(MATRIX, 4), "tau", {"corr_0_1": 0, "corr_0_2": 0, "corr_1_2": 0, "df": 9}),
    (fc.GaussianCopula(MATRIX), None, {"corr_0_1": 0, "corr_0_2": 0, "corr_1_2": 0}),
]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("truth", "method", "start"), CASES, ids=[type(c[0]).__name__ for c in CASES]
)
def test_recovers_the_parameters(truth, method, start):
    u, known = truth.rvs(4000 if method == "moments" else 2000, rng=1), numbers(truth)
    data = u if method in ("moments", "mle") else fc.pseudo_observations(u)
    result = truth.with_params(**start).fit(data, method, fixed=set(known) - set(start))
    expected = np.array([known[name].value for name in result.params])
    errors = np.array(list(result.stderr.values()))
    assert result.converged and set(result.params) == set(start)
    statistics.assert_estimates(list(result.params.values()), errors, expected)
    assert (errors < 0.5 * abs(expected)).all()
    assert result.copula == truth.with_params(**result.params)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("truth", "method"),
    [
        (fc.LevyFrailtyCopula(b.Stable(0.6), 10), "moments"),
        (fc.LevyFrailtyCopula(b.Gamma(2), 10), "mle"),
        (fc.ClaytonCopula(2, 3), "mpl"),
        (fc.GumbelCopula(2, 3), "tau"),
        (fc.GaussianCopula(0.5, 3), "rho"),
        (fc.DirichletCopula(2, 4), "distance"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_standard_errors_describe_the_scatter(truth, method):
    [(name, number)] = numbers(truth).items()
    fits = [truth.fit(truth.rvs(400, rng=seed), method) for seed in range(200)]
    scores = np.array([(fit.params[name] - number.value) / fit.stderr[name] for fit in fits])
    statistics.assert_estimates(np.log(scores.std()), 1 / np.sqrt(2 * len(fits)), 0)
    covered = sum(low < number.value < high for low, high in (fit.conf_int()[name] for fit in fits))
    statistics.assert_frequencies(covered, len(fits), 0.95)


def test_inversion_uses_the_usual_statistics_with_ties():
    x = np.round(fc.GumbelCopula(2).rvs(300, rng=1) * [8, 30])
    u = fc.pseudo_observations(x)
    with pytest.warns(UserWarning, match="heavily tied"):
        tau, rho = (fc.GumbelCopula(1).fit(u, method).copula for method in ("tau", "rho"))
    assert tau.kendall_tau() == approx(stats.kendalltau(*x.T).statistic, abs=1e-9)
    assert rho.spearman_rho() == approx(stats.spearmanr(*x.T).statistic, abs=1e-9)
    balance = np.empty(300)
    _native.concordance(*np.array(x.T, np.uintp, order="C"), balance)
    assert (balance == np.sign(x[:, None] - x).prod(axis=2).sum(axis=1)).all()


def test_a_diverging_fit_says_so():
    u = np.tile(np.arange(1, 101)[:, None] / 101, 2)
    with pytest.warns(fc.ConvergenceWarning, match="complete dependence"):
        assert not fc.FrankCopula(1).fit(u).converged
    u[[10, 11], 1] = u[[11, 10], 1]
    result = fc.FrankCopula(1).fit(u)
    assert result.converged and 100 < result.params["theta"] < 1e5


def test_boundaries_bounds_and_fixed_values():
    u = fc.FrankCopula(-3).rvs(500, rng=1)
    for method in ("mpl", "tau", "distance"):
        with pytest.warns(fc.ConvergenceWarning, match="theta on the boundary"):
            result = fc.GumbelCopula(2).fit(u, method)
        assert result.params == {"theta": 1} and result.on_boundary == ["theta"]
    with pytest.warns(fc.ConvergenceWarning):
        assert fc.FrankCopula(0).fit(u, bounds={"theta": (-2, None)}).params == {"theta": -2}
    result = fc.StudentCopula(0, 3).fit(u, fixed={"df": 30})
    assert result.copula.df == 30 and result.aic == 2 - 2 * result.loglik
    assert (
        "fixed" in result.summary() and pickle.loads(pickle.dumps(result)).params == result.params
    )


def test_bootstrap_agrees_with_the_formula(capsys):
    result = fc.ClaytonCopula(1).fit(fc.ClaytonCopula(2).rvs(500, rng=1))
    replicates = result.bootstrap(150, rng=1, progress=True)
    assert replicates.stderr["theta"] == approx(result.stderr["theta"], rel=0.25)
    assert_allclose(replicates.conf_int()["theta"], result.conf_int()["theta"], rtol=0.1)
    assert "bootstrap" in capsys.readouterr().err


@pytest.mark.slow
def test_goodness_of_fit_and_comparison():
    u = fc.pseudo_observations(np.round(fc.GumbelCopula(2).rvs(400, rng=1) * [15, 1e6]))
    fits = [family(2).fit(u) for family in (fc.ClaytonCopula, fc.GumbelCopula)]
    wrong, right = (fit.goodness_of_fit(60, rng=1) for fit in fits)
    assert wrong.statistic > wrong.statistics.max() and wrong.pvalue == 1 / 61
    statistics.assert_estimates(
        np.log(right.statistic), np.log(right.statistics).std(), np.log(right.statistics).mean()
    )
    table = inference.compare(fits)
    assert table.criterion == "aic" and table.rows[0]["model"] == "GumbelCopula"
    mixed = inference.compare([*fits, fc.DirichletCopula(1, 2).fit(u)])
    assert "Ordered by distance" in str(mixed)
    with pytest.raises(ValueError, match="same data"):
        inference.compare([fits[0], fc.GumbelCopula(2).fit(u[::-1])])


def test_empirical_copula():
    for dim in (2, 4):
        u = fc.JoeCopula(2, dim).rvs(200, rng=1).round(1)
        assert_allclose(
            inference.empirical_copula(u, u), (u[None] <= u[:, None]).all(axis=2).mean(axis=1)
        )


@pytest.mark.parametrize("method", ["cfg", "pickands"])
def test_pickands_estimators(method):
    copula, t = COPULAS["marshall-olkin"], np.array([0, 0.2, 0.5, 0.7, 1])
    samples = [copula.rvs(2000, rng=seed) for seed in range(30)]
    pairs = [inference.estimate_pickands(u[:, [0, 2]], t[:3], method) for u in samples]
    statistics.assert_means(pairs, copula.pickands(t[:3], (0, 2)))
    point = [0.1, 0.2, 0.3, 0.4]
    statistics.assert_means(
        [inference.estimate_pickands(u, point, method) for u in samples], copula.stdf(point)
    )


U = fc.GumbelCopula(2).rvs(200, rng=1)
GUMBEL = fc.GumbelCopula(2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: GUMBEL.fit(10 * U), "pseudo_observations"),
        (lambda: GUMBEL.fit(U / 10, "mle"), "far from uniform"),
        (
            lambda: GUMBEL.fit(pd.DataFrame(U, columns=["a", "b"]).shift()),
            "row 0, column 'a'.*drop",
        ),
        (lambda: GUMBEL.fit(np.c_[U[:, 0], np.full(200, 0.5)]), "column 1 is constant"),
        (lambda: GUMBEL.fit(U[:4]), "too few rows"),
        (lambda: GUMBEL.fit(U.T), "200 columns, but the copula has dim 2"),
        (lambda: GUMBEL.fit(U, "magic"), "method must be one of"),
        (lambda: GUMBEL.fit(U, fixed=["alpha"]), "no parameter 'alpha'"),
        (lambda: GUMBEL.fit(U, "tau", censored=U > 0.5), "censored data needs"),
        (lambda: fc.IndependenceCopula(2).fit(U), "nothing to estimate"),
        (lambda: fc.DirichletCopula(1, 2).fit(U, "mpl"), "needs a density"),
        (lambda: fc.StudentCopula(0.2, 4).fit(U, "rho"), "fix the others"),
        (
            lambda: fc.LevyFrailtyCopula(b.GammaJumps(1, 1), 2).fit(U),
            "cannot identify shape and rate",
        ),
        (lambda: fc.pseudo_observations(pd.DataFrame({"day": ["a", "b"], "x": [1, 2]})), "'day'"),
    ],
)
def test_errors_say_what_to_do(call, message):
    with pytest.raises(ValueError, match=message):
        call()
