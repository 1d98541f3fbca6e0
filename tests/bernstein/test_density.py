import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from frailcop import bernstein as b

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
    assert b.LevyDensity(bump, breaks=[50_000.0005])(1) == pytest.approx(1, rel=1e-5)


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
