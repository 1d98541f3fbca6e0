"""Which sheet of a workbook holds the table."""

from collections.abc import Sequence

from frailcop.files.detect.findings import Certainty, Finding, option
from frailcop.files.detect.layout import Knows
from frailcop.files.formats.numbers import is_number
from frailcop.files.formats.workbook import Sheet


def find_sheet(sheets: Sequence[Sheet], knows: Knows | None) -> tuple[Sheet, Finding | None]:
    """Hidden sheets and those without numbers count only if there is no other."""
    used = [x for x in sheets if x.first_rows] or sheets[:1]
    shown = [x for x in used if not x.hidden] or used
    numeric = [x for x in shown if any(any(map(is_number, row)) for row in x.first_rows)] or shown
    tables = [
        x
        for x in numeric
        if any(knows(row) > 1 if knows else sum(map(is_number, row)) > 1 for row in x.first_rows)
    ] or numeric
    if len(numeric) == 1:
        return numeric[0], None
    remedy = f"choose with {option('sheet', tables[0].title)}"
    if len(tables) > 1:
        cause = f"there are data on the sheets {[x.title for x in tables]}"
        return tables[0], Finding(Certainty.UNCLEAR, cause, remedy)
    cause = f"of the sheets {[x.title for x in numeric]}, only {tables[0].title!r} has a table"
    return tables[0], Finding(Certainty.STRONG, cause, remedy)
