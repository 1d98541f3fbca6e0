"""Hazards from a table's spreads or PDs, whose tenors may run across it or down its rows."""

from dataclasses import dataclass

import numpy as np

from frailcop._core import checks
from frailcop._core.checks import NON_NEGATIVE, PROBABILITY, Array, Indices, Interval
from frailcop._core.labels import is_placeholder, numbered
from frailcop.credit.curves import HazardCurve, curves_of
from frailcop.credit.io import headers
from frailcop.credit.io.columns import SHARES, ByTenor, Columns, hint
from frailcop.credit.io.headers import tenor_text
from frailcop.credit.portfolio import AT_ONCE
from frailcop.credit.prices.bootstrap import NoCurve, bootstrap_rates, upfront_hazards
from frailcop.credit.prices.legs import Rate, day_count_factor
from frailcop.files.data_file import DataFile
from frailcop.files.detect.findings import Certainty, option

USUAL_TENOR = 5.0  # of a spread that names none
COUPONS = (0.0025, 0.01, 0.03, 0.05, 0.1)  # of standard contracts
ALL = np.inf  # as a tenor
LONGEST_TENOR = 50  # A larger bare number is no number of years.


def years_of(tenor: str | float) -> float:
    if str(tenor).lower() == "all":
        return ALL
    years = headers.meaning_of(tenor).tenor if isinstance(tenor, str) else tenor
    if not isinstance(years, int | float) or not 0 < years < ALL:
        raise ValueError(f"tenor must be like '5Y' or '6M', or 'all', got {tenor!r}")
    return float(years)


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


def _as_asked(columns: Columns, rates: dict[str, ByTenor], years: float) -> dict[str, ByTenor]:
    """Columns of that tenor, or else those that name none and so may have it."""
    exact: dict[str, ByTenor] = {
        role: {k: x for k, x in found.items() if k and years in (k, ALL)}
        for role, found in rates.items()
    }
    by_rows, plain = columns.one("tenor") is not None, {}
    for role, found in rates.items():
        alone = len(found) == 1 and role != "hazard"
        fits = years == USUAL_TENOR or (alone and (by_rows or years < ALL))
        if fits and (role != "pd" or by_rows):
            plain[role] = {k: x for k, x in found.items() if columns.meanings[x[0]].tenor is None}
    return exact if any(exact.values()) else plain


def _refuse(columns: Columns, roles: list[str], years: float | None) -> ValueError:
    table = columns.table
    firsts = [table.columns[0], *table.text(0)[:100]]
    if any(headers.meaning_in([x], "").role in headers.RATES for x in firsts[1:]):
        cause = "has one column for each name, with the headers down its first column"
        return ValueError(f"{table.name} {cause}; transpose it, so that each name has a row")
    wanted = f"{tenor_text(years or USUAL_TENOR)} spreads"
    wanted += ", nor one named Spread, Hazard or PD" if years is None else " or PDs"
    wanted = "spreads or PDs by tenor, such as 5Y" if years == ALL else wanted
    tenors = [x for role in roles for x in columns.rates(role) if x]
    unknown = [x for k, x in enumerate(table.columns) if not columns.meanings[k]]
    likely = [(role, x) for x in unknown if (role := headers.heading_of(x).role)]
    likely += [("spread", x) for x in unknown if "coupon" in x.casefold()]
    remedy = f"Name the column, as with {hint(*[*likely, ('pd', 'HEADER')][0])}"
    if tenors:
        remedy = f"Choose another tenor, as with {option('tenor', tenor_text(tenors[0]))}"
    elif columns.all("rating") and not likely:
        remedy = "For ratings, give their PDs with pd_by_rating=, or with risk --history"
    elif columns.all("upfront"):
        remedy = f"Upfront quotes need their running coupon. {remedy}"
    shown = checks.brief(table.columns)
    return ValueError(f"{table.name} has no column of {wanted}; its columns are {shown}. {remedy}")


