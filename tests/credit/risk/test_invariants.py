"""What must hold for every family, on unequal books with a very large loan and PDs of 0 and 1."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from frailcop.credit import Portfolio, loss_distribution, loss_std, price_tranches, simulate_losses
from support import approx, books, statistics

pytestmark = pytest.mark.filterwarnings(
    "ignore:.*(in effect only|no importance sampling|too coarse)"
)
DIM, LEVELS = 9, (0.5, 0.9, 0.99)
every_model = pytest.mark.parametrize("name", books.MODELS)
every_exact_model = pytest.mark.parametrize("name", books.EXACT)


def awkward_book(seed, dim=DIM):
    rng = np.random.default_rng(seed)
    pd, ead = 10 ** rng.uniform(-2.5, -0.5, dim), rng.lognormal(0, 1, dim)
    never, sure, huge = rng.choice(dim, 3, replace=False)
    pd[[never, sure]], ead[huge] = (0, 1), 10 ** rng.uniform(1, 3)
    names, sectors = [f"loan {k}" for k in range(dim)], [f"s{k % 3}" for k in range(dim)]
    return Portfolio.from_pd(pd, rng.uniform(0.1, 1, dim), ead, names=names, sectors=sectors)


def case(models, name):
    """A book, a copula with its names, and a source of further random choices."""
    seed = list(models).index(name)
    pool = awkward_book(seed)
    copula = models[name](pool.sectors if models is books.MODELS else DIM)
    return pool, copula.with_names(pool.names), np.random.default_rng(seed)


def rows_of(pool, rows):
    columns = ("hazard", "recovery", "notional", "names", "sectors")
    return pool.with_params(**{x: np.array(getattr(pool, x))[rows] for x in columns}, lgd_std=0)


def variants(pool, copula, rng):
    """The same risk: in another order, under other labels, in other units, and with empty rows."""
    yield rows_of(pool, rng.permutation(DIM)), copula
    renamed = [name.upper()[::-1] for name in pool.names]
    yield pool.with_params(names=renamed, sectors=None), copula.with_names(renamed)
    yield pool.with_params(notional=pool.notional * 1234.5e6), copula


def with_empty_rows(pool, copula, rng):
    """A book with rows that have no exposure, and the same without those rows."""
    kept = np.sort(rng.choice(DIM, DIM - 2, replace=False))
    padded = pool.with_params(notional=pool.notional * np.isin(np.arange(DIM), kept))
    return (padded, copula), (rows_of(pool, kept), copula)


def exact_figures(pool, copula):
    law = loss_distribution(pool, copula, 1)
    prices = price_tranches(pool, copula, [(0, 0.1), (0.1, 1)], maturity=1, frequency=1)
    measures = [f(q) for q in LEVELS for f in (law.value_at_risk, law.expected_shortfall)]
    return [law.mean(), *measures, *(price.protection_leg for price in prices)]


@every_exact_model
def test_exact_figures_depend_on_the_risk_alone(name):
    pool, copula, rng = case(books.EXACT, name)
    expected = exact_figures(pool, copula)
    for other in variants(pool, copula, rng):
        assert_allclose(exact_figures(*other), expected, rtol=1e-7, atol=1e-15)
    padded, short = with_empty_rows(pool, copula, rng)
    assert_allclose(exact_figures(*padded), exact_figures(*short), rtol=1e-7, atol=1e-15)


@every_exact_model
def test_exact_losses_are_possible(name):
    pool, copula, _ = case(books.EXACT, name)
    law, pd = loss_distribution(pool, copula, 1), pool.default_probability(1)
    least, most = pool.loss_given_default @ (pd == 1), pool.loss_given_default @ (pd > 0)
    assert least * (1 - 1e-12) <= law.values.min() and law.values.max() <= most * (1 + 1e-12)
    assert law.mean() == approx(pool.expected_loss(1), rel=1e-7)
    assert law.error > 0  # The amounts share no unit.


@every_model
def test_the_variance_depends_on_the_risk_alone(name):
    pool, copula, rng = case(books.MODELS, name)
    for other in variants(pool, copula, rng):
        assert loss_std(*other, 1) == approx(loss_std(pool, copula, 1), rel=1e-7)
    padded, short = with_empty_rows(pool, copula, rng)
    assert loss_std(*padded, 1) == approx(loss_std(*short, 1), rel=1e-7)


@pytest.mark.slow
@every_model
def test_simulated_figures_depend_on_the_risk_alone(name):
    pool, copula, rng = case(books.MODELS, name)
    pairs = [((pool, copula), other) for other in variants(pool, copula, rng)]
    p_values = []
    for both in [*pairs, with_empty_rows(pool, copula, rng)]:
        runs = [simulate_losses(*x, 1, 50_000, rng) for x in both]
        for a, c in [[x.mean() for x in runs], [x.expected_shortfall(0.9) for x in runs]]:
            p_values.append(2 * stats.norm.sf(abs(a - c) / (np.hypot(a.stderr, c.stderr) + 1e-14)))
    statistics.assert_not_rejected(p_values, among=len(books.MODELS))


def assert_consistent(losses, level):
    pool, slack = losses.pool, 1 + 1e-9
    pd = pool.default_probability(1)
    least, most = pool.loss_given_default * (pd == 1), pool.loss_given_default * (pd > 0)
    assert least.sum() / slack <= losses.values.min() and losses.values.max() <= most.sum() * slack
    assert losses.mean().stderr > 0
    for total, parts in [
        (losses.value_at_risk(level), losses.value_at_risk_contributions(level)),
        (losses.expected_shortfall(level), losses.shortfall_contributions(level)),
    ]:
        assert parts.sum() == approx(total, rel=1e-9) and total <= most.sum() * slack
        assert (least / slack <= parts).all() and (parts <= most * slack).all()
        # A part without an error is sure, or is that of a loss without any uncertain default.
        is_floor = total.stderr == 0 and total <= least.sum() * slack
        assert is_floor or ((parts.stderr == 0) == (least == most)).all()


@pytest.mark.filterwarnings("ignore:the pilot runs show")
@pytest.mark.parametrize("tail", [None, 0.99])
@every_model
def test_losses_and_contributions_stay_within_their_bounds(name, tail):
    pool, copula, rng = case(books.MODELS, name)
    losses = simulate_losses(pool, copula, 1, 3000, rng, tail=tail)
    for level in LEVELS:
        assert_consistent(losses, level)


@settings(max_examples=150)
@given(st.integers(0, 10**6), st.integers(3, 30), st.sampled_from(sorted(books.EXACT)), st.data())
def test_an_error_of_zero_is_exact(seed, dim, name, data):
    """The amounts are whole numbers, so that the exact distribution has no grid error."""
    pool, copula = awkward_book(seed, dim), books.EXACT[name](dim)
    rarity, level = data.draw(st.sampled_from([1, 1e-4])), data.draw(st.sampled_from(LEVELS))
    pd = pool.default_probability(1)
    pool = Portfolio.from_pd(
        np.where(pd < 1, rarity * pd, 1), 1, np.ceil(pool.notional.clip(0, 99))
    )
    losses = simulate_losses(pool, copula, 1, data.draw(st.sampled_from([200, 5000])), seed)
    law = loss_distribution(pool, copula, 1)
    assert_consistent(losses, level)
    for measure in ("value_at_risk", "expected_shortfall"):
        found = getattr(losses, measure)(level)
        assert found.stderr > 0 or found == approx(getattr(law, measure)(level), rel=1e-6)
