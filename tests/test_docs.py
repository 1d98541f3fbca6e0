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


FIGURE = r"-?\d[\d,]*\.?\d*"


def words_and_figures(text):
    """Rows that are sorted by a noisy figure may swap, so they are put in the order of words."""
    lines = re.sub("avx512|avx2|portable", "", text).splitlines()
    text = "\n".join(sorted(lines, key=lambda line: re.sub(FIGURE, " ", line).split()))
    return re.sub(FIGURE, " ", text).split(), re.findall(FIGURE, text)


def values_in(text):
    return np.array([float(x.replace(",", "")) for x in words_and_figures(text)[1]])


def assert_shown(printed, shown, code, output_of):
    """Other machines aim their paths differently, so there a figure may be off by its noise.

    That is measured by running the code with other seeds.
    """
    words, figures = words_and_figures(shown)
    assert words_and_figures(printed)[0] == words
    steps = np.array([10.0 ** -len(x.partition(".")[2]) * ("." in x) for x in figures])
    found, expected = values_in(printed), values_in(shown)
    allowed = 1e-3 * abs(expected) + 1.01 * steps
    if (abs(found - expected) > allowed).any() and re.search("--tail|tail=|compare_models", code):
        seeded = [re.sub(r"(--seed |rng=)1\b", rf"\g<1>{seed}", code) for seed in range(16)]
        runs = np.array([values_in(output_of(other)) for other in seeded])
        found, allowed = runs.mean(axis=0), 6 * runs.std(axis=0, ddof=1) + 1.01 * steps
    wrong = abs(found - expected) > allowed
    assert not wrong.any(), (found[wrong], expected[wrong])


def test_a_figure_that_is_ten_errors_off_is_found():
    def output_of(code):
        return f"{np.random.default_rng(int(code.split()[-1])).normal(8.31, 0.01):.3f}"

    assert_shown("8.310", "8.330", "--tail --seed 1", output_of)
    with pytest.raises(AssertionError):
        assert_shown("8.310", "8.410", "--tail --seed 1", output_of)


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_pages(page, tmp_path, capsys):
    """Blocks marked python or console run, and print what is shown in them or in a text block.

    Those marked sh install or build, and do not run.
    """
    text, names = page.read_text(), {"fc": fc, "np": np}
    shutil.copytree(ROOT / "examples", tmp_path / "examples")

    def python(code):
        capsys.readouterr()
        exec(compile(code, page.name, "exec"), names)
        return capsys.readouterr().out

    def console(code):
        return run("bash", "-ec", "\n".join(re.findall(r"^\$ (.*)", code, re.M)))

    with contextlib.chdir(tmp_path):
        for language, code in re.findall(r"^```(\w+)\n(.*?)^```", text, re.S | re.M):
            if language == "python":
                printed, source = python(code), code
            elif language == "text":
                assert_shown(printed, code, source, python)
            elif language == "console":
                printed = console(code)
                if shown := re.sub(r"(?m)^\$ .*\n", "", code):
                    assert_shown(printed, shown, code, console)
    plt.close("all")
    for target in re.findall(r"\]\((?!http)([^)#]+)", re.sub(r"(?s)```.*?```", "", text)):
        assert (page.parent / target).exists(), target
