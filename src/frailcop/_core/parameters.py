"""The real numbers inside a model, however deep, under short names."""

import itertools
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from frailcop._core.checks import Interval
from frailcop._core.labels import CheckedLabels
from frailcop._core.model import Model

M = TypeVar("M", bound=Model)
Path = tuple[Any, ...]


@dataclass(frozen=True)
class Number:
    path: Path
    value: float
    interval: Interval
    held: bool = False


@dataclass(frozen=True)
class _Place:
    """The end of the path to a `TableEntry`."""

    index: tuple[int, ...]


def _items(value: Any) -> list[tuple[Any, Any]]:
    if isinstance(value, Model):
        return list(value.params.items())
    if isinstance(value, Mapping):
        return list(value.items())
    return list(enumerate(value)) if isinstance(value, tuple | np.ndarray) else []


def _walk(value: Any, path: Path, tables: bool) -> Iterator[tuple[str, Number]]:
    if not isinstance(value, Model | tuple) or isinstance(value, CheckedLabels):
        return
    for name, item in _items(value):
        interval = value._range(name) if isinstance(value, Model) else None
        if interval is None:
            yield from _walk(item, (*path, name), tables)
        elif isinstance(item, float):
            yield name, Number((*path, name), item, interval)
        elif isinstance(item, np.ndarray) and item.ndim == 2:  # a symmetric matrix
            for i, j in itertools.combinations(range(len(item)), 2):
                yield f"{name}_{i}_{j}", Number((*path, name, i, j), float(item[i, j]), interval)
        else:
            for key, entry in _items(item):
                yield name.removesuffix("s"), Number((*path, name, key), float(entry), interval)
    for name, place, bounds, held in (
        value._table_entries() if tables and isinstance(value, Model) else ()
    ):
        number = Number(
            (*path, name, _Place(place)), float(getattr(value, name)[place]), bounds, held
        )
        yield "_".join([name, *map(str, place)]), number


def numbers(model: Model, tables: bool = False) -> dict[str, Number]:
    """A name that occurs several times is numbered in order: ``alpha_0``, ``alpha_1``."""
    found = list(_walk(model, (), tables))
    totals, seen = Counter(name for name, _ in found), Counter[str]()
    named = {}
    for name, number in found:
        named[name if totals[name] == 1 else f"{name}_{seen[name]}"] = number
        seen[name] += 1
    return named


def scale_free_paths(value: Any, path: Path = ()) -> Iterator[Path]:
    """The places at which a common factor on all weights changes nothing."""
    if isinstance(value, Model | tuple) and not isinstance(value, CheckedLabels):
        yield from ((*path, name) for name in getattr(value, "_scale_free", ()))
        for name, item in _items(value):
            yield from scale_free_paths(item, (*path, name))


def replace(value: Any, changes: dict[Path, float]) -> Any:
    if () in changes:
        return changes[()]
    if isinstance(value, np.ndarray) and value.ndim == 2:
        rows = value.tolist()
        for (i, j), number in changes.items():
            rows[i][j] = rows[j][i] = number
        return rows
    items = dict(_items(value))
    for key in {path[0] for path in changes}:
        inner = {path[1:]: number for path, number in changes.items() if path[0] == key}
        if all(len(path) == 1 and isinstance(path[0], _Place) for path in inner):
            items[key] = value._filled(key, {path[0].index: x for path, x in inner.items()})
        else:
            items[key] = replace(items[key], inner)
    if isinstance(value, Model):
        return value._rebuilt(items)
    return items if isinstance(value, Mapping) else list(items.values())


def with_numbers(model: M, changes: Mapping[str, float]) -> M:
    known = numbers(model)
    if not set(changes) <= set(known):
        known = numbers(model, tables=True)
    for name in changes:
        if name not in known:
            names = ", ".join(list({**model.params, **known})[:30])
            raise ValueError(f"{type(model).__name__} has no parameter {name!r}; it has {names}")
    return replace(model, {known[name].path: value for name, value in changes.items()})
