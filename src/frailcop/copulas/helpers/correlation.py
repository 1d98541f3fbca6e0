"""The two forms of a correlation structure: one number for all pairs, or a matrix."""

import math

import numpy as np
from numpy.typing import ArrayLike

from frailcop._core import checks
from frailcop._core.checks import Array, Indices, Interval

LARGEST_MATRIX = 5000


class Equicorrelation:
    """Every operation costs O(d) a row."""

    def __init__(self, rho: float, dim: int) -> None:
        self.rho, self.dim = rho, dim
        # The eigenvalues across, and along, the diagonal.
        self.across, self.along = 1 - rho, max(1 + (dim - 1) * rho, 0.0)
        self.singular = min(self.across, self.along) < 1e-15

    def correlate(self, z: Array) -> Array:
        mean = z.mean(axis=1, keepdims=True)
        z *= math.sqrt(self.across)
        z += (math.sqrt(self.along) - math.sqrt(self.across)) * mean
        return z

    def log_determinant(self) -> float:
        return (self.dim - 1) * math.log(self.across) + math.log(self.along)

    def distance(self, x: Array) -> Array:
        """xᵀ R⁻¹ x for each row."""
        return self.dim * (x.var(axis=1) / self.across + x.mean(axis=1) ** 2 / self.along)

    def block(self, indices: Indices) -> Array:
        return np.where(np.eye(len(indices), dtype=bool), 1, self.rho)

    def loadings(self, indices: Indices) -> Array | None:
        if self.rho >= 0:
            return np.full(len(indices), math.sqrt(self.rho))
        return one_factor_loadings(self.block(indices)) if len(indices) < 3 else None


def _cholesky(matrix: Array) -> Array | None:
    try:
        return np.asarray(np.linalg.cholesky(matrix), float)
    except np.linalg.LinAlgError:
        return None


class CorrelationMatrix:
    def __init__(self, corr: ArrayLike) -> None:
        self.dim = checks.integer(
            "the dim of a matrix corr", checks.length(corr), 2, LARGEST_MATRIX
        )
        given = Interval(-1 - 1e-12, 1 + 1e-12, "[]").check_all("corr", corr, 2)
        if given.shape[1] != self.dim or abs(given - given.T).max() > 1e-12:
            raise ValueError(
                f"corr must be a number or a symmetric matrix, got shape {given.shape}"
            )
        if abs(given.diagonal() - 1).max() > 1e-12:
            raise ValueError("corr must have ones on its diagonal")
        self.matrix = np.clip((given + given.T) / 2, -1, 1)
        np.fill_diagonal(self.matrix, 1)
        self.matrix.flags.writeable = False
        # Cholesky's factor is many times faster than the eigenvalues, which only a doubt needs.
        self._lower = _cholesky(self.matrix)
        if self._lower is not None and self._lower.diagonal().min() > 1e-4:
            self.singular, self._root = False, self._lower.T
            return
        values, vectors = np.linalg.eigh(self.matrix)
        if values[0] < -1e-12 * self.dim:
            raise ValueError(
                f"corr must be positive semidefinite, but has the eigenvalue {values[0]:.3g}"
            )
        self.singular = self._lower is None or values[0] < 1e-14 * self.dim
        # The symmetric root does not depend on the signs that LAPACK gives the vectors.
        self._root = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T

    def correlate(self, z: Array) -> Array:
        return z @ self._root

    def log_determinant(self) -> float:
        assert self._lower is not None
        return 2 * float(np.log(self._lower.diagonal()).sum())

    def distance(self, x: Array) -> Array:
        from scipy.linalg import solve_triangular

        return (solve_triangular(self._lower, x.T, lower=True, check_finite=False) ** 2).sum(axis=0)

    def block(self, indices: Indices) -> Array:
        return self.matrix[np.ix_(indices, indices)]

    def loadings(self, indices: Indices) -> Array | None:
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
