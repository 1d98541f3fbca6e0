"""The maturities and the further labels of a table's loans."""

import functools
import re

import numpy as np

from frailcop._core import checks
from frailcop._core.checks import Array, Indices
from frailcop.credit.attributes import Attributes
from frailcop.credit.io import headers
from frailcop.credit.io.columns import Columns, hint
from frailcop.files.detect import labels
from frailcop.files.detect.findings import Certainty

MOST_GRADES = 30  # Whole numbers with more values than this are no labels.
LONGEST_TERM = 30  # Bare numbers above this may be months.
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")


def _days(cells: list[str]) -> Array:
    """NaN where a cell is no date of the form 2030-12-31."""

    def day(text: str) -> float:
        try:
            return (
                float(np.datetime64(text, "D").astype(int)) if _ISO_DATE.fullmatch(text) else np.nan
            )
        except ValueError:
            return np.nan

    days = labels.days_of(cells)
    known = {text: day(text) for text in set(days)}
    return np.array([known[text] for text in days])


def _years_left(columns: Columns, column: int) -> Array:
    """NaN where a cell gives none. Dates count from those of the table's column of dates."""
    table, dated = columns.table, columns.all("date")
    if labels.mostly_dates(table.sample(column)):
        today = _days(table.text(dated[0])) if dated else np.nan
        return np.maximum(_days(table.text(column)) - today, 0) / 365.25
    if table.share_of_numbers(column) > 0.5:
        header = f"{columns.maturity_key} {table.label(column)}"
        values = table.rough_numbers(column)
        if re.search(r"(?i)month|\b(m|mos?|mths?)\b", header.replace("_", " ")):
            return values / 12
        is_years = re.search(r"(?i)year|\b(y|yrs?)\b", header.replace("_", " "))
        return values if is_years or not (values > LONGEST_TERM).any() else np.nan * values
    cells = table.text(column)
    known = {x: headers.meaning_of(x).tenor or np.nan for x in set(cells)}
    return np.array([known[x] for x in cells])


def read_maturities(columns: Columns, rows: Indices) -> Array | None:
    """Only if the user has asked for them. Otherwise the reading notes the shortest."""
    table, column = columns.table, columns.maturity
    if column is None:
        for k in columns.all("tenor")[:1]:
            years = _years_left(columns, k)
            if (years >= 0).any():
                shortest = float(years[years >= 0].min())
                table.reading.unused_maturity = {"column": table.label(k), "shortest": shortest}
        return None
    years, label = _years_left(columns, column), table.label(column)
    if (row := checks.first_true(~(years >= 0))) is not None:
        cause = f"{table.text(column)[row]!r} is not understood as a time to maturity"
        remedy = "a date must be like 2030-12-31 and needs a column named Date; for numbers, give "
        remedy += " or ".join(hint(f"maturity ({x})", label) for x in ("months", "years"))
        table.decide(Certainty.UNCLEAR, cause, remedy, row, column)
    columns.use("maturity", column)
    return years[rows]


def read_attributes(columns: Columns, rows: Indices) -> Attributes | None:
    """The unused columns that hold text, or a few whole numbers such as grades."""
    table, loaders = columns.table, {}
    used = {entry["column"] for role, entry in table.reading.columns.items() if role != "rating"}
    for k, header in enumerate(table.columns):
        cells = set(table.sample(k))
        is_grade = len(cells) <= MOST_GRADES and all(map(str.isdecimal, cells))
        is_label = table.share_of_numbers(k) < 0.5 or (
            is_grade
            and columns.meanings[k].role in (None, "rating")
            and not columns.meanings[k].tenor
        )
        if (
            cells
            and is_label
            and header
            and header not in used
            and table.columns.count(header) == 1
        ):
            loaders[header] = functools.partial(table.later_text(k), rows)
    table.reading.attributes = list(loaders)
    return Attributes(loaders, len(rows)) if loaders else None
