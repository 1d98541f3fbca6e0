"""Exact distributions and prices of unequal names, against sums over all sets of defaults."""

import functools
import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import special, stats

import frailcop as fc
from frailcop import bernstein as b
from frailcop import credit
from frailcop import generators as g
from frailcop.credit import HazardCurve, Portfolio
from support import shared
from support.books import EXACT, unequal_pool
from support.statistics import assert_estimates

TRANCHES = [(0, 0.1), (0.1, 0.25), (0.25, 1)]
CDX = [(0, 0.03), (0.03, 0.07), (0.07, 0.1), (0.1, 0.15), (0.15, 0.3)]
SMALL = Portfolio([0.05, 0.01, 0.05, 0.12, 0.002], [0.4, 0.2, 0.6, 0.4, 0], [1, 2, 3, 1, 1])
MODELS = pytest.mark.parametrize("build", EXACT.values(), ids=EXACT)


def by_sets(pool, copula, horizon):
    """The loss and the probability of each set of defaults, from the corners of the cdf."""
    sets = np.array(list(itertools.product([0, 1], repeat=len(pool))))
    within = copula.cdf(np.where(sets, 1, 1 - pool.default_probability(horizon)))
    masses = within.reshape([2] * len(pool))
    for axis in range(len(pool)):
        masses = np.diff(masses, axis=axis, prepend=0)
    return sets @ pool.loss_given_default, masses.ravel()


def slice_means(losses, masses, tranches):
    return np.array([masses @ np.clip((losses - a) / (d - a), 0, 1) for a, d in tranches])


@pytest.mark.slow
@MODELS
@pytest.mark.parametrize("horizon", [0.5, 20])
def test_the_law_is_the_sum_over_sets(build, horizon):
    law, (losses, masses) = (
        credit.loss_distribution(SMALL, build(5), horizon),
        by_sets(SMALL, build(5), horizon),
    )
    expected = np.bincount(np.rint(losses / law.values[1]).astype(int), masses)
    assert law.error == 0
    assert_allclose(law.pmf, expected, rtol=1e-7, atol=1e-10)


@pytest.mark.slow
@MODELS
def test_prices_agree_with_simulation(build):
    pool, terms = unequal_pool(12, 0.02), {"maturity": 2, "frequency": 1}
    exact = credit.price_tranches(pool, build(12), TRANCHES[:2], grid=200, **terms)
    paths = credit.price_tranches(
        pool, build(12), TRANCHES[:2], method="monte_carlo", size=200_000, rng=1, **terms
    )
    errors = [x.spread_stderr + y.spread_error for x, y in zip(paths, exact, strict=True)]
    assert_estimates([x.spread for x in paths], errors, [x.spread for x in exact])


@pytest.mark.parametrize(
    ("copula", "spreads"),
    [
        (fc.GaussianCopula(0.3, 125), [1027.686, 197.042, 61.383, 21.309, 2.699]),
        (
            fc.LevyFrailtyCopula(b.TemperedStable(0.7, 1), 125),
            [1069.614, 139.646, 53.432, 26.840, 8.025],
        ),
    ],
)
def test_the_index_has_its_known_spreads(copula, spreads):
    pool = credit.read_portfolio(shared("data/cdx_na_ig_s7_spreads.csv"))
    assert_allclose(
        [1e4 * x.spread for x in credit.price_tranches(pool, copula, CDX)], spreads, atol=6e-4
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "copula",
    [
        *(fc.GaussianCopula(rho, 150) for rho in (0, 0.3, 0.8, 1 - 1e-8, 1)),
        *(
            fc.StudentCopula(rho, df, 150)
            for rho, df in [(0, 3), (0.3, 0.5), (0.95, 5), (0.3, 1e5)]
        ),
        *(fc.ClaytonCopula(theta, 150) for theta in (1e-7, 20)),
        *(fc.GumbelCopula(theta, 150) for theta in (1.000001, 40)),
        fc.FrankCopula(100, 150),
        fc.JoeCopula(30, 150).survival(),
        fc.SatoFrailtyCopula(b.Gamma(1), 150),
        fc.LevyFrailtyCopula(b.Gamma(1e4) + b.Stable(0.99), 150).survival(),
        fc.DirichletCopula(4, 150),
    ],
    ids=repr,
)
@pytest.mark.parametrize("p", [1e-7, 0.05, 0.7])
def test_the_quadratures_resolve_a_large_pool_far_into_the_tail(copula, p):
    # The last name loses nothing, so the others are counted on a grid.
    law = credit.loss_distribution(Portfolio.from_pd(p, 1, [*[1] * 149, 0]), copula, 1)
    counts, dead = credit.default_count_pmf(copula, p), np.arange(150)
    expected = (counts[:-1] * (150 - dead) + counts[1:] * (dead + 1)) / 150
    assert_allclose(law.pmf, expected, rtol=2e-7, atol=1e-24)


