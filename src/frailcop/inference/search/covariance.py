"""The covariance of estimates, from what each row does to them."""

import functools
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from frailcop._core.checks import Array
from frailcop._runtime.resources import require_memory

MOST_PICKLED = 2000  # parameters whose whole covariance goes into a pickle


class Influence:
    """An estimate's error is the mean of its column. Nothing is computed until it is asked for.

    ``blocks()`` yields the columns in groups, so that the variances of many need little memory.
    """

    def __init__(self, blocks: Callable[[], Iterable[Array]], scales: Any = 1.0) -> None:
        self._blocks, self._scales = blocks, scales

    @classmethod
    def of(cls, columns: Callable[[], Array]) -> "Influence":
        return cls(functools.cache(lambda: [columns()]))

    def scaled(self, scales: Array) -> "Influence":
        return Influence(self._blocks, self._scales * scales)

    def columns(self) -> Array:
        return np.hstack(list(self._blocks())) * self._scales

    @functools.cached_property
    def variances(self) -> Array:
        with np.errstate(invalid="ignore"):
            parts = np.hstack([x.var(axis=0, ddof=1) / len(x) for x in self._blocks()])
        return np.where(np.isnan(parts), np.inf, parts) * self._scales**2

    @functools.cached_property
    def matrix(self) -> Array:
        count = len(self.variances)
        require_memory("the number of parameters, for their covariance,", count, 8 * count)
        if not np.isfinite(self.variances).all():
            return np.full((count, count), np.inf)
        columns = self.columns()
        return np.atleast_2d(np.cov(columns, rowvar=False)) / len(columns)

    def __getstate__(self) -> dict[str, Any]:
        kept = {"matrix": self.matrix} if len(self.variances) <= MOST_PICKLED else {}
        return {"variances": self.variances, "_scales": 1.0, "_blocks": _not_pickled} | kept


def _not_pickled() -> Iterable[Array]:
    raise ValueError(f"a pickle keeps the covariance of {MOST_PICKLED:,} parameters at most")


def inverse(information: Array) -> Array | None:
    """None unless the matrix is safely positive definite."""
    if not (np.isfinite(information).all() and (information.diagonal() > 0).all()):
        return None
    if len(information) == 1:
        return 1 / information
    scales = np.outer(*[information.diagonal() ** -0.5] * 2)
    if np.linalg.eigvalsh(information * scales)[0] < 1e-12:
        return None
    return np.linalg.inv(information * scales) * scales


def solved(information: Array, terms: Array) -> Array:
    """The influence of each row on the root of mean(terms) = 0, whose slope is −information."""
    undone = inverse(information)
    if undone is None or not np.isfinite(terms).all():
        return np.full(terms.shape, np.inf)
    return terms @ undone


def sandwich(information: Array, scores: Array, terms: Array) -> Array:
    """`solved`, for the observed information of all rows, which holds under a wrong model too.

    On a boundary that need not be positive definite, and the scores' own products stand in for it.
    """
    usable = inverse(information) is not None
    return solved((information if usable else scores.T @ scores) / len(terms), terms)


def mean_above(u: Array, values: Array) -> Array:
    """For each u[i], the sum of the rows of ``values`` at which u is at least that, over n."""
    order = np.argsort(u)
    ordered, out = u[order], np.empty(values.shape)
    firsts = np.where(np.r_[True, ordered[1:] > ordered[:-1]], np.arange(len(u)), 0)
    out[order] = np.cumsum(values[order[::-1]], axis=0)[::-1][np.maximum.accumulate(firsts)]
    return out / len(u)


def by_column(u: Array, slopes: Array, shares: Array) -> Array:
    """What each value does, through the ranks, to the mean of terms with these slopes in u.

    Here and below, ``shares`` are the weights of the rows, with the mean one.
    """
    columns = zip(u.T, shares * slopes.T, strict=True)
    return np.column_stack([mean_above(*pair) for pair in columns])


def weighted(influence: Array, shares: Array) -> Array:
    """The influence of weighted rows, from that which a row of the weight one would have."""
    if (shares == 1).all() or not np.isfinite(influence).all():
        return influence
    return shares[:, None] * (influence - shares @ influence / len(shares))
