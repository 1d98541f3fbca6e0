"""Sums of margins, years of events, and what is paid of them."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import frailcop as fc
from support import approx, shared
from support.statistics import assert_estimates, assert_frequencies

JOINT = fc.JointDistribution(
    fc.GumbelCopula(1.5, 3),
    {"fire": stats.lognorm(1), "motor": stats.gamma(2), "theft": fc.EmpiricalMargin([0, 0, 4])},
)


def test_ten_lomax_margins_add_up_to_a_beta_prime():
    joint = fc.JointDistribution(fc.ClaytonCopula(1 / 3, 10).survival(), stats.lomax(3))
    total = joint.aggregate(1_000_000, rng=1)
    found = [total.mean(), total.value_at_risk(0.995), total.expected_shortfall(0.995)]
    assert_estimates(found, [x.stderr for x in found], [5, 31.9626, 49.6383])
    parts = total.shortfall_contributions(0.995)
    assert_estimates(parts, parts.stderr, 4.96383)


def test_rating_migration_of_two_bonds():
    """The example of Gupton, Finger and Bhatia, "CreditMetrics, Technical Document"."""
    bbb = fc.EmpiricalMargin(
        [109.37, 109.19, 108.66, 107.55, 102.02, 98.10, 83.64, 51.13],
        [0.02, 0.33, 5.95, 86.93, 5.30, 1.17, 0.12, 0.18],
    )
    a = fc.EmpiricalMargin(
        [106.59, 106.49, 106.30, 105.64, 103.15, 101.39, 88.71, 51.13],
        [0.09, 2.27, 91.05, 5.52, 0.74, 0.26, 0.01, 0.06],
    )
    joint = fc.JointDistribution(fc.GaussianCopula(0.3), [bbb, a])
    corners = joint.cdf([[107.55, 106.3], [107, 106], [107.55, 106], [107, 106.3]])
    assert corners @ [1, 1, -1, -1] == approx(0.7969, abs=5e-5)
    total = joint.aggregate(2_000_000, rng=1)
    assert_frequencies(np.isclose(total.values, 213.85).sum(), len(total), corners @ [1, 1, -1, -1])
    found = [total.mean(), total.std()]
    assert_estimates(found, [np.hypot(x.stderr, 3e-4) for x in found], [213.285, 3.374])
    assert total.value_at_risk(0.01) == approx(204.40, 1e-12)


@pytest.mark.parametrize("level", [0.3, 0.99])
def test_it_is_the_sample_of_the_rows(level):
    """The parts of the worst rows are kept, and those of the others are drawn again."""
    exposures = {"theft": -0.5, "fire": 2, "motor": 1}
    stored = fc.LossSample(JOINT.rvs(40_000, rng=1) * [2, 1, -0.5])
    total = pickle.loads(pickle.dumps(JOINT.aggregate(40_000, 1, exposures, workers=2)))
    mask = stored.parts[:, 2] < 0
    for ours, theirs in [(total, stored), (total.where(mask), stored.where(mask))]:
        for measure in ("shortfall_contributions", "value_at_risk_contributions"):
            found, expected = (getattr(x, measure)(level) for x in (ours, theirs))
            assert_allclose(found, expected, rtol=1e-9)
            assert found.names == JOINT.names
    assert_allclose(
        total.shortfall_contributions(level).stderr,
        stored.shortfall_contributions(level).stderr,
        rtol=1e-6,
    )
    assert_allclose(total.to_frame().fire, stored.parts[:, 0])
    joined = fc.LossSample.concat([total, JOINT.aggregate(99, 2, pd.Series(exposures))])
    assert joined.shortfall_contributions(level).sum() == approx(joined.expected_shortfall(level))


@pytest.mark.parametrize(
    ("frequency", "counts"),
    [(2.5, stats.poisson(2.5)), (stats.nbinom(2, 0.4), stats.nbinom(2, 0.4))],
    ids=["poisson", "negative binomial"],
)
def test_a_year_of_events(frequency, counts):
    """Given n events of two independent exponentials, the total has a gamma distribution."""
    years = fc.JointDistribution(fc.IndependenceCopula(2), stats.expon()).aggregate(
        200_000, 1, frequency=frequency
    )
    points, n = np.array([0, 1, 5, 20]), np.arange(1, 200)[:, None]
    expected = (counts.pmf(n) * stats.gamma(2 * n).sf(points)).sum(axis=0)
    assert_frequencies((years.values[:, None] > points).sum(axis=0), len(years), expected)


@pytest.mark.parametrize("frequency", [None, 0.01, 7, 30_000])
def test_a_row_is_the_same_in_any_call(frequency):
    size = 30 if frequency == 30_000 else 30_000
    whole, few = (
        JOINT.aggregate(n, 1, frequency=frequency, workers=k)
        for n, k in [(size, 2), (size // 3, 1)]
    )
    assert_array_equal(few.values, whole.values[: size // 3])
    assert whole.shortfall_contributions(0.2).sum() == approx(whole.expected_shortfall(0.2))


def test_payouts_by_line_and_by_event():
    x = JOINT.rvs(5000, rng=1)
    by_line = JOINT.aggregate(5000, 1, payout=lambda events: (events - 1).clip(0, 3))
    assert_allclose(by_line.values, (x - 1).clip(0, 3).sum(axis=1))
    layer = JOINT.aggregate(5000, 1, payout=lambda events: (events.sum(axis=1) - 5).clip(0, 10))
    paid = (x.sum(axis=1) - 5).clip(0, 10)
    assert_allclose(layer.to_frame()[list(JOINT.names)], x * (paid / x.sum(axis=1))[:, None])


def said_by(job):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        job()
    return " ".join(str(x.message) for x in caught)


@pytest.mark.parametrize(
    ("margin", "options", "of_mean", "of_shortfall"),
    [
        (stats.pareto(0.9), {}, "no mean", "no mean"),
        (stats.pareto(2), {}, "no variance", "no variance"),
        (stats.pareto(0.9), {"exposures": [-1, 1]}, "no mean", ""),
        (stats.pareto(0.9), {"exposures": [0, 1]}, "", ""),
        (stats.pareto(0.9), {"payout": lambda x: x.clip(max=100)}, "", ""),
        (stats.pareto(1.5), {"payout": lambda x: (x - 5).clip(0)}, "no variance", "no variance"),
        (stats.pareto(2.2), {}, "", ""),
        (stats.lognorm(3), {}, "", ""),
        (stats.cauchy(), {}, "no mean", "no mean"),
        (stats.yulesimon(1.8), {}, "no variance", "no variance"),
        (fc.InfinitelyDivisible(fc.bernstein.Stable(0.5)), {}, "no mean", "no mean"),
    ],
)
def test_missing_moments(margin, options, of_mean, of_shortfall):
    joint = fc.JointDistribution(fc.GumbelCopula(2), {"heavy": margin, "light": stats.norm()})
    total = joint.aggregate(2000, 1, **options)
    for job, cause in [
        (total.mean, of_mean),
        (lambda: total.expected_shortfall(0.9), of_shortfall),
    ]:
        assert f"'heavy' has {cause}" in said_by(job) if cause else not said_by(job)
    assert not said_by(lambda: (total.value_at_risk(0.9), total.exceedance(3), repr(total)))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"exposures": [1, 2]}, "exposures"),
        ({"exposures": {"fire": 1, "flood": 1, "motor": 1}}, "overlap only in part"),
        ({"exposures": {"x": 1, "y": 1, "z": 1}}, "no component 'x'"),
        ({"frequency": -1}, "frequency"),
        ({"frequency": stats.gamma(2)}, "whole numbers"),
        ({"payout": 3}, "must be a function"),
        ({"payout": lambda x: x[:, :2]}, "must return the shape"),
        ({"payout": lambda x: x * np.nan}, "total of row 0 is nan"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(ValueError, match=message):
        JOINT.aggregate(100, 1, **options)


def test_a_payout_that_changes_is_found_out():
    rng = np.random.default_rng(0)
    total = JOINT.aggregate(1000, 1, payout=lambda x: x * rng.random(x.shape))
    with pytest.raises(ValueError, match="payout gives other results"):
        total.shortfall_contributions(0.1)


@pytest.mark.slow
def test_from_the_danish_file_to_a_layer():
    fires = pd.read_csv(shared("data/danish_fire.csv"))[["Building", "Contents", "Profits"]]
    joint = fc.JointDistribution.from_data(fires, fc.GumbelCopula(1.5))
    years = joint.aggregate(
        20_000, rng=1, frequency=len(fires) / 11, payout=lambda x: (x.sum(axis=1) - 10).clip(0, 40)
    )
    parts = years.shortfall_contributions(0.99)
    assert parts.names == tuple(fires) and parts.sum() == approx(years.expected_shortfall(0.99))
    gross = joint.aggregate(20_000, rng=1, frequency=len(fires) / 11).mean()
    assert_estimates(gross, gross.stderr, fires.to_numpy().sum() / 11)
