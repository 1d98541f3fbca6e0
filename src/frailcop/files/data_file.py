"""The one reader of tables: it finds the header and turns cells into numbers, or says why not."""

import math
import os
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from frailcop._core import checks
from frailcop._core.checks import Array
from frailcop.files.cells import Percentage, Row, read_cells
from frailcop.files.numbers import readings


def _is_number(cell: str | float) -> bool:
    return isinstance(cell, float) or bool(readings(cell)[0])


def _as_text(cell: str | float) -> str:
    return " ".join(cell.split()) if isinstance(cell, str) else repr(cell).removesuffix(".0")


def _filled(cells: Sequence[str | float]) -> int:
    return sum(cell != "" for cell in cells)


def _header_by_shape(rows: list[Row]) -> int:
    """The first full row above the numbers; without one, -1 less the row where they start.

    Taking the first means that damaged rows below it are reported, and not skipped as a title.
    """
    usual = Counter(_filled(cells) for _, cells in rows[:200]).most_common(1)[0][0]
    numeric = Counter(sum(map(_is_number, cells)) for _, cells in rows[:200] if _filled(cells))
    expected = max(numeric, key=lambda count: (count > 0, numeric[count]))
    for index, (_, cells) in enumerate(rows):
        count = sum(map(_is_number, cells))
        if count and (count >= expected or 2 * count >= usual):
            full = (i for i in range(index) if _filled(rows[i][1]) >= max(usual - 1, 2))
            adjacent = index and _filled(rows[index - 1][1]) >= usual - 1
            return next(full, index - 1 if adjacent else -index - 1)
    return 0


class DataFile:
    """A CSV, TSV or xlsx file with its header found. Errors name the row and the column.

    ``is_header`` recognizes the header by its cells; without it, the header is the first full row
    above the numbers.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        *,
        is_header: Callable[[list[str]], bool] | None = None,
        encoding: str | None = None,
        decimal: str | None = None,
        sheet: str | None = None,
    ) -> None:
        self.path = Path(path)
        rows, self._separator = read_cells(self.path, encoding, sheet)
        if not rows:
            raise ValueError(f"{self.path} is empty")
        texts = ([_as_text(cell) for cell in cells] for _, cells in rows[:100])
        found = [i for i, cells in enumerate(texts) if is_header and is_header(cells)]
        at = max(found, key=lambda i: _filled(rows[i][1])) if found else _header_by_shape(rows)
        self.has_header = at >= 0
        self.rows = rows[at + 1 :] if self.has_header else rows[-at - 1 :]
        if self.has_header:
            header = rows[at][1]
            self.columns = [_as_text(cell) for cell in header]
            # Exports that span pages repeat the header.
            self.rows = [row for row in self.rows if row[1] != header]
        else:
            self.columns = [""] * len(self.rows[0][1])
        self.rows = [row for row in self.rows if not self._is_comment(row[1])]
        if not self.rows:
            raise ValueError(f"{self.path} has no rows below its header")
        self._square_up()
        self._decimal = decimal and checks.choice("decimal", decimal, (".", ","))

    @staticmethod
    def _is_comment(cells: list[str | float]) -> bool:
        return str(cells[0]).startswith("# ") and not any(map(_is_number, cells))

    def _square_up(self) -> None:
        width = len(self.columns)
        for line, cells in self.rows:
            if _filled(cells[width:]):
                raise ValueError(
                    f"{self.path}, row {line}: {len(cells)} cells, but the header has {width}; "
                    f"text or numbers that contain {self._separator!r} must be in quotes"
                )
            cells.extend([""] * (width - len(cells)))

    def label(self, column: int) -> str:
        return self.columns[column] or f"column_{column + 1}"

    def error(self, row: int, column: int, cause: str) -> ValueError:
        return ValueError(
            f"{self.path}, row {self.rows[row][0]}, column {self.label(column)!r}: {cause}"
        )

    def text(self, column: int) -> list[str]:
        return [_as_text(cells[column]) for _, cells in self.rows]

    def share_of_numbers(self, column: int) -> float:
        cells = [cells[column] for _, cells in self.rows[:200] if cells[column] != ""]
        return sum(map(_is_number, cells)) / max(len(cells), 1)

    def _decimal_mark(self) -> str | None:
        """The mark that the file's unambiguous numbers use, if they agree on one."""
        if self._decimal is None:
            options = (
                readings(cell)[0]
                for _, cells in self.rows[:2000]
                for cell in cells
                if isinstance(cell, str)
            )
            marks = {next(iter(values)) for values in options if len(values) == 1}
            if not marks and self._separator == ",":
                marks = {"."} if not any("," in str(c) for _, r in self.rows for c in r) else marks
            self._decimal = marks.pop() if len(marks) == 1 else ""
        return self._decimal or None

    def numbers(self, column: int) -> tuple[Array, list[str | None]]:
        """The values, and the unit that each cell names. Cells with a unit become decimals."""
        values = np.empty(len(self.rows))
        units: list[str | None] = [None] * len(self.rows)
        mark = self._decimal_mark()
        for row, (_, cells) in enumerate(self.rows):
            cell = cells[column]
            if isinstance(cell, float):
                values[row], units[row] = cell, "percent" if isinstance(cell, Percentage) else None
                continue
            options, units[row] = readings(cell)
            if mark:
                options = {mark: options[mark]} if mark in options else {}
            if not options:
                shown = checks.brief(cell)
                cause = "the value is missing" if cell == "" else f"{shown} is not a number"
                raise self.error(row, column, cause)
            if len(set(options.values())) > 1:
                cause = f"{cell!r} could be {options['.']:g} or {options[',']:g}"
                raise self.error(row, column, f"{cause}; give the decimal mark, '.' or ','")
            values[row] = options.popitem()[1]
            if not math.isfinite(values[row]):
                raise self.error(row, column, f"{cell!r} is too large")
        return values, units