def test_student_names_with_loadings_of_both_signs():
    rng = np.random.default_rng(0)
    loadings, pd = rng.uniform(-0.4, 0.9, 30), rng.lognormal(-4, 1, 30)
    z, logs = np.linspace(-8, 8, 321)[:, None], np.linspace(-9, 2, 221)
    weights = stats.norm.pdf(z) * stats.chi(4, scale=0.5).pdf(np.exp(logs)) * np.exp(logs)
    laws = np.zeros((31, *weights.shape))
    laws[0] = weights / weights.sum()
    for loading, level in zip(loadings, stats.t(4).ppf(pd), strict=True):
        dead = special.ndtr((level * np.exp(logs) + loading * z) / np.sqrt(1 - loading**2))
        laws = laws * (1 - dead) + np.roll(laws, 1, axis=0) * dead
    copula = fc.StudentCopula.from_factors(loadings[:, None], df=4)
    law = credit.loss_distribution(Portfolio.from_pd(pd), copula, 1)
    assert_allclose(law.pmf, laws.sum(axis=(1, 2)), rtol=1e-7, atol=1e-15)


def test_a_remote_tranche_keeps_its_digits():
    pool = Portfolio(np.linspace(1e-6, 2e-6, 12), recovery=0)
    [top] = credit.price_tranches(pool, fc.IndependenceCopula(12), [(11 / 12, 1)])
    assert_allclose(top.expected_loss, pool.default_probability(5).prod(), rtol=1e-10)


@given(st.integers(0, 2**32), st.sampled_from([7, 30, 300, None]))
def test_a_grid_keeps_the_mean_and_covers_its_error(seed, grid):
    rng = np.random.default_rng(seed)
    pool = Portfolio(rng.lognormal(-3, 1, 6), rng.uniform(0, 0.9, 6), rng.lognormal(0, 1, 6))
    copula, (losses, masses) = (copula := fc.DirichletCopula(3, 6)), by_sets(pool, copula, 5)
    tranches = [(0, losses[rng.integers(1, 64)]), (0.1, 0.2)]  # One ends on an atom.
    prices = credit.price_tranches(pool, copula, tranches, frequency=1, grid=grid)
    gaps = abs(slice_means(losses, masses, tranches) - [x.expected_loss for x in prices])
    assert (gaps <= [x.grid_errors[2] + 1e-13 for x in prices]).all()
    law = credit.loss_distribution(pool, copula, 5, grid=grid)
    assert_allclose(law.mean(), pool.expected_loss(5), rtol=1e-12)
    assert_allclose(law.std() ** 2 - law.error**2, masses @ losses**2 - law.mean() ** 2, rtol=1e-9)


def test_the_default_grid_is_fine_and_its_error_is_not_overstated():
    pool, copula = unequal_pool(60, 0.01), fc.GaussianCopula(0.3, 60)
    usual, fine = (
        credit.price_tranches(pool, copula, CDX, frequency=1, grid=n) for n in (None, 20_000)
    )
    for price, better in zip(usual, fine, strict=True):
        assert abs(price.spread - better.spread) < price.spread_error < 1e-3 * price.spread
        assert price.spread_error < 1e-5 + 30 * abs(price.spread - better.spread)


