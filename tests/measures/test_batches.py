"""Errors of stratified paths, against sums over their batches and the scatter of seeds."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import frailcop as fc
from frailcop.credit import simulate_losses
from frailcop.measures.batches import STRATA, Batches, joined_places
from support import approx, books, statistics

POOL = books.unequal_pool(60)
COPULA = fc.GaussianCopula.from_sectors(POOL.sectors, 0.3, 0.2)


def test_an_error_is_that_of_the_means_of_the_batches():
    losses = simulate_losses(POOL, COPULA, 1, 50 * STRATA, 1, start=3 * STRATA, tail=0.999)
    threshold = losses.value_at_risk(0.999)
    for estimate, terms in [
        (losses.expected_shortfall(0.999), np.maximum(losses.values - threshold, 0) / 0.001),
        (losses.exceedance(threshold), losses.values > threshold),
    ]:
        means = (losses.weights * terms).reshape(50, STRATA).mean(axis=1)
        assert estimate.stderr == approx(means.std(ddof=1) / np.sqrt(50), rel=1e-9)


@given(st.integers(0, 10**6), st.integers(2, 40))
def test_running_variances_are_those_of_each_tail(seed, length):
    rng = np.random.default_rng(seed)
    weights, order = rng.exponential(size=100), rng.permutation(100)
    batches = Batches(np.arange(7, 107) // length, weights, False)
    direct = [batches.error_of_mean(weights * np.isin(range(100), order[:k])) for k in range(101)]
    assert_allclose(batches.tail_variances(order), np.square(direct), rtol=1e-9, atol=1e-15)


def test_joined_runs_share_a_batch_only_where_one_continues_the_other():
    first, second = np.arange(100), np.arange(100, 150)
    for continues, count in [(True, 2), (False, 3)]:
        places = joined_places([(first, 100, False), (second, 50, continues), (None, 4, False)])
        assert (np.diff(places) > 0).all() and len(np.unique(places // STRATA)) == count + 4


@pytest.mark.slow
@pytest.mark.parametrize("size", [4096, 10_001])
def test_errors_describe_the_scatter_which_strata_make_smaller(size):
    pool = POOL.with_params(lgd_std=0.2)
    runs = [simulate_losses(pool, COPULA, 1, size, seed, tail=0.999) for seed in range(300)]
    found = [
        [x.mean(), x.std(), x.exceedance(0.1), x.where(x.values > 0.02).mean()]
        + [measure(0.999) for measure in (x.value_at_risk, x.expected_shortfall)]
        + [x.economic_capital(0.999)]
        for x in runs
    ]
    errors = np.sqrt(np.mean([[x.stderr**2 for x in row] for row in found], axis=0))
    ratios = np.std(found, axis=0, ddof=1) / errors
    statistics.assert_estimates(np.log(ratios), 1 / np.sqrt(2 * len(runs)), 0)
    unstratified = [fc.LossSample(x.values, x.weights).mean().stderr for x in runs]
    assert errors[0] < 0.8 * np.mean(unstratified)
