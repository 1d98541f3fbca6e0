"""Estimation by inverting Kendall's τ or Spearman's ρ."""

from typing import Any

import numpy as np

from frailcop import _native
from frailcop._core.checks import Array, brief
from frailcop.inference.data import some_pairs
from frailcop.inference.search.covariance import mean_above, solved
from frailcop.inference.search.optimum import Optimum, least_squares
from frailcop.inference.search.parameters import FreeParameters


def tau_terms(u: Array, pairs: list[tuple[int, int]]) -> Any:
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
            f'method="{method}" finds one parameter, but {brief(free.names)} are free; fix the '
            'others, or use method="distance"'
        )
    pairs, observed, influence = some_pairs(u.shape[1]), 0.0, np.zeros(len(u))
    for value, effect in (tau_terms if method == "tau" else _rho_terms)(u, pairs):
        observed, influence = observed + value / len(pairs), influence + effect / len(pairs)

    def errors(point: Array) -> Array:
        copula = free.at(point)
        measure = copula.kendall_tau() if method == "tau" else copula.spearman_rho()
        mean = measure[tuple(np.transpose(pairs))].mean() if np.ndim(measure) else measure
        return np.array([mean - observed])

    best = least_squares(free, errors, method, 1e-4)
    if best.converged and abs(errors(best.point)[0]) > 1e-5:
        best.message += f", as the data's {method} of {observed:.4g} is out of the family's reach"
    slope = free.jacobian(errors, best.point, 1e-4)
    return best.with_influence(lambda: solved(slope**2, influence[:, None] * slope))
