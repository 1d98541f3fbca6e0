"""Scale mixtures, and the large pools that come from a Laplace transform alone."""

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

import frailcop as fc
from frailcop import bernstein as b
from frailcop import credit
from frailcop import generators as g
from frailcop.bernstein.base import complex_values

CAPS = np.array([1e-4, 0.05, 0.117, 0.5, 0.99])
GENERATORS = [g.Clayton(0.7), g.Gumbel(1.3), g.Frank(3), g.Frank(900), g.Joe(1.5), g.AMH(0.8)]


@pytest.mark.parametrize("z", [1e-5 + 1e-4j, 0.3 + 0.9j, 0.01 + 1.2j, 2 - 40j, 5 + 3e4j])
@pytest.mark.parametrize("alpha", [0.4, 1, 2, 3.7, 25])
def test_values_at_complex_arguments(z, alpha):
    psi = b.ParetoJumps(alpha, 0.9) + b.FixedJumps(0.3) + b.GammaJumps(alpha, 2) + b.Stable(0.6)
    with mp.workdps(40):
        x = mp.mpc(z)
        exact = 3 - alpha * mp.expint(alpha + 1, 0.9 * x) - mp.exp(-0.3 * x) - (1 + x / 2) ** -alpha
        exact = complex(exact + x**0.6)
    assert_allclose(complex_values(psi._handle, np.array([z])), exact, rtol=1e-12)


@pytest.mark.parametrize("p", [1e-9, 0.03, 0.6])
@pytest.mark.parametrize("survival", [False, True])
@pytest.mark.parametrize("size", [0.07, 0.0003])
def test_fixed_jumps_give_a_poisson_sum(p, survival, size):
    psi, counts = size * b.Drift() + b.FixedJumps(size), np.arange(50_000)
    time = -(np.log(p) if survival else np.log1p(-p)) / psi(1)
    frailty = size * (time + counts)
    shares = np.exp(-frailty) if survival else -np.expm1(-frailty)
    copula = fc.LevyFrailtyCopula(psi, 2)
    found = credit.large_pool_loss(copula.survival() if survival else copula, p, CAPS)
    assert_allclose(
        found,
        np.minimum(shares, CAPS[:, None]) @ stats.poisson(time).pmf(counts),
        rtol=1e-8,
        atol=1e-10 * p,
    )


def test_pareto_jumps_by_their_first_two():
    """Three jumps pass the cap for sure."""
    psi, jump, cap = b.ParetoJumps(1.5, 0.1), stats.pareto(1.5, scale=0.1), -np.expm1(-0.28)
    chances = stats.poisson(-np.log1p(-0.1) / psi(1)).pmf([0, 1, 2])

    def room(start):
        return integrate.quad(
            lambda u: jump.pdf(u) * (np.exp(-start - u) - np.exp(-0.28)), 0.1, 0.28 - start
        )[0]

    two = integrate.quad(lambda u: jump.pdf(u) * room(u), 0.1, 0.18)[0]
    found = credit.large_pool_loss(fc.LevyFrailtyCopula(psi, 2), 0.1, cap)
    assert_allclose(found, cap - chances @ [cap, room(0), two], rtol=1e-8)


@pytest.mark.parametrize("phi", GENERATORS, ids=repr)
@pytest.mark.parametrize("p", [1e-6, 0.04, 0.7])
def test_a_scale_mixture_of_independence_is_archimedean(phi, p):
    mixed, plain = (
        fc.ArchimaxCopula(phi, fc.LevyFrailtyCopula(b.Drift(), 40)),
        fc.ArchimedeanCopula(phi, 40),
    )
    assert_allclose(
        *(credit.default_count_pmf(x, p) for x in (mixed, plain)), rtol=1e-6, atol=1e-24
    )
    for turn in (lambda x: x, lambda x: x.survival()):
        assert_allclose(
            *(credit.large_pool_loss(turn(x), p, CAPS) for x in (mixed, plain)),
            rtol=2e-7,
            atol=2e-9 * p,
        )


@pytest.mark.parametrize("phi", GENERATORS[:3], ids=repr)
def test_counts_of_a_scale_mixture_have_its_diagonal(phi):
    psi, sizes = b.TemperedStable(0.7, 1), np.arange(126)
    pmf = credit.default_count_pmf(fc.ArchimaxCopula(phi, fc.LevyFrailtyCopula(psi, 125)), 0.05)
    spared = special.comb(125 - sizes[:, None], sizes) / special.comb(125, sizes)
    assert_allclose(spared @ pmf, phi(phi.inverse(0.95) * psi(sizes) / psi(1)), rtol=1e-9)


def test_gamma_time_on_fixed_jumps_gives_a_negative_binomial_sum():
    copula, counts = (
        fc.ArchimaxCopula(g.Clayton(0.5), fc.LevyFrailtyCopula(b.FixedJumps(0.07), 2)),
        np.arange(2000),
    )
    odds = (0.95**-0.5 - 1) / -np.expm1(-0.07)
    expected = np.minimum(-np.expm1(-0.07 * counts), CAPS[:, None]) @ stats.nbinom(
        2, 1 / (1 + odds)
    ).pmf(counts)
    assert_allclose(credit.large_pool_loss(copula, 0.05, CAPS), expected, rtol=1e-8)
