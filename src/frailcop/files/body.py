"""Cutting a grid down to its rows and columns of data."""

import re
from collections.abc import Iterable

import numpy as np

from frailcop._core import checks
from frailcop._core.checks import Indices, Mask
from frailcop.files.detect import labels, layout
from frailcop.files.formats.grid import Grid
from frailcop.files.formats.numbers import JOINT, is_number


def skipped_rows(lines: Indices, given: str | int | Iterable[int | str]) -> Mask:
    """``given`` has numbers of rows, or ranges such as "1-3,7"."""
    parts = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    skipped = np.zeros(len(lines), bool)
    for part in (x for item in parts for x in str(item).split(",")):
        if not (ends := re.fullmatch(r" *(\d{1,18})(?:-(\d{1,18}))? *", part)):
            raise ValueError(f"rows to skip must be like 7 or '1-3,7', got {checks.brief(given)}")
        low, high = np.searchsorted(lines, [int(ends[1]), int(ends[2] or ends[1]) + 1])
        if low >= high:
            raise ValueError(f"there is no row {part.strip()} to skip, or it is empty")
        skipped[low:high] = True
    return skipped


def repeated_rows(grid: Grid, header: layout.Header) -> Indices:
    """Exports that span pages repeat the header, and some files have comments among the rows."""
    firsts = [next((k, x + JOINT) for k, x in enumerate(row) if x) for row in header.rows]
    rows = set()
    for k, start in [(0, "# "), *([] if header.by_numbers else firsts)]:
        if JOINT + start in f"{JOINT}{grid.columns[k].packed}{JOINT}":
            cells = enumerate(grid.columns[k].cells())
            rows |= {row for row, cell in cells if (cell + JOINT).startswith(start)}
    found = np.array(sorted(rows), np.intp)
    repeats = [
        row in header.rows or (row[0].startswith("# ") and not any(row[1:]))
        for row in (grid.rows_among(found) if rows else [])
    ]
    return found[np.array(repeats, bool)]


def _has_row_names(grid: Grid, header: layout.Header, width: int) -> bool:
    """R leaves the cell over the names of the rows out. An unquoted comma looks much the same."""
    if not header.rows or (grid.widths != width + 1).any():
        return False
    rows = grid.rows(0, layout.SAMPLE)
    names, after, before, last = ([row[k] for row in rows] for k in (0, 1, width - 1, width))
    if len(set(names)) < len(names) or not all(last):
        return False
    if labels.is_label_word(header.rows[0][0]) and is_number(after[0]):
        return False
    counted = names[0].isdecimal() or labels.mostly_dates(names)
    split = all(x.lstrip("-").isdecimal() for x in before + last)
    return grid.separator != "," or (counted and not split)


def square_up(grid: Grid, header: layout.Header, width: int) -> tuple[int, str] | None:
    """Cut both to the header's width; or return the line of a row that is longer, and why."""
    if len(grid.columns) > width and _has_row_names(grid, header, width):
        header.rows, width = [["", *row[:width]] for row in header.rows], width + 1
    for column in grid.columns[width:]:
        if rest := column.packed.lstrip(JOINT):
            row = len(column.packed) - len(rest)
            return int(grid.lines[row]), (
                f"{grid.widths[row]} cells, but the header has {width}; text or numbers that "
                f"contain {grid.separator!r} must be in quotes"
            )
    grid.columns, header.rows = grid.columns[:width], [row[:width] for row in header.rows]
    return None
