"""Totals and statistics among the rows of a table, found by their arithmetic and their labels."""

import bisect
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from frailcop._core.checks import Array
from frailcop.files.detect.row_labels import Label

NEAR = 2e-3  # Rounding takes a total no further from the sum of its rounded parts.
RARE_DIGITS = 4  # So many do not agree with a sum by chance.
MANY = 8  # Nor do so many unequal parts, if they are all the rows.
MOST_GROUPS = 64  # that a total of totals is thought to span, unless it spans all


def _digits(value: float) -> tuple[float, int]:
    """The unit of its last digit, and how many are significant."""
    _, digits, exponent = Decimal(f"{value:.12g}").normalize().as_tuple()
    return (10.0 ** min(exponent, 0), len(digits)) if isinstance(exponent, int) else (0.0, 0)


class _Match(NamedTuple):
    """How a row compares with a block of others."""

    size: int
    is_sum: bool  # in some column, while the others could belong to a total
    has_means: bool  # and all of those that vary are means or blank
    is_rare: bool  # and the digits, the parts or the sums are too many for chance
    is_statistic: bool  # one and the same in all columns


def _compare(block: Array, row: Array, alike: bool) -> _Match:
    steps, digits = np.array([_digits(x) for x in row]).T
    size, absent = len(block), np.isnan(row) & ~np.isnan(block).all(axis=0)
    block, blank = np.nan_to_num(block), np.isnan(row) | (row == 0)
    absent |= (row == 0) & block.all(axis=0)
    low, high, half = block.min(axis=0), block.max(axis=0), 0.5 * steps + 1e-9 * abs(row)
    slack = np.where(abs(row) >= 100 * steps, half * (1 + np.sqrt(size)), 1e-9 * abs(row))
    sums = (abs(row - block.sum(axis=0)) <= slack) & ~blank
    is_sum = sums.any() and (sums | blank | ((low - half <= row) & (row <= high + half))).all()
    weights = [np.ones(size), *block.T[sums & (low >= 0)][:3]]
    gaps = np.min([abs(row - x @ block / (x.sum() or 1)) for x in weights], axis=0)
    # A value that the block holds, or one with a single digit, is near its mean by chance.
    rough = (block == row).any(axis=0) | (digits < 2)
    means = absent | ((low < high) & ~sums & (gaps <= np.where(rough, 1e-9 * abs(row), half)))
    statistics = [block.mean(axis=0), np.median(block, axis=0), low, high, np.full(len(row), size)]
    statistics += [block.std(axis=0, ddof=k) for k in range(min(size, 2))]
    same = any(((abs(row - x) <= half) | np.isnan(row)).all() for x in statistics)
    explained = is_sum and (means | sums | (low == high)).all()
    if alike:
        rare = size >= MANY and sums.all() and ((row < low) | (row > high)).any()
    elif size > 2:
        rare = (sums & ((digits >= RARE_DIGITS) | ((size >= MANY) & (low < high)))).any()
        rare |= explained and (means.any() or (sums & (low < high)).sum() > 1)
    else:
        rare = explained and (absent | (means & (digits > 2))).any()
    varied = (low < high).any()
    return _Match(
        size, *map(bool, (is_sum, explained and means.any(), is_sum and rare, same and varied))
    )


@dataclass
class Findings:
    left_out: dict[int, str] = field(default_factory=dict)  # by row, with the reason
    doubtful: dict[int, str] = field(default_factory=dict)


class Kind(NamedTuple):
    """Of a table."""

    named: bool  # Its rows have names, among which a total may hide.
    alike: bool  # Its columns are all of one quantity, so a total sums each of them.


