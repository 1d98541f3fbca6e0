"""The examples of the docstrings and of the manual run as printed."""

import contextlib
import doctest
import importlib
import pkgutil
import re
import shutil
import sys

import matplotlib.pyplot as plt
import numpy as np
import pytest

import frailcop as fc
from support import ROOT, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.slow
def test_docstrings():
    names = [info.name for info in pkgutil.walk_packages(fc.__path__, "frailcop.")]
    results = [
        doctest.testmod(importlib.import_module(name), extraglobs={"fc": fc, "np": np})
        for name in names
        if not name.endswith("__main__")
    ]
    failed, attempted = np.sum(results, axis=0)
    assert failed == 0 and attempted > 50


@pytest.mark.slow
def test_the_families_are_compared_at_equal_rho(tmp_path):
    printed = run(sys.executable, ROOT / "examples" / "equal_rho.py", tmp_path / "figure.png")
    assert re.findall(r"rho = ([\d.]+)", printed) == ["0.5000"] * 9 + ["0.7500"] * 2
    assert (tmp_path / "figure.png").stat().st_size > 20_000


def assert_shown(printed, shown, code):
    """Other machines aim their paths a little differently, so there rows may swap by noise."""
    slack = 0.3 if re.search("--tail|tail=", code) else 1e-3
    figures = r"-?\d[\d,]*\.?\d*"

    def in_order(text):
        lines = re.sub("avx512|avx2|portable", "", text).splitlines()
        return "\n".join(sorted(lines, key=lambda line: re.sub(figures, " ", line).split()))

    texts = in_order(printed), in_order(shown)
    assert re.sub(figures, " ", texts[0]).split() == re.sub(figures, " ", texts[1]).split()
    for new, old in zip(*(re.findall(figures, text) for text in texts), strict=True):
        step = 10.0 ** -len(old.partition(".")[2]) * ("." in old)
        values = [float(x.replace(",", "")) for x in (new, old)]
        assert abs(values[0] - values[1]) <= slack * abs(values[1]) + 1.01 * step, (new, old)


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_pages(page, tmp_path, capsys):
    """Blocks marked python or console run, and print what is shown in them or in a text block.

    Those marked sh install or build, and do not run.
    """
    text, names = page.read_text(), {"fc": fc, "np": np}
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    with contextlib.chdir(tmp_path):
        for language, code in re.findall(r"^```(\w+)\n(.*?)^```", text, re.S | re.M):
            if language == "python":
                capsys.readouterr()
                exec(compile(source := code, page.name, "exec"), names)
            elif language == "text":
                assert_shown(capsys.readouterr().out, code, source)
            elif language == "console":
                printed = run("bash", "-ec", "\n".join(re.findall(r"^\$ (.*)", code, re.M)))
                if shown := re.sub(r"(?m)^\$ .*\n", "", code):
                    assert_shown(printed, shown, code)
    plt.close("all")
    for target in re.findall(r"\]\((?!http)([^)#]+)", re.sub(r"(?s)```.*?```", "", text)):
        assert (page.parent / target).exists(), target
