"""Draw the README's gallery: ``python examples/gallery.py docs/gallery.png``."""

import sys
from pathlib import Path

import matplotlib.pyplot as plt

import frailcop as fc
from frailcop.bernstein import Drift, ExponentialJumps, Gamma, Stable, TemperedStable


def gallery() -> plt.Figure:
    figure, grid = plt.subplots(2, 4, figsize=(13, 6.4), layout="constrained")
    axes = iter(grid.flat)
    for title, copula in {
        "Lévy-frailty: ties on the diagonal": fc.LevyFrailtyCopula(Gamma(1), 2),
        "Min-stable F1: no ties": fc.MinStableCopula(Stable(0.4), 2),
        "Marshall–Olkin": fc.MarshallOlkinCopula({(0,): 0.2, (1,): 1.5, (0, 1): 1}),
    }.items():
        copula.plot(ax=next(axes), rng=1).set_title(title)
    fc.ClaytonCopula(2).plot("density", ax=next(axes)).set_title("Clayton density")

    ax = next(axes)
    for label, copula in {
        "Lévy": fc.LevyFrailtyCopula(Stable(0.5), 2),
        "F1": fc.MinStableCopula(Stable(0.5), 2, "linear"),
        "F2": fc.MinStableCopula(Stable(0.5), 2, "log"),
    }.items():
        copula.plot("pickands", ax=ax, label=label)
    ax.set_title("Pickands functions of one Ψ")
    ax.legend(fontsize="small")

    psi = 0.1 * Drift() + ExponentialJumps(1)
    fc.LevyFrailtyCopula(psi, 2).plot("paths", ax=next(axes), rng=1).set_title("Lévy frailty")
    fc.MinStableCopula(psi, 2).plot("paths", ax=next(axes), rng=1).set_title("F1 frailty")

    pool = fc.credit.read_portfolio(Path(__file__).with_name("portfolio.csv"))
    copula = fc.LevyFrailtyCopula(TemperedStable(0.7, 1), len(pool))
    losses = fc.credit.simulate_losses(pool, copula, 5, 1_000_000, rng=1)
    losses.plot(ax=next(axes)).set_title("Portfolio loss in five years")
    return figure


if __name__ == "__main__":
    gallery().savefig(sys.argv[1] if len(sys.argv) > 1 else "gallery.png", dpi=80)
