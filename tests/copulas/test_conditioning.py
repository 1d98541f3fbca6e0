"""Conditional distributions, against thin slices of the cdf."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

import frailcop as fc
from frailcop import bernstein as b
from frailcop._numerics.log_odds import from_probability
from registry import COPULAS
from support import approx, statistics

HALF_WIDTH = 5e-5
DRAWS = 50_000
SHOCKS = fc.LevyFrailtyCopula(b.Gamma(1) + 0.3 * b.Drift(), 3)
MORE = {
    "shocks-or-normal": fc.MixtureCopula([SHOCKS, fc.GaussianCopula(0.6, 3)], [1, 2]),
    "three-kinds-of-ties": fc.MixtureCopula(
        [SHOCKS.survival(), fc.DirichletCopula(2, 3), fc.SatoFrailtyCopula(b.Gamma(1), 3)],
        [1, 1, 2],
    ),
    "dense-three": fc.MixtureCopula(
        [fc.JoeCopula(3, 3).reflect([0]), fc.StudentCopula(-0.3, 4, 3)], [1, 1]
    ),
    "student-equal": fc.StudentCopula(0.5, 2.5, 4),
    "sato-steep": fc.SatoFrailtyCopula(0.2 * b.Gamma(1), 4),
    "clayton-edge": fc.ClaytonCopula(-0.5, 3),
}
ALL = COPULAS | MORE


def those(keep):
    chosen = {name: copula for name, copula in ALL.items() if keep(copula)}
    return pytest.mark.parametrize("copula", chosen.values(), ids=chosen)


def slice_probabilities(copula, given, points):
    lower, upper = np.zeros(copula.dim), np.vstack([points, np.ones(copula.dim)])
    for k, value in given.items():
        lower[k], upper[:, k] = value - HALF_WIDTH, value + HALF_WIDTH
    masses = copula.box_probability(lower, upper)
    return masses[:-1] / masses[-1]


def slice_p_values(copula, given, drawn):
    """The levels lie on both sides of each given value, so they see its ties."""
    levels = [0.15, 0.5, 0.93, 1, *(x + side for x in given.values() for side in (-0.01, 0.01))]
    points = np.random.default_rng(0).choice(levels, (10, copula.dim))
    points[:, 4:-1], points[:, list(given)] = 1, 1
    truth = slice_probabilities(copula, given, points).clip(1e-3, 1 - 1e-3)
    counts = statistics.below(drawn, points).sum(axis=0).clip(1e-3 * len(drawn), 0.999 * len(drawn))
    return statistics.binomial_p_values(counts.round(), len(drawn), truth)


@pytest.mark.slow
@those(lambda copula: not copula._why_no_conditionals())
@pytest.mark.filterwarnings("ignore::frailcop.AccuracyWarning")
def test_draws_follow_slopes_of_the_cdf(copula):
    cases = [{copula.dim - 1: 0.8}, {2: 0.35, 0: 0.7}, {0: 0.6, 1: 0.6}][: 1 + 2 * (copula.dim > 2)]
    p_values = []
    for case in cases:
        drawn = copula.conditional_rvs(case, DRAWS, rng=1)
        assert drawn.shape == (DRAWS, copula.dim) and ((drawn > 0) & (drawn < 1)).all()
        assert (drawn[:, list(case)] == list(case.values())).all()
        p_values.append(slice_p_values(copula, case, drawn))
    statistics.assert_not_rejected(p_values)
    assert copula.conditional_rvs(cases[0], 0).shape == (0, copula.dim)
    assert_array_equal(*(copula.conditional_rvs(cases[0], 5, rng=2) for _ in range(2)))


def test_the_slices_reject_a_slightly_wrong_model():
    drawn = fc.LevyFrailtyCopula(b.Gamma(1) + 0.4 * b.Drift(), 3).conditional_rvs(
        {2: 0.8}, DRAWS, rng=1
    )
    assert slice_p_values(SHOCKS, {2: 0.8}, drawn).min() < statistics.LEVEL / 30


@pytest.mark.slow
@those(lambda copula: not copula._why_no_density())
def test_a_density_comes_with_the_transform_and_its_inverse(copula):
    u = copula.rvs(3000, rng=1)
    v = copula.rosenblatt(u)
    statistics.assert_sample_follows(v, lambda points: points.prod(axis=1))
    assert_allclose(copula.inverse_rosenblatt(v[:200]), u[:200], rtol=1e-7)
    u = u[np.diff(np.sort(u)).min(axis=1, initial=1) > 1e-3]  # A density may have a pole at ties.
    step = np.eye(copula.dim)[:, None] * 1e-6
    slopes = (copula.rosenblatt(u[:9] + step) - copula.rosenblatt(u[:9] - step)) / 2e-6
    assert_allclose(np.einsum("kik->ik", slopes).prod(axis=1), copula.pdf(u[:9]), rtol=1e-5)
    assert_allclose(
        copula._density_slopes(u[:9]), fc.Copula._density_slopes(copula, u[:9]), 1e-5, 1e-4
    )
    assert np.isnan(copula.rosenblatt(np.r_[np.nan, u[0, 1:]])).all()
    assert copula.inverse_rosenblatt(v[:0]).shape == (0, copula.dim)
    assert np.ndim(copula.conditional_cdf(u[0])) == 0


@those(lambda copula: copula._why_no_transform())
def test_the_others_say_what_to_use(copula):
    for method in (copula.rosenblatt, copula.inverse_rosenblatt, copula.conditional_cdf):
        with pytest.raises(NotImplementedError, match=r"conditional_rvs|box_probability|marginal"):
            method(np.full(copula.dim, 0.5))
    if copula._why_no_conditionals():
        with pytest.raises(NotImplementedError, match=r"box_probability|marginal"):
            copula.conditional_rvs({0: 0.5}, 3)


@pytest.mark.parametrize("df", [np.inf, 3])
def test_factors_are_filtered_as_their_matrix_is_factored(df):
    family = fc.GaussianCopula if df == np.inf else lambda *x: fc.StudentCopula(x[0], df, *x[1:])
    loadings = np.random.default_rng(1).uniform(-0.4, 0.4, (300, 3))
    for copula in (
        family(fc.FactorCorrelation(loadings, 0.3 + 0.7 * np.eye(3))),
        family(fc.SectorCorrelation(np.arange(300) % 7, 0.4, 0.1)),
        family(-0.003, 300),
    ):
        dense, u = family(copula._structure.block(np.arange(300))), copula.rvs(4, rng=1)
        assert_allclose(copula.rosenblatt(u), dense.rosenblatt(u), rtol=1e-9)
        assert_allclose(copula.inverse_rosenblatt(u), dense.inverse_rosenblatt(u), rtol=1e-9)
        assert_allclose(copula._density_slopes(u), dense._density_slopes(u), rtol=1e-8)


@pytest.mark.slow
def test_a_large_book_is_conditioned_without_its_matrix():
    copula = fc.GaussianCopula.from_sectors(np.arange(100_000) % 2, 0.5, 0.2)
    x = special.ndtri(copula.conditional_rvs({0: special.ndtr(3.0)}, 40, rng=1))
    statistics.assert_means(np.c_[x[:, 2::2].mean(axis=1), x[:, 1::2].mean(axis=1)], [1.5, 0.6])


def test_the_far_tail_keeps_its_digits():
    """Near one, Gumbel's 1 − U are in proportion: P(ratio > 1) = 2^(1/θ − 1)."""
    drawn = fc.GumbelCopula(2).survival().conditional_rvs({0: 1e-200}, 20_000, rng=1)
    statistics.assert_frequencies((drawn[:, 1] > 1e-200).sum(), 20_000, 0.5**0.5)
    law = fc.JointDistribution(fc.GaussianCopula(0.9), stats.norm())
    x = law.conditional_rvs({0: 20}, 20_000, rng=1)
    statistics.assert_distribution(x[:, 1], stats.norm(18, 0.19**0.5).cdf)
    with pytest.warns(fc.AccuracyWarning, match="reflected"):
        fc.ClaytonCopula(2).survival().rosenblatt([0.5, 1e-14])


