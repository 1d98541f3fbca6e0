"""The module paths of earlier releases, which programs import and pickles name."""

import importlib
import sys
from types import ModuleType

MODULES = {
    "_chebyshev": "_numerics.chebyshev",
    "_checks": "_core.checks",
    "_dask": "_runtime.dask",
    "_extras": "_runtime.extras",
    "_free": "_core.free_parameters",
    "_model": "_core.model",
    "_parameters": "_core.parameters",
    "_paths": "_runtime.paths",
    "_progress": "_runtime.progress",
    "_quadrature": "_numerics.quadrature",
    "_random": "_runtime.seeds",
    "_storage": "_core.storage",
    "_threads": "_runtime.threads",
    "copulas.conditional": "copulas.base.conditional",
    "copulas.correlation": "copulas.helpers.correlation",
    "copulas.distorted": "copulas.base.distorted",
    "copulas.extreme_value": "copulas.base.extreme_value",
    "copulas.frailty": "copulas.base.frailty",
    "copulas.monotone": "copulas.helpers.monotone",
    "copulas.shock_input": "copulas.helpers.shock_input",
    "copulas.shock_table": "copulas.helpers.shock_table",
    "files.cells": "files.text",
    "files.table": "files.data_file",
    "inference.checks": "inference.diagnostics",
    "inference.estimate": "inference.optimum",
}
NAMES = {
    ("files.table", "Table"): "DataFile",
    ("inference.estimate", "Estimate"): "Optimum",
}
# Names that left their module for another than the rest.
HOMES = {
    ("inference.checks", "Comparison"): "inference.comparison",
    ("inference.checks", "compare"): "inference.comparison",
}


class _OldPath(ModuleType):
    """Stands at an old path, and imports the new one when it is asked for a name."""

    def __getattr__(self, name: str) -> object:
        # Tools that search all loaded modules ask for names such as `__file__`.
        if name.startswith("__") and name != "__all__":
            raise AttributeError(name)
        old = self.__name__.removeprefix("frailcop.")
        module = importlib.import_module(f"frailcop.{HOMES.get((old, name), MODULES[old])}")
        if name == "__all__":
            renamed = [known for path, known in [*NAMES, *HOMES] if path == old]
            return [known for known in [*vars(module), *renamed] if not known.startswith("_")]
        return getattr(module, NAMES.get((old, name), name))


def keep_old_paths() -> None:
    for old in MODULES:
        sys.modules[f"frailcop.{old}"] = _OldPath(f"frailcop.{old}")
