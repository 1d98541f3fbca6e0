"""Paths that skip the survivors, against defaults counted in full samples."""

import functools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import frailcop as fc
from frailcop import bernstein as b
from frailcop.credit import Portfolio, price_tranches, simulate_losses, simulate_scenarios
from support import books, statistics

POOL = books.unequal_pool(12, pd=0.06)
# Some names get safer, one cannot default, and one must.
OTHER = POOL.with_params(hazard=np.r_[POOL.hazard[:-1] * np.linspace(0, 4, 11), 1e9])
SLOW_TILTS = ("custom", "nested", "exp-")


def bits(pool):
    """With these exposures, a loss spells out who defaulted."""
    return pool.with_params(recovery=0, notional=2.0 ** np.arange(len(pool)))


def defaults_of(losses):
    numbers = np.rint(losses.values * losses.pool.total_notional).astype(np.int64)
    return (numbers[:, None] >> np.arange(len(losses.pool))) & 1 == 1


def events(dead):
    """Each name, pairs in and across sectors, and all counts."""
    pairs = [dead & np.roll(dead, step, axis=1) for step in (1, 3)]
    return np.column_stack([dead, *pairs, dead.sum(axis=1)[:, None] > np.arange(dead.shape[1])])


@functools.cache
def model_and_events(name):
    copula = books.MODELS[name](POOL.sectors)
    u = copula.rvs(200_000, rng=1)
    first, second = (u >= np.exp(-pool.hazard) for pool in (POOL, OTHER))
    return copula, events(first), np.c_[events(second), first & ~second]


def assert_weighted_frequencies(plain, hits, weights):
    """For the events that both samples show often enough for a normal test."""
    # A weight is five at most.
    common = (plain.mean(axis=0) * len(hits) > 5 * 20) & (plain.mean(axis=0) < 0.9)
    plain, weighted = plain[:, common], hits[:, common] * weights[:, None]
    errors = np.sqrt(plain.var(axis=0) / len(plain) + weighted.var(axis=0) / len(weighted))
    statistics.assert_estimates(weighted.mean(axis=0), errors, plain.mean(axis=0))


@pytest.mark.slow
@pytest.mark.parametrize("name", books.MODELS)
def test_fast_and_tilted_paths_have_the_defaults_of_full_samples(name):
    copula, of_first, of_second = model_and_events(name)
    pools = [bits(POOL), bits(OTHER)]
    alone = defaults_of(simulate_losses(pools[0], copula, 1, 100_000, 2))
    first, second = map(defaults_of, simulate_scenarios(pools, copula, 1, 100_000, 3))
    statistics.assert_same_frequencies(
        np.c_[of_first, of_first, of_second],
        np.c_[events(alone), events(first), events(second), first & ~second],
    )
    if name in books.PLAIN:
        with pytest.warns(UserWarning, match="has no importance sampling"):
            losses = simulate_losses(pools[0], copula, 1, 1000, 2, tail=0.99)
        assert losses.tail is None and (defaults_of(losses) == alone[:1000]).all()
        return
    # The first pool's sizes give the tilt something to aim at; the second spells out its defaults.
    size = 8000 if any(word in name for word in SLOW_TILTS) else 60_000
    aimed = simulate_scenarios([POOL, bits(POOL)], copula, 1, size, 4, tail=0.999)[1]
    assert aimed.weights.min() >= 0 and aimed.weights.max() <= 5
    assert_weighted_frequencies(of_first, events(defaults_of(aimed)), aimed.weights)
    statistics.assert_means(aimed.weights, 1)


def test_the_comparison_rejects_a_slightly_wrong_model():
    wrong = fc.GaussianCopula.from_sectors(POOL.sectors, 0.28, 0.15)
    dead = defaults_of(simulate_losses(bits(POOL), wrong, 1, 1_000_000, 2))
    u = books.MODELS["gaussian-sectors"](POOL.sectors).rvs(1_000_000, rng=1)
    with pytest.raises(AssertionError, match="rejected"):
        statistics.assert_same_frequencies(events(u >= np.exp(-POOL.hazard)), events(dead))


LARGE = ["gaussian-signs", "student-own-loadings", "levy-mixed", "f1", "f2", "factor", "sato-sum"]
LARGE += ["dirichlet", "archimax-f2", "nested-joe", "exp-density", "survival-gumbel"]


@pytest.mark.slow
@pytest.mark.parametrize("name", LARGE)
def test_long_skips_keep_the_law(name):
    pool = books.unequal_pool(1500, pd=0.01, n_sectors=7)
    copula = books.MODELS[name](pool.sectors)
    direct = (copula.rvs(3000, rng=1) >= np.exp(-pool.hazard)) @ pool.loss_given_default
    losses = simulate_losses(pool, copula, 1, 50_000, 2)
    marks = np.linspace(0, 5, 21) * pool.expected_loss(1) + 1e-9
    statistics.assert_same_frequencies(direct[:, None] > marks, losses.values[:, None] > marks)
    statistics.assert_estimates(losses.mean(), losses.mean().stderr, pool.expected_loss(1))


