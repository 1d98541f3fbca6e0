"""Nonparametric estimates of the Pickands function."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from frailcop._core import checks
from frailcop._core.checks import Array
from frailcop.inference.data import ranks, read_sample


def estimate_pickands(u: ArrayLike, t: ArrayLike, method: str = "cfg") -> Array:
    """Estimate ℓ on the simplex from the ranks of ``u``, assuming an extreme-value copula.

    Parameters
    ----------
    u : array_like or data frame of shape (rows, dim)
        The data, of which only the ranks count.
    t : array
        For two columns, the values in [0, 1] at which A(t) = ℓ(t, 1 − t) is wanted. For more,
        points of shape ``(..., dim)`` that sum to one.
    method : {"cfg", "pickands"}, default "cfg"
        The estimator of Capéraà, Fougères and Genest, or that of Pickands. Both are corrected to be
        one at the vertices, and are clipped to the bounds of every Pickands function.

    Returns
    -------
    float or ndarray
        The estimate at each t.

    Examples
    --------
    >>> u = fc.GumbelCopula(2).rvs(20_000, rng=1)
    >>> print(fc.inference.estimate_pickands(u, 0.5).round(1))
    0.7
    """
    checks.choice("method", method, ("cfg", "pickands"))
    sample = read_sample(u)
    sample.require_rows(10)
    sample.require_unit_cube()
    sample.require_variation()
    hazards, weights = -np.log(ranks(sample.values)), checks.PROBABILITY.check_all("t", t)
    dim = checks.dimension(hazards.shape[1])
    weights = (
        np.stack([weights, 1 - weights], axis=-1) if dim == 2 else checks.points("t", weights, dim)
    )
    if not np.allclose(weights.sum(axis=-1), 1):
        raise ValueError("each point of t must sum to one")
    transform = np.log if method == "cfg" else np.positive
    at_vertices, flat = transform(hazards).mean(axis=0), weights.reshape(-1, dim)
    with np.errstate(divide="ignore"):
        means = np.array([transform((hazards / point).min(axis=1)).mean() for point in flat])
    excess = means - flat @ at_vertices
    estimates = np.exp(-excess) if method == "cfg" else 1 / (1 + excess)
    return np.clip(estimates, flat.max(axis=1), 1).reshape(weights.shape[:-1])[()]
