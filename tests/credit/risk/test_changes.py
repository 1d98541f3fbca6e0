"""Scenarios whose names differ, and the differences between them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import frailcop as fc
from frailcop.credit import (
    Portfolio,
    changes,
    loss_distribution,
    simulate_losses,
    simulate_scenarios,
)
from support import approx, statistics

RNG = np.random.default_rng(3)
PDS, AMOUNTS = RNG.uniform(0.005, 0.04, 60), np.r_[RNG.integers(5, 90, 59), 150]
SECTORS = np.array(list("abc") * 20)


def part(rows, **more):
    rows = np.array(rows)
    return Portfolio.from_pd(PDS[rows], 1, AMOUNTS[rows], 1, rows, SECTORS[rows], **more)


def exact(pool, copula, level):
    found = loss_distribution(pool, copula.with_params(dim=len(pool)), 1)
    figures = pool.expected_loss(1), found.value_at_risk(level), found.expected_shortfall(level)
    return pool.total_notional * np.array(figures)


@pytest.mark.slow
@pytest.mark.parametrize("tail", [None, 0.99])
@pytest.mark.parametrize("rows", [range(60), range(59, 1, -1)], ids=["deal", "swap"])
@pytest.mark.parametrize(
    "copula",
    [fc.GaussianCopula(0.2, 59), fc.LevyFrailtyCopula(fc.bernstein.Gamma(9), 59)],
    ids=["gaussian", "levy"],
)
def test_paired_errors_match_the_scatter(copula, rows, tail):
    pools = [part(range(59)), part(rows)]
    runs = (simulate_scenarios(pools, copula, 1, 20_000, seed, tail=tail) for seed in range(150))
    results = [changes(*run, 0.99) for run in runs]
    found = [[x.mean, x.value_at_risk, x.expected_shortfall] for x in results]
    errors = np.sqrt(np.mean([[x.stderr**2 for x in row] for row in found], axis=0))
    truth = exact(pools[1], copula, 0.99) - exact(pools[0], copula, 0.99)
    statistics.assert_means(np.array(found)[:, ::2], truth[::2])
    statistics.assert_coverage([row[1] for row in found], truth[1], most=0.99)
    ratios = np.std(found, axis=0, ddof=1) / errors
    statistics.assert_estimates(np.log(ratios), 1 / np.sqrt(2 * len(found)), 0)


@pytest.mark.parametrize(
    "copula",
    [
        fc.StudentCopula.from_sectors(list("cab"), 0.4, 0.1, df=4),
        fc.GaussianCopula(np.corrcoef(RNG.normal(size=(60, 70)))).with_names(range(60)),
        fc.ClaytonCopula(1, 60),
    ],
    ids=["sectors", "names", "exchangeable"],
)
def test_a_name_has_the_same_fate_in_each_portfolio(copula):
    pools = [part(range(40)), part(range(59, 19, -1))]
    first, second = (x.grouped(x.pool.names) for x in simulate_scenarios(pools, copula, 1, 9000, 1))
    shared = first.parts[:, 20:] * pools[0].total_notional
    assert shared.any()
    assert_allclose(shared, second.parts[:, :19:-1] * pools[1].total_notional)
    for sample, pool in zip((first, second), pools, strict=True):
        statistics.assert_frequencies((sample.parts > 0).sum(axis=0), 9000, pool.pd)


def test_contributions_are_those_of_each_portfolio_s_own_names():
    pools, copula = [part(range(40)), part(range(59, 19, -1))], fc.GumbelCopula(1.2, 60)
    for losses in simulate_scenarios(pools, copula, 1, 9000, 1, tail=0.99):
        parts = losses.shortfall_contributions(0.99)
        assert_allclose(parts, losses.grouped(losses.pool.names).shortfall_contributions(0.99))
        assert parts.names == losses.pool.names


def test_no_difference_on_any_path_is_not_taken_for_certainty():
    old, copula = part(range(59)), fc.GaussianCopula(0.2, 59)
    new = part(range(60)).with_params(hazard=np.r_[old.hazard, 1e-9])
    found = changes(*simulate_scenarios([old, new], copula, 1, 5000, 1), 0.99)
    assert abs(found.mean) < 1e-9 and found.mean.stderr == approx(150 / 5000)
    same = changes(*simulate_scenarios([old, old], copula, 1, 5000, 1), 0.99)
    assert not same.to_frame().to_numpy().round(9).any() and "Economic capital" in str(same)


def test_independent_runs_have_the_errors_of_both():
    runs = [simulate_losses(part(range(60)), fc.GumbelCopula(1.2, 60), 1, 5000, k) for k in (1, 2)]
    errors = [run.expected_shortfall(0.9).stderr * AMOUNTS.sum() for run in runs]
    assert changes(*runs, 0.9).expected_shortfall.stderr == approx(np.hypot(*errors))


@pytest.mark.parametrize(
    ("rows", "copula", "message"),
    [
        ([1, 2, 3], fc.GaussianCopula(np.eye(4)), "give it names or sectors"),
        ([1, 1, 3], fc.GumbelCopula(2, 3), "'1' occurs more than once"),
        ([0, 1, 2, 3], fc.GumbelCopula(2, 9), "has dim 9"),
    ],
)
def test_names_that_cannot_be_matched(rows, copula, message):
    with pytest.raises(ValueError, match=message):
        simulate_scenarios([part([0, 1, 2]), part(rows)], copula, 1, 10)
