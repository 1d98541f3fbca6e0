import numpy as np
import pytest

import frailcop as fc
from frailcop import bernstein as b
from frailcop import generators as g
from registry import COPULAS
from support import approx, statistics

EXTREME = {name: c for name, c in COPULAS.items() if isinstance(c, fc.ExtremeValueCopula)}


@pytest.mark.slow
@pytest.mark.parametrize("inner", EXTREME.values(), ids=EXTREME)
def test_over_every_extreme_value_copula(inner):
    copula, u = fc.ArchimaxCopula(g.Clayton(2), inner), np.linspace(0.4, 0.9, inner.dim)
    assert copula.cdf(u) == approx((1 + inner.stdf(u**-2 - 1)) ** -0.5, rel=1e-12)
    statistics.assert_sample_follows(copula.rvs(30_000, rng=1), copula.cdf, count=20)


def test_an_extreme_frailty():
    copula = fc.ArchimaxCopula(g.Gumbel(300), fc.LevyFrailtyCopula(b.Gamma(1), 5))
    statistics.assert_sample_follows(copula.rvs(50_000, rng=1), copula.cdf)


def test_errors():
    with pytest.raises(ValueError, match="extreme-value"):
        fc.ArchimaxCopula(g.Joe(2), fc.ClaytonCopula(1))
    with pytest.raises(ValueError, match="completely monotone"):
        fc.ArchimaxCopula(g.Frank(-1), fc.GalambosCopula(1))
