"""Two components, and single rows."""

import functools

import frailcop as fc
from benchmarks import peers
from benchmarks.archimedean import density, model
from benchmarks.timing import DIM, Row, baseline, sampling, seconds
from frailcop.bernstein import Drift, Gamma, Stable


def rows():
    for family in peers.PARAMETERS:
        copula = model(family, 2)
        yield sampling(
            f"{family} pair rvs", copula, 2, functools.partial(peers.samplers, family, 2)
        )
        yield density(f"{family} pair logpdf", copula, None, family)
        u, target = copula.rvs(100_000, rng=1), {"Gaussian": 100, "Student": 1000}.get(family)
        job = functools.partial(copula.cdf, u, workers=1)
        # The elliptical cdfs of the other peers take a thousand times as long.
        rivals = peers.functions(family, "cdf", u, [peers.pyvinecopulib] if target else None)
        unit = " exponentials"
        yield Row(f"{family} pair cdf", job, baseline(len(u), 1), target, unit=unit, peers=rivals)
        if rivals and family in ("Gumbel", "Gaussian", "Student"):
            fastest = min(rivals, key=lambda name, jobs=rivals: seconds(jobs[name]))
            yield Row(f"{family} pair cdf, beside a peer", job, rivals[fastest], 1.5, fastest)
    for psi in [Stable(0.5), 0.3 * Drift() + Gamma(2)]:
        yield sampling(f"Lévy-frailty pair rvs, {psi}", fc.LevyFrailtyCopula(psi, 2), 2)
    for copula in [model("Gumbel", 2), model("Student", DIM), fc.MinStableCopula(Gamma(1), DIM)]:
        yield Row(
            f"1,000 calls for one row, {type(copula).__name__}, d = {copula.dim}",
            lambda copula=copula: [copula.rvs(1, rng=seed) for seed in range(1000)],
            lambda copula=copula: [baseline(1, copula.dim)() for _ in range(1000)],
            None,
        )
