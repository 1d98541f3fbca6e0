"""Portfolio files. The format is described in docs/files.md."""

import os
import re
import warnings
from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from frailcop._core import checks
from frailcop._core.checks import NON_NEGATIVE, PROBABILITY, Array, Interval
from frailcop.credit.bootstrap import bootstrap_hazard_curve
from frailcop.credit.curves import HazardCurve
from frailcop.credit.legs import Rate
from frailcop.credit.portfolio import AT_ONCE, Portfolio
from frailcop.files.data_file import DataFile
from frailcop.files.numbers import UNIT_POWERS

_ROLES = {
    "name": {"name", "ticker", "issuer", "obligor", "entity", "referenceentity", "company", "id"},
    "sector": {"sector", "industry"},
    "business": {"business"},
    "pd": {"pd", "pd1y", "1ypd", "probabilityofdefault", "defaultprobability"},
    "lgd": {"lgd", "lossgivendefault"},
    "lgd_std": {"lgdstd", "lgdsd"},
    "recovery": {"recovery", "recoveryrate", "rr"},
    "notional": {"notional", "exposure", "ead"},
    "hazard": {"hazard", "hazardrate", "intensity"},
    "spread": {"spread", "cds", "cdsspread"},
}
_UNIT_WORDS = {
    "bp": r"(?<![a-z])bps?(?![a-z])|basis ?points?",
    "percent": r"%|percent|(?<![a-z])pct(?![a-z])",
    "decimal": r"decimals?",
}
_TENOR = re.compile(r"(?:cds|spread)*(\d+(?:\.\d+)?)(y|yrs?|years?|m|months?)(?:cds|spread)*")


def _parse_header(header: str) -> tuple[str | float | None, str | None]:
    """The role of a column, or its tenor in years; and the unit that the header names."""
    text = header.casefold()
    unit = next((unit for unit, words in _UNIT_WORDS.items() if re.search(words, text)), None)
    text = re.sub("|".join(_UNIT_WORDS.values()), "", text)
    for candidate in (text, re.sub(r"\(.*?\)|\[.*?\]", "", text)):
        word = re.sub(r"[^a-z\d.]|\.(?!\d)", "", re.sub(r"\bin\b", "", candidate))
        if tenor := _TENOR.fullmatch(word):
            return float(tenor[1]) / (12 if tenor[2][0] == "m" else 1), unit
        for role, names in _ROLES.items():
            if word in names:
                return role, unit
    return None, unit


def _is_header(cells: list[str]) -> bool:
    roles = [_parse_header(cell)[0] for cell in cells]
    return any(isinstance(role, float) or role in ("hazard", "spread", "pd") for role in roles)


