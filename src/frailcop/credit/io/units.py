"""The units of a portfolio's columns. One that is doubtful is asked for, or pointed out."""

import numpy as np
from numpy.typing import NDArray

from frailcop._core.checks import Array
from frailcop.credit.io.headers import RATES, Meaning
from frailcop.files.data_file import DataFile
from frailcop.files.formats.numbers import UNIT_POWERS

# The usual medians for a year. Outside them a unit is doubted.
_USUAL = {"spread": (1e-4, 0.5), "hazard": (5e-5, 0.2), "pd": (2.5e-4, 0.25)}
HIGHEST_PERCENT = 20  # Bare spreads with a lower median may well be percentages,
SURE_POINTS = 100  # unless some spread in the table is this large.
SAMPLE = 10_000
ASK = "add (bp), (%) or (decimal) to the header"


def _median(values: Array) -> float:
    return float(np.median(values[:: len(values) // SAMPLE + 1]))


def _basis_points(
    table: DataFile, column: int, values: Array, bare: NDArray[np.bool_], top: float
) -> str:
    """Spreads without a unit are basis points, but only if they can hardly be anything else."""
    given = bare & (values > 0)
    row, middle = int(np.argmin(np.where(given, values, np.inf))), _median(values[given])
    ask = f"{ASK}, or give the spread unit"
    if values[row] < 0.5 or middle < 5 or not bare.all():
        cause = f"{values[row]:g} could be basis points, percent or a decimal"
        raise table.error(row, column, f"{cause}; {ask}")
    if middle < HIGHEST_PERCENT and top < SURE_POINTS:
        doubt = f"its median of {middle:g} could be percent"
        table.notice(f"{table.label(column)!r} is read as basis points, but {doubt}; {ask}")
    return "bp"


def _check_rate(table: DataFile, column: int, meaning: Meaning, given: Array, mixed: bool) -> None:
    role, unit, middle = str(meaning.role), meaning.unit, _median(given)
    years = max(meaning.tenor or 1, 1) if role == "pd" else 1
    yearly, (least, most) = middle * 10.0 ** UNIT_POWERS[unit or "decimal"] / years, _USUAL[role]
    if unit is None:  # A PD above one is an error, which says more.
        doubtful = (yearly > most or mixed) and not (role == "pd" and given.max() > 1)
    else:
        doubtful = (role == "spread" and yearly > most) or (unit != "decimal" and yearly < least)
    if doubtful:
        table.notice(
            f"{table.label(column)!r} is read as {unit or 'decimal'}, so its median of {middle:g} "
            f"is {100 * yearly:.3g}% a year; if the unit is another, "
            + ("correct the header" if unit else ASK)
        )


def unit_of(
    table: DataFile,
    column: int,
    meaning: Meaning,
    values: Array,
    bare: NDArray[np.bool_],
    spread_unit: str | None,
    top_spread: float,
) -> str | None:
    """That of the ``bare`` cells, which name none."""
    role, unit, given = meaning.role, meaning.unit, bare & (values > 0)
    row = int(np.argmax(given))
    if role == "spread" and unit and spread_unit not in (None, unit):
        raise table.error(
            0, column, f"the header says {unit}, but the spread unit is {spread_unit}"
        )
    if role == "spread" and (spread_unit or not given.any()):
        return spread_unit or unit
    if role == "notional" or not given.any():
        return unit
    if role == "spread" and unit is None:
        return _basis_points(table, column, values, bare, top_spread)
    if role == "hazard" and unit is None and _median(values[bare]) >= 1:
        raise table.error(
            row, column, f"hazards this large look like basis points or percent; {ASK}"
        )
    if role in RATES:
        _check_rate(table, column, meaning, values[given], not bare.all())
    elif unit in ("percent", "bp") and values[given].max() <= 1:
        cause = f"the header says {unit}, but {values[row]:g} looks like a decimal"
        raise table.error(row, column, f"{cause}; correct the header, or write % in the cells")
    return unit
