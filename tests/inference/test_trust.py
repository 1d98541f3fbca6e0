"""Fits whose errors match their scatter, which find the best optimum, and which take weights."""

import math

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import frailcop as fc
from frailcop import GaussianCopula as Gaussian
from frailcop import JointDistribution as Joint
from frailcop import bernstein as b
from frailcop import inference, plotting
from frailcop import pseudo_observations as ranked
from support import approx, statistics

FACTOR = fc.StudentCopula.from_factors(np.full((4, 1), 0.7), df=6)


def first_errors(fits):
    return np.transpose([[*x.params.values()][:1] + [*x.stderr.values()][:1] for x in fits])


def assert_errors_match(fits):
    """The errors are first-order, so they may be off by a tenth."""
    values, errors = first_errors(fits)
    ratio, law = values.var(ddof=1) / np.mean(errors**2), stats.chi2(len(fits) - 1)
    tails = law.cdf(law.mean() * ratio * 1.21), law.sf(law.mean() * ratio / 1.21)
    statistics.assert_not_rejected(2 * np.array(tails))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("truth", "start", "size"),
    [
        (fc.ClaytonCopula(2, 125), fc.ClaytonCopula(1, 125), 250),
        (fc.StudentCopula(0.3, 4, 10), Gaussian(0.2, 10), 500),
        (fc.StudentCopula(0.3, 2), Gaussian(0.2), 500),
    ],
)
def test_errors_match_the_scatter_in_high_dimension_and_under_a_wrong_model(truth, start, size):
    assert_errors_match([start.fit(ranked(truth.rvs(size, rng=k)), "mpl") for k in range(150)])


@pytest.mark.parametrize(
    ("truth", "start"),
    [
        (stats.genextreme(-0.2, 30, 5), stats.genextreme(-0.1)),
        (stats.genextreme(0.1, 3e-5, 5e-6), stats.genextreme(-0.1)),
        (stats.genpareto(-0.2, 0, 50), stats.genpareto(-0.1)),
        (stats.t(4, 5e9, 1e6), stats.t(9)),
        pytest.param(stats.pareto(2, scale=100), stats.pareto(3), marks=pytest.mark.slow),
    ],
)
def test_margins_in_any_units(truth, start):
    model = Joint(fc.GumbelCopula(2), truth)
    x = model.rvs(2000, rng=1)
    fit = Joint(fc.GumbelCopula(1.5), start).fit(x)
    assert fit.converged and fit.loglik >= model.logpdf(x).sum()
    statistics.assert_estimates(fit.params["theta"], fit.stderr["theta"], 2)


def test_an_atom_under_a_continuous_margin_is_named():
    x = np.maximum(Joint(fc.GumbelCopula(2), stats.lomax(2)).rvs(500, rng=1) - [0, 0.1], 0)
    with pytest.raises(ValueError, match=r"column 1 has \d+ zeros.*from_data"):
        Joint(fc.GumbelCopula(1.5), stats.lomax(2)).fit(x)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["distance", "interval"])
def test_unequal_shocks_from_either_start(method):
    rates = {(0,): 1, (1,): 0.5, (2,): 1, (0, 2): 2, (0, 1, 2): 0.2}
    truth = fc.MarshallOlkinCopula(rates)
    u = ranked(truth.rvs(50_000, rng=1))
    for start in (truth, fc.MarshallOlkinCopula(dict.fromkeys(rates, 1))):
        fit = start.fit(u, method)
        values, errors = (list(x.values()) for x in (fit.params, fit.stderr))
        statistics.assert_estimates(values, errors, [0.2, 2, 0.5, 1])
        assert max(errors) < 0.07


def test_likelihoods_decide_among_the_models_that_have_them():
    starts = [Gaussian.from_factors(np.full((20, 1), 0.5)), Gaussian(0.3, 20)]
    starts.append(fc.LevyFrailtyCopula(b.Stable(0.5), 20))
    table = inference.select(Gaussian(0.5, 20).rvs(250, rng=0), starts)
    assert list(table.best.params) == ["corr"] and "by aic among" in str(table)


def test_a_pole_of_the_density_is_no_likelihood():
    u = ranked(fc.ClaytonCopula(2).rvs(500, rng=1))
    fits = [fc.MinStableCopula(b.Stable(0.3), 2).fit(u, "tau"), fc.ClaytonCopula(1).fit(u)]
    assert fits[0].loglik is None and inference.compare(fits).best is fits[1]


def test_ties_bias_no_fit_in_silence():
    truth = fc.LevyFrailtyCopula(b.Stable(0.6), 5)
    fits = [truth.fit(ranked(truth.rvs(2000, rng=k)), "interval") for k in range(4)]
    values, errors = first_errors(fits)
    statistics.assert_estimates(values.mean(), errors.mean() / 2, 0.6)
    assert "a scale of their own" in str(fits[0])
    with pytest.warns(UserWarning, match='biases method="tau"'):
        fc.GumbelCopula(2).fit(ranked(np.floor(26 * fc.GumbelCopula(3).rvs(3000, rng=1))), "tau")


def test_the_test_of_fit_has_power_in_high_dimension():
    def p_value(truth):
        fit = Gaussian(0.3, 30).fit(ranked(truth.rvs(250, rng=1)))
        found = fit.goodness_of_fit(39, rng=1)
        return found.pvalue, found.statistic / found.statistics.max()

    assert p_value(fc.StudentCopula(0.3, 3, 30))[1] > 5 > p_value(Gaussian(0.3, 30))[1]


