"""The event of a stress test, on which simulated paths are conditional."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from frailcop._core import checks, labels
from frailcop._core.checks import LEVEL, PROBABILITY, Indices
from frailcop.credit.binding import SharedRows

Level = float | tuple[float, float]


def _checked_level(name: str, level: Any) -> Level:
    what = f"the level of the factor {name!r}"
    if checks.length(level) is None:
        return LEVEL.check(what, level)
    ends = PROBABILITY.check_all(what, level, 1)
    if len(ends) != 2 or not ends[0] < ends[1]:
        raise ValueError(f"{what} must be a number, or a rising pair of them, got {level}")
    return float(ends[0]), float(ends[1])


def _checked_name(name: Any) -> str | int:
    if isinstance(name, str):
        return labels.normalized(name)
    if isinstance(name, (bool, np.bool_)) or not hasattr(name, "__index__"):
        raise ValueError(f"defaulted must hold names or positions, got {checks.brief(name)}")
    return operator.index(name)


@dataclass(frozen=True, init=False, repr=False)
class Given:
    """An event for a stress test: factors lie at some levels, and some names default.

    `simulate_losses` then draws from the model conditionally on it. This differs from raising PDs,
    which would leave the factors free to move again, and would say nothing about the other names.

    Parameters
    ----------
    factors : mapping from str to float or (float, float), optional
        The level of each factor, or a range of levels. A level is a quantile, counted so that high
        is bad: 0.99 is the year that one in a hundred is worse than, and (0.99, 1) is any of those
        worse years. The factors are "common", the label of a sector for its whole systematic part,
        the labels of ``from_factors``, and "scale" in a Student copula. An Archimedean frailty is
        "common".
    defaulted : sequence of str or int, optional
        The names, or the positions in the portfolio, that default by the horizon. Their own losses
        are part of the result.

    Attributes
    ----------
    factors : dict
        The levels, by label.
    defaulted : tuple
        The names or positions.

    Raises
    ------
    ValueError
        If a level is not inside (0, 1), or a range does not rise within [0, 1].

    Examples
    --------
    >>> pool = fc.credit.Portfolio.from_pd([0.02] * 200, lgd=1)
    >>> given = fc.credit.Given(factors={"common": 0.99})
    >>> copula = fc.GaussianCopula(0.2, 200)
    >>> round(fc.credit.simulate_losses(pool, copula, 1, 10_000, rng=1, given=given).mean(), 2)
    0.13
    """

    factors: dict[str, Level]
    defaulted: tuple[str | int, ...]

    def __init__(
        self, factors: Mapping[Any, Any] | None = None, defaulted: Iterable[str | int] = ()
    ) -> None:
        if factors is not None and not hasattr(factors, "items"):
            raise ValueError(f"factors must map labels to levels, got {checks.brief(factors)}")
        items = [] if factors is None else list(factors.items())
        keys = [labels.normalized(str(key)) for key, _ in items]
        if (repeat := labels.first_repeat(keys)) is not None:
            raise ValueError(f"the factor {repeat!r} is given twice")
        single = isinstance(defaulted, str) or not isinstance(defaulted, Iterable)
        vars(self).update(
            factors={key: _checked_level(key, x) for key, (_, x) in zip(keys, items, strict=True)},
            defaulted=tuple(map(_checked_name, [defaulted] if single else defaulted)),
        )

    def __hash__(self) -> int:
        return hash((frozenset(self.factors.items()), self.defaulted))

    def __bool__(self) -> bool:
        return bool(self.factors or self.defaulted)

    def __repr__(self) -> str:
        return f"Given(factors={self.factors}, defaulted={list(self.defaulted)})"

    def __str__(self) -> str:
        parts = [
            f"{name} at {level:g}"
            if isinstance(level, float)
            else f"{name} between {level[0]:g} and {level[1]:g}"
            for name, level in self.factors.items()
        ]
        if self.defaulted:
            parts.append(f"the default of {', '.join(map(str, self.defaulted))}")
        return "; ".join(parts) or "nothing"


def _place_of_name(name: str, known: Sequence[str] | None) -> int:
    if known is None:
        raise ValueError(f"the portfolio has no names, so {name!r} is unknown; give its position")
    place = int(labels.places_of([name], known)[0])
    if place < 0:
        raise ValueError(f"the portfolio has no name {name!r}; it has {labels.listed(known)}")
    if known.count(known[place]) > 1:
        raise ValueError(
            f"the portfolio has several rows named {name!r}; merge them, or give their positions"
        )
    return place


def defaulted_rows(given: Given, rows: SharedRows) -> Indices:
    """Their places among the names of all portfolios. A position counts in the first one."""
    first = np.argsort(rows.orders[0])[np.count_nonzero(rows.orders[0] < 0) :]
    places = [
        _place_of_name(x, rows.whole.names)
        if isinstance(x, str)
        else first[checks.integer("a position in defaulted", x, 0, len(first) - 1)]
        for x in given.defaulted
    ]
    return np.unique(np.array(places, np.intp))
