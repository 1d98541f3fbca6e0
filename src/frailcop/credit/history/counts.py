"""The table of obligors and defaults by year and rating."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from frailcop._core import checks, labelled_data, labels
from frailcop._core.checks import PROBABILITY, Array, Mask
from frailcop._numerics import log_odds
from frailcop.copulas.base import Copula, check_copula
from frailcop.credit.history.families import years_under

LARGEST_COUNT = 1e9


def _table(name: str, table: Any) -> tuple[Array, Any, Any]:
    values, years, ratings = labelled_data.labelled_table(name, table)
    values = checks.floats(name, values)
    if values.ndim not in (1, 2) or not values.size:
        raise ValueError(f"{name} must have shape (years, ratings), got {values.shape}")
    return values.reshape(len(values), -1), years, ratings


def _labels(name: str, given: Any, found: Any, count: int) -> tuple[tuple[str, ...], Any]:
    """The labels, and the place of each among those of a frame."""
    if given is None:
        texts = labels.group_labels(name, range(count) if found is None else found)
    else:
        texts = labels.group_labels(name, given)
    if len(texts) != count:
        raise ValueError(f"there are counts for {count} {name}, but {len(texts)} labels")
    if (repeat := labels.first_repeat(texts)) is not None:
        raise ValueError(f"{repeat!r} occurs twice among the {name}")
    order = labels.align(texts, found, (f"the {name}", "the labels of the counts"))
    return tuple(texts), slice(None) if order is None else order


class DefaultHistory:
    """The numbers of obligors and of their defaults, for each year and rating.

    The obligors of a year are those that had the rating at its start. Years are taken as
    independent. `read_history` reads a history from a file, and `fit_history` fits a model to it.

    Parameters
    ----------
    obligors, defaults : array_like or data frame of shape (years, ratings)
        Whole numbers. A rating that did not exist in a year has zeros there. Two frames are matched
        by their labels.
    ratings, years : sequence of str, optional
        The labels. By default they are those of a frame, or else numbers from zero.

    Attributes
    ----------
    obligors, defaults : ndarray of int, of shape (years, ratings)
        The counts.
    ratings, years : tuple of str
        The labels.

    Raises
    ------
    ValueError
        If a count is not a whole number, or there are more defaults than obligors. The message
        names the year and the rating.

    Examples
    --------
    >>> history = fc.credit.DefaultHistory([[400, 100]] * 2, [[0, 3], [2, 9]], ["A", "B"])
    >>> history.default_rates
    {'A': 0.0025, 'B': 0.06}
    """

    def __init__(
        self,
        obligors: ArrayLike,
        defaults: ArrayLike,
        ratings: Sequence[str] | None = None,
        years: Sequence[Any] | None = None,
    ) -> None:
        tables = _table("obligors", obligors), _table("defaults", defaults)
        shape = tables[0][0].shape
        if tables[1][0].shape != shape:
            raise ValueError(f"obligors has shape {shape}, but defaults {tables[1][0].shape}")
        counts = []
        for values, down, across in sorted(tables, key=lambda x: (x[1] is None, x[2] is None)):
            own_years, rows = _labels("years", years, down, shape[0])
            own_ratings, columns = _labels("ratings", ratings, across, shape[1])
            years = years if down is None else own_years
            ratings = ratings if across is None else own_ratings
            counts.append((values is tables[1][0], values[rows][:, columns]))
        self.years = _labels("years", years, None, shape[0])[0]
        self.ratings = _labels("ratings", ratings, None, shape[1])[0]
        (_, at_risk), (_, failed) = sorted(counts, key=lambda x: x[0])
        self.obligors = self._whole("obligors", at_risk)
        self.defaults = self._whole("defaults", failed)
        if (cell := self._first(self.defaults > self.obligors)) is not None:
            raise ValueError(
                f"{self._name(cell)} has more defaults than obligors: {self.defaults[cell]:,} of "
                f"{self.obligors[cell]:,}"
            )
        if (rating := checks.first_true(self.obligors.sum(axis=0) == 0)) is not None:
            raise ValueError(f"the rating {self.ratings[rating]!r} has no obligors in any year")

    def _first(self, cells: Mask) -> Any:
        return tuple(np.argwhere(cells)[0]) if cells.any() else None

    def _name(self, cell: Any) -> str:
        return f"the rating {self.ratings[cell[1]]!r} in the year {self.years[cell[0]]}"

    def _whole(self, name: str, values: Array) -> Any:
        valid = (values >= 0) & (values <= LARGEST_COUNT) & (values == np.rint(values))
        if (cell := self._first(~valid)) is not None:
            raise ValueError(
                f"{name} must be whole numbers from 0 to {LARGEST_COUNT:,.0f}, but "
                f"{self._name(cell)} has {values[cell]:g}"
            )
        counts = values.astype(np.int64)
        counts.flags.writeable = False
        return counts

    def __len__(self) -> int:
        return len(self.years)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, DefaultHistory) and all(
            np.array_equal(x, vars(other)[name]) for name, x in vars(self).items()
        )

    def __hash__(self) -> int:
        return hash((self.years, self.ratings))

    def __repr__(self) -> str:
        return (
            f"<DefaultHistory: {len(self):,} years, {self.defaults.sum():,} defaults, ratings "
            f"{labels.listed(self.ratings)}>"
        )

    @property
    def default_rates(self) -> dict[str, float]:
        """Each rating's defaults over its obligors, with all years pooled."""
        rates = self.defaults.sum(axis=0) / self.obligors.sum(axis=0)
        return dict(zip(self.ratings, rates.tolist(), strict=True))

    def loglik(self, copula: Copula, pd: Mapping[str, float] | ArrayLike) -> float:
        """Compute the exact log-likelihood of the counts, with their binomial coefficients.

        Parameters
        ----------
        copula : Copula
            An exchangeable model, of any ``dim``. `fit_history` lists the families.
        pd : mapping from str to float, Series, or array_like of shape (ratings,)
            The probability of a default within a year, for each rating.

        Returns
        -------
        float
            The logarithm of the probability of this history.

        Raises
        ------
        NotImplementedError
            If the copula has no such likelihood.
        """
        given: Any = pd
        if labelled_data.column_labels(pd) is not None:
            given = labelled_data.values_for("pd", pd, self.ratings, "rating")
        values = PROBABILITY.check_all("pd", given)
        logits = log_odds.from_probability(checks.each_or_all("pd", values, len(self.ratings)))
        return float(Likelihood(self, check_copula(copula)).logs(logits).sum())


