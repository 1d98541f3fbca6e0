"""Archimedean, Gaussian and Student copulas in high dimension, beside the peers."""

import functools

import numpy as np

import frailcop as fc
from benchmarks import peers
from benchmarks.timing import DIM, ROWS, Row, baseline, sampling
from frailcop import generators
from frailcop.bernstein import Gamma, InverseGaussian, TemperedStable


def model(family, dim):
    values = [peers.PARAMETERS[family], peers.DF][: 1 + (family == "Student")]
    return getattr(fc, f"{family}Copula")(*values, dim=dim)


def density(name, copula, target, family=None):
    u = copula.rvs(2_500_000 // copula.dim, rng=1)
    job, others = functools.partial(copula.logpdf, u, workers=1), {}
    if family:
        others = peers.functions(family, "pdf", u[: len(u) // 20])
    return Row(name, job, baseline(*u.shape), target, peers=others, share=0.05)


def rows():
    yield Row("Just writing the output", lambda: np.ones((ROWS, DIM)), baseline(), None)
    usual = 0.5 if fc.simd_path() == "avx512" else 0.9
    for family in peers.PARAMETERS:
        copula, target = model(family, DIM), {"Gaussian": 1, "Student": 1.3}.get(family, usual)
        yield sampling(
            f"{family} rvs", copula, target, functools.partial(peers.samplers, family, DIM)
        )
        yield density(f"{family} logpdf", copula, 1.5, family)
    for name, generator in {
        "AMH": generators.AMH(0.8),
        "Outer power of Frank": generators.Frank(2).outer_power(1.5),
        "exp(−Ψ), gamma + inverse Gaussian": generators.FromBernstein(
            Gamma(1) + InverseGaussian(1)
        ),
        "Clayton of tempered stable": generators.Clayton(0.5).compose(TemperedStable(0.6, 1)),
        "Custom generator": generators.Custom(
            lambda x: 1 / (1 + x),
            lambda u: 1 / u - 1,
            frailty=lambda n, rng: rng.exponential(size=n),
        ),
    }.items():
        yield sampling(f"{name} rvs", fc.ArchimedeanCopula(generator, DIM), usual)
    for family, outer, inner in [("Clayton", 0.5, 2), ("Gumbel", 1.25, 2)]:
        groups = [(inner, list(range(low, low + 25))) for low in range(0, DIM, 25)]
        nested = fc.NestedArchimedeanCopula.from_thetas(family.lower(), (outer, groups))
        yield sampling(f"Nested {family} rvs, 5 groups of 25", nested, 1.2)
    matrix = np.corrcoef(np.random.default_rng(0).normal(size=(DIM, 2 * DIM)))
    for name, copula in [
        ("5 sectors", fc.StudentCopula.from_sectors(np.arange(DIM) % 5, 0.25, 0.15)),
        ("full matrix", fc.StudentCopula(matrix, 5)),
    ]:
        yield sampling(f"Student rvs, {name}", copula, None)
        yield density(f"Student logpdf, {name}", copula, None)
    yield sampling("Galambos rvs, θ = 1", fc.GalambosCopula(1, DIM), None)
