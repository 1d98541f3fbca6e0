"""The inverse of a correlation matrix that has few factors, by Woodbury's formula."""

from typing import Any

import numpy as np

from frailcop._core.checks import Array


class LowRankInverse:
    """R⁻¹ = diag(1 / own) − Σ signs[j]·v vᵀ over ``vectors``, for R = L·prior·Lᵀ + diag(own)."""

    def __init__(self, loadings: Any, prior: Array) -> None:
        dense = loadings.toarray() if hasattr(loadings, "toarray") else loadings
        self.own = np.maximum(1 - (dense * (dense @ prior)).sum(axis=1), 1e-12)
        scaled = dense / self.own[:, None]
        inner = np.eye(len(prior)) + prior @ (dense.T @ scaled)
        middle = np.linalg.solve(inner, prior)
        values, vectors = np.linalg.eigh((middle + middle.T) / 2)
        self.signs, self.vectors = np.sign(values), (scaled @ vectors * np.sqrt(abs(values))).T
        self.log_determinant = float(np.log(self.own).sum() + np.linalg.slogdet(inner)[1])

    def solve(self, x: Array) -> Array:
        """R⁻¹x for each row."""
        return np.asarray(x / self.own - (x @ self.vectors.T * self.signs) @ self.vectors)
