"""How often the 95% intervals of importance sampling cover an exact value: ``make study``.

The exposures are whole numbers, so `loss_distribution` is exact. Doubling them all and adding one
to the first name makes the parity of the loss tell whether that name has defaulted, which gives the
exact contributions of its class of equal names. Independent sectors are convolved.
"""

import argparse
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import frailcop as fc
from frailcop.bernstein import Gamma, Stable, TemperedStable
from frailcop.credit import Portfolio, loss_distribution, simulate_losses

LEVEL, PATHS = 0.9997, 20_000
PSI = TemperedStable(0.7, 1)
MEASURES = ["Shortfall", "Value at risk", "Part of the shortfall", "Part of the value at risk"]

# Classes of equal names: their number, exposure and PD. The contributions are those of the first.
PORTFOLIOS = {
    "granular": [(60, 23, 0.02)] + [(20, 7 + 3 * k, 0.004 * (1 + k % 4)) for k in range(12)],
    "concentrated": [(3, 25, 0.01), (6, 11, 0.003), (10, 5, 0.02), (40, 1, 0.02)],
    "safe": [(50, 1, 3e-4), (40, 2, 1e-4), (10, 5, 3e-5)],
    "large safe names": [(200, 1, 0.03), (3, 100, 1e-4), (2, 150, 1e-5)],
}
FAMILIES = {
    "Gaussian": lambda d: fc.GaussianCopula(0.2, d),
    "Student": lambda d: fc.StudentCopula(0.2, 5, d),
    "Clayton": lambda d: fc.ClaytonCopula(1, d),
    "Survival Clayton": lambda d: fc.ClaytonCopula(0.1, d).survival(),
    "Gumbel": lambda d: fc.GumbelCopula(1.05, d),
    "Frank": lambda d: fc.FrankCopula(2, d),
    "Lévy-frailty, tempered stable": lambda d: fc.LevyFrailtyCopula(PSI, d),
    "Lévy-frailty, gamma": lambda d: fc.LevyFrailtyCopula(Gamma(39), d),
    "Sato": lambda d: fc.SatoFrailtyCopula(Gamma(2), d),
    "Dirichlet": lambda d: fc.DirichletCopula(30, d),
    "Gaussian and stable mixture": lambda d: fc.MixtureCopula(
        [fc.GaussianCopula(0.1, d), fc.LevyFrailtyCopula(Stable(0.8), d)], [0.9, 0.1]
    ),
}
# Independent sectors of equal names, and the model within each: from its size, and for them all.
SECTORS = [(20, 1, 0.002)] * 12 + [(30, 2, 0.001)] * 2
SECTOR_FAMILIES = {
    "Gaussian": (
        lambda d: fc.GaussianCopula(0.6, d),
        lambda s: fc.GaussianCopula.from_sectors(s, 0.6, 0),
    ),
    "Gaussian matrix": (
        lambda d: fc.GaussianCopula(0.6, d),
        lambda s: fc.GaussianCopula(0.6 * np.equal.outer(s, s) + 0.4 * np.eye(len(s))),
    ),
    "Gumbel": (
        lambda d: fc.GumbelCopula(1.1, d),
        lambda s: fc.NestedArchimedeanCopula.from_thetas(
            "gumbel", (1, [(1.1, np.flatnonzero(s == k).tolist()) for k in np.unique(s)])
        ),
    ),
    "Lévy-frailty, gamma": (
        lambda d: fc.LevyFrailtyCopula(Gamma(10), d),
        lambda s: fc.FactorCopula.from_sectors(s, [None, Gamma(10)]),
    ),
}


def columns(classes):
    """The class, the exposure and the PD of each name."""
    counts, exposures, pds = np.transpose(classes)
    return (np.repeat(x, counts.astype(int)) for x in (range(len(counts)), exposures, pds))


def exact_pmf(pds, exposures, copula):
    total = round(exposures.sum())
    exact = loss_distribution(Portfolio.from_pd(pds, 1, exposures), copula, 1, grid=2 * total + 2)
    assert exact.error == 0
    return np.bincount(np.rint(exact.values * total).astype(int), exact.pmf, total + 1)


