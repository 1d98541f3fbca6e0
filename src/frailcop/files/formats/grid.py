"""The cells of a file, column by column, before anything is known of their meaning."""

import datetime
import functools
import itertools
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from frailcop._core.checks import Array, Indices
from frailcop._core.labels import is_placeholder, normalized
from frailcop.files.formats.numbers import JOINT, Numerals

SAMPLED_PIECES, PIECE = 16, 48  # of a long column, and their characters
SAMPLED_NUMBERS = 200
DAY = datetime.timedelta(1)
NO_NUMBERS = (bool, np.timedelta64)
_INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060\x1a"


def tidy(packed: str) -> str:
    """In one Unicode form, without invisible characters, and with single spaces between words."""
    if packed.isascii():
        codes = np.frombuffer(f"{JOINT}{packed}{JOINT}".encode(), np.uint8)
        gaps, spaces = codes <= ord(" "), codes == ord(" ")
        loose = (gaps[1:] & gaps[:-1] & (spaces[1:] | spaces[:-1])).any()
        if not loose and not (gaps & ~spaces & (codes > 0)).any():
            return packed
    for character in _INVISIBLE:
        packed = packed.replace(character, "")
    spaced = " ".join(normalized(packed).split())
    return spaced.replace(f" {JOINT}", JOINT).replace(f"{JOINT} ", JOINT)


def _shown(value: float) -> str:
    return repr(value).removesuffix(".0")


