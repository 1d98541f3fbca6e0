"""Which column of a portfolio's table serves for what."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from frailcop._core import checks
from frailcop._core.checks import Array, Indices, Interval
from frailcop.credit.io import headers
from frailcop.credit.io.headers import RATES, Meaning
from frailcop.credit.io.units import find_unit
from frailcop.files.data_file import DataFile
from frailcop.files.detect import labels
from frailcop.files.detect.findings import Certainty, option
from frailcop.files.formats.numbers import UNIT_POWERS

SHARES = ("recovery", "lgd", "lgd_std")
QUANTITIES = (*RATES, *SHARES, "notional")
ByTenor = dict[float | None, list[int]]


def hint(role: str, header: str | None = "HEADER") -> str:
    return option("columns", {role: header})


class Columns:
    """``given`` maps what a column is, written as a header would say it, to its name or to None."""

    def __init__(
        self, table: DataFile, given: Mapping[str, str | None], spread_unit: str | None
    ) -> None:
        self.table, self.spread_unit = table, spread_unit
        self.meanings = [headers.meaning_in(stack, " ".join(table.title)) for stack in table.stacks]
        self.chosen: set[str] = set()  # the roles that the user has spoken for
        self.stated: dict[int, Meaning] = {}  # what they have said of each column
        self.maturity: int | None = None  # the column of the loans' maturities, if they ask for it
        self.maturity_key = ""
        self._override(given)

    def _override(self, given: Mapping[str, str | None]) -> None:
        checks.instance("columns", given, Mapping, "a mapping from roles to headers")
        key = next((x for x in given if str(x).casefold().startswith("maturity")), None)
        if key is not None and (header := given[key]):
            self.maturity, self.maturity_key = self.table.find(header), key
            given = {x: name for x, name in given.items() if x != key}
            self.meanings[self.maturity] = Meaning("tenor", 1)
        wanted = {key: headers.meaning_in([str(key)], "") for key in given}
        for key, meaning in wanted.items():
            if meaning.role is None:
                roles = ", ".join(headers.ROLES)
                raise ValueError(f"{key!r} is no role of a column; they are {roles}, and tenors")
            self.chosen.add(meaning.role)
        self.meanings = [
            x._replace(role=None) if x.role in self.chosen else x for x in self.meanings
        ]
        taken = {key: self.table.find(name) for key, name in given.items() if name}
        if len(set(taken.values())) < len(taken):
            raise ValueError(f"one column cannot have two roles, got {dict(given)}")
        for key, column in taken.items():
            own = headers.qualifiers_of(" ".join(self.table.stacks[column]))
            said = wanted[key], self.meanings[column], own
            tenor = next((x.tenor for x in said if x.tenor and wanted[key].role in RATES), None)
            unit = next((x.unit for x in said if x.unit), None)
            period = None if tenor or wanted[key].role not in RATES else own.period
            self.meanings[column] = Meaning(wanted[key].role, 0, tenor, unit, None, period)
            self.stated[column] = wanted[key]

    def all(self, *roles: str) -> list[int]:
        return [k for k, meaning in enumerate(self.meanings) if meaning.role in roles]

    def only(self, columns: list[int], role: str) -> int:
        if len(columns) > 1:
            names = [self.table.label(column) for column in columns]
            cause = f"the columns {names} mean the same"
            self.table.decide(Certainty.UNCLEAR, cause, f"choose with {hint(role, names[0])}")
        return columns[0]

    def _best(self, columns: list[int]) -> list[int]:
        """Plain columns go before qualified ones, and usual spellings before others."""
        keys = {k: (bool(self.meanings[k].other), self.meanings[k].rank) for k in columns}
        return [k for k in columns if keys[k] == min(keys.values())]

    def one(self, role: str) -> int | None:
        """That with the best spelling. Of several that hold labels, the first."""
        columns = self._best(self.all(role))
        if columns:
            return self.only(columns, role) if role in (*QUANTITIES, "sector") else columns[0]
        table = self.table
        if role != "name" or role in self.chosen or self.meanings[0] or not any(table.sample(0)):
            return None
        index = not table.columns[0] or labels.is_label_word(table.columns[0])  # as of a frame
        text = table.share_of_numbers(0) < 0.2 and not labels.mostly_dates(table.sample(0))
        return 0 if index and text else None

    def obligors(self) -> int | None:
        """The column whose repeats are one obligor: its ID, or else its name, or a loan's."""

        def order(column: int) -> int:
            word = self.table.label(column).casefold()
            of_loan = word == "id" or self.meanings[column].rank == headers.meaning_of("loan").rank
            return 2 if of_loan else 0 if word.endswith("id") else 1

        return min(self.all("name"), key=order, default=self.one("name"))

    def rates(self, role: str) -> ByTenor:
        """A PD without a tenor is for a year."""
        found = defaultdict(list)
        for column in self.all(role):
            found[self.meanings[column].tenor or (1.0 if role == "pd" else None)].append(column)
        return {tenor: self._best(columns) for tenor, columns in found.items()}

    def note_rivals(self, role: str, columns: list[int]) -> None:
        """Others that have the same role and tenor, but a less usual header."""
        tenors = {self.meanings[k].tenor for k in columns}
        alike = (k for k in self.all(role) if self.meanings[k].tenor in tenors and k not in columns)
        if rivals := [self.table.label(k) for k in alike if not self.meanings[k].other]:
            label = self.table.label(columns[0])
            cause = f"{label!r} is preferred to {rivals[0]!r}"
            self.table.decide(Certainty.USUAL, cause, f"choose with {hint(role, label)}")

    def use(self, role: str, column: int, unit: str | None = None) -> None:
        self.table.check_formulas(column)
        self.table.reading.columns[role] = {"column": self.table.label(column), "unit": unit}

    def restate(self, column: int, unit: str | None = None, tenor: float | None = None) -> str:
        """The option that says so of a column. It names the other tenors too, to keep them."""
        role, given = str(self.meanings[column].role), {}
        others = [x[0] for x in self.rates(role).values() if column not in x and role in RATES]
        for k in [*others, column]:
            years = (tenor if k == column else None) or self.meanings[k].tenor
            words = [role, headers.tenor_text(years) if years else "", f"({unit})" if unit else ""]
            given[" ".join(filter(None, words))] = self.table.label(k)
        return option("columns", given)

    def _unit_hint(self, column: int) -> str:
        if self.meanings[column].role == "spread" and not self.meanings[column].unit:
            return f"say bp, percent or decimal, as with {option('spread_unit', 'percent')}"
        other = "bp" if self.meanings[column].role == "spread" else "decimal"
        return f"give {self.restate(column, '%')}, or else {self.restate(column, other)}"

    def values(self, column: int, allowed: Interval, name: str | None = None) -> Array:
        """In decimals. Only an upfront may be absent, and is then zero."""
        table, meaning, label = self.table, self.meanings[column], self.table.label(column)
        role = str(meaning.role)
        if meaning.other:
            cause = f"the column {label!r} is marked {meaning.other!r}, so it is no plain {role}"
            table.decide(Certainty.UNCLEAR, cause, f"if it is one, give {self.restate(column)}")
        if meaning.period:
            cause = f"{meaning.period!r} may be the period of {label!r}, but is not understood"
            remedy = f"state it in years or months, as with {self.restate(column, tenor=1)}"
            table.decide(Certainty.UNCLEAR, cause, remedy)
        values, powers = table.numbers(column, optional=role == "upfront")
        values, bare = np.nan_to_num(values, copy=False), powers == 0
        stated = self.stated.get(column, Meaning()).unit
        unit = stated or (self.spread_unit if role == "spread" else None)
        if role == "spread" and not stated and unit and meaning.unit not in (None, unit):
            cause = f"the header says {meaning.unit}, but the spread unit is {unit}"
            raise table.error(0, column, cause)
        if unit is None and role != "notional" and (bare & (values != 0)).any():
            spreads = self.all("spread") if role == "spread" else []
            top = max((np.nanmax(table.rough_numbers(k), initial=0) for k in spreads), default=0)
            unit, doubt = find_unit(meaning, abs(values[bare & (values != 0)]), not bare.all(), top)
            if doubt:
                least = int(np.where(bare & (values != 0), abs(values), np.inf).argmin())
                asked = doubt[0] is Certainty.UNCLEAR
                table.decide(*doubt, self._unit_hint(column), least if asked else None, column)
        unit = unit or meaning.unit
        if unit:
            values[bare] /= 10 ** -UNIT_POWERS[unit]
        if (row := checks.first_true(~allowed.contains(values))) is not None:
            cause = f"must be in {allowed}, got {table.text(column)[row]}"
            if 1 < values[row] <= 100:
                in_percent = self.restate(column, "%")
                cause += f"; for percent, add (%) to the header, or give {in_percent}"
            if role == "notional":
                cause += "; net hedges first"
            raise table.error(row, column, cause)
        units = {x for x, power in UNIT_POWERS.items() if power and (powers == power).any()}
        units |= {unit or "decimal"} if bare.any() and (unit or role != "notional") else set()
        self.use(name or role, column, " and ".join(sorted(units)) or None)
        return values

    def labels(self, column: int | None, rows: Indices) -> list[str] | None:
        if column is None:
            return None
        cells = self.table.text(column)
        return cells if len(rows) == len(cells) else [cells[row] for row in rows.tolist()]
