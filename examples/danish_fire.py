"""The Danish fire study of Riva Palacio and Leisen: its Table 1, and its figures.

    python examples/danish_fire.py danish_fire.csv --figures FOLDER

The file is the data set `danishmulti` of the R package fitdistrplus, collected by Copenhagen Re,
with the columns Date, Building and Contents. The figures need matplotlib.
"""

import argparse
from pathlib import Path

import numpy as np

import frailcop as fc
from frailcop.files.data_file import DataFile

THRESHOLD = 0.3  # million kroner
YEARS = 11
NAMES = ["Building", "Contents"]


def read_jumps(path):
    """The dates of the fires with both losses above the threshold, and the log excesses."""
    table = DataFile(path)
    if not {"Date", *NAMES} <= set(table.columns):
        raise ValueError(f"{path} needs the columns Date, Building and Contents")
    losses = np.column_stack([table.numbers(table.columns.index(name))[0] for name in NAMES])
    dates = np.array(table.text(table.columns.index("Date")), "datetime64[s]")
    kept = (losses > THRESHOLD).all(axis=1)
    return dates[kept], np.log(losses[kept] / THRESHOLD)


def draw(dates, jumps, margins, folder):
    from matplotlib.figure import Figure

    cumulative, single, fitted = (Figure(figsize=(8, 4), layout="constrained") for _ in range(3))
    totals, rows, sides = (
        cumulative.subplots(),
        single.subplots(2, sharex=True),
        fitted.subplots(1, 2),
    )
    for k, (name, sizes) in enumerate(zip(NAMES, jumps.T, strict=True)):
        totals.step(dates, sizes.cumsum(), where="post", label=name)
        rows[k].vlines(dates, 0, sizes, color=f"C{k}", linewidth=0.6)
        rows[k].set_ylabel(name)
        sides[k].ecdf(sizes, label="Data")
        sides[k].plot(np.sort(sizes), margins[k].cdf(np.sort(sizes)), "--", label="Gamma fit")
        sides[k].set(title=name, xlabel="log(loss / 0.3)", ylabel="Distribution function")
    totals.set_ylabel("Cumulative log(loss / 0.3)")
    rows[0].set_title("log(loss / 0.3) of each fire")
    totals.legend()
    sides[1].legend()
    folder.mkdir(parents=True, exist_ok=True)
    for name, figure in {"cumulative": cumulative, "losses": single, "margins": fitted}.items():
        figure.savefig(folder / f"danish_{name}.png", dpi=120)
    print(f"Figures are in {folder}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--figures", type=Path, default=Path("build/figures"))
    args = parser.parse_args()
    try:
        dates, jumps = read_jumps(args.data)
    except (OSError, ValueError) as error:
        parser.error(str(error))
    # The paper's text names Weibull margins, but its table comes from gamma margins.
    fits = [
        fc.levy.fit_compound_poisson(jumps, YEARS, "gamma", phi, "paper") for phi in range(1, 21)
    ]
    print(f"{len(jumps)} fires\nphi   theta  std. error  -log L less that of phi = 1")
    for phi, fit in enumerate(fits, 1):
        theta, error = fit.params["theta"], fit.stderr["theta"]
        print(f"{phi:3} {theta:7.4f} {error:11.4f} {fits[0].loglik - fit.loglik:9.4f}")
    draw(dates, jumps, fits[0].process.margins, args.figures)


if __name__ == "__main__":
    main()
