"""Risk measures of samples of any sign, against closed forms and against their own scatter."""

import copy
import pickle

import numpy as np
import pandas
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import frailcop as fc
from support import approx, books, statistics

LEVEL, CENTRE = 0.99, -5.0
COVARIANCE = np.array([[1, 0.5, -0.6], [0.5, 2, -0.2], [-0.6, -0.2, 0.5]])
BETAS, SIGMA = COVARIANCE.sum(axis=0) / COVARIANCE.sum(), np.sqrt(COVARIANCE.sum())


def normal_sample(seed, size, shift):
    """Three normal parts, whose total is sampled with its mean shifted by so many deviations."""
    rng = np.random.default_rng(seed)
    parts = rng.multivariate_normal(np.zeros(3), COVARIANCE, size)
    parts += shift * SIGMA * BETAS * rng.integers(2, size=(size, 1))
    weights = 2 / (1 + np.exp(shift * parts.sum(axis=1) / SIGMA - shift**2 / 2))
    return fc.LossSample(parts + CENTRE / 3, weights if shift else None)


def figures(sample):
    single = [sample.mean(), sample.std(), sample.exceedance(CENTRE + 2 * SIGMA)]
    single += [f(LEVEL) for f in (sample.value_at_risk, sample.expected_shortfall)]
    single.append(sample.economic_capital(LEVEL))
    parts = [sample.shortfall_contributions(LEVEL), sample.value_at_risk_contributions(LEVEL)]
    errors = np.r_[[x.stderr for x in single], parts[0].stderr, parts[1].stderr]
    return np.r_[single, parts[0], parts[1]], errors


def true_figures(least):
    """For a total that is known to lie above so many deviations."""
    total = stats.truncnorm(least, np.inf)
    z = total.ppf(LEVEL)
    beyond = stats.norm.pdf(z) / stats.norm.sf(z)
    values = [CENTRE + SIGMA * total.mean(), SIGMA * total.std(), total.sf(2)]
    values += [CENTRE + SIGMA * z, CENTRE + SIGMA * beyond, SIGMA * (z - total.mean())]
    return np.r_[values, CENTRE / 3 + SIGMA * beyond * BETAS, CENTRE / 3 + SIGMA * z * BETAS]


@pytest.mark.slow
@pytest.mark.parametrize("least", [-np.inf, -0.5])
@pytest.mark.parametrize("shift", [0, 2.5])
def test_values_and_errors_of_a_normal_loss(shift, least):
    samples = (normal_sample(seed, 20_000, shift) for seed in range(300))
    if least > -np.inf:
        samples = (x.where(x.values > CENTRE + least * SIGMA) for x in samples)
    values, errors = np.transpose([figures(sample) for sample in samples], (1, 0, 2))
    statistics.assert_means(values, true_figures(least))
    assert_allclose(np.sqrt((errors**2).mean(axis=0)), values.std(axis=0), rtol=0.2)


TABLES = st.lists(st.tuples(st.integers(-9, 9), st.integers(-9, 9)), min_size=2, max_size=40)


@given(TABLES, st.sampled_from([0.1, 0.5, 0.75, 0.9]), st.integers(-100, 100))
def test_measures_follow_their_definitions_at_any_sign(rows, level, shift):
    sample = fc.LossSample(np.add(rows, [shift, 0]))
    totals = np.sum(rows, axis=1) + shift
    quantile = min(x for x in totals if np.mean(totals <= x) >= level)
    shortfall = quantile + np.maximum(totals - quantile, 0).mean() / (1 - level)
    assert sample.value_at_risk(level) == quantile
    assert sample.expected_shortfall(level) == approx(shortfall, abs=1e-9)
    assert sample.shortfall_contributions(level).sum() == approx(shortfall, abs=1e-9)
    assert sample.value_at_risk_contributions(level).sum() == approx(quantile, abs=1e-9)
    assert sample.economic_capital(level) == approx(quantile - totals.mean(), abs=1e-9)
    assert sample.std() == approx(totals.std(), abs=1e-9)
    assert_allclose(sample.exceedance(totals), (totals[:, None] < totals).mean(axis=1))