class _PortfolioFile:
    def __init__(self, table: DataFile, spread_unit: str | None) -> None:
        self.table, self.spread_unit = table, spread_unit
        self.roles: dict[str | float | None, list[int]] = defaultdict(list)
        for column, header in enumerate(table.columns):
            self.roles[_parse_header(header)[0]].append(column)
        self.tenors = sorted(role for role in self.roles if isinstance(role, float))
        for role, columns in self.roles.items():
            if role not in (None, "name") and len(columns) > 1:
                headers = [table.columns[column] for column in columns]
                raise ValueError(f"{table.path}: the columns {headers} mean the same; keep one")

    def labels(self, role: str) -> list[str] | None:
        if role not in self.roles:
            return None
        column = self.roles[role][0]
        labels = self.table.text(column)
        for row, label in enumerate(labels):
            if role == "sector" and not label:
                raise self.table.error(row, column, "the sector is missing")
            if role == "name" and label.casefold().rstrip(":") in ("total", "sum", "average"):
                cause = f"{label!r} looks like a summary row; remove it, or write the name in full"
                raise self.table.error(row, column, cause)
        # "Energy" and "ENERGY" are one sector, under its first spelling.
        first: dict[str, str] = {}
        return [first.setdefault(x.casefold(), x) for x in labels] if role == "sector" else labels

    def values(self, role: str | float, allowed: Interval, default: float = np.nan) -> Array:
        """A column in decimals."""
        if role not in self.roles:
            return np.full(len(self.table.rows), default)
        column = self.roles[role][0]
        values, units = self.table.numbers(column)
        bare = np.array([unit is None for unit in units])
        unit = _parse_header(self.table.columns[column])[1]
        if role == "spread" or isinstance(role, float):
            if unit and self.spread_unit and unit != self.spread_unit:
                cause = (
                    f"the header says {unit}, but the spread unit is given as {self.spread_unit}"
                )
                raise self.table.error(0, column, cause)
            unit = unit or self.spread_unit or self._basis_points(column, values, bare)
        elif role == "hazard" and unit is None and bare.any() and np.median(values[bare]) >= 1:
            cause = "hazards this large look like basis points or percent; add (bp), (%) or "
            raise self.table.error(int(np.argmax(bare)), column, f"{cause}(decimal) to the header")
        values[bare] /= 10 ** -UNIT_POWERS[unit or "decimal"]
        for row in np.flatnonzero(~allowed.contains(values))[:1]:
            hint = "; for percent, add (%) to the header" if 1 < values[row] <= 100 else ""
            cause = f"must be in {allowed}, got {self.table.text(column)[row]}{hint}"
            raise self.table.error(row, column, cause)
        return values

    def _basis_points(self, column: int, values: Array, bare: NDArray[np.bool_]) -> str:
        """Spreads without a unit are basis points, but only if they can hardly be anything else."""
        given = bare & (values > 0)
        if given.any():
            row = int(np.argmin(np.where(given, values, np.inf)))
            if values[row] < 0.5 or np.median(values[given]) < 5 or not bare.all():
                raise self.table.error(
                    row,
                    column,
                    f"{values[row]:g} could be basis points, percent or a decimal; add (bp), (%) "
                    "or (decimal) to the header, or give the spread unit",
                )
        return "bp"

    def spread_column(self, tenor: str | float) -> str | float:
        years = _parse_header(tenor)[0] if isinstance(tenor, str) else tenor
        if not isinstance(years, int | float):
            raise ValueError(f"tenor must be like '5Y' or '6M', or 'all', got {tenor!r}")
        if years in self.tenors:
            return float(years)
        if "spread" in self.roles:
            return "spread"
        raise ValueError(
            f"{self.table.path} has no column of {tenor} spreads, nor one named Spread or Hazard; "
            f"its columns are {checks.brief(self.table.columns)}"
        )

    def curves(self, recovery: Array, rate: Rate) -> list[HazardCurve]:
        if not self.tenors:
            raise ValueError(f"{self.table.path} has no columns of spreads by tenor, such as 5Y")
        spreads = np.column_stack([self.values(tenor, NON_NEGATIVE) for tenor in self.tenors])
        curves = []
        for row, quotes in enumerate(spreads):
            try:
                curves.append(bootstrap_hazard_curve(self.tenors, quotes, recovery[row], rate))
            except ValueError as error:
                raise ValueError(
                    f"{self.table.path}, row {self.table.rows[row][0]}: {error}"
                ) from None
        return curves

    def warn_of_unused_numbers(self) -> None:
        missing = [role for role in ("recovery", "notional") if role not in self.roles]
        missing = [role for role in missing if role != "recovery" or "lgd" not in self.roles]
        unused = [
            self.table.columns[column]
            for column in self.roles.get(None, [])
            if self.table.columns[column] and self.table.share_of_numbers(column) > 0.5
        ]
        if missing and unused:
            warnings.warn(
                f"{self.table.path}: the columns {unused} are unused, and {' and '.join(missing)} "
                "took the default; rename a column if it was meant for that",
                stacklevel=3,
            )


def read_portfolio(
    path: str | os.PathLike[str],
    tenor: str | float = "5Y",
    *,
    rate: Rate = 0.05,
    spread_unit: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Portfolio:
    """Read a portfolio from a CSV, TSV or xlsx file with one row for each name.

    The file needs CDS spreads (columns such as ``5Y``, or ``Spread``) or a ``Hazard`` column. It
    may have ``Name``, ``Sector``, ``Recovery`` (0.4 if absent) and ``Notional`` (1 if absent).

    Parameters
    ----------
    tenor : str or float
        The column whose spreads give flat hazards, spread / (1 − recovery). With "all", a
        hazard curve is bootstrapped from all of a name's spreads.
    rate : float or DiscountCurve
        For that bootstrap.
    spread_unit : {"bp", "percent", "decimal"}, optional
        Needed only if the file does not say, and the values are too small to be plainly basis
        points.
    encoding, decimal, sheet : str, optional
        Needed only if the file leaves them open; an error or a warning then asks for them.
    """
    if spread_unit is not None:
        checks.choice("spread_unit", spread_unit, tuple(UNIT_POWERS))
    table = DataFile(path, is_header=_is_header, encoding=encoding, decimal=decimal, sheet=sheet)
    file = _PortfolioFile(table, spread_unit)
    names, sectors = file.labels("name"), file.labels("sector") or file.labels("business")
    hazard: Array | list[HazardCurve]
    if str(tenor).lower() == "all":
        recovery = file.values("recovery", Interval(0, 1, "[)"), 0.4)
        hazard = file.curves(recovery, rate)
    elif "pd" in file.roles and not (file.tenors or {"hazard", "spread"} & set(file.roles)):
        with np.errstate(divide="ignore"):
            hazard = np.minimum(-np.log1p(-file.values("pd", PROBABILITY)), AT_ONCE)
        recovery = file.values("recovery", PROBABILITY, 0.4)
        if "lgd" in file.roles:
            recovery = 1 - file.values("lgd", PROBABILITY)
    elif "hazard" in file.roles:
        hazard = file.values("hazard", NON_NEGATIVE)
        recovery = file.values("recovery", PROBABILITY, 0.4)
    else:
        column = file.spread_column(tenor)
        recovery = file.values("recovery", Interval(0, 1, "[)"), 0.4)
        hazard = file.values(column, NON_NEGATIVE) / (1 - recovery)
    notional = file.values("notional", NON_NEGATIVE, 1.0)
    file.warn_of_unused_numbers()
    return Portfolio(
        hazard, recovery, notional, names, sectors, file.values("lgd_std", PROBABILITY, 0)
    )
