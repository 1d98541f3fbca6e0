"""Archimedean sampling beside the peers, nested copulas, and densities."""

import functools

import numpy as np

import frailcop as fc
from benchmarks import peers
from benchmarks.timing import DIM, ROWS, Row, baseline, sampling

# Kendall's τ is about one half for each.
THETAS = {"Clayton": 2.0, "Gumbel": 2.0, "Frank": 5.74, "Joe": 2.86}


def elliptical_rows():
    sectors = np.arange(DIM) % 5
    matrix = np.corrcoef(np.random.default_rng(0).normal(size=(DIM, 2 * DIM)))
    for name, copula, target in [
        ("Gaussian {}, one correlation", fc.GaussianCopula(0.3, DIM), 1),
        ("Student {}, one correlation", fc.StudentCopula(0.3, 5, DIM), 1.3),
        ("Student {}, 5 sectors", fc.StudentCopula.from_sectors(sectors, 0.25, 0.15), None),
        ("Student {}, full matrix", fc.StudentCopula(matrix, 5), None),
    ]:
        yield sampling(name.format("rvs"), copula, target)
        u = copula.rvs(20_000, rng=1)
        job = functools.partial(copula.logpdf, u, workers=1)
        yield Row(name.format("logpdf"), job, baseline(len(u)), target and 1.5)


def rows():
    yield from elliptical_rows()
    over_statsmodels = {"avx512": 4, "avx2": 2}.get(fc.simd_path())
    for family, theta in THETAS.items():
        copula = getattr(fc, f"{family}Copula")(theta, DIM)
        discrete = family in ("Frank", "Joe")
        ours = sampling(f"{family} rvs, θ = {theta:g}", copula, 0.5 if discrete else None)
        yield ours
        for name, job in peers.samplers(family, theta, DIM, ROWS):
            target = over_statsmodels if name == "statsmodels" and not discrete else None
            yield Row(f"{family} rvs, against {name}", ours.job, job, target, name)
    for family, outer, inner in [("Clayton", 0.5, 2), ("Gumbel", 1.25, 2)]:
        groups = [(inner, list(range(low, low + 25))) for low in range(0, DIM, 25)]
        nested = fc.NestedArchimedeanCopula.from_thetas(family.lower(), (outer, groups))
        yield sampling(f"Nested {family} rvs, 5 groups of 25", nested, 1)
    gumbel = fc.GumbelCopula(2, 100)
    u = gumbel.rvs(ROWS, rng=1)
    yield Row(
        "Gumbel logpdf, d = 100", lambda: gumbel.logpdf(u, workers=1), baseline(ROWS, 100), 1.5
    )
    yield sampling("Galambos rvs, θ = 1", fc.GalambosCopula(1, DIM), None)