class Likelihood:
    """That of each year under one copula. A PD may be zero or one, and its slope is then zero."""

    def __init__(self, history: DefaultHistory, copula: Copula) -> None:
        self.copula, self._parts = copula, dict[bytes, Any]()
        self.defaults, self.survivors = (
            1.0 * history.defaults,
            history.obligors - 1.0 * history.defaults,
        )
        self._coefficients = -np.sum(
            special.betaln(self.defaults + 1, self.survivors + 1) + np.log1p(history.obligors),
            axis=1,
        )

    def _part(self, inner: Mask) -> Any:
        if (key := inner.tobytes()) not in self._parts:
            counts = self.defaults[:, inner], self.survivors[:, inner]
            self._parts[key] = years_under(self.copula, *counts)
        return self._parts[key]

    def has_several_peaks(self, logits: Array) -> bool:
        """Raises if the copula has no likelihood for these counts."""
        return bool(self._part(np.isfinite(logits)).has_several_peaks)

    def _constants(self, logits: Array) -> Array:
        impossible = self.defaults @ (logits == -np.inf) + self.survivors @ (logits == np.inf)
        return np.where(impossible, -np.inf, self._coefficients)

    def logs(self, logits: Array) -> Array:
        inner = np.isfinite(logits)
        logs = self._part(inner).logs(logits[inner]) if inner.any() else 0
        return self._constants(logits) + logs

    def with_slopes(self, logits: Array) -> tuple[Array, Array]:
        inner, slopes = np.isfinite(logits), np.zeros(self.defaults.shape)
        logs, slopes[:, inner] = self._part(inner).with_slopes(logits[inner])
        return self._constants(logits) + logs, slopes
