"""The unit of the numbers in a portfolio's column that name none themselves."""

import numpy as np

from frailcop._core.checks import Array
from frailcop.credit.io.headers import Meaning
from frailcop.files.detect.findings import Certainty
from frailcop.files.formats.numbers import UNIT_POWERS

# The usual medians for a year. Outside them a unit is doubted.
_USUAL = {"spread": (1e-4, 0.5), "hazard": (5e-5, 0.2), "pd": (2.5e-4, 0.25)}
HIGHEST_PERCENT = 20  # Bare spreads with a lower median may well be percentages,
SURE_POINTS = 100  # unless some spread in the table is this large.
# Yearly PDs with a higher mean and none under that least may be those of safe names, in percent.
HIGHEST_MEAN, LEAST_PERCENT = 0.1, 0.005
Doubt = tuple[Certainty, str] | None


def _doubt_of_points(given: Array, mixed: bool, top: float) -> Doubt:
    """Spreads without a unit are basis points, but only if they can hardly be anything else."""
    middle = np.median(given)
    if given.min() < 0.5 or middle < 5 or mixed:
        return Certainty.UNCLEAR, f"{given.min():g} could be basis points, percent or a decimal"
    if middle < HIGHEST_PERCENT and top < SURE_POINTS:
        doubt = f"its median of {middle:g} could be percent"
        return Certainty.WEAK, f"it is read as basis points, but {doubt}"
    return None


def _doubt_of_rate(meaning: Meaning, given: Array, mixed: bool) -> Doubt:
    role, unit, middle = str(meaning.role), meaning.unit, float(np.median(given))
    years = max(meaning.tenor or 1, 1) if role == "pd" else 1
    yearly, (least, most) = middle * 10.0 ** UNIT_POWERS[unit or "decimal"] / years, _USUAL[role]
    if unit is not None:
        doubtful = (role == "spread" and yearly > most) or (unit != "decimal" and yearly < least)
    elif role == "hazard" and middle >= 1:
        return Certainty.UNCLEAR, "hazards this large look like basis points or percent"
    else:  # A PD above one is an error, which says more.
        high = (given * (given < 1)).mean() > HIGHEST_MEAN * years and given.min() >= LEAST_PERCENT
        doubtful = (yearly > most or mixed or high) and not (role == "pd" and given.max() > 1)
    cause = f"it is read as {unit or 'decimal'}, so its median of {middle:g} is"
    return (Certainty.WEAK, f"{cause} {100 * yearly:.3g}% a year") if doubtful else None


def find_unit(meaning: Meaning, given: Array, mixed: bool, top: float) -> tuple[str | None, Doubt]:
    """``given`` has those that are not zero. They may be ``mixed`` with cells that name a unit.

    ``top`` is the largest spread in the table.
    """
    role, unit = meaning.role, meaning.unit
    if role == "spread" and unit is None:
        return "bp", _doubt_of_points(given, mixed, top)
    if role in _USUAL:
        return unit, _doubt_of_rate(meaning, given, mixed)
    if role == "upfront" and unit is None:
        unclear = Certainty.UNCLEAR, f"{given.min():g} could be percent or a decimal"
        return "percent", None if given.max() > 1 else unclear
    if role != "upfront" and unit in ("percent", "bp") and given.max() <= 1:
        cause = f"the header says {unit}, but {given.min():g} looks like a decimal"
        return unit, (Certainty.UNCLEAR, cause)
    return unit, None
