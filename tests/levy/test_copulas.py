import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import frailcop as fc
from frailcop import levy
from support import approx

POINTS = np.array([[1, 1], [0.3, 2], [50, 0.7], [1e-3, 1e-2]])
ALL = [
    levy.CompoundLevyCopula(1.3, 0.4),
    levy.CompoundLevyCopula(1e-8, 1e8),
    levy.CompoundLevyCopula(1e9, 1e-6),
    levy.ClaytonLevyCopula(0.7),
    levy.IndependenceLevyCopula(),
    levy.CompleteDependenceLevyCopula(),
]


def printed_series(theta, phi, s1, s2):
    """Theorem 6."""
    sigma, a, b = 1 / mp.mpf(theta), mp.mpf(s1) ** -theta, mp.mpf(s2) ** -theta
    total = sum(
        mp.binomial(phi - 1, k)
        * mp.binomial(phi + k - 1, j)
        * (-1) ** (k + j)
        * (a**j + b**j)
        / (a + b) ** j
        / ((sigma + j) * (sigma + phi + k))
        for k in range(phi)
        for j in range(phi + k)
    )
    return (
        sigma
        * mp.gamma(sigma + 2 * phi)
        / (2 * mp.gamma(phi) * mp.gamma(sigma + phi))
        * (a + b) ** -sigma
        * total
    )


@pytest.mark.parametrize("phi", [1, 2, 4, 11])
@pytest.mark.parametrize("theta", [0.35, 1.766, 20])
def test_the_closed_form_is_the_papers_series(theta, phi):
    with mp.workdps(50):
        expected = [float(printed_series(theta, phi, *s)) for s in POINTS]
    assert_allclose(levy.CompoundLevyCopula(theta, phi)(POINTS), expected, rtol=1e-12)


@pytest.mark.parametrize(("theta", "phi"), [(1.25, 0.4), (3, 2.7)])
def test_the_closed_form_is_the_integral_of_theorem_seven(theta, phi):
    vector = levy.CompoundVector(fc.bernstein.Stable(1 / theta), [stats.gamma(phi)] * 2)
    assert_allclose(
        levy.CompoundLevyCopula(theta, phi)(POINTS[1:3]), vector.levy_copula(POINTS[1:3]), 1e-9
    )


@pytest.mark.parametrize(
    ("theta", "phi"), [(1.3, 0.4), (0.01, 300), (400, 2), (2, 1e-3), (0.004, 1)]
)
def test_conditional_and_density_in_high_precision(theta, phi):
    copula = levy.CompoundLevyCopula(theta, phi)
    for s1, s2 in [*POINTS, (1e-200, 1e-150)]:
        with mp.workdps(40):
            a, odds = phi + 1 / mp.mpf(theta), (mp.mpf(s2) / s1) ** theta
            x, y = odds / (1 + odds), 1 / (1 + odds)
            small = (
                mp.betainc(a, phi, 0, x, True)
                if x < a / (a + phi) and y > 1e-20
                else mp.betainc(phi, a, 0, y, True)
            )
            expected = [small, 1 - small] if x < a / (a + phi) and y > 1e-20 else [1 - small, small]
            density = mp.log(theta * x**a * y**phi / (s2 * mp.beta(a, phi)))
        got = [copula.conditional_cdf([s1, s2]), copula.conditional_sf([s1, s2])]
        assert_allclose(got, np.array(expected, float), rtol=1e-10, atol=1e-300)
        assert copula.logdensity([s1, s2]) == approx(float(density), rel=1e-12, abs=1e-11)


@pytest.mark.parametrize("copula", [ALL[0], ALL[3]], ids=repr)
def test_derivatives_belong_to_the_value(copula):
    up, right = 1e-6 * POINTS * [1, 0], 1e-6 * POINTS * [0, 1]
    slope = (copula(POINTS + up) - copula(POINTS - up)) / (2 * up[:, 0])
    assert_allclose(copula.conditional_cdf(POINTS), slope, rtol=1e-6)
    bend = copula.conditional_cdf(POINTS + right) - copula.conditional_cdf(POINTS - right)
    assert_allclose(copula.density(POINTS), bend / (2 * right[:, 1]), rtol=1e-6)


@given(st.floats(-2, 3), st.floats(-2, 4), st.floats(1e-9, 1 - 1e-9), st.floats(-50, 50))
def test_inverse(log_theta, log_phi, q, log_s):
    copula, s = levy.CompoundLevyCopula(10**log_theta, 10**log_phi), 10**log_s
    other = copula.conditional_ppf(q, s)
    if 1e-300 < other < 1e300:
        assert copula.conditional_cdf([s, other]) == approx(q, rel=1e-7)
    else:
        assert (copula.conditional_cdf([s, np.clip(other, 1e-300, 1e300)]) >= q) == (other < 1)


@pytest.mark.parametrize("copula", ALL, ids=repr)
def test_zero_and_infinite_arguments(copula):
    inf = np.inf
    s = [[0, 3], [3, 0], [0, inf], [inf, 3], [3, inf], [inf, inf], [0, 0]]
    assert copula(s).tolist() == [0, 0, 0, 3, 3, inf, 0]
    assert copula.conditional_cdf([[3, 0], [3, inf], [inf, 3]]).tolist() == [0, 1, 0]
    assert np.isnan(copula([np.nan, 0])) and 0 <= copula([1e-300, 1e300]) <= 1.0001e-300
    assert fc.from_json(copula.to_json()) == copula
    with pytest.raises(ValueError, match="s must be in"):
        copula([-1, 1])


def test_clayton_in_higher_dimension():
    s, theta = np.array([0.5, 2, 1.2, 3]), 1.5
    copula = levy.ClaytonLevyCopula(theta, 4)

    def exact(*x):
        return sum(v**-theta for v in x) ** (-1 / theta)

    with mp.workdps(30):
        density, joint = (mp.diff(exact, s.tolist(), (1, 1, 1, n)) for n in (1, 0))
        expected = [exact(*s), density, joint / mp.diff(exact, s[:3].tolist(), (1, 1, 1))]
    assert_allclose(
        [copula(s), copula.density(s), copula.conditional_cdf(s)], np.array(expected, float), 1e-12
    )
    assert copula.conditional_ppf(copula.conditional_cdf(s), s[:3]) == approx(3)
    assert copula([2, np.inf, np.inf, np.inf]) == 2
    assert levy.ClaytonLevyCopula(1e9, 4)(s) == levy.CompleteDependenceLevyCopula(4)(s) == 0.5
    assert levy.ClaytonLevyCopula(1e-9, 4)(s) == levy.IndependenceLevyCopula(4)(s) == 0
