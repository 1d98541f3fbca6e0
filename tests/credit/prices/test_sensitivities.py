"""Sensitivities, against differences of exact prices."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import frailcop as fc
from frailcop import bernstein as b
from frailcop import credit
from frailcop.credit import HazardCurve, Portfolio
from support.books import EXACT
from support.statistics import assert_estimates

TRANCHES, COUPONS = [(0, 0.1), (0.1, 0.25), (0.25, 1)], [0.05, 0.01, 0]
TERMS = {"maturity": 2, "frequency": 1}
# Three hazards are equal, and their losses are not.
POOL = Portfolio([0.05, 0.01, 0.05, 0.12, 0.05], [0.4, 0.2, 0.6, 0.4, 0.4], [1, 2, 3, 1, 1])


def upfronts(pool, copula, **terms):
    prices = credit.price_tranches(pool, copula, TRANCHES, **TERMS | terms)
    return np.array([x.upfront(coupon) for x, coupon in zip(prices, COUPONS, strict=True)])


def changes(pool, copula, rise, **terms):
    moved = [pool.with_params(hazard=pool.hazard + row) for row in rise * np.eye(len(pool))]
    return np.transpose(
        [upfronts(x, copula, **terms) for x in moved] - upfronts(pool, copula, **terms)
    )


def assert_differences(pool, copula, **terms):
    found = credit.tranche_sensitivities(pool, copula, TRANCHES, COUPONS, **TERMS | terms)
    slopes = (
        4 * changes(pool, copula, 2e-5, **terms) - changes(pool, copula, 4e-5, **terms)
    ) / 4e-5
    assert found.method == "exact"
    assert not found.hazard_stderr.any()
    assert_allclose(found.hazard, slopes, rtol=2e-5, atol=1e-6)
    assert_allclose(
        found.jump_to_default, changes(pool, copula, 1e9, **terms), rtol=1e-7, atol=1e-9
    )
    assert_allclose(found.cs01, found.hazard * 1e-4 / (1 - pool.recovery))


@pytest.mark.slow
@pytest.mark.parametrize("build", EXACT.values(), ids=EXACT)
def test_they_are_differences_of_prices(build):
    assert_differences(POOL, build(5))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["gaussian", "levy", "survival-levy", "frank"])
def test_on_a_rough_grid_with_recoveries_that_write_down(name):
    rng = np.random.default_rng(3)
    pool = Portfolio(
        rng.choice([0.01, 0.03, 0.08], 11), rng.uniform(0, 0.8, 11), rng.lognormal(0, 1, 11)
    )
    assert_differences(pool, EXACT[name](11), grid=45, amortize=True)


@pytest.mark.parametrize("name", ["levy", "independence"])
def test_a_name_without_risk_has_them_too(name):
    assert_differences(POOL.with_params(hazard=[0, 0.02, 0, 0.1, 0.05]), EXACT[name](5))


@pytest.mark.parametrize("day_count", ["ACT/365", "ACT/360"])
def test_the_cs01_of_a_curve_is_that_of_its_spreads(day_count):
    spreads, copula = (
        np.array([[0.01, 0.03], [0.04, 0.035], [0.002, 0.004]]),
        fc.GaussianCopula(0.3, 3),
    )

    def pool(quotes):
        return Portfolio(
            [credit.bootstrap_hazard_curve([1, 3], x, day_count=day_count) for x in quotes]
        )

    found = credit.tranche_sensitivities(
        pool(spreads), copula, TRANCHES, COUPONS, day_count=day_count, **TERMS
    )
    for column, bump in zip(found.cs01.T, 5e-5 * np.eye(3)[..., None], strict=True):
        up, down = (
            upfronts(pool(x), copula, day_count=day_count) for x in (spreads + bump, spreads - bump)
        )
        assert_allclose(column, up - down, rtol=1e-4)


def test_curves_that_cross_rise_in_parallel():
    rates, copula = np.array([[0.01, 0.09], [0.05, 0.02], [0.03, 0.03]]), EXACT["levy"](3)
    pools = [
        Portfolio([HazardCurve([1, 2], x) for x in rates + h * np.eye(3, 1)]) for h in (0, 1e-7)
    ]
    found = credit.tranche_sensitivities(pools[0], copula, TRANCHES, COUPONS, **TERMS)
    assert_allclose(
        found.hazard[:, 0], (upfronts(pools[1], copula) - upfronts(pools[0], copula)) / 1e-7, 1e-5
    )


@pytest.mark.slow
@pytest.mark.parametrize(("name", "amortize"), [("gaussian", True), ("dirichlet", False)])
def test_common_paths_agree_within_their_errors(name, amortize):
    pool = POOL.with_params(hazard=[0.05, 0.01, 0.05, 0.12, 0.05])
    exact, paths = (
        credit.tranche_sensitivities(
            pool,
            EXACT[name](5),
            TRANCHES,
            COUPONS,
            method=method,
            size=300_000,
            rng=4,
            amortize=amortize,
            **TERMS,
        )
        for method in ("exact", "monte_carlo")
    )
    for kind in ("hazard", "cs01", "jump_to_default"):
        assert_estimates(
            getattr(paths, kind), getattr(paths, f"{kind}_stderr"), getattr(exact, kind)
        )
    assert (paths.hazard_stderr[0] < 0.06 * exact.hazard[0]).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("pool", "model"),
    [
        (POOL, fc.MinStableCopula(b.Gamma(2), 5)),
        (POOL, credit.SpreadEventModel(b.Gamma(4), 0.5, 0.05, 0.2, 0.05, steps_per_year=12)),
        (POOL.with_params(lgd_std=0.2), fc.GaussianCopula(0.3, 5)),
    ],
    ids=["f1", "spread-event", "random-lgd"],
)
def test_other_models_are_simulated_and_the_whole_pool_needs_no_copula(pool, model):
    found = credit.tranche_sensitivities(pool, model, [(0, 1)], 0.01, size=30_000, rng=5, **TERMS)
    exact = credit.tranche_sensitivities(POOL, fc.IndependenceCopula(5), [(0, 1)], 0.01, **TERMS)
    assert found.method == "monte_carlo"
    assert_estimates(found.hazard, found.hazard_stderr, exact.hazard)
    assert_estimates(found.jump_to_default, found.jump_to_default_stderr, exact.jump_to_default)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"coupons": [0.01, 0.02]}, ValueError, "each of the 3 tranches"),
        ({"coupons": -1}, ValueError, "coupons"),
        ({"method": "large_pool"}, ValueError, "method"),
        (
            {"method": "exact", "copula": fc.GalambosCopula(1, 5)},
            NotImplementedError,
            "monte_carlo",
        ),
    ],
)
def test_bad_arguments(arguments, error, message):
    usual = {"copula": fc.GaussianCopula(0.3, 5), "tranches": TRANCHES, "coupons": 0.01}
    with pytest.raises(error, match=message):
        credit.tranche_sensitivities(POOL, **usual | arguments)
