"""Draws given ranges, and given values that differ by row."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import stats

import frailcop as fc
from registry import COPULAS
from support.statistics import assert_distribution, assert_frequencies, assert_same_frequencies

CONDITIONAL = {name: x for name, x in COPULAS.items() if not x._why_no_conditionals()}
LEVY = fc.LevyFrailtyCopula(fc.bernstein.Gamma(1), 3)


def assert_follows_boxes(copula, u, lower, upper):
    """Each component in turn is cut at its median, and the box gives that part's probability."""
    tops = np.where(np.eye(copula.dim, dtype=bool), np.quantile(u[:200], 0.5, axis=0), upper)
    u = u[200:]
    assert ((u > lower) & (u <= upper)).all()
    chances = copula.box_probability(lower, tops) / copula.box_probability(lower, upper)
    assert_frequencies([(u <= top).all(axis=1).sum() for top in tops], len(u), chances)


@pytest.mark.slow
@pytest.mark.parametrize("copula", COPULAS.values(), ids=COPULAS)
def test_every_family_takes_ranges(copula):
    lower, upper = np.zeros(copula.dim), np.ones(copula.dim)
    (lower[0], upper[0]), lower[-1] = (0.2, 0.9), 0.4
    ranges = {0: (0.2, 0.9), copula.dim - 1: (0.4, np.inf)}
    assert_follows_boxes(
        copula, copula.conditional_rvs({}, 3000, rng=1, ranges=ranges), lower, upper
    )


@pytest.mark.parametrize(
    "copula",
    [fc.GumbelCopula(2, 3), fc.StudentCopula(0.5, 3, 3), fc.ClaytonCopula(1, 3).survival(), LEVY],
    ids=["gumbel", "student", "survival", "shocks"],
)
def test_a_rare_event(copula):
    lower = np.array([1 - 1e-8, 0, 1 - 1e-7])
    u = copula.conditional_rvs(None, 1000, rng=1, ranges={2: (lower[2], 1), 0: (lower[0], 1)})
    assert_follows_boxes(copula, u, lower, np.ones(3))


@pytest.mark.parametrize("name", ["gumbel", "gaussian-sectors", "nested-joe", "sato", "dirichlet"])
def test_ranges_with_exact_values(name):
    copula = COPULAS[name]
    free = copula.conditional_rvs({1: 0.8}, 20_000, rng=2)
    found = copula.conditional_rvs({1: 0.8}, 5000, rng=1, ranges={0: (0.85, 1), 2: (0.3, 0.95)})
    free = free[(free[:, 0] > 0.85) & (abs(free[:, 2] - 0.625) < 0.325)]
    events = [np.c_[u > 0.9, u > 0.6, u == 0.8] for u in (found, free)]
    assert_same_frequencies(*events)


@pytest.mark.parametrize("name", ["clayton", "student", "mixture-dense", "levy-stable", "sato"])
def test_values_that_differ_by_row(name):
    """Given uniform values, the rows are those of the copula itself."""
    copula, first = COPULAS[name], np.random.default_rng(0).random(1500)
    u = copula.conditional_rvs({0: first}, 1500, rng=1)
    assert_array_equal(u[:, 0], first)
    corners = np.ones((3, copula.dim))
    corners[:, :2] = [[0.3, 0.3], [0.8, 0.5], [1, 0.9]]
    assert_frequencies([(u <= x).all(axis=1).sum() for x in corners], 1500, copula.cdf(corners))


@pytest.mark.parametrize("copula", CONDITIONAL.values(), ids=CONDITIONAL)
def test_the_first_rows_are_the_same_for_any_size(copula):
    few, many = (copula.conditional_rvs({0: 0.7}, size, rng=1) for size in (20, 90))
    assert_array_equal(few, many[:20])


@pytest.mark.parametrize(
    ("copula", "given", "ranges", "message"),
    [
        (fc.IndependenceCopula(3), {}, {0: (0, 1e-9), 1: (0, 1e-9)}, "probability is 1e-18"),
        (COPULAS["f1"], {}, {0: (1 - 1e-12, 1)}, "probability is 1e-12"),
        (fc.GaussianCopula(0, 3), {0: 0.5}, {1: (0, 1e-9), 2: (0, 1e-9)}, "is about 1e-18"),
        (LEVY, {0: 0.5}, {1: (0, 1e-12)}, "given the exact values is below about"),
        (LEVY, {}, {1: (1, 2)}, "probability zero"),
        (LEVY, {}, {1: (0.5, 0.5)}, "range of 1 is empty"),
        (LEVY, {}, {1: 0.5}, r"a pair \(low, high\)"),
        (LEVY, {}, {1: (np.nan, 0.5)}, "ranges"),
        (LEVY, {1: 0.5}, {1: (0, 1)}, "both an exact value and a range"),
        (LEVY, {1: [0.5, 0.6]}, None, "one for each of the 1000 rows"),
        (LEVY, {}, None, "both empty"),
    ],
)
def test_refusals(copula, given, ranges, message):
    with pytest.raises(ValueError, match=message):
        copula.conditional_rvs(given, 1000, rng=1, ranges=ranges)


def test_on_the_scales_of_the_margins():
    margins = {"x": stats.expon(), "n": stats.poisson(2), "y": stats.norm()}
    joint = fc.JointDistribution(fc.IndependenceCopula(3), margins)
    rows = joint.conditional_rvs({"y": -3}, 3000, rng=1, ranges={"x": (50, np.inf), "n": (0, 2)})
    assert_distribution(rows[:, 0] - 50, "expon")
    assert set(rows[:, 1]) == {1, 2} and (rows[:, 2] == -3).all()
    assert_frequencies((rows[:, 1] == 1).sum(), 3000, 0.5)


@pytest.mark.parametrize(
    "margin",
    [
        fc.EmpiricalMargin([0, 0, 1, 2]),
        stats.poisson(1),
        fc.InfinitelyDivisible(fc.bernstein.ExponentialJumps(1)),
    ],
    ids=["empirical", "poisson", "tweedie"],
)
def test_an_atom_is_a_range(margin):
    joint = fc.JointDistribution(fc.GumbelCopula(3), [margin, stats.uniform()])
    values = np.arange(4000) % 2
    rows = joint.conditional_rvs({0: values}, 4000, rng=1)
    assert_array_equal(rows[:, 0], values)
    assert_distribution(rows[::2, 1], lambda v: joint.cdf(np.c_[0 * v, v]) / margin.cdf(0))
    with pytest.raises(ValueError, match="not inside the support"):
        joint.conditional_rvs({0: -1}, 1)
