"""The one reader of tables. It finds the rows of data and gives their numbers, or says why not."""

import warnings
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from frailcop._core import checks
from frailcop._core.checks import Array
from frailcop.files.body import cut_to_data
from frailcop.files.detect import labels, layout, row_labels
from frailcop.files.detect.row_labels import Label
from frailcop.files.detect.summaries import Kind, find_summaries
from frailcop.files.formats import frames
from frailcop.files.formats.grid import Grid
from frailcop.files.formats.numbers import JOINT, is_number
from frailcop.files.formats.source import read_bytes
from frailcop.files.formats.text import read_text
from frailcop.files.formats.workbook import read_workbook
from frailcop.files.reading import Reading, listed

TOTALS = ("drop", "keep")


def read_grid(source: Any, encoding: str | None, sheet: str | None) -> Grid:
    if frames.is_frame(source):
        return frames.read_frame("the frame", source)
    if not (isinstance(source, str) or hasattr(source, "__fspath__") or hasattr(source, "read")):
        raise TypeError(
            f"a table must be a path, an open file or a frame, got {checks.brief(source)}"
        )
    name, data = read_bytes(source)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(f"{name} is an old or encrypted Excel file; save it as xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        return read_workbook(name, data, sheet)
    if sheet is not None:
        warnings.warn(f"{name} is no workbook, so the sheet {sheet!r} means nothing", stacklevel=2)
    is_parquet = data.startswith(b"PAR1") and b"\0" in data[:1000]
    return frames.read_parquet(name, data) if is_parquet else read_text(name, data, encoding)


class DataFile:
    """A table with its header found. Errors name the row and the column.

    ``knows`` recognizes the header by its cells; without it, the header is the first full row above
    the numbers. A reader picks its columns, calls `settle`, and then takes their text and numbers.
    """

    def __init__(
        self,
        source: Any,
        *,
        knows: layout.Knows | None = None,
        encoding: str | None = None,
        decimal: str | None = None,
        sheet: str | None = None,
        totals: str = "drop",
    ) -> None:
        self._mark = decimal and checks.choice("decimal", decimal, (".", ","))
        self._totals = checks.choice("totals", totals, TOTALS)
        self._grid = grid = read_grid(source, encoding, sheet)
        self.name, self.reading = grid.name, Reading(grid.name)
        grid.drop_empty_rows()
        if not grid.columns or not len(grid.lines):
            raise ValueError(f"{self.name} is empty")
        self._header = layout.Header([], grid.header) if grid.header else self._cut_to_data(knows)
        self._sample = [list(cells) for cells in zip(*grid.rows(0, 200), strict=True)]
        self._texts: dict[int, list[str]] = {}
        self._rows = np.arange(len(grid.lines))
        self._values: dict[int, Array] = {}
        self._settled = False
        self.has_header = bool(self._header.rows)
        self.title = [" ".join(x).strip() for x in self._header.title]
        numeric = [self.share_of_numbers(k) > 0.5 for k in range(len(grid.columns))]
        self.columns = self._header.names(numeric) if self.has_header else [""] * len(numeric)
        self.stacks = self._header.stacks() if self.has_header else [[] for _ in numeric]

    def __len__(self) -> int:
        return len(self._rows)

    def _cut_to_data(self, knows: layout.Knows | None) -> layout.Header:
        header, self.reading.header_rows, notes = cut_to_data(self._grid, knows)
        if header.by_numbers:
            row = self.reading.header_rows[-1]
            self.notice(f"row {row} is taken as the header, though it holds numbers")
        self._leave_out(dict.fromkeys(notes, "a note below the table"))
        return header

    def notice(self, text: str) -> None:
        warnings.warn(f"{self.name}: {text}", stacklevel=2)

    def _leave_out(self, reasons: dict[int, str]) -> None:
        """By the rows' numbers in the file."""
        self.reading.left_out_rows += [{"row": k, "cause": x} for k, x in sorted(reasons.items())]
        if reasons:
            self.notice(
                "left out " + listed([f"row {k}: {x}" for k, x in sorted(reasons.items())], "; ")
            )

    def label(self, column: int) -> str:
        return self.columns[column] or f"column_{column + 1}"

    def find(self, name: str) -> int:
        """The column of that name, in any letter case."""
        wanted, names = " ".join(str(name).split()), list(map(self.label, range(len(self.columns))))
        for choices in ([[x] for x in names], self.stacks):
            for fold in (str, str.casefold):
                found = [k for k, x in enumerate(choices) if fold(wanted) in map(fold, x)]
                if len(found) > 1:
                    raise ValueError(f"{self.name} has several columns named {name!r}")
                if found:
                    return found[0]
        raise ValueError(
            f"{self.name} has no column named {name!r}; it has {', '.join(names[:30])}"
        )

    def line(self, row: int) -> int:
        return int(self._grid.lines[self._rows[row]])

    def error(self, row: int, column: int, cause: str) -> ValueError:
        return ValueError(
            f"{self.name}, row {self.line(row)}, column {self.label(column)!r}: {cause}"
        )

    def sample(self, column: int) -> list[str]:
        """The first cells."""
        return self._sample[column]

    def share_of_numbers(self, column: int) -> float:
        cells = list(filter(None, self._sample[column]))
        return sum(map(is_number, cells)) / max(len(cells), 1)

    def _cells(self, column: int) -> list[str]:
        if column not in self._texts:
            self._texts[column] = self._grid.columns[column].cells()
        return self._texts[column]

    def text(self, column: int) -> list[str]:
        cells = self._cells(column)
        return (
            cells if len(cells) == len(self) else list(map(cells.__getitem__, self._rows.tolist()))
        )

    def keep_rows(self, rows: NDArray[np.bool_]) -> None:
        self._rows = self._rows[rows]
        self.reading.rows = len(self)

    def rough_numbers(self, column: int) -> Array:
        """NaN where a cell is no number. Where the decimal mark is open, it is a point."""
        if column not in self._values:
            cells = self._grid.columns[column]
            values = cells.values(self._mark or ("," if cells.marks() == {","} else "."))
            if not self._mark and len(cells.marks()) > 1:
                values = np.where(np.isnan(values), cells.values(","), values)
            self._values[column] = values
        return self._values[column][self._rows]

    def _find_mark(self, columns: Collection[int]) -> None:
        """The one that those columns' numbers prove. The form of an ID proves nothing."""
        marks = set().union(*(self._grid.columns[k].marks() for k in columns))
        if not marks and self._grid.separator == ",":
            marks = {"."}
        if not self._mark and len(marks) == 1:
            self._mark, self._values = marks.pop(), {}

    def settle(
        self,
        figures: Sequence[int],
        key: int | None,
        others: Sequence[int] = (),
        alike: bool = False,
    ) -> dict[int, Label]:
        """Find the decimal mark, and leave out totals. Returns the labels that still stand out.

        ``figures`` are the columns that a total would sum or average, and ``key`` labels the rows.
        ``others`` are further columns of quantities, which may show the decimal mark. Figures that
        are ``alike`` are all of one quantity.
        """
        self._find_mark([*figures, *others])
        self._settled = True
        self.reading.rows = len(self)
        if self._totals == "keep":
            return {}
        cells = [] if key is None else self._cells(key)
        kinds, texts = ({}, {}) if key is None else row_labels.standing_out(self._grid, key, cells)
        values = np.array([self.rough_numbers(k) for k in figures]).T
        named = bool(cells) and not labels.mostly_dates(cells)
        found = find_summaries(values, kinds, Kind(named, alike))
        names = {k: texts.get(k, cells[k]) if cells else "" for k in found.left_out}
        self._leave_out(
            {
                self.line(k): f"{names[k]!r}, {cause}" if names[k] else cause
                for k, cause in found.left_out.items()
            }
        )
        for row, doubt in list(found.doubtful.items())[:3]:
            self.notice(f"row {self.line(row)} is kept, but it could be {doubt}; if so, remove it")
        kept = np.ones(len(self), bool)
        kept[list(found.left_out)] = False
        self.keep_rows(kept)
        if not len(self):
            raise ValueError(f"{self.name} has no rows but totals and statistics")
        places = np.searchsorted(self._rows, list(kinds)).tolist()
        return {place: kinds[row] for place, row in zip(places, kinds, strict=True) if kept[row]}

    def check_formulas(self, column: int) -> None:
        formulas = self._grid.formulas
        rows = [line for line, k in formulas if k == column]
        if (
            rows
            and (row := checks.first_true(np.isin(self._grid.lines[self._rows], rows))) is not None
        ):
            raise self.error(
                row,
                column,
                f"the formula {formulas[self.line(row), column]} has no stored value; open the "
                "workbook in a spreadsheet program, recalculate and save it",
            )

    def currencies(self, column: int) -> list[str]:
        """The signs and codes that the column's numbers carry."""
        cells = self._grid.columns[column]
        signs = cells.numerals.currencies() if cells.packed.strip(JOINT) else None
        return [] if signs is None else [x for x in np.unique(signs[self._rows]).tolist() if x]

    def numbers(self, column: int, optional: bool = False) -> tuple[Array, NDArray[np.int8]]:
        """The values, and the power of ten of the unit that each cell names, which is applied.

        If they are ``optional``, an empty cell is NaN.
        """
        self.check_formulas(column)
        if not self._settled:
            self._find_mark([column])
        cells, values = self._grid.columns[column], self.rough_numbers(column)
        absent = optional and np.isin(self.text(column), ["", "-", "–"])
        if (row := checks.first_true(~(np.isfinite(values) | absent))) is not None:
            cell = self.text(column)[row]
            cause = "is too large" if np.isinf(values[row]) else "is not a number"
            raise self.error(
                row, column, f"{checks.brief(cell)} {cause}" if cell else "the value is missing"
            )
        if not self._mark and ("." in cells.packed or "," in cells.packed):
            both = [cells.values(mark)[self._rows] for mark in ".,"]
            if (row := checks.first_true(abs(both[0] - both[1]) > 0)) is not None:
                cause = f"{self.text(column)[row]!r} could be {both[0][row]:g} or {both[1][row]:g}"
                raise self.error(row, column, f"{cause}; give the decimal mark, '.' or ','")
        return values, cells.powers(len(self._grid.lines))[self._rows]
