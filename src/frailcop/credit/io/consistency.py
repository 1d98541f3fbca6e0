"""Tables whose rows cannot simply be added up: several dates, directions or currencies."""

import re
from collections import Counter

import numpy as np

from frailcop.credit.io import headers
from frailcop.credit.io.columns import Columns, hint
from frailcop.files.detect import labels
from frailcop.files.detect.findings import Certainty, option
from frailcop.files.formats.numbers import CURRENCY_CODES
from frailcop.files.reading import listed

_DIRECTION = re.compile(
    r"(protection )?((?P<one>buy|bought|buyer|long|pay|payer|kauf|achat)"
    r"|sell|sold|seller|short|receive|receiver|verkauf|vente)( protection| risk)?"
)
_OWN_DATES = re.compile(
    r"matur|expir|start|end|orig|trade|issue|settle|effective|open|due|next|last|term|tenor",
    re.IGNORECASE,
)
_SIGNS = {"€": "EUR", "£": "GBP", "¥": "JPY", "$": "USD", "US$": "USD"}
PANEL = 0.6  # Of all pairs of a name and a date, so many are there if the dates are snapshots.


def _candidates(columns: Columns, role: str) -> list[int]:
    """That with the role first; then those without one, which are judged by their values."""
    unknown = (
        [] if role in columns.chosen else [k for k, x in enumerate(columns.meanings) if not x.role]
    )
    return columns.all(role) + unknown


def _skip(role: str) -> str:
    return f"if that is no matter, give {hint(role, None)}"


def choose_date(columns: Columns, date: str | None) -> None:
    """Keeps the rows of that date; without one, refuses names that repeat from date to date."""
    table, name = columns.table, columns.obligors()
    for column in _candidates(columns, "date"):
        named = columns.meanings[column].role == "date"
        numbers = table.share_of_numbers(column) > 0.8 and set(map(len, table.sample(column))) == {
            8
        }
        dated = labels.mostly_dates(table.sample(column)) or (
            numbers and labels.is_calendar(table.rough_numbers(column), 8)
        )
        if not named and (not dated or _OWN_DATES.search(table.columns[column])):
            continue
        cells = labels.days_of(table.text(column))
        counts = Counter(cells)
        if date is not None:
            date = labels.days_of([str(date)])[0]
            if date not in counts:
                raise ValueError(
                    f"{table.name} has no rows of {date}; its dates are {listed(list(counts))}"
                )
            table.leave_out(np.array(cells) != date, "another date")
            columns.use("date", column)
            table.reading.notes.append(f"the {len(table):,} rows of {date}, of {len(cells):,}")
            return
        if len(counts) > 1:
            n_names = max(counts.values()) if name is None else len(set(table.text(name)))
            even = name is not None or (named and min(counts.values()) == n_names > 1)
            if even and len(cells) >= max(PANEL * len(counts), 1.3) * n_names:
                cause = f"the same names stand on several dates, {listed(sorted(counts))}"
                remedy = f"choose one with {option('date', max(counts))}; {_skip('date')}"
                table.decide(Certainty.UNCLEAR, cause, remedy, column=column)
    if date is not None:
        raise ValueError(f"{table.name} has no column of dates; name it with {hint('date')}")


def check_directions(columns: Columns) -> None:
    table = columns.table
    for column in _candidates(columns, "direction"):
        named = columns.meanings[column].role == "direction"
        if not named and (
            _OWN_DATES.search(table.columns[column])
            or not any(_DIRECTION.fullmatch(x.casefold()) for x in set(table.sample(column)))
        ):
            continue
        words = {x.casefold() for x in set(table.text(column))} - {""}
        sides = {bool(x["one"]) for x in map(_DIRECTION.fullmatch, words) if x}
        codes = {x for x in words if named and len(x) < 3}
        if len(sides or codes) > 1:
            cause = f"positions in both directions, {listed(sorted(words))}, would be added up"
            table.decide(Certainty.UNCLEAR, cause, f"net them; {_skip('direction')}", column=column)
        if short := words & {"short", "buy protection", "protection buyer"}:
            cause = f"positions are {min(short)!r}, but are read as exposures that lose on default"
            table.decide(Certainty.WEAK, cause, _skip("direction"), column=column)


def check_currencies(columns: Columns, notional: int) -> None:
    table = columns.table
    signs = set() if "currency" in columns.chosen else table.currencies(notional)
    found = {notional: {_SIGNS.get(x, x) for x in signs}}
    if not headers.names_currency(table.label(notional)):
        for column in _candidates(columns, "currency"):
            codes = {x.upper() for x in table.sample(column)} - {""}
            if columns.meanings[column].role or (codes and codes <= CURRENCY_CODES):
                found[column] = {_SIGNS.get(x, x).upper() for x in set(table.text(column))} - {""}
    for column, codes in found.items():
        if len(codes) > 1:
            cause = f"several currencies, {listed(sorted(codes))}, would be added up"
            remedy = f"convert the amounts to one; {_skip('currency')}"
            table.decide(Certainty.UNCLEAR, cause, remedy, column=column)
