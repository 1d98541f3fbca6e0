"""What `conditional_rvs` is given: exact values of some components, and ranges of others."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from frailcop._core import checks
from frailcop._core.checks import Array, Indices

if TYPE_CHECKING:
    from frailcop.copulas.base.copula import Copula


class Event(NamedTuple):
    """Each table has a column for each of its components, and one row, or one for each draw."""

    fixed: Indices
    values: Array
    ranged: Indices
    lower: Array
    upper: Array

    def of_draws(self, draws: Indices) -> "Event":
        tables = (x if len(x) == 1 else x[draws] for x in (self.values, self.lower, self.upper))
        return self._with_tables(*tables)

    def broadcast(self, size: int) -> "Event":
        """With a row for each of so many draws."""
        tables = self.values, self.lower, self.upper
        return self._with_tables(*(np.broadcast_to(x, (size, x.shape[1])) for x in tables))

    def _with_tables(self, values: Array, lower: Array, upper: Array) -> "Event":
        return Event(self.fixed, values, self.ranged, lower, upper)

    @property
    def is_shared(self) -> bool:
        """Whether it is the same for all draws."""
        return len(self.values) == len(self.lower) == 1

    def mapped(self, convert: Callable[[Indices, Array], Array]) -> "Event":
        """On another scale. If the conversion falls, the ends of the ranges change places."""
        ends = convert(self.ranged, self.lower), convert(self.ranged, self.upper)
        values = convert(self.fixed, self.values)
        return self._with_tables(values, np.minimum(*ends), np.maximum(*ends))

    def holds_in(self, rows: Array) -> Any:
        chosen = rows[:, self.ranged]
        return ((chosen > self.lower) & (chosen <= self.upper)).all(axis=1)


def _table(name: str, columns: list[Any], allowed: checks.Interval, size: int) -> Array:
    checked = [
        allowed.check_all(name, x) if checks.length(x) != 0 else np.empty(0) for x in columns
    ]
    if any(x.shape not in [(), (size,)] for x in checked):
        raise ValueError(
            f"each value in {name} must be a number, or one for each of the {size} rows"
        )
    return np.column_stack(np.broadcast_arrays(*checked)) if checked else np.empty((1, 0))


def _positions(copula: "Copula", name: str, given: Any) -> Indices:
    checks.instance(name, given, Mapping, "a dict from components to values")
    return copula._components(name, list(given)) if given else np.empty(0, np.intp)


def read_event(
    copula: "Copula", given: Any, ranges: Any, size: int, allowed: checks.Interval
) -> Event:
    """``allowed`` holds the exact values."""
    given, ranges = ({} if x is None else x for x in (given, ranges))
    fixed, ranged = _positions(copula, "given", given), _positions(copula, "ranges", ranges)
    if not (given or ranges):
        raise ValueError("given and ranges are both empty; for plain draws, use rvs")
    if (both := checks.first_true(np.isin(ranged, fixed))) is not None:
        raise ValueError(f"{list(ranges)[both]!r} has both an exact value and a range")
    if any(checks.length(ends) != 2 for ends in ranges.values()):
        raise ValueError("each entry of ranges must be a pair (low, high)")
    anything = checks.Interval(-np.inf, np.inf, "[]")
    lower, upper = np.broadcast_arrays(
        *(_table("ranges", [x[k] for x in ranges.values()], anything, size) for k in (0, 1))
    )
    if (empty := checks.first_true((lower >= upper).any(axis=0))) is not None:
        raise ValueError(f"the range of {list(ranges)[empty]!r} is empty: low must be below high")
    return Event(fixed, _table("given", list(given.values()), allowed, size), ranged, lower, upper)
