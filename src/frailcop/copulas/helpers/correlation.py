"""Two forms of correlation: one number for all pairs, or a matrix."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from frailcop import _native
from frailcop._core import checks
from frailcop._core.checks import Array, Indices
from frailcop._core.labelled_data import labelled_matrix

LARGEST_MATRIX = 5000
DOUBLE_ROUNDING, SINGLE_ROUNDING = 1e-12, 1e-6  # of a correlation that was computed from data


class Equicorrelation:
    """Every operation costs O(d) a row."""

    names = None

    def __init__(self, rho: float, dim: int) -> None:
        self.rho, self.dim = rho, dim
        self.singular = min(1 - rho, 1 + (dim - 1) * rho) < 1e-15

    def _kernel(self, df: float) -> _native.Copula:
        return _native.elliptical(df, self.rho, self.dim)

    def block(self, indices: Indices) -> Array:
        return np.where(np.eye(len(indices), dtype=bool), 1, self.rho)

    def _across(self, first: Indices, second: Indices) -> Array:
        return np.where(first[:, None] == second, 1, self.rho)

    def _factors(self) -> tuple[Array, Array]:
        """The algebra holds for a negative variance too."""
        return np.ones((self.dim, 1)), np.full((1, 1), self.rho)

    def _quadratics(self, y: Array) -> Array:
        return (y.sum(axis=1, keepdims=True) ** 2 - (y * y).sum(axis=1, keepdims=True)) / 2

    def shared_loadings(self, indices: Indices) -> Array | None:
        """Only a negative correlation comes here; the kernel has the boxes of the others."""
        return one_factor_loadings(self.block(indices)) if len(indices) < 3 else None


def _cholesky(matrix: Array) -> Array | None:
    try:
        return np.asarray(np.linalg.cholesky(matrix), float)
    except np.linalg.LinAlgError:
        return None


def rounding_of(matrix: Array) -> float:
    """By how much its entries may miss: more if they come from single precision."""
    with np.errstate(over="ignore"):
        return SINGLE_ROUNDING if (matrix.astype(np.float32) == matrix).all() else DOUBLE_ROUNDING


def _entry(name: str, matrix: Array, place: Sequence[int], names: Sequence[str] | None) -> str:
    shown = ", ".join(repr(names[k]) if names else str(k) for k in place)
    return f"{name}[{shown}] is {matrix[tuple(place)]:.15g}"


def symmetric(name: str, given: Array, names: Sequence[str] | None) -> Array:
    """A square matrix of correlations, freed from rounding. An error names the entry at fault."""
    tolerance = rounding_of(given)
    if len(outside := np.argwhere(~(abs(given) <= 1 + tolerance))):
        raise ValueError(
            f"{name} must have its entries in [-1, 1], but {_entry(name, given, outside[0], names)}"
        )
    return np.clip(symmetrized(name, given, names), -1, 1)


def symmetrized(name: str, given: Array, names: Sequence[str] | None) -> Array:
    if len(unequal := np.argwhere(abs(given - given.T) > rounding_of(given))):
        first, second = (_entry(name, given, x, names) for x in (unequal[0], unequal[0][::-1]))
        raise ValueError(f"{name} must be symmetric, but {first} and {second}")
    return np.asarray((given + given.T) / 2)


class CorrelationMatrix:
    """With its lower triangular ``root``, and any ``names``. Errors call it ``name``."""

    def __init__(self, corr: ArrayLike, name: str = "corr", least: int = 2) -> None:
        values, self.names = labelled_matrix(name, corr)
        self.dim = checks.integer(
            f"the dim of a matrix {name}", checks.length(values), least, LARGEST_MATRIX
        )
        given = checks.floats(name, values)
        if given.shape != (self.dim, self.dim):
            kinds = "a number or a square matrix" if least > 1 else "a square matrix"
            raise ValueError(f"{name} must be {kinds}, got shape {given.shape}")
        self.matrix, tolerance = symmetric(name, given, self.names), rounding_of(given)
        if abs(given.diagonal() - 1).max() > tolerance:
            worst = _entry(name, given, [int(abs(given.diagonal() - 1).argmax())] * 2, self.names)
            raise ValueError(f"{name} must have ones on its diagonal, but {worst}")
        np.fill_diagonal(self.matrix, 1)
        self._factorize(name, tolerance)
        self.matrix.flags.writeable = False

    def _factorize(self, name: str, tolerance: float) -> None:
        # Cholesky's factor is many times faster than the eigenvalues, which only a doubt needs.
        lower = _cholesky(self.matrix)
        if lower is not None and lower.diagonal().min() > 1e-4:
            self.singular, self.root = False, np.ascontiguousarray(lower)
            return
        values, vectors = np.linalg.eigh(self.matrix)
        if values[0] < -tolerance * self.dim:
            raise ValueError(
                f"{name} must be positive semidefinite, but has the eigenvalue {values[0]:.3g}; "
                "frailcop.nearest_correlation finds the nearest matrix that is"
            )
        if values[0] < -DOUBLE_ROUNDING * self.dim:  # Single precision has moved a singular matrix.
            rows = vectors * np.sqrt(np.maximum(values, 0))
            rows /= np.linalg.norm(rows, axis=1, keepdims=True)
            self.matrix = symmetric(name, rows @ rows.T, None)
            np.fill_diagonal(self.matrix, 1)
            self._factorize(name, DOUBLE_ROUNDING)
            return
        self.singular = lower is None or values[0] < 1e-14 * self.dim
        if lower is None or self.singular:
            values[values < 1e-15 * self.dim] = 0
            # The symmetric root does not depend on the signs that LAPACK gives the vectors.
            lower = np.transpose(np.linalg.qr((vectors * np.sqrt(values)) @ vectors.T, "r"))
        self.root = np.ascontiguousarray(lower, float)

    def _kernel(self, df: float) -> _native.Copula:
        return _native.elliptical_matrix(df, self.root)

    def block(self, indices: Indices) -> Array:
        return self.matrix[np.ix_(indices, indices)]

    def _across(self, first: Indices, second: Indices) -> Array:
        return self.matrix[np.ix_(first, second)]

    def _factors(self) -> None:
        return None

    def shared_loadings(self, indices: Indices) -> Array | None:
        return one_factor_loadings(self.block(indices))


def one_factor_loadings(matrix: Array) -> Array | None:
    """Loadings whose products are the correlations, if there are any."""
    off = matrix - np.eye(len(matrix))
    i, j = np.unravel_index(np.argmax(abs(off)), off.shape)
    k = np.argmax(abs(off[i] * off[j]))
    if off[i, j] == 0:
        return np.zeros(len(matrix))
    square = off[i, j] * off[i, k] / off[j, k] if off[i, k] * off[j, k] else abs(off[i, j])
    if square <= 0:
        return None
    loadings = off[i] / math.sqrt(square)
    loadings[i] = math.sqrt(square)
    misfit = np.outer(loadings, loadings) - off
    np.fill_diagonal(misfit, 0)
    return loadings if abs(misfit).max() < 1e-14 and abs(loadings).max() <= 1 else None
