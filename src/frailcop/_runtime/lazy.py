"""Importing a name when it is first used, so that a program loads only what it needs."""

import importlib
import sys
from collections.abc import Callable, Mapping


def attribute_loader(package: str, homes: Mapping[str, str]) -> Callable[[str], object]:
    """A package's ``__getattr__``. It finds the names in ``homes``, and the package's modules."""

    def load(name: str) -> object:
        missing = AttributeError(f"module {package!r} has no attribute {name!r}")
        if name in homes:
            value = getattr(importlib.import_module(f"{package}.{homes[name]}"), name)
        elif name.startswith("__") or not name.isidentifier():
            raise missing
        else:
            try:
                value = importlib.import_module(f"{package}.{name}")
            except ModuleNotFoundError as error:
                if error.name != f"{package}.{name}":
                    raise
                raise missing from None
        setattr(sys.modules[package], name, value)
        return value

    return load
