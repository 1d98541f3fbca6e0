"""From an xlsx file to a grid.

openpyxl reads it as a stream, since only the cells' formats say which numbers are percentages.
"""

import functools
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

import numpy as np

from frailcop._runtime import extras
from frailcop.files.formats.grid import Grid, column_of
from frailcop.files.formats.source import check_cells

MOST_CELLS = 20_000_000  # They take minutes.
Place = tuple[int, int]  # the row from one, and the column from zero


@functools.cache
def _scales(number_format: str) -> bool:
    """Only a bare percent sign shows a hundred times the value."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^]]*]', "", number_format).partition(";")[0]


def _cells(sheet: Any) -> Iterator[Any]:
    """Those that the file lists, which may be far fewer than its stated range."""
    from openpyxl.cell.read_only import EMPTY_CELL

    sheet.reset_dimensions()
    for row in sheet.iter_rows():
        if row:
            yield from (cell for cell in row if cell is not EMPTY_CELL)


def _choose(name: str, book: Any, sheet: str | None) -> Any:
    if sheet in book.sheetnames:
        return book[sheet]
    used = [x for x in book.worksheets if any(cell.value is not None for cell in _cells(x))]
    if sheet is not None or len(used) > 1:
        titles = [x.title for x in used]
        raise ValueError(f"{name} has data on the sheets {titles}; give one of them as sheet")
    return (used or book.worksheets)[0]


def _has(data: bytes, pattern: bytes, folder: str) -> bool:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = [x for x in archive.namelist() if x.startswith(folder)]
        return any(re.search(pattern, archive.read(x)) for x in names)


def _read(
    name: str, data: bytes, sheet: str | None
) -> tuple[dict[Place, Any], set[Place], dict[Place, str]]:
    """The values, the places of percentages, and the formulas that were never worked out."""
    open_book = functools.partial(extras.require("openpyxl", "excel").load_workbook, read_only=True)
    page = _choose(name, open_book(io.BytesIO(data), data_only=True), sheet)
    values, percentages, blank_results = {}, set(), set()
    for cell in _cells(page):
        place = cell.row, cell.column - 1
        if cell.value is not None:
            values[place] = cell.value
            if cell.data_type == "n" and _scales(cell.number_format):
                percentages.add(place)
            check_cells(name, len(values), MOST_CELLS)
        elif cell.data_type in ("s", "str"):
            blank_results.add(place)
    formulas = {}
    if _has(data, rb"<(\w+:)?f[ >]", "xl/worksheets/"):
        # Libraries that cannot calculate ask for it on loading, and some store zeros meanwhile.
        stand_ins = (
            (None, 0) if _has(data, rb'fullCalcOnLoad="(1|true)"', "xl/workbook") else (None,)
        )
        for cell in _cells(open_book(io.BytesIO(data))[page.title]):
            place = cell.row, cell.column - 1
            if (
                cell.data_type == "f"
                and values.get(place) in stand_ins
                and place not in blank_results
            ):
                formulas[place] = values[place] = str(getattr(cell.value, "text", cell.value))
    return values, percentages, formulas


def read_workbook(name: str, data: bytes, sheet: str | None) -> Grid:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They concern styles, which do not matter here.
            values, percentages, formulas = _read(name, data, sheet)
    except (ImportError, MemoryError):
        raise
    except Exception as error:
        if str(error).startswith(name):
            raise
        raise ValueError(f"{name} is not a readable xlsx file: {error}") from None
    lines, used = (sorted({place[axis] for place in values}) for axis in (0, 1))
    check_cells(name, len(lines) * len(used), MOST_CELLS)
    columns = [column_of([values.get((line, k)) for line in lines]) for k in used]
    for k, column in zip(used, columns, strict=True):
        column.percent = (
            np.array([(line, k) in percentages for line in lines]) if percentages else None
        )
    moved = {(line, used.index(k)): text for (line, k), text in formulas.items()}
    return Grid(
        name, columns, np.array(lines, np.intp), np.full(len(lines), len(used)), formulas=moved
    )
