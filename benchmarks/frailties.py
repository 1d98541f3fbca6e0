"""Sato-frailty, Dirichlet, min-stable and factor copulas."""

import frailcop as fc
from benchmarks.timing import DIM, sampling
from frailcop.bernstein import ExponentialJumps, Gamma, InverseGaussian, Stable


def rows():
    for psi in [Gamma(1), InverseGaussian(0.8)]:
        yield sampling(f"Sato-frailty rvs, {psi}", fc.SatoFrailtyCopula(psi, DIM), 1.5)
    yield sampling("Dirichlet rvs, c = 3", fc.DirichletCopula(3, DIM), 1.5)
    for family, kernel in [("F1", "linear"), ("F2", "log")]:
        for psi in [Stable(0.5), Gamma(1), ExponentialJumps(2)]:
            yield sampling(f"{family} rvs, {psi}", fc.MinStableCopula(psi, DIM, kernel), 5)
        large = fc.MinStableCopula(Stable(0.5), 10_000, kernel)
        yield sampling(f"{family} rvs, d = 10,000, Stable(alpha=0.5)", large, 16)
    sectors = fc.FactorCopula.from_sectors([k // 25 for k in range(DIM)], [Gamma(3), Gamma(1)])
    yield sampling("Factor rvs, global and 5 sectors", sectors, None)
