"""The likelihood of default counts, against sums over subsets, quadrature and mpmath."""

import itertools
import math

import mpmath as mp
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special, stats

import frailcop as fc
from frailcop import bernstein as b
from frailcop.credit import DefaultHistory
from frailcop.credit.history.counts import Likelihood
from frailcop.credit.history.families import with_dim
from support import approx, oracles

FAMILIES = {
    "independence": fc.IndependenceCopula(2),
    "gaussian": fc.GaussianCopula(0.3),
    "student": fc.StudentCopula(0.2, 4),
    "clayton": fc.ClaytonCopula(0.7),
    "survival clayton": fc.ClaytonCopula(0.2).survival(),
    "gumbel": fc.GumbelCopula(1.3),
    "survival gumbel": fc.GumbelCopula(1.3).survival(),
    "frank": fc.FrankCopula(2),
    "joe": fc.JoeCopula(1.4),
    "amh": fc.AMHCopula(0.5),
    "gamma shocks": fc.LevyFrailtyCopula(b.Gamma(3), 2),
    "killed shocks": fc.LevyFrailtyCopula(b.Drift() + 0.1 * b.Killing() + b.FixedJumps(0.5), 2),
    "survival shocks": fc.LevyFrailtyCopula(b.Stable(0.7), 2).survival(),
    "sato": fc.SatoFrailtyCopula(2 * b.Gamma(1), 2),
    "mixture": fc.MixtureCopula([fc.GumbelCopula(2), fc.LevyFrailtyCopula(b.Gamma(1), 2)], [1, 3]),
}
each_family = pytest.mark.parametrize("copula", FAMILIES.values(), ids=FAMILIES)


def one_year(obligors, defaults):
    return DefaultHistory([obligors], [defaults])


@each_family
def test_a_small_year_is_a_box_of_the_copula(copula):
    obligors, defaults, pds = [2, 1, 2], [1, 0, 2], np.array([0.3, 0.05, 0.12])
    levels, failed = 1 - np.repeat(pds, obligors), np.array([1, 0, 0, 1, 1], bool)
    box = with_dim(copula, 5).box_probability(levels * failed, np.where(failed, 1, levels))
    assert one_year(obligors, defaults).loglik(copula, pds) == approx(math.log(2 * box), 1e-6)


@each_family
def test_the_outcomes_add_up_to_one_and_have_the_right_means(copula):
    outcomes = np.array(list(itertools.product(range(8), range(5))))
    history, logits = DefaultHistory([[7, 4]] * 40, outcomes), special.logit([0.2, 0.03])
    logs, slopes = Likelihood(history, copula).with_slopes(logits)
    assert np.exp(logs).sum() == approx(1, 1e-8)
    assert np.exp(logs) @ outcomes == approx([1.4, 0.12], 1e-7)
    assert np.exp(logs) * outcomes[:, 0] @ slopes == approx([7 * 0.16, 0], abs=1e-4)


@pytest.mark.parametrize("corr", [1e-6, 0.2, 0.97])
@pytest.mark.parametrize("defaults", [[0, 0], [3, 900], [400, 2], [5000, 100_000]])
def test_a_narrow_or_lopsided_gaussian_integrand(corr, defaults):
    obligors, pds, z = [5000, 100_000], [0.001, 0.02], np.linspace(-120, 120, 2_000_001)
    x = (special.ndtri(pds)[:, None] + corr**0.5 * z) / (1 - corr) ** 0.5
    logs = defaults @ special.log_ndtr(x) + np.subtract(obligors, defaults) @ special.log_ndtr(-x)
    logs += stats.norm.logpdf(z) + np.log(z[1] - z[0])
    if logs.argmax() in (0, len(z) - 1):  # So far out, only the order of the values is checked.
        assert one_year(obligors, defaults).loglik(fc.GaussianCopula(corr), pds) > logs.max()
        return
    ways = sum(math.log(math.comb(n, m)) for n, m in zip(obligors, defaults, strict=True))
    found = one_year(obligors, defaults).loglik(fc.GaussianCopula(corr), pds)
    assert found == approx(special.logsumexp(logs) + ways, rel=1e-9, abs=1e-7)


@pytest.mark.parametrize("df", [0.8, 5, 3000])
def test_a_large_student_year(df):
    obligors, defaults, z = np.array([3000, 400]), np.array([4, 31]), np.linspace(-12, 12, 4001)
    thresholds = stats.t.ppf([0.002, 0.06], df)

    def given_scale(log_scale):
        x = (np.exp(log_scale) * thresholds[:, None] + 0.1**0.5 * z) / 0.9**0.5
        logs = stats.binom.logpmf(defaults[:, None], obligors[:, None], special.ndtr(x))
        both = np.exp(logs.sum(axis=0))
        square = df * np.exp(2 * log_scale)
        return both @ stats.norm.pdf(z) * (z[1] - z[0]) * stats.chi2.pdf(square, df) * 2 * square

    nodes = np.linspace(*([-12, 1] if df < 10 else [-0.2, 0.2]), 600)
    truth = integrate.trapezoid([given_scale(x) for x in nodes], nodes)
    found = one_year(obligors, defaults).loglik(fc.StudentCopula(0.1, df), [0.002, 0.06])
    assert found == approx(math.log(truth), abs=1e-7)


