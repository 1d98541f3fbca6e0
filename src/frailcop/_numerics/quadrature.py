"""Integrals of vectorized functions, for quantities that are computed once for each model."""

import warnings
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from frailcop._core.checks import AccuracyWarning, Array


def gauss_panels(edges: Array, order: int = 16) -> tuple[Array, Array]:
    """Nodes and weights of the Gauss–Legendre rule on each panel."""
    from scipy.special import roots_legendre

    nodes, weights = roots_legendre(order)
    half = 0.5 * np.diff(edges)[:, None]
    return (edges[:-1, None] + half * (1 + nodes)).ravel(), (half * weights).ravel()


def condensed(
    x: Array, weights: Array, opens: NDArray[np.bool_], order: int
) -> tuple[Array, Array]:
    """Replaces each panel of a positive rule by its Gauss rule, if that has fewer nodes.

    ``x`` ascends, and ``opens`` marks the first node of each panel.
    """
    sizes = np.diff(np.flatnonzero(opens), append=len(x))
    long = np.repeat(sizes > order, sizes)
    if not long.any():
        return x, weights
    sizes = sizes[sizes > order]
    starts, panels = np.cumsum(sizes) - sizes, np.repeat(np.arange(len(sizes)), sizes)
    origins, masses = x[long][starts], np.add.reduceat(weights[long], starts)
    offsets, matrices = x[long] - origins[panels], np.zeros((len(sizes), order + 1, order))
    before, now = 0.0, np.sqrt(weights[long] / masses[panels])
    for k in range(order):  # Lanczos's recursion
        matrices[:, k, k] = np.add.reduceat(offsets * now**2, starts)
        following = (offsets - matrices[panels, k, k]) * now - before
        matrices[:, k + 1, k] = np.sqrt(np.add.reduceat(following**2, starts))
        norms = matrices[panels, k + 1, k]
        before, now = norms * now, following / np.maximum(norms, 1e-150)
    nodes, vectors = np.linalg.eigh(matrices[:, :order])
    x = np.r_[x[~long], (origins[:, None] + nodes).ravel()]
    weights = np.r_[weights[~long], (masses[:, None] * vectors[:, 0] ** 2).ravel()]
    return np.sort(x), weights[np.argsort(x)]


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
    """The integral of a function of (n, 2) points that may bend sharply at the diagonal.

    It is good to about 1e-9, or to 1e-6 if the function has other kinks too.
    """

    def folded(x: Array) -> Array:
        # The smooth step gathers nodes at the edges of the triangle.
        step, slope = x * x * (3 - 2 * x), 6 * x * (1 - x)
        u = np.column_stack([step[:, 0], step[:, 0] * step[:, 1]])
        values = 2 * function(u) if symmetric else function(u) + function(u[:, ::-1])
        return values * step[:, 0] * slope.prod(axis=1)

    nodes, weights = gauss_panels(np.array([0.0, 1.0]), 5)
    offsets = np.stack(np.meshgrid(nodes, nodes), axis=-1).reshape(-1, 2)
    quarters = np.array([[0, 0], [0, 1], [1, 0], [1, 1]])

    def rule(corners: Array, side: float) -> Array:
        values = folded((corners[:, None] + side * offsets).reshape(-1, 2))
        return values.reshape(len(corners), -1) @ np.outer(weights, weights).ravel() * side**2

    corners, side, total = quarters / 2, 0.5, 0.0
    whole = rule(corners, side)
    for _ in range(12):
        side /= 2
        corners = (corners[:, None] + side * quarters).reshape(-1, 2)
        parts = rule(corners, side)
        errors = abs(parts.reshape(-1, 4).sum(axis=1) - whole)
        # Only the worst cells are split again, which bounds the work along kinks.
        limit = max(1e-11, np.sort(errors)[-20:][0] * (len(errors) > 20))
        unfinished = np.repeat(errors > limit, 4)
        total += parts[~unfinished].sum()
        corners, whole = corners[unfinished], parts[unfinished]
        if not len(corners):
            break
    return float(total + whole.sum())


def concordance(first: Callable[[Array], Array], second: Callable[[Array], Array]) -> float:
    """4 ∫ C₁ dC₂ − 1 from the two cdfs alone, to about 1e-5.

    Checkerboards of three sizes are extrapolated; a singular part leaves an error in 1/n.
    """
    levels = np.sin(np.linspace(0, np.pi / 2, 257)) ** 2
    grid = np.stack(np.meshgrid(levels, levels), axis=-1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AccuracyWarning)  # Absolute accuracy is enough here.
        heights, cumulative = first(grid), second(grid)
    sums = []
    for step in (4, 2, 1):
        corners, masses = heights[::step, ::step], cumulative[::step, ::step]
        means = (corners[1:, 1:] + corners[1:, :-1] + corners[:-1, 1:] + corners[:-1, :-1]) / 4
        sums.append((means * np.diff(np.diff(masses, axis=0), axis=1)).sum())
    return float(4 * (sums[0] - 6 * sums[1] + 8 * sums[2]) / 3 - 1)
