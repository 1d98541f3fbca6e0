import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import frailcop as fc
from frailcop import bernstein as b
from frailcop import credit
from support import approx, statistics
from support.oracles import counts_from_survival, exact_psi

MODEL = credit.SpreadEventModel(b.Gamma(4) + 0.2 * b.Drift(), 0.5, 0.03, 0.25, 0.01)
TRANCHES = [(0, 0.05), (0.05, 0.15), (0.15, 1)]


def bond_price(model, s, t):
    """The formula of Cox, Ingersoll and Ross as it is usually printed."""
    kappa, theta, sigma = map(mp.mpf, (model.kappa, model.theta, model.sigma))
    root = mp.sqrt(kappa**2 + 2 * sigma**2 * s)
    below = 2 * root + (kappa + root) * mp.expm1(root * t)
    level = (2 * root * mp.exp((kappa + root) * t / 2) / below) ** (2 * kappa * theta / sigma**2)
    return level * mp.exp(-2 * s * mp.expm1(root * t) / below * model.intensity)


@pytest.mark.slow
@pytest.mark.parametrize(
    "change", [{}, {"sigma": 1e-3}, {"sigma": 1, "kappa": 0.01}, {"kappa": 20}]
)
@pytest.mark.parametrize("t", [0.25, 10])
def test_counts_are_differences_of_bond_prices(change, t):
    model = MODEL.with_params(**change)
    with mp.workdps(300):
        psi = exact_psi(model.psi)
        expected = counts_from_survival(lambda k: bond_price(model, psi(k) / psi(1), t), 60)
    assert_allclose(model.default_count_pmf(60, t), expected, rtol=1e-9)


def test_simulation_has_the_bias_that_is_reported():
    coarse = MODEL.with_params(steps_per_year=1, intensity=0.5, kappa=2)
    survived = (coarse.default_times(4, 100_000, 2, rng=1) > 2).all(axis=1).sum()
    truth, bias = coarse.survival(2, names=4), coarse.grid_bias(2, names=4)
    statistics.assert_frequencies(survived, 100_000, truth + bias)
    with pytest.raises(AssertionError, match="rejected"):
        statistics.assert_frequencies(survived, 100_000, truth)
    biases = [MODEL.with_params(steps_per_year=n).grid_bias(5, 125) for n in (12, 24)]
    assert biases[0] / biases[1] == approx(4, rel=0.01)  # The error is of second order.


@pytest.mark.slow
def test_the_three_methods_agree():
    pool = credit.Portfolio(np.full(50, 0.02))
    exact = [price.spread for price in credit.price_tranches(pool, MODEL, TRANCHES)]
    prices = credit.price_tranches(pool, MODEL, TRANCHES, method="monte_carlo", size=40_000, rng=1)
    statistics.assert_estimates(
        [p.spread for p in prices], [p.spread_stderr for p in prices], exact
    )

    def spreads(names, method):
        many = credit.Portfolio([MODEL.hazard_curve([2, 5])] * names)
        prices = credit.price_tranches(many, MODEL, TRANCHES, 1, 0.05, 1, method)
        return np.array([price.spread for price in prices])

    # A finite pool differs from its limit by a multiple of 1 / names, which this removes.
    limit = 2 * spreads(600, "exact") - spreads(300, "exact")
    assert_allclose(limit, spreads(600, "large_pool"), rtol=0.003)
    assert fc.from_json(MODEL.to_json()) == MODEL
