import numpy as np
import pytest
from numpy.testing import assert_allclose

import frailcop as fc
from registry import SPARSE_SHOCKS
from support import approx, statistics
from support.oracles import naive_marshall_olkin

COPULA = fc.MarshallOlkinCopula(SPARSE_SHOCKS)


def test_agrees_with_naive_shocks():
    naive = naive_marshall_olkin(SPARSE_SHOCKS, 4, 100_000, seed=1)
    statistics.assert_same_copula(COPULA.rvs(100_000, rng=1), naive)


def test_lifetimes_have_the_classical_survival_function():
    t = np.array([0.3, 0.1, 0.7, 0.2])
    expected = np.exp(-sum(rate * t[list(hit)].max() for hit, rate in SPARSE_SHOCKS.items()))
    assert fc.Lifetimes(COPULA, COPULA.marginal_rates).sf(t) == approx(expected, rel=1e-14)


def test_pickands_measure_represents_the_tail_function():
    atoms, masses = COPULA.pickands_measure()
    x = np.array([0.3, 1.1, 0.7, 0.2])
    assert masses @ (atoms * x).max(axis=1) == approx(COPULA.stdf(x), rel=1e-14)
    assert_allclose(masses @ atoms, 1)
    assert_allclose(atoms.sum(axis=1), 1)


def test_three_routes_to_the_measures_agree():
    """Closed forms in the rates, sums over the Pickands measure, and quadrature."""
    atoms, masses = COPULA.pickands_measure()
    same = fc.MaxLinearCopula(atoms.T * masses)
    assert_allclose(same.kendall_tau(), COPULA.kendall_tau(), atol=1e-14)
    assert_allclose(same.spearman_rho(), COPULA.spearman_rho(), atol=1e-14)
    assert_allclose(same.tail_dependence(), COPULA.tail_dependence(), atol=1e-14)
    margin = COPULA.marginal([0, 2])
    assert fc.ExtremeValueCopula._tau(margin) == approx(COPULA.kendall_tau()[0, 2], abs=1e-10)
    assert fc.ExtremeValueCopula._rho(margin) == approx(margin.spearman_rho()[0, 1], abs=1e-10)


def test_bc2_has_its_formula():
    u, v, a, b = 0.3, 0.6, 0.2, 0.7
    expected = min(u**a, v**b) * min(u ** (1 - a), v ** (1 - b))
    assert fc.BC2Copula(a, b).cdf([u, v]) == approx(expected, rel=1e-14)


def test_a_long_sparse_chain():
    copula = fc.MarshallOlkinCopula({(k, k + 1): 1 + k % 3 for k in range(2000)})
    statistics.assert_sample_follows(copula.rvs(3000, rng=1), copula.cdf)


@pytest.mark.parametrize(
    ("shocks", "message"),
    [
        ({(0, 2): 1}, "component 1 is hit by no shock"),
        ({(0, 1): -1}, r"rate of shock \(0, 1\)"),
        ({(0, 0, 1): 1}, "distinct"),
        ({(): 1}, "not empty"),
        ({(0, 10**9): 1}, "999,999"),
        ([1, 2], "mapping"),
    ],
)
def test_errors(shocks, message):
    with pytest.raises(ValueError, match=message):
        fc.MarshallOlkinCopula(shocks)
