"""Integrals of vectorized functions, for quantities that are computed once for each model."""

import warnings
from collections.abc import Callable, Sequence

import numpy as np
from scipy import integrate, special

from frailcop._checks import AccuracyWarning, Array


def gauss_panels(edges: Array, order: int = 16) -> tuple[Array, Array]:
    """Nodes and weights of the Gauss–Legendre rule on each panel."""
    nodes, weights = special.roots_legendre(order)
    half = 0.5 * np.diff(edges)[:, None]
    return (edges[:-1, None] + half * (1 + nodes)).ravel(), (half * weights).ravel()


def integral(
    function: Callable[[Array], Array], edges: Sequence[float] | Array, tolerance: float = 1e-12
) -> float:
    """Adaptive quadrature that evaluates all open panels of a level in one call."""
    nodes, weights = gauss_panels(np.array([0.0, 1.0]), 10)

    def rule(low: Array, width: Array) -> Array:
        x = low[:, None] + width[:, None] * nodes
        return function(x.ravel()).reshape(x.shape) @ weights * width

    low, width = np.asarray(edges[:-1], float), np.diff(edges).astype(float)
    whole, total = rule(low, width), 0.0
    for _ in range(48):
        low, width = np.r_[low, low + width / 2], np.tile(width / 2, 2)
        halves = rule(low, width)
        error = abs(halves.reshape(2, -1).sum(axis=0) - whole)
        unfinished = np.tile(error > 0.1 * tolerance, 2)
        total += halves[~unfinished].sum()
        low, width, whole = low[unfinished], width[unfinished], halves[unfinished]
        if not 0 < len(low) < 20_000:
            break
    if len(low) and error.sum() > 1e3 * tolerance:
        warnings.warn(f"an integral is good to {error.sum():.1g} only", AccuracyWarning, 3)
    return float(total + whole.sum())


def over_unit_square(function: Callable[[Array], Array], symmetric: bool) -> float:
    """The integral of a function of (n, 2) points that may bend sharply at the diagonal."""

    def folded(x: Array) -> Array:
        # The smooth step gathers nodes at the edges of the triangle.
        step, slope = x * x * (3 - 2 * x), 6 * x * (1 - x)
        u = np.column_stack([step[:, 0], step[:, 0] * step[:, 1]])
        values = 2 * function(u) if symmetric else function(u) + function(u[:, ::-1])
        return values * step[:, 0] * slope.prod(axis=1)

    result = integrate.cubature(folded, [0, 0], [1, 1], rtol=0, atol=1e-10, max_subdivisions=400)
    if result.error > 1e-6:
        warnings.warn(f"an integral is good to {result.error:.1g} only", AccuracyWarning, 3)
    return float(result.estimate)
