import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import frailcop as fc
from frailcop import bernstein as b
from support import approx, statistics
from support.oracles import all_subsets, naive_marshall_olkin

Exchangeable = fc.ExchangeableMarshallOlkinCopula


def test_a_law_that_is_not_extendible_agrees_with_naive_shocks():
    each = [0.1, 1.0, 0.0, 0.0, 0.2]
    naive = naive_marshall_olkin({s: each[len(s) - 1] for s in all_subsets(5)}, 5, 100_000, 1)
    copula = Exchangeable.from_shock_rates(each, per_shock=True)
    statistics.assert_same_copula(copula.rvs(100_000, rng=1), naive)


def test_sequence_gives_the_product_and_the_rates():
    a = 1 / np.arange(1, 9)
    copula, u = Exchangeable(a), np.linspace(0.9, 0.2, 8)
    assert copula.cdf(u) == approx(np.prod(np.sort(u) ** a), rel=1e-14)
    expected = [math.comb(8, k) / (k * math.comb(8, k)) for k in range(1, 9)]
    assert_allclose(copula.shock_size_rates(), expected, rtol=1e-11)


def test_a_long_rounded_sequence_is_repaired_aloud():
    a = np.diff(np.sqrt(np.arange(126)))
    with pytest.warns(fc.AccuracyWarning, match="up to rounding"):
        copula = Exchangeable(a)
    u = np.linspace(0.5, 0.99, 125)
    assert copula.logcdf(u) == approx(a @ np.log(u), rel=1e-8)


def test_rounding_at_the_edge_of_the_range_is_accepted():
    assert_allclose(Exchangeable([1, 0.7, 0.4, 0.1]).shock_size_rates()[2:], 0, atol=1e-13)


@pytest.mark.parametrize("dim", [200, 1500])
def test_high_dimension(dim):
    psi = b.Gamma(3) + 0.1 * b.Drift()
    copula = Exchangeable.from_shock_rates(psi.shock_size_rates(dim))
    statistics.assert_sample_follows(copula.rvs(4000, rng=2), fc.LevyFrailtyCopula(psi, dim).cdf)
    u = np.linspace(0.9, 1, dim)
    assert copula.logcdf(u) == approx(fc.LevyFrailtyCopula(psi, dim).logcdf(u), rel=1e-11)
    expected = psi.shock_size_rates(3) / psi(1)
    assert_allclose(copula.marginal([4, 1, 9]).shock_size_rates(), expected, rtol=1e-11)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"a": [1, 0.9, 0.1]}, r"order 2 at a\[0\] is -0.7"),
        ({"a": [0.9, 0.5]}, r"a\[0\] must be 1"),
        ({"a": [1, -0.1]}, "order 0"),
        ({"a": [1] * 2000}, "1,024"),
        ({"rates": [0, 0]}, "all be zero"),
        ({"rates": [1, -1]}, r"rates\[1\]"),
        ({}, "either"),
    ],
)
def test_errors(arguments, message):
    with pytest.raises(ValueError, match=message):
        Exchangeable(**arguments)


def test_pickands_measure():
    copula = fc.ExchangeableMarshallOlkinCopula(rates=[1, 0, 2, 0, 0.3])
    atoms, masses = copula.pickands_measure()
    x = np.array([0.3, 1, 0.2, 0.7, 2])
    assert atoms.shape == (16, 5) and masses @ atoms == approx(np.ones(5))
    assert masses @ (atoms * x).max(axis=1) == approx(copula.stdf(x), rel=1e-13)
    with pytest.raises(ValueError, match="1 GiB"):
        fc.LevyFrailtyCopula(fc.bernstein.Gamma(1), 125).pickands_measure()
