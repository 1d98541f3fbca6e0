import numpy as np
import pytest

import frailcop as fc
from frailcop import bernstein as b
from support import approx, statistics


def test_exponential_minima_without_min_stability():
    """The weak-IDT example in the appendix of Mai's thesis: H = Z S(t) + (1 - Z) M t^(1/α)."""
    alpha, t = 0.5, np.array([0.5, 1.0, 4.0])
    parts = [fc.LevyFrailtyCopula(b.Stable(alpha), 3), fc.GumbelCopula(1 / alpha, 3)]
    law = fc.Lifetimes(fc.MixtureCopula(parts, [0.5, 0.5]))
    sample = law.rvs(100_000, rng=1)
    for size in (2, 3):
        statistics.assert_distribution(
            sample[:, :size].min(axis=1), lambda x, k=size: -np.expm1(-(k**alpha) * x)
        )
    printed = (np.exp(-t * (2**alpha + 1)) + np.exp(-t * (1 + 2 ** (1 / alpha)) ** alpha)) / 2
    assert law.sf(np.outer(t, [1, 2, 0])) == approx(printed, rel=1e-13)
    assert np.ptp(law.logsf(np.outer(t, [1, 2, 0])) / t) > 0.01


def test_tau_of_a_frechet_mixture():
    parts = [fc.LevyFrailtyCopula(b.Killing(), 2), fc.ClaytonCopula(-1), fc.IndependenceCopula(2)]
    up, down = 0.5, 0.2
    tau = fc.MixtureCopula(parts, [up, down, 0.3]).kendall_tau()
    assert tau == approx((up - down) * (up + down + 2) / 3, abs=1e-5)


def test_errors():
    with pytest.raises(ValueError, match="same dim"):
        fc.MixtureCopula([fc.IndependenceCopula(2), fc.IndependenceCopula(3)], [1, 1])
    with pytest.raises(ValueError, match="all be zero"):
        fc.MixtureCopula([fc.IndependenceCopula(2)], [0])
