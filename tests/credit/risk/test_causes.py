"""Importance sampling of tails with several causes, and of paths on which many names default."""

import functools

import numpy as np
import pytest
from core.test_vector import PATHS, on_path
from scipy import special, stats

import frailcop as fc
from frailcop import bernstein as b
from frailcop.credit import (
    Portfolio,
    default_count_pmf,
    loss_distribution,
    simulate_losses,
    simulate_scenarios,
)
from support import approx, books, statistics

LEVEL = 0.9997


def classes(*rows):
    """Each row has a number of names, their PD and their exposure. It is a sector."""
    counts, pds, exposures = np.transpose(rows)
    pds, exposures, sectors = (
        np.repeat(x, counts.astype(int)) for x in (pds, exposures, range(len(rows)))
    )
    return Portfolio.from_pd(pds, 1, exposures, sectors=sectors)


def assert_honest(estimates, truth):
    """There is no bias, and the intervals cover."""
    statistics.assert_means(np.array(estimates), truth)
    statistics.assert_coverage(estimates, truth)


def shortfalls(pool, copula, size, level=LEVEL):
    runs = (simulate_losses(pool, copula, 1, size, seed, tail=level) for seed in range(60))
    return [run.expected_shortfall(level) for run in runs]


@pytest.mark.slow
def test_any_of_twenty_sectors_can_cause_the_tail():
    pool = classes(*[(20, 0.002, 1)] * 20)
    pmf = functools.reduce(np.convolve, [default_count_pmf(fc.GaussianCopula(0.6, 20), 0.002)] * 20)
    truth = books.shortfall_of_counts(pmf, LEVEL)
    assert truth == approx(0.046499, rel=2e-5)
    found = shortfalls(pool, fc.GaussianCopula.from_sectors(pool.sectors, 0.6, 0), 50_000)
    assert_honest(found, truth)
    assert np.std(found) < 0.005 * truth


@pytest.mark.slow
@pytest.mark.parametrize("level", [LEVEL, 0.99999])
@pytest.mark.parametrize(
    "build",
    [
        lambda d: fc.LevyFrailtyCopula(b.Gamma(39), d),
        lambda d: fc.GaussianCopula(0.1, d),
        lambda d: fc.DirichletCopula(50, d),
    ],
)
def test_large_safe_names_cause_the_tail(build, level):
    pool = classes((3, 1e-4, 100), (2, 1e-5, 150), (200, 0.03, 1))
    copula = build(len(pool))
    truth = loss_distribution(pool, copula, 1).expected_shortfall(level)
    found = shortfalls(pool, copula, 10_000, level)
    assert_honest(found, truth)
    assert np.std(found) < 0.02 * truth


@pytest.mark.slow
@pytest.mark.parametrize("pd", [3e-4, 1e-6])
@pytest.mark.parametrize(
    "copula",
    [fc.SatoFrailtyCopula(b.Gamma(2), 100), fc.LevyFrailtyCopula(b.Stable(0.9), 100)],
    ids=str,
)
def test_safe_names_under_shocks(copula, pd):
    truth = books.shortfall_of_counts(default_count_pmf(copula, pd), LEVEL)
    assert_honest(shortfalls(classes((100, pd, 1)), copula, 20_000), truth)


def test_each_scenario_has_its_share_of_the_paths():
    base = classes((100, 0.005, 1), (100, 0.005, 1))
    copula = fc.GaussianCopula.from_sectors(base.sectors, 0.3, 0)
    stresses = [np.repeat(x, 100) for x in ([1, 1], [10, 1], [1, 10])]
    pools = [base.with_params(hazard=base.hazard * x) for x in stresses]
    together = simulate_scenarios(pools, copula, 1, 20_000, 1, tail=LEVEL)
    for pool, losses in zip(pools, together, strict=True):
        apart = simulate_losses(pool, copula, 1, 20_000, 1, tail=LEVEL)
        assert losses.effective_sample_size(LEVEL) > apart.effective_sample_size(LEVEL) / 3.5 > 500
        halves = (default_count_pmf(fc.GaussianCopula(0.3, 100), pd) for pd in pool.pd[[0, -1]])
        shortfall = losses.expected_shortfall(LEVEL)
        truth = books.shortfall_of_counts(np.convolve(*halves), LEVEL)
        statistics.assert_estimates(shortfall, shortfall.stderr, truth)


