import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import frailcop as fc
from frailcop import bernstein as b
from frailcop.levy import CompoundVector
from support import approx, statistics

SCORES = fc.JointDistribution(
    fc.ClaytonCopula(2, 3), [stats.gamma(2), stats.expon(), stats.uniform(1, 2)]
)


def test_stable_with_gamma_scores_has_closed_forms():
    alpha, vector = 0.6, CompoundVector(b.Stable(0.6), [stats.gamma(0.7), stats.gamma(2)])
    moment = math.gamma(2.7 + alpha) / math.gamma(2.7)
    assert vector.laplace_exponent([[3, 3], [0, 0]]) == approx([3**alpha * moment, 0], rel=1e-10)
    tail = 5**-alpha * math.gamma(2 + alpha) / math.gamma(1 - alpha)
    assert vector.tail_integral([[0, 5], [0, 0], [1, np.inf]]) == approx(
        [tail, np.inf, 0], rel=1e-10
    )
    assert vector.mean().tolist() == [np.inf] * 2


def test_comonotone_scores_have_closed_forms():
    together = fc.JointDistribution(fc.LevyFrailtyCopula(b.Killing(), 2), stats.expon())
    vector = CompoundVector(b.Gamma(1) + b.Drift() + b.FixedJumps(2), together)
    assert vector.laplace_exponent([1, 2]) == approx(vector.laplace_exponent([3, 0]), rel=1e-7)
    assert vector.correlation()[0, 1] == approx(1, abs=1e-7)
    assert vector.levy_copula([0.5, 2]) == approx(0.5, rel=1e-8)


@pytest.mark.slow
def test_exact_paths_have_the_moments_and_the_transform():
    vector = CompoundVector(2 * b.GammaJumps(2, 3) + b.FixedJumps(0.5) + 0.3 * b.Drift(), SCORES)
    paths = vector.paths([0, 0.5, 1.5], 100_000, rng=1)
    assert not (paths.values[:, 0].any() or paths.error_std.any() or paths.omitted_mean.any())
    end, step = paths.values[:, 2], paths.values[:, 2] - paths.values[:, 1]
    statistics.assert_means(end, vector.mean(1.5))
    centred = end - vector.mean(1.5)
    statistics.assert_means(
        (centred[:, :, None] * centred[:, None]).reshape(-1, 9), vector.cov(1.5).ravel()
    )
    x = np.array([[0.3, 0.5, 0], [0, 1, 0.2]])
    statistics.assert_means(np.exp(-step @ x.T), np.exp(-vector.laplace_exponent(x)))
    estimate, error = vector.laplace_exponent(x, size=100_000, rng=2)
    statistics.assert_estimates(estimate, error, vector.laplace_exponent(x))


def test_the_tail_integral_counts_jumps():
    vector, y = CompoundVector(b.ParetoJumps(1.5, 0.5), SCORES), np.array([1, 0.3, 0.8])
    jumps = stats.pareto(1.5, scale=0.5).rvs((200_000, 1), random_state=1) * SCORES.rvs(
        200_000, rng=1
    )
    statistics.assert_frequencies(
        (jumps > y).all(axis=1).sum(), len(jumps), vector.tail_integral(y)
    )


def test_the_truncation_error_is_what_is_missing():
    vector = CompoundVector(b.InverseGaussian(2), SCORES)
    paths = vector.paths([2], 100_000, truncation=0.5, rng=1)
    statistics.assert_means(paths.values[:, 0], vector.mean(2))
    squares = (paths.values[:, 0] - vector.mean(2)) ** 2
    statistics.assert_means(squares, vector.var(2) - paths.error_std[0] ** 2)
    with pytest.raises(AssertionError, match="rejected"):
        statistics.assert_means(squares, vector.var(2))
    assert_allclose(paths.omitted_mean[0], 2 / math.sqrt(8) * np.array([2, 1, 2]))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: CompoundVector(b.Stable(0.9), [stats.expon(), stats.pareto(0.5)]),
            "score 1 has no finite mean",
        ),
        (lambda: CompoundVector(b.Gamma(1), [stats.expon(), stats.norm()]), "positive"),
        (lambda: CompoundVector(b.Gamma(1), SCORES).paths([1]), "give a truncation"),
        (lambda: CompoundVector(b.Stable(0.9), SCORES).paths([1], truncation=1e-30), "limit"),
        (lambda: CompoundVector(b.Gamma(1), SCORES).laplace_exponent([1, 1, 1]), "give size"),
        (lambda: CompoundVector(b.Stable(0.5), SCORES).correlation(), "variance"),
        (lambda: CompoundVector(b.FixedJumps(1), SCORES).levy_copula([2, 1, 1]), "jump rate 1"),
    ],
)
def test_errors(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_the_levy_copula_of_gamma_scores_is_the_closed_form():
    copula = CompoundVector(b.Stable(0.5), [stats.gamma(1.5)] * 2).copula
    known, s = fc.levy.CompoundLevyCopula(2, 1.5), np.array([[0.3, 2], [5, 0.01], [40, 41]])
    for method in ("logdensity", "conditional_cdf", "conditional_sf"):
        assert_allclose(getattr(copula, method)(s), getattr(known, method)(s), rtol=1e-6)
    levels = [0.01, 0.5, 0.97]
    assert_allclose(
        copula.conditional_ppf(levels, s[:, 0]), known.conditional_ppf(levels, s[:, 0]), rtol=1e-6
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "vector",
    [
        CompoundVector(3 * b.Gamma(1), [stats.expon(), stats.uniform(0.5, 1)]),
        CompoundVector(
            5 * b.FixedJumps(1) + b.ParetoJumps(2, 0.5),
            fc.JointDistribution(fc.ClaytonCopula(1), [stats.lognorm(1), stats.gamma(2)]),
        ),
    ],
    ids=["lopsided", "dependent"],
)
def test_a_vector_drives_a_compound_poisson_process(vector):
    process = fc.levy.CompoundPoisson(vector.levy_copula, [2, 5], stats.uniform())
    _, jumps = process.simulate(200, rng=1)
    corners = np.array([[2, 5], [1, 1], [0.5, 4], [2, np.inf], [np.inf, 2]])
    tails = np.where(jumps > 0, (1 - jumps) * process.rates, np.inf)
    counts = (tails[:, None] <= corners).all(axis=2).sum(axis=0)
    means = 200 * vector.levy_copula(corners)
    statistics.assert_estimates(counts, np.sqrt(means), means)
    # A jump of the second alone has the rate 5·(1 − ∂C/∂s₂), and a joint one 2·5·c.
    h = 1e-3
    slope = np.diff(vector.levy_copula([[2, 3 - h], [2, 3 + h]]))[0] / (2 * h)
    box = vector.levy_copula([1, 3] + 10 * h * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]]))
    expected = np.log(5 * (1 - slope) * 10 * (box @ [1, -1, -1, 1]) / (20 * h) ** 2)
    expected -= 7 - process.joint_rate
    assert process.loglik([[0, 0.4], [0.5, 0.4]], 1) == approx(expected, abs=1e-3)


def test_a_vector_whose_copula_was_used_can_be_pickled():
    vector = fc.levy.CompoundVector(fc.bernstein.Gamma(1), [stats.gamma(2), stats.gamma(3)])
    value = vector.copula([1, 2])
    assert pickle.loads(pickle.dumps(vector)).copula([1, 2]) == value
