"""Data for estimation from a table: one row for each observation, one column for each component."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from frailcop._core.checks import Array
from frailcop.files.data_file import DataFile
from frailcop.files.detect import labels
from frailcop.files.detect.findings import Certainty, option
from frailcop.files.reading import Reading, listed

SAMPLE, MOST_NAMED = 5000, 30
# In a short and in a long table, ranks of prices follow the row before more closely than this.
PERSISTENT = 0.5, 0.75


def _why_labels(table: DataFile, column: int, numeric: Sequence[int]) -> str | None:
    """What a column of numbers holds, if not a component."""
    values, name = table.rough_numbers(column), table.columns[column]
    kind = labels.counts_rows(values)
    if kind == "row numbers":  # Ranks by which the rows are sorted look the same, but so do others.
        others = (table.rough_numbers(k) for k in numeric if k != column)
        low, high = np.nanmin(values), np.nanmax(values)
        ranks = (low > 0 and high < 1) or any(
            np.array_equal(np.sort(x), np.sort(values)) for x in others
        )
        kind = None if ranks else kind
    if table.has_header and not name:
        return kind or "no header"
    is_label = labels.is_label_word(name) and labels.fits_label_word(name, values)
    return kind or ("labels" if is_label else None)


def _sort_columns(table: DataFile) -> tuple[list[int], dict[int, str]]:
    """The components, and what each of the other columns holds."""
    numeric = [k for k in range(len(table.columns)) if table.share_of_numbers(k) >= 0.2]
    others: dict[int, str | None] = {}
    for k, name in enumerate(table.columns):
        if k in numeric:
            others[k] = _why_labels(table, k, numeric)
        elif cells := table.sample(k):
            others[k] = "dates" if labels.mostly_dates(cells) else "text"
        elif name:
            others[k] = "empty"
    return [k for k, kind in others.items() if kind is None], {k: x for k, x in others.items() if x}


def _report_columns(table: DataFile, chosen: Sequence[int], others: dict[int, str]) -> None:
    """Columns of numbers that are left out, or are kept though they may label the rows."""
    remedy = f"choose with {option('columns', [table.label(k) for k in chosen[:MOST_NAMED]])}"
    remedy += " and so on" if len(chosen) > MOST_NAMED else ""
    if others:
        cause = "left out the columns " + listed(
            [f"{table.label(k)} ({x})" for k, x in others.items()]
        )
        if "empty" in others.values() or any(map(table.share_of_numbers, others)):
            table.decide(Certainty.STRONG, cause, remedy)
        else:
            table.decide(Certainty.FACT, cause)
    for column in chosen:
        values = table.rough_numbers(column)
        in_order = column == chosen[0] and len(values) > 20
        in_order = in_order and abs(np.sign(np.diff(values)).sum()) == len(values) - 1
        if not (values % 1).any() and (in_order or labels.is_label_word(table.columns[column])):
            cause = "it is read as a component, but may only label the rows"
            table.decide(Certainty.WEAK, cause, remedy, column=column)


def _check_order(table: DataFile, names: Sequence[str], data: Array) -> None:
    """Warns of levels, which follow each other."""
    data, size = data[:SAMPLE], min(len(data), SAMPLE)
    steps = np.diff(data, axis=0)
    if size < 12 or ((steps >= 0).all(axis=0) | (steps <= 0).all(axis=0)).any():
        return  # Sorted data follow each other too.
    ranks = data.argsort(axis=0, kind="stable").argsort(axis=0)
    following = 1 - np.diff(ranks, axis=0).var(axis=0) / (2 * ranks.var(axis=0))
    untied = np.array([len(np.unique(x)) ** 2 > 9 * size for x in data.T])
    least = max(PERSISTENT[size > 200], 3.5 / math.sqrt(size))
    if levels := list(itertools.compress(names, untied & (following > least))):
        cause = (
            f"each value of {listed(levels)} is close to the one before, as prices or levels are"
        )
        remedy = "a fit needs independent rows, and --log-returns takes their log returns"
        table.decide(Certainty.FACT, cause, remedy)


def _log_returns(
    table: DataFile, chosen: Sequence[int], data: Array, dates: Sequence[int]
) -> Array:
    if (data <= 0).any():
        row, place = np.argwhere(data <= 0)[0]
        raise table.error(
            row, chosen[place], f"log returns need positive levels, got {data[row, place]:g}"
        )
    backwards = bool(dates) and labels.runs_backwards(table.text(dates[0]))
    table.reading.notes.append(
        "log returns, from the last row up, as the dates fall" if backwards else "log returns"
    )
    return np.diff(np.log(data[::-1] if backwards else data), axis=0)


def read_observations(
    source: Any, columns: Sequence[str] | None = None, log_returns: bool = False, **options: Any
) -> tuple[list[str], Array, Reading]:
    """The names of the columns, their values, and how they were read. Options go to `DataFile`."""
    table = DataFile(source, **options)
    chosen, others = _sort_columns(table)
    if columns is not None:
        chosen = [table.find(name) for name in columns]
        others = {k: kind for k, kind in others.items() if k not in chosen}
    names = [table.label(column) for column in chosen]
    if len(set(chosen)) < max(len(chosen), 2):
        raise ValueError(
            f"{table.name}: at least two distinct columns of numbers are needed, got {names}"
        )
    if columns is None:
        _report_columns(table, chosen, others)
    table.settle(chosen, sorted(others, key=lambda k: (others[k] in ("row numbers", "empty"), k)))
    table.reconcile()
    data = np.empty((len(table), len(chosen)))
    for place, column in enumerate(chosen):
        data[:, place], powers = table.numbers(column)
        bare = (powers == 0) & (data[:, place] != 0)
        if powers.any() and bare.any():
            cause = "it has no unit, but others in the column are in % or bp"
            raise table.error(int(bare.argmax()), column, cause)
        unit = "percent or bp" if powers.any() else None
        table.reading.columns[names[place]] = {"column": names[place], "unit": unit}
    table.reading.unused_columns = [
        table.label(k)
        for k, x in enumerate(table.columns)
        if k not in chosen and (x or k in others)
    ]
    if log_returns:
        data = _log_returns(table, chosen, data, [k for k, x in others.items() if x == "dates"])
    else:
        _check_order(table, names, data)
    return names, data, table.reading