@pytest.mark.parametrize("psi", [b.Gamma(150), b.Stable(0.9), b.Drift() + b.ExponentialJumps(40)])
def test_shocks_far_below_the_range_of_doubles(psi):
    """Two ratings of one PD are one rating, whose probability is a difference of high order."""
    size, count, p = 40_000, 400, 0.004
    with mp.workdps(1500):
        exact = oracles.exact_psi(psi)
        hazard = -mp.log1p(-mp.mpf(p)) / exact(1)
        terms = [
            (-1) ** k * math.comb(count, k) * mp.exp(-hazard * exact(size - count + k))
            for k in range(count + 1)
        ]
        truth = mp.log(mp.fsum(terms) * math.comb(30_000, 150) * math.comb(10_000, 250))
    found = one_year([30_000, 10_000], [150, 250]).loglik(fc.LevyFrailtyCopula(psi, 2), p)
    assert found == approx(float(truth), 1e-9)


@given(st.lists(st.tuples(st.integers(0, 300), st.integers(1, 2000)), min_size=1, max_size=3))
def test_shocks_without_jumps_are_binomial(counts):
    defaults, survivors = np.transpose(counts)
    pds = [0.4, 0.001, 0.05][: len(counts)]
    found = one_year(defaults + survivors, defaults).loglik(fc.LevyFrailtyCopula(b.Drift(), 2), pds)
    assert found == approx(stats.binom.logpmf(defaults, defaults + survivors, pds).sum(), abs=1e-7)


@pytest.mark.parametrize("size", [300, 3_000_000])
def test_a_gamma_frailty_in_a_large_year(size):
    """The few defaults keep the difference short."""
    theta, p, count = 0.4, 10 / size, 37
    with mp.workdps(400):
        scale = (1 - mp.mpf(p)) ** -mp.mpf(theta) - 1
        terms = [
            (-1) ** k
            * math.comb(count, k)
            * (1 + scale * (size - count + k)) ** (-1 / mp.mpf(theta))
            for k in range(count + 1)
        ]
        truth = float(mp.log(mp.fsum(terms) * math.comb(size, count)))
    assert one_year([size], [count]).loglik(fc.ClaytonCopula(theta), p) == approx(truth, 1e-7)


def test_pds_of_zero_and_one():
    history, copula = one_year([5, 9, 3], [0, 2, 3]), fc.GumbelCopula(1.5)
    assert history.loglik(copula, [0, 0.1, 1]) == approx(one_year([9], [2]).loglik(copula, 0.1))
    assert history.loglik(copula, [0, 0, 1]) == -math.inf == history.loglik(copula, [1, 0.1, 1])


def test_labels_decide():
    obligors = pd.DataFrame({"A": [50, 60], "B": [20, 30]}, index=[2001, 2002])
    defaults = pd.DataFrame({"B": [4, 2], "A": [1, 0]}, index=[2002, 2001])
    history = DefaultHistory(obligors, defaults)
    assert history == DefaultHistory(
        obligors.to_numpy(), [[0, 2], [1, 4]], ["A", "B"], [2001, 2002]
    )
    by_name = history.loglik(FAMILIES["gaussian"], pd.Series({"C": 0.5, "B": 0.1, "A": 0.01}))
    assert by_name == history.loglik(FAMILIES["gaussian"], [0.01, 0.1])
    with pytest.raises(ValueError, match="no entry for the rating 'B'"):
        history.loglik(FAMILIES["gaussian"], {"A": 0.01})


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([[5, 3]], [[1, 4]], ["A", "B"], [1999]), "'B' in the year 1999 has more defaults"),
        (([5.5], [1]), "whole numbers"),
        (([5], [np.nan]), "whole numbers"),
        (([5, 4], [1]), "shape"),
        (([[5, 0]], [[1, 0]]), "no obligors in any year"),
        (([[5, 3]], [[1, 0]], ["A", "A"]), "twice"),
        (([[5, 3]], [[1, 0]], ["A"]), "2 ratings, but 1 labels"),
    ],
)
def test_bad_counts(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        DefaultHistory(*arguments)


@pytest.mark.parametrize(
    ("copula", "cause"),
    [
        (fc.GaussianCopula(-0.2), "has no likelihood"),
        (fc.DirichletCopula(2, 2), "has no likelihood"),
        (fc.GaussianCopula.from_sectors(list("aabb"), 0.3, 0.1), "tells its components apart"),
        (FAMILIES["gamma shocks"], "1,000 defaults"),
    ],
)
def test_models_without_a_likelihood_say_so(copula, cause):
    with pytest.raises(NotImplementedError, match=cause):
        one_year([9000], [1200]).loglik(copula, 0.1)
