"""PDs for a table that has ratings in their place."""

from typing import Any

import numpy as np

from frailcop._core import checks, labels
from frailcop._core.checks import PROBABILITY
from frailcop.credit.io.columns import Columns, hint
from frailcop.credit.io.headers import RATES
from frailcop.credit.io.rates import Quotes
from frailcop.files.detect.findings import Certainty


def rating_column(columns: Columns, years: float | None) -> int | None:
    """None if the table has default rates of its own, and the user has not asked for ratings."""
    table, found, own = columns.table, columns.all("rating"), columns.all(*RATES)
    if own and not (found and "rating" in columns.chosen):
        cause = f"the PDs by rating are not used, since the table has {table.label(own[0])!r}"
        if found:
            remedy = f"to use them, give {hint('rating', table.label(found[0]))}"
            table.decide(Certainty.FACT, cause, remedy)
        else:
            table.reading.notes.append(cause)
        return None
    if not found:
        raise ValueError(
            f"{table.name} has neither PDs nor ratings; its columns are "
            f"{checks.brief(table.columns)}. Name a column, as with {hint('rating')}"
        )
    if years not in (None, 1):
        raise ValueError("the PDs by rating are for one year, so they take no other tenor")
    return columns.only(found, "rating")


def quotes_by_rating(columns: Columns, column: int, pd_by_rating: Any) -> Quotes:
    if not hasattr(pd_by_rating, "keys"):
        raise TypeError(f"pd_by_rating must be a mapping, got {checks.brief(pd_by_rating)}")
    table, known = columns.table, labels.keys_of(pd_by_rating)
    if (repeat := labels.first_repeat(known)) is not None:
        raise ValueError(f"pd_by_rating has more than one entry for {repeat!r}")
    values = PROBABILITY.check_all("pd_by_rating", [p for _, p in pd_by_rating.items()])
    cells = table.text(column)
    places = labels.places_of(cells, known)
    if (row := checks.first_true(places < 0)) is not None:
        cause = f"there is no PD for the rating {cells[row]!r}, only for {labels.listed(known)}"
        raise table.error(row, column, cause)
    columns.use("rating", column)
    return Quotes("pd", [1.0], values[places, None], np.arange(len(table)), False)
