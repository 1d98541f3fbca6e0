"""Max-linear copulas: those with a discrete Pickands measure."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from frailcop import _native
from frailcop._core import checks
from frailcop._core.checks import PROBABILITY, Array, Indices, Interval
from frailcop._core.labelled_data import labelled_table
from frailcop._core.model import TableEntry
from frailcop.copulas.base import Copula
from frailcop.copulas.base.extreme_value import ExtremeValueCopula


def by_factor(matrix: Array) -> tuple[Array, Any, Any]:
    """The positive entries of a (components, factors) matrix, in the layout of the kernels."""
    factors, members = np.nonzero(matrix.T)
    starts = np.searchsorted(factors, np.arange(matrix.shape[1] + 1))
    return matrix[members, factors], starts.astype(np.uintp), members.astype(np.uintp)


def check_loadings(name: str, values: ArrayLike) -> Array:
    checks.dimension(max(checks.length(values) or 0, 2))
    matrix = checks.NON_NEGATIVE.check_all(name, values, 2)
    checks.dimension(len(matrix))
    empty = np.flatnonzero(~matrix.any(axis=1))
    if empty.size:
        raise ValueError(f"each row of {name} needs a positive entry, and row {empty[0]} has none")
    return matrix


class _DiscreteCopula(ExtremeValueCopula):
    """ℓ(x) = Σ_j max_k w[k, j]·x_k."""

    _exchangeable = False

    def _weight_matrix(self) -> Array:
        raise NotImplementedError

    def pickands_measure(self) -> tuple[Array, Array]:
        """Give the measure for which ℓ(x) = Σ_j masses[j]·max_k atoms[j, k]·x_k.

        Returns
        -------
        atoms : ndarray of shape (n, dim)
            Points of the simplex.
        masses : ndarray of shape (n,)
            Their masses, which sum to dim.
        """
        weights = self._weight_matrix()
        masses = weights.sum(axis=0)
        return (weights[:, masses > 0] / masses[masses > 0]).T, masses[masses > 0]

    def _groups(self) -> Indices:
        return np.unique(self._weight_matrix(), axis=0, return_inverse=True)[1].ravel()

    def _marginal(self, indices: Indices) -> Copula:
        return MaxLinearCopula(self._weight_matrix()[indices])

    def _kinks(self) -> tuple[Array, Array]:
        """Where the Pickands function of a pair bends, and by how much its slope grows there."""
        atoms, masses = self.pickands_measure()
        return atoms[:, 1], masses

    def _tau(self) -> float:
        t, masses = self._kinks()
        return float(masses @ (t * (1 - t) / self.pickands(t)))

    def _rho(self) -> float:
        t = np.unique(np.r_[0, self._kinks()[0], 1])
        heights = 1 + self.pickands(t)
        return float(12 * (np.diff(t) / (heights[:-1] * heights[1:])).sum() - 3)


class MaxLinearCopula(_DiscreteCopula):
    """ℓ(x) = Σ_j max_k weights[k, j]·x_k: each component is the largest of weighted factors.

    Parameters
    ----------
    weights : array of shape (dim, factors)
        Non-negative, with rows that sum to one. The index of a frame gives the names.

    Examples
    --------
    >>> print(fc.MaxLinearCopula([[0.5, 0.5], [0.25, 0.75]]).stdf([1, 1]))
    1.25
    """

    def __init__(self, weights: ArrayLike) -> None:
        values, names, _ = labelled_table("weights", weights)
        self.weights = check_loadings("weights", values)
        self._name_like(names)
        self.dim = len(self.weights)
        sums = self.weights.sum(axis=1)
        worst = np.argmax(abs(sums - 1))
        if abs(sums[worst] - 1) > 1e-6:
            raise ValueError(f"each row of weights must sum to 1, got {sums[worst]} in row {worst}")
        self._handle = _native.max_linear(*by_factor(self.weights), self.dim)

    def _weight_matrix(self) -> Array:
        return self.weights / self.weights.sum(axis=1, keepdims=True)

    def _table_entries(self) -> Iterator[TableEntry]:
        """The last column takes what the others leave."""
        for place in np.ndindex(self.weights[:, :-1].shape):
            yield TableEntry("weights", place, PROBABILITY, False)

    def _filled(self, name: str, changes: Mapping[tuple[int, ...], float]) -> Array:
        first = super()._filled(name, changes)[:, :-1]
        return np.c_[first, np.maximum(1 - first.sum(axis=1), 0)]


class BC2Copula(_DiscreteCopula):
    """C(u, v) = min(u^a, v^b)·min(u^(1 − a), v^(1 − b)), with a and b in [0, 1].

    Its Pickands measure has two atoms, and every discrete one in two dimensions is a mixture of
    these (Mai and Scherer, "Bivariate extreme-value copulas with discrete Pickands dependence
    measure", as surveyed in Mai's thesis, Section 3.1).

    Parameters
    ----------
    a, b : float in [0, 1]
        The weights of the first factor in the two components.
    """

    _ranges: ClassVar[Mapping[str, Interval]] = {"a": PROBABILITY, "b": PROBABILITY}

    def __init__(self, a: float, b: float) -> None:
        self.a, self.b = self._checked("a", a), self._checked("b", b)
        self.dim = 2
        self._handle = _native.max_linear(*by_factor(self._weight_matrix()), 2)

    def _weight_matrix(self) -> Array:
        return np.array([[self.a, 1 - self.a], [self.b, 1 - self.b]])
