import numpy as np
import pytest
from scipy import stats

import frailcop as fc
from support import approx, statistics

COPULA = fc.LevyFrailtyCopula(fc.bernstein.Gamma(1), 3)


def test_samples_follow_cdf_and_sf():
    law = fc.JointDistribution(COPULA, [stats.gamma(2), stats.Normal(), stats.poisson(3)])
    x, sample = np.array([2.0, 0.3, 2]), law.rvs(100_000, rng=1)
    counts = [(sample <= x).all(axis=1).sum(), (sample > x).all(axis=1).sum()]
    statistics.assert_frequencies(counts, len(sample), [law.cdf(x), law.sf(x)])


def test_density_is_zero_outside_a_margins_support():
    law = fc.JointDistribution(fc.IndependenceCopula(2), [stats.gamma(0.5), stats.uniform()])
    assert law.pdf([[-1, 0.5], [0, 2]]).tolist() == [0, 0]
    assert law.pdf([1, 0.5]) == approx(stats.gamma(0.5).pdf(1))
    assert np.isnan(law.pdf([-1, np.nan]))


def test_lifetimes():
    law = fc.Lifetimes(COPULA, [1, 2, 3])
    t, sample = np.array([0.5, 0.1, 0.2]), law.rvs(100_000, rng=2)
    statistics.assert_frequencies((sample > t).all(axis=1).sum(), len(sample), law.sf(t))
    assert law.logsf(1e4 * t) == approx(1e4 * law.logsf(t))
    assert law.sf([-1, 0, 0]) == 1
    assert fc.from_json(law.to_json()) == law


def test_errors():
    with pytest.raises(ValueError, match="3 of them"):
        fc.JointDistribution(COPULA, [stats.norm()] * 2)
    with pytest.raises(ValueError, match="valid parameters"):
        fc.JointDistribution(COPULA, stats.gamma(-1))
    with pytest.raises(ValueError, match=r"rates\[1\]"):
        fc.Lifetimes(COPULA, [1, 0, 1])
