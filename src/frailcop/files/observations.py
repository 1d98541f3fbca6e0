"""Data for estimation from a table: one row for each observation, one column for each component."""

import os
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from frailcop._core.checks import Array
from frailcop.files.data_file import DataFile

_SUMMARIES = {"total", "grand total", "subtotal", "sum", "mean", "average"}
_ROW_LABELS = {"id", "index", "row", "rownames", "date", "day", "month", "year", "time", "#"}


def _named(table: DataFile, name: str) -> int:
    labels = [table.label(column) for column in range(len(table.columns))]
    found = [k for k, label in enumerate(labels) if label.casefold() == name.strip().casefold()]
    if len(found) != 1:
        count = "several columns" if found else "no column"
        raise ValueError(
            f"{table.path} has {count} named {name!r}; it has {', '.join(labels[:30])}"
        )
    return found[0]


def _components(table: DataFile) -> list[int]:
    """The columns with numbers, less those that label the rows."""
    chosen, skipped = [], []
    for column, name in enumerate(table.columns):
        unnamed = table.has_header and not name
        if name.casefold() in _ROW_LABELS or unnamed or table.share_of_numbers(column) < 0.2:
            skipped += [table.label(column)] * bool(name or any(table.text(column)))
        else:
            chosen.append(column)
    if skipped:
        warnings.warn(f"left out, as labels or without numbers: {', '.join(skipped)}", stacklevel=3)
    return chosen


def read_observations(
    path: str | os.PathLike[str], columns: Sequence[str] | None = None, **options: Any
) -> tuple[list[str], Array]:
    """The names of the columns, and their values. ``options`` are those of `DataFile`."""
    table = DataFile(path, **options)
    chosen = _components(table) if columns is None else [_named(table, name) for name in columns]
    if len(set(chosen)) < max(len(chosen), 2):
        raise ValueError(
            f"{table.path}: at least two distinct columns of numbers are needed, got "
            f"{[table.label(column) for column in chosen]}"
        )
    for column in set(range(len(table.columns))) - set(chosen):
        for row, label in enumerate(table.text(column)):
            if label.casefold().rstrip("s:") in _SUMMARIES:
                raise table.error(row, column, f"{label!r} looks like a summary row; remove it")
    data = np.empty((len(table.rows), len(chosen)))
    for place, column in enumerate(chosen):
        data[:, place], units = table.numbers(column)
        marked = np.array([unit is not None for unit in units])
        bare = ~marked & (data[:, place] != 0)
        if marked.any() and bare.any():
            cause = "it has no unit, but others in the column are in % or bp"
            raise table.error(int(bare.argmax()), column, cause)
    return [table.label(column) for column in chosen], data
