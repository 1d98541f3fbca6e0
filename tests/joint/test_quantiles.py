"""The tables of quantiles, against each margin's own functions."""

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

import frailcop as fc
from frailcop._numerics.margins import Distribution
from frailcop.joint.margins import MarginList
from support import approx

LOGITS = np.r_[np.random.default_rng(0).uniform(-16, 16, 4000), -30, 30, 0]
MARGINS = {
    "lognormal": stats.lognorm(3),
    "student": stats.t(2.5, 10),
    "normal": stats.norm(),
    "gamma": stats.gamma(0.05),
    "beta": stats.beta(0.3, 4),
    "pareto": stats.genpareto(1.5),
    "kink": stats.triang(0.3),
    "gap": stats.rv_histogram(([1, 0, 3], [0, 1, 2, 5]), density=False),
    "newer": stats.exp(stats.Normal()),
    "tweedie": fc.InfinitelyDivisible(fc.bernstein.ExponentialJumps(1), 1.3),
    "poisson": stats.poisson(4),
    "wide": stats.poisson(1e6, loc=0.5),
    "long": stats.nbinom(0.2, 1e-3),
    "table": stats.rv_discrete(values=([0.5, 2, 7], [0.2, 1e-6, 0.8 - 1e-6]))(loc=1),
    "empirical": fc.EmpiricalMargin(np.arange(3000) % 997 // 2, np.arange(3000) ** 2),
}


def tabulated(margin, logits):
    return MarginList(margin, 1).to_quantiles(np.array(logits, float), logits=True)


@pytest.mark.parametrize("margin", MARGINS.values(), ids=MARGINS)
def test_relative_accuracy_in_both_tails(margin):
    expected = Distribution(margin).exceeded_with(-LOGITS)
    if Distribution(margin).is_discrete:
        assert_array_equal(tabulated(margin, LOGITS), expected)
    else:
        near_zero = 1e-13 * (abs(LOGITS) < 2)
        assert (
            abs(tabulated(margin, LOGITS) - expected) <= 1e-10 * abs(expected) + near_zero
        ).all()


@given(st.floats(0.05, 50), st.floats(0.05, 50))
def test_any_beta(a, b):
    margin = stats.beta(a, b)
    expected = Distribution(margin).exceeded_with(-LOGITS[:200])
    assert_allclose(tabulated(margin, LOGITS[:200]), expected, rtol=1e-9, atol=1e-300)


class Counting:
    def __init__(self, ppf):
        self.function, self.calls, self.cdf = ppf, 0, None

    def ppf(self, q):
        self.calls += np.size(q)
        return self.function(q)


def test_only_the_cell_of_a_jump_calls_the_margin():
    margin = Counting(lambda q: np.where(q < 0.3, 0, 1 + q**2))
    joint = fc.JointDistribution(fc.GumbelCopula(2), margin)
    u = joint.copula.rvs(100_000, rng=1)
    assert_allclose(joint.rvs(100_000, rng=1), margin.function(u), rtol=1e-12, atol=0)
    assert margin.calls < 0.03 * u.size


def test_a_margin_that_no_table_follows():
    margin = Counting(lambda q: np.floor(q * 10**6))
    joint = fc.JointDistribution(fc.FrankCopula(2), [margin, stats.norm()])
    expected = margin.function(joint.copula.rvs(5000, rng=1)[:, 0])
    assert_array_equal(joint.rvs(5000, rng=1)[:, 0], expected)


def test_a_margins_faults_reach_the_caller():
    for ppf, error in [
        (lambda q: np.where(q < 0.9, q, np.nan), ValueError),
        (lambda q: q * (1 // (len(q) == 1)), ZeroDivisionError),
    ]:
        with pytest.raises(error):
            fc.JointDistribution(fc.FrankCopula(2), Counting(ppf)).rvs(10)


@pytest.mark.slow
def test_a_root_search_is_replaced_by_the_density():
    def density(x):
        root = mpmath.sqrt(1 + x * x)
        return 2 * mpmath.besselk(1, 2 * root) / (mpmath.pi * root) * mpmath.exp(3**0.5 + x)

    logits = [-25, -9, -0.3, 4, 25]
    for logit, x in zip(logits, tabulated(stats.norminvgauss(2, 1), logits), strict=True):
        ends = x + np.sign(logit) * np.array([0, 1, 3, 9, 27, 60])
        assert float(abs(mpmath.quad(density, ends))) == approx(special.expit(-abs(logit)), 1e-9)


@pytest.mark.parametrize(
    "margin",
    [stats.exponnorm(1.5), stats.foldnorm(1), stats.argus(1), stats.recipinvgauss(0.7)],
    ids=lambda x: x.dist.name,
)
def test_other_families_without_a_formula(margin):
    logits = np.array([-8, -1, 0.5, 8.0])
    assert_allclose(margin.cdf(tabulated(margin, logits)), special.expit(logits), rtol=1e-8)


def test_a_row_is_the_same_in_any_call():
    def joint():
        return fc.JointDistribution(fc.GumbelCopula(2, len(MARGINS)), MARGINS)

    whole = joint().rvs(20_000, rng=1, workers=2)
    assert_array_equal(joint().rvs(1, rng=1), whole[:1])
    assert_array_equal(joint().rvs(777, rng=1, start=9001), whole[9001:9778])
    assert joint().rvs(0).shape == (0, len(MARGINS))
