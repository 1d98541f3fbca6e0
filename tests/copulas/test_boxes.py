"""Joint tails and boxes, against the corners of the exact cdf in enough digits."""

import contextlib
import math
import warnings

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import frailcop as fc
from frailcop import bernstein as b
from frailcop import generators as g
from support import approx, exact_cdfs
from support.oracles import counts_from_survival, exact_generator, exact_psi

WEAK = b.Drift() + 1e-9 * b.Gamma(2)
SHOCKS = fc.MarshallOlkinCopula({(0,): 1, (1,): 2, (2,): 0.5, (0, 1): 1e-7, (1, 2): 1})
FACTORS = [WEAK, fc.Factor(b.Gamma(5), "linear"), fc.Factor(b.ExponentialJumps(3), "log")]
# Those that are accurate however many components are limited.
ACCURATE = [
    fc.ClaytonCopula(2, 3),
    fc.ClaytonCopula(50, 3),
    fc.ClaytonCopula(-0.3, 3),
    fc.GumbelCopula(1 + 1e-9, 3),
    fc.GumbelCopula(8, 3),
    fc.FrankCopula(30, 3),
    fc.FrankCopula(-0.5, 3),
    fc.JoeCopula(1.5, 3),
    fc.AMHCopula(0.9, 3),
    fc.OuterPowerCopula(g.Frank(2), 1.01, 3),
    fc.ArchimedeanCopula(g.Clayton(0.5).compose(b.InverseGaussian(2) + b.FixedJumps(3)), 3),
    fc.ArchimedeanCopula(g.FromBernstein(b.Gamma(1) + 1e-20 * b.ExponentialJumps(1e-30)), 3),
    fc.LevyFrailtyCopula(WEAK, 3),
    fc.LevyFrailtyCopula(b.Stable(0.6) + b.ParetoJumps(1.5, 0.1), 3),
    fc.ExchangeableMarshallOlkinCopula(rates=[1, 1e-5, 0]),
    SHOCKS,
    fc.MinStableCopula(WEAK, 3),
    fc.MinStableCopula(b.Stable(0.99) + b.Killing(), 3),
    fc.MinStableCopula(b.ExponentialJumps(1e5), 3, "log"),
    fc.MinStableCopula(b.ExponentialJumps(1e-3), 3, "log"),
    fc.FactorCopula(FACTORS, [[1, 0.5, 0], [0.2, 3, 1], [2, 0, 2]]),
    fc.FactorCopula(
        [b.Stable(0.3) + b.ParetoJumps(2, 1) + b.GammaJumps(30, 5)], [[1e-3], [1], [50]]
    ),
    fc.GalambosCopula(0.05, 3),
    fc.GalambosCopula(4, 3),
    fc.SatoFrailtyCopula(0.7 * b.Gamma(1), 3),
    fc.SatoFrailtyCopula(b.TemperedStable(0.01, 1) + b.InverseGaussian(1), 3),
    fc.DirichletCopula(1e8, 3),
    fc.MixtureCopula([fc.FrankCopula(4, 3), fc.ClaytonCopula(1, 3).survival()], [1, 1e-6]),
]
ACCURATE_IN_PAIRS = [
    fc.AMHCopula(-1),
    fc.FrankCopula(-30),
    fc.GalambosCopula(0.004),
    fc.KinkedShockCopula(2, 0.2, 0.3),
    fc.NestedArchimedeanCopula.from_thetas("frank", (1, [(4, [0, 2]), 1])),
    fc.NestedArchimedeanCopula.from_thetas("clayton", (1, [(4, [0, 1]), 2])),
    fc.ArchimaxCopula(g.Clayton(1), fc.LevyFrailtyCopula(WEAK, 3)),
    fc.ArchimaxCopula(g.Joe(1.2), SHOCKS),
    fc.ArchimaxCopula(g.Frank(2), fc.GumbelCopula(1.01, 3)),
    fc.ReciprocalArchimedeanCopula(g.HarmonicMeasure(0.2), 3, 2),
]
TAILS = [(1e-3, 1e-3, 1e-3), (1e-30, 1e-30, 1e-30), (1e-25, 0.4, 1e-9), (1e-12, 2e-12, 0.9)]
BOXES = [
    ([0.2, 0.5, 0.3], [0.4, 0.9, 0.8]),
    ([1 - 1e-9, 1 - 1e-5, 0], [1 - 1e-11, 1, 0.5]),
    ([0.999, 0.999, 0.999], [0.9999, 0.9999, 0.9999]),
    ([0.3, 0.5, 0.8], [0.3001, 0.5001, 0.8001]),
]


def each(copulas):
    return pytest.mark.parametrize("copula", copulas, ids=lambda copula: repr(copula)[:70])


