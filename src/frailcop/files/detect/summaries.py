"""Totals and statistics among the rows of a table.

The labels suggest which rows might summarize the others. The figures then give the chance that real
rows would fit so well, and the more a label looks like a name, the smaller that chance must be.
Sums over the whole table need no order. A subtotal may also match the rows above or below it.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from frailcop._core.checks import Array, Mask
from frailcop.files.detect.findings import Certainty
from frailcop.files.detect.row_labels import Kind, Label

# By the kind of label, the chance under which a fit is strong evidence.
STRONG = dict(zip(Kind, [0, 1e-6, 1e-4, 1e-4, 0.05, math.inf], strict=True))
NOTABLE = 0.01  # Under this chance a fit is too good to pass over.
SUM = 0.05  # the chance that a real row is as large as two others together
GAP = 1e-4  # and that it lacks a figure as well
PART = 1000  # A part of the table can be chosen in many ways, so a fit to one counts less.
MOST_TRIED = 10  # rows of each kind, from the largest down


def _last_digit(value: float) -> float:
    return 10.0 ** int(Decimal(f"{value:.12g}").normalize().as_tuple().exponent)


def _is_rounded(value: float, exact: float, parts: int = 0) -> bool:
    """A value with one digit is near anything, so it must be exact. Rounded parts add errors."""
    unit = min(_last_digit(value), 1)
    slack = 0.5 * unit * (1 + math.sqrt(parts)) * (abs(value) >= (100 if parts else 10) * unit)
    return abs(value - exact) <= slack + 1e-9 * abs(value)


def _statistics(name: str, column: Array, weights: Array) -> list[float]:
    if name in ("total", "mean"):
        return [column.mean(), float(column @ weights) / (weights.sum() or math.nan)]
    if name == "std":
        return [column.std(ddof=k) for k in range(min(len(column), 2))]
    if name == "any":
        spreads = np.array(_statistics("std", column, weights))
        quartiles = np.percentile(column, [0, 25, 50, 75, 100])
        return [len(column), column.sum(), column.mean(), *quartiles, *spreads, *spreads**2]
    return [getattr(np, name)(column)]


@dataclass
class _Table:
    values: Array  # NaN where a cell is no number
    amount: int | None  # the column that a total must sum
    labels: dict[int, Label]
    visible: Mask

    def size(self, row: int) -> float:
        return abs(np.nan_to_num(self.values[row, self.amount or 0]))

    def fit(self, row: int, rows: Mask | slice) -> float:
        """The chance of so good a fit to those rows; infinite if there is none."""
        figures, statistic = self.values[row], self.labels[row].statistic
        if statistic == "stated":
            return 1
        given = sorted(np.flatnonzero(np.isfinite(figures)), key=lambda k: k != self.amount)
        summed = statistic == "total" and self.amount in given
        chance = (GAP if summed and len(given) < len(figures) else 1) if given else math.inf
        for k in given:
            value, column = figures[k], self.values[rows, k]
            weights = np.nan_to_num(self.values[rows, self.amount or 0][np.isfinite(column)])
            column, unit = column[np.isfinite(column)], _last_digit(value)
            if not len(column):
                return math.inf
            if statistic in ("total", "mean") and _is_rounded(value, column.sum(), len(column)):
                if value and len(column) > 1:
                    chance *= unit / abs(value) * (SUM / (len(column) - 1) if summed else 1)
            elif summed and k == self.amount:
                return math.inf
            elif any(_is_rounded(value, x) for x in _statistics(statistic, column, weights)):
                ties = max(int((column == value).sum()) - 1, 0) / len(column)
                chance *= min(max(unit / (np.ptp(column) or unit), ties), 1)
            elif not (summed and (value == 0 or column.min() <= value <= column.max())):
                return math.inf
        return chance

    def split(self, rows: list[int], others: Mask) -> float:
        """The chance that the totals among these rows add up to the others one to three times."""
        totals = [row for row in rows if self.labels[row].statistic == "total"]
        if self.amount is None or len(totals) < 2:
            return math.inf
        whole, rest = (np.nansum(self.values[x, self.amount]) for x in (totals, others))
        if not (whole > 0 and any(_is_rounded(whole, k * rest, len(others)) for k in (1, 2, 3))):
            return math.inf
        return SUM * _last_digit(whole) / whole

    def chance(self, rows: list[int], left: Mask) -> float:
        """That of real rows fitting as well as these, as the summaries of those that are left."""
        others = left.copy()
        others[rows] = False
        split, edges = self.split(rows, others), np.flatnonzero(np.r_[True, ~others, True]) - 1
        pools = [others] if self.visible.all() else [others, others & self.visible]
        chance, of_parts = min(split, 1), False
        for row in sorted(rows, key=self.size)[::-1][: MOST_TRIED if split < math.inf else None]:
            best = min(self.fit(row, pool) for pool in pools)
            if best == math.inf and self.labels[row].statistic in ("total", "mean"):
                above, _, below = edges[np.searchsorted(edges, row) - 1 :][:3]
                best = min(
                    self.fit(row, slice(above + 1, row)), self.fit(row, slice(row + 1, below))
                )
                best, of_parts = min(best, 1) if split < math.inf else best, True
            if best == math.inf:
                return best
            chance *= best
        return chance * (PART if of_parts else 1)

    def candidates(self, left: Mask) -> Iterator[list[int]]:
        """All rows from each kind of label upwards, and then single ones."""
        rows = sorted((row for row in self.labels if left[row]), key=self.size, reverse=True)
        kinds = sorted({self.labels[row].kind for row in rows})
        for kind in kinds:
            yield [row for row in rows if self.labels[row].kind >= kind]
        for kind in kinds:
            yield from [[row] for row in rows if self.labels[row].kind == kind][:MOST_TRIED]


def _what(statistic: str) -> str:
    return "the total" if statistic == "total" else "a statistic"


def _doubt(table: _Table, row: int, chance: float, largest: float) -> tuple[Certainty, str] | None:
    """About a row that is not known to be a summary."""
    _, kind, statistic = table.labels[row]
    if kind and (chance <= NOTABLE or (kind >= Kind.WORD and chance <= 1)):
        return (
            Certainty.UNCLEAR,
            "has the figures of a total or a statistic, though maybe by chance",
        )
    is_large = table.amount is not None and table.size(row) > largest
    if kind is Kind.SUMMARY or (kind >= Kind.PHRASE and statistic == "total" and is_large):
        return Certainty.UNCLEAR, "looks like a summary row, but matches no sum or statistic"
    unchecked = statistic in ("mean", "any") or (kind is Kind.WORD and table.amount is None)
    if chance <= NOTABLE or (kind >= Kind.PHRASE and (unchecked or chance < PART)):
        return Certainty.WEAK, f"could be {_what(statistic)} of other rows"
    return None


def find_summaries(
    values: Array, amount: int | None, labels: dict[int, Label], visible: Mask
) -> dict[int, tuple[Certainty, str]]:
    """By row, how certain it is to be a summary, and why."""
    table, left = _Table(values, amount, dict(labels), visible), np.ones(len(values), bool)
    found: dict[int, tuple[Certainty, str]] = {}
    chances: dict[int, float] = {}
    with np.errstate(all="ignore"):
        candidates = table.candidates(left)
        while (rows := next(candidates, None)) is not None:
            chance = table.chance(rows, left)
            if chance < STRONG[min(labels[row].kind for row in rows)]:
                left[rows], candidates = False, table.candidates(left)
                causes = {row: f"{_what(labels[row].statistic)} of other rows" for row in rows}
                found |= {row: (Certainty.STRONG, cause) for row, cause in causes.items()}
            chances |= {row: min(chance, chances.get(row, math.inf)) for row in rows}
        sizes = np.where(left, np.nan_to_num(abs(values[:, amount or 0])), -1)
        top = int(sizes.argmax())
        if top not in labels and 4 * sizes[top] > np.nansum(values[:, amount or 0], where=left):
            table.labels[top] = Label("", Kind.NAME)
            others = left & (np.arange(len(left)) != top)
            chances[top] = table.fit(top, others)
            if others.sum() > 4 and _is_rounded(sizes[top], sizes[others].sum() / 2, len(sizes)):
                chances[top] = _last_digit(sizes[top]) / (sizes[top] or math.nan)  # with subtotals
    sizes[[row for row, label in labels.items() if label.kind >= Kind.PHRASE]] = -1
    largest = sizes.max() if sizes.max() >= 0 else math.inf
    doubts = {row: _doubt(table, row, x, largest) for row, x in chances.items() if left[row]}
    return found | {row: doubt for row, doubt in doubts.items() if doubt}
