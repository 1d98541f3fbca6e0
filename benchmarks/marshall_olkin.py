"""Lévy-frailty sampling and cdf, loss paths, and threads."""

from pathlib import Path

import frailcop as fc
from benchmarks.timing import DIM, ROWS, Row, baseline, sampling
from frailcop.bernstein import (
    Drift,
    ExponentialJumps,
    FixedJumps,
    Gamma,
    InverseGaussian,
    ParetoJumps,
    Stable,
    TemperedStable,
)

ROOT = Path(__file__).parent.parent
CDX = ROOT.parent / "shared" / "data" / "cdx_na_ig_s7_spreads.csv"


def index_pool():
    """The CDX file where it is at hand, and otherwise the example's names repeated to 125."""
    if CDX.exists():
        return "CDX", fc.credit.read_portfolio(CDX)
    hazard = fc.credit.read_portfolio(ROOT / "examples" / "portfolio.csv").hazard
    return "example names", fc.credit.Portfolio([*hazard, *hazard, *hazard][:DIM])


def rows():
    for name, psi in {
        "Stable(0.5)": Stable(0.5),
        "Stable(0.9)": Stable(0.9),
        "Gamma(1)": Gamma(1),
        "InverseGaussian(0.8)": InverseGaussian(0.8),
        "FixedJumps(0.3)": FixedJumps(0.3),
        "ParetoJumps(1.5, 0.1)": ParetoJumps(1.5, 0.1),
        "drift + ExponentialJumps(2)": 0.3 * Drift() + ExponentialJumps(2),
    }.items():
        yield sampling(f"Lévy-frailty rvs, {name}", fc.LevyFrailtyCopula(psi, DIM), 0.6)
    for dim, size, target in [(10_000, 1250, 1.5), (1_000_000, 12, 5)]:
        for psi in [Stable(0.5), Stable(0.9), Gamma(1)]:
            yield Row(
                f"Lévy-frailty set-up and rvs, d = {dim:,}, {psi}",
                lambda psi=psi, d=dim, n=size: fc.LevyFrailtyCopula(psi, d).rvs(n, workers=1),
                baseline(size, dim),
                target,
            )
    copula = fc.LevyFrailtyCopula(Stable(0.5), DIM)
    u = copula.rvs(ROWS, rng=1)
    yield Row("Lévy-frailty cdf", lambda: copula.cdf(u, workers=1), baseline(), 3)
    label, pool = index_pool()

    def losses(model, size, workers):
        return lambda: fc.credit.simulate_losses(pool, model, 5, size, workers=workers)

    for psi in [Stable(0.5), TemperedStable(0.7, 1), Gamma(1)]:
        job = losses(fc.LevyFrailtyCopula(psi, DIM), ROWS, 1)
        yield Row(f"Loss paths, {label}, 5 years, {psi}", job, baseline(), 0.25)
    yield Row(
        "Two threads, Lévy-frailty rvs, n = 400,000",
        lambda: copula.rvs(4 * ROWS, workers=2),
        lambda: copula.rvs(4 * ROWS, workers=1),
        1.7,
        "one thread",
    )
    yield Row(
        "Two threads, 2,000,000 loss paths",
        losses(copula, 20 * ROWS, 2),
        losses(copula, 20 * ROWS, 1),
        1.7,
        "one thread",
    )