def test_a_path_without_weight_does_not_count():
    sample = fc.LossSample([-50, 1, 2, 3, 99], [0, 2, 1, 2, 0])
    assert [sample.value_at_risk(level) for level in (0.01, 0.5, 0.99)] == [1, 2, 3]
    assert sample.expected_shortfall(0.6) == approx(3)


def test_an_exceedance_that_no_path_shows_has_an_error():
    found = fc.LossSample([1, 2, 3, 4]).exceedance([-np.inf, 0, 9, np.inf])
    assert_array_equal([found, found.stderr], [[1, 1, 0, 0], [0, 0.25, 0.25, 0]])


def test_labels_name_the_parts_and_order_the_weights():
    frame = pandas.DataFrame({"fire": [1, 0, 7], "motor": [2, -1, 1]}, list("abc"))
    sample = fc.LossSample(frame, pandas.Series({"c": 0.5, "b": 1.5, "a": 1}))
    assert_array_equal(sample.to_frame()[["loss", "weight"]], [[3, 1], [-1, 1.5], [8, 0.5]])
    joined = fc.LossSample.concat([fc.LossSample(frame), fc.LossSample(frame[["motor", "fire"]])])
    parts = copy.deepcopy(pickle.loads(pickle.dumps(joined.shortfall_contributions(0.7))))
    assert (parts["fire"], parts["motor"].stderr) == (approx(7), parts.stderr[1])
    assert list(parts.to_frame().index) == ["fire", "motor"]


def test_runs_of_a_portfolio_join_to_the_whole_run():
    pool = books.unequal_pool(20)
    terms = pool, fc.GaussianCopula(0.2, 20), 1
    runs = [
        fc.credit.simulate_losses(*terms, size, 1, start=start, tail=0.99)
        for size, start in [(3000, 0), (1000, 0), (2000, 1000)]
    ]
    whole, joined = runs[0], pickle.loads(pickle.dumps(fc.LossSample.concat(runs[1:])))
    assert isinstance(whole, fc.LossSample)
    for a, b in [(x.expected_shortfall(0.99), x.std()) for x in (whole, joined)]:
        assert (a, a.stderr) == (
            whole.expected_shortfall(0.99),
            whole.expected_shortfall(0.99).stderr,
        )
        statistics.assert_estimates(b, b.stderr, fc.credit.loss_std(*terms))
    with pytest.raises(ValueError, match="share paths"):
        fc.LossSample.concat(runs)
    with pytest.warns(UserWarning, match="in effect only"):
        whole.where(np.arange(3000) < 10).value_at_risk(0.99)


@pytest.mark.parametrize("weights", [np.full(50, 2.0), [0.1, 0.9], np.arange(1, 51)])
def test_weights_that_are_no_likelihood_ratios_warn(weights):
    with pytest.warns(UserWarning, match="divide them by their mean"):
        fc.LossSample(np.arange(len(weights)), weights)


PLAIN = fc.LossSample([1, 2, 3])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fc.LossSample([]), "must have the shape"),
        (lambda: fc.LossSample(np.ones((2, 2, 2))), "must have the shape"),
        (lambda: fc.LossSample([1, np.nan]), r"values\[1\]"),
        (lambda: fc.LossSample(np.ma.array([1, 2], mask=[1, 0])), r"values\[0\]"),
        (lambda: fc.LossSample([1, 2], [1]), "2 paths but 1 weights"),
        (lambda: fc.LossSample([1, 2], [3, -1]), r"weights\[1\]"),
        (lambda: fc.LossSample([1, 2], [0, 0]), "all be zero"),
        (lambda: PLAIN.value_at_risk(99), "level must be"),
        (lambda: PLAIN.exceedance(np.nan), "x must be"),
        (lambda: PLAIN.shortfall_contributions(0.5), "need the parts"),
        (lambda: PLAIN.where([0, 2]), "true or false"),
        (lambda: PLAIN.where(PLAIN.values > 5), "on no path"),
        (lambda: fc.LossSample.concat([]), "at least one"),
        (lambda: fc.LossSample.concat([PLAIN, fc.LossSample(np.eye(2))]), "same parts"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
