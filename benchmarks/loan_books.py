"""Paths and far tails of 10,000 loans in 20 sectors, over one year."""

import functools

import numpy as np

import frailcop as fc
from benchmarks.timing import Row, baseline
from frailcop.bernstein import Gamma, InverseGaussian, TemperedStable

PATHS, LEVEL, ERROR = 10_000, 0.9997, 0.005
PSI = TemperedStable(0.7, 1)


def book(dim=10_000):
    rng = np.random.default_rng(0)
    pd = np.clip(np.exp(rng.normal(np.log(0.005), 1.2, dim)), 3e-4, 0.3)
    ead = np.exp(rng.normal(0, 1.2, dim))
    return fc.credit.Portfolio.from_pd(pd, 0.45, ead, sectors=rng.integers(0, 20, dim))


def nested(family, between, within, sectors):
    groups = [np.flatnonzero(np.array(sectors) == x).tolist() for x in sorted(set(sectors))]
    return fc.NestedArchimedeanCopula.from_thetas(family, (between, [(within, x) for x in groups]))


# From the sectors to a copula; then the targets for plain paths and for the shortfall.
MODELS = {
    "Lévy-frailty": (lambda s: fc.LevyFrailtyCopula(PSI, len(s)), 0.05, 10),
    "Gaussian": (lambda s: fc.GaussianCopula(0.2, len(s)), 0.1, 30),
    "Gaussian sectors": (lambda s: fc.GaussianCopula.from_sectors(s, 0.25, 0.15), 0.1, 10),
    "Student": (lambda s: fc.StudentCopula(0.2, 5, len(s)), 0.1, 30),
    "Student sectors": (lambda s: fc.StudentCopula.from_sectors(s, 0.25, 0.15, 5), 0.1, 10),
    "Clayton": (lambda s: fc.ClaytonCopula(2, len(s)), 0.1, 30),
    "Survival Clayton": (lambda s: fc.ClaytonCopula(0.2, len(s)).survival(), 0.1, 30),
    "Gumbel": (lambda s: fc.GumbelCopula(1.1, len(s)), 0.1, 30),
    "Frank": (lambda s: fc.FrankCopula(2, len(s)), 0.1, 30),
    "Joe": (lambda s: fc.JoeCopula(1.1, len(s)), 0.1, 30),
    "Sato": (lambda s: fc.SatoFrailtyCopula(0.5 * Gamma(1), len(s)), 0.1, 30),
    "Sato, inverse Gaussian": (lambda s: fc.SatoFrailtyCopula(InverseGaussian(1), len(s)), 0.1, 30),
    "Dirichlet": (lambda s: fc.DirichletCopula(30, len(s)), 0.1, 30),
    "Lévy sectors": (lambda s: fc.FactorCopula.from_sectors(s, [PSI, PSI]), 0.2, 30),
    "F1": (lambda s: fc.MinStableCopula(PSI, len(s)), 0.5, 30),
    "F2": (lambda s: fc.MinStableCopula(PSI, len(s), "log"), 0.5, 30),
    "Archimax": (
        lambda s: fc.ArchimaxCopula(fc.generators.Clayton(1), fc.LevyFrailtyCopula(PSI, len(s))),
        None,
        30,
    ),
    "Nested Clayton": (lambda s: nested("clayton", 0.5, 2, s), None, 30),
    "Nested Gumbel": (lambda s: nested("gumbel", 1.02, 1.2, s), None, 30),
    "Nested Frank": (lambda s: nested("frank", 1, 3, s), None, 30),
    "Nested Joe": (lambda s: nested("joe", 1.05, 1.3, s), None, 30),
}


def shortfall_job(simulate):
    """As many paths as a first run, which is not timed, says that the error needs."""

    @functools.cache
    def size():
        shortfall = simulate(PATHS, tail=LEVEL).expected_shortfall(LEVEL)
        return int(PATHS * (shortfall.stderr / shortfall / ERROR) ** 2) + 1

    return lambda: simulate(size(), tail=LEVEL).expected_shortfall(LEVEL)


def rows():
    pool = book()
    for name, (build, plain, far) in MODELS.items():
        simulate = functools.partial(
            fc.credit.simulate_losses, pool, build(pool.sectors), 1, rng=1, workers=1
        )
        job = functools.partial(simulate, PATHS)
        yield Row(f"Loan book, plain paths, {name}", job, baseline(PATHS, len(pool)), plain)
        yield Row(f"Loan book, shortfall, {name}", shortfall_job(simulate), baseline(), far)