def _choose(columns: Columns, years: float | None) -> tuple[str, ByTenor]:
    """The quantity, and its columns by tenor."""
    table, roles = columns.table, [x for x in headers.RATES if columns.all(x)]
    roles = [x for x in roles if x in columns.chosen] or roles
    rates = {role: columns.rates(role) for role in roles}
    if years is None:
        choices = {role: _by_default(columns, role, found) for role, found in rates.items()}
    else:
        choices = _as_asked(columns, rates, years)
    choices = {role: found for role, found in choices.items() if found}
    if not choices:
        raise _refuse(columns, roles, years)
    firsts = {role: next(iter(found.values()))[0] for role, found in choices.items()}
    plain = {role: k for role, k in firsts.items() if not columns.meanings[k].other} or firsts
    if len(plain) > 1:  # A hazard beside a curve of spreads has been derived from it.
        derived = list(plain) == ["hazard", "spread"] and None not in choices["spread"]
        cause = f"the columns {[table.label(k) for k in plain.values()]} could each give the hazard"
        hints = (
            option("columns", dict.fromkeys(x for x in plain if x != role)) + f" to use the {role}"
            for role in plain
        )
        certainty = Certainty.USUAL if derived else Certainty.UNCLEAR
        table.decide(certainty, cause, f"give {', or '.join(hints)}")
    return (role := next(iter(plain))), choices[role]


def rate_columns(columns: Columns, years: float | None) -> tuple[str, dict[float | None, int]]:
    table, (role, found) = columns.table, _choose(columns, years)
    chosen = {x: columns.only(found[x], role) for x in sorted(found, key=lambda x: x or 0)}
    columns.note_rivals(role, list(chosen.values()))
    for k in range(len(table.columns) if years == ALL and role not in columns.chosen else 0):
        period = headers.qualifiers_of(table.columns[k]).period
        if period and not columns.meanings[k] and table.share_of_numbers(k) > 0.5:
            cause = f"{period!r} may be a further tenor, but is not understood"
            known = {f"{role} {tenor_text(x or 0)}": table.label(j) for x, j in chosen.items()}
            remedy = f"name all columns with their tenors, as with {option('columns', known)}"
            table.decide(Certainty.UNCLEAR, cause, remedy, column=k)
    return role, chosen


def _tenors_by_row(columns: Columns, column: int) -> Array:
    """NaN where a row has none."""
    table, months = columns.table, "month" in columns.table.label(column).lower()
    if table.share_of_numbers(column) > 0.5:
        years = table.rough_numbers(column) / (12 if months else 1)
        return np.where(years <= LONGEST_TENOR, years, np.nan)
    cells = table.text(column)
    known = {x: headers.meaning_of(x).tenor or np.nan for x in set(cells)}
    return np.array([known[x] for x in cells])


def _are_curves(columns: Columns, column: int, role: str, asked: bool) -> bool:
    """For rows that could be curves. With exposures or a loan's term, they may be positions too."""
    is_term = columns.table.label(column).casefold()[:5] != "tenor"
    has_amounts = bool(columns.all("notional"))
    if column == columns.maturity:  # Without exposures, that is another word for the tenor.
        return not has_amounts
    if asked or column in columns.stated or not (has_amounts or (is_term and role == "pd")):
        return True
    if not (is_term and has_amounts):
        cause = "a name's rows at several tenors could be its curve, or separate positions"
        remedy = f"give {hint('tenor', columns.table.label(column))} for curves"
        remedy += f", or {hint('tenor', None)} for positions"
        columns.table.decide(Certainty.UNCLEAR, cause, remedy, column=column)
    return False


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


def _require_constant(columns: Columns) -> None:
    """A name that has a curve has one recovery and one sector, whichever row comes first."""
    table = columns.table
    names = numbered(table.text(columns.obligors() or 0))[1]
    firsts = np.unique(names, return_index=True)[1][names]
    for role in (*SHARES, "sector"):
        if (column := columns.one(role)) is not None:
            cells = numbered([x.casefold() for x in table.text(column)])[1]
            values = cells if role == "sector" else np.nan_to_num(table.rough_numbers(column))
            if (row := checks.first_true(values != values[firsts])) is not None:
                cause = "the rows of this name are a curve, but differ here"
                remedy = f"make them agree, or give {hint(role, None)}"
                table.decide(Certainty.UNCLEAR, cause, remedy, row, column)