class _Scan:
    """Down the rows. A total covers those since the last one, or since an earlier one."""

    def __init__(self, values: Array, labels: Mapping[int, Label], table: Kind, side: str) -> None:
        self.values, self.labels, self.table, self.side = values, labels, table, side
        self.marked = sorted(labels)
        filled = np.asfortranarray(np.where(np.isfinite(values), values, 0))
        self.before = filled.cumsum(axis=0) - filled
        self.tops = np.where(filled.min(axis=0) < 0, 0, filled.max(axis=0))

    def _candidates(self, start: int) -> Iterator[int]:
        """The rows from there that equal a running sum of amounts, or have such a label."""
        last = len(self.values) - 1
        marked = self.marked[bisect.bisect_left(self.marked, start) :][: 10**4]
        low = start
        for high in [*marked, last]:
            rows = {start, high} if start else {high}
            for k in np.flatnonzero(self.tops > 0):
                base, before = self.before[start, k], self.before[:, k]
                stop = min(high, np.searchsorted(before, base + (1 + NEAR) * self.tops[k], "right"))
                values = self.values[low:stop, k]
                rows.update(
                    low + np.flatnonzero(abs(before[low:stop] - base - values) < NEAR * values)
                )
            yield from sorted(row for row in rows if low <= row <= high)
            low = high + 1

    def _matches(self, row: int, label: Label) -> Iterator[_Match]:
        values, last = self.values[row], row == len(self.values) - 1
        for start, carried in [*self.starts[:0:-1][:MOST_GROUPS], self.starts[0]]:
            sums = self.before[row] - self.removed - carried
            near = (abs(sums - values) <= 10 * NEAR * abs(values)).any()
            likely = label is not Label.ORDINARY and (last or len(self.marked) < MOST_GROUPS)
            if (near or likely or label is Label.BARE_WORD) and self.kept[start:row].any():
                yield _compare(
                    self.values[start:row][self.kept[start:row]], values, self.table.alike
                )

    def _is_total(self, match: _Match, label: Label, last: bool, eager: bool) -> bool:
        if label is not Label.ORDINARY:
            return match.is_sum and (match.size > 1 or label is not Label.ODD)
        if not eager:
            return last and match.is_rare
        in_chain = len(self.starts) > 1 + self.singles and (last or match.size == 1)
        return match.has_means or (match.is_sum and in_chain)

    def _reason(self, row: int, eager: bool) -> str | None:
        label, last = self.labels.get(row, Label.ORDINARY), row == len(self.values) - 1
        has_gaps = np.isnan(self.values[row]).any()
        if label is Label.CERTAIN or (label is Label.BARE_WORD and has_gaps):
            return "a total or a statistic by its label"
        for match in self._matches(row, label):
            rows = f"{match.size:,} rows {self.side}" if match.size > 1 else f"row {self.side}"
            if self._is_total(match, label, last, eager):
                self.singles += match.size == 1
                return f"the total of the {rows}"
            if (
                label is not Label.ORDINARY
                and match.is_statistic
                and match.size > 1 + (label is Label.ODD)
            ):
                return f"a statistic of the {rows}"
            if self.table.named and last and (match.has_means or (match.is_sum and match.size > 2)):
                self.found.doubtful[row] = f"the total of the {rows}"
        return None

    def run(self, eager: bool = False) -> Findings:
        """If ``eager``, any row counts whose numbers are those of a total."""
        self.kept, self.found = np.ones(len(self.values), bool), Findings()
        self.removed, self.singles, start = np.zeros(self.values.shape[1]), 0, 0
        self.starts = [(0, self.removed)]  # each with the sums of the rows that were kept before it
        while start < len(self.values):
            reasons = ((row, self._reason(row, eager)) for row in self._candidates(start))
            row, reason = next(((row, x) for row, x in reasons if x), (-1, None))
            if reason is None:
                break
            self.found.left_out[row], self.kept[row], start = reason, False, row + 1
            self.starts.append((start, self.before[row] - self.removed))
            self.removed = self.removed + np.nan_to_num(self.values[row])
        # In an even pool each row equals the one before, so the totals of single rows need company.
        alone = self.singles == len(self.found.left_out) and (self.singles < 2 or self.kept[-1])
        return Findings({}, self.found.doubtful) if alone else self.found


def _one_way(values: Array, labels: Mapping[int, Label], table: Kind, side: str) -> Findings:
    """Subtotals with no label to go by are taken only as a chain that ends with the table."""
    scan = _Scan(values, labels, table, side)
    chain = scan.run(eager=True) if table.named and not table.alike else Findings()
    return chain if len(chain.left_out) > 1 and len(values) - 1 in chain.left_out else scan.run()


def find_summaries(values: Array, labels: Mapping[int, Label], table: Kind) -> Findings:
    """``values`` has NaN for what is no number. A total may stand below its rows or above."""
    with np.errstate(all="ignore"):
        found = _one_way(values, labels, table, "above")
        rest = np.delete(np.arange(len(values)), list(found.left_out))
        kept = {k: x for k, x in labels.items() if k not in found.left_out}
        places = (len(rest) - 1 - np.searchsorted(rest, list(kept))).tolist()
        rest = rest[::-1]
        turned = dict(zip(places, kept.values(), strict=True))
        upward = _one_way(values[rest], turned, table, "below") if len(rest) else Findings()
    found.left_out |= {int(rest[row]): x for row, x in upward.left_out.items()}
    found.doubtful |= {int(rest[row]): x for row, x in upward.doubtful.items()}
    found.doubtful = {row: x for row, x in found.doubtful.items() if row not in found.left_out}
    return found
