"""Names load when they are first used, and every tool still finds them."""

import ast
import importlib
from pathlib import Path

import pytest

import frailcop as fc
from frailcop._core.model import Model
from frailcop._runtime import moved
from support import ROOT, run_python

LOADED = "print(*sorted({'numpy', 'scipy', 'frailcop.credit'} & set(sys.modules)), end='.')"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("use", "loaded"),
    [
        ("fc.__version__, fc.simd_path(), fc.get_include(), dir(fc)", ""),
        ("with contextlib.suppress(SystemExit): main(['--help'])", ""),
        ("main(['config'])", ""),
        ("fc.ClaytonCopula(2).rvs(5), fc.LevyFrailtyCopula(fc.bernstein.Gamma(1), 3)", "numpy"),
        ("fc.credit.price_tranches", "frailcop.credit numpy scipy"),
    ],
)
def test_only_what_is_used_is_loaded(use, loaded):
    start = "import contextlib, sys, frailcop as fc\nfrom frailcop.cli import main"
    assert run_python(f"{start}\n{use}\nprint()\n{LOADED}").splitlines()[-1] == f"{loaded}."


@pytest.mark.parametrize(
    "path", ["", ".bernstein", ".generators", ".copulas.base", ".credit", ".inference", ".levy"]
)
def test_type_checkers_and_completion_see_the_same_names(path):
    package = importlib.import_module(f"frailcop{path}")
    tree = ast.parse(Path(package.__file__).read_text())
    [block] = [node for node in tree.body if isinstance(node, ast.If)]
    declared = {alias.asname: line.module for line in block.body for alias in line.names}
    assert sorted(declared) == sorted(package.__all__) and set(declared) <= set(dir(package))
    for name, home in declared.items():
        assert getattr(package, name) is getattr(importlib.import_module(home), name)


@pytest.mark.parametrize("name", ["ClaytonCopla", "__main__", "credit.losses", ""])
def test_other_names_are_missing(name):
    with pytest.raises(AttributeError, match="has no attribute"):
        getattr(fc, name)


def test_modules_are_attributes_of_their_packages():
    code = "import frailcop as fc; print(fc.copulas.frailty.Factor, fc.files.atomic, fc.joint)"
    assert "frailty.Factor" in run_python(code)


@pytest.mark.slow
def test_every_model_file_opens_in_a_fresh_process():
    code = """
import frailcop as fc, json, sys
for line in open(sys.argv[1], encoding="utf-8"):
    print(fc.from_json(json.dumps(json.loads(line)["file"])).to_json() != "")
"""
    path = ROOT / "tests" / "core" / "format_1.jsonl"
    assert set(run_python(code.replace("sys.argv[1]", repr(str(path)))).split()) == {"True"}
    packages = [fc, *(getattr(fc, name) for name in fc._PACKAGES if name != "plotting")]
    public = {name for package in packages for name in package.__all__ if getattr(package, name)}
    # Base classes, and parts of other models, whose modules import them.
    inner = {"NamedModel", "Parametric", "SciPyMargin", "StieltjesMeasure", "Tabulated"}
    assert set(Model._classes) - public == inner


@pytest.mark.slow
def test_threads_may_be_the_first_to_use_a_name():
    code = """
import frailcop as fc
from concurrent.futures import ThreadPoolExecutor
print(all(ThreadPoolExecutor(16).map(lambda name: getattr(fc, name), fc.__all__)))
"""
    assert run_python(code).strip() == "True"


@pytest.mark.parametrize(("old", "new"), moved.MODULES.items())
def test_old_paths_give_the_same_objects(old, new):
    names = {}
    exec(f"from frailcop.{old} import *", names)
    now = {}
    for path in reversed(new.split()):
        now |= vars(importlib.import_module(f"frailcop.{path}"))
    assert all(names[name] is x for name, x in now.items() if name[0] != "_")
    for (path, was), name in moved.NAMES.items():
        assert path != old or names[was] is now[name]
