"""Conventions, quotes and implied correlations."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import frailcop as fc
from frailcop import bernstein as b
from frailcop import credit
from frailcop.credit import Portfolio, Quote
from support.statistics import assert_estimates

POOL, COPULA = Portfolio([0.02, 0.05, 0.1, 0.03], [0.4, 0.2, 0.7, 0.5]), fc.GaussianCopula(0.4, 4)
EVEN = Portfolio([0.01] * 40)
# Hull, "Options, Futures, and Other Derivatives", Tables 25.6 and 25.8: iTraxx on 2007-01-31
ITRAXX = [
    (0, 0.03, 0.05, 0.1034),
    (0.03, 0.06, 41.59e-4),
    (0.06, 0.09, 11.95e-4),
    (0.09, 0.12, 5.6e-4),
    (0.12, 0.22, 2e-4),
]
INDEX = Portfolio([credit.bootstrap_hazard_curve([5], [23e-4], rate=0.03)] * 125)


def quoted(pool, copula, tranches, maturity=None, **terms):
    prices = credit.price_tranches(pool, copula, tranches, maturity or 5, **terms)
    return [Quote(x.attachment, x.detachment, x.spread, maturity=maturity) for x in prices]


def test_a_schedule_of_ones_own_is_summed_as_written():
    times, accruals = np.array([0.1, 0.9, 2.05]), np.array([0.25, 0.81, 1.17])
    alive, starts = np.exp(-0.04 * np.r_[0, times]), np.r_[0, times[:-1]]
    paid = -np.diff(alive) * np.exp(-0.03 * (starts + times) / 2)
    terms, pool = {"rate": 0.03, "payment_times": times, "accruals": accruals}, Portfolio([0.04], 0)
    for price in (
        credit.price_index(pool, **terms),
        credit.price_tranches(pool, fc.IndependenceCopula(1), [(0, 1)], **terms)[0],
        credit.price_kth_to_default(pool, fc.IndependenceCopula(1), 1, **terms),
    ):
        assert_allclose(price.protection_leg, paid.sum())
        assert_allclose(
            price.premium_leg, accruals @ (alive[1:] * np.exp(-0.03 * times) + paid / 2)
        )


def test_act_360_pays_more_premium():
    usual, longer = (
        credit.price_tranches(POOL, COPULA, [(0, 0.2)], day_count=x)[0]
        for x in ("ACT/365", "ACT/360")
    )
    assert_allclose(longer.spread, usual.spread * 360 / 365)
    curve = credit.bootstrap_hazard_curve([5], [0.01], day_count="ACT/360")
    assert_allclose(credit.price_index(Portfolio([curve]), day_count="ACT/360").spread, 0.01)
    table = {"Name": ["a", "b"], "3Y (bp)": [80, 80], "5Y (bp)": [100, 100]}
    pool = credit.read_portfolio(table, "all", day_count="ACT/360")
    assert_allclose(credit.price_index(pool, day_count="ACT/360").spread, 0.01)


@pytest.mark.parametrize(
    ("pool", "copula", "method"),
    [
        (POOL, COPULA, "exact"),
        *((EVEN, fc.GaussianCopula(0.6, 40), x) for x in ("exact", "large_pool")),
    ],
)
def test_tranches_that_amortize_add_up_to_the_index(pool, copula, method):
    ends = np.array([0, 0.1, 0.7, 0.9, 1])
    prices = credit.price_tranches(
        pool, copula, np.c_[ends[:-1], ends[1:]], method=method, amortize=True
    )
    legs, index = [(x.protection_leg, x.premium_leg) for x in prices], credit.price_index(pool)
    assert_allclose(np.diff(ends) @ legs, [index.protection_leg, index.premium_leg], rtol=1e-9)
    assert (
        prices[2].premium_leg
        < credit.price_tranches(pool, copula, [(0.7, 0.9)], method=method)[0].premium_leg
    )


@pytest.mark.parametrize("lgd_std", [0, 1e-3])
def test_simulated_tranches_amortize_alike(lgd_std):
    [exact] = credit.price_tranches(POOL, COPULA, [(0.3, 0.9)], amortize=True)
    pool = POOL.with_params(lgd_std=lgd_std)
    [paths] = credit.price_tranches(
        pool, COPULA, [(0.3, 0.9)], method="monte_carlo", amortize=True, rng=1
    )
    assert_estimates(paths.upfront(1), paths.upfront_stderr(1), exact.upfront(1))


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"day_count": "30/360"}, "day_count"),
        ({"payment_times": [1, 1]}, "must increase"),
        ({"payment_times": []}, "payment_times"),
        ({"payment_times": [45000, 45091]}, "last payment time"),
        ({"payment_times": [1, 2], "accruals": [1]}, "2 payment times but 1 accruals"),
        ({"accruals": [0.25] * 20, "day_count": "ACT/360"}, "either"),
    ],
)
def test_bad_terms(terms, message):
    with pytest.raises(ValueError, match=message):
        credit.price_index(POOL, **terms)


def test_hulls_correlations():
    compound = credit.compound_correlations(INDEX, ITRAXX, rate=0.03)
    assert_allclose([x[0] for x in compound], [0.177, 0.078, 0.140, 0.182, 0.233], atol=1e-3)
    assert [len(x) for x in compound] == [1, 2, 1, 1, 1]
    assert compound[1][1] > 0.99
    base = credit.base_correlations(INDEX, ITRAXX[::-1], rate=0.03)[::-1]
    assert_allclose(base, [0.177, 0.284, 0.365, 0.432, 0.605], atol=2.5e-3)


def test_a_flat_correlation_comes_back_at_each_maturity():
    quotes = [x for years in (3, 7) for x in quoted(POOL, COPULA, [(0, 0.1), (0.1, 0.3)], years)]
    assert_allclose(credit.base_correlations(POOL, quotes), 0.4, rtol=1e-7)
    assert all(np.isclose(x, 0.4).any() for x in credit.compound_correlations(POOL, quotes[:2]))


def test_two_roots_between_scanned_points_are_both_found():
    rhos = np.linspace(0.1, 0.5, 81)
    spreads = [
        quoted(EVEN, fc.GaussianCopula(x, 40), [(0.04, 0.08)], frequency=1)[0].spread for x in rhos
    ]
    near, above = (0.04, 0.08, max(spreads) * (1 - 1e-6)), (0.04, 0.08, max(spreads) * 1.001)
    roots, none = credit.compound_correlations(EVEN, [near, above], frequency=1)
    assert_allclose(roots, [rhos[np.argmax(spreads)]] * 2, atol=0.01)
    assert len(none) == 0


def test_base_correlations_say_what_is_wrong():
    with pytest.raises(ValueError, match="adjoin from zero up, but 6-9% follows 3%"):
        credit.base_correlations(INDEX, [ITRAXX[0], ITRAXX[2]])
    with pytest.warns(fc.ConvergenceWarning, match="3-6% has no base correlation: it is above"):
        found = credit.base_correlations(INDEX, [ITRAXX[0], (0.03, 0.06, 0.2), ITRAXX[2]])
    assert np.isnan(found).tolist() == [False, True, True]


@pytest.mark.slow
@pytest.mark.parametrize("terms", [{}, {"payment_times": np.arange(1, 15) / 2}])
def test_one_calibration_takes_several_maturities(terms):
    truth = fc.LevyFrailtyCopula(b.TemperedStable(0.6, 2), 4)
    quotes = [x for years in (3, 7) for x in quoted(POOL, truth, [(0.1, 0.3)], years, frequency=2)]
    quotes += quoted(POOL, truth, [(0.3, 0.5)], 3, frequency=2)
    start = truth.with_params(alpha=0.5, tilt=1)
    result = credit.calibrate(POOL, start, quotes, frequency=2, **terms)
    assert_allclose(list(result.params.values()), [0.6, 2], rtol=1e-3)
    assert "7Y 10-30%" in result.summary()


def test_a_calibration_far_from_its_quotes_says_so():
    with pytest.warns(fc.ConvergenceWarning, match=r"far from \d of the 5 quotes: the worst is"):
        result = credit.calibrate(
            INDEX, fc.GaussianCopula(0.3, 125), ITRAXX, rate=0.03, frequency=1
        )
    assert "far from" in result.summary()
