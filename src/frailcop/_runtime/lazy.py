"""Importing a name when it is first used, so that a program loads only what it needs.

A package lists its names twice: as imports for type checkers, and as their homes for `exports`. No
package imports its own modules as it loads. Python locks a module before its package, so two
threads that came to them at once could deadlock.
"""

import importlib
import sys
from collections.abc import Callable, Mapping, Sequence


def exports(
    package: str, homes: Mapping[str, str], modules: Sequence[str] = ()
) -> tuple[Callable[[str], object], Callable[[], list[str]], list[str]]:
    """A package's ``__getattr__``, ``__dir__`` and ``__all__``.

    The names in ``homes`` and the ``modules`` are listed. Its other modules are found too.
    """
    public = [*homes, *modules]

    def listed() -> list[str]:
        return [*public, *(name for name in vars(sys.modules[package]) if name.startswith("__"))]

    def load(name: str) -> object:
        missing = AttributeError(f"module {package!r} has no attribute {name!r}")
        if name in homes:
            home = homes[name] if homes[name].startswith(".") else f".{homes[name]}"
            value = getattr(importlib.import_module(home, package), name)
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

    return load, listed, public
