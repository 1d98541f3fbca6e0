"""The one reader of tables. It finds the rows of data and gives their numbers, or says why not."""

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from frailcop._core import checks
from frailcop._core.checks import Array, Indices, Mask
from frailcop._core.labels import is_placeholder
from frailcop.files import body
from frailcop.files.detect import labels, layout, row_labels
from frailcop.files.detect.findings import Certainty, Finding, option
from frailcop.files.detect.summaries import find_summaries
from frailcop.files.formats.grid import Column
from frailcop.files.formats.numbers import is_number
from frailcop.files.policy import DROP, Policy
from frailcop.files.reading import Reading, listed
from frailcop.files.sources import read_grid

CHOICES = ("drop", "keep")
MOST_DOUBTS = 3  # rows that each get a warning
MOST_RUNS = 20  # of rows that a remedy lists
MOST_UNNAMED = 10**5  # With more, a blank label says nothing about its row.


class DataFile:
    """A table with its header found. Errors name the row and the column.

    ``knows`` recognizes the header by its cells; without it, the header is the first full row above
    the numbers. A reader picks its columns, calls `settle`, takes their text and numbers, and calls
    `reconcile`. What the options leave open goes to the detectors and the policy.
    """

    def __init__(
        self,
        source: Any,
        *,
        knows: layout.Knows | None = None,
        encoding: str | None = None,
        decimal: str | None = None,
        sheet: str | None = None,
        totals: str = DROP,
        hidden: str | None = None,
        header: int | None = None,
        skip_rows: str | int | Iterable[int | str] = (),
        strict: bool = False,
    ) -> None:
        self._mark = decimal and checks.choice("decimal", decimal, (".", ","))
        self._totals = None if totals is DROP else checks.choice("totals", totals, CHOICES)
        self._knows = knows
        self._grid, findings = read_grid(source, encoding, sheet, knows)
        grid = self._grid
        self.name, self.reading = grid.name, Reading(grid.name)
        self.policy = Policy(self.reading, bool(strict))
        for finding in findings:
            self.policy.accepts(finding)
        # Lines that are left out, their cells in a column, and the cause for each or for all.
        self._left_out: list[tuple[Indices, Callable[[int], Column], list[str]]] = []
        grid.drop_empty_rows()
        if not grid.columns or not len(grid.lines):
            raise ValueError(f"{self.name} is empty")
        self._cut(np.flatnonzero(body.skipped_rows(grid.lines, skip_rows)), "skipped")
        self._header = layout.Header([], grid.header) if grid.header else self._find_header(header)
        self._treat_hidden(None if hidden is None else checks.choice("hidden", hidden, CHOICES))
        self._texts: dict[int, list[str]] = {}
        self._rows = np.arange(len(grid.lines))
        self._values: dict[int, Array] = {}
        self._settled = False
        self.has_header = bool(self._header.rows)
        self.title = [" ".join(x).strip() for x in self._header.title]
        self._shares = [
            sum(map(is_number, x.sample)) / max(len(x.sample), 1) for x in self._grid.columns
        ]
        numeric = [share > 0.5 for share in self._shares]
        self.columns = self._header.names(numeric) if self.has_header else [""] * len(numeric)
        self.stacks = self._header.stacks() if self.has_header else [[] for _ in numeric]

    def __len__(self) -> int:
        return len(self._rows)

    def _set_aside(self, rows: Indices, causes: list[str]) -> None:
        columns = self._grid.columns
        self._left_out.append((self._grid.lines[rows], lambda k: columns[k].among(rows), causes))

    def _cut(self, rows: Indices, cause: str) -> None:
        """Take rows out of the grid, so that their cells decide nothing."""
        grid = self._grid
        if len(rows) == len(grid.lines):
            raise ValueError(f"{self.name} has no rows but those that are {cause}")
        if len(rows):
            self._set_aside(rows, [cause])
            grid.keep(np.delete(np.arange(len(grid.lines)), rows))

    def _find_header(self, given: int | None) -> layout.Header:
        grid = self._grid
        size, lines = len(grid.lines), grid.lines[: layout.SAMPLE].tolist()
        if given is not None and checks.integer("header", given, 0) not in [0, *lines]:
            raise ValueError(f"{self.name} has no row {given} among its first {layout.SAMPLE}")
        header, numeric = layout.find_header(grid.rows(0, layout.SAMPLE), lines, self._knows, given)
        first, start = len(header.title), len(header.title) + len(header.rows)
        self.reading.header_rows = lines[first:start]
        if start >= size:
            raise ValueError(f"{self.name} has no rows below its header")
        if given is None and layout.find_other_header(header.title, lines, self._knows):
            self._refuse_tables(lines[first])
        if header.by_numbers:
            remedy = f"give {option('header', lines[start - 1])}, or else {option('header', 0)}"
            cause = "it is taken as the header, though it holds numbers"
            self.policy.accepts(Finding(Certainty.STRONG, cause, remedy, lines[start - 1]))
        width = int(grid.widths[first : max(start, first + 1)].max())
        low = max(start, size - layout.SAMPLE)
        count = layout.count_notes(grid.rows(low, size), grid.lines[low:].tolist(), numeric)
        grid.keep(np.arange(start, size))
        self._report({int(line): "a note below the table" for line in grid.lines[::-1][:count]})
        self._cut(np.arange(size - start - count, size - start), "a note below the table")
        self._cut(body.repeated_rows(grid, header), "a repeated header or a comment")
        if fault := body.square_up(grid, header, width):
            self._check_one_table(fault[0])
            raise ValueError(f"{self.name}, row {fault[0]}: {fault[1]}")
        return header

    def _refuse_tables(self, line: int, first: bool = True) -> None:
        rows = f"1-{line - 1}" if first else f"{line}-{self._grid.lines[-1]}"
        cause = "there are several tables, one below the other, and another begins here"
        remedy = f"leave out all but one, as with {option('skip_rows', rows)}"
        self.policy.accepts(Finding(Certainty.UNCLEAR, cause, remedy, line))

    def _check_one_table(self, line: int) -> None:
        """A fault in that line may be the beginning of another table."""
        row = int(np.searchsorted(self._grid.lines, line))
        low, lines = max(row - 2, 0), self._grid.lines
        rows = self._grid.rows(low, row + 4)
        if other := layout.find_other_header(rows, lines[low : row + 4].tolist(), self._knows):
            self._refuse_tables(min(line, other), first=False)

    def _treat_hidden(self, choice: str | None) -> None:
        rows = np.flatnonzero(np.isin(self._grid.lines, self._grid.hidden))
        if choice == "drop":
            self._cut(rows, "hidden")
        elif len(rows):
            lines = listed(list(map(str, self._grid.lines[rows])))
            cause = f"the {len(rows):,} hidden rows {lines} are read like the others"
            self.reading.notes.append(cause)
            remedy = f"give {option('hidden', 'keep')}, or else {option('hidden', 'drop')}"
            if choice is None:
                self.policy.accepts(Finding(Certainty.WEAK, cause, remedy))

    def _report(self, causes: dict[int, str]) -> None:
        """Put the totals or notes in these lines to the policy, unless the user has spoken."""
        if causes:
            rows = listed([f"row {k}: {x}" for k, x in sorted(causes.items())], "; ")
            if self._totals:
                self.policy.accepts(Finding(Certainty.FACT, f"left out {rows}"))
            else:
                remedy = f"to confirm that, give {option('totals', 'drop')}"
                self.policy.accepts(Finding(Certainty.STRONG, f"left out {rows}", remedy))

    def decide(
        self,
        certainty: Certainty,
        cause: str,
        remedy: str = "",
        row: int | None = None,
        column: int | None = None,
    ) -> bool:
        """Put a finding to the policy, and return whether to act on it."""
        line = None if row is None else self.line(row)
        label = None if column is None else self.label(column)
        return self.policy.accepts(Finding(certainty, cause, remedy, line, label))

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
        """For a cell that no option can mend."""
        return ValueError(
            f"{self.name}, row {self.line(row)}, column {self.label(column)!r}: {cause}"
        )

    def sample(self, column: int) -> list[str]:
        """Cells from all over the column that are no missing values."""
        return self._grid.columns[column].sample

    def share_of_numbers(self, column: int) -> float:
        return self._shares[column]

    def text(self, column: int) -> list[str]:
        if column not in self._texts:
            self._texts[column] = self._grid.columns[column].cells()
        cells = self._texts[column]
        return (
            cells if len(cells) == len(self) else list(map(cells.__getitem__, self._rows.tolist()))
        )

    def later_text(self, column: int) -> Callable[[Indices], list[str]]:
        """Gives the text of some rows, and holds on to nothing but this column."""
        cells, kept = self._grid.columns[column], self._rows
        return lambda rows: cells.among(kept[rows]).cells()

    def leave_out(self, rows: Mask, *causes: str) -> None:
        """There is one cause for each of those rows, or one for all."""
        if rows.any():
            self._set_aside(self._rows[rows], list(causes))
            self._rows = self._rows[~rows]

    def _numbers_in(self, cells: Column) -> Array:
        values = cells.values(self._mark or ("," if cells.marks() == {","} else "."))
        if not self._mark and len(cells.marks()) > 1:
            values = np.where(np.isnan(values), cells.values(","), values)
        return values

    def rough_numbers(self, column: int) -> Array:
        """NaN where a cell is no number. Where the decimal mark is open, it is a point."""
        if column not in self._values:
            self._values[column] = self._numbers_in(self._grid.columns[column])
        return self._values[column][self._rows]

    def _find_mark(self, columns: Collection[int]) -> None:
        """The one that those columns' numbers prove. The form of an ID proves nothing."""
        marks = set().union(*(self._grid.columns[k].marks() for k in columns))
        if not marks and self._grid.separator == ",":
            marks = {"."}
        if not self._mark and len(marks) == 1:
            self._mark, self._values = marks.pop(), {}

    def _row_labels(self, key: int, texts: Sequence[int]) -> dict[int, row_labels.Label]:
        blanks = self._grid.columns[key].blanks()
        rows = np.flatnonzero(False if blanks is None else blanks[self._rows])
        rows = rows[: len(rows) * (len(rows) <= MOST_UNNAMED)].tolist()
        others = [self.text(k) for k in texts if k != key and rows]
        unnamed = {row: [cells[row] for cells in others] for row in rows}
        return row_labels.find_labels(
            self.text(key), unnamed, labels.mostly_dates(self.sample(key))
        )

    def option_to_skip(self, rows: Sequence[int] | Indices) -> str:
        """The option that leaves out those rows, or the first of them if they are many."""
        places = np.sort(self._rows[rows])
        runs = np.split(
            self._grid.lines[places], np.flatnonzero(np.diff(places) > 1)[:MOST_RUNS] + 1
        )
        ranges = (f"{x[0]}-{x[-1]}" if len(x) > 1 else str(x[0]) for x in runs[:MOST_RUNS])
        return option("skip_rows", ",".join(ranges))

    def settle(
        self,
        figures: Sequence[int],
        texts: Sequence[int] = (),
        amount: int | None = None,
        others: Sequence[int] = (),
    ) -> None:
        """Find the decimal mark, and leave out totals.

        ``figures`` are the columns that a total would sum or average, and ``amount`` is the one of
        them that it must sum. The first of ``texts`` labels the rows. ``others`` are further
        columns of quantities, which may show the decimal mark.
        """
        self._find_mark([*figures, *others])
        self._settled = True
        if self._totals == "keep" or not figures:
            return
        named = self._row_labels(texts[0], texts) if texts else {}
        found = find_summaries(
            np.array([self.rough_numbers(k) for k in figures]).T,
            None if amount is None else figures.index(amount),
            named,
            ~np.isin(self._grid.lines[self._rows], self._grid.hidden),
        )
        cells = self.text(texts[0]) if texts and found else []
        names = {k: named[k].text if k in named else "".join(cells[k : k + 1]) for k in found}
        summaries = [k for k in sorted(found) if found[k][0] is Certainty.STRONG]
        doubts = sorted(set(found) - set(summaries), key=lambda k: (-found[k][0].value, k))
        for row in doubts[:MOST_DOUBTS]:
            certainty, cause = found[row]
            skip = self.option_to_skip([k for k in doubts if found[k][0] is certainty])
            keep = [
                option("totals", "keep"),
                *([self.option_to_skip(summaries)] if summaries else []),
            ]
            remedy = f"to leave it out, give {skip}; if it is a real row, give {' and '.join(keep)}"
            if certainty is Certainty.WEAK:
                self.decide(certainty, f"row {self.line(row)} is kept, but it {cause}", remedy)
            else:
                self.decide(
                    certainty, f"{repr(names[row]) if names[row] else 'it'} {cause}", remedy, row
                )
        causes = {
            self.line(k): f"{names[k]!r}, {found[k][1]}" if names[k] else found[k][1]
            for k in summaries
        }
        self._report(causes)
        self.leave_out(np.isin(np.arange(len(self)), summaries), *causes.values())

    def reconcile(self, amount: int | None = None) -> None:
        """Enter the rows that were used and left out in the reading, with their amounts."""
        self.reading.rows = len(self)
        for lines, cells, causes in self._left_out:
            amounts = None if amount is None else self._numbers_in(cells(amount))
            below = lines > max(self.reading.header_rows, default=0)
            self.reading.leave_out(
                lines[below], None if amounts is None else amounts[below], causes
            )

    def _first_among(self, places: Collection[tuple[int, int]], column: int) -> int | None:
        lines = [line for line, k in places if k == column]
        return checks.first_true(np.isin(self._grid.lines[self._rows], lines)) if lines else None

    def first_merged(self, column: int) -> int | None:
        """The first row whose cell is merged with one above it."""
        return self._first_among(self._grid.merged, column)

    def check_formulas(self, column: int) -> None:
        if (row := self._first_among(self._grid.formulas, column)) is not None:
            raise self.error(
                row,
                column,
                f"the formula {self._grid.formulas[self.line(row), column]} has no stored value; "
                "open the workbook in a spreadsheet program, recalculate and save it",
            )

    def currencies(self, column: int) -> set[str]:
        """The signs and codes that the column's numbers carry."""
        return self._grid.columns[column].currencies(self._rows)

    def _refuse_cells(self, rows: Indices, column: int) -> None:
        row, value = rows[0], self.rough_numbers(column)[rows[0]]
        self._check_one_table(self.line(row))
        cell = self.text(column)[row]
        cause = f"{checks.brief(cell)} {'is too large' if np.isinf(value) else 'is not a number'}"
        if is_placeholder(cell):
            cause = f"{cause}, so the value is missing" if cell else "the value is missing"
        remedy = "correct it"
        if len(rows) < len(self):
            remedy += f", or leave such rows out with {self.option_to_skip(rows)}"
        self.decide(Certainty.UNCLEAR, cause, remedy, row, column)

    def numbers(self, column: int, optional: bool = False) -> tuple[Array, NDArray[np.int8]]:
        """The values, and the power of ten of the unit that each cell names, which is applied.

        If they are ``optional``, an empty cell is NaN.
        """
        self.check_formulas(column)
        if not self._settled:
            self._find_mark([column])
        cells, values = self._grid.columns[column], self.rough_numbers(column)
        absent = optional and np.isin(self.text(column), ["", "-", "–"])
        if len(faulty := np.flatnonzero(~(np.isfinite(values) | absent))):
            self._refuse_cells(faulty, column)
        if not self._mark and ("." in cells.packed or "," in cells.packed):
            both = [cells.values(mark)[self._rows] for mark in ".,"]
            if (row := checks.first_true(abs(both[0] - both[1]) > 0)) is not None:
                cause = f"{self.text(column)[row]!r} could be {both[0][row]:g} or {both[1][row]:g}"
                remedy = (
                    f"give the decimal mark, {option('decimal', '.')} or {option('decimal', ',')}"
                )
                self.decide(Certainty.UNCLEAR, cause, remedy, row, column)
        return values, cells.powers(len(self._grid.lines))[self._rows]
