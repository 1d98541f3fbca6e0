import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import frailcop as fc
from frailcop import bernstein as b
from frailcop.levy import CompoundVector
from support import statistics

SCORES = fc.JointDistribution(
    fc.ClaytonCopula(2, 3), [stats.gamma(2), stats.expon(), stats.uniform(1, 2)]
)


def test_stable_with_gamma_scores_has_closed_forms():
    alpha, vector = 0.6, CompoundVector(b.Stable(0.6), [stats.gamma(0.7), stats.gamma(2)])
    moment = math.gamma(2.7 + alpha) / math.gamma(2.7)
    assert vector.laplace_exponent([[3, 3], [0, 0]]) == pytest.approx(
        [3**alpha * moment, 0], rel=1e-10
    )
    tail = 5**-alpha * math.gamma(2 + alpha) / math.gamma(1 - alpha)
    assert vector.tail_integral([[0, 5], [0, 0], [1, np.inf]]) == pytest.approx(
        [tail, np.inf, 0], rel=1e-10
    )
    assert vector.mean().tolist() == [np.inf] * 2


def test_comonotone_scores_have_closed_forms():
    together = fc.JointDistribution(fc.LevyFrailtyCopula(b.Killing(), 2), stats.expon())
    vector = CompoundVector(b.Gamma(1) + b.Drift() + b.FixedJumps(2), together)
    assert vector.laplace_exponent([1, 2]) == pytest.approx(
        vector.laplace_exponent([3, 0]), rel=1e-7
    )
    assert vector.correlation()[0, 1] == pytest.approx(1, abs=1e-7)
    assert vector.levy_copula([0.5, 2]) == pytest.approx(0.5, rel=1e-8)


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