def test_lifetimes_die_together():
    """A death is that of a common shock with the probability of the upper tail coefficient."""
    law = fc.Lifetimes(fc.LevyFrailtyCopula(b.Stable(0.5), 2), 0.01)
    for time in (1e-20, 30.0):
        times = law.conditional_rvs({1: time}, 20_000, rng=1)
        chance = (2 - 2**0.5) * np.exp(-0.01 * time * (2**0.5 - 1))
        statistics.assert_frequencies((times[:, 0] == time).sum(), 20_000, chance)


def test_margins_pass_through_the_transform():
    law = fc.JointDistribution(fc.FrankCopula(4), [stats.gamma(2), stats.norm()])
    x = law.rvs(9, rng=1)
    assert_allclose(law.inverse_rosenblatt(law.rosenblatt(x)), x, rtol=1e-9)


def test_twins_follow_the_given():
    drawn = fc.GaussianCopula([[1, 1, 0], [1, 1, 0], [0, 0, 1]]).conditional_rvs({0: 0.3}, 4)
    assert (drawn[:, 1] == 0.3).all()


@pytest.mark.parametrize(
    ("model", "given", "error", "message"),
    [
        (SHOCKS, {0: 1.0}, ValueError, "given"),
        (SHOCKS, {3: 0.5}, ValueError, "given"),
        (SHOCKS, [0.5], ValueError, "dict"),
        (fc.LevyFrailtyCopula(b.Killing(), 3), {0: 0.2, 1: 0.5}, ValueError, "no mass"),
        (fc.GaussianCopula(1, 3), {0: 0.2, 1: 0.5}, ValueError, "determine each other"),
        (fc.StudentCopula(0.5, 0.5), {0: 1e-300}, ValueError, "overflows"),
        (SHOCKS.with_params(dim=30_000), {0: 0.5}, NotImplementedError, "marginal"),
        (fc.Lifetimes(SHOCKS), {0: -1}, ValueError, "given"),
        (fc.JointDistribution(SHOCKS, stats.expon()), {0: -1}, ValueError, "support"),
        (fc.JointDistribution(SHOCKS, stats.poisson(2)), {0: 1.5}, ValueError, "support"),
    ],
)
def test_errors(model, given, error, message):
    with pytest.raises(error, match=message):
        model.conditional_rvs(given, 3)


