"""What `help` shows of the public calls. ``ci/docstrings.py`` validates their sections."""

import inspect
import re

import frailcop as fc
from frailcop._core.docs import SHARED
from releases import surface

CALLS = {
    path: value
    for path in surface.public_names()
    if callable(value := surface.resolve(path)) and "frailcop" in (value.__module__ or "")
}


def test_no_shared_description_is_left_unfilled():
    assert [path for path, x in CALLS.items() if re.search(r"\$\w", x.__doc__ or "")] == []
    assert SHARED["rng"] in inspect.getdoc(fc.GumbelCopula.rvs)


def test_signatures_show_array_like_and_not_its_expansion():
    signatures = {
        path: str(inspect.signature(x)) for path, x in CALLS.items() if "Warning" not in path
    }
    assert "u: 'ArrayLike'" in signatures["frailcop:Copula.cdf"]
    assert [path for path, text in signatures.items() if "numpy._typing" in text] == []
