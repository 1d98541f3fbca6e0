"""Fits to twenty years of default counts, with their standard errors."""

import warnings

import frailcop as fc
from benchmarks.marshall_olkin import ROOT
from benchmarks.timing import Row, baseline
from frailcop.credit.history.ranking import usual_families

REAL = ROOT.parent / "shared" / "data" / "sp_default_history.csv"


def rows():
    history = fc.credit.read_history(REAL if REAL.exists() else ROOT / "examples" / "history.csv")
    for name, start in usual_families().items():

        def job(start=start):
            with warnings.catch_warnings(action="ignore"):
                return fc.credit.fit_history(history, start).stderr

        yield Row(f"Default history, {name}", job, baseline(), 2 if name == "Gaussian" else 20)
