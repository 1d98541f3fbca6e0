import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import frailcop as fc
from frailcop import bernstein as b
from frailcop.inference import diagonal_moments
from support import approx, statistics


def printed_statistics(row):
    """L_2, ..., L_d of Theorem 5.1 as printed, in exact arithmetic."""
    dim, u = len(row), [*sorted(map(Fraction, row)), 1]

    def second_kind(k, m):
        terms = ((-1) ** j * math.comb(m, j) * j**k for j in range(m + 1))
        return Fraction((-1) ** m * sum(terms), math.factorial(m))

    kappa = {}
    for n in range(1, dim + 1):
        kappa[n, n], stirling = 1, [second_kind(n, m) for m in range(n + 1)]
        for k in range(1, n):
            kappa[n - k, n] = -sum(stirling[n - i] * kappa[n - k, n - i] for i in range(1, k + 1))
    powers = [sum(m**j * (u[m] - u[m - 1]) for m in range(1, dim + 1)) for j in range(dim + 1)]
    return [
        float(sum(kappa[j, k] * powers[j] for j in range(1, k + 1)) / math.perm(dim, k))
        for k in range(2, dim + 1)
    ]


@given(st.lists(st.floats(0, 1) | st.just(0.5), min_size=2, max_size=9))
def test_equals_the_printed_recursion(row):
    assert_allclose(diagonal_moments([row]), printed_statistics(row), rtol=1e-13, atol=1e-16)


@pytest.mark.slow
def test_equals_it_where_doubles_would_lose_every_digit():
    u = fc.LevyFrailtyCopula(b.Gamma(1), 60).rvs(2, rng=1)
    assert_allclose(
        diagonal_moments(u), np.mean([printed_statistics(row) for row in u], axis=0), 1e-13
    )


@pytest.mark.slow
def test_ten_thousand_components():
    truth = fc.LevyFrailtyCopula(b.Stable(0.6), 10_000)
    u = truth.rvs(300, rng=1)
    assert diagonal_moments(u)[-1] == approx(1 - u.max(axis=1).mean(), rel=1e-12)
    result = truth.with_params(alpha=0.3).fit(u, "moments")
    statistics.assert_estimates(result.params["alpha"], result.stderr["alpha"], 0.6)


@pytest.mark.parametrize(
    ("u", "message"),
    [([[0.5, 1.5]], "pseudo_observations"), ([[0.5, np.nan]], "missing"), ([0.1, 0.2], "shape")],
)
def test_errors(u, message):
    with pytest.raises(ValueError, match=message):
        diagonal_moments(u)
