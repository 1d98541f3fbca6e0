"""Books on which a risk figure is easily wrong: gaps in the losses, extreme names, rare events."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

import frailcop as fc
from frailcop import credit
from frailcop.credit import HazardCurve, Portfolio, loss_distribution, simulate_losses
from support import EXAMPLE_LOANS, approx, statistics


def with_loan(pool, pd, lgd, ead):
    columns = pool.default_probability(1), 1 - pool.recovery, pool.notional
    return Portfolio.from_pd(*map(np.append, columns, (pd, lgd, ead)))


@pytest.mark.parametrize("seed", range(3))
def test_a_loan_larger_than_the_value_at_risk_has_no_part_in_it(seed):
    pool = with_loan(credit.read_portfolio(EXAMPLE_LOANS), 0.00025, 0.6, 3e8)
    losses = simulate_losses(pool, fc.GaussianCopula(0.2, len(pool)), 1, 20_000, seed, tail=0.9997)
    total, parts = losses.value_at_risk(0.9997), losses.value_at_risk_contributions(0.9997)
    assert total < pool.loss_given_default[-1] and parts[-1] == 0
    assert parts.sum() == approx(total, rel=1e-9)


def test_a_loan_that_is_in_every_loss_near_the_value_at_risk_is_charged_its_exposure():
    pool = with_loan(Portfolio.from_pd([0.02] * 50, 1, np.linspace(1, 2, 50)), 0.002, 1, 500)
    losses = simulate_losses(pool, fc.GaussianCopula(0.2, 51), 1, 100_000, rng=1)
    part = losses.value_at_risk_contributions(0.999)[-1]
    assert part == approx(pool.loss_given_default[-1], rel=1e-12)


def test_no_loss_on_a_grid_is_above_the_largest():
    pool = Portfolio.from_pd([0.02] * 30, 1, np.sqrt(np.arange(1, 31)))
    exact = loss_distribution(pool, fc.GumbelCopula(2, 30), 1)
    assert exact.value_at_risk(0.999) == approx(1, rel=1e-14) == exact.values.max()
    assert exact.mean() == approx(0.02, rel=1e-9)


@pytest.fixture(scope="module")
def aimed():
    pool = Portfolio.from_pd([0.01] * 100, 0.6)
    return simulate_losses(pool, fc.GaussianCopula(0.2, 100), 1, 20_000, 1, tail=0.999)


def test_an_array_without_its_weights_warns(aimed):
    with pytest.warns(UserWarning, match="have weights"):
        np.percentile(aimed, 99.9)
    assert aimed.value_at_risk(0.999) == approx(0.096)


def test_weighted_losses_built_by_hand_have_no_contributions(aimed):
    own = credit.Losses(aimed.values, aimed.pool, aimed.copula, 1, 1, weights=aimed.weights)
    assert own.expected_shortfall(0.999) == aimed.expected_shortfall(0.999)
    with pytest.raises(ValueError, match="built by hand"):
        own.shortfall_contributions(0.999)


def test_a_tranche_that_no_path_reaches_has_an_error():
    terms = Portfolio([0.004] * 125), fc.GaussianCopula(0.15, 125), [(0.22, 1)]
    paths = {"method": "monte_carlo", "size": 10_000, "rng": 1}
    exact, found = (credit.price_tranches(*terms, **way)[0] for way in ({}, paths))
    assert found.protection_leg == 0 < exact.protection_leg < found.upfront_stderr(0)
    exact, found = (credit.tranche_sensitivities(*terms, 0.01, **way) for way in ({}, paths))
    assert (abs(found.hazard - exact.hazard) < 3 * found.hazard_stderr).all()


def test_a_shortfall_without_any_default_has_an_error():
    pool, copula = Portfolio.from_pd([1e-7] * 10), fc.GaussianCopula(0.2, 10)
    losses, exact = simulate_losses(pool, copula, 1, 10_000, 1), loss_distribution(pool, copula, 1)
    found = losses.expected_shortfall(0.99)
    assert found == 0 < exact.expected_shortfall(0.99) < found.stderr
    assert losses.mean().stderr > exact.mean()


def test_one_huge_safe_name_does_not_set_the_grid():
    pool = with_loan(Portfolio.from_pd([0.02] * 100, 1), 1e-6, 1, 1e5)
    copula = fc.GaussianCopula(0.2, 101)

    def beyond(z, count):
        small, huge = stats.norm.cdf((stats.norm.ppf([0.02, 1e-6]) + 0.2**0.5 * z) / 0.8**0.5)
        return stats.norm.pdf(z) * (1 - stats.binom.cdf(count, 100, small) * (1 - huge))

    tails = [integrate.quad(beyond, -9, 9, (count,), points=[3])[0] for count in (23, 24)]
    assert tails[0] > 0.001 > tails[1]
    found = loss_distribution(pool, copula, 1).value_at_risk(0.999)
    assert found * pool.total_notional == approx(24)
    with pytest.warns(fc.AccuracyWarning, match="too coarse"):
        loss_distribution(pool, copula, 1, grid=1000).value_at_risk(0.999)


@pytest.mark.parametrize("pd", [0.01, 0.001, 0.0003])
@pytest.mark.parametrize("copula", [fc.GaussianCopula(0.2), fc.ClaytonCopula(2)], ids=repr)
def test_a_default_probability_that_equals_the_tail(pd, copula):
    exact = loss_distribution(Portfolio.from_pd([pd, 0.05], 1, [90, 10]), copula, 1)
    assert exact.value_at_risk(1 - pd) == approx(0.1)


def test_knots_inside_a_period_decide_who_defaults_first():
    curves = [HazardCurve([0.1, 1], [2, 0]), HazardCurve([0.2, 1], [0, 2])]
    terms = Portfolio(curves, [0.9, 0]), fc.IndependenceCopula(2), 1, 0.25, 0
    expected = 0.1 * -math.expm1(-0.2) + math.exp(-0.2) * -math.expm1(-0.1)
    assert credit.price_kth_to_default(*terms).protection_leg == approx(expected, rel=1e-9)
    found = credit.price_kth_to_default(*terms, method="monte_carlo", rng=1)
    statistics.assert_estimates(found.protection_leg, found.upfront_stderr(0), expected)
