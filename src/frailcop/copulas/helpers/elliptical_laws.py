"""Quantiles and box probabilities of standard normal and Student vectors.

Limits are logits. ``df`` is infinite for the normal distribution.
"""

import math
from typing import Protocol

import numpy as np
from scipy import special

from frailcop import _native
from frailcop._core.checks import Array, Indices
from frailcop._numerics import log_odds

MOST_ESTIMATED = 1000  # limited components, without one factor
SHIFTS = 8  # copies of the quasi-random points, whose scatter gives the error
MOST_WORK = 2**24  # points times components
LOG_SCIPY_REACH = -30.0  # Further out, the Student quantile of SciPy 1.15 stalls.


class Structure(Protocol):
    def block(self, indices: Indices) -> Array: ...

    def shared_loadings(self, indices: Indices) -> Array | None: ...


def log_sizes_at_logits(logits: Array, df: float) -> Array:
    """log |x| of the quantiles at these logits. x itself may be far past the doubles."""
    tails, log_tails = log_odds.to_probability(-abs(logits)), -log_odds.to_hazard(abs(logits))
    with np.errstate(divide="ignore"):
        if df == math.inf:
            return np.log(abs(special.ndtri_exp(log_tails)))
        sizes = np.log(abs(special.stdtrit(df, np.maximum(tails, 1e-14))))
    far = (log_tails < LOG_SCIPY_REACH) & (log_tails > -np.inf)
    found = np.empty(far.sum())
    _native.student_log_quantile(df, log_tails[far], found)
    sizes[far] = found
    return np.where(log_tails > -np.inf, np.where(tails < 0.5, sizes, -np.inf), np.inf)


def _truncated_normal(low: Array, high: Array, shares: Array | float) -> tuple[Array, Array]:
    """The log of the mass between the limits, and the quantiles of what lies between them."""
    with np.errstate(invalid="ignore", divide="ignore"):
        flip = low + high > 0
        before, through = special.log_ndtr(np.where(flip, [-high, -low], [low, high]))
        mass = np.where(before < through, through + np.log(-np.expm1(before - through)), -np.inf)
        level = np.logaddexp(before, mass + np.log(np.where(flip, 1 - shares, shares)))
    inner = np.clip(special.ndtri_exp(np.minimum(level, 0)), -1e100, 40)
    return mass, np.where(flip, -inner, inner)


def _ordered_root(matrix: Array, lower: Array, upper: Array) -> tuple[list[int], Array]:
    """A Cholesky factor that takes the least likely component first, given the earlier medians."""
    low, high = np.sign([lower, upper]) * np.exp(
        log_sizes_at_logits(np.array([lower, upper]), np.inf)
    )
    columns, order = np.zeros(matrix.shape), list[int]()
    means, variances = np.zeros(len(matrix)), np.ones(len(matrix))
    for step in range(len(matrix)):
        spreads = np.sqrt(np.maximum(variances, 1e-14))  # A singular matrix leaves none.
        masses, medians = _truncated_normal((low - means) / spreads, (high - means) / spreads, 0.5)
        masses[order] = np.inf
        order.append(k := int(np.argmin(masses)))
        if variances[k] > 1e-14:
            columns[:, step] = (matrix[k] - columns @ columns[k]) / spreads[k]
        columns[k, step] = spreads[k]
        means, variances = means + columns[:, step] * medians[k], variances - columns[:, step] ** 2
    return order, np.tril(columns[order])


def _log_weights(root: Array, lower: Array, upper: Array, df: float, points: Array) -> Array:
    """Each component is drawn within its limits, given the earlier ones; its mass is the weight."""
    logits = np.array([lower, upper])
    signs, sizes = np.sign(logits), log_sizes_at_logits(logits, df)
    width = log_odds.log_width(lower[0], upper[0])
    first = np.logaddexp(-log_odds.to_hazard(-lower[0]), width + np.log(points[0]))
    first -= np.logaddexp(-log_odds.to_hazard(upper[0]), width + np.log1p(-points[0]))
    size, log_radius = log_sizes_at_logits(first, df), np.zeros(points.shape[1])
    if df < math.inf:  # The radius comes second, so that it suits a first value far in the tail.
        squares = 2 * special.gammaincinv((df + 1) / 2, points[1])
        log_radius = (np.log(squares) - np.logaddexp(math.log(df), 2 * size)) / 2
    normals, logs = np.empty((len(root), points.shape[1])), np.full(points.shape[1], width)
    normals[0] = np.sign(first) * np.exp(size + log_radius)
    for k in range(1, len(root)):
        with np.errstate(over="ignore"):
            limits = signs[:, k, None] * np.exp(sizes[:, k, None] + log_radius)
            low, high = (limits - root[k, :k] @ normals[:k]) / root[k, k]
        mass, normals[k] = _truncated_normal(low, high, points[k + (df < math.inf)])
        logs += mass
    return logs


def estimate_log_box(matrix: Array, lower: Array, upper: Array, df: float) -> tuple[float, float]:
    """The log of the probability and its relative error, by Genz's separation of variables.

    The points are fixed, so the result is repeatable. They double until three standard errors are
    below 1e-5, and below 1e-3 of the result.
    """
    from scipy.stats import qmc

    order, root = _ordered_root(matrix, lower, upper)
    rng, count = np.random.default_rng(0), len(matrix) + 1
    engine, shifts = qmc.Sobol(count, rng=rng), rng.integers(2**30, size=(SHIFTS, count, 1))
    sums, step = np.full(SHIFTS, -np.inf), 2**8
    while True:
        digits = (engine.random(step).T * 2**30).astype(np.int64)
        points = np.hstack(((digits ^ shifts) + 0.5) / 2**30)
        logs = _log_weights(root, lower[order], upper[order], df, points).reshape(SHIFTS, step)
        sums = np.logaddexp(sums, np.logaddexp.reduce(logs, axis=1))
        used, top = engine.num_generated, np.logaddexp.reduce(sums) - math.log(SHIFTS)
        value = float(top - math.log(used))
        error = 3 * np.exp(sums - top).std(ddof=1) / math.sqrt(SHIFTS) if top > -np.inf else 1.0
        done = error < 1e-3 and error * math.exp(value) < 1e-5
        if done or SHIFTS * used * max(count, 16) >= MOST_WORK or top == -np.inf:
            return value, float(error)
        step = used


def log_box(structure: Structure, df: float, logits: Array, *_: int) -> tuple[float, float]:
    """The logs of the probability and of its error, from the lower and the upper limits."""
    limits = logits.reshape(2, -1)
    active = np.flatnonzero(np.isfinite(limits).any(axis=0))
    lower, upper, error = limits[0, active], limits[1, active], 1e-11
    if len(active) < 2:
        value = float(log_odds.log_width(lower, upper).sum())
    elif (loadings := structure.shared_loadings(active)) is not None:
        value = _native.one_factor_log_box(loadings, lower, upper, df)
    elif len(active) > MOST_ESTIMATED:
        raise ValueError(
            f"without one factor, a probability may limit {MOST_ESTIMATED:,} components "
            f"at most, got {len(active):,}; estimate it from rvs instead"
        )
    else:
        value, estimated = estimate_log_box(structure.block(active), lower, upper, df)
        # Three digits are what this method promises, so only a larger error is reported.
        error = estimated if estimated > 1e-3 else error
    return value, value + math.log(error)
