"""Which component of a copula belongs to which name of a portfolio."""

from collections.abc import Sequence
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


class SharedRows(NamedTuple):
    """Several portfolios, matched by the labels of their names."""

    whole: Portfolio  # It lists every name once, with its sector.
    orders: list[Indices]  # for each portfolio, the row that has each of those names, or −1
    is_given: bool  # whether that is one of the portfolios


def _places(pool: Portfolio, first: Portfolio, names: list[str]) -> Indices:
    """Of its rows among the names so far, or −1 for new ones. Without labels, positions decide."""
    if pool.names is not None and first.names is not None and pool.names != first.names:
        places = labels.places_of(pool.names, names)
        if places.max() >= 0 or len(pool) != len(first):
            matched = [names[k] if k >= 0 else x for k, x in zip(places, pool.names, strict=True)]
            if (repeat := labels.first_repeat(matched) or labels.first_repeat(names)) is not None:
                raise ValueError(
                    f"the portfolios cannot be matched by name, since {repeat!r} occurs more than "
                    "once in one of them"
                )
            return places
    if len(pool) != len(first):
        raise ValueError(
            f"one portfolio has {len(first)} names, and another {len(pool)} names; give their "
            "rows names, so that they can be matched"
        )
    return np.arange(len(first))


def shared_rows(pools: Sequence[Portfolio]) -> SharedRows:
    """The order is that of the first portfolio that has all names, if there is one."""
    first = check_pool(pools[0])
    names, sectors, count = list(first.names or ()), list(first.sectors or ()), len(first)
    places = []
    for pool in pools:
        places.append(_places(check_pool(pool), first, names))
        new = np.flatnonzero(places[-1] < 0).tolist()
        places[-1][new], count = count + np.arange(len(new)), count + len(new)
        names += [pool.names[k] for k in new] if pool.names else []
        sectors += [pool.sectors[k] for k in new] if pool.sectors else []
    orders = np.full((len(pools), count), -1)
    for order, own in zip(orders, places, strict=True):
        order[own] = np.arange(len(own))
    for pool, own in zip(pools, places, strict=True):
        if len(pool) == count:
            return SharedRows(pool, list(orders[:, own]), True)
    labelled = labels.CheckedLabels(sectors) if len(sectors) == count else None
    whole = Portfolio(np.zeros(count), names=labels.CheckedLabels(names), sectors=labelled)
    return SharedRows(whole, list(orders), False)


def bind_shared(copula: Copula, pools: Sequence[Portfolio], rows: SharedRows) -> Copula:
    """The copula of all names. An exchangeable one that fits any of the portfolios is extended."""
    whole, is_exchangeable = rows.whole, protocols.is_exchangeable(check_copula(copula))
    fits_one = copula.dim != len(whole) and copula.dim in map(len, pools)
    if fits_one and is_exchangeable and "dim" in copula.params:
        copula = copula.with_params(dim=len(whole))
    bound, matched_by = bind(copula, whole)
    if matched_by == "position" and not (rows.is_given or is_exchangeable):
        raise ValueError(
            "no portfolio has all the names, so the copula cannot be matched to them by position; "
            "give it names or sectors"
        )
    for pool, order in zip(pools, rows.orders, strict=True):
        if matched_by == "sector" and pool is not whole and pool.sectors is not None:
            own = [pool.sectors[k] for k in order[order >= 0].tolist()]
            sides = "the sectors of one portfolio", "those of the others"
            distinct, numbers = labels.numbered(whole.sectors or ())
            places = labels.align(own, distinct, sides, groups=True)
            if places is not None and not np.array_equal(places, numbers[order >= 0]):
                raise ValueError(
                    "under a sector model, each name must be in the same sector in all portfolios; "
                    "if their rows are in different orders, give them names"
                )
    return bound
