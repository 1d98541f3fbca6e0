"""Tranche quotes from files and frames. The format is described in docs/files.md."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from frailcop._core import checks
from frailcop._core.checks import Array
from frailcop._core.docs import documented
from frailcop.credit.portfolio import Portfolio
from frailcop.credit.prices.bootstrap import bootstrap_hazard_curve
from frailcop.credit.prices.legs import Rate
from frailcop.credit.prices.quotes import Quote
from frailcop.files.data_file import DataFile
from frailcop.files.formats.numbers import UNIT_POWERS
from frailcop.files.reading import Reading, listed

# The words of a header, less its unit
_ROLES = {
    "attachment": r"attach(ment)?( point)?|lower|ap|k1",
    "detachment": r"detach(ment)?( point)?|upper|dp|k2",
    "tranche": r"tranche",
    "spread": r"(mid )?(running|spread|coupon|premium|running (spread|coupon|premium))( mid)?",
    "upfront": r"(mid )?up ?front( fee| payment| mid)?",
    "maturity": r"maturity|tenor|term",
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


class _Sheet:
    def __init__(self, table: DataFile) -> None:
        self.table, self.columns, self.units = table, dict[str, int](), dict[str, str | None]()
        for column, header in enumerate(table.columns):
            role, unit = _meaning(header)
            if role in self.columns:
                both = f"{table.label(self.columns[role])!r} and {header!r}"
                raise ValueError(f"{table.name} has two columns for the {role}, {both}; keep one")
            if role:
                self.columns[role], self.units[role] = column, unit
        has_points = {"attachment", "detachment"} <= set(self.columns) or "tranche" in self.columns
        if not (has_points and "spread" in self.columns):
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
            cause = f"the unit of {values[row]:g} is open; add (bp), (%) or (decimal) to the header"
            raise self.table.error(row, column, cause)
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
        cells = self.text("date") if "date" in self.columns else []
        dates, name = list(dict.fromkeys(filter(None, cells))), self.table.name
        if date is None and len(dates) > 1:
            raise ValueError(
                f"{name} has several dates, {listed(dates)}; choose one with --date, or date="
            )
        if date is not None:
            if str(date) not in dates:
                raise ValueError(
                    f"{name} has no rows of {date}; its dates are {listed(dates) or 'not given'}"
                )
            if "" in cells and len(dates) > 1:
                raise self.table.error(cells.index(""), self.columns["date"], "the date is missing")
            self.table.keep_rows(np.isin(cells, [str(date), ""]))


@documented
def read_quotes(path: Any, date: str | None = None, maturity: float = 5, **options: Any) -> Market:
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
        The time to maturity in years, if the file has none.
    **options
        ``encoding``, ``decimal`` and ``sheet``, as for `read_portfolio`.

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
    table = DataFile(path, knows=lambda row: sum(bool(_meaning(x)[0]) for x in row), **options)
    sheet = _Sheet(table)
    table.settle([k for x, k in sheet.columns.items() if x not in ("date", "tranche")], None)
    sheet.choose_date(date)
    points = sheet.points()
    spreads = sheet.values("spread", "bp" if sheet.largest("spread") >= LEAST_POINTS else None)
    upfronts = sheet.values("upfront", "percent" if sheet.largest("upfront") > 1 else None, True)
    index = sheet.values("index", "bp" if sheet.largest("index") >= LEAST_POINTS else None, True)
    weights, years = sheet.values("weight", "decimal", True), np.full(len(table), float(maturity))
    if "maturity" in sheet.columns:
        years = sheet.matched("maturity", _YEARS, "a number of years, such as 5 or 5Y")[:, 0]
    else:
        table.reading.defaults["maturity"] = maturity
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
    used = {entry["column"] for entry in table.reading.columns.values()}
    table.reading.unused_columns = [x for x in table.columns if x and x not in used]
    for header in table.reading.unused_columns:
        if re.search("up.?front|matur|tenor", header, re.IGNORECASE):
            advice = "name it Upfront (%) or Maturity, or remove it"
            raise ValueError(f"{table.name}: cannot tell what {header!r} holds; {advice}")
    return Market(tuple(quotes.values()), levels, table.reading)
