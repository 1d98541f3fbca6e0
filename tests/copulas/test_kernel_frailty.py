import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import frailcop as fc
from frailcop import bernstein as b
from support import approx, oracles, statistics

POISSON = b.FixedJumps(0.7) + 0.5 * b.ExponentialJumps(0.4)
# A driver, a kernel that takes s and a module of functions, and the kernel's kinks.
CASES = {
    "exponential": (POISSON, lambda s, m: m.exp(-s), []),
    "root": (b.Stable(0.3), lambda s, m: abs(1 - s) ** 0.5 * (s < 1), [1]),
    "unbounded": (b.Gamma(1) + 0.2 * b.Drift(), lambda s, m: s**-0.6 * m.exp(-s * s), []),
    "slow": (b.Stable(0.6), lambda s, m: s**-1.5 / (1 + s) ** 0.5, []),
    "steps": (
        b.Gamma(1) + 0.1 * b.Killing(),
        lambda s, m: 1.0 * (s < 2) + 3.0 * (s < 0.3),
        [0.3, 2],
    ),
    "galambos": (b.FixedJumps(1), lambda s, m: s**-2.0, []),
}
every = pytest.mark.parametrize("case", CASES)


def build(case, dim):
    driver, kernel, _ = CASES[case]
    return fc.KernelFrailtyCopula(driver, lambda s: kernel(s, np), dim)


@pytest.mark.slow
@every
def test_tail_function_is_the_defining_integral(case):
    (driver, kernel, kinks), x = CASES[case], [0.2, 1, 1.7]
    exact = oracles.exact_psi(driver)

    def integral(x):
        edges = {*(mp.log(v * k) for v in x for k in kinks), -400, -60, -20, -6, -2, 0, 2, 5}
        return mp.quad(
            lambda y: mp.exp(y) * exact(sum(kernel(mp.exp(y) / v, mp) for v in x)),
            sorted(edges | ({20, 60, 400} if case in ("slow", "galambos") else set())),
        )

    with mp.workdps(20):
        assert build(case, 3).stdf(x) == approx(float(integral(x) / integral([1])), 1e-10)


@pytest.mark.slow
@every
@pytest.mark.parametrize("dim", [2, 40])
def test_samples_follow_the_cdf(case, dim):
    copula = build(case, dim)
    statistics.assert_sample_follows(copula.rvs(20_000, rng=1), copula.cdf)


@pytest.mark.slow
def test_samples_agree_with_the_plain_construction():
    rng, size = np.random.default_rng(0), 20_000
    # With f(s) = (1 − s)₊², jumps after the time 40 matter to one row in a million.
    starts = rng.exponential(1 / 2, (size, 1, 120)).cumsum(axis=2)
    triggers, low, high = rng.exponential(1, (size, 3)), np.zeros((size, 3)), np.full((size, 3), 40)
    for _ in range(30):
        t = 0.5 * (low + high)
        dead = 1.5 * (np.maximum(1 - starts / t[..., None], 0) ** 2).sum(axis=2) > triggers
        low, high = np.where(dead, low, t), np.where(dead, t, high)
    rate = 2 * float(mp.quad(lambda s: 1 - mp.exp(-1.5 * (1 - s) ** 2), [0, 1]))
    copula = fc.KernelFrailtyCopula(b.FixedJumps(1.5), lambda s: np.maximum(1 - s, 0) ** 2, 3)
    statistics.assert_same_copula(copula.rvs(size, rng=1), np.exp(-rate * high))


@settings(max_examples=15)
@given(st.lists(st.floats(1e-9, 10), min_size=4, max_size=4))
def test_the_kernels_of_the_paper(x):
    for own, known in KNOWN:
        assert own.stdf(x) == approx(known.stdf(x), rel=1e-11)


KNOWN = [
    (fc.KernelFrailtyCopula(driver, kernel, 4), known)
    for driver, kernel, known in [
        (POISSON, lambda s: s <= 1, fc.LevyFrailtyCopula(POISSON, 4)),
        (
            b.GammaJumps(2, 3),
            lambda s: np.maximum(1 - s, 0),
            fc.MinStableCopula(b.ExponentialJumps(3), 4),
        ),
        (
            b.Stable(0.4),
            lambda s: np.maximum(-np.log(s), 0),
            fc.MinStableCopula(b.Stable(0.4), 4, "log"),
        ),
    ]
]


def test_a_jump_of_the_kernel_gives_exact_ties():
    own, known = KNOWN[0]
    statistics.assert_same_copula(own.rvs(20_000, rng=1), known.rvs(20_000, rng=2))


def test_parameters_of_both_can_be_matched():
    copula = fc.KernelFrailtyCopula(b.Gamma(1), lambda s, p: (1 + s) ** -p, 2, {"p": (1.5, 9)}, p=3)
    wanted = copula.with_params(p=2).tail_dependence()[1]
    assert copula.matching(upper_tail=wanted, fixed=["rate"]).p == approx(2)
    assert_allclose(copula.matching(upper_tail=0.3, fixed=["p"]).tail_dependence(), [0, 0.3])


@pytest.mark.parametrize(
    ("driver", "kernel", "message"),
    [
        (b.Stable(0.5), lambda s: (1 + s) ** -2, "not admissible"),
        (b.Drift(), lambda s: (s < 1) / s, "not admissible"),
        (b.Killing(), lambda s: np.exp(-s), "not admissible"),
        (b.Gamma(1), lambda s: 1 + 0 * s, "not admissible"),
        (b.Gamma(1), lambda s: s * np.exp(-s), "must not increase"),
        (b.Gamma(1), lambda s: 1 - s, "must not be negative"),
        (b.Gamma(1), lambda s: 0 * s, "zero at every point"),
        (b.Gamma(1), "log", "must be a function"),
    ],
)
def test_bad_input(driver, kernel, message):
    with pytest.raises(ValueError, match=message):
        fc.KernelFrailtyCopula(driver, kernel, 3)


def test_a_driver_that_feels_the_far_end_of_its_kernel():
    copula = fc.KernelFrailtyCopula(b.Stable(0.05), lambda s: np.exp(-s), 3)
    # With equal arguments the three kernels add up, so l(1, 1, 1) is 3 to the driver's index.
    assert copula.stdf([1, 1, 1]) == approx(3**0.05, rel=1e-9)
    with pytest.raises(ValueError, match="kernel underflows"):
        fc.KernelFrailtyCopula(b.Stable(0.005), lambda s: np.exp(-s), 3)
