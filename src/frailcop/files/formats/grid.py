"""The cells of a file, column by column, before anything is known of their meaning."""

import functools
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from frailcop._core.checks import Array, Indices
from frailcop._core.labels import normalized
from frailcop.files.formats.numbers import JOINT, UNIT_POWERS, Numerals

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


@dataclass(eq=False)
class Column:
    """Its text is one string. Workbooks and frames have ``typed`` numbers too, NaN elsewhere."""

    packed: str
    typed: Array | None = None
    percent: NDArray[np.bool_] | None = None  # which of those are shown as percentages

    def _with(self, packed: str, rows: slice | Indices) -> "Column":
        typed = None if self.typed is None else self.typed[rows]
        return Column(packed, typed, None if self.percent is None else self.percent[rows])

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
        if self.percent is not None:
            powers[self.percent] = UNIT_POWERS["percent"]
        return powers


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
        if cell is np.ma.masked:
            continue
        if hasattr(cell, "__float__") and not isinstance(cell, bool | np.bool_ | str):
            typed[row] = cell
        if (
            cell is not None and not abs(typed[row]) < 2**53 and cell == cell
        ):  # A long ID stays whole.
            texts[row] = str(cell).replace(JOINT, "").removesuffix(" 00:00:00")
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