def test_the_weights_of_a_mixture_are_probabilities():
    truth = fc.MixtureCopula([fc.ClaytonCopula(3), fc.GumbelCopula(2)], [0.3, 0.7])
    start = truth.with_params(weights=[4, 6])
    fit = start.fit(ranked(truth.rvs(3000, rng=1)), fixed=["theta_0", "theta_1"])
    assert fit.params["weight_1"] + fit.fixed["weight_0"] == approx(1) == fit.copula.weights.sum()
    statistics.assert_estimates(fit.params["weight_1"], fit.stderr["weight_1"], 0.7)
    assert fit.stderr["weight_1"] == approx(fit.bootstrap(40, rng=1).stderr["weight_1"], 0.5)


def test_plots_keep_their_colours_and_say_what_they_change():
    copula = fc.GumbelCopula(2, 7)
    data = copula.rvs(200, rng=1).round(2)
    caption = plotting.pairs(copula, data=data)[0, 0].get_title("left")
    assert "Tied values are spread" in caption and "first 5 of 7" in caption
    lines = plotting.pickands(copula, data=data).get_lines()[1:]
    assert {x.get_label(): x.get_color() for x in lines} == {"Data": "C0", "Model": "C1"}
    plt.close("all")


WEIGHTED = {
    "pair": (fc.GumbelCopula(2), None),
    "known margins": (fc.ClaytonCopula(2, 3), "mle"),
    "matrix": (fc.StudentCopula(0.5 + 0.5 * np.eye(3), 5), None),
    "factor": (FACTOR, None),
    "shocks": (fc.LevyFrailtyCopula(b.Stable(0.6), 4), "distance"),
}
each_weighted = pytest.mark.parametrize(("truth", "method"), WEIGHTED.values(), ids=WEIGHTED)


@each_weighted
@pytest.mark.filterwarnings("ignore:column.*heavily tied")
def test_whole_weights_give_the_estimates_of_repeated_rows(truth, method):
    u, counts = truth.rvs(1500, rng=1), np.random.default_rng(1).integers(0, 4, 1500)
    fit, plain = truth.fit(u, method, weights=counts), truth.fit(u, method)
    repeated = truth.fit(u.repeat(counts, axis=0), fit.method)
    for name, value in fit.params.items():
        assert value == approx(repeated.params[name], abs=0.2 * fit.stderr[name])
    assert truth.fit(u, method, weights=1e-200 * counts).params == approx(fit.params, 1e-4)
    assert truth.fit(u, method, weights=np.full(1500, 3)).params == plain.params


@pytest.mark.slow
@each_weighted
@pytest.mark.filterwarnings("ignore::frailcop.ConvergenceWarning")
def test_weighted_errors_match_the_scatter(truth, method):
    weights = 0.995 ** np.arange(1200)  # They are worth 400 rows.
    assert_errors_match(
        [truth.fit(truth.rvs(1200, rng=k), method, weights=weights) for k in range(100)]
    )


def test_weights_undo_the_bias_of_a_survey():
    u = fc.ClaytonCopula(2).rvs(40_000, rng=1)
    chances = np.where(u.max(axis=1) < 0.3, 0.05, 0.3)
    asked = np.random.default_rng(2).random(len(u)) < chances
    frame, weights = pd.DataFrame(u)[asked], pd.Series(1 / chances)[asked]
    fit = fc.ClaytonCopula(1).fit(ranked(frame), weights=weights[::-1])
    statistics.assert_estimates(fit.params["theta"], fit.stderr["theta"], 2)
    assert fc.ClaytonCopula(1).fit(ranked(frame)).params["theta"] < 2 - 10 * fit.stderr["theta"]
    assert fit.bootstrap(30, rng=1).stderr["theta"] == approx(fit.stderr["theta"], 0.6)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "tau"}, '"tau" takes no weights'),
        ({"censored": np.eye(50, 2)}, "censored data takes no weights"),
        ({"weights": [1] * 49}, "50 rows, but there are 49 weights"),
        ({"weights": -np.ones(50)}, "weights"),
        ({"weights": np.zeros(50)}, "effective rows"),
        ({"weights": 0.1 ** np.arange(50)}, "effective rows"),
    ],
)
def test_weights_that_cannot_be_taken(options, cause):
    with pytest.raises(ValueError, match=cause):
        Gaussian(0.3).fit(Gaussian(0.5).rvs(50, rng=1), **{"weights": np.arange(1, 51)} | options)


def test_the_likelihood_of_exchangeable_shocks():
    levy = fc.LevyFrailtyCopula(b.Gamma(1), 6)
    same, u = fc.ExchangeableMarshallOlkinCopula(rates=levy.shock_size_rates()), levy.rvs(99, rng=1)
    assert inference.log_likelihood(same, u) == approx(inference.log_likelihood(levy, u), 1e-10)
    pair = fc.ExchangeableMarshallOlkinCopula([1, 0.25])  # The common shock has the rate 0.75.
    found = inference.log_likelihood(pair, [[0.5, 0.5], [0.5, 0.2]])
    assert found == approx(math.log(0.75 * 0.5**0.25) + math.log(0.25 * 0.5**-0.75))
    truth = fc.ExchangeableMarshallOlkinCopula(rates=[1, 0.05, 0.6, 0.1])  # It is not extendible.
    fit = truth.with_params(rates=[1, 1, 1, 1]).fit(truth.rvs(3000, rng=1))
    assert fit.method == "mle"
    statistics.assert_estimates([*fit.params.values()], [*fit.stderr.values()], [0.05, 0.6, 0.1])