def exact_tail(copula, small):
    with mp.workdps(160):
        return float(exact_cdfs.box(copula, [1 - mp.mpf(p) for p in small], [1] * len(small)))


@pytest.mark.slow
@each(ACCURATE)
def test_joint_tails_keep_their_digits(copula):
    expected = [exact_tail(copula, small) for small in TAILS]
    assert_allclose(copula.survival().cdf(TAILS), expected, rtol=1e-9)


@pytest.mark.slow
@each(ACCURATE + ACCURATE_IN_PAIRS)
def test_so_do_those_of_every_pair(copula):
    points = np.array(TAILS)[:, : copula.dim]
    points[:, 2:] = 1
    assert_allclose(
        copula.survival().cdf(points), [exact_tail(copula, p) for p in points], rtol=1e-9
    )
    u = 1 - np.maximum(points, 2.0**-50)
    assert_allclose(copula.sf(u), [exact_tail(copula, 1 - row) for row in u], rtol=1e-9)


@pytest.mark.slow
@each(ACCURATE + ACCURATE_IN_PAIRS)
def test_any_box_is_right_or_warns(copula):
    tails = [(1 - np.maximum(small, 1e-15), np.ones(3)) for small in TAILS]
    silent = 0
    for lower, upper in BOXES + tails:
        lower, upper = lower[: copula.dim], upper[: copula.dim]
        with contextlib.suppress(fc.AccuracyWarning), mp.workdps(160):
            value = copula.box_probability(lower, upper)
            assert value == approx(exact_cdfs.box(copula, lower, upper), rel=1e-6, abs=1e-140)
            silent += 1
    assert silent >= (6 if copula in ACCURATE else 2)


def test_lost_digits_are_reported_at_the_callers_line():
    copula = fc.NestedArchimedeanCopula.from_thetas("clayton", (1, [(4, [0, 1]), 2]))
    mixture = fc.MixtureCopula([copula.survival(), fc.IndependenceCopula(3)], [1, 1])
    law = fc.JointDistribution(copula, stats.norm())
    for call in (
        lambda: copula.sf([1 - 1e-9] * 3),
        lambda: mixture.cdf([1e-9] * 3),
        lambda: law.sf([6, 6, 6]),
    ):
        with pytest.warns(fc.AccuracyWarning, match="fewer than six digits") as caught:
            call()
        assert caught[0].filename == __file__


@pytest.mark.parametrize("p", [1e-7, 0.1])
@pytest.mark.parametrize(("name", "theta"), [("Clayton", 2), ("Gumbel", 1.3), ("Frank", 7)])
def test_many_equal_names_of_a_generator(name, theta, p):
    with mp.workdps(400):
        phi, inverse = exact_generator(name, theta)
        [expected] = counts_from_survival(lambda k: phi(k * inverse(1 - mp.mpf(p))), 33, [33])
    copula = getattr(fc, f"{name}Copula")(theta, 33)
    assert copula.survival().cdf([p] * 33) == approx(expected, rel=1e-9)


def test_many_names_under_shocks():
    """Two groups of equal names: the corners can be counted."""
    psi, sizes, p = b.Gamma(20) + b.Drift(), (40, 60), (1e-3, 0.2)
    with mp.workdps(250):
        exact, (early, late) = exact_psi(psi), (-mp.log1p(-mp.mpf(x)) for x in p)
        rates = [exact(n) / exact(1) for n in range(101)]
        expected = sum(
            (-1) ** (i + j)
            * math.comb(sizes[0], i)
            * math.comb(sizes[1], j)
            * mp.exp(-early * rates[i + j] - (late - early) * rates[j])
            for i in range(sizes[0] + 1)
            for j in range(sizes[1] + 1)
        )
        [equal] = counts_from_survival(lambda k: mp.exp(-late * rates[k]), 100, [100])
    value = fc.LevyFrailtyCopula(psi, 100).survival().cdf(np.repeat(p, sizes))
    assert value == approx(float(expected), rel=1e-9)
    for kernel in ("linear", "log"):
        value = fc.MinStableCopula(psi, 100, kernel).sf([0.8] * 100)
        assert value == approx(equal, rel=1e-9)
    assert fc.IndependenceCopula(10**5).logsf([0.5] * 10**5) == approx(10**5 * math.log(0.5))


@pytest.mark.parametrize("psi", [b.Stable(0.4), b.Gamma(2), b.GammaJumps(0.5, 3)], ids=repr)
def test_the_log_kernel_has_the_tail_of_its_own_cdf(psi):
    """ℓ comes from another integral, and still has seven digits of this tail."""
    copula, hazard = fc.MinStableCopula(psi, 2, "log"), 1e-9
    shared = hazard + 0.7 - copula.stdf([hazard, 0.7])
    expected = hazard * -math.expm1(-0.7) + math.exp(-0.7) * shared
    tiny = copula.survival().cdf([-math.expm1(-hazard), -math.expm1(-0.7)])
    assert tiny == approx(expected, rel=2e-6)


