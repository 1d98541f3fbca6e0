"""Obligors with several rows: pointing them out, or merging their loans."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from frailcop import _native
from frailcop._core.checks import Array
from frailcop._core.labels import is_placeholder, numbered
from frailcop.credit.io import rates as file_rates
from frailcop.credit.io.columns import Columns, hint
from frailcop.files.detect.findings import Certainty, option
from frailcop.files.formats.numbers import JOINT
from frailcop.files.reading import listed


@dataclass
class Loans:
    quotes: file_rates.Quotes
    recovery: Array
    notional: Array
    lgd_std: Array


def _repeats(obligors: list[str]) -> list[str] | None:
    """A key for each row, if some are the same. Blanks and other placeholders are not."""
    packed, hashes = JOINT.join(obligors).casefold(), np.empty(len(obligors), np.uint64)
    _native.hash_cells(packed.encode(errors="replace"), hashes)
    if np.diff(np.sort(hashes)).all():
        return None
    keys = packed.split(JOINT)
    distinct = set(keys)
    if missing := set(filter(is_placeholder, distinct)):
        keys = [f"{JOINT}{row}" if key in missing else key for row, key in enumerate(keys)]
        distinct = set(keys)
    return keys if len(distinct) < len(keys) else None


def _merged(loans: Loans, keys: list[str], labels: list[list[str]]) -> Loans:
    """Sums and means, which keep the expected loss.

    An obligor's largest loan gives its ``labels``, and of equal ones the first in the alphabet.
    """
    groups = numbered(keys)[1]

    def mean(values: Array, weights: Array) -> Array:
        weights = np.where(np.bincount(groups, weights)[groups] > 0, weights, 1)
        return np.bincount(groups, values * weights) / np.bincount(groups, weights)

    quotes, notional = loans.quotes, np.bincount(groups, loans.notional).astype(float)
    weights = loans.notional * (1 if quotes.role == "spread" else 1 - loans.recovery)
    values = np.column_stack([np.minimum(mean(x, weights), x.max()) for x in quotes.values.T])
    order = np.lexsort((*map(np.array, labels), -loans.notional, groups))
    rows = quotes.rows[order[np.flatnonzero(np.diff(groups[order], prepend=-1))]]
    spread = np.sqrt(np.bincount(groups, (loans.notional * loans.lgd_std) ** 2))
    return Loans(
        file_rates.Quotes(quotes.role, quotes.tenors, values, rows, quotes.as_curves),
        np.minimum(mean(loans.recovery, loans.notional), 1),
        notional,
        spread / np.where(notional > 0, notional, 1),
    )


def treat_repeats(
    columns: Columns, loans: Loans, merge: bool, apart: bool
) -> tuple[Loans, int | None]:
    """Also the column of the names."""
    table, column = columns.table, columns.obligors()
    if merge and column is None:
        raise ValueError(f"{table.name} has no column of obligors to merge by; give {hint('name')}")
    obligors = columns.labels(column, loans.quotes.rows)
    if merge and column is not None and obligors is not None:
        text = next((x for x in dict.fromkeys(obligors) if x and is_placeholder(x)), None)
        if text is not None:
            cause = f"{text!r} stands for a missing obligor, whose loans cannot be merged"
            row = loans.quotes.rows[obligors.index(text)]
            raise table.error(
                row, column, f"{cause}; fill it in, or empty the cell to keep it apart"
            )
    if obligors is None or (keys := _repeats(obligors)) is None:
        return loans, columns.one("name")
    if merge:
        sectors = columns.labels(columns.one("sector"), loans.quotes.rows)
        loans = _merged(loans, keys, [obligors, *([sectors] if sectors else [])])
        table.reading.notes.append(
            f"{len(keys):,} loans are merged into {len(loans.notional):,} obligors"
        )
        return loans, column
    counts = Counter(keys)
    repeated = list(
        {key: x for key, x in zip(keys, obligors, strict=True) if counts[key] > 1}.values()
    )
    table.reading.notes.append(f"{len(repeated):,} obligors have several rows, which default apart")
    if not apart:
        cause = f"the repeated obligors {listed(list(map(repr, repeated)))} count as separate names"
        remedy = f"{option('merge', True)} makes the loans of each default together"
        table.decide(Certainty.WEAK, cause, f"{remedy}, and {option('apart', True)} keeps them so")
    return loans, columns.one("name")
