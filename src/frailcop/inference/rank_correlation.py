"""Estimation by inverting Kendall's τ or Spearman's ρ."""

import itertools
from typing import Any

import numpy as np

from frailcop import _native
from frailcop._core.checks import Array
from frailcop._core.free_parameters import FreeParameters
from frailcop.inference.likelihood import mean_above, rank_corrected
from frailcop.inference.optimum import Optimum, maximize, sandwich

MOST_PAIRS = 2000


def _pairs(dim: int) -> list[tuple[int, int]]:
    """All pairs or, in high dimension, each component with its nearest successors on a ring."""
    if dim * (dim - 1) // 2 <= MOST_PAIRS:
        return list(itertools.combinations(range(dim), 2))
    return [(k, (k + lag) % dim) for lag in range(1, 2 + MOST_PAIRS // dim) for k in range(dim)]


def _tau_terms(u: Array, pairs: list[tuple[int, int]]) -> Any:
    """For each pair: τ with the usual correction for ties, and each row's influence on it."""
    size, balance = len(u), np.empty(len(u))
    columns = [np.unique(column, return_inverse=True, return_counts=True)[1:] for column in u.T]
    codes = [code.astype(np.uintp) for code, _ in columns]
    untied = [size * size - float(counts @ counts) for _, counts in columns]
    for i, j in pairs:
        _native.concordance(codes[i], codes[j], balance)
        shares = balance * size / np.sqrt(untied[i] * untied[j])
        yield shares.mean(), 2 * (shares - shares.mean())


def _rho_terms(u: Array, pairs: list[tuple[int, int]]) -> Any:
    scores = (u - u.mean(axis=0)) / u.std(axis=0)
    for i, j in pairs:
        products = scores[:, i] * scores[:, j]
        through_ranks = mean_above(u[:, i], scores[:, j]) + mean_above(u[:, j], scores[:, i])
        yield products.mean(), products + np.sqrt(12) * through_ranks


def by_rank_correlation(free: FreeParameters[Any], u: Array, method: str) -> Optimum:
    """The mean over pairs of the model's measure is matched to that of the data."""
    if len(free.names) > 1:
        raise ValueError(
            f'method="{method}" finds one parameter, but {free.names} are free; fix the others, '
            'or use method="distance"'
        )
    pairs, observed, influence = _pairs(u.shape[1]), 0.0, np.zeros(len(u))
    for value, effect in (_tau_terms if method == "tau" else _rho_terms)(u, pairs):
        observed, influence = observed + value / len(pairs), influence + effect / len(pairs)

    def errors(point: Array) -> Array:
        copula = free.at(point)
        measure = copula.kendall_tau() if method == "tau" else copula.spearman_rho()
        mean = measure[tuple(np.transpose(pairs))].mean() if np.ndim(measure) else measure
        return np.array([mean - observed])

    point, converged, message = free.least_squares(errors, method, 1e-4)
    if converged and abs(errors(point)[0]) > 1e-5:
        message += f", as the data's {method} of {observed:.4g} is out of the family's reach"
    slope = free.jacobian(errors, point, 1e-4)
    return Optimum(point, sandwich(slope**2, influence[:, None] * slope), converged, message)


def _nearest_correlation(matrix: Array) -> Array:
    values, vectors = np.linalg.eigh(matrix)
    repaired = (vectors * np.maximum(values, 1e-6)) @ vectors.T
    return repaired / np.outer(*[np.sqrt(repaired.diagonal())] * 2)


def by_pairwise_tau(free: FreeParameters[Any], u: Array) -> Optimum:
    """A correlation matrix as sin(πτ/2), and then any degrees of freedom by pseudo-likelihood."""
    dim = u.shape[1]
    pairs = list(itertools.combinations(range(dim), 2))
    if free.names[: len(pairs)] != [f"corr_{i}_{j}" for i, j in pairs]:
        raise ValueError('method="tau" estimates all correlations; to fix some, use method="mpl"')
    taus, effects = map(np.array, zip(*_tau_terms(u, pairs), strict=True))
    matrix = np.zeros((dim, dim))
    matrix[np.triu_indices(dim, 1)] = np.sin(np.pi / 2 * taus)
    matrix += matrix.T + np.eye(dim)
    converged, message = True, "it converged"
    if np.linalg.eigvalsh(matrix)[0] < 1e-6:
        matrix = _nearest_correlation(matrix)
        message += ", after the matrix was moved to the boundary of the positive definite ones"
    point = free.start.copy()
    point[: len(pairs)] = np.arcsinh(matrix[np.triu_indices(dim, 1)])
    influence = effects.T * (np.pi / 2 * np.cos(np.pi / 2 * taus) / np.cosh(point[: len(pairs)]))
    if len(point) > len(pairs):
        tail = FreeParameters(
            free.at(point), free.names[:-1], {"df": (free.low[-1], free.high[-1])}
        )
        best, converged, ending = maximize(tail, lambda x: float(tail.at(x).logpdf(u).sum()), "")
        message = message if ending == "it converged" else ending
        point[-1] = best[0]
        scores = free.jacobian(lambda x: free.at(x).logpdf(u), point)
        information = scores[:, -1] @ scores / len(u)
        own = rank_corrected(free.at(point), u, scores[:, -1:])[:, 0] - influence @ information[:-1]
        influence = np.c_[influence, own / max(information[-1], 1e-100)]
    return Optimum(point, sandwich(np.eye(len(point)), influence), converged, message)
