"""Portfolios from files and frames. The formats are described in docs/files.md."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from frailcop._core import checks
from frailcop._core.checks import NON_NEGATIVE, PROBABILITY, Array, Indices, Interval
from frailcop._core.docs import documented
from frailcop._core.labels import CheckedLabels, is_placeholder
from frailcop.credit.io import consistency, headers, ratings, terms
from frailcop.credit.io import rates as file_rates
from frailcop.credit.io.columns import QUANTITIES, SHARES, Columns, hint
from frailcop.credit.io.obligors import Loans, treat_repeats
from frailcop.credit.portfolio import Portfolio
from frailcop.credit.prices.legs import Rate
from frailcop.files.data_file import DataFile
from frailcop.files.detect import labels
from frailcop.files.detect.findings import Certainty
from frailcop.files.formats.numbers import UNIT_POWERS
from frailcop.files.policy import DROP, Unasked
from frailcop.files.reading import Reading

TENOR = Unasked("5Y")
_PUNCTUATION = re.compile(r"[\s,;:'_]|\.(?!\d)")
DEFAULTS = {"recovery": 0.4, "notional": 1.0}


def _settle(columns: Columns, rates: list[int]) -> None:
    table, notional, quantities = columns.table, columns.one("notional"), columns.all(*QUANTITIES)
    texts = [k for k in range(len(table.columns)) if table.share_of_numbers(k) < 0.8]
    keys = [columns.obligors(), *(k for k in texts if table.sample(k))]
    figures = [*rates, *(k for role in SHARES for k in columns.all(role)[:1])]
    figures += [] if notional is None else [notional]
    texts = [k for k in dict.fromkeys(keys) if k is not None and k not in quantities]
    table.settle(figures, texts, notional, quantities)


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


def _notional(columns: Columns) -> Array:
    table, column = columns.table, columns.one("notional")
    if column is not None:
        columns.note_rivals("notional", [column])
        consistency.check_currencies(columns, column)
        if (row := table.first_merged(column)) is not None and column not in columns.stated:
            cause = "this amount is merged over several rows, so it may be their sum"
            remedy = f"if each row has it, give {hint('notional', table.label(column))}"
            table.decide(Certainty.UNCLEAR, cause, remedy, row, column)
    return _column_or_default(columns, "notional", NON_NEGATIVE)


def _read_loans(
    columns: Columns,
    years: float | None,
    date: str | None,
    conventions: tuple[Rate, str],
    pd_by_rating: Mapping[str, float] | None,
) -> Loans:
    rate, day_count = conventions
    rating = None if pd_by_rating is None else ratings.rating_column(columns, years)
    role, by_tenor = file_rates.rate_columns(columns, years) if rating is None else ("pd", {})
    if date is not None:  # Each date may have its own total.
        consistency.choose_date(columns, date)
    _settle(columns, list(by_tenor.values()))
    if date is None:
        consistency.choose_date(columns, None)
    consistency.check_directions(columns)
    notional = _notional(columns)
    if rating is None:
        quotes, tenors = file_rates.read_quotes(columns, role, by_tenor, years, notional)
    else:
        quotes, tenors = ratings.quotes_by_rating(columns, rating, pd_by_rating), np.empty(0)
    recovery = _recovery(columns, role)[quotes.rows]
    file_rates.add_upfronts(columns, quotes, tenors, recovery, rate, day_count)
    lgd_std = _column_or_default(columns, "lgd_std", PROBABILITY)
    if columns.spread_unit and role != "spread":
        cause = f"the spread unit is not used; that of the {role} goes in its header"
        columns.table.decide(Certainty.FACT, cause)
    return Loans(quotes, recovery, notional[quotes.rows], lgd_std[quotes.rows])


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()


def _sectors(columns: Columns, rows: Indices) -> CheckedLabels | None:
    """ "Energy" and "ENERGY" are one sector, under its commonest spelling."""
    table, column = columns.table, columns.one("sector")
    cells = columns.labels(column, rows)
    if column is None or cells is None:
        return None
    counts, usual = dict.fromkeys(cells, 0), dict[str, str]()
    if len(set(map(_folded, counts))) < len(counts):
        counts = Counter(cells)
    ranked = sorted(counts, key=lambda x: (-counts[x], x.isupper(), x))
    spellings = {x: usual.setdefault(_folded(x), x) for x in ranked}
    if (missing := next(filter(is_placeholder, counts), None)) is not None:
        cause = f"{missing!r} stands for a missing sector" if missing else "the sector is missing"
        remedy = f"fill it in, or give {hint('sector', None)} to read no sectors"
        is_vague = columns.meanings[column].rank > headers.meaning_of("industry").rank
        if is_vague:
            cause = f"{table.label(column)!r} has gaps, so it is not read as the sector"
        certainty = Certainty.USUAL if is_vague else Certainty.UNCLEAR
        table.decide(certainty, cause, remedy, rows[cells.index(missing)], column)
        return None
    stems = Counter(_PUNCTUATION.sub("", x) for x in usual)
    if len(stems) < len(usual) and column not in columns.stated:
        alike = sorted(x for k, x in usual.items() if stems[_PUNCTUATION.sub("", k)] > 1)
        cause = f"the sectors {alike[:4]} differ only in punctuation, but are kept apart"
        remedy = f"spell them alike, or confirm that with {hint('sector', table.label(column))}"
        table.decide(Certainty.WEAK, cause, remedy)
    columns.use("sector", column)
    table.reading.sectors = len(usual)
    return CheckedLabels(
        cells if len(usual) == len(spellings) else map(spellings.__getitem__, cells)
    )


def _could_be(table: DataFile, column: int, role: str) -> bool:
    """Whether the numbers of an unused column would suit a role that has taken its default."""
    values, header = table.rough_numbers(column), table.columns[column]
    values = np.sort(values[np.isfinite(values)])
    if role == "recovery":
        top = 100 if "%" in header or re.search("(?i)rec|loss", header) else 1
        return values[0] >= 0 and values[-1] <= top
    is_counter = values[0] in (0, 1) and (np.diff(values) == 1).all()
    is_label = labels.is_label_word(header) or labels.counts_rows(values) == "dates"
    return values[0] >= 0 and not (is_counter or is_label)


def _note_unused(columns: Columns) -> None:
    table = columns.table
    used = {entry["column"] for entry in table.reading.columns.values()}
    unused = [k for k, x in enumerate(table.columns) if table.label(k) not in used]
    table.reading.unused_columns = [
        table.label(k) for k in unused if table.columns[k] or table.sample(k)
    ]
    numeric = [
        k
        for k in unused
        if table.columns[k]
        and table.share_of_numbers(k) > 0.5
        and not headers.meaning_in(table.stacks[k], "")
        and np.isfinite(table.rough_numbers(k)).any()
    ]
    for role in (x for x in DEFAULTS if x in table.reading.defaults and x not in columns.chosen):
        if fitting := [k for k in numeric if _could_be(table, k, role)]:
            names, numeric = [table.label(k) for k in fitting], [*set(numeric) - set(fitting)]
            cause = f"the {role} takes its default, and the columns {names} are unused"
            remedy = f"give {hint(role, names[0])} if that is meant, or else {hint(role, None)}"
            table.decide(Certainty.WEAK, cause, remedy)


def _reconcile(columns: Columns, pool: Portfolio) -> None:
    reading, amount = columns.table.reading, columns.one("notional")
    if amount is not None:
        reading.exposure, reading.exposure_left_out = pool.total_notional, 0.0
    reading.sectors = reading.sectors or 0
    columns.table.reconcile(amount)


@documented
def explain_portfolio(
    path: Any,
    tenor: str | float = TENOR,
    *,
    rate: Rate = 0.05,
    spread_unit: str | None = None,
    columns: Mapping[str, str | None] | None = None,
    merge: bool = False,
    apart: bool = False,
    date: str | None = None,
    day_count: str = "ACT/365",
    pd_by_rating: Mapping[str, float] | None = None,
    **options: Any,
) -> tuple[Portfolio, Reading]:
    """Read a portfolio as `read_portfolio` does, and say how the table was read.

    Parameters
    ----------
    path, tenor, rate, spread_unit, columns, merge, apart, date, day_count : optional
        As for `read_portfolio`.
    pd_by_rating : mapping from str to float, optional
        As for `read_portfolio`.
    **options
        Its other options, such as ``strict``, ``sheet`` and ``skip_rows``.

    Returns
    -------
    pool : Portfolio
        The names, in the order of the rows.
    reading : Reading
        The columns and units that were used, and the rows and the exposure that were used and left
        out. It prints as text.

    Raises
    ------
    $bad_file

    Examples
    --------
    >>> table = {"Borrower": ["A", "B"], "PD (%)": [0.5, 2], "EAD": [30, 10], "Desk": ["x", "y"]}
    >>> print(fc.credit.explain_portfolio(table)[1])
    Read       2 rows of the frame
    Rows       2 in the file = 2 used + 0 left out; no sectors
    Exposure   40 in the file = 40 used + 0 left out
    Columns    notional = EAD, pd 1Y = PD (%) (percent), name = Borrower
    Defaults   recovery 0.4
    Attributes Desk
    """
    if merge and apart:
        raise ValueError("merge and apart contradict each other; give one of them")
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
    loans = _read_loans(roles, years, date, (rate, day_count), pd_by_rating)
    loans, name = treat_repeats(roles, loans, merge, apart)
    hazard = file_rates.hazards_from(loans.quotes, loans.recovery, rate, day_count, table)
    if name is not None:
        roles.use("name", name)
    names, sectors = roles.labels(name, loans.quotes.rows), _sectors(roles, loans.quotes.rows)
    maturity = None
    if "tenor" not in table.reading.columns:  # If it is, the rows are curves.
        if merge and roles.maturity is not None:
            raise ValueError("merged loans have no single maturity; give merge or maturities")
        maturity = terms.read_maturities(roles, loans.quotes.rows)
    attributes = terms.read_attributes(roles, loans.quotes.rows)
    _note_unused(roles)
    shown = None if names is None else CheckedLabels(names)  # A row without a name is kept.
    pool = Portfolio(
        hazard,
        loans.recovery,
        loans.notional,
        shown,
        sectors,
        loans.lgd_std,
        maturity=maturity,
        attributes=attributes,
    )
    _reconcile(roles, pool)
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
    totals: str = DROP,
    day_count: str = "ACT/365",
    apart: bool = False,
    hidden: str | None = None,
    header: int | None = None,
    skip_rows: str | int | Iterable[int] = (),
    strict: bool = False,
    pd_by_rating: Mapping[str, float] | None = None,
) -> Portfolio:
    """Read a portfolio from a table with one row for each name.

    It needs a ``PD``, CDS spreads (columns such as ``5Y``, or ``Spread``) or a ``Hazard``. It may
    have ``Name``, ``Sector``, ``LGD`` or ``Recovery`` (0.4 if absent), and ``EAD`` or ``Notional``
    (1 if absent). Its other columns of labels become the portfolio's ``attributes``.
    `explain_portfolio` also says how it was read.

    Parameters
    ----------
    path : str, path, open file or frame
        Text, xlsx or Parquet, which may be compressed; a folder of Parquet files; "-" for standard
        input; a pandas, Polars or Arrow frame; or a mapping from headers to columns.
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
        role may name a tenor and a unit, as a header would: ``{"pd 5Y (%)": "Risk"}``. The
        loans' maturities are read only if they are named here, as in ``{"maturity": "Term"}``.
    merge : bool, default False
        Make one name of the loans of each obligor, so that they default together.
    date : str, optional
        The date to read, as the file writes it, if it has several.
    totals : {"drop", "keep"}, default "drop"
        Whether a row is left out, with a warning, if its label and its figures both say that it is
        a total or a statistic. A strict reading leaves it out only if "drop" is given.
    $day_count
    apart : bool, default False
        Confirm that the loans of one obligor default apart, which otherwise gives a warning.
    hidden : {"keep", "drop"}, optional
        What to do with the hidden rows of a workbook. By default they are read, with a warning.
    header : int, optional
        The number of the header's row, counted from one, or 0 if there is none.
    skip_rows : int, iterable of int, or str, optional
        Rows to leave out, by their numbers in the file: ``[7, 12]`` or ``"1-3,7"``.
    strict : bool, default False
        Make every guess an error that names the option that settles it, for unattended runs.
    pd_by_rating : mapping from str to float, or Series, optional
        The one-year PD of each rating, such as the ``pd`` of `fit_history`. It serves a table that
        has a ``Rating`` and no PDs, spreads or hazards, or one whose ``columns`` name a "rating".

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
        apart=apart,
        hidden=hidden,
        header=header,
        skip_rows=skip_rows,
        strict=strict,
        pd_by_rating=pd_by_rating,
    )[0]