def _spread_cells(packed: str) -> list[str]:
    pieces = [packed]
    if len(packed) > 2 * SAMPLED_PIECES * PIECE:
        places = range(0, len(packed), len(packed) // SAMPLED_PIECES)
        ends = ((packed.rfind(JOINT, 0, k) + 1, packed.find(JOINT, k + PIECE)) for k in places)
        pieces = [packed[low : None if high < 0 else high] for low, high in ends]
    cells = JOINT.join(pieces).split(JOINT)
    missing = set(filter(is_placeholder, set(cells)))
    return [x for x in cells if x not in missing]


@dataclass(eq=False)
class Column:
    """Its text is one string. Workbooks and frames have ``typed`` numbers too, NaN elsewhere."""

    packed: str
    typed: Array | None = None
    # What their number formats show: the power of ten of a unit, and a currency.
    shown_powers: NDArray[np.int8] | None = None
    shown_signs: NDArray[np.str_] | None = None

    def _with(self, packed: str, rows: slice | Indices) -> "Column":
        arrays: list[Any] = [self.typed, self.shown_powers, self.shown_signs]
        return Column(packed, *(None if x is None else x[rows] for x in arrays))

    @functools.cached_property
    def sample(self) -> list[str]:
        """Cells from all over the column, without gaps and placeholders. A short one gives all."""
        cells = _spread_cells(self.packed)
        if (
            len(cells) < SAMPLED_PIECES < len(self.packed) // PIECE
        ):  # Its few cells may lie anywhere.
            cells = _spread_cells(re.sub(f"{JOINT}+", JOINT, self.packed)) or cells
        if self.typed is None:
            return cells
        numbers = self.typed[abs(self.typed) < 2**53]
        step = 1 + len(numbers) // max(SAMPLED_NUMBERS, len(cells))
        return cells + list(map(_shown, numbers[::step].tolist()))

    def part(self, start: int, stop: int, size: int) -> "Column":
        """Of its ``size`` cells. Each end is found from the nearer side."""
        ends = []
        for row in (start, stop):
            place, forward = -1 if 2 * row < size else len(self.packed), 2 * row < size
            for _ in range(row if forward else size - row):
                place = (
                    self.packed.find(JOINT, place + 1)
                    if forward
                    else self.packed.rfind(JOINT, 0, place)
                )
            ends.append(place)
        return self._with(self.packed[ends[0] + 1 : ends[1]], slice(start, stop))

    def among(self, rows: Indices) -> "Column":
        cells = self.packed.split(JOINT)
        return self._with(JOINT.join(map(cells.__getitem__, rows.tolist())), rows)

    def cells(self) -> list[str]:
        cells = self.packed.split(JOINT)
        if self.typed is None:
            return cells
        pairs = zip(cells, self.typed.tolist(), strict=True)
        return [text if text or math.isnan(value) else _shown(value) for text, value in pairs]

    def blanks(self) -> NDArray[np.bool_] | None:
        """Which cells are empty, if any are."""
        joints = (
            np.frombuffer(f"{JOINT}{self.packed}{JOINT}".encode(errors="replace"), np.uint8) == 0
        )
        if not (joints[1:] & joints[:-1]).any():
            return None
        empty = np.diff(np.flatnonzero(joints)) == 1
        empty = empty if self.typed is None else empty & np.isnan(self.typed)
        return empty if empty.any() else None

    @functools.cached_property
    def numerals(self) -> Numerals:
        return Numerals(self.packed)

    def values(self, mark: str) -> Array:
        """NaN where a cell is no number under that decimal mark."""
        if self.typed is None:
            return self.numerals.under(mark)
        if not self.packed.strip(JOINT):
            return self.typed.copy()
        return np.where(np.isnan(self.typed), self.numerals.under(mark), self.typed)

    def marks(self) -> set[str]:
        return self.numerals.marks if self.packed.strip(JOINT) else set()

    def powers(self, size: int) -> NDArray[np.int8]:
        """Of ten, by the unit that each cell names."""
        powers = np.zeros(size, np.int8) + (self.numerals.powers if self.packed.strip(JOINT) else 0)
        return powers if self.shown_powers is None else powers + self.shown_powers

    def currencies(self, rows: Indices) -> set[str]:
        """The signs and codes that the numbers in those rows carry."""
        written = self.numerals.currencies() if self.packed.strip(JOINT) else None
        signs = [x[rows] for x in (written, self.shown_signs) if x is not None]
        return {sign for x in signs for sign in np.unique(x).tolist()} - {""}


def _text_of(cell: Any) -> str:
    """A time keeps its own clock, without its zone. A duration is in months, as a tenor is."""
    if isinstance(cell, np.timedelta64 | datetime.timedelta):
        days = cell / (np.timedelta64(1, "D") if isinstance(cell, np.timedelta64) else DAY)
        months = days * 12 / 365.25
        return f"{round(months) if abs(months - round(months)) < 0.1 else round(months, 3)}M"
    if isinstance(cell, datetime.datetime):
        cell = cell.replace(tzinfo=None)
    return str(cell).replace(JOINT, "").removesuffix(" 00:00:00")


def column_of(cells: Sequence[object]) -> Column:
    """From text, numbers and None."""
    try:
        packed = JOINT.join(cells)  # type: ignore[arg-type]
        if packed.count(JOINT) == len(cells) - 1:
            return Column(tidy(packed))
    except TypeError:
        pass
    typed, texts = np.full(len(cells), np.nan), [""] * len(cells)
    for row, cell in enumerate(cells):
        if cell is None or cell is np.ma.masked:
            continue
        if isinstance(cell, float | int | Decimal | Real) and not isinstance(cell, NO_NUMBERS):
            typed[row] = cell
        if not abs(typed[row]) < 2**53 and (hasattr(cell, "__len__") or cell == cell):
            texts[row] = _text_of(cell)  # A long ID stays whole.
    return Column(tidy(JOINT.join(texts)), typed)


@dataclass
class Grid:
    name: str
    columns: list[Column]
    lines: Indices  # each row's number in the file
    widths: Indices  # and its number of cells there
    separator: str = ""
    header: list[list[str]] | None = None  # the rows of a frame's own
    formulas: dict[tuple[int, int], str] = field(default_factory=dict)  # without values, by line
    merged: set[tuple[int, int]] = field(default_factory=set)  # cells that repeat one above them
    hidden: list[int] = field(default_factory=list)  # lines
    foreign_line: int | None = None  # the first that is not UTF-8, if no encoding was known

    def rows(self, start: int, stop: int) -> list[list[str]]:
        start, stop = max(start, 0), min(stop, len(self.lines))
        parts = (
            [column.part(start, stop, len(self.lines)).cells() for column in self.columns]
            if start < stop
            else []
        )
        return [list(row) for row in zip(*parts, strict=True)]

    def rows_among(self, rows: Indices) -> list[list[str]]:
        return list(
            map(list, zip(*(column.among(rows).cells() for column in self.columns), strict=True))
        )

    def keep(self, rows: Indices) -> None:
        if len(rows) and rows[-1] - rows[0] == len(rows) - 1:
            self.columns = [
                column.part(rows[0], rows[-1] + 1, len(self.lines)) for column in self.columns
            ]
        else:
            self.columns = [column.among(rows) for column in self.columns]
        self.lines, self.widths = self.lines[rows], self.widths[rows]

    def drop_empty_rows(self) -> None:
        blanks = list(
            itertools.takewhile(lambda x: x is not None, (x.blanks() for x in self.columns))
        )
        if len(blanks) == len(self.columns) and (empty := np.all(blanks, axis=0)).any():  # type: ignore[arg-type]
            self.keep(np.flatnonzero(~empty))
