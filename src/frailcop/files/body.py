"""Cutting a grid down to its rows and columns of data."""

import numpy as np

from frailcop.files.detect import labels, layout
from frailcop.files.formats.grid import Grid
from frailcop.files.formats.numbers import JOINT, is_number


def _drop_repeats(grid: Grid, header: layout.Header) -> None:
    """Exports that span pages repeat the header, and some files have comments among the rows."""
    firsts = [next((k, x + JOINT) for k, x in enumerate(row) if x) for row in header.rows]
    rows = set()
    for k, start in [(0, "# "), *([] if header.by_numbers else firsts)]:
        if JOINT + start in f"{JOINT}{grid.columns[k].packed}{JOINT}":
            cells = enumerate(grid.columns[k].cells())
            rows |= {row for row, cell in cells if (cell + JOINT).startswith(start)}
    if rows:
        found = np.array(sorted(rows))
        dropped = [
            row in header.rows or (row[0].startswith("# ") and not any(map(is_number, row)))
            for row in grid.rows_among(found)
        ]
        grid.keep(np.delete(np.arange(len(grid.lines)), found[dropped]))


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


def _square_up(grid: Grid, header: layout.Header, width: int) -> None:
    if len(grid.columns) > width and _has_row_names(grid, header, width):
        header.rows, width = [["", *row[:width]] for row in header.rows], width + 1
    for column in grid.columns[width:]:
        if rest := column.packed.lstrip(JOINT):
            row = len(column.packed) - len(rest)
            raise ValueError(
                f"{grid.name}, row {grid.lines[row]}: {grid.widths[row]} cells, but the header has "
                f"{width}; text or numbers that contain {grid.separator!r} must be in quotes"
            )
    grid.columns, header.rows = grid.columns[:width], [row[:width] for row in header.rows]


def cut_to_data(
    grid: Grid, knows: layout.Knows | None
) -> tuple[layout.Header, list[int], list[int]]:
    """Returns the header, the numbers of its rows, and those of the notes below the table."""
    size, lines = len(grid.lines), grid.lines
    header, numeric = layout.find_header(
        grid.rows(0, layout.SAMPLE), lines[: layout.SAMPLE].tolist(), knows
    )
    first, start = len(header.title), len(header.title) + len(header.rows)
    low = max(start, size - layout.SAMPLE)
    stop = size - layout.count_notes(grid.rows(low, size), lines[low:].tolist(), numeric)
    width = int(grid.widths[first : max(start, first + 1)].max())
    if start < stop:
        grid.keep(np.arange(start, stop))
        _drop_repeats(grid, header)
    if start >= stop or not len(grid.lines):
        raise ValueError(f"{grid.name} has no rows below its header")
    _square_up(grid, header, width)
    return header, lines[first:start].tolist(), lines[stop:].tolist()
