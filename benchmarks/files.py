"""Reading a loan book."""

import tempfile
from pathlib import Path

import numpy as np
import pandas

import frailcop as fc
from benchmarks.timing import Row


def loans(size):
    rng = np.random.default_rng(0)
    return pandas.DataFrame(
        {
            "Name": [f"Loan {k}" for k in range(size)],
            "Sector": rng.choice(["Energy", "Retail", "Real estate", "Banks"], size),
            "PD": rng.lognormal(-5, 1, size).clip(0, 0.5).round(6),
            "LGD": rng.uniform(0.2, 0.7, size).round(3),
            "EAD": rng.lognormal(12, 1, size).round(2),
        }
    )


def rows():
    with tempfile.TemporaryDirectory() as folder:
        for size in (100_000, 1_000_000):
            path = Path(folder, f"{size}.csv")
            loans(size).to_csv(path, index=False)
            yield Row(
                f"Reading {size:,} loans",
                lambda path=path: fc.credit.read_portfolio(path),
                lambda path=path: pandas.read_csv(path),
                5,
                unit=" `pandas.read_csv`",
            )
