"""Portfolios from files and frames. The formats are described in docs/files.md."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from frailcop._core import checks
from frailcop._core.checks import NON_NEGATIVE, PROBABILITY, Array, Indices, Interval
from frailcop._core.docs import documented
from frailcop._core.labels import CheckedLabels, is_placeholder
from frailcop.credit.io import consistency, headers
from frailcop.credit.io import rates as file_rates
from frailcop.credit.io.columns import QUANTITIES, SHARES, Columns, hint
from frailcop.credit.io.obligors import Loans, treat_repeats
from frailcop.credit.portfolio import Portfolio
from frailcop.credit.prices.legs import Rate
from frailcop.files.data_file import DataFile
from frailcop.files.detect.row_labels import Label
from frailcop.files.formats.numbers import UNIT_POWERS
from frailcop.files.reading import Reading


class _Unasked(str):
    """A default, which a file without that tenor need not follow."""


TENOR = _Unasked("5Y")
DEFAULTS = {"recovery": 0.4, "notional": 1.0}


def _settle(columns: Columns, rates: list[int]) -> None:
    """Leaves totals out. A last row called Total that outweighs all others is refused."""
    table, notional, quantities = columns.table, columns.one("notional"), columns.all(*QUANTITIES)
    texts = [k for k in range(len(table.columns)) if table.share_of_numbers(k) < 0.8]
    keys = [columns.obligors(), *(k for k in texts if any(table.sample(k)))]
    key = next((k for k in keys if k is not None and k not in quantities), None)
    figures = [*rates, *(k for role in SHARES for k in columns.all(role)[:1])]
    standing_out = table.settle(figures + ([] if notional is None else [notional]), key, quantities)
    if key is None or standing_out.get(len(table) - 1) is not Label.BARE_WORD or len(table) < 3:
        return
    cause = f"{table.text(key)[-1]!r} looks like a summary row"
    if notional is None:
        table.notice(f"{cause}, but is kept, since it is no sum or mean of the others")
        return
    amounts = table.rough_numbers(notional)
    if amounts[-1] > amounts[:-1].sum() > 2.5 * amounts[:-1].max():
        advice = "remove it, or give --totals keep"
        raise table.error(len(table) - 1, key, f"{cause}, but is not their sum; {advice}")


def _column_or_default(columns: Columns, role: str, allowed: Interval) -> Array:
    if (column := columns.one(role)) is not None:
        return columns.values(column, allowed)
    if role in DEFAULTS:
        columns.table.reading.defaults[role] = DEFAULTS[role]
    return np.full(len(columns.table), DEFAULTS.get(role, 0.0))


def _recovery(columns: Columns, quoted: str) -> Array:
    """A PD goes with an LGD, and a spread with a recovery, unless the user has chosen."""
    order = ["lgd", "recovery"] if quoted == "pd" else ["recovery", "lgd"]
    roles = sorted(filter(columns.all, order), key=lambda role: role not in columns.chosen)
    if roles[:1] == ["lgd"]:
        return 1 - _column_or_default(
            columns, "lgd", Interval(0, 1, "(]" if quoted == "spread" else "[]")
        )
    return _column_or_default(
        columns, "recovery", Interval(0, 1, "[)" if quoted == "spread" else "[]")
    )


def _read_loans(columns: Columns, years: float | None, date: str | None) -> Loans:
    role, by_tenor = file_rates.rate_columns(columns, years)
    _settle(columns, list(by_tenor.values()))
    consistency.choose_date(columns, date)
    consistency.check_directions(columns)
    if (column := columns.one("notional")) is not None:
        consistency.check_currencies(columns, column)
    notional = _column_or_default(columns, "notional", NON_NEGATIVE)
    quotes = file_rates.read_quotes(columns, role, by_tenor, years, notional)
    recovery = _recovery(columns, role)
    lgd_std = _column_or_default(columns, "lgd_std", PROBABILITY)
    if columns.spread_unit and role != "spread":
        columns.table.notice(f"the spread unit is not used; that of the {role} goes in its header")
    return Loans(quotes, recovery[quotes.rows], notional[quotes.rows], lgd_std[quotes.rows])


def _sectors(columns: Columns, rows: Indices) -> CheckedLabels | None:
    """ "Energy" and "ENERGY" are one sector, under its first spelling."""
    column = columns.one("sector")
    cells = columns.labels(column, rows)
    if column is None or cells is None:
        return None
    first: dict[str, str] = {}
    spellings = {x: first.setdefault(x.casefold(), x) for x in dict.fromkeys(cells)}
    missing = next(filter(is_placeholder, spellings), None)
    if missing is not None:
        if (
            headers.meaning_of(columns.table.label(column)).rank
            > headers.meaning_of("industry").rank
            and "sector" not in columns.chosen
        ):
            return None
        cause = f"{missing!r} stands for a missing sector" if missing else "the sector is missing"
        advice = "fill it in, or give --column sector= to read no sectors"
        raise columns.table.error(rows[cells.index(missing)], column, f"{cause}; {advice}")
    columns.use("sector", column)
    return CheckedLabels(
        cells if len(first) == len(spellings) else map(spellings.__getitem__, cells)
    )


def _note_unused(table: DataFile) -> None:
    used = {entry["column"] for entry in table.reading.columns.values()}
    unused = [
        k
        for k, x in enumerate(table.columns)
        if table.label(k) not in used and (x or any(table.sample(k)))
    ]
    table.reading.unused_columns = [table.label(k) for k in unused]
    numeric = [
        table.label(k)
        for k in unused
        if table.columns[k]
        and table.share_of_numbers(k) > 0.5
        and not headers.meaning_in(table.stacks[k], "")
    ]
    if table.reading.defaults and numeric:
        role = next(iter(table.reading.defaults))
        table.notice(
            f"the columns {numeric} are unused, and {' and '.join(table.reading.defaults)} took "
            f"the default; if one was meant for that, {hint(role, numeric[0])}"
        )


@documented
def explain_portfolio(
    path: Any,
    tenor: str | float = TENOR,
    *,
    rate: Rate = 0.05,
    spread_unit: str | None = None,
    columns: Mapping[str, str | None] | None = None,
    merge: bool = False,
    date: str | None = None,
    day_count: str = "ACT/365",
    **options: Any,
) -> tuple[Portfolio, Reading]:
    """Read a portfolio as `read_portfolio` does, and say how the table was read.

    Parameters
    ----------
    path, tenor, rate, spread_unit, columns, merge, date, day_count : optional
        As for `read_portfolio`.
    **options
        Its other options: ``encoding``, ``decimal``, ``sheet`` and ``totals``.

    Returns
    -------
    pool : Portfolio
        The names, in the order of the rows.
    reading : Reading
        The columns and units that were used, and what was left out. It prints as text.

    Raises
    ------
    $bad_file

    Examples
    --------
    >>> table = {"Borrower": ["A", "B"], "PD (%)": [0.5, 2], "EAD": [30, 10], "Desk": ["x", "y"]}
    >>> print(fc.credit.explain_portfolio(table)[1])
    Read       2 rows of the frame
    Columns    notional = EAD, pd 1Y = PD (%) (percent), name = Borrower
    Defaults   recovery 0.4
    Left out   Desk
    """
    if spread_unit is not None:
        checks.choice("spread_unit", spread_unit, tuple(UNIT_POWERS))
    years = None if tenor is TENOR else file_rates.years_of(tenor)
    named = (
        {str(x).casefold() for x in columns.values() if x}
        if isinstance(columns, Mapping)
        else set()
    )
    table = DataFile(
        path,
        knows=lambda row: headers.count_known(row) + sum(x.casefold() in named for x in row),
        **options,
    )
    roles = Columns(table, {} if columns is None else columns, spread_unit)
    loans, name = treat_repeats(roles, _read_loans(roles, years, date), merge)
    hazard = file_rates.hazards_from(loans.quotes, loans.recovery, rate, day_count, table)
    if name is not None:
        roles.use("name", name)
    names, sectors = roles.labels(name, loans.quotes.rows), _sectors(roles, loans.quotes.rows)
    _note_unused(table)
    shown = None if names is None else CheckedLabels(names)  # A row without a name is kept.
    pool = Portfolio(hazard, loans.recovery, loans.notional, shown, sectors, loans.lgd_std)
    return pool, table.reading


@documented
def read_portfolio(
    path: Any,
    tenor: str | float = TENOR,
    *,
    rate: Rate = 0.05,
    spread_unit: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    columns: Mapping[str, str | None] | None = None,
    merge: bool = False,
    date: str | None = None,
    totals: str = "drop",
    day_count: str = "ACT/365",
) -> Portfolio:
    """Read a portfolio from a table with one row for each name.

    It needs a ``PD``, CDS spreads (columns such as ``5Y``, or ``Spread``) or a ``Hazard``. It may
    have ``Name``, ``Sector``, ``LGD`` or ``Recovery`` (0.4 if absent), and ``EAD`` or ``Notional``
    (1 if absent). `explain_portfolio` also says how it was read.

    Parameters
    ----------
    path : str, path, open file or frame
        Text, xlsx or Parquet, which may be compressed; "-" for standard input; a pandas, Polars or
        Arrow frame; or a mapping from headers to columns.
    tenor : str or float, optional
        The spreads of this tenor give flat hazards, spread / (1 − recovery), as its PDs do. With
        "all", each name gets a hazard curve from all its tenors. By default, spreads are those of
        five years, and PDs by tenor and rows by tenor give curves.
    $rate
    spread_unit : {"bp", "percent", "decimal"}, optional
        Needed only if the file does not say, and the values are too small to be plainly basis
        points.
    encoding, decimal, sheet : str, optional
        The encoding of text, its decimal mark, and the sheet of a workbook. They are needed only if
        the file leaves them open; an error or a warning then asks for them.
    columns : mapping, optional
        From a role to the header of its column, or to None for no column: ``{"pd": "PD_1Y"}``. A
        role may name a tenor and a unit, as a header would: ``{"pd 5Y (%)": "Risk"}``.
    merge : bool, default False
        Make one name of the loans of each obligor, so that they default together.
    date : str, optional
        The date to read, as the file writes it, if it has several.
    totals : {"drop", "keep"}, default "drop"
        Whether rows that are totals or statistics of others are left out, with a warning.
    $day_count

    Returns
    -------
    Portfolio
        The names, in the order of the rows.

    Raises
    ------
    $bad_file

    Warns
    -----
    UserWarning
        If rows or columns were left out, or something in the table looks doubtful.
    """
    return explain_portfolio(
        path,
        tenor,
        rate=rate,
        spread_unit=spread_unit,
        columns=columns,
        merge=merge,
        date=date,
        encoding=encoding,
        decimal=decimal,
        sheet=sheet,
        totals=totals,
        day_count=day_count,
    )[0]
