"""Which component of a copula belongs to which name of a portfolio."""

from typing import NamedTuple

import numpy as np

from frailcop._core import labels
from frailcop._core.checks import Indices
from frailcop.copulas.base import Copula, check_copula, protocols
from frailcop.credit.portfolio import Portfolio, check_pool


class Binding(NamedTuple):
    """A copula in the order of a portfolio's rows, and what matched the two.

    That is "sector", "name" or "position".
    """

    copula: Copula
    matched_by: str


def _by_sector(copula: Copula, pool: Portfolio) -> Copula | None:
    known = protocols.sector_labels(copula)
    sides = "the portfolio's sectors", "the model's sectors"
    places = labels.align(pool.sectors, known, sides, groups=True)
    if places is None:
        return None
    if np.array_equal(places, np.arange(copula.dim)):
        return copula
    return protocols.resampled(copula, places) if len(places) > 1 else copula.marginal(places)


def bind(copula: Copula, pool: Portfolio) -> Binding:
    """Sectors decide if both sides have them, or else names, or else positions."""
    check_pool(pool), check_copula(copula)
    if (matched := _by_sector(copula, pool)) is not None:
        return Binding(matched, "sector")
    sides = "the portfolio's names", "the copula's names"
    if (places := labels.align(pool.names, copula.names, sides, subset=True)) is not None:
        return Binding(copula.marginal(places), "name")
    if copula.dim != len(pool):
        raise ValueError(
            f"the copula has dim {copula.dim}, but the portfolio has {len(pool)} names"
        )
    return Binding(copula, "position")


def row_order(first: Portfolio, other: Portfolio) -> Indices:
    """The row of ``other`` that belongs to each row of ``first``."""
    sides = "the names of the first portfolio", "the names of a later one"
    order = labels.align(first.names, check_pool(other).names, sides)
    if order is None and len(other) != len(first):
        raise ValueError(f"one portfolio has {len(first)} names, and another {len(other)} names")
    return np.arange(len(first)) if order is None else order
