"""Importance sampling, against exact distributions of the number of defaults."""

import dataclasses
import pickle

import numpy as np
import pytest

import frailcop as fc
from frailcop import bernstein as b
from frailcop.credit import Portfolio, default_count_pmf, simulate_losses
from support import approx, books, statistics

DIM, P = 150, 0.01
EVEN = Portfolio.from_pd(np.full(DIM, P), lgd=1)
WITH_COUNTS = ["independence", "gaussian", "student", "clayton", "gumbel", "frank", "joe", "amh"]
WITH_COUNTS += [
    "survival-clayton",
    "survival-frank",
    "levy",
    "levy-fixed",
    "levy-mixed",
    "f1",
    "f2",
]
WITH_COUNTS += ["sato", "dirichlet", "survival-mixture"]


def runs_of(losses, count):
    """Ranges of whole batches of a stream are as independent as seeds are."""
    pieces = zip(losses.values.reshape(count, -1), losses.weights.reshape(count, -1), strict=True)
    return [dataclasses.replace(losses, values=x, weights=w) for x, w in pieces]


@pytest.mark.slow
@pytest.mark.parametrize("name", WITH_COUNTS)
def test_far_probabilities_are_exact_and_take_few_paths(name):
    copula = books.MODELS[name]([0] * DIM)
    pmf = default_count_pmf(copula, P)
    beyond = np.cumsum(pmf[::-1])[::-1]
    losses = simulate_losses(EVEN, copula, 1, 60_000, 1, tail=0.9999)
    counts = np.flatnonzero((beyond > 2e-5) & (beyond < 0.9))
    reached = np.rint(losses.values * DIM)[:, None] >= counts
    statistics.assert_means(reached * losses.weights[:, None], beyond[counts])
    shortfall = losses.expected_shortfall(0.9999)
    statistics.assert_estimates(
        shortfall, shortfall.stderr + 1e-12, books.shortfall_of_counts(pmf, 0.9999)
    )
    assert losses.effective_sample_size(0.9999) > 50 * 6  # Plain paths would have six.


@pytest.mark.slow
@pytest.mark.parametrize("name", WITH_COUNTS)
def test_intervals_cover_the_exact_values(name):
    copula = books.MODELS[name]([0] * DIM)
    runs = runs_of(simulate_losses(EVEN, copula, 1, 400 * 4096, 2, tail=0.999), 400)
    truth = books.shortfall_of_counts(default_count_pmf(copula, P), 0.999)
    statistics.assert_coverage([run.expected_shortfall(0.999) for run in runs], truth)
    statistics.assert_coverage([run.mean() for run in runs], P)


@pytest.mark.slow
def test_intervals_cover_a_quantile_without_atoms():
    """Comonotone names with a random loss: the far losses are a sum of two beta variables."""
    pool = Portfolio.from_pd([0.002, 0.002], lgd=0.5, lgd_std=np.sqrt(1 / 12))
    runs = runs_of(simulate_losses(pool, fc.GaussianCopula(1.0), 1, 2**21, 3, tail=0.999), 512)
    statistics.assert_coverage([run.value_at_risk(0.999) for run in runs], 0.5)
    statistics.assert_coverage([run.expected_shortfall(0.999) for run in runs], 2 / 3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "value", "error"),
    [("gaussian-sectors", 0.06317, 0.00007), ("student-sectors", 0.2071, 0.0002)],
)
def test_the_reference_book(name, value, error):
    pool = books.reference_book()
    losses = simulate_losses(pool, books.MODELS[name](pool.sectors), 1, 30_000, 1, tail=0.9997)
    shortfall, mean = losses.expected_shortfall(0.9997), losses.mean()
    assert shortfall.stderr < 0.003 * value
    statistics.assert_estimates(
        [shortfall, mean],
        [np.hypot(shortfall.stderr, error), mean.stderr],
        [value, pool.expected_loss(1)],
    )


@pytest.mark.parametrize(
    "copula",
    [fc.GaussianCopula(0.5, 5), fc.LevyFrailtyCopula(b.Gamma(1), 5), fc.ClaytonCopula(1, 5)],
    ids=str,
)
def test_pools_with_nothing_to_aim_at(copula):
    for pool, loss in [
        (Portfolio.from_pd([0] * 5), 0),
        (Portfolio.from_pd([1] * 5), 0.6),
        (Portfolio.from_pd([0.1] * 5, lgd=0), 0),
    ]:
        losses = simulate_losses(pool, copula, 1, 2000, 1, tail=0.99)
        assert losses.expected_shortfall(0.99) == approx(loss)
        assert losses.shortfall_contributions(0.99) == approx([loss / 5] * 5)
    rare = Portfolio.from_pd([1e-7] * 5, lgd=1)
    shortfall = simulate_losses(rare, copula, 1, 50_000, 1, tail=0.999).expected_shortfall(0.999)
    statistics.assert_estimates(shortfall, shortfall.stderr, 1e-4)


def test_weights_are_kept_and_explained():
    losses = simulate_losses(EVEN, fc.GaussianCopula(0.2, DIM), 1, 3000, 1, tail=0.999)
    assert "aimed at 99.9%" in repr(losses) and losses.tail == 0.999
    weights = losses.weights
    assert losses.effective_sample_size() == approx(weights.sum() ** 2 / (weights @ weights))
    restored = pickle.loads(pickle.dumps(losses))
    assert restored.expected_shortfall(0.999) == losses.expected_shortfall(0.999)
    assert (restored.shortfall_contributions(0.999) == losses.shortfall_contributions(0.999)).all()
    with pytest.warns(UserWarning, match="in effect only"):
        losses.value_at_risk(1 - 1e-12)
    with pytest.raises(ValueError, match="tail must be"):
        simulate_losses(EVEN, losses.copula, 1, 10, tail=99.9)
