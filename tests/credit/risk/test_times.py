"""The same paths at earlier times, and their defaults one by one."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import frailcop as fc
from frailcop.credit import HazardCurve, Losses, Portfolio, simulate_losses, simulate_scenarios
from support import approx
from support.books import MODELS, TILTED, unequal_pool
from support.statistics import assert_same_frequencies

POOL = unequal_pool(40, pd=0.06)


@pytest.mark.filterwarnings("ignore:.*so the paths are plain")
@pytest.mark.parametrize("name", MODELS)
def test_asking_for_times_changes_no_path(name):
    pool = unequal_pool(300 if "formula" not in name and "density" not in name else 40)
    tail = 0.999 if name in TILTED else None
    losses = simulate_losses(pool, MODELS[name](pool.sectors), 2, 600, rng=1, tail=tail)
    listed = losses.defaults(np.arange(600))
    assert_allclose(losses.at(2).values, losses.values, rtol=1e-12)
    assert_array_equal(losses.at(0.7).weights, losses.weights)
    early = np.bincount(listed.path, listed.loss * (listed.time <= 0.7), 600)
    assert_allclose(losses.at(0.7).values, early, rtol=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_times_are_those_of_the_copula(name):
    copula, size = MODELS[name](POOL.sectors), 20_000
    listed = simulate_losses(POOL, copula, 2, size, rng=1).defaults(slice(None))
    times = np.full((size, len(POOL)), np.inf)
    times[listed.path, listed.name] = listed.time
    naive = -np.log(copula.rvs(size, rng=2)) / POOL.hazard

    def events(x):
        return np.column_stack(
            [(x < t).sum(axis=1) >= k for t in (0.1, 0.5, 1.2) for k in (1, 2, 5, 12)]
            + [x[:, k] < 0.8 for k in range(0, 40, 5)]
        )

    assert_same_frequencies(events(times), events(naive), among=10)


def test_curves_maturities_and_sure_defaults():
    curves = [HazardCurve([1, 2, 3], [0.5, 0, 2]), HazardCurve([2], [0.4]), 1e200]
    pool = Portfolio(curves, maturity=[9, 1.5, 9], lgd_std=0.1, names=["x", "y", "z"])
    losses = simulate_losses(pool, fc.ClaytonCopula(2, 3), 4, 20_000, rng=1)
    frame = losses.defaults(losses.values > 0).to_frame()
    x, y, z = (frame.time[frame.name == name] for name in "xyz")
    assert not x.between(1.0001, 1.9999).any() and y.max() <= 1.5 and z.max() < 1e-100
    assert frame.groupby("path").amount.sum().to_numpy() == approx(3 * losses.values, rel=1e-12)
    assert frame.groupby("path").time.is_monotonic_increasing.all()
    for t in (0.5, 1.7, 2.5):
        mean = losses.at(t).mean()
        assert abs(mean - pool.expected_loss(t)) < 5 * mean.stderr
    assert not losses.at(0).values.any()


def test_an_earlier_time_is_a_whole_result():
    pools = [POOL, POOL.with_params(hazard=3 * POOL.hazard, lgd_std=0.1)]
    late = simulate_scenarios(pools, MODELS["student"](POOL.sectors), 2, 9000, rng=1, tail=0.99)[1]
    early = pickle.loads(pickle.dumps(late.at(0.5)))
    assert early.horizon == 0.5 and (early.values <= late.values).all()
    assert early.shortfall_contributions(0.9).sum() == approx(early.expected_shortfall(0.9))
    assert_array_equal(early.at(1.5).values, late.at(1.5).values)
    assert_array_equal(early.factors()["scale"], late.factors()["scale"])
    listed = early.defaults([7, -1, 7, 3])
    assert (listed.time <= 0.5).all()
    assert listed.loss.sum() == approx(early.values[[7, -1, 7, 3]].sum())


def test_bad_questions():
    copula = fc.GaussianCopula(0.2, 40)
    losses = simulate_losses(POOL, copula, 1, 100, rng=1)
    by_hand = Losses(losses.values[::-1], POOL, copula, 1, 1)
    for job, message in [
        (lambda: losses.at(1.5), r"t must be a number in \[0, 1\]"),
        (lambda: losses.defaults(100), "there are 100 paths"),
        (lambda: losses.defaults([0.5]), "must hold positions"),
        (lambda: losses.defaults([True]), "must hold positions"),
        (by_hand.factors, "cannot be drawn again"),
        (lambda: by_hand.at(0.5), "cannot be drawn again"),
    ]:
        with pytest.raises(ValueError, match=message):
            job()
    assert len(losses.defaults([])) == 0 and "% of notional" in repr(losses.defaults(range(100)))
    with pytest.raises(NotImplementedError, match="has no factors"):
        simulate_losses(POOL, fc.DirichletCopula(3, 40), 1, 10).factors()


def test_factors_of_a_risky_portfolio():
    """Most names default, so other families would scan whole rows."""
    losses = simulate_losses(Portfolio.from_pd([0.7] * 500), fc.GumbelCopula(2, 500), 1, 999, rng=1)
    assert np.corrcoef(losses.factors()["common"], losses.values)[0, 1] > 0.8
