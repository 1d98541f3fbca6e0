"""Fits, with their standard errors. The peers give none."""

import functools
import warnings

import numpy as np

import frailcop as fc
from benchmarks import peers
from benchmarks.archimedean import model
from benchmarks.marshall_olkin import ROOT
from benchmarks.timing import DIM, ROWS, Row, baseline
from frailcop.bernstein import TemperedStable

URANIUM = ROOT.parent / "shared" / "data" / "uranium.csv"


def fit(start, u, *method):
    return lambda: start.fit(u, *method).stderr


def goodness_of_fit():
    fitted = fc.StudentCopula(np.eye(3), 6).fit(model("Student", 3).rvs(1262, rng=1))
    return lambda: fitted.goodness_of_fit(200, rng=1, workers=1)


def by_copulae(family, u):
    def job():
        with warnings.catch_warnings(action="ignore"):
            copula.fit(u, to_pobs=False, verbose=0)

    copula = peers.copulae(family, u.shape[1])
    return job


def by_pyvinecopulib(family, u):
    return functools.partial(peers.pyvinecopulib(family).fit, np.asfortranarray(u))


def rows():
    real = URANIUM.exists()
    x = (
        np.loadtxt(URANIUM, delimiter=",", skiprows=1)
        if real
        else model("Student", 7).rvs(655, rng=1)
    )
    u = fc.pseudo_observations(x)
    yield Row(
        f"Student fit, {'uranium' if real else '655 × 7'}",
        fit(fc.StudentCopula(np.eye(7), 4), u),
        baseline(),
        4,
        peers=peers.installed(copulae=lambda: by_copulae("Student", u)),
    )
    u = fc.pseudo_observations(model("Student", 100).rvs(1000, rng=1))
    yield Row("Student fit, 1,000 × 100", fit(fc.StudentCopula(np.eye(100), 8), u), baseline(), 30)
    start = fc.StudentCopula.from_factors(np.full((100, 1), 0.5))
    yield Row("Student fit, 1,000 × 100, one factor", fit(start, u), baseline(), None)
    yield Row("Goodness of fit, Student matrix, 1,262 × 3", goodness_of_fit(), baseline(), 200)
    for family in ["Clayton", "Gumbel", "Frank", "Joe", "Gaussian"]:
        for size in (1500, 10_000):
            u = fc.pseudo_observations(model(family, 2).rvs(size, rng=1))
            others = peers.installed(
                pyvinecopulib=functools.partial(by_pyvinecopulib, family, u),
                copulae=functools.partial(by_copulae, family, u),
            )
            if yardstick := others.get("pyvinecopulib"):
                job, name = (
                    fit(model(family, 2).matching(tau=0.35), u),
                    f"{family} pair fit, {size:,} rows",
                )
                yield Row(name, job, yardstick, 2, unit="× pyvinecopulib's time", peers=others)
    copula = fc.LevyFrailtyCopula(TemperedStable(0.7, 1), DIM)
    u = copula.rvs(ROWS, rng=1)
    yield Row("Moment statistics", lambda: fc.inference.diagonal_moments(u), baseline(), 3)
    yield Row("Exact Lévy-frailty fit, n = 100,000", fit(copula, u, "mle"), baseline(), None)
