"""What the tests share: paths, and other Python processes."""

import csv
import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent.parent
EXAMPLE_PORTFOLIO = ROOT / "examples" / "portfolio.csv"
EXAMPLE_LOANS = ROOT / "examples" / "loans.csv"


def approx(expected, rel=None, abs=None):
    """As that of pytest, but with no absolute tolerance unless one is given: that hides tails."""
    if abs is None:
        rel, abs = rel or 1e-6, 0
    return pytest.approx(expected, rel=rel, abs=abs)  # noqa: TID251


def shared(name):
    """A file of the shared folder beside the checkout, which is not part of the project."""
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"needs ../shared/{name}")
    return path


def shared_rows(name):
    with shared(name).open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def run(*command, **environment):
    """The output of a command that must succeed."""
    done = subprocess.run(
        [str(word) for word in command],
        capture_output=True,
        text=True,
        env=os.environ | environment,
        timeout=400,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def run_python(code, **environment):
    return run(sys.executable, "-c", code, **environment)
