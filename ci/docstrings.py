"""Validate the docstring of every public call with numpydoc.

A method without a docstring of its own has that of its base class, as in `help`. A result class
lists its fields as attributes, and not as parameters.
"""

import dataclasses
import inspect
import sys
from collections.abc import Iterator
from typing import Any

from numpydoc.docscrape import NumpyDocString, get_doc_object
from numpydoc.validate import validate

import frailcop

PACKAGES = ["bernstein", "credit", "generators", "inference", "levy", "lp", "plotting"]
# The rest ask for an extended summary, "See Also" and examples everywhere, or for English grammar
# and capital letters where a formula stands.
CHECKS = {
    *("GL02", "GL03", "GL05", "GL06", "GL07", "GL08", "SS01", "SS03", "SS04", "SS06"),
    *("PR01", "PR02", "PR03", "PR04", "PR05", "PR07", "PR09", "PR10"),
    *("RT01", "RT03", "RT05", "YD01"),
}


def public_objects() -> Iterator[tuple[str, Any]]:
    """Each exported function and class, and the definitions of its methods and properties."""
    for package in [frailcop, *(getattr(frailcop, name) for name in PACKAGES)]:
        for name in package.__all__:
            value = getattr(package, name)
            if inspect.isfunction(value) or inspect.isclass(value):
                yield f"{value.__module__}.{name}", value
            if inspect.isclass(value):
                yield from _members(value)


def _members(cls: type) -> Iterator[tuple[str, Any]]:
    ours = [base for base in cls.__mro__ if base.__module__.startswith("frailcop")]
    for name in {name for base in ours for name in vars(base)}:
        if name.startswith("_") and name != "__call__":
            continue
        owners = [base for base in ours if name in vars(base)]
        owner = next((base for base in owners if getattr(base, name).__doc__), owners[0])
        member = getattr(owner, name)
        if inspect.isroutine(member) or isinstance(member, property):
            yield f"{owner.__module__}.{owner.__name__}.{name}", member


def faults(value: Any) -> Iterator[str]:
    if not (inspect.isfunction(value) or inspect.ismethod(value) or inspect.isclass(value)):
        if not value.__doc__:
            yield "The property has no docstring"
        return
    doc = NumpyDocString(inspect.getdoc(value) or "")
    # A base class without a constructor shows the arguments of that of `object`.
    excused = ["PR01"] if value.__init__ is object.__init__ else []
    if dataclasses.is_dataclass(value) and not doc["Parameters"]:
        listed = {entry.name for entry in doc["Attributes"]}
        fields = {field.name for field in dataclasses.fields(value) if field.name[0] != "_"}
        yield from (f"The attribute {name} is not documented" for name in sorted(fields - listed))
        excused = ["PR01"]
    yield from (f"The attribute {x.name} is not described" for x in doc["Attributes"] if not x.desc)
    for code, message in validate(get_doc_object(value))["errors"]:
        if code in CHECKS and code not in excused:
            yield f"{code} {message}"


if __name__ == "__main__":
    found = [
        f"{name}: {x}"
        for name, value in sorted(dict(public_objects()).items())
        for x in faults(value)
    ]
    sys.exit("\n".join(found) or None)
