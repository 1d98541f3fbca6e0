import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import frailcop as fc
from frailcop import bernstein as b
from support import approx, statistics

X = np.array([1e-12, 1e-3, 1, 125, 1e6, 1e12])


def stable_density(alpha):
    return lambda u: alpha / math.gamma(1 - alpha) * u ** (-1 - alpha)


KNOWN = [
    (stable_density(0.02), b.Stable(0.02)),
    (stable_density(0.98), b.Stable(0.98)),
    (lambda u: math.exp(-2 * u) / u, b.Gamma(2)),
    (lambda u: u**8 * np.exp(-u) / math.factorial(8), b.GammaJumps(9, 1)),
    (lambda u: 1.5 * 0.3**1.5 * u**-2.5 if u > 0.3 else 0.0, b.ParetoJumps(1.5, 0.3)),
]


@pytest.mark.slow
@pytest.mark.parametrize(("density", "known"), KNOWN)
def test_reproduces_the_catalogue(density, known):
    psi = b.LevyDensity(density)
    assert_allclose(psi(X), known(X), rtol=1e-11)
    assert_allclose(psi.dilate(3)(X), known(3 * X), rtol=1e-10)
    assert_allclose(psi.derivative([0.1, 5]), known.derivative([0.1, 5]), rtol=1e-11)
    assert_allclose(psi.levy_density([0.5, 2]), known.levy_density([0.5, 2]), rtol=1e-12)
    assert_allclose(psi.shock_size_rates(125), known.shock_size_rates(125), rtol=1e-10)
    assert (psi.is_jurek, psi.is_self_decomposable) == (known.is_jurek, known.is_self_decomposable)


def test_a_narrow_bump_is_found_from_its_breaks():
    def bump(u):
        return 1000.0 * ((u > 50_000) & (u < 50_000.001))

    with pytest.raises(ValueError, match="breaks"):
        b.LevyDensity(bump)
    assert b.LevyDensity(bump, breaks=[50_000.0005])(1) == approx(1, rel=1e-5)


@pytest.mark.parametrize(
    ("density", "message"),
    [
        (lambda u: u**-2.0, "not integrable at zero"),
        (lambda u: 1 / (1 + u), "not integrable at infinity"),
        (lambda u: np.sin(u) * np.exp(-u), "non-negative"),
        (lambda u: np.nan * u, "finite"),
        (lambda u: np.exp(-u).astype(np.float32), "cannot be tabulated"),
        (3, "must be a function"),
    ],
)
def test_errors(density, message):
    with pytest.raises(ValueError, match=message):
        b.LevyDensity(density)


@pytest.mark.parametrize(
    ("density", "known"),
    [
        (lambda u: np.exp(-u) / u, b.Gamma(1)),
        (lambda u: np.exp(-u) + 7 * np.exp(-7 * u), b.ExponentialJumps(1) + b.ExponentialJumps(7)),
        (lambda u: u**-1.5 / math.sqrt(4 * math.pi), b.Stable(0.5)),
        (lambda u: 0.7 / math.gamma(0.3) * u**-1.7 * np.exp(-2 * u), b.TemperedStable(0.7, 2)),
    ],
    ids=range(4),
)
def test_a_complete_density_serves_f2_and_inversion(density, known):
    psi, u, x = b.LevyDensity(density), [[0.3, 0.9, 0.31], [0.01, 0.5, 0.99]], [0.05, 1, 30]
    assert psi.is_complete
    f2 = [fc.MinStableCopula(p + b.Drift(), 3, "log").cdf(u) for p in (psi, known)]
    assert_allclose(*f2, rtol=1e-10)
    for method in ("pdf", "cdf", "sf"):
        values = [getattr(fc.InfinitelyDivisible(p), method)(x) for p in (psi, known)]
        assert_allclose(*values, rtol=1e-8)


@pytest.mark.parametrize("density", [lambda u: np.exp(-u * u), lambda u: (u < 2) / u])
def test_other_densities_are_refused_there(density):
    with pytest.raises(ValueError, match="this LevyDensity cannot be shown to be"):
        fc.MinStableCopula(b.LevyDensity(density), 3, "log")


@pytest.mark.slow
@pytest.mark.parametrize("weight", [0.004, 1, 1e4])
@pytest.mark.parametrize(
    "density", [lambda u: (u < 2) / u, lambda u: u**-1.4 / (1 + u)], ids=["dickman", "powers"]
)
def test_a_self_decomposable_density_serves_sato(density, weight):
    copula = fc.SatoFrailtyCopula(
        weight * b.LevyDensity(density) + b.Drift() * float(weight == 1), 5
    )
    statistics.assert_sample_follows(copula.rvs(10_000, rng=1), copula.cdf)


@pytest.mark.slow
def test_a_density_takes_parameters():
    psi = b.LevyDensity(lambda u, rate: np.exp(-rate * u) / u, rate=1)
    matched = fc.LevyFrailtyCopula(psi, 3).matching(tau=0.2)
    known = fc.LevyFrailtyCopula(b.Gamma(1), 3).matching(tau=0.2)
    assert matched.psi.rate == approx(known.psi.rate, rel=1e-8)
    assert fc.from_json(matched.to_json()) == matched
    sato = [fc.SatoFrailtyCopula(p, 3).cdf([0.2, 0.5, 0.9]) for p in (psi, b.Gamma(1))]
    assert_allclose(*sato, rtol=1e-11)
