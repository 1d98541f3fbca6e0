"""Telling the labels of rows from data, by their values."""

import itertools
import re
from collections.abc import Sequence

import numpy as np

from frailcop._core.checks import Array

_IDENTIFIER = re.compile(
    r"(?i:#|id|index|row|rownames|obs|no|nr|ticker|symbol|name|variable|units?)"
    r"|Unnamed: .*|__index_level.*"
)
_TIME = re.compile(r"(?i)dates?|datum|day|week|month|quarter|year|period|time|timestamp")
_DATE = re.compile(
    r"""( \d{4}([-/.])\d\d?\2\d\d?  |  \d\d?([-/.])\d\d?\3\d\d(\d\d)?
        | \d\d?[-. ]*[^\W\d]{3,9}[-., ]*\d\d(\d\d)?  |  [^\W\d]{3,9}[-. ]+(\d\d?,?[ ])?\d\d(\d\d)?
        | \d{4}([-/]\d\d?|[- ]?[QMW]\d\d?)
        ) ([ T]\d\d?:.*)?""",
    re.IGNORECASE | re.VERBOSE,
)
_YEAR = "jan feb mar apr may jun jul aug sep oct nov dec"
_MONTHS = {name: str(k + 1) for k, name in enumerate(_YEAR.split())}
# Where Excel's days, years, and Unix time in seconds and finer have stood from about 1950 on.
_CLOCKS = [(18_000, 60_000), (1800, 2200), *((10**k // 3, 3 * 10**k) for k in (9, 12, 15, 18))]
LEAST_ROWS = 8  # Fewer may be in order, or all different, by chance.
WIDEST_STEP = 7  # of row numbers from which some were filtered out, at the median


def is_label_word(text: str) -> bool:
    return bool(_IDENTIFIER.fullmatch(text) or _TIME.fullmatch(text))


def is_date(text: str) -> bool:
    letters = re.match(r"[^\W\d]{3}", text)
    return bool(_DATE.fullmatch(text)) and not (letters and letters[0].lower() not in _MONTHS)


def mostly_dates(cells: Sequence[str]) -> bool:
    filled = list(filter(None, cells))
    return 2 * sum(map(is_date, filled)) > len(filled)


def days_of(cells: list[str]) -> list[str]:
    """Without a time of midnight, in whatever zone."""
    days = {
        x: re.sub(r"[ T]00:00(:00(\.0+)?)? ?(Z|UTC|[-+]\d\d:?\d\d)?$", "", x) for x in set(cells)
    }
    return [days[x] for x in cells]


def is_calendar(values: Array, digits: int) -> bool:
    """Whether all are written as yyyymmdd, or as yyyymm."""
    months, days = (values // 100, values % 100) if digits == 8 else (values, np.ones(1))
    parts = [(months // 100, 1800, 2200), (months % 100, 1, 12), (days, 1, 31)]
    return all(x.min() >= low and x.max() <= high for x, low, high in parts)


def counts_rows(values: Array) -> str | None:
    """What a column of numbers is, if it is dates or row numbers. NaN is passed over."""
    values = values[np.isfinite(values)]
    if len(values) < LEAST_ROWS or not np.ptp(values):
        return None
    steps, whole = np.diff(values) * np.sign(values[-1] - values[0]), not (values % 1).any()
    usual, rising = float(np.median(steps)), bool((steps > 0).all())
    if whole and (is_calendar(values, 8) or (is_calendar(values, 6) and (steps >= 0).all())):
        return "dates"
    if whole and values.min() in (0, 1) and len(np.unique(values)) == len(values) > np.ptp(values):
        return "row numbers"
    if not rising:
        return None
    # Days skip weekends, and months differ in length; sorted data have gaps of all sizes.
    regular = np.mean(abs(steps - usual) <= 0.15 * usual) > 0.55
    if regular and any(low <= values.min() and values.max() <= high for low, high in _CLOCKS):
        return "dates"
    even = abs(steps - usual).max() <= 0.02 * usual
    return "row numbers" if even or (whole and usual <= WIDEST_STEP and regular) else None


def fits_label_word(header: str, values: Array) -> bool:
    """Whether the numbers too say that the column is what such a header says."""
    values = values[np.isfinite(values)]
    distinct, steps = np.unique(values), np.diff(values)
    if (steps >= 0).all() or (steps <= 0).all() or counts_rows(distinct):
        return True
    return not (values % 1).any() and not _TIME.fullmatch(header) and len(distinct) == len(values)


def runs_backwards(cells: Sequence[str]) -> bool:
    """Whether dates fall. Of day and month, the order is taken that keeps them most in line."""
    found = [
        [
            int(_MONTHS.get(x[:3], x))
            for x in re.findall(r"\d+|[a-z]{3,}", cell.lower())
            if x.isdigit() or x[:3] in _MONTHS
        ]
        for cell in cells[:1000]
    ]
    orders = [found, [x[2::-1] + x[3:] for x in found], [x[2:3] + x[:2] + x[3:] for x in found]]
    trends = [sum((a < b) - (a > b) for a, b in itertools.pairwise(x)) for x in orders]
    return max(trends, key=abs) < 0