def exact_measures(classes, family, independent, level=LEVEL):
    """The four `MEASURES`, as fractions of the notional."""
    labels, exposures, pds = columns(classes)
    marked = 2 * exposures + (np.arange(len(labels)) == 0)
    pmf = np.ones(1)
    for names in [labels == k for k in range(len(classes))] if independent else [labels >= 0]:
        pmf = np.convolve(pmf, exact_pmf(pds[names], marked[names], family(names.sum())))
    whole, first = pmf[::2] + pmf[1::2], pmf[1::2] * classes[0][0] * classes[0][1]
    beyond = np.r_[np.cumsum(whole[:0:-1])[::-1], 0]
    edge = np.flatnonzero(beyond <= (1 - level) * (1 + 1e-9))[0]
    rest, part = 1 - level - beyond[edge], first[edge] / whole[edge]
    losses = np.arange(len(whole))
    shortfall = (losses[edge + 1 :] @ whole[edge + 1 :] + rest * edge) / (1 - level)
    share = (first[edge + 1 :].sum() + rest * part) / (1 - level)
    return np.array([shortfall, edge, share, part]) / exposures.sum()


def case(portfolio, family):
    """The classes, the family of each independent part, and the whole copula."""
    if portfolio in PORTFOLIOS:
        classes = PORTFOLIOS[portfolio]
        return classes, FAMILIES[family], FAMILIES[family](sum(x[0] for x in classes))
    within, whole = SECTOR_FAMILIES[family]
    return SECTORS, within, whole(next(columns(SECTORS)))


def estimates(pool, copula, seed):
    """The value, the error, and whether it came with a warning, for each of the `MEASURES`."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        losses = simulate_losses(pool, copula, 1, PATHS, seed, workers=1, tail=LEVEL)
        found = [
            losses.expected_shortfall(LEVEL),
            losses.value_at_risk(LEVEL),
            losses.shortfall_contributions(LEVEL, "sector")["0"],
            losses.value_at_risk_contributions(LEVEL, "sector")["0"],
        ]
    return [(x, x.stderr, bool(caught)) for x in found]


def remark(covered, exact):
    if covered < 0.9:
        return " **too low**"
    return " (atom)" if exact > 0.5 else " *too high*" if covered > 0.99 else ""


def row(portfolio, family, count):
    classes, within, copula = case(portfolio, family)
    labels, exposures, pds = columns(classes)
    pool = Portfolio.from_pd(pds, 1, exposures, sectors=labels.astype(str))
    truth = exact_measures(classes, within, portfolio not in PORTFOLIOS)
    values, errors, warned = np.array([estimates(pool, copula, k) for k in range(count)]).T
    covered = (abs(values - truth[:, None]) <= 1.96 * errors + 1e-9 * truth[:, None]).mean(axis=1)
    exact = (abs(values - truth[:, None]) <= 1e-9 * truth[:, None]).mean(axis=1)
    cells = [f"{x:.1%}{remark(x, hits)}" for x, hits in zip(covered, exact, strict=True)]
    scatter = np.sqrt(np.mean((values[0] / truth[0] - 1) ** 2))
    return f"| {portfolio} | {family} | {scatter:.2%} | {' | '.join(cells)} | {warned.mean():.0%} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="parts of the names of portfolios and families")
    parser.add_argument("--seeds", type=int, default=200)
    args = parser.parse_args()
    cases = [(portfolio, family) for portfolio in PORTFOLIOS for family in FAMILIES]
    cases += [("independent sectors", family) for family in SECTOR_FAMILIES]
    cases = [x for x in cases if all(word in " ".join(x) for word in args.words)]
    print(f"Level {LEVEL}, {PATHS:,} paths, {args.seeds} seeds for each row.")
    print("(atom) marks an estimate that is exactly right on most seeds.\n")
    print(f"| Portfolio | Model | Error of the shortfall | {' | '.join(MEASURES)} | Warned |")
    print("|---|---|" + "---:|" * 6)
    with ProcessPoolExecutor() as pool:
        for line in pool.map(row, *zip(*cases, strict=True), [args.seeds] * len(cases)):
            print(line, flush=True)


if __name__ == "__main__":
    main()