@pytest.mark.slow
def test_a_rare_cause_has_its_part_of_the_value_at_risk():
    pool = classes((100, 0.05, 1), (100, 0.001, 1))
    copula = fc.GaussianCopula.from_sectors(pool.sectors, {"0": 0.05, "1": 0.6}, 0)
    first = default_count_pmf(fc.GaussianCopula(0.05, 100), 0.05)
    second = default_count_pmf(fc.GaussianCopula(0.6, 100), 0.001)
    pmf = np.convolve(first, second)
    edge = np.searchsorted(np.cumsum(pmf), LEVEL)
    truth = np.convolve(first * np.arange(101), second)[edge] / pmf[edge] / 200
    assert truth == approx(0.040147, rel=2e-5)
    runs = (simulate_losses(pool, copula, 1, 20_000, seed, tail=LEVEL) for seed in range(100))
    parts = [run.value_at_risk_contributions(LEVEL, "sector")["0"] for run in runs]
    statistics.assert_coverage(parts, truth, most=0.99)


def test_paths_stay_plain_where_importance_sampling_does_not_help():
    terms = classes((3, 0.9, 1)), fc.GaussianCopula(0.9, 3), 1, 1000, 1
    with pytest.warns(UserWarning, match="does not help at this level, so the paths are plain"):
        losses = simulate_losses(*terms, tail=0.99)
    assert losses.tail is None and (losses.values == simulate_losses(*terms).values).all()


def dense_defaults():
    """P-values of the default frequencies of a risky portfolio, and of the variance of its loss."""
    pds = np.sort(np.random.default_rng(0).uniform(0.02, 0.9, 3001))
    pool = Portfolio.from_pd(pds, 1, sectors=np.arange(len(pds)) // 100)
    p_values = []
    for name in ["gaussian", "student-sectors", "clayton", "survival-gumbel", "levy", "f1", "sato"]:
        copula = books.MODELS[name](pool.sectors)
        losses = simulate_losses(pool, copula, 1, 20_000, 1)
        parts, std = losses.shortfall_contributions(1e-9), losses.std()
        scores = (parts - pds / len(pds)) / parts.stderr
        scores = np.r_[scores, (std - fc.credit.loss_std(pool, copula, 1)) / std.stderr]
        p_values += (2 * special.ndtr(-abs(scores))).tolist()
    counts = simulate_losses(classes((3001, 0.3, 1)), fc.IndependenceCopula(3001), 1, 200_000, 1)
    marks = np.arange(840, 960, 10)
    below = (np.rint(counts.values * 3001)[:, None] <= marks).sum(axis=0)
    exact = stats.binom.cdf(marks, 3001, 0.3)
    return p_values + statistics.binomial_p_values(below, len(counts), exact).tolist()


@pytest.mark.slow
@pytest.mark.parametrize("path", PATHS)
def test_the_vector_pass_keeps_the_distribution(path):
    code = "from credit.risk.test_causes import *\nprint(json.dumps(dense_defaults()))"
    statistics.assert_not_rejected(on_path(path, code))


@pytest.mark.slow
def test_large_names_that_both_jumps_and_drift_can_kill():
    """Whichever way one is forced, the others must be made likelier as the weights assume."""
    pool = Portfolio.from_pd([0.01] * 4 + [0.03] * 60, 1, [100, 90, 80, 70] + [1] * 60)
    copula = fc.LevyFrailtyCopula(fc.bernstein.Drift() + 30 * fc.bernstein.Gamma(30), 64)
    found = simulate_losses(pool, copula, 1, 4_000_000, rng=1, tail=0.9999).exceedance(0.4501)
    exact = fc.credit.loss_distribution(pool, copula, 1)
    statistics.assert_estimates(found, found.stderr, exact.pmf[exact.values > 0.4501].sum())
