"""Default histories from long and wide tables. The formats are described in docs/history.md."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from frailcop._core import checks, labels
from frailcop._core.checks import Array, Indices
from frailcop._core.docs import documented
from frailcop.credit.history.counts import LARGEST_COUNT, DefaultHistory
from frailcop.credit.io.columns import hint
from frailcop.files.data_file import DataFile
from frailcop.files.detect.findings import Certainty
from frailcop.files.reading import Reading

_WORDS = {
    "year": r"(?:cohort |calendar )?years?|cohort|period|date",
    "rating": r"(?:credit |internal )?(?:ratings?|grades?)(?: class| grade)?|class",
    "obligors": r"obligors?|firms|issuers?|borrowers?|companies|names|at risk",
    "defaults": r"defaults?|defaulted|defaulters",
}
COUNTS = ("obligors", "defaults")
_NUMBER_OF = r"(?:\b(?:number|no|num|n)\b\.?|#)(?: of)? ?"
_SUMMARY = re.compile(r"(?i)(grand |sub ?)?totals?|all( ratings| grades| rated| years)?|sum")
_NO_COUNT = re.compile(r"(?i)\b(rates?|ratio|share|frequency|pct|percent|amount|exposure)\b|%")


def _meaning(header: str) -> tuple[str, str] | None:
    """The role of a column, and the rating that the rest of its header names."""
    text = " ".join(re.sub(r"[_.:/()\[\]]", " ", header).split())
    for role, words in _WORDS.items():
        if re.fullmatch(rf"(?i)(?:{_NUMBER_OF})?(?:{words})(?: count)?", text):
            return role, ""
    for role in COUNTS:
        word = rf"(?:{_NUMBER_OF})?(?:{_WORDS[role]})"
        found = re.fullmatch(rf"(?i)(.+?)[\s_.:/]*{word}\)?|{word}[\s_.:/(]+(.+?)\)?", header)
        if found and not _NO_COUNT.search(text):
            return role, (found[1] or found[2]).strip(" (")
    return None


def _columns(table: DataFile, given: Mapping[str, str | None]) -> dict[tuple[str, str], int]:
    """By their role, and by their rating in a wide table."""
    checks.instance("columns", given, Mapping, "a mapping from roles to headers")
    for role in given:
        checks.choice("a role of a column", role, tuple(_WORDS))
    found = {(role, ""): table.find(name) for role, name in given.items() if name}
    stated = set(found.values())
    for column, stack in enumerate(table.stacks):
        meaning = _meaning(" ".join(stack)) or _meaning(table.columns[column])
        if meaning is None or meaning[0] in given or column in stated:
            continue
        if meaning in found:
            names = table.label(found[meaning]), table.label(column)
            cause = f"the columns {names[0]!r} and {names[1]!r} mean the same"
            table.decide(Certainty.UNCLEAR, cause, f"choose with {hint(meaning[0], names[0])}")
        found[meaning] = column
    return found


def _count_columns(table: DataFile, found: dict[tuple[str, str], int]) -> dict[str, list[int]]:
    """Those of the obligors and the defaults for each rating. A long table has one such pair."""
    ratings = list(dict.fromkeys(rating for role, rating in found if role in COUNTS))
    named = [x for x in ratings if x and not _SUMMARY.fullmatch(x)]
    is_long = all((role, "") in found for role in COUNTS) and ("rating", "") in found
    chosen = [""] if is_long or not named else named
    for role, rating in ((role, rating) for rating in chosen for role in COUNTS):
        if (role, rating) not in found:
            raise ValueError(
                f"{table.name} has no column of {role}{f' for {rating!r}' if rating else ''}; its "
                f"columns are {checks.brief(table.columns)}. A history needs Year, Rating, "
                "Obligors and Defaults, or else Year and a pair such as 'BB obligors' and "
                f"'BB defaults' for each rating. Name a column as with {hint(role)}"
            )
    if named and not is_long and ("rating", "") in found:
        raise ValueError(f"{table.name} has ratings both in a column and in its headers")
    return {rating: [found[role, rating] for role in COUNTS] for rating in chosen}


def _numbered(table: DataFile, column: int | None, absent: list[str]) -> tuple[list[str], Indices]:
    if column is None:
        return labels.numbered(absent)
    cells = [labels.normalized(x) for x in table.text(column)]
    usual: dict[str, str] = {}
    for row, cell in enumerate(cells):
        if labels.is_placeholder(cell):
            raise table.error(row, column, "the label is missing")
        if _SUMMARY.fullmatch(cell):
            cause = f"{cell!r} may be a total of other rows"
            skip = table.option_to_skip([k for k, x in enumerate(cells) if x == cell])
            remedy = f"if so, leave it out with {skip}"
            table.decide(Certainty.UNCLEAR, cause, f"{remedy}; if not, rename it", row, column)
        key = re.sub(r"\s|\.$", "", unicodedata.normalize("NFKC", cell).casefold())
        if (other := usual.setdefault(key, cell)) != cell:
            raise table.error(row, column, f"{cell!r} is also spelled {other!r}; make them agree")
    return labels.numbered(cells)


def _counts(table: DataFile, pair: Sequence[int], may_be_absent: bool) -> Array:
    """In a wide table, a rating is absent in a year if both its cells are empty."""
    values = np.array([table.numbers(column, may_be_absent)[0] for column in pair])
    values[:, np.isnan(values).all(axis=0)] = 0
    for column, own in zip(pair, values, strict=True):
        valid = (own >= 0) & (own <= LARGEST_COUNT) & (own == np.rint(own))
        if (row := checks.first_true(~valid | (table.numbers(column, True)[1] != 0))) is not None:
            cell = table.text(column)[row]
            raise table.error(
                row, column, f"{cell!r} is no count" if cell else "the count is missing"
            )
    return values


def explain_history(
    path: Any, columns: Mapping[str, str | None] | None = None, **options: Any
) -> tuple[DefaultHistory, Reading]:
    named = {str(x).casefold() for x in (columns or {}).values() if x}
    table = DataFile(
        path,
        knows=lambda row: sum(bool(_meaning(x)) or x.casefold() in named for x in row if x),
        **options,
    )
    found = _columns(table, columns or {})
    pairs, year, rating = (
        _count_columns(table, found),
        found.get(("year", "")),
        found.get(("rating", "")),
    )
    if year is None and rating is not None:
        cause = "there is no column of years, so the rows of one year cannot be told"
        table.decide(Certainty.UNCLEAR, cause, f"name it with {hint('year')}")
    figures = [column for pair in pairs.values() for column in pair]
    table.settle(figures, [k for k in (year, rating) if k is not None])
    years, rows = _numbered(table, year, [str(k) for k in range(len(table))])
    ratings, places = _numbered(table, rating, ["All"] * len(table))
    cells = [f"{years[row]} {ratings[place]}" for row, place in zip(rows, places, strict=True)]
    if year is not None and (repeat := labels.first_repeat(cells)) is not None:
        row = cells.index(repeat, cells.index(repeat) + 1)
        raise table.error(
            row, year, f"it repeats row {table.line(cells.index(repeat))}; add them up"
        )
    ratings = ratings if "" in pairs else list(pairs)
    counts = np.zeros((2, len(years), len(ratings)))
    for place, (name, pair) in enumerate(pairs.items()):
        values = counts[:, rows, place if name else places] = _counts(table, pair, bool(name))
        if (values[1] > values[0]).any():
            row = int(np.argmax(values[1] > values[0]))
            cause = (
                f"the rating {name or ratings[places[row]]!r} in the year {years[rows[row]]} has "
                f"more defaults than obligors: {values[1, row]:,.0f} of {values[0, row]:,.0f}"
            )
            raise table.error(row, pair[1], cause)
    used = {key: k for key, k in found.items() if k in (*figures, year, rating)}
    for key, column in used.items():
        table.reading.columns[" ".join(key).strip()] = {"column": table.label(column), "unit": None}
    table.reading.unused_columns = [
        x for k, x in enumerate(table.columns) if x and k not in used.values()
    ]
    table.reconcile()
    return DefaultHistory(counts[0], counts[1], ratings, years), table.reading


@documented
def read_history(
    path: Any, *, columns: Mapping[str, str | None] | None = None, **options: Any
) -> DefaultHistory:
    """Read the yearly numbers of obligors and defaults, by rating, from a table.

    A long table has the columns ``Year``, ``Rating``, ``Obligors`` and ``Defaults``. A wide one has
    a row for each year, and two columns for each rating, such as ``BB obligors`` and
    ``BB defaults``. A table without ratings has the one rating "All".

    Parameters
    ----------
    path : str, path, open file or frame
        Any table that `read_portfolio` takes.
    columns : mapping, optional
        From "year", "rating", "obligors" or "defaults" to the header of that column.
    **options
        The options of `read_portfolio` for the file itself: ``encoding``, ``decimal``, ``sheet``,
        ``totals``, ``hidden``, ``header``, ``skip_rows`` and ``strict``.

    Returns
    -------
    DefaultHistory
        The years and the ratings, each in the order of its first appearance.

    Raises
    ------
    $bad_file

    Examples
    --------
    >>> table = {"Year": [2023, 2024], "B obligors": [200, 210], "B defaults": [6, 11]}
    >>> fc.credit.read_history(table)
    <DefaultHistory: 2 years, 17 defaults, ratings 'B'>
    """
    return explain_history(path, columns, **options)[0]
