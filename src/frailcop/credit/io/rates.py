"""Hazards from a table's spreads or PDs, whose tenors may run across it or down its rows."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from frailcop._core import checks
from frailcop._core.checks import NON_NEGATIVE, PROBABILITY, Array, Indices
from frailcop._core.labels import is_placeholder, numbered
from frailcop.credit.curves import HazardCurve, curves_of
from frailcop.credit.io import headers
from frailcop.credit.io.columns import ByTenor, Columns, hint
from frailcop.credit.portfolio import AT_ONCE
from frailcop.credit.prices.bootstrap import NoCurve, bootstrap_rates
from frailcop.credit.prices.legs import Rate, day_count_factor
from frailcop.files.data_file import DataFile

USUAL_TENOR = 5.0  # of a spread that names none
COUPONS = (0.0025, 0.01, 0.03, 0.05, 0.1)  # of standard contracts
ALL = np.inf  # as a tenor


def years_of(tenor: str | float) -> float:
    if str(tenor).lower() == "all":
        return ALL
    years = headers.meaning_of(tenor).tenor if isinstance(tenor, str) else tenor
    if not isinstance(years, int | float) or not 0 < years < ALL:
        raise ValueError(f"tenor must be like '5Y' or '6M', or 'all', got {tenor!r}")
    return float(years)


def tenor_text(years: float) -> str:
    return f"{12 * years:g}M" if years < 1 else f"{years:g}Y"


@dataclass
class Quotes:
    role: str
    tenors: list[float]  # that of a single spread or hazard has no effect
    values: Array  # (names, tenors); NaN where a name lacks one
    rows: Indices  # of the table: each name's first
    as_curves: bool


def _by_default(columns: Columns, role: str, found: ByTenor) -> ByTenor:
    """All PDs; of the others that for five years, or one whose tenor is at most a remark."""
    if role == "pd":
        return found
    for tenor in (None, USUAL_TENOR) if role == "hazard" else (USUAL_TENOR, None):
        if tenor in found:
            return {tenor: found[tenor]}
    header = columns.table.label(next(iter(found.values()))[0])
    return found if len(found) == 1 and headers.has_tenor_as_remark(header) else {}


def _as_asked(
    columns: Columns, rates: dict[str, ByTenor], years: float
) -> Iterator[tuple[str, ByTenor]]:
    """Columns of that tenor, and then those that name none and so may have it."""
    for role in sorted(rates, key=["spread", "pd", "hazard"].index):
        yield role, {k: x for k, x in rates[role].items() if k and years in (k, ALL)}
    by_rows = columns.one("tenor") is not None
    for role, found in rates.items():
        alone = len(found) == 1 and role != "hazard"
        if years == USUAL_TENOR or (alone and (by_rows or years < ALL)):
            plain = {k: x for k, x in found.items() if columns.meanings[x[0]].tenor is None}
            yield role, plain if role != "pd" or by_rows else {}


def _choose(columns: Columns, years: float | None) -> tuple[str, ByTenor]:
    """The quantity, and its columns by tenor."""
    roles = [x for x in headers.RATES if columns.all(x)]
    roles = [x for x in roles if x in columns.chosen] or roles
    rates = {role: columns.rates(role) for role in roles}
    defaults = ((role, _by_default(columns, role, found)) for role, found in rates.items())
    for role, found in defaults if years is None else _as_asked(columns, rates, years):
        if found:
            return role, found
    wanted = f"{tenor_text(years or USUAL_TENOR)} spreads"
    wanted += ", nor one named Spread, Hazard or PD" if years is None else " or PDs"
    wanted = "spreads or PDs by tenor, such as 5Y" if years == ALL else wanted
    upfronts = "Upfront quotes must first be converted to spreads. " if _upfronts(columns) else ""
    raise ValueError(
        f"{columns.table.name} has no column of {wanted}; its columns are "
        f"{checks.brief(columns.table.columns)}. {upfronts}Give another tenor, or "
        + hint([*roles, "pd"][0])
    )


def _upfronts(columns: Columns) -> list[str]:
    return [x for x in columns.table.columns if "upfront" in x.casefold().replace("-", "")]


def rate_columns(columns: Columns, years: float | None) -> tuple[str, dict[float | None, int]]:
    role, found = _choose(columns, years)
    return role, {
        tenor: columns.only(found[tenor], role) for tenor in sorted(found, key=lambda x: x or 0)
    }


def _tenors_by_row(columns: Columns, column: int) -> Array:
    """NaN where a row has none. Maturities are those of positions, if there are notionals."""
    table, maturities = columns.table, columns.meanings[column].rank > 0
    if maturities and columns.all("notional"):
        return np.full(len(table), np.nan)
    if table.share_of_numbers(column) > 0.5 and not maturities:
        return table.rough_numbers(column) / (12 if "month" in table.label(column).lower() else 1)
    cells = table.text(column)
    known = {x: headers.meaning_of(x).tenor or np.nan for x in set(cells)}
    return np.array([known[x] for x in cells])


def _by_name(columns: Columns, quotes: Quotes, tenors: Array, notional: Array) -> Quotes | None:
    """Rows of one name and notional at several tenors are a curve; other repeats are positions."""
    name = columns.obligors()
    if name is None or not (tenors > 0).all():
        return None
    distinct, names = numbered(columns.table.text(name))
    times, places = np.unique(tenors, return_inverse=True)
    firsts = np.unique(names, return_index=True)[1]
    cells = names * len(times) + places
    if (
        len(firsts) == len(names)
        or len(np.unique(cells)) < len(cells)
        or len(times) > 200
        or (notional != notional[firsts][names]).any()
    ):
        return None
    values = np.full((len(firsts), len(times)), np.nan)
    values[names, places] = quotes.values[:, 0]
    if quotes.role == "pd" and (np.nanmax(values, axis=1) == np.nanmin(values, axis=1)).all():
        return None
    for number, text in enumerate(distinct):
        if is_placeholder(text) and np.count_nonzero(names == number) > 1:
            cause = f"the rows are curves by name, but {text!r} stands for a missing name"
            raise columns.table.error(firsts[number], name, f"{cause}; fill it in")
    return Quotes(quotes.role, times.tolist(), values, firsts, True)


def _down_the_rows(
    columns: Columns, quotes: Quotes, years: float | None, notional: Array
) -> Quotes:
    table, column = columns.table, columns.one("tenor")
    assert column is not None
    tenors = _tenors_by_row(columns, column)
    curves = _by_name(columns, quotes, tenors, notional)
    if curves is None and years and years not in quotes.tenors * (quotes.role == "pd"):
        wrong = (abs(tenors - years) > 0) | (quotes.role == "pd" or years == ALL)
        if (row := checks.first_true(wrong)) is not None:
            wanted = "a curve" if years == ALL else tenor_text(years)
            raise table.error(row, column, f"this name has no {quotes.role} for {wanted}")
    if curves is None:
        return quotes
    columns.use("tenor", column)
    table.reading.notes.append(f"the rows are the curves of {len(curves.rows):,} names")
    if years is None or years == ALL:
        return curves
    values = (
        curves.values[:, curves.tenors.index(years)]
        if years in curves.tenors
        else np.full(1, np.nan)
    )
    if (name := checks.first_true(np.isnan(values))) is not None:
        raise table.error(
            curves.rows[name], column, f"this name has no row for {tenor_text(years)}"
        )
    return Quotes(curves.role, [years], values[:, None], curves.rows, False)


def read_quotes(
    columns: Columns,
    role: str,
    by_tenor: dict[float | None, int],
    years: float | None,
    notional: Array,
) -> Quotes:
    allowed = PROBABILITY if role == "pd" else NON_NEGATIVE
    values = [
        columns.values(k, allowed, f"{role} {tenor_text(x)}" if x else role)
        for x, k in by_tenor.items()
    ]
    tenors = [x or USUAL_TENOR for x in by_tenor]
    quotes = Quotes(
        role,
        tenors,
        np.column_stack(values),
        np.arange(len(columns.table)),
        years == ALL or len(tenors) > 1,
    )
    if role == "spread" and _upfronts(columns) and np.isin(quotes.values.round(6), COUPONS).all():
        columns.table.notice("the spreads look like fixed coupons, and the upfronts are not used")
    plain = len(by_tenor) == 1 and columns.meanings[next(iter(by_tenor.values()))].tenor is None
    if plain and role != "hazard" and columns.one("tenor") is not None:
        return _down_the_rows(columns, quotes, years, notional)
    if None in by_tenor and years not in (None, USUAL_TENOR):
        columns.table.notice(
            f"the spreads name no tenor, and are taken as those for {tenor_text(years or 0)}"
        )
    return quotes


def _step_rates(role: str, tenors: Array, values: Array, recovery: Array, rate: Rate) -> Array:
    if role == "spread":
        return bootstrap_rates(tenors, values, recovery, rate, 4)
    with np.errstate(divide="ignore"):
        hazards = np.minimum(-np.log1p(-values), AT_ONCE) if role == "pd" else values * tenors
    rises = np.diff(hazards, prepend=0)
    if (rises < 0).any():
        name, place = np.argwhere(rises < 0)[0]
        raise NoCurve(f"the cumulative {role} falls at {tenors[place]:g} years", name)
    return rises / np.diff(tenors, prepend=0)


def hazards_from(
    quotes: Quotes, recovery: Array, rate: Rate, day_count: str, table: DataFile
) -> Array | list[HazardCurve]:
    tenors, factor = np.array(quotes.tenors), day_count_factor(day_count)
    values = quotes.values * factor if quotes.role == "spread" else quotes.values
    if not quotes.as_curves:
        if quotes.role == "pd":
            return _step_rates("pd", tenors, quotes.values, recovery, rate)[:, 0]
        return values[:, 0] / (1 - recovery if quotes.role == "spread" else 1)
    given = ~np.isnan(quotes.values)
    patterns, kinds = (
        (given[:1], np.zeros(len(given), int))
        if given.all()
        else np.unique(given, axis=0, return_inverse=True)
    )
    curves = np.empty(len(given), object)
    for kind, pattern in enumerate(patterns):
        names = np.flatnonzero(kinds.ravel() == kind)
        try:
            rates = _step_rates(
                quotes.role,
                tenors[pattern],
                values[names][:, pattern],
                recovery[names],
                rate,
            )
        except NoCurve as error:
            raise ValueError(
                f"{table.name}, row {table.line(quotes.rows[names[error.name]])}: {error}"
            ) from None
        curves[names] = np.fromiter(curves_of(tenors[pattern], rates), object, len(names))
    return curves.tolist()
