"""Paths and far tails of 10,000 loans in 20 sectors, over one year, and of a million."""

import functools
import warnings

import numpy as np
from scipy import optimize

import frailcop as fc
from benchmarks import numba_loop
from benchmarks.timing import Row, baseline
from frailcop.bernstein import Gamma, InverseGaussian, TemperedStable

PATHS, LEVEL = 10_000, 0.9997
RUNS, RUN_PATHS = 64, 1024  # that measure the scatter
# The targets for the shortfall to 0.1%. Those of MODELS are for 0.5%.
PRECISE = {"Gaussian sectors": 10, "Student sectors": 20, "Gumbel": 20, "Lévy-frailty": 30}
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


def shortfall_of(values, weights):
    with warnings.catch_warnings(action="ignore"):  # A plain shift's weights seldom average one.
        return fc.LossSample(values, weights).expected_shortfall(LEVEL)


def shortfall_jobs(draw):
    """From a relative error to the job that reaches it. ``draw(size)`` gives losses and weights.

    The paths needed come from the scatter of independent runs, which are not timed. Consecutive
    ranges of one stream serve as those runs, and are as independent as seeds.
    """

    @functools.cache
    def variance_of_one_path():
        runs = zip(*(x.reshape(RUNS, -1) for x in draw(RUNS * RUN_PATHS)), strict=True)
        shortfalls = [shortfall_of(*run) for run in runs]
        return RUN_PATHS * np.var(shortfalls, ddof=1) / np.mean(shortfalls) ** 2

    def job(error):
        return shortfall_of(*draw(max(RUN_PATHS, int(variance_of_one_path() / error**2))))

    return lambda error: functools.partial(job, error)


def tilted(pool, copula, size):
    losses = fc.credit.simulate_losses(pool, copula, 1, size, rng=1, workers=1, tail=LEVEL)
    return losses.values, losses.weights


def million_row(name):
    """B is drawn in a hundred pieces, since it would take 16 GB at once."""

    @functools.cache
    def model():
        pool = book(1_000_000)
        return pool, MODELS[name][0](pool.sectors)

    def job():
        losses = fc.credit.simulate_losses(*model(), 1, 2000, rng=1, workers=1, tail=LEVEL)
        return losses.shortfall_contributions(LEVEL)

    def yardstick():
        for _ in range(100):
            baseline(20, 1_000_000)()

    title = f"A million loans, 2,000 paths with contributions, {name}"
    return Row(title, job, yardstick, 0.3, untimed=(model,))


def stress_rows(pool, name):
    """The yardstick has a random LGD, and PDs that give it as many defaults."""
    copula, varying = MODELS[name][0](pool.sectors), pool.with_params(lgd_std=0.25)

    def job(portfolio, given=None):
        return lambda: fc.credit.simulate_losses(portfolio, copula, 1, PATHS, 1, 1, given=given)

    title, unit = f"Loan book, %s, {name}", " times"
    yield Row(
        title % "lgd_corr", job(varying.with_params(lgd_corr=0.5)), job(varying), 2, unit=unit
    )
    events = {"two given defaults": fc.credit.Given(defaulted=[0, 1])}
    if name != "Lévy-frailty":
        events["a given factor"] = fc.credit.Given({"common": (0.99, 1)})
    for label, given in events.items():
        counting = pool.with_params(notional=1, recovery=0)
        share = job(counting, given)().mean()
        scale = optimize.brentq(lambda x, y=share: -np.expm1(-x * pool.hazard).mean() - y, 0, 1e9)
        as_many = varying.with_params(hazard=scale * pool.hazard)
        yield Row(title % label, job(varying, given), job(as_many), 2, unit=unit)


def rows():
    pool = book()
    for name, (build, plain, far) in MODELS.items():
        copula = build(pool.sectors)
        job = functools.partial(fc.credit.simulate_losses, pool, copula, 1, PATHS, 1, 1)
        yield Row(f"Loan book, plain paths, {name}", job, baseline(PATHS, len(pool)), plain)
        ours = shortfall_jobs(functools.partial(tilted, pool, copula))
        yield Row(f"Loan book, shortfall, {name}", ours(0.005), baseline(), far, untimed=(ours(1),))
        if name in PRECISE:
            title = f"Loan book, shortfall to 0.1%, {name}"
            yield Row(title, ours(0.001), baseline(), PRECISE[name], untimed=(ours(1),))
        if name == "Gaussian sectors" and numba_loop.INSTALLED:
            theirs = shortfall_jobs(numba_loop.sampler(pool, 0.25, 0.15, LEVEL))
            title, jobs = "Loan book, shortfall, beside Numba", (ours(0.005), theirs(0.005))
            yield Row(title, *jobs, 5, "Numba", untimed=jobs)
    for name in PRECISE:
        yield million_row(name)
    for name in [*PRECISE, "Frank"]:
        yield from stress_rows(pool, name)
