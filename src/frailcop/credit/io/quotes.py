"""Tranche quotes from files and frames. The format is described in docs/files.md."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from frailcop._core import checks
from frailcop._core.checks import Array
from frailcop._core.docs import documented
from frailcop.credit.io import headers
from frailcop.credit.io.columns import hint
from frailcop.credit.io.rates import COUPONS
from frailcop.credit.portfolio import Portfolio
from frailcop.credit.prices.bootstrap import bootstrap_hazard_curve
from frailcop.credit.prices.legs import Rate
from frailcop.credit.prices.quotes import Quote
from frailcop.files.data_file import DataFile
from frailcop.files.detect import labels
from frailcop.files.detect.findings import Certainty, option
from frailcop.files.formats.numbers import UNIT_POWERS
from frailcop.files.policy import UnaskedNumber
from frailcop.files.reading import Reading, listed

# The words of a header, less its unit
_ROLES = {
    "attachment": r"attach(ment)?( point)?|lower|ap|k1",
    "detachment": r"detach(ment)?( point)?|upper|dp|k2",
    "tranche": r"tranche",
    "spread": r"(mid )?(running|spread|coupon|premium|running (spread|coupon|premium))( mid)?",
    "upfront": r"(mid )?up ?front( fee| payment| mid)?",
    "maturity": r"(time to )?maturity|tenor|term|years?|yrs",
    "index": r"index( spread| level)?|ref(erence)?( spread| level)",
    "weight": r"weight",
    "date": r"(quote |trade |as of )?date|as of",
}
_UNITS = {
    "bp": r"bps?|basis points?",
    "percent": r"%|percent|pct|points?|pts",
    "decimal": r"decimals?",
}
_RANGE = re.compile(r"\[?(\d+(?:[.,]\d+)?) ?%? ?(?:[-–—]|to) ?(\d+(?:[.,]\d+)?) ?%?\]?")
_YEARS = re.compile(r"(\d{1,2}(?:[.,]\d+)?) ?(?:y|yrs?|years?)?", re.IGNORECASE)
_TENORS = re.compile(r"(?<![\w.])(\d{1,2}(?:\.\d+)?)[- ]?(?:y|yrs?|years?)\b", re.IGNORECASE)
MATURITY = UnaskedNumber(5)
LEAST_POINTS = 20  # Bare spreads are basis points if one is this large.


@documented
@dataclass(frozen=True)
class Market:
    """The tranche quotes of one date, as `read_quotes` returns them.

    Attributes
    ----------
    quotes : tuple of Quote
        One for each row.
    index_spreads : dict from float to float
        The index spread, as a decimal, for each maturity in years.
    reading : Reading
        How the table was read.
    """

    quotes: tuple[Quote, ...]
    index_spreads: dict[float, float]
    reading: Reading

    def pool(
        self, names: int = 125, recovery: float = 0.4, rate: Rate = 0.05, **terms: Any
    ) -> Portfolio:
        """Build a portfolio of equal names that has the index spreads.

        The real names give other prices, so prefer them where their spreads are known.

        Parameters
        ----------
        names : int, default 125
            The number of names.
        recovery : float in [0, 1), default 0.4
            Their recovery rate.
        $rate
        **terms
            Passed on to `bootstrap_hazard_curve`.

        Returns
        -------
        Portfolio
            Names with a notional of one, which share a hazard curve.
        """
        if not self.index_spreads:
            raise ValueError(f"{self.reading.source} has no index spread; give a portfolio instead")
        tenors, spreads = zip(*sorted(self.index_spreads.items()), strict=True)
        curve = bootstrap_hazard_curve(tenors, spreads, recovery, rate, **terms)
        return Portfolio([curve] * checks.integer("names", names, 1, checks.MAX_DIM), recovery)


def _meaning(header: str) -> tuple[str | None, str | None]:
    """The role and the unit."""
    words = " ".join(re.findall(r"[^\W_]+|%", header.casefold()))
    for role, pattern in _ROLES.items():
        for unit, spelling in [(None, r"(?: (?:in )?(?:years?|y))?"), *_UNITS.items()]:
            if re.fullmatch(
                f"(?:{pattern})" + (f"(?: in)? (?:{spelling})" if unit else spelling), words
            ):
                return role, unit
    return None, None


def _knows(row: Sequence[str]) -> int:
    return sum(bool(_meaning(x)[0] or headers.is_unit(x)) for x in row)


class _Sheet:
    """``given`` maps a role, written as a header would say it, to a header or to None."""

    def __init__(self, table: DataFile, given: Mapping[str, str | None]) -> None:
        self.table, self.columns, self.units = table, dict[str, int](), dict[str, str | None]()
        self.chosen = {_meaning(str(key))[0] for key in given}
        if None in self.chosen:
            raise ValueError(f"the roles of columns are {', '.join(_ROLES)}, got {list(given)}")
        taken = {table.find(name): _meaning(key) for key, name in given.items() if name}
        for column, stack in enumerate(table.stacks):
            tried = [" ".join(stack[k:]) for k in range(len(stack))] + stack
            own = next((x for x in map(_meaning, tried) if x[0]), (None, None))
            role, unit = taken.get(column, (None, None) if own[0] in self.chosen else own)
            if role in self.columns:
                first = table.label(self.columns[role])
                cause = (
                    f"there are two columns for the {role}, {first!r} and {table.label(column)!r}"
                )
                table.decide(Certainty.UNCLEAR, cause, f"choose with {hint(role, first)}")
            if role:
                self.columns[role] = column
                self.units[role] = unit or own[1] or headers.qualifiers_of(" ".join(stack)).unit
        has_points = {"attachment", "detachment"} <= set(self.columns) or "tranche" in self.columns
        if has_points and "spread" in self.columns:
            return
        if sum(bool(_RANGE.match(x)) for stack in table.stacks for x in stack) > 1:
            cause = "has its tranches across the top; transpose it, so that each has a row"
            raise ValueError(f"{table.name} {cause}")
        raise ValueError(
            f"{table.name} needs the columns Attachment, Detachment (or a Tranche, as 3-6%) "
            f"and Running (bp); it has {listed([x for x in table.columns if x]) or 'no header'}"
        )

    def text(self, role: str) -> list[str]:
        self.use(role, None)
        return self.table.text(self.columns[role])

    def use(self, role: str, unit: str | None) -> None:
        self.table.reading.columns[role] = {
            "column": self.table.label(self.columns[role]),
            "unit": unit,
        }

    def values(self, role: str, guess: str | None, optional: bool = False) -> Array:
        """As decimals; NaN where ``optional`` and absent. ``guess`` is the unit of bare cells."""
        if role not in self.columns:
            return np.full(len(self.table), np.nan)
        column, unit = self.columns[role], self.units[role] or guess
        values, powers = self.table.numbers(column, optional)
        if (
            unit is None
            and (row := checks.first_true((powers == 0) & (abs(values) > 0))) is not None
        ):
            in_percent = hint(f"{role} (%)", self.table.label(column))
            remedy = f"say (bp), (%) or (decimal), as with {in_percent}"
            cause = f"the unit of {values[row]:g} is open"
            self.table.decide(Certainty.UNCLEAR, cause, remedy, row, column)
        self.use(role, unit)
        return np.where(powers == 0, values / 10.0 ** -UNIT_POWERS[unit or "decimal"], values)

    def largest(self, role: str) -> float:
        rough = (
            self.table.rough_numbers(self.columns[role]) if role in self.columns else np.zeros(1)
        )
        return float(np.nan_to_num(abs(rough)).max())

    def matched(self, role: str, pattern: re.Pattern[str], form: str) -> Array:
        found = list(map(pattern.fullmatch, self.text(role)))
        if None in found:
            cell = self.text(role)[found.index(None)]
            raise self.table.error(found.index(None), self.columns[role], f"{cell!r} is not {form}")
        return np.array(
            [[float(x.replace(",", ".")) for x in cell.groups()] for cell in found if cell]
        )

    def points(self) -> Array:
        if {"attachment", "detachment"} <= set(self.columns):
            guess = self.units["detachment"] or self.units["attachment"]
            guess = guess or ("percent" if self.largest("detachment") > 1 else "decimal")
            return np.column_stack([self.values(x, guess) for x in ("attachment", "detachment")])
        ends = self.matched("tranche", _RANGE, "a range such as 3-6%")
        in_percent = (
            ends.max() > 1
            or self.units["tranche"] == "percent"
            or "%" in "".join(self.text("tranche"))
        )
        return ends / (100 if in_percent else 1)

    def choose_date(self, date: str | None) -> None:
        table, cells = self.table, self.text("date") if "date" in self.columns else []
        cells = labels.days_of(cells)
        dates = list(dict.fromkeys(filter(None, cells)))
        if date is None and len(dates) > 1:
            remedy = f"choose one with {option('date', dates[0])}"
            table.decide(Certainty.UNCLEAR, f"there are several dates, {listed(dates)}", remedy)
        if date is not None:
            if (date := labels.days_of([str(date)])[0]) not in dates:
                shown = listed(dates) or "not given"
                raise ValueError(f"{table.name} has no rows of {date}; its dates are {shown}")
            if "" in cells and len(dates) > 1:
                raise table.error(cells.index(""), self.columns["date"], "the date is missing")
            table.leave_out(~np.isin(cells, [date, ""]), "another date")

    def maturities(self, given: float) -> Array:
        """Those of a column, or else the one that is given, that of the title, or five years."""
        table = self.table
        if "maturity" in self.columns:
            return self.matched("maturity", _YEARS, "a number of years, such as 5 or 5Y")[:, 0]
        above = " ".join([*table.title, *(x for stack in table.stacks for x in stack[:-1])])
        stated = sorted(set(map(float, _TENORS.findall(above)))) if given is MATURITY else []
        if len(stated) > 1:
            remedy = f"choose one, as with {option('maturity', stated[0])}"
            table.decide(Certainty.UNCLEAR, f"the title names the maturities {stated}", remedy)
        if stated:
            table.reading.notes.append(f"the maturity of {stated[0]:g} years is that of the title")
        else:
            table.reading.defaults["maturity"] = float(given)
        return np.full(len(table), float([*stated, given][0]))

    def check_upfronts(self, spreads: Array, upfronts: Array) -> None:
        """A spread that is no standard coupon may be the par spread, which prices the same swap."""
        table, column = self.table, self.columns["spread"]
        is_running = re.search("(?i)running|coupon", " ".join(table.stacks[column]))
        odd = (abs(upfronts) > 0) & ~np.isin(spreads.round(6), [0, *COUPONS])
        if odd.any() and not is_running and not self.chosen & {"spread", "upfront"}:
            remedy = f"if so, give {hint('upfront', None)}; if both are paid, give "
            remedy += hint("running", table.label(column))
            cause = (
                "this is no standard coupon, so it may be the par spread of the upfront beside it"
            )
            table.decide(Certainty.UNCLEAR, cause, remedy, int(odd.argmax()), column)

    def check_unused(self, maturity: float) -> None:
        """An upfront or a maturity under another header would change every price."""
        table, used = self.table, set(self.columns.values())
        unused = [k for k, x in enumerate(table.columns) if x and k not in used]
        table.reading.unused_columns = [table.label(k) for k in unused]
        for k in unused:
            header, cells = " ".join(table.stacks[k]), table.sample(k)
            is_term = re.search("(?i)matur|tenor|expir|year|yrs", header) or (
                cells and all(map(_TENORS.fullmatch, cells))
            )
            role = (
                "upfront" if re.search("(?i)up.?front", header) else "maturity" if is_term else ""
            )
            is_settled = role == "maturity" and (role in self.columns or maturity is not MATURITY)
            if role and role not in self.chosen and not is_settled:
                remedy = f"give {hint(role, table.label(k))}, or else {hint(role, None)}"
                table.decide(Certainty.UNCLEAR, f"cannot tell what {header!r} holds", remedy)


@documented
def read_quotes(
    path: Any,
    date: str | None = None,
    maturity: float = MATURITY,
    *,
    columns: Mapping[str, str | None] | None = None,
    **options: Any,
) -> Market:
    """Read a table with one row for each tranche.

    It needs ``Attachment`` and ``Detachment``, or a ``Tranche`` such as 3-6%, and the ``Running``
    spread. It may have ``Upfront``, ``Maturity``, ``Index spread``, ``Weight`` and ``Date``.

    Parameters
    ----------
    path : str, path, open file or frame
        The table, in any form that `read_portfolio` takes.
    date : str, optional
        The date to read, as the file writes it, if it has several.
    maturity : float, default 5
        The time to maturity in years, if the file has no column of them. By default, one that its
        title names goes before the five years.
    columns : mapping, optional
        From a role to the header of its column, or to None for none: ``{"upfront (%)": "UF"}``.
    **options
        ``strict``, ``encoding``, ``decimal``, ``sheet``, ``hidden``, ``header`` and ``skip_rows``,
        as for `read_portfolio`.

    Returns
    -------
    Market
        The quotes and the index spreads.

    Raises
    ------
    $bad_file

    Examples
    --------
    >>> table = {"Tranche": ["0-3%", "3-6%"], "Running (bp)": [500, 42], "Upfront (%)": [10, None]}
    >>> fc.credit.read_quotes(table).quotes[1]
    Quote(attachment=0.03, detachment=0.06, spread=0.0042, upfront=None, weight=None, maturity=5.0)
    """
    options["totals"] = "keep"  # A row that equals the sum of others is still a quote.
    table = DataFile(path, knows=_knows, **options)
    given = {} if columns is None else columns
    sheet = _Sheet(table, checks.instance("columns", given, Mapping, "a mapping to headers"))
    table.settle([k for x, k in sheet.columns.items() if x not in ("date", "tranche")])
    sheet.choose_date(date)
    points = sheet.points()
    spreads = sheet.values("spread", "bp" if sheet.largest("spread") >= LEAST_POINTS else None)
    upfronts = sheet.values("upfront", "percent" if sheet.largest("upfront") > 1 else None, True)
    index = sheet.values("index", "bp" if sheet.largest("index") >= LEAST_POINTS else None, True)
    weights, years = sheet.values("weight", "decimal", True), sheet.maturities(maturity)
    sheet.check_unused(maturity)
    sheet.check_upfronts(spreads, upfronts)
    quotes, levels = dict[tuple[float, ...], Quote](), dict[float, float]()
    for row, (low, high, spread, upfront, weight, term, level) in enumerate(
        np.c_[points, spreads, upfronts, weights, years, index].tolist()
    ):
        try:
            if (low, high, term) in quotes:
                raise ValueError(f"{quotes[low, high, term].label} is quoted twice")
            if level == level and levels.setdefault(term, level) != level:
                raise ValueError(f"the index has a second spread at {term:g} years")
            quotes[low, high, term] = Quote(
                low,
                high,
                spread,
                upfront if abs(upfront) > 0 or upfront == spread else None,
                weight if weight == weight else None,
                term,
            )
        except ValueError as error:
            raise ValueError(f"{table.name}, row {table.line(row)}: {error}") from None
    table.reconcile()
    return Market(tuple(quotes.values()), levels, table.reading)
