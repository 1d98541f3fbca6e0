"""Drawing paths until the shortfall has a given relative error."""

import functools

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import frailcop as fc
from frailcop.credit import Portfolio, default_count_pmf, simulate_losses, simulate_scenarios
from support import books, statistics

LEVEL = 0.9997
POOL = Portfolio.from_pd(np.full(150, 0.01), lgd=1)
COPULA = fc.LevyFrailtyCopula(fc.bernstein.Gamma(20), 150)
run = functools.partial(simulate_losses, POOL, COPULA, 1, tail=LEVEL)


def relative_error(losses, level=LEVEL):
    shortfall = losses.expected_shortfall(level)
    return shortfall.stderr / shortfall


@pytest.mark.parametrize("rtol", [0.003, 0.001])
def test_it_stops_soon_after_the_error_is_reached(rtol):
    losses = run(10**12, 1, rtol=rtol)
    assert 0.6 * rtol < relative_error(losses) <= rtol
    fixed = run(len(losses), 1)
    assert_array_equal([losses.values, losses.weights], [fixed.values, fixed.weights])
    assert len(run(10**12, 1, 3, rtol=rtol)) == len(losses)
    assert_array_equal(losses.shortfall_contributions(LEVEL), fixed.shortfall_contributions(LEVEL))


@pytest.mark.slow
def test_stopping_leaves_no_bias_and_the_intervals_cover():
    truth = books.shortfall_of_counts(default_count_pmf(COPULA, 0.01), LEVEL)
    found = [run(10**7, seed, rtol=0.003).expected_shortfall(LEVEL) for seed in range(300)]
    statistics.assert_means(np.array(found), truth)
    statistics.assert_coverage(found, truth)


def test_the_size_is_the_most_that_is_drawn():
    with pytest.warns(fc.AccuracyWarning, match="limit of 5,001 paths.*not 1e-05; about"):
        assert len(run(5001, 1, rtol=1e-5)) == 5001


def test_every_scenario_reaches_the_error():
    pools = [POOL, POOL.with_params(hazard=POOL.hazard / 50)]
    results = simulate_scenarios(pools, COPULA, 1, 10**7, 1, tail=LEVEL, rtol=0.004)
    assert max(map(relative_error, results)) <= 0.004


def test_plain_paths_reach_it_too():
    pool, copula = Portfolio.from_pd([0.01] * 8), fc.GalambosCopula(0.4, 8)
    with pytest.warns(UserWarning, match="has no importance sampling"):
        losses = simulate_losses(pool, copula, 1, 10**7, 1, tail=0.99, rtol=0.02)
    assert 0.01 < relative_error(losses, 0.99) <= 0.02


def test_a_certain_loss_needs_no_more_paths():
    pool = Portfolio.from_pd([0] * 150)
    assert len(simulate_losses(pool, COPULA, 1, 10**9, 1, tail=LEVEL, rtol=1e-9)) < 10_000


@pytest.mark.parametrize(
    ("options", "message"),
    [({"rtol": 0}, "rtol must"), ({"rtol": 2}, "rtol must"), ({"rtol": 0.1, "tail": None}, "both")],
)
def test_bad_errors(options, message):
    with pytest.raises(ValueError, match=message):
        run(1000, **options)
