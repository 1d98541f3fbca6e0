import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate

import frailcop as fc
from frailcop import bernstein as b
from support import approx, statistics
from support.oracles import defining_integral

FUNCTIONS = [
    b.Stable(0.5),
    b.Stable(0.97),
    b.ExponentialJumps(2),
    b.GammaJumps(0.4, 0.3),
    b.Gamma(1),
    b.InverseGaussian(0.8),
    b.Drift() + b.Gamma(0.1) + b.TemperedStable(0.3, 5) + 0.1 * b.Killing(),
]
every = pytest.mark.parametrize("psi", FUNCTIONS, ids=repr)
kernels = pytest.mark.parametrize("kernel", ["linear", "log"])
T = np.linspace(0.01, 0.5, 15)


def test_examples_of_the_paper():
    alpha, a = 0.6, 2.0
    first = T * (1 - T) * 2 ** (alpha + 1) + (1 - T) ** (1 - alpha) * (1 - 2 * T) ** (1 + alpha)
    second = (1 + a) * (1 - T) * (4 * T / (2 + a) + (1 - 2 * T) ** 2 / (1 - 2 * T + a * (1 - T)))
    third = 1 - T + T * (T / (1 - T)) ** (1 / a) * a / (a + 2)
    for copula, pickands, upper in [
        (fc.MinStableCopula(b.Stable(alpha), 2), first, 2 - 2**alpha),
        (fc.MinStableCopula(b.ExponentialJumps(a), 2), second, 2 / (2 + a)),
        (fc.MinStableCopula(b.ExponentialJumps(a), 2, "log"), third, 2 / (2 + a)),
    ]:
        assert_allclose([copula.pickands(T), copula.pickands(1 - T)], [pickands] * 2, rtol=1e-14)
        assert copula.tail_dependence() == approx((0, upper))


@pytest.mark.slow
@every
@kernels
def test_tail_function_is_its_defining_integral(psi, kernel):
    copula = fc.MinStableCopula(psi, 4, kernel)
    for x in ([0.3, 1.0, 0.7, 0.2], [1, 1 + 1e-13, 0, 1], [1e-9, 1, 1e-300, 0.01]):
        expected = defining_integral(psi, kernel, x) / psi(1)
        assert copula.stdf(x) == approx(expected, rel=1e-12)


@pytest.mark.slow
@every
@kernels
@pytest.mark.parametrize("dim", [2, 10, 1000])
def test_samples_follow_the_cdf(psi, kernel, dim):
    copula = fc.MinStableCopula(psi, dim, kernel)
    sample = copula.rvs(min(200_000, 3_000_000 // dim), rng=dim)
    statistics.assert_sample_follows(sample, copula.cdf, count=30)


@pytest.mark.slow
def test_the_two_families_can_be_told_apart():
    sample = fc.MinStableCopula(b.ExponentialJumps(0.5), 10).rvs(200_000, rng=1)
    with pytest.raises(AssertionError, match="rejected"):
        statistics.assert_sample_follows(
            sample, fc.MinStableCopula(b.ExponentialJumps(0.5), 10, "log").cdf
        )


@kernels
@pytest.mark.parametrize(
    "psi", [b.Stable(1e-6), b.Stable(1 - 1e-9), b.Gamma(1e-80), b.Gamma(1e80), b.Drift()], ids=repr
)
def test_extreme_parameters(psi, kernel):
    copula = fc.MinStableCopula(psi, 5, kernel)
    assert copula.stdf(np.ones(5)) == approx(psi(5) / psi(1), rel=1e-11)
    statistics.assert_sample_follows(copula.rvs(20_000, rng=1), copula.cdf, count=20)


@every
@kernels
def test_conditional_law(psi, kernel):
    copula = fc.MinStableCopula(psi, 2, kernel)
    u, step = np.array([[0.3, 0.8], [0.9, 0.2], [0.02, 0.05]]), np.array([1e-6, 0])
    slope = (copula.cdf(u + step) - copula.cdf(u - step)) / 2e-6
    assert_allclose(copula.conditional_cdf(u), slope, rtol=1e-6)
    assert_allclose(copula.inverse_rosenblatt(copula.rosenblatt(u)), u, rtol=1e-9)
    if not psi._shape.killing:
        mass = integrate.quad(lambda v: copula.pdf([0.3, v]), 0.4, 0.8)[0]
        assert mass == approx(np.diff(copula.conditional_cdf([[0.3, 0.4], [0.3, 0.8]]))[0])


@pytest.mark.slow
@pytest.mark.parametrize("kernel", ["levy", "linear", "log"])
def test_paths_have_the_joint_laplace_transform(kernel):
    psi = 2 * b.ExponentialJumps(2) + b.GammaJumps(0.5, 1) + 0.2 * b.Drift() + 0.1 * b.Killing()
    times = [0, 0.4, 1.5]
    paths = fc.Factor(psi, kernel).paths(times, 100_000, rng=1)
    assert (paths[:, 0] == 0).all() and (paths[:, 2] >= paths[:, 1]).all()
    weights = [[0, 1, 1], [0, 3, 0], [0, 0.1, 0.5]]
    truth = [np.exp(-defining_integral(psi, kernel, times, a)) for a in weights]
    statistics.assert_means(np.exp(-np.minimum(paths, 1e9) @ np.transpose(weights)), truth)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fc.MinStableCopula(b.FixedJumps(1), 2), r"Jurek.*FixedJumps\(size=1.0\) is not"),
        (lambda: fc.MinStableCopula(b.Drift() + b.GammaJumps(2, 1), 2, "log"), "complete.*GammaJ"),
        (lambda: fc.MinStableCopula(b.LevyDensity(lambda u: np.exp(-u * u)), 2, "log"), "compl"),
        (lambda: fc.MinStableCopula(b.Drift(), 2, "cubic"), "kernel"),
        (lambda: fc.MinStableCopula(b.Gamma(1), 2).frailty_paths([1]), "infinite activity"),
    ],
)
def test_errors(call, message):
    with pytest.raises(ValueError, match=message):
        call()
