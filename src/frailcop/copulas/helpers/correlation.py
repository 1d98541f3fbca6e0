"""Two forms of correlation: one number for all pairs, or a matrix."""

import math

import numpy as np
from numpy.typing import ArrayLike

from frailcop import _native
from frailcop._core import checks
from frailcop._core.checks import Array, Indices, Interval

LARGEST_MATRIX = 5000


class Equicorrelation:
    """Every operation costs O(d) a row."""

    def __init__(self, rho: float, dim: int) -> None:
        self.rho, self.dim = rho, dim
        self.singular = min(1 - rho, 1 + (dim - 1) * rho) < 1e-15

    def _kernel(self, df: float) -> _native.Copula:
        return _native.elliptical(df, self.rho, self.dim)

    def block(self, indices: Indices) -> Array:
        return np.where(np.eye(len(indices), dtype=bool), 1, self.rho)

    def _with(self, indices: Indices) -> Array:
        return np.where(np.arange(self.dim)[:, None] == indices, 1, self.rho)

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


class CorrelationMatrix:
    """With its lower triangular ``root``. Errors call it ``name``."""

    def __init__(self, corr: ArrayLike, name: str = "corr", least: int = 2) -> None:
        self.dim = checks.integer(
            f"the dim of a matrix {name}", checks.length(corr), least, LARGEST_MATRIX
        )
        given = Interval(-1 - 1e-12, 1 + 1e-12, "[]").check_all(name, corr, 2)
        if given.shape[1] != self.dim or abs(given - given.T).max() > 1e-12:
            number = "a number or " * (least > 1)
            raise ValueError(f"{name} must be {number}a symmetric matrix, got shape {given.shape}")
        if abs(given.diagonal() - 1).max() > 1e-12:
            raise ValueError(f"{name} must have ones on its diagonal")
        self.matrix = np.clip((given + given.T) / 2, -1, 1)
        np.fill_diagonal(self.matrix, 1)
        self.matrix.flags.writeable = False
        # Cholesky's factor is many times faster than the eigenvalues, which only a doubt needs.
        lower = _cholesky(self.matrix)
        if lower is not None and lower.diagonal().min() > 1e-4:
            self.singular, self.root = False, np.ascontiguousarray(lower)
            return
        values, vectors = np.linalg.eigh(self.matrix)
        if values[0] < -1e-12 * self.dim:
            raise ValueError(
                f"{name} must be positive semidefinite, but has the eigenvalue {values[0]:.3g}"
            )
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

    def _with(self, indices: Indices) -> Array:
        return self.matrix[:, indices]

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
