"""The real numbers inside a model, however deep, under short names."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from frailcop._checks import Interval
from frailcop._model import Model

M = TypeVar("M", bound=Model)
Path = tuple[Any, ...]


@dataclass(frozen=True)
class Number:
    path: Path
    owner: Model
    value: float
    interval: Interval


def _items(value: Any) -> list[tuple[Any, Any]]:
    if isinstance(value, Model):
        return list(value.params.items())
    if isinstance(value, Mapping):
        return list(value.items())
    return list(enumerate(value)) if isinstance(value, tuple | np.ndarray) else []


def _walk(model: Model, path: Path) -> Iterator[tuple[str, Number]]:
    for name, value in model.params.items():
        interval = model._range(name)
        if isinstance(value, Model):
            yield from _walk(value, (*path, name))
        elif interval is not None and isinstance(value, float):
            yield name, Number((*path, name), model, value, interval)
        elif interval is not None or isinstance(value, tuple):
            for key, item in _items(value):
                if isinstance(item, Model):
                    yield from _walk(item, (*path, name, key))
                elif interval is not None and isinstance(item, float):
                    number = Number((*path, name, key), model, float(item), interval)
                    yield name.removesuffix("s"), number


def numbers(model: Model) -> dict[str, Number]:
    """A name that occurs several times is numbered in order: ``alpha_0``, ``alpha_1``."""
    found = list(_walk(model, ()))
    totals, seen = Counter(name for name, _ in found), Counter[str]()
    named = {}
    for name, number in found:
        named[name if totals[name] == 1 else f"{name}_{seen[name]}"] = number
        seen[name] += 1
    return named


def _replace(value: Any, changes: dict[Path, float]) -> Any:
    if () in changes:
        return changes[()]
    items = dict(_items(value))
    for key in {path[0] for path in changes}:
        inner = {path[1:]: number for path, number in changes.items() if path[0] == key}
        items[key] = _replace(items[key], inner)
    if isinstance(value, Model):
        return type(value)(**items)
    return items if isinstance(value, Mapping) else list(items.values())


def with_numbers(model: M, changes: Mapping[str, float]) -> M:
    known = numbers(model)
    for name in changes:
        if name not in known:
            names = ", ".join({**model.params, **known})
            raise ValueError(f"{type(model).__name__} has no parameter {name!r}; it has {names}")
    return _replace(model, {known[name].path: value for name, value in changes.items()})
