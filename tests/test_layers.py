"""Imports point one way, and the users of a family know it through the protocols alone."""

import ast
import graphlib
import re
from collections import Counter

import pytest

from support import ROOT

PACKAGE, KERNELS = ROOT / "src" / "frailcop", ROOT / "cysrc"
# From the bottom up. A module may import from its own folder, and from any earlier line.
PYTHON_LAYERS = [
    "_native",
    "_core",
    "_runtime",
    "_numerics measures files.formats files.write",
    "files.detect",
    "files",
    "bernstein",
    "generators infinitely_divisible",
    "copulas.base",
    "copulas.helpers",
    "copulas",
    "lp inference.search credit",
    "joint",
    "inference.data credit.exact",
    "inference.estimators credit.spread_event",
    "inference credit.models",
    "inference.validation credit.risk",
    "credit.prices credit.history",
    "credit.io",
    "levy plotting",
    "cli",
    "__main__",
]
KERNEL_LAYERS = [
    "vector",
    "core",
    "bernstein",
    "generators",
    "defaults",
    "copulas",
    "copulas.boxes",
    "copulas.marshall_olkin copulas.derived copulas.archimedean copulas.elliptical",
    "copulas.additive copulas.min_stable",
    "copulas.reciprocal",
    "credit inference inversion levy margins",
    "bindings",
]
# Methods that import what is built on their own class, when they are called.
CONVENIENCES = {
    "_core.model": {"with_params", "to_json"},
    "bernstein.base": {"compose", "_dilated"},
    "copulas.base.copula": {"marginal", "survival", "_reflect", "matching", "fit", "plot"},
    "inference.result": {"bootstrap", "goodness_of_fit", "plot"},
    "joint.distribution": {"fit", "from_data"},
    "joint.lifetimes": {"fit"},
    "credit.risk.losses": {"plot"},
}
FAMILY_LISTS = (
    "inference.validation.candidates",
    "credit.risk.compared_families",
    "credit.history.ranking",
)
USERS = ("credit", "inference", "plotting")


def dotted(path, root):
    return ".".join(path.relative_to(root).with_suffix("").parts).removesuffix(".__init__")


MODULES = {dotted(path, PACKAGE): ast.parse(path.read_text()) for path in PACKAGE.rglob("*.py")}
del MODULES["__init__"]


# What a package exports counts as an import of the module that holds it.
HOMES = {
    f"{package}.{node.names[0].name}": node.module.removeprefix("frailcop.")
    for package, tree in MODULES.items()
    for node in ast.walk(tree)
    if isinstance(node, ast.ImportFrom) and node.names[0].asname == node.names[0].name
}


def imported(node, skipped):
    """The modules that are imported below a node, outside type checks and ``skipped`` functions."""
    if isinstance(node, ast.ImportFrom) and node.module.startswith("frailcop"):
        for alias in node.names:
            whole = f"{node.module}.{alias.name}".removeprefix("frailcop.")
            whole = HOMES.get(whole, whole)
            yield whole if whole in [*MODULES, "_native"] else whole.rpartition(".")[0]
    elif isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
        return
    elif not (isinstance(node, ast.FunctionDef) and node.name in skipped):
        for child in ast.iter_child_nodes(node):
            yield from imported(child, skipped)


IMPORTS = {
    name: set(imported(tree, CONVENIENCES.get(name, ()))) - {""} for name, tree in MODULES.items()
}


def kernel_imports():
    found = {}
    for path in KERNELS.rglob("*.p[yx][xdi]"):
        names = re.findall(
            r"^from (?!libc|cpython|libfrailcop)(\S+) cimport", path.read_text(), re.M
        )
        found.setdefault(dotted(path, KERNELS), set()).update(names)
    return found


def place(module, layers):
    """The height and the name of the innermost folder that holds a module."""
    return max(
        (
            (height, folder)
            for height, line in enumerate(layers)
            for folder in line.split()
            if f"{module}.".startswith(f"{folder}.")
        ),
        key=lambda found: len(found[1]),
    )


@pytest.mark.parametrize(
    ("imports", "layers"),
    [(IMPORTS, PYTHON_LAYERS), (kernel_imports(), KERNEL_LAYERS)],
    ids=["python", "kernels"],
)
def test_imports_point_down(imports, layers):
    edges = [(module, other) for module, others in imports.items() for other in others]
    assert len(edges) > 300
    assert not [
        (module, other)
        for module, other in edges
        if place(other, layers) != place(module, layers)
        and place(other, layers)[0] >= place(module, layers)[0]
        and other != "_runtime.lazy"
    ]


def test_no_modules_form_a_circle():
    assert set(graphlib.TopologicalSorter(IMPORTS).static_order()) >= set(MODULES)


def test_no_package_imports_its_own_modules():
    """Two threads could then wait for each other's import."""
    assert not [(a, b) for a, others in IMPORTS.items() for b in others if b.startswith(f"{a}.")]


def test_users_import_no_family():
    assert {
        (module, other)
        for module, others in IMPORTS.items()
        for other in others
        if module.startswith(USERS)
        and module not in FAMILY_LISTS
        and other.startswith(("copulas", "generators"))
        and not other.startswith("copulas.base")
    } == {
        ("credit.spread_event", "copulas.levy_frailty"),  # That model is this one on a clock.
        ("credit.prices.implied", "copulas.elliptical"),  # The market quotes in its correlation.
    }


def private_attributes(folders, of_self):
    return {
        node.attr
        for module, tree in MODULES.items()
        if module.startswith(folders)
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute)
        and re.match("_[a-z]", node.attr)
        and (ast.unparse(node.value) == "self") == of_self
    }


def test_users_read_only_their_own_private_attributes():
    models = ("copulas", "generators", "bernstein")
    theirs = private_attributes(models, True) | private_attributes(models, False)
    assert "_handle" in theirs and not theirs & private_attributes(USERS, False)


def test_a_name_has_one_meaning():
    classes = [n.name for t in MODULES.values() for n in t.body if isinstance(n, ast.ClassDef)]
    kernels = "\n".join(path.read_text() for path in KERNELS.rglob("*.p[yx][xd]"))
    structs = re.findall(r"^cdef (?:public )?(?:struct|enum) (\w+).*:", kernels, re.M)
    for names in (classes, structs):
        assert len(names) > 40 and not [name for name, n in Counter(names).items() if n > 1]


def test_kernels_take_memory_from_the_two_helpers():
    assert {
        dotted(path, KERNELS)
        for path in KERNELS.rglob("*.p[yx][xd]")
        if re.search(r"\b[mc]alloc\(", path.read_text()) and "bindings" not in path.parts
    } == {"core.handle", "core.scratch"}