def _upfronts(columns: Columns, quotes: Quotes) -> Array | None:
    """They are paid on top of standard coupons. Any other spread may be the par spread."""
    table, column = columns.table, columns.one("upfront")
    if column is None or quotes.role != "spread":
        return None
    paid = np.nan_to_num(table.rough_numbers(column)[quotes.rows]) != 0
    if column not in columns.stated and paid.any():
        remedy = f"give {hint('upfront', table.label(column))} if they are paid on top of the"
        remedy += f" spreads, or {hint('upfront', None)} if those are par spreads"
        if np.isin(quotes.values[paid].round(6), COUPONS).all() and not quotes.as_curves:
            finding = (
                Certainty.STRONG,
                "the spreads are standard coupons, so the upfronts are added",
            )
        else:
            finding = Certainty.WEAK, "the spreads are taken as par spreads, without the upfronts"
        paid &= table.decide(*finding, remedy)
    if quotes.as_curves and paid.any():
        raise table.error(quotes.rows[paid.argmax()], column, "upfronts need a single tenor")
    return columns.values(column, Interval(-1, 1, "[]")) if paid.any() else None


def _down_the_rows(
    columns: Columns, quotes: Quotes, years: float | None, notional: Array
) -> Quotes:
    table, column = columns.table, columns.one("tenor")
    assert column is not None
    tenors = _tenors_by_row(columns, column)
    curves = _by_name(columns, quotes, tenors, notional)
    asked = years == ALL or (years is not None and not columns.all("notional"))
    curves = curves if curves and _are_curves(columns, column, quotes.role, asked) else None
    if curves is None and years and years not in quotes.tenors * (quotes.role == "pd"):
        wrong = (abs(tenors - years) > 0) | (quotes.role == "pd" or years == ALL)
        if (row := checks.first_true(wrong)) is not None:
            wanted = "a curve" if years == ALL else tenor_text(years)
            raise table.error(row, column, f"this name has no {quotes.role} for {wanted}")
    if curves is None:
        return quotes
    columns.use("tenor", column)
    _require_constant(columns)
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
) -> tuple[Quotes, Array]:
    """Also the term of each row's contract, in years."""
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
    column = next(iter(by_tenor.values()))
    plain = len(by_tenor) == 1 and columns.meanings[column].tenor is None
    if plain and role != "hazard" and (by_rows := columns.one("tenor")) is not None:
        quotes = _down_the_rows(columns, quotes, years, notional)
        terms = np.nan_to_num(_tenors_by_row(columns, by_rows), nan=tenors[0])
    else:
        terms = np.full(len(columns.table), years if years and years < ALL else tenors[0])
        if None in by_tenor and years not in (None, USUAL_TENOR):
            tenor = tenor_text(years or 0)
            remedy = f"to confirm that, give {hint(f'{role} {tenor}', columns.table.label(column))}"
            cause = f"the spreads name no tenor, and are taken as those for {tenor}"
            columns.table.decide(Certainty.STRONG, cause, remedy)
    return quotes, terms


def add_upfronts(
    columns: Columns, quotes: Quotes, terms: Array, recovery: Array, rate: Rate, day_count: str
) -> None:
    """Where an upfront is paid, put the spread that gives the same flat hazard for the coupon."""
    if (upfronts := _upfronts(columns, quotes)) is None:
        return
    factor, upfronts, terms = day_count_factor(day_count), upfronts[quotes.rows], terms[quotes.rows]
    for term in np.unique(terms[upfronts != 0]):
        names = np.flatnonzero((upfronts != 0) & (terms == term))
        coupons, severity = factor * quotes.values[names, 0], 1 - recovery[names]
        hazards = upfront_hazards(term, coupons, upfronts[names], severity, rate)
        if (name := checks.first_true(np.isinf(hazards))) is not None:
            cause = "no hazard gives this upfront with its coupon and recovery"
            raise columns.table.error(quotes.rows[names[name]], columns.all("upfront")[0], cause)
        quotes.values[names, 0] = hazards * severity / factor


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
