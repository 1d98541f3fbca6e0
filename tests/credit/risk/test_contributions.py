"""Contributions, against the exact distribution of a pool that is small enough to list."""

import dataclasses
import functools
import itertools
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special

import frailcop as fc
from frailcop.credit import Portfolio, simulate_losses, simulate_scenarios
from support import approx, books, statistics

RHO, LEVEL = 0.3, 0.99
POOL = Portfolio.from_pd(
    [0.02, 0.05, 0.01, 0.1, 0.03, 0.04, 0], 1, [3, 1, 4, 1, 2, 2, 9], sectors=list("abbacac")
)
COPULA = fc.GaussianCopula(RHO, 7)


@functools.cache
def exact():
    """Each name's part of the value at risk and of the shortfall."""
    z, weights = np.polynomial.hermite_e.hermegauss(80)
    limits = special.ndtri(POOL.default_probability(1))
    given = special.ndtr((limits - np.sqrt(RHO) * z[:, None]) / np.sqrt(1 - RHO))
    dead = np.array(list(itertools.product([False, True], repeat=7)))
    chances = np.where(dead[:, None], given, 1 - given).prod(axis=2) @ weights / weights.sum()
    totals, parts = dead @ POOL.notional, dead * POOL.loss_given_default
    threshold = min(x for x in totals if chances[totals <= x].sum() >= LEVEL)
    at, above = totals == threshold, totals > threshold
    edge = chances[at] @ parts[at] / chances[at].sum()
    filling = 1 - LEVEL - chances[above].sum()
    return edge, (chances[above] @ parts[above] + filling * edge) / (1 - LEVEL)


@pytest.mark.slow
@pytest.mark.parametrize("tail", [None, LEVEL])
def test_parts_and_their_errors(tail):
    runs = [simulate_losses(POOL, COPULA, 1, 30_000, seed, tail=tail) for seed in range(100)]
    in_sector = np.array(POOL.sectors) == np.array(list("abc"))[:, None]
    for name, truth in zip(["value_at_risk", "shortfall"], exact(), strict=True):
        by_name = [getattr(run, f"{name}_contributions")(LEVEL) for run in runs]
        by_sector = [getattr(run, f"{name}_contributions")(LEVEL, by="sector") for run in runs]
        assert list(by_sector[0]) == list("abc") and by_name[0][6] == by_name[0].stderr[6] == 0
        assert_allclose(list(by_sector[0].values()), in_sector @ by_name[0])
        values = np.c_[np.array(by_name)[:, :6], [list(x.values()) for x in by_sector]]
        errors = np.c_[
            [x.stderr[:6] for x in by_name], [[y.stderr for y in x.values()] for x in by_sector]
        ]
        statistics.assert_means(values, np.r_[truth[:6], in_sector @ truth])
        ratios = values.std(axis=0, ddof=1) / np.sqrt((errors**2).mean(axis=0))
        statistics.assert_estimates(np.log(ratios), 1 / np.sqrt(2 * len(runs)), 0)


@pytest.mark.slow
@pytest.mark.parametrize("tail", [None, 0.995])
@pytest.mark.parametrize("name", ["student-sectors", "sectors", "archimax"])
def test_parts_add_up_in_each_scenario(name, tail):
    pool = books.unequal_pool(200).with_params(lgd_std=0.15)
    pools = [pool, pool.with_params(hazard=np.r_[1e9, 2 * pool.hazard[1:]], recovery=0.3)]
    copula = books.MODELS[name](pool.sectors)
    for losses in simulate_scenarios(pools, copula, 1, 20_000, 1, start=77, tail=tail):
        for parts, total in [
            (losses.shortfall_contributions, losses.expected_shortfall(0.995)),
            (losses.value_at_risk_contributions, losses.value_at_risk(0.995)),
        ]:
            assert parts(0.995).sum() == approx(total, rel=1e-10)
            assert sum(parts(0.995, by="sector").values()) == approx(total, rel=1e-10)
            assert (parts(0.995).stderr > 0).all()


@pytest.mark.slow
def test_errors_of_a_large_pool_describe_the_scatter():
    pool = books.unequal_pool(300)
    copula = fc.GaussianCopula.from_sectors(pool.sectors, 0.4, 0.1)
    runs = [simulate_losses(pool, copula, 1, 10_000, seed) for seed in range(150)]
    for name in ["value_at_risk_contributions", "shortfall_contributions"]:
        parts = [list(getattr(run, name)(0.98, by="sector").values()) for run in runs]
        errors = np.sqrt(np.mean([[x.stderr**2 for x in row] for row in parts], axis=0))
        ratios = np.std(parts, axis=0, ddof=1) / errors
        statistics.assert_estimates(np.log(ratios), 1 / np.sqrt(2 * len(runs)), 0)


def test_threads_leave_no_trace(monkeypatch):
    pool = books.unequal_pool(3000)
    job = functools.partial(simulate_losses, pool, fc.GaussianCopula(0.2, 3000), 1, 3000, 1)
    many = job().shortfall_contributions(0.7)
    monkeypatch.setenv("FRAILCOP_NUM_THREADS", "1")
    assert_array_equal(job().shortfall_contributions(0.7), many)


def test_the_result_behaves_as_an_array():
    parts = simulate_losses(POOL, COPULA, 1, 5000, 1).shortfall_contributions(LEVEL)
    assert {type(parts * 2), type(parts[:3])} == {np.ndarray} and type(parts.sum()) is np.float64
    for copy in (pickle.loads(pickle.dumps(parts)), parts.copy()):
        assert_array_equal(copy.stderr, parts.stderr)


def test_losses_whose_paths_cannot_be_drawn_again_say_so():
    losses = simulate_losses(POOL, COPULA, 1, 50_000, 1)
    foreign = dataclasses.replace(losses, values=losses.values[::-1])
    with pytest.warns(UserWarning, match="another release"):
        assert_allclose(
            foreign.shortfall_contributions(LEVEL), losses.shortfall_contributions(LEVEL)
        )


def test_errors():
    losses = simulate_losses(POOL.with_params(sectors=None), COPULA, 1, 5000, 1)
    for by, message in [("sector", "needs a portfolio with sectors"), ("country", "by must be")]:
        with pytest.raises(ValueError, match=message):
            losses.shortfall_contributions(LEVEL, by)
