import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import frailcop as fc
from frailcop import bernstein as b
from frailcop.credit import HazardCurve, Losses, Portfolio, read_portfolio, simulate_losses
from registry import MIXED
from support import approx, shared, statistics


def losses_of(values):
    return Losses(np.array(values, float), Portfolio([0.1]), fc.IndependenceCopula(1), 1, 0)


def test_the_index_has_its_closed_form_mean():
    pool = read_portfolio(shared("data/cdx_na_ig_s7_spreads.csv"))
    assert (len(pool), pool.names[0]) == (125, "ACE")
    assert pool.hazard[0] == approx(24.44e-4 / 0.6)
    mean = simulate_losses(pool, fc.LevyFrailtyCopula(b.Gamma(3), 125), 5, 10**6, rng=1).mean()
    statistics.assert_estimates(mean, mean.stderr, 0.6 * np.mean(1 - np.exp(-5 * pool.hazard)))


def test_few_paths_in_a_tail_are_pointed_out():
    pool, copula = Portfolio(np.full(200, 0.02)), fc.GaussianCopula(0.3, 200)
    losses = simulate_losses(pool, copula, 1, 10_000, 1)
    assert losses.effective_sample_size() == 10_000 and (losses.weights == 1).all()
    assert losses.effective_sample_size(0.99) == approx(100)
    for name in ["value_at_risk", "expected_shortfall", "shortfall_contributions"]:
        with pytest.warns(UserWarning, match="only 3 of the 10,000 paths .* tail=0.9997"):
            getattr(losses, name)(0.9997)


@pytest.mark.parametrize("dim", [60, 1100])
@pytest.mark.parametrize("level", [0.01, 0.2], ids=["few defaults", "many defaults"])
def test_losses_have_the_law_that_full_samples_give(dim, level):
    rng = np.random.default_rng(1)
    pool = Portfolio(level * rng.lognormal(size=dim), rng.uniform(size=dim), rng.uniform(size=dim))
    copula = fc.LevyFrailtyCopula(MIXED, dim)
    size = 4_000_000 // dim
    direct = (copula.rvs(size, rng=2) >= np.exp(-5 * pool.hazard)) @ pool.loss_given_default
    losses = simulate_losses(pool, copula, 5, size, rng=3).values
    marks = np.linspace(0, 4, 21) * pool.expected_loss(5) + 1e-9
    statistics.assert_same_frequencies(direct[:, None] > marks, losses[:, None] > marks)


def test_the_same_bits_on_threads_and_in_chunks():
    pool, copula = Portfolio(np.linspace(0, 0.05, 40)), fc.LevyFrailtyCopula(b.Stable(0.6), 40)
    whole = simulate_losses(pool, copula, 5, 10_000, 1, 1).values
    assert_array_equal(simulate_losses(pool, copula, 5, 10_000, 1, 3).values, whole)
    assert_array_equal(simulate_losses(pool, copula, 5, 4321, 1, start=5679).values, whole[5679:])


def test_sure_and_impossible_defaults():
    pool = Portfolio([0, 1e308, HazardCurve([1, 2], [0, 1e6])], recovery=0, notional=[1, 2, 5])
    copula = fc.LevyFrailtyCopula(b.Gamma(1), 3)
    for horizon, loss in [(0, 0), (1, 2 / 8), (3, 7 / 8)]:
        assert set(simulate_losses(pool, copula, horizon, 100).values) == {loss}


def test_measures_at_atoms():
    losses = losses_of([0] * 90 + [0.2] * 8 + [1] * 2)
    assert [losses.value_at_risk(q) for q in (0.9, 0.901, 0.98, 0.99)] == [0, 0.2, 0.2, 1]
    assert losses.expected_shortfall(0.95) == approx((3 * 0.2 + 2) / 5)
    assert losses.expected_shortfall(0.5) == approx((8 * 0.2 + 2) / 50)
    assert losses.value_at_risk(0.2).stderr < 1e-9
    assert losses.expected_shortfall(0.999).stderr == np.inf
    assert losses_of(range(1, 101)).value_at_risk(0.07) == 7
    assert pickle.loads(pickle.dumps(losses.mean())).stderr == losses.mean().stderr


@given(st.lists(st.integers(0, 5), min_size=1, max_size=30), st.integers(1, 99))
def test_shortfall_is_the_mean_of_the_worst_share(values, percent):
    worst = np.sort(np.repeat(values, 100))[len(values) * percent :]
    assert losses_of(values).expected_shortfall(percent / 100) == approx(worst.mean())


@pytest.mark.slow
def test_standard_errors_describe_the_scatter():
    pool = Portfolio(np.full(50, 0.02), notional=np.linspace(1, 3, 50))
    copula = fc.LevyFrailtyCopula(b.Gamma(4), 50)
    runs = [simulate_losses(pool, copula, 5, 10_000, seed) for seed in range(400)]
    for measure in (
        Losses.mean,
        *[
            lambda run, name=name: getattr(run, name)(0.98)
            for name in ("value_at_risk", "expected_shortfall")
        ],
    ):
        estimates = [measure(run) for run in runs]
        ratio = np.std(estimates) / np.sqrt(np.mean([x.stderr**2 for x in estimates]))
        statistics.assert_estimates(np.log(ratio), 1 / np.sqrt(2 * len(runs)), 0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Portfolio([0.1, -0.1]), r"hazard\[1\]"),
        (lambda: Portfolio([0.1, 0.1], recovery=40), "recovery"),
        (lambda: Portfolio([0.1, 0.1], notional=[1, 2, 3]), "notional"),
        (lambda: Portfolio([0.1], notional=0), "total notional"),
        (lambda: Portfolio([]), "hazard"),
        (lambda: simulate_losses(Portfolio([1] * 3), fc.IndependenceCopula(2), 1, 1), "3 names"),
        (lambda: simulate_losses(Portfolio([1]), fc.IndependenceCopula(1), -1, 1), "horizon"),
        (lambda: losses_of([1]).value_at_risk(99), "level"),
    ],
)
def test_errors(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_loan_book_keeps_its_probabilities():
    pd, lgd, ead = np.array([0, 1e-15, 0.03, 1]), np.array([0.2, 1, 0.45, 0.5]), [5, 1e9, 20, 2]
    book = fc.credit.Portfolio.from_pd(pd, lgd, ead, horizon=3, sectors=list("abab"))
    np.testing.assert_allclose(book.default_probability(3), pd, rtol=1e-14)
    assert book.expected_loss(3) * book.total_notional == approx(pd * lgd @ ead, rel=1e-14)
    assert fc.from_json(book.to_json()) == book
    assert len(fc.credit.Portfolio.from_pd(0.01, ead=[1, 2, 3])) == 3
    for arguments, cause in [
        (([0.1, 1.5],), r"pd\[1\]"),
        (([0.1, 0.2], [0.5] * 3), "lgd must be a number or hold 2"),
        ((0.1, 0.5, -1), "ead"),
        ((0.1, 0.5, 1, 0), "horizon"),
    ]:
        with pytest.raises(ValueError, match=cause):
            fc.credit.Portfolio.from_pd(*arguments)