@pytest.mark.slow
@pytest.mark.parametrize("rho", [-0.95, 0.3, 0.9999])
def test_gaussian_boxes(rho):
    lower, upper = np.array([[0.2, 1e-12], [1 - 1e-9, 0.5]]), np.array([[0.3, 3e-12], [1, 0.7]])
    with mp.workdps(40):
        own, limits = (
            mp.sqrt(1 - mp.mpf(rho) ** 2),
            stats.norm.ppf([lower, upper]).transpose(1, 2, 0),
        )

        def mass(low, high):
            return mp.ncdf(high) - mp.ncdf(low) if low < 0 else mp.ncdf(-low) - mp.ncdf(-high)

        def log_box(first, second):
            peak = mp.mpf(first[0] if rho * (second[0] - rho * first[0]) < 0 else min(first[1], 9))
            edges = {first[0], first[1]} | {
                peak + sign * mp.mpf(2) ** -k for k in range(0, 30) for sign in (-1, 1)
            }
            inside = sorted(x for x in edges if first[0] <= x <= first[1])
            scale = mass(*((y - rho * peak) / own for y in second))
            return mp.log(scale) + mp.log(
                mp.quad(
                    lambda x: mp.npdf(x) * mass(*((y - rho * x) / own for y in second)) / scale,
                    inside,
                )
            )

        expected = [float(log_box(*rows)) for rows in limits]
    logs = fc.GaussianCopula(rho)._log_box(lower, upper, as_logs=True)
    assert_allclose(logs, expected, rtol=1e-9)


def test_elliptical_boxes_are_their_corners():
    lower, upper = np.array([0.2, 0.5, 0.1]), np.array([0.6, 1, 0.7])
    signs = 2 * np.indices([2] * 3).reshape(3, -1).T - 1
    general = [[1, 0.7, -0.2], [0.7, 1, 0.3], [-0.2, 0.3, 1]]
    for corr, error in [(0.4, 1e-12), (1.0, 1e-15), (general, 4e-5)]:
        for copula in (fc.GaussianCopula(corr, 3), fc.StudentCopula(corr, 0.7, 3)):
            corners = copula.cdf(np.where(signs > 0, upper, lower)) @ signs.prod(axis=1)
            assert copula.box_probability(lower, upper) == approx(corners, abs=error)


def test_own_functions():
    custom = g.Custom(
        lambda x: 1 / (1 + x),
        derivative_function=lambda x, n: math.factorial(n) * (-1) ** n / (1 + x) ** (n + 1),
    )
    copula, twin = fc.ArchimedeanCopula(custom, 3), fc.ClaytonCopula(1, 3)
    assert copula.sf([1 - 1e-7] * 3) == approx(exact_tail(twin, [1 - (1 - 1e-7)] * 3), rel=1e-7)
    for call in (copula.survival().cdf, copula.survival().pdf):
        with pytest.warns(fc.AccuracyWarning):
            call([1e-20] * 3)
    radial = fc.ReciprocalArchimedeanCopula(g.RadialMeasure(np.reciprocal, np.reciprocal))
    expected = exact_tail(fc.GalambosCopula(1), [1e-10, 0.3])
    assert radial.survival().cdf([1e-10, 0.3]) == approx(expected, rel=1e-7)
    density = b.LevyDensity(lambda u: np.exp(-2 * u) / u)
    for family in (fc.LevyFrailtyCopula, fc.MinStableCopula):
        expected = exact_tail(family(b.Gamma(2), 3), TAILS[2])
        assert family(density, 3).survival().cdf(TAILS[2]) == approx(expected, rel=1e-8)


def test_a_table_of_shocks_is_right_or_warns():
    twin = fc.SatoFrailtyCopula(b.Gamma(1), 3)
    copula = fc.AdditiveFrailtyCopula(b.Gamma(1).dilate, 3)
    assert copula.sf([0.99] * 3) == approx(twin.sf([0.99] * 3), rel=1e-8)
    for p in (1e-4, 1e-6, 1e-9, 1e-20):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            value = copula.survival().cdf([p] * 3)
        assert caught or value == approx(exact_tail(twin, [p] * 3), rel=1e-6)


def test_too_many_components_are_refused_with_the_cause():
    with pytest.raises(ValueError, match="subsets.*20.*rvs"):
        fc.GalambosCopula(1, 30).sf([0.5] * 30)
    with pytest.raises(ValueError, match="broadcast"):
        SHOCKS.box_probability(np.zeros((2, 3)), np.ones((3, 3)))
