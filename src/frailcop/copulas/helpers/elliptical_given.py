"""Conditional distributions of normal and Student vectors, at O(d) a row with few factors."""

import math
from typing import Any, Protocol

import numpy as np

from frailcop._core.checks import Array, Indices
from frailcop._numerics import log_odds, student
from frailcop._numerics.low_rank import LowRankInverse
from frailcop._numerics.student import cdf_logits, quantiles

BLOCK = 128  # components that are whitened together


class Correlations(Protocol):
    dim: int

    def block(self, indices: Indices) -> Array: ...

    def _across(self, first: Indices, second: Indices) -> Array:
        """The correlations of these components with those."""

    def _factors(self) -> tuple[Any, Array] | None:
        """Loadings, and the factors' covariance: they give all but the diagonal."""


def _solve(root: Any, x: Array) -> Array:
    from scipy.linalg import solve_triangular

    return np.asarray(solve_triangular(root, x.T, lower=True, check_finite=False).T)


def whiten(structure: Correlations, x: Array, inverse: bool = False) -> Array:
    """Each component's standardized error of prediction from the earlier ones, or the way back."""
    factors = structure._factors()
    if factors is None or structure.dim <= BLOCK:
        root = np.linalg.cholesky(structure.block(np.arange(structure.dim)))
        return x @ root.T if inverse else _solve(root, x)
    loadings, prior = factors
    out, means, spread = np.empty(x.shape), np.zeros((len(x), len(prior))), prior
    for low in range(0, structure.dim, BLOCK):  # Kalman's filter for the factors
        part = slice(low, low + BLOCK)
        rows = loadings[part].toarray() if hasattr(loadings, "toarray") else loadings[part]
        own = 1 - ((rows @ prior) * rows).sum(axis=1)
        root = np.linalg.cholesky(rows @ spread @ rows.T + np.diag(own))
        whitened = x[:, part] if inverse else _solve(root, x[:, part] - means @ rows.T)
        out[:, part] = whitened @ root.T + means @ rows.T if inverse else whitened
        gains = _solve(root, spread @ rows.T)
        means, spread = means + whitened @ gains.T, spread - gains @ gains.T
    return out


def transform(
    structure: Correlations, df: float, logits: Array, n_given: int, inverse: bool
) -> Array:
    """Given k components, the next one's error is a Student variable with df + k degrees."""
    out, dim = logits.copy(), structure.dim
    x = np.zeros(logits.shape)
    known = slice(n_given if inverse else dim)
    x[:, known] = quantiles(df, logits[:, known])
    whitened = whiten(structure, x)
    if df == math.inf and inverse:
        whitened[:, n_given:] = quantiles(df, logits[:, n_given:])
    elif df == math.inf:
        out[:, n_given:] = cdf_logits(df, whitened[:, n_given:])
    else:
        squares = df + (whitened[:, :n_given] ** 2).sum(axis=1)
        for k in range(n_given, dim):
            spread = np.sqrt(squares / (df + k))
            if inverse:
                whitened[:, k] = spread * quantiles(df + k, logits[:, k])
            else:
                out[:, k] = cdf_logits(df + k, whitened[:, k] / spread)
            squares += whitened[:, k] ** 2
    if inverse:
        out[:, n_given:] = cdf_logits(df, whiten(structure, whitened, True)[:, n_given:])
    return out


def draw_given(
    structure: Correlations,
    df: float,
    fixed: Indices,
    logits: Array,
    normals: Array,
    rng: np.random.Generator,
) -> Array:
    """Logits of whole rows. The residuals of plain ``normals`` are independent of the given."""
    x, links = quantiles(df, logits), structure._across(np.arange(structure.dim), fixed)
    root = np.linalg.cholesky(links[fixed])
    gains, whitened = _solve(root, links), _solve(root, x)
    normals -= _solve(root, normals[:, fixed]) @ gains.T
    if df < math.inf:
        squares = rng.chisquare(df + len(fixed), (len(normals), 1))
        normals *= np.sqrt((df + whitened @ whitened) / squares)
    out = cdf_logits(df, normals + gains @ whitened)
    twins, of = np.nonzero(abs(links) == 1)
    out[:, twins] = links[twins, of] * logits[of]
    return out


def density_slopes(structure: Correlations, df: float, u: Array) -> Array:
    x, factors = quantiles(df, log_odds.from_probability(u)), structure._factors()
    if factors is None:
        solved_x = np.linalg.solve(structure.block(np.arange(structure.dim)), x.T).T
    else:
        solved_x = LowRankInverse(*factors).solve(x)
    joint = student.weights(df, (x * solved_x).sum(axis=1, keepdims=True), structure.dim)
    slopes = x * student.weights(df, x * x) - joint * solved_x
    return np.asarray(slopes * np.exp(-student.log_densities(df, x * x)))