@given(
    st.lists(st.floats(1e-12, 1 - 1e-12), min_size=2, max_size=2), st.sampled_from(list(MORE)[:5])
)
def test_any_given_values_give_rows_inside_the_cube(values, name):
    drawn = MORE[name].conditional_rvs(dict(enumerate(values)), 5, rng=1)
    assert np.isfinite(from_probability(drawn)).all()


def test_reflections_compose():
    copula = fc.ClaytonCopula(2, 3)
    assert copula.reflect([0]).reflect([0]) == copula == copula.reflect([])
    assert copula.reflect([0]).reflect([1, 2]) == copula.survival()
    assert copula.reflect([0]).survival() == copula.reflect([2, 1])
    assert_allclose(copula.reflect([0]).rvs(5, rng=1), abs([1, 0, 0] - copula.rvs(5, rng=1)))
    assert_allclose(copula.reflect([0, 1]).tail_dependence()[1][0], [1, 2**-0.5, 0])
    assert fc.StudentCopula(0.5, 4).reflect([1]) == fc.StudentCopula(-0.5, 4)
    turned = fc.StudentCopula(0.5, 4, 3).reflect([1]).tail_dependence()[0][0, 1]
    assert turned == approx(fc.StudentCopula(-0.5, 4).tail_dependence()[0])
    assert fc.ClaytonCopula(-1).reflect([0]).tail_dependence()[0][0, 1] == 1
    assert fc.ClaytonCopula(-0.99).reflect([0]).tail_dependence()[0][0, 1] == 0
