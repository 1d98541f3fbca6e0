"""The distribution of a sample, as a margin."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from frailcop._core import checks, labelled_data
from frailcop._core.checks import Array
from frailcop._core.model import Model
from frailcop._runtime.seeds import Seed, generator_from

ROUNDING = 1e-15  # relative; a probability this near a step of the cdf counts as on it


class EmpiricalMargin(Model):
    """The distribution that takes just the values of a sample.

    Equal values add up to an atom, such as the many zeros of a line of insurance. No draw exceeds
    the largest value, so a far tail needs a fitted distribution instead.

    Parameters
    ----------
    sample : array_like of shape (n,)
        The values, in any order.
    weights : array_like of shape (n,), optional
        Their probabilities or frequencies, on any scale. By default all are equal.

    Attributes
    ----------
    values : ndarray
        The distinct values that have a weight, in rising order.
    probabilities : ndarray
        The probability of each.

    Raises
    ------
    ValueError
        If a value is missing or infinite, or the weights are negative or all zero.

    Examples
    --------
    >>> margin = fc.EmpiricalMargin([0, 0, 0, 7, 2])
    >>> print(margin.cdf(0), margin.ppf(0.7), round(margin.mean(), 9))
    0.6 2.0 1.8
    """

    _optional: ClassVar[Mapping[str, float | None]] = {"weights": None}

    def __init__(self, sample: ArrayLike, weights: ArrayLike | None = None) -> None:
        self.sample, self.weights = checks.REAL.check_all("sample", sample, 1), None
        if weights is not None:
            given = checks.NON_NEGATIVE.check_all("weights", weights, 1)
            if len(given) != len(self.sample):
                raise ValueError(
                    f"there are {len(self.sample):,} values but {len(given):,} weights"
                )
            if not given.any():
                raise ValueError("weights must not all be zero")
            order = labelled_data.row_order(sample, weights, ("sample", "weights"))
            self.weights = given if order is None else given[order]
        values, places = np.unique(self.sample, return_inverse=True)
        masses = np.bincount(places, None if self.weights is None else self.weights / given.max())
        self.values, masses = values[masses > 0], masses[masses > 0]
        below, above = np.cumsum(masses), np.cumsum(masses[::-1])[::-1]
        self.probabilities = masses / below[-1]
        self._below, self._above = np.r_[0, below / below[-1]], np.r_[above / above[0], 0]
        self.values.flags.writeable = self.probabilities.flags.writeable = False

    def __repr__(self) -> str:
        if len(self.sample) <= 20:
            return super().__repr__()
        low, high = self.support()
        return f"<EmpiricalMargin: {len(self.sample):,} values from {low:g} to {high:g}>"

    def _step(self, table: Array, x: ArrayLike) -> Array:
        points = checks.floats("x", x)
        found = table[np.searchsorted(self.values, points, "right")]
        return np.where(np.isnan(points), np.nan, found)[()]

    def cdf(self, x: ArrayLike) -> Array:
        """Evaluate P(X ≤ x).

        Parameters
        ----------
        x : array_like
            Any values.

        Returns
        -------
        $at_x
        """
        return self._step(self._below, x)

    def sf(self, x: ArrayLike) -> Array:
        """Evaluate P(X > x).

        Parameters
        ----------
        x : array_like
            Any values.

        Returns
        -------
        $at_x
        """
        return self._step(self._above, x)

    def pmf(self, x: ArrayLike) -> Array:
        """Evaluate P(X = x).

        Parameters
        ----------
        x : array_like
            Any values.

        Returns
        -------
        $at_x
        """
        is_value = np.isin(checks.floats("x", x), self.values)
        return self._step(np.r_[0, self.probabilities], x) * is_value

    def _quantile(self, q: ArrayLike, upper: bool) -> Array:
        levels = checks.floats("q", q)
        if upper:
            places = np.searchsorted(-self._above[1:-1], -levels * (1 + ROUNDING))
        else:
            places = np.searchsorted(self._below[1:-1], levels * (1 - ROUNDING))
        return np.where((levels >= 0) & (levels <= 1), self.values[places], np.nan)[()]

    def ppf(self, q: ArrayLike) -> Array:
        """Find the least value whose `cdf` reaches q.

        Parameters
        ----------
        q : array_like
            Probabilities.

        Returns
        -------
        $at_x
        """
        return self._quantile(q, False)

    def isf(self, q: ArrayLike) -> Array:
        """Find the least value whose `sf` is at most q.

        Parameters
        ----------
        q : array_like
            Probabilities.

        Returns
        -------
        $at_x
        """
        return self._quantile(q, True)

    def rvs(self, size: int, *, rng: Seed = None) -> Array:
        """Draw independent values.

        Parameters
        ----------
        size : int
            Their number.
        $rng

        Returns
        -------
        ndarray of shape (size,)
            The draws.
        """
        return self.ppf(generator_from(rng).random(checks.integer("size", size, 0)))

    def support(self) -> tuple[float, float]:
        """Find the range of the values.

        Returns
        -------
        low, high : float
            The least and the largest one.
        """
        return float(self.values[0]), float(self.values[-1])

    def mean(self) -> float:
        """Compute the mean.

        Returns
        -------
        float
            The weighted average of the sample.
        """
        return float(self.probabilities @ self.values)

    def var(self) -> float:
        """Compute the variance.

        Returns
        -------
        float
            That of this distribution, without a correction for the size of the sample.
        """
        return float(self.probabilities @ (self.values - self.mean()) ** 2)

    def std(self) -> float:
        """Compute the standard deviation.

        Returns
        -------
        float
            The root of `var`.
        """
        return math.sqrt(self.var())
