"""Solving for the one parameter that gives a measure its value."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from frailcop.inference.search.parameters import InvalidModel

FIRST_STEP = 0.1  # in the coordinate of the search


class Root(NamedTuple):
    """The point whose error is nearest to zero, and what else the search has seen."""

    point: float
    error: float
    bracketed: bool  # whether the error changes sign
    least: float  # of the errors
    most: float


def _bracket(
    error: Callable[[float], float], start: float, end: float
) -> tuple[float, float] | None:
    """Doubling steps towards the end, until the error changes sign. Invalid models halve them."""
    here, step, growth = start, FIRST_STEP, 2.0
    while here != end and step > 1e-12:
        there = min(here + step, end) if end > start else max(here - step, end)
        try:
            if error(there) * error(here) <= 0:
                return here, there
        except InvalidModel:
            step, growth = abs(there - here) / 2, 1.0
        else:
            here, step = there, step * growth
    return None


def find_root(
    error: Callable[[float], float], start: float, ends: Iterable[float], tolerance: float
) -> Root:
    """Look from the start towards each end in turn, and close in by Brent's method."""
    from scipy.optimize import brentq

    seen = {start: error(start)}

    def known(x: float) -> float:
        if x not in seen:
            seen[x] = error(x)
        return seen[x]

    bracket = next(filter(None, (_bracket(known, start, end) for end in ends)), None)
    if bracket:
        known(brentq(known, *bracket, xtol=1e-300, rtol=tolerance, maxiter=200, disp=False))
    best = min(reversed(seen), key=lambda x: abs(seen[x]))
    return Root(best, seen[best], bool(bracket), min(seen.values()), max(seen.values()))
