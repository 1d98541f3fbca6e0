"""From an xlsx file to a grid for each sheet.

openpyxl reads it as a stream, since the cells' formats say which numbers have a unit. The stream
lacks merged cells and hidden rows, which are found in the sheet's XML.
"""

import contextlib
import functools
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from frailcop._runtime import extras
from frailcop.files.formats.grid import Column, Grid, column_of
from frailcop.files.formats.numbers import CURRENCY, UNIT_POWERS
from frailcop.files.formats.source import check_cells

MOST_CELLS = 20_000_000  # They take minutes.
FIRST_CELLS = 2000  # by which a sheet is told from the others
Place = tuple[int, int]  # the row from one, and the column from zero
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[\$([^]-]*)[^]]*]|[_*].|\[[^]]*]')
_STRICT = rb"http://purl\.oclc\.org/ooxml/(spreadsheetml|officeDocument|drawingml)/"


@functools.cache
def _unit_of(number_format: str) -> tuple[float, int, str]:
    """The divisor that makes the value a decimal, the power of ten of its unit, and its currency.

    A bare percent sign shows a hundred times the value. One in quotes is only written after it.
    """
    positive = number_format.partition(";")[0]
    text = _LITERAL.sub(lambda x: "".join(filter(None, x.groups())), positive)
    unit = "percent" if "%" in text else "bp" if re.search(r"(?i)bps?\b", text) else "decimal"
    currency = re.search(rf"(?<![A-Z])({CURRENCY})(?![A-Z])", text)
    divisor = 1 if "%" in _LITERAL.sub("", positive) else 10.0 ** -UNIT_POWERS[unit]
    return divisor, UNIT_POWERS[unit], currency[0] if currency else ""


def _cells(sheet: Any) -> Iterator[Any]:
    """Those that the file lists, which may be far fewer than its stated range."""
    from openpyxl.cell.read_only import EMPTY_CELL

    sheet.reset_dimensions()
    for row in sheet.iter_rows():
        if row:
            yield from (cell for cell in row if cell is not EMPTY_CELL)


@contextlib.contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They concern styles, which do not matter here.
            yield
    except (ImportError, MemoryError):
        raise
    except Exception as error:
        if str(error).startswith(name):
            raise
        raise ValueError(f"{name} is not a readable xlsx file: {error}") from None


def _member(data: bytes, path: str) -> bytes:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return archive.read(path) if path in archive.namelist() else b""


def _transitional(data: bytes) -> bytes:
    """Strict Open XML differs from the usual kind only in its namespaces, as far as cells go."""
    if not re.search(_STRICT, _member(data, "xl/workbook.xml")):
        return data
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(out, "w") as new:
        for path in old.namelist():
            usual = rb"http://schemas.openxmlformats.org/\1/2006/"
            new.writestr(path, re.sub(_STRICT, usual, old.read(path)))
    return out.getvalue()


def _open(data: bytes, data_only: bool) -> Any:
    load = extras.require("openpyxl", "excel").load_workbook
    return load(io.BytesIO(data), read_only=True, data_only=data_only)


def _merged_down(xml: bytes, lines: list[int]) -> Iterator[tuple[Place, Place]]:
    """The top of each merged range, with each place below it in a row that has other cells."""
    from openpyxl.utils import range_boundaries

    for cells in re.findall(rb'<(?:\w+:)?mergeCell [^>]*ref="([A-Z]+\d+:[A-Z]+\d+)"', xml):
        column, top, _, bottom = range_boundaries(cells.decode())
        for line in lines[slice(*np.searchsorted(lines, [top, bottom], "right"))]:
            yield (top, column - 1), (line, column - 1)


@dataclass
class Sheet:
    name: str  # of the file
    data: bytes
    page: Any

    @property
    def title(self) -> str:
        return str(self.page.title)

    @property
    def hidden(self) -> bool:
        return bool(self.page.sheet_state != "visible")

    @functools.cached_property
    def first_rows(self) -> list[list[str]]:
        """The text of its first cells that are not empty."""
        with _reading(self.name):
            filled = (cell for cell in _cells(self.page) if cell.value is not None)
            rows = itertools.groupby(itertools.islice(filled, FIRST_CELLS), lambda cell: cell.row)
            return [[str(cell.value) for cell in cells] for _, cells in rows]

    def _formulas(self, values: dict[Place, Any], blank_results: set[Place]) -> dict[Place, str]:
        """Those that were never worked out. Some libraries store a zero for them meanwhile."""
        postponed = re.search(rb'fullCalcOnLoad="(1|true)"', _member(self.data, "xl/workbook.xml"))
        return {
            place: str(getattr(cell.value, "text", cell.value))
            for cell in _cells(_open(self.data, False)[self.title])
            if cell.data_type == "f"
            and (place := (cell.row, cell.column - 1)) not in blank_results
            and values.get(place) in ((None, 0) if postponed else (None,))
        }

    def grid(self) -> Grid:
        values, units, blank_results = {}, {}, set()
        with _reading(self.name):
            for cell in _cells(self.page):
                place = cell.row, cell.column - 1
                if cell.value is not None:
                    values[place] = cell.value
                    if cell.data_type == "n" and any((unit := _unit_of(cell.number_format))[1:]):
                        values[place], units[place] = cell.value / unit[0], unit[1:]
                    check_cells(self.name, len(values), MOST_CELLS)
                elif cell.data_type in ("s", "str"):
                    blank_results.add(place)
            xml = _member(self.data, self.page._worksheet_path)
            has_formulas = re.search(rb"<(\w+:)?f[ >]", xml)
            formulas = self._formulas(values, blank_results) if has_formulas else {}
            values |= formulas
            lines, used = (sorted({place[axis] for place in values}) for axis in (0, 1))
            check_cells(self.name, len(lines) * len(used), MOST_CELLS)
            copies = {place: top for top, place in _merged_down(xml, lines) if top in values}
        for table in (values, units, formulas):
            table |= {place: table[top] for place, top in copies.items() if top in table}

        def column(k: int) -> Column:
            cells = column_of([values.get((line, k)) for line in lines])
            if units:
                powers, signs = zip(*(units.get((line, k), (0, "")) for line in lines), strict=True)
                cells.shown_powers, cells.shown_signs = np.array(powers, np.int8), np.array(signs)
            return cells

        places = {k: place for place, k in enumerate(used)}
        hidden = re.findall(rb'<(?:\w+:)?row (?=[^>]*hidden="[1t])[^>]*?\br="(\d+)"', xml)
        return Grid(
            self.name,
            list(map(column, used)),
            np.array(lines, np.intp),
            np.full(len(lines), len(used)),
            formulas={(line, places[k]): text for (line, k), text in formulas.items()},
            merged={(line, places[k]) for line, k in copies},
            hidden=list(map(int, hidden)),
        )


def read_sheets(name: str, data: bytes) -> list[Sheet]:
    with _reading(name):
        data = _transitional(data)
        sheets = [Sheet(name, data, page) for page in _open(data, True).worksheets]
    if not sheets:
        raise ValueError(f"{name} has no worksheet")
    return sheets