@pytest.mark.parametrize(
    "name", ["gaussian", "levy", "clayton", "survival-gumbel", "dirichlet", "sato"]
)
def test_names_that_cannot_default_must_or_cost_nothing(name):
    pool = Portfolio([0, 1e200, 0.03, 0.01, 0.05], [0.4, 0.4, 1, 0.4, 0.7])
    law, (losses, masses) = (
        credit.loss_distribution(pool, EXACT[name](5), 5),
        by_sets(pool, EXACT[name](5), 5),
    )
    assert_allclose(law.cdf(losses), [masses[losses <= x + 1e-9].sum() for x in losses], atol=1e-9)
    for idle in (pool.with_params(recovery=1), pool.with_params(hazard=[0] * 5)):
        assert credit.price_tranches(idle, EXACT[name](5), TRANCHES)[0].spread == 0


def test_equal_hazards_need_only_the_law_at_one_date():
    pool, copula = SMALL.with_params(hazard=[0.04] * 5), fc.MinStableCopula(b.Gamma(2), 5, "log")
    found = [x.expected_loss for x in credit.price_tranches(pool, copula, TRANCHES)]
    assert_allclose(found, slice_means(*by_sets(pool, copula, 5), TRANCHES), rtol=1e-8)


def test_measures_of_the_law():
    law = credit.loss_distribution(
        Portfolio.from_pd([0.1, 0.2], 1, [1, 3]), fc.IndependenceCopula(2), 1
    )
    assert [law.value_at_risk(x) for x in (0.5, 0.72, 0.75, 0.9, 0.99)] == [0, 0, 0.25, 0.75, 1]
    assert_allclose(law.expected_shortfall(0.9), (0.02 + 0.08 * 0.75) / 0.1)
    assert_allclose(law.sf([-1, 0.25, 0.5, 1, np.nan]), [1, 0.2, 0.2, 0, np.nan])


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["gaussian-loadings", "levy", "survival-levy", "clayton", "mixture"]
)
@pytest.mark.parametrize("k", [1, 3])
def test_baskets_pay_the_recovery_of_the_name_that_ends_them(name, k):
    curve = HazardCurve([1, 3], [0.01, 0.3])
    pool = Portfolio([0.15, 0.02, 0.15, curve, 0.15], [0.9, 0, 0.1, 0.6, 0.8])
    price = functools.partial(credit.price_kth_to_default, pool, EXACT[name](5), k, 3, frequency=1)
    exact, paths = price(), price(method="monte_carlo", size=400_000, rng=2)
    assert_estimates(
        [paths.spread, paths.expected_loss],
        [paths.spread_stderr, paths.expected_loss_stderr],
        [exact.spread, exact.expected_loss],
    )


def test_the_first_of_independent_names_has_a_closed_form():
    price = credit.price_kth_to_default(SMALL, fc.IndependenceCopula(5), 1)
    total = SMALL.hazard.sum()
    assert_allclose(
        price.expected_loss, -np.expm1(-5 * total) * SMALL.hazard @ (1 - SMALL.recovery) / total
    )


def test_threads_leave_no_trace():
    one, two = (
        credit.price_tranches(SMALL, EXACT["student"](5), TRANCHES, workers=n) for n in (1, 2)
    )
    assert one == two


@pytest.mark.parametrize(
    ("pool", "copula", "error", "message"),
    [
        (
            SMALL,
            fc.MinStableCopula(b.Gamma(2), 5),
            NotImplementedError,
            "MinStableCopula.*monte_carlo",
        ),
        (
            SMALL,
            fc.GaussianCopula.from_sectors("aabbb", 0.5, 0.1),
            NotImplementedError,
            "one factor",
        ),
        (SMALL, fc.GumbelCopula(1e5, 5), NotImplementedError, "complete dependence.*monte_carlo"),
        (
            SMALL,
            fc.ArchimedeanCopula(g.FromBernstein(b.Drift() + b.FixedJumps(1)), 5),
            NotImplementedError,
            "no complete psi.*monte_carlo",
        ),
        (unequal_pool(1900), fc.DirichletCopula(3, 1900), ValueError, "1,900 names.*monte_carlo"),
        (unequal_pool(2001), fc.DirichletCopula(3, 2001), ValueError, "2,001 names.*monte_carlo"),
        (
            SMALL.with_params(recovery=0.4, lgd_std=0.1),
            fc.DirichletCopula(3, 5),
            ValueError,
            "random",
        ),
    ],
)
def test_a_refusal_names_the_method_that_works(pool, copula, error, message):
    with pytest.raises(error, match=message):
        credit.price_tranches(pool, copula, TRANCHES)
