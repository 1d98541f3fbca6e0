import math

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate

from frailcop import bernstein as b
from support import approx, shared_rows
from support.oracles import exact_psi, rates_by_differencing

CATALOGUE = [
    b.Drift(),
    b.Killing(),
    b.FixedJumps(0.3),
    b.ExponentialJumps(2),
    b.GammaJumps(0.4, 3),
    b.GammaJumps(200, 150),
    b.ParetoJumps(0.3, 0.01),
    b.ParetoJumps(1, 0.5),
    b.ParetoJumps(2 + 1e-9, 0.1),
    b.ParetoJumps(45, 0.02),
    b.Stable(0.01),
    b.Stable(0.999),
    b.TemperedStable(0.7, 30),
    b.Gamma(1e-4),
    b.InverseGaussian(0),
    b.InverseGaussian(0.8),
    0.3 * b.Drift() + b.Gamma(2) + 0.1 * b.Stable(0.4),
]
every = pytest.mark.parametrize("psi", CATALOGUE, ids=repr)


@every
def test_values(psi):
    x = [0, 1e-30, 1e-9, 0.3, 1, 7, 125, 1e6, 1e30]
    with mp.workdps(80):
        assert_allclose(psi(x), [float(exact_psi(psi)(v)) for v in x], rtol=3e-14)
    assert np.isnan(psi(np.nan)) and psi(np.inf) >= psi(1e30)


@pytest.mark.slow
@every
@pytest.mark.parametrize("order", [1, 2, 5])
def test_derivatives(psi, order):
    with mp.workdps(60):
        expected = [float(mp.diff(exact_psi(psi), mp.mpf(x), order)) for x in (0.05, 1, 20)]
    assert_allclose(psi.derivative([0.05, 1, 20], order), expected, rtol=1e-12, atol=1e-40)


@pytest.mark.parametrize("psi", CATALOGUE[2:] + CATALOGUE[:1], ids=repr)
def test_inverse(psi):
    y = psi([1e-12, 0.01, 1, 9])
    assert_allclose(psi(psi.inverse(y)), y, rtol=1e-13)
    assert psi.inverse(0) == 0 and psi.inverse(2 * psi(np.inf)) == np.inf


@pytest.mark.parametrize("psi", [CATALOGUE[i] for i in (3, 4, 7, 12, 15)], ids=repr)
def test_levy_density_integrates_to_psi(psi):
    def integrand(s):
        return -math.expm1(-2 * math.exp(s)) * psi.levy_density(math.exp(s)) * math.exp(s)

    total = integrate.quad(integrand, -120, 40, points=[-10, math.log(0.5), 3], limit=200)[0]
    assert total == approx(psi(2), rel=1e-9)


@pytest.mark.slow
@every
def test_rates_equal_exact_differences(psi):
    dim = 40
    each = rates_by_differencing(psi, dim, digits=200)
    expected = [float(rate * math.comb(dim, k + 1)) for k, rate in enumerate(each)]
    assert_allclose(psi.shock_size_rates(dim), expected, rtol=2e-12, atol=1e-180)


@pytest.mark.slow
@every
def test_rates_keep_their_sums_in_high_dimension(psi):
    dim = 5000
    rates = psi.shock_size_rates(dim)
    assert rates.sum() == approx(psi(dim), rel=1e-12)
    assert rates @ np.arange(1, dim + 1) == approx(dim * psi(1), rel=1e-12)


def test_rates_at_a_million():
    dim, rate, out = 10**6, 2, np.empty(1)
    for size in (1, 1000, 500_000, dim):
        b.ExponentialJumps(rate)._handle.shock_size_rates(dim, size, out)
        with mp.workdps(40):
            expected = rate * mp.binomial(dim, size) * mp.beta(size + 1, dim - size + rate)
        assert out[0] == approx(float(expected), rel=1e-12)


def test_rates_match_rmo():
    for row in shared_rows("reference/shock_size_rates.csv"):
        rates = getattr(b, row["family"])(float(row["parameter"])).shock_size_rates(int(row["dim"]))
        assert rates[int(row["size"]) - 1] == approx(float(row["rate"]), rel=1e-6)


def test_rates_that_differencing_destroys():
    rates = b.FixedJumps(0.3).shock_size_rates(125)
    assert_allclose(rates[[0, -1]], [2.26339187859e-15, 5.01832031799e-74], rtol=1e-11)


@given(st.sampled_from(CATALOGUE), st.sampled_from(CATALOGUE), st.floats(0.01, 100))
def test_algebra(first, second, c):
    x = np.array([0.2, 3.0])
    psi = np.float64(c) * first + second
    assert_allclose(psi(x), c * first(x) + second(x), rtol=1e-14)
    assert_allclose(psi.dilate(c)(x), psi(c * x), rtol=1e-13)
    assert psi.normalized()(1) == approx(1, rel=1e-14)
    assert sum([first, second]) == first + second


@pytest.mark.parametrize(
    ("psi", "classes"),
    [
        (b.Drift(), (True, True, True)),
        (b.Killing(), (True, True, False)),
        (b.FixedJumps(1), (False, False, False)),
        (b.ParetoJumps(2, 1), (False, False, False)),
        (b.GammaJumps(1.01, 1), (False, False, False)),
        (b.GammaJumps(0.5, 1), (True, True, False)),
        (b.Gamma(1) + b.Stable(0.5) + 0 * b.FixedJumps(1), (True, True, True)),
        (b.Gamma(1) + b.ExponentialJumps(1), (True, True, False)),
    ],
)
def test_classes(psi, classes):
    assert (psi.is_complete, psi.is_jurek, psi.is_self_decomposable) == classes


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: b.Stable(1.5), r"alpha must be a number in \[1e-100, 1\], got 1.5"),
        (lambda: b.Gamma(0), "rate"),
        (lambda: b.TemperedStable(0.5, -1), "tilt"),
        (lambda: -1 * b.Drift(), "weight"),
        (lambda: (0 * b.Drift())(1), "must not be zero"),
        (lambda: 1e305 * b.Drift(), "overflow|over-"),
        (lambda: b.Drift()(-1), "x must be in"),
        (lambda: b.Drift().shock_size_rates(0), "dim"),
    ],
)
def test_errors(call, message):
    with pytest.raises(ValueError, match=message):
        call()
