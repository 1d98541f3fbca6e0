"""The examples of the docstrings and of the manual run as printed."""

import contextlib
import doctest
import importlib
import pkgutil
import re
import shutil

import matplotlib.pyplot as plt
import numpy as np
import pytest

import frailcop as fc
from support import ROOT, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_docstrings():
    names = [info.name for info in pkgutil.walk_packages(fc.__path__, "frailcop.")]
    results = [
        doctest.testmod(importlib.import_module(name), extraglobs={"fc": fc, "np": np})
        for name in names
        if not name.endswith("__main__")
    ]
    failed, attempted = np.sum(results, axis=0)
    assert failed == 0 and attempted > 50


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_pages(page, tmp_path):
    """Blocks marked python or console run; those marked sh install or build, and do not."""
    text, names = page.read_text(), {"fc": fc, "np": np}
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    with contextlib.chdir(tmp_path):
        for language, code in re.findall(r"^```(\w+)\n(.*?)^```", text, re.S | re.M):
            if language == "python":
                exec(compile(code, page.name, "exec"), names)
            elif language == "console":
                run("bash", "-ec", "\n".join(re.findall(r"^\$ (.*)", code, re.M)))
    plt.close("all")
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists(), target
