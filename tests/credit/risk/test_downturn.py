"""Losses given default that rise with the severity of the default's cause."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import stats

import frailcop as fc
from frailcop import bernstein as b
from frailcop.credit import Given, Portfolio, simulate_losses, simulate_scenarios
from support import EXAMPLE_LOANS, approx
from support.books import MODELS, unequal_pool
from support.statistics import assert_distribution, assert_estimates

EQUAL = Portfolio.from_pd([0.02] * 200, 0.4, lgd_std=0.25, lgd_corr=0.5)
POOL = unequal_pool(60, pd=0.1).with_params(lgd_std=0.2, lgd_corr=0.9)
TAKERS = [
    *(x for x in MODELS if x.startswith(("student", "levy"))),
    *("independence", "gaussian", "gaussian-sectors", "gaussian-signs", "clayton", "gumbel"),
    *("frank", "joe", "amh", "exp-psi", "survival-clayton", "survival-gumbel", "survival-frank"),
]


def ranks_of_shares(losses):
    """The beta cdf at the share of one default on each of some paths, which are independent."""
    pool, listed = losses.pool, losses.defaults(slice(None))
    lgd, std = pool.lgd[listed.name], pool.lgd_std[listed.name]
    total = lgd * (1 - lgd) / std**2 - 1
    shares = listed.loss * pool.total_notional / pool.ead[listed.name]
    ranks = stats.beta.cdf(shares, lgd * total, (1 - lgd) * total)
    return ranks[listed.name == listed.path % len(pool)]


@pytest.mark.parametrize(
    ("copula", "corr", "shortfall", "error"),
    [
        (fc.GaussianCopula(0.2, 200), 0, 0.1145, 5e-5),
        (fc.GaussianCopula(0.2, 200), 0.5, 0.2012, 5e-5),
        (fc.LevyFrailtyCopula(b.ExponentialJumps(20), 200), 0, 0.1416, 4e-4),
        (fc.LevyFrailtyCopula(b.ExponentialJumps(20), 200), 0.5, 0.2284, 8e-4),
    ],
)
def test_reference_values(copula, corr, shortfall, error):
    losses = simulate_losses(EQUAL.with_params(lgd_corr=corr), copula, 1, 50_000, rng=1, tail=0.999)
    mean, found = losses.mean(), losses.expected_shortfall(0.999)
    assert_estimates(
        [mean, found], [mean.stderr, np.hypot(found.stderr, error)], [0.008, shortfall]
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", TAKERS)
def test_each_share_keeps_its_beta_distribution(name):
    losses = simulate_losses(POOL, MODELS[name](POOL.sectors), 1, 150_000, rng=1)
    assert_distribution(ranks_of_shares(losses), "uniform")
    assert_estimates(losses.mean(), losses.mean().stderr, POOL.expected_loss(1))


@pytest.mark.parametrize(("lgd", "std"), [(0.002, 0.02), (0.5, 0.49), (0.999, 1e-3), (0.3, 1e-6)])
def test_extreme_shares_keep_their_moments(lgd, std):
    pool = Portfolio.from_pd([1, 1], lgd, lgd_std=std, lgd_corr=0.5)
    losses = simulate_losses(pool, fc.GaussianCopula(0.2), 1, 200_000, rng=1)
    found = [losses.mean(), losses.std()]
    assert_estimates(found, [x.stderr for x in found], [lgd, std / 2**0.5])


def student_chances(rng, size):
    scale = np.sqrt(rng.chisquare(3, size) / 3)
    return stats.norm.cdf(
        (scale * stats.t(3).ppf(0.02) + 0.1**0.5 * rng.normal(size=size)) / 0.9**0.5
    )


def gumbel_chances(rng, size):
    return -np.expm1(-(np.log(0.98) ** 2) / (2 * rng.normal(size=size) ** 2))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("copula", "chances"),
    [(fc.StudentCopula(0.1, 3, 200), student_chances), (fc.GumbelCopula(2, 200), gumbel_chances)],
    ids=["student", "gumbel"],
)
@pytest.mark.parametrize("given", [None, Given(defaulted=[0])])
def test_against_a_naive_sampler(copula, chances, given):
    """The ranks of its severities are empirical. A given default weights a path by its chance."""
    rng = np.random.default_rng(0)
    p = np.sort(chances(rng, 2_000_000))
    scores, p = stats.norm.ppf((np.cumsum(p) - p / 2) / p.sum())[::5], p[::5]
    counts = rng.binomial(199, p) + 1 if given else rng.binomial(200, p)
    paths = np.arange(len(p)).repeat(counts)
    total = 0.4 * 0.6 / 0.25**2 - 1
    grid = np.linspace(-7, 7, 4001)
    table = stats.beta.ppf(stats.norm.cdf(grid), 0.4 * total, 0.6 * total)
    shares = np.interp(0.5 * scores[paths] + 0.75**0.5 * rng.normal(size=len(paths)), grid, table)
    naive = fc.LossSample(np.bincount(paths, shares, len(p)) / 200, p / p.mean() if given else None)
    points = [0.02, 0.1, 0.2, 0.35]
    found = simulate_losses(EQUAL, copula, 1, 200_000, rng=1, given=given).exceedance(points)
    expected = naive.exceedance(points)
    assert_estimates(found, np.hypot(found.stderr, expected.stderr), expected)


@pytest.mark.parametrize("name", ["student-sectors", "frank", "levy-mixed"])
def test_scenarios_share_their_shares_and_contributions_add_up(name):
    pools = [POOL, POOL, POOL.with_params(lgd_corr=0)]
    runs = simulate_scenarios(pools, MODELS[name](POOL.sectors), 1, 8000, rng=1, tail=0.99)
    assert_array_equal(runs[0].values, runs[1].values)
    shortfall = runs[0].expected_shortfall(0.99)
    assert shortfall > 1.2 * runs[2].expected_shortfall(0.99)
    assert runs[0].shortfall_contributions(0.99).sum() == approx(shortfall, rel=1e-9)


def test_it_is_saved_and_left_out_at_zero():
    assert fc.from_json(POOL.to_json()) == POOL != POOL.with_params(lgd_corr=0)
    assert "lgd_corr" not in POOL.with_params(lgd_corr=0).to_json()


def test_what_cannot_take_it_says_so():
    with pytest.raises(ValueError, match="give lgd_std too"):
        Portfolio.from_pd([0.1], lgd_corr=0.5)
    with pytest.raises(ValueError, match="lgd_corr"):
        POOL.with_params(lgd_corr=1.5)
    for name in ("sato", "gaussian-matrix", "nested-clayton", "mixture", "archimax"):
        with pytest.raises(NotImplementedError, match="cannot take lgd_corr"):
            simulate_losses(POOL, MODELS[name](POOL.sectors), 1, 10)
    copula = fc.GaussianCopula(0.2, 60)
    for job in (
        lambda: fc.credit.loss_std(POOL, copula, 1),
        lambda: fc.credit.compare_models(POOL, copula, 1),
        lambda: fc.credit.price_tranches(POOL, copula, [(0, 0.1)], method="monte_carlo"),
        lambda: fc.credit.price_kth_to_default(POOL, copula, 1),
    ):
        with pytest.raises(ValueError, match="only simulate_losses"):
            job()


def test_the_command_line(command):
    words = ["risk", EXAMPLE_LOANS, "--horizon", 1, "--paths", 20_000, "--seed", 1]
    code, output, _ = command(*words, "--lgd-std", 0.2, "--lgd-corr", 0.5)
    assert code == 0 and "correlation with the downturn 0.5" in output
