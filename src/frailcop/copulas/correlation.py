"""The two forms of a correlation structure: one number for all pairs, or a matrix."""

import math

import numpy as np
from numpy.typing import ArrayLike

from frailcop import _checks
from frailcop._checks import Array, Indices, Interval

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


class CorrelationMatrix:
    def __init__(self, corr: ArrayLike) -> None:
        given = Interval(-1 - 1e-12, 1 + 1e-12, "[]").check_all("corr", corr, 2)
        self.dim = _checks.dimension(len(given), LARGEST_MATRIX)
        if given.shape[1] != self.dim or abs(given - given.T).max() > 1e-12:
            raise ValueError(
                f"corr must be a number or a symmetric matrix, got shape {given.shape}"
            )
        if abs(given.diagonal() - 1).max() > 1e-12:
            raise ValueError("corr must have ones on its diagonal")
        self.matrix = np.clip((given + given.T) / 2, -1, 1)
        np.fill_diagonal(self.matrix, 1)
        self.matrix.flags.writeable = False
        self.values, self.vectors = np.linalg.eigh(self.matrix)
        if self.values[0] < -1e-12 * self.dim:
            raise ValueError(
                f"corr must be positive semidefinite, but has the eigenvalue {self.values[0]:.3g}"
            )
        self.singular = self.values[0] < 1e-14 * self.dim
        # The symmetric root does not depend on the signs that LAPACK gives the vectors.
        self.root = (self.vectors * np.sqrt(np.maximum(self.values, 0))) @ self.vectors.T

    def correlate(self, z: Array) -> Array:
        return z @ self.root

    def log_determinant(self) -> float:
        return float(np.log(self.values).sum())

    def distance(self, x: Array) -> Array:
        return (x @ self.vectors) ** 2 @ (1 / self.values)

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
