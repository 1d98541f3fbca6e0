"""The names, arguments and flags that a program can rely on."""

import argparse
import importlib
import inspect

from frailcop.cli.app import build_parser

PACKAGES = ["", ".bernstein", ".generators", ".credit", ".inference", ".levy", ".lp", ".plotting"]
SPECIAL_METHODS = {"__call__", "__len__", "__array__", "__add__", "__mul__", "__truediv__"}


def resolve(path):
    """The object at ``module:attribute.attribute``."""
    module, _, names = path.partition(":")
    found = importlib.import_module(module)
    for name in filter(None, names.split(".")):
        found = getattr(found, name)
    return found


def arguments(function):
    """[name, kind] for each argument, with the default behind them if there is one."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    return [
        [p.name, p.kind.name, *([] if p.default is p.empty else [repr(p.default)])]
        for p in parameters
    ]


def _exports(module):
    return getattr(module, "__all__", None) or [
        name
        for name, value in vars(module).items()
        if inspect.isfunction(value) and value.__module__ == module.__name__ and name[0] != "_"
    ]


def _members(cls):
    own = {name for base in cls.__mro__ if "frailcop" in base.__module__ for name in vars(base)}
    return sorted(name for name in own if name[0] != "_" or name in SPECIAL_METHODS)


def attributes(value):
    return sorted(name for name in vars(value) if name[0] != "_")


def public_names():
    """For each public path: its arguments, where it is defined, and its public base classes."""
    exported = {
        f"frailcop{package}:{name}": resolve(f"frailcop{package}:{name}")
        for package in PACKAGES
        for name in _exports(resolve(f"frailcop{package}"))
    }
    classes = {value: path for path, value in exported.items() if inspect.isclass(value)}
    names = {}
    for path, value in exported.items():
        if inspect.ismodule(value):
            names[path] = {}
            continue
        names[path] = {"arguments": arguments(value), "home": value.__module__}
        if inspect.isclass(value):
            names[path]["bases"] = [classes[base] for base in value.__mro__[1:] if base in classes]
            for member in _members(value):
                method = getattr(value, member)
                names[f"{path}.{member}"] = (
                    {"arguments": arguments(method)} if callable(method) else {}
                )
    return names


def flags():
    """For each command and flag: how many values it takes, its choices and its default."""
    [commands] = [a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction)]
    return {
        f"{command} {flag}": {
            "values": action.nargs,
            "required": action.required,
            "choices": action.choices and list(action.choices),
            "default": None if action.dest == "seed" else repr(action.default),
        }
        for command, parser in commands.choices.items()
        for action in parser._actions
        for flag in action.option_strings or [action.dest]
    }