@pytest.mark.parametrize("tail", [None, 0.99])
@pytest.mark.parametrize(
    "name", ["student-own-loadings", "gaussian-matrix", "nested-gumbel", "archimax", "mixture"]
)
def test_a_path_depends_on_its_index_alone(name, tail):
    pool = POOL.with_params(lgd_std=0.1)
    job = functools.partial(simulate_losses, pool, books.MODELS[name](pool.sectors), 1, tail=tail)
    whole = job(5000, 1, 1)
    for part in (job(5000, 1, 3), job(2679, 1, start=2321)):
        assert_array_equal(part.values, whole.values[part.start :])
        assert_array_equal(part.weights, whole.weights[part.start :])


@given(
    st.sampled_from([n for n in books.MODELS if not any(word in n for word in SLOW_TILTS)]),
    st.lists(
        st.sampled_from([0, 1e-300, 1e-12, 0.01, 0.2, 3, 39, 1e200]), min_size=24, max_size=24
    ),
)
def test_a_higher_hazard_never_lowers_a_loss(name, hazards):
    low, high = np.sort(np.reshape(hazards, (2, 12)), axis=0)
    pools = [bits(POOL).with_params(hazard=x) for x in (low, high)]
    copula = books.MODELS[name](POOL.sectors)
    base, stressed = map(defaults_of, simulate_scenarios(pools, copula, 1, 200, 1))
    assert (stressed >= base).all() and (stressed == base)[:, low == high].all()
    for dead, hazard in [(base, low), (stressed, high)]:
        assert not dead[:, hazard < 1e-11].any() and dead[:, hazard > 30].all()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["student", "gumbel", "sato", "dirichlet", "f1", "f2", "levy"])
def test_simulated_prices_are_the_exact_ones(name):
    pool, tranches = Portfolio(np.full(60, 0.01)), [(0, 0.03), (0.03, 0.1), (0.1, 1)]
    copula = books.MODELS[name]([0] * 60)
    prices = price_tranches(pool, copula, tranches, method="monte_carlo", size=200_000, rng=1)
    statistics.assert_estimates(
        [price.spread for price in prices],
        [price.spread_stderr for price in prices],
        [price.spread for price in price_tranches(pool, copula, tranches)],
    )


@pytest.mark.parametrize(("mean", "spread"), [(0.45, 0.2), (0.1, 0.29), (0.9, 1e-3)])
def test_a_random_loss_has_its_beta_law(mean, spread):
    total = mean * (1 - mean) / spread**2 - 1
    pools = [Portfolio.from_pd(1, m, lgd_std=s) for m, s in [(mean, spread), (0.5, 0.1), (0.3, 0)]]
    copula = fc.IndependenceCopula(1)
    beside, middle, fixed = simulate_scenarios(pools, copula, 1, 50_000, 1)
    marks = np.array([1e-9, 0.01, 0.2, 0.45, 0.7, 0.899, 0.9, 0.901, 0.99])
    for losses, law in [
        (
            simulate_losses(pools[0], copula, 1, 50_000, 2),
            stats.beta(mean * total, (1 - mean) * total),
        ),
        (beside, stats.beta(mean * total, (1 - mean) * total)),
        (middle, stats.beta(12, 12)),
    ]:
        counts = (losses.values[:, None] <= marks).sum(axis=0)
        statistics.assert_frequencies(counts, 50_000, law.cdf(marks))
    assert_allclose(fixed.values, 0.3)


def test_random_losses_keep_the_defaults_and_follow_a_stress():
    copula = fc.LevyFrailtyCopula(b.Gamma(3), 12)
    pool = POOL.with_params(recovery=0.55, lgd_std=0.2)
    fixed = simulate_losses(pool.with_params(lgd_std=0), copula, 1, 5000, 1).values
    assert_array_equal(simulate_losses(pool, copula, 1, 5000, 1).values > 0, fixed > 0)
    pools = [pool, pool, pool.with_params(recovery=0.45), pool.with_params(hazard=2 * pool.hazard)]
    base, same, severe, risky = (x.values for x in simulate_scenarios(pools, copula, 1, 5000, 1))
    assert_array_equal(base, same)
    assert (severe >= base).all() and (risky >= base).all() and severe.sum() > 1.15 * base.sum()


def test_a_random_loss_is_saved_and_checked():
    pool = Portfolio.from_pd([0.1, 0.2], [0.5, 1], lgd_std=[0.2, 0])
    assert fc.from_json(pool.to_json()) == pool != pool.with_params(lgd_std=0)
    assert "lgd_std" not in pool.with_params(lgd_std=0).to_json()
    with pytest.raises(ValueError, match=r"lgd_std\[1\] is 0.2, but .* mean 0.98 .* below 0.14"):
        Portfolio.from_pd(0.1, [0.5, 0.98], lgd_std=0.2)
    with pytest.raises(ValueError, match="monte_carlo"):
        price_tranches(pool, fc.IndependenceCopula(2), [(0, 1)])


@pytest.mark.parametrize(
    ("pools", "message"),
    [([], "at least one"), (POOL, "a list of portfolios"), ([POOL, Portfolio([1])], "1 names")],
)
def test_bad_scenarios(pools, message):
    with pytest.raises(ValueError, match=message):
        simulate_scenarios(pools, fc.IndependenceCopula(12), 1, 10)
