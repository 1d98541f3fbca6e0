"""Two components, and single rows."""

import functools

import frailcop as fc
from benchmarks import peers
from benchmarks.archimedean import density, model
from benchmarks.timing import DIM, Row, baseline, sampling
from frailcop.bernstein import Drift, Gamma, Stable


def rows():
    for family in peers.PARAMETERS:
        copula = model(family, 2)
        yield sampling(
            f"{family} pair rvs", copula, 2, functools.partial(peers.samplers, family, 2)
        )
        yield density(f"{family} pair logpdf", copula, None, family)
        u, target = copula.rvs(100_000, rng=1), {"Gaussian": 100, "Student": 1000}.get(family)
        yield Row(
            f"{family} pair cdf",
            functools.partial(copula.cdf, u, workers=1),
            baseline(len(u), 1),
            target,
            unit=" exponentials",
            peers=peers.functions(family, "cdf", u[:200] if target else u),
            share=0.002 if target else 1,
        )
    for psi in [Stable(0.5), 0.3 * Drift() + Gamma(2)]:
        yield sampling(f"Lévy-frailty pair rvs, {psi}", fc.LevyFrailtyCopula(psi, 2), 2)
    for copula in [model("Gumbel", 2), model("Student", DIM), fc.MinStableCopula(Gamma(1), DIM)]:
        yield Row(
            f"1,000 calls for one row, {type(copula).__name__}, d = {copula.dim}",
            lambda copula=copula: [copula.rvs(1, rng=seed) for seed in range(1000)],
            lambda copula=copula: [baseline(1, copula.dim)() for _ in range(1000)],
            None,
        )
