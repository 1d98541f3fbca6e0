"""The labels that Series and data frames carry, and their values in the order of other labels.

pandas, Polars and Arrow are recognized by their attributes, so none of them is imported.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from frailcop._core import checks, labels
from frailcop._core.checks import Indices

Labels = tuple[str, ...]


def _is_pandas(values: Any, ndim: int) -> bool:
    return hasattr(values, "iloc") and values.ndim == ndim


def _is_default(index: Any) -> bool:
    """Whether it is the index that pandas gives to rows and columns without labels."""
    counts = type(index).__name__ == "RangeIndex" and index.start == 0 and index.step == 1
    return counts and index.name is None


def _may_count_rows(index: Any) -> bool:
    """Sorting and filtering a frame leave such an index, but it may also hold the user's IDs."""
    return index.name is None and index.dtype.kind in "iu"


def _texts(index: Any) -> Labels:
    return tuple(labels.normalized(str(label)) for label in list(index))


def row_labels(values: Any) -> Labels | None:
    """The index of a pandas Series or frame, unless that just numbers the rows in some order."""
    if not hasattr(values, "iloc"):
        return None
    index = values.index
    if _may_count_rows(index) and np.array_equal(np.sort(index), np.arange(len(index))):
        return None
    return labels.row_names("the index", index)


def column_labels(frame: Any) -> Labels | None:
    """Those of a frame. A Series or a mapping counts as one row of a frame."""
    if hasattr(frame, "iloc"):
        index = frame.columns if frame.ndim == 2 else frame.index
        return None if _is_default(index) else _texts(index)
    if isinstance(frame, Mapping):
        return labels.keys_of(frame)
    if hasattr(frame, "column_names"):
        return _texts(frame.column_names)
    if hasattr(frame, "get_columns"):
        numbered = frame.columns == [f"column_{k}" for k in range(len(frame.columns))]
        return None if numbered else _texts(frame.columns)
    return None


def has_column_labels(frame: Any) -> bool:
    """False for a frame whose columns are only numbered. A lazy frame is taken to have labels."""
    eager = hasattr(frame, "iloc") or hasattr(frame, "get_columns")
    return not eager or column_labels(frame) is not None


def _columns(frame: Any) -> list[Any]:
    if hasattr(frame, "iloc"):
        return [column for _, column in frame.items()]
    if isinstance(frame, Mapping):
        return list(frame.values())
    return list(frame.get_columns() if hasattr(frame, "get_columns") else frame.columns)


def _holds_text(column: Any) -> bool:
    first = checks.plain_array(column).ravel()[:1].tolist()
    return bool(first) and isinstance(first[0], str)


def labelled_table(name: str, table: Any) -> tuple[Any, Labels | None, Labels | None]:
    """The values of a table, and the labels of its rows and of its columns.

    A first column of text holds the labels of the rows, as it must in a frame without an index.
    A mapping of mappings is read column by column, as pandas reads it.
    """
    across, down = column_labels(table), row_labels(table)
    if across is None or _is_pandas(table, 1):
        return table, down, None
    columns = _columns(table)
    if columns and all(hasattr(x, "keys") for x in columns) and isinstance(table, Mapping):
        down = labels.keys_of(columns[0])
        columns = [values_for(f"each row of {name}", column, down) for column in columns]
    elif columns and _holds_text(columns[0]):
        down = labels.row_names(f"the first column of {name}", columns[0])
        across, columns = across[1:], columns[1:]
    if len({checks.length(column) for column in columns} - {None}) != 1:
        raise ValueError(f"the columns of {name} must be sequences of one length")
    return np.transpose([checks.floats(name, column) for column in columns]), down, across


def labelled_matrix(name: str, matrix: Any) -> tuple[Any, Labels | None]:
    """The values of a square table, with its rows in the order of its columns, and their labels."""
    values, down, across = labelled_table(name, matrix)
    if hasattr(matrix, "iloc") and down is None and across is not None:
        numbers = _texts(matrix.index)
        down = numbers if labels.same_labels(numbers, across) else None
    order = labels.align(across, down, (f"the columns of {name}", f"the rows of {name}"))
    return values if order is None else checks.floats(name, values)[order], across or down


def values_for(name: str, values: Any, groups: Sequence[str], kind: str = "sector") -> list[Any]:
    """The entries of a mapping or a Series for these groups. It may have others too."""
    known, entries = labels.keys_of(values), [value for _, value in values.items()]
    if (repeat := labels.first_repeat(known)) is not None:
        raise ValueError(f"{name} has more than one entry for {repeat!r}")
    places = labels.places_of(groups, known)
    if places.min() < 0:
        raise ValueError(f"{name} has no entry for the {kind} {groups[int(places.argmin())]!r}")
    return [entries[place] for place in places]


def column_order(name: str, frame: Any, names: Sequence[str] | None) -> Indices | None:
    """The column of the frame that each of a model's names has, if labels decide."""
    if names is None:
        return None
    return labels.align(names, column_labels(frame), ("the model's names", f"the labels of {name}"))


def points_by_name(name: str, values: Any, dim: int, names: Sequence[str] | None) -> checks.Array:
    """An array of shape ``(..., dim)``, whose last axis is in the order of the names."""
    order = column_order(name, values, names)
    if isinstance(values, Mapping):
        columns = [checks.floats(name, column) for column in values.values()]
        values = np.stack(np.broadcast_arrays(*columns), axis=-1)
    points = checks.points(name, values, dim)
    return points if order is None else points[..., order]


def row_order(first: Any, second: Any, sides: tuple[str, str]) -> Indices | None:
    """For two pandas objects: the row of the second that belongs to each row of the first."""
    if not (hasattr(first, "iloc") and hasattr(second, "iloc")):
        return None
    if first.index.equals(second.index):
        return np.arange(len(first))
    wanted, known = _texts(first.index), _texts(second.index)
    if any(_is_default(x.index) for x in (first, second)) and not labels.same_labels(wanted, known):
        return None
    return labels.align(wanted, known, (f"the labels of {sides[0]}", f"the labels of {sides[1]}"))


def _order_by_names(name: str, series: Any, names: Sequence[str] | None) -> Indices | None:
    if names is None or _is_default(series.index):
        return None
    known = _texts(series.index)
    if _may_count_rows(series.index) and not labels.same_labels(names, known):
        return None
    return labels.align(names, known, ("the names", f"the labels of {name}"))


def aligned_columns(columns: dict[str, Any], names: Any) -> tuple[dict[str, Any], Labels | None]:
    """Columns of one table with their Series in one order, and the names of the rows.

    That is the order of the ``names``. Without them it is the order of the first Series, and the
    labels of the Series become the names. The Series that are returned have no labels.
    """
    placed = {"names": names} if _is_pandas(names, 1) else {}
    checked: Labels | None = None if names is None else labels.row_names("names", names)
    out = dict(columns)
    for name, series in columns.items():
        if not _is_pandas(series, 1):
            continue
        orders = (row_order(x, series, (key, name)) for key, x in placed.items())
        order = next((x for x in orders if x is not None), None)
        if order is None:
            order = _order_by_names(name, series, checked)
        placed[name] = series if order is None else series.iloc[order]
        out[name] = placed[name].reset_index(drop=True)
    if checked is None:
        checked = next(filter(None, map(row_labels, placed.values())), None)
    return out, checked
