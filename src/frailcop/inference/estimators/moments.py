"""The Stirling moment estimator.

Mai, "Multivariate exponential distributions with latent factor structure and related topics",
Theorem 5.1.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from frailcop import _native
from frailcop._core import checks
from frailcop._core.checks import Array
from frailcop.copulas.base.extreme_value import ExtremeValueCopula
from frailcop.copulas.base.protocols import FrailtyProcess, construction, is_exchangeable
from frailcop.inference.data import read_sample
from frailcop.inference.search.covariance import solved
from frailcop.inference.search.optimum import Optimum, least_squares
from frailcop.inference.search.parameters import FreeParameters

CHUNK_VALUES = 2**20


def _chunks(u: Array) -> list[Array]:
    return np.array_split(u, min(len(u), 1 + u.size // CHUNK_VALUES))


def _weighted(x: Array, transposed: bool) -> Array:
    out = np.empty(len(x))
    _native.subset_weights(np.ascontiguousarray(x), transposed, out)
    return out


def diagonal_moments(u: ArrayLike) -> Array:
    """Estimate b_k = E[1 − the largest of k components] without bias.

    For a Lévy-frailty or min-stable copula that is 1 / (Ψ(k) + 1). The cost is O(nd·log d + d²),
    and all terms are positive, so d may be as large as 20,000.

    Parameters
    ----------
    u : array_like of shape (rows, dim)
        Copula data with known margins.

    Returns
    -------
    ndarray of shape (dim − 1,)
        b_2, ..., b_d.

    Examples
    --------
    >>> fc.inference.diagonal_moments([[0.1, 0.4, 0.7]])
    array([0.4, 0.3])
    """
    values = checks.floats("the data", u)
    if values.ndim != 2 or len(values) == 0:
        read_sample(u).require_rows(1)
    total, part = np.zeros((2, checks.dimension(values.shape[1], checks.MAX_QUADRATIC_DIM)))
    for chunk in _chunks(values):
        try:
            _native.spacing_sums(np.require(chunk, requirements=["C", "A"]), part)
        except ValueError:  # Only now is it worth a pass over the data to say what is wrong.
            read_sample(u).require_unit_cube(closed=True)
            raise
        total += part
    return _weighted(total / len(values), False)[1:]


def _model_moments(copula: Any) -> Array:
    sizes = np.arange(2, copula.dim + 1)
    if process := construction(copula, FrailtyProcess):
        return 1 / (1 + process.psi(sizes) / process.psi(1.0))
    parts = np.array_split(sizes, 1 + copula.dim**2 // CHUNK_VALUES)
    return 1 / (
        1 + np.concatenate([copula.stdf(np.arange(copula.dim) < k[:, None]) for k in parts])
    )


def by_moments(free: FreeParameters[Any], u: Array) -> Optimum:
    if not (isinstance(free.model, ExtremeValueCopula) and is_exchangeable(free.model)):
        raise ValueError(
            'method="moments" needs an exchangeable extreme-value copula; use "distance"'
        )
    observed = diagonal_moments(u)

    def errors(point: Array) -> Array:
        return _model_moments(free.at(point)) - observed

    best = least_squares(free, errors, f"the moments of {u.shape[1]} components")
    jacobian = free.jacobian(errors, best.point)
    # Only the statistics' projections on the Jacobian matter, so no d × d covariance is formed.
    loads = np.column_stack([_weighted(np.r_[0, column], True) for column in jacobian.T])
    influence = np.vstack([np.diff(np.sort(part), append=1) @ loads for part in _chunks(u)])
    return best.with_influence(lambda: solved(jacobian.T @ jacobian, influence))
