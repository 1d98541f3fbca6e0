"""The valid correlation matrix that is nearest to a given one."""

from __future__ import annotations

from typing import Any

import numpy as np

from frailcop._core import checks
from frailcop._core.checks import Array
from frailcop._core.labelled_data import labelled_matrix
from frailcop.copulas.helpers.correlation import LARGEST_MATRIX, symmetrized

SETTLED, MOST_STEPS, MOST_HALVINGS = 1e-11, 200, 30


class _DualPoint:
    """The matrix with ``shifts`` on its diagonal, and its projection on the semidefinite ones."""

    def __init__(self, matrix: Array, shifts: Array) -> None:
        self.shifts = shifts
        self.values, self.vectors = np.linalg.eigh(matrix + np.diag(shifts))
        self.kept = self.values.clip(0)
        self.objective = self.kept @ self.kept / 2 - shifts.sum()
        self.gradient = self.vectors**2 @ self.kept - 1

    def newton_step(self) -> Array:
        from scipy.sparse.linalg import LinearOperator, cg

        sizes, vectors, count = abs(self.values), self.vectors, len(self.values)
        slopes = np.add.outer(self.kept, self.kept) / np.add.outer(sizes, sizes).clip(1e-300)
        length = float(np.linalg.norm(self.gradient))
        damping = 1e-6 * min(length, 1)

        def curvature(x: Array) -> Array:
            rotated = slopes * (vectors.T @ (x[:, None] * vectors))
            return np.asarray(((vectors @ rotated) * vectors).sum(axis=1) + damping * x)

        operator = LinearOperator((count, count), curvature)
        return np.asarray(cg(operator, -self.gradient, rtol=min(0.01, length), maxiter=200)[0])


def _nearest_semidefinite(matrix: Array) -> Array:
    """With ones on its diagonal, by Newton's method on the dual problem."""
    point = _DualPoint(matrix, 1 - matrix.diagonal())
    for _ in range(MOST_STEPS):
        if abs(point.gradient).max() < SETTLED * max(abs(point.values).max() / 100, 1):
            break
        step, rounding = point.newton_step(), 1e-14 * (abs(point.objective) + len(matrix))
        for halving in range(MOST_HALVINGS):
            following = _DualPoint(matrix, point.shifts + step / 2**halving)
            if following.objective < point.objective + rounding:
                break
        point = following
    rows = point.vectors * np.sqrt(point.kept)
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    return np.asarray(rows @ rows.T)


def nearest_correlation(matrix: Any, least_eigenvalue: float = 1e-8) -> Any:
    """Find the correlation matrix that is nearest to a given one, in the sum of squares.

    A matrix that experts have filled in, or one from incomplete data, is often not positive
    semidefinite. A valid one is returned as it is.

    Parameters
    ----------
    matrix : array_like or data frame of shape (dim, dim)
        A symmetric matrix.
    least_eigenvalue : float in [0, 1), default 1e-8
        The smallest eigenvalue that the result may have. Above zero, its copula has a density.

    Returns
    -------
    ndarray or data frame of shape (dim, dim)
        The correlation matrix. A labelled one comes back in the same kind of table.

    Raises
    ------
    ValueError
        If the matrix is not square or not symmetric, or an entry is missing.

    References
    ----------
    Qi and Sun, "A quadratically convergent Newton method for computing the nearest correlation
    matrix".

    Examples
    --------
    >>> fc.nearest_correlation([[1, 1, 0], [1, 1, 1], [0, 1, 1]])[0].round(4)
    array([1.    , 0.7607, 0.1573])
    """
    least = checks.Interval(0, 1, "[)").check("least_eigenvalue", least_eigenvalue)
    values, names = labelled_matrix("matrix", matrix)
    given = checks.Interval(-1e6, 1e6, "[]").check_all("matrix", values, 2)
    if given.shape[0] != given.shape[1] or len(given) > LARGEST_MATRIX:
        raise ValueError(
            f"matrix must be square, with {LARGEST_MATRIX:,} rows at most, got shape {given.shape}"
        )
    found, identity = symmetrized("matrix", given, names), np.eye(len(given))
    if (found.diagonal() != 1).any() or np.linalg.eigvalsh(found)[0] < least - 1e-15 * len(found):
        found = (1 - least) * _nearest_semidefinite((found - least * identity) / (1 - least))
        found = np.where(identity, 1, (found + found.T) / 2).clip(-1, 1)
    if hasattr(matrix, "iloc"):
        index = matrix.columns if len(matrix.columns) == len(found) else list(names or ())
        return type(matrix)(found, index=index, columns=index)
    if names is None:
        return found
    if isinstance(matrix, dict):
        return {
            name: dict(zip(names, x.tolist(), strict=True))
            for name, x in zip(names, found, strict=True)
        }
    return getattr(type(matrix), "from_pydict", type(matrix))(dict(zip(names, found, strict=True)))
