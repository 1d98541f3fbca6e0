import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import frailcop as fc
from frailcop.bernstein import Gamma, Stable, TemperedStable
from registry import COPULAS
from support import approx


@pytest.mark.slow
@settings(max_examples=10)
@given(st.floats(1e-4, 0.999))
def test_closed_forms_are_inverted(value):
    def close(x):
        return approx(x, rel=1e-8)

    assert fc.ClaytonCopula(1, 5).matching(tau=value).theta == close(2 * value / (1 - value))
    assert fc.ClaytonCopula(9).matching(lower_tail=value).theta == close(-1 / np.log2(value))
    assert fc.GaussianCopula(0).matching(rho=-value).corr == close(-2 * np.sin(np.pi * value / 6))
    assert fc.StudentCopula(0, 5).matching(tau=value).corr == close(np.sin(np.pi * value / 2))
    levy = fc.LevyFrailtyCopula(Stable(0.5), 9)
    assert levy.matching(upper_tail=value).psi.alpha == close(np.log2(2 - value))
    urn = fc.DirichletCopula(1, 3).matching(default_correlation=(value, 0.01))
    assert urn.c == close(1 / value - 1)


@pytest.mark.parametrize("p", [1e-12, 0.01, 0.9, 1 - 2**-40])
def test_the_default_correlation_of_shocks(p):
    """Both survive with probability (1 − p)^Ψ(2)."""
    expected = (1 - p) / p * np.expm1((2**0.7 - 2) * np.log1p(-p))
    found = fc.LevyFrailtyCopula(Stable(0.7), 4).default_correlation(p)
    assert found == approx(expected, rel=1e-9)


@pytest.mark.parametrize("copula", COPULAS.values(), ids=COPULAS)
def test_the_default_correlation_follows_the_cdf(copula):
    expected = (copula.marginal([0, 1]).cdf([0.9, 0.9]) - 0.81) / 0.09
    found = copula.default_correlation(0.1)
    assert (found[0, 1] if np.ndim(found) else found) == approx(expected, abs=1e-9)


def test_models_meet_at_one_default_correlation():
    target, both = (0.03, 0.01), 0.01**2 + 0.03 * 0.01 * 0.99
    gaussian = fc.GaussianCopula(0.5, 100).matching(default_correlation=target)
    law = stats.multivariate_normal(cov=[[1, gaussian.corr], [gaussian.corr, 1]])
    assert law.cdf([stats.norm.ppf(0.01)] * 2) == approx(both, rel=1e-6)
    for start, fixed in [
        (fc.StudentCopula(0.5, 20, 100), "df"),
        (fc.ClaytonCopula(1, 100).survival(), ()),
        (fc.LevyFrailtyCopula(TemperedStable(0.5, 1), 100), {"alpha": 0.7}),
    ]:
        matched = start.matching(default_correlation=target, fixed=fixed)
        pmf = fc.credit.default_count_pmf(matched.marginal([0, 1]), 0.01)
        assert pmf[2] == approx(both, rel=1e-7)


def test_unequal_pairs_match_their_mean_or_a_named_pair():
    start = fc.GaussianCopula.from_sectors("aaabb", 0.5, 0.1)
    taus = start.matching(tau=0.2, fixed=["between"]).kendall_tau()
    assert taus[np.triu_indices(5, 1)].mean() == approx(0.2, rel=1e-9)
    assert start.matching(tau=1 / 3, pair=(3, 4)).corr.within == approx(0.5)
    # The search must stop short of the models in which between exceeds within.
    assert start.matching(tau=0.333, pair=(0, 4)).kendall_tau()[0, 4] == approx(0.333)


@pytest.mark.parametrize(
    ("copula", "arguments", "cause"),
    [
        (fc.AMHCopula(0.1), {"tau": 0.5}, "goes from -0.181726 to 0.333333"),
        (fc.FrankCopula(2), {"upper_tail": 0.2}, "is 0 at all values of theta"),
        (fc.GaussianCopula(0.5), {"upper_tail": 0.2}, "jumps past"),
        (fc.StudentCopula(0.5, 4), {"upper_tail": 0.2}, "name all but one in fixed"),
        (fc.IndependenceCopula(2), {"tau": 0.2}, "no free parameter"),
        (fc.GumbelCopula(2), {}, "exactly one"),
        (fc.GumbelCopula(2), {"tau": 0.1, "rho": 0.1}, "exactly one"),
        (fc.GumbelCopula(2), {"tau": np.nan}, "tau must be a number"),
        (fc.GumbelCopula(2), {"tau": 0.5, "pair": [0]}, "two components"),
        (fc.LevyFrailtyCopula(Gamma(1), 3), {"default_correlation": 0.1}, r"\(value, p\)"),
        (fc.GumbelCopula(2), {"default_correlation": (0.1, 0)}, "p must be"),
    ],
)
def test_errors_name_their_cause(copula, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        copula.matching(**arguments)
