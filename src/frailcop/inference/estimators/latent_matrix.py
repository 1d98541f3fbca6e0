"""A whole correlation matrix: by Fisher's scoring in closed form, or from each pair's τ."""

import functools
import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from frailcop._core.checks import Array
from frailcop.copulas.base import Copula
from frailcop.copulas.base.protocols import latent_of
from frailcop.inference.estimators.latent import (
    DF_STEP,
    SAME_AS_NORMAL,
    Quantiles,
    Rows,
    terms_between,
)
from frailcop.inference.estimators.rank_correlation import tau_terms
from frailcop.inference.search.covariance import Influence, weighted
from frailcop.inference.search.optimizer import Objective, Search, maximize
from frailcop.inference.search.optimum import Optimum, conclude
from frailcop.inference.search.parameters import FreeParameters, InvalidModel

LEAST_EIGENVALUE = 1e-6
REPAIRED = ", after the matrix was moved away from the singular ones"


def frees_whole_matrix(free: FreeParameters[Any]) -> bool:
    latent, dim = latent_of(free.model), free.model.dim
    count = dim * (dim - 1) // 2
    return (
        latent is not None
        and latent.matrix is not None
        and len(free.names) - ("df" in free.names) == count
        and bool((free.high[:count] - free.low[:count] == 2).all())
    )


def _unit_diagonal(matrix: Array) -> Array:
    return matrix / np.outer(*[np.sqrt(matrix.diagonal())] * 2)


def repaired(matrix: Array, u: Array) -> Array | None:
    """None if the matrix of pairwise estimates is fine as it is.

    Their errors can leave a direction with next to no variance, which ruins the likelihood. Such a
    direction gets the variance that the normal scores have in it.
    """
    values, vectors = np.linalg.eigh(matrix)
    scores = Quantiles(u)(math.inf)[0]
    seen = np.maximum((scores / scores.std(axis=0) @ vectors).var(axis=0), LEAST_EIGENVALUE)
    if (values > seen / 4).all():
        return None
    return _unit_diagonal((vectors * np.maximum(values, seen)) @ vectors.T)


def _rows(matrix: Array, df: float, quantiles: Quantiles) -> Rows:
    root, (x, margins) = np.linalg.cholesky(matrix), quantiles(df)
    inverse = np.linalg.inv(matrix)
    rows = Rows.of(df, x, margins, x @ inverse, 2 * np.log(root.diagonal()).sum())
    return rows._replace(inverse=inverse)


def _multipliers(matrix: Array, df: float, diagonals: Array, traces: Any) -> tuple[Array, Any]:
    """Λ and c that give G + RΛR + c·R a zero diagonal, for each G with that diagonal and tr R⁻¹G.

    Times (df + d + 2) / (df + d), that is the inverse information applied to the slope of G.
    """
    found = np.linalg.solve(matrix * matrix + 1 / df, -(diagonals.T + traces / df)).T
    return found, (traces + found.sum(axis=-1)) / df


def _best_matrix(start: Array, df: float, quantiles: Quantiles) -> tuple[Array, Rows, Search]:
    """The search is over all entries of the matrix, and a step keeps its diagonal at one."""
    dim = len(start)

    @functools.lru_cache(1)
    def at(key: bytes) -> tuple[Array, Rows]:
        entries = np.frombuffer(key).reshape(dim, dim)
        matrix = _unit_diagonal((entries + entries.T) / 2)
        try:
            return matrix, _rows(matrix, df, quantiles)
        except np.linalg.LinAlgError:
            raise InvalidModel("the matrix is not positive definite") from None

    def scoring_step(point: Array) -> tuple[Array, float]:
        matrix, rows = at(point.tobytes())
        weights = rows.weights * quantiles.shares
        gap = (rows.x.T * weights) @ rows.x / len(rows.x) - matrix
        trace = np.mean(weights * rows.squares) - dim
        diagonal, common = _multipliers(matrix, df, gap.diagonal(), trace)
        step = (gap + (matrix * diagonal) @ matrix + common * matrix) * (1 + 2 / (df + dim))
        gain = len(rows.x) / 4 * np.vdot(rows.inverse @ gap, step @ rows.inverse)
        return step.ravel(), float(gain)

    objective = Objective(
        lambda point: float(at(point.tobytes())[1].logs @ quantiles.shares),
        (np.full(dim**2, -np.inf), np.full(dim**2, np.inf)),
        newton=scoring_step,
        precision=1e-13 * quantiles(df)[0].size,
    )
    search = maximize(objective, start.ravel())
    return *at(search.point.tobytes()), search


def _correlation_influence(matrix: Array, rows: Rows, u: Array, shares: Array) -> Iterator[Array]:
    """At a known df, for each row of the upper triangle."""
    x, w, dim = rows.x, rows.weights, len(matrix)
    sides, common = rows.rank_effects(u, shares)
    traces = w * rows.squares + 2 * sides.sum(axis=1) + dim * common
    diagonals = w[:, None] * x * x + 2 * sides + common[:, None]
    multipliers, more = _multipliers(matrix, rows.df, diagonals, traces)
    for a in range(dim - 1):
        later = slice(a + 1, None)
        factors = sides[:, later] + (sides[:, a] + common + more)[:, None]
        terms = (w * x[:, a])[:, None] * x[:, later] + factors * matrix[a, later]
        terms += multipliers @ (matrix[:, a, None] * matrix[:, later])
        yield terms * (1 + 2 / (rows.df + dim))


def _best_df(free: FreeParameters[Any], loglik: Callable[[float], float]) -> tuple[float, Any]:
    """The given one, unless it is free; and why its search has not converged, if it has not."""
    if "df" not in free.names:
        return float(latent_of(free.model).df), None  # type: ignore[union-attr]
    low, high = free.box[0][-1:], free.box[1][-1:]
    start = np.clip(min(free.start[-1], 4.0), low, high)  # Further out the likelihood is flat.
    objective = Objective(lambda x: loglik(math.sinh(x[0])), (low, high), step=1e-3)
    search = maximize(objective, start)
    normal = search.point > high - 3 and objective(high) > search.value - SAME_AS_NORMAL
    return math.sinh((high if normal else search.point)[0]), search.failure


def _optimum(
    free: FreeParameters[Any],
    matrix: Array,
    rows: Rows,
    blocks: Callable[[], Iterator[Array]],
    failure: str | None,
    shares: Array,
) -> Optimum:
    values = np.r_[matrix[np.triu_indices(len(matrix), 1)], rows.df][: len(free.names)]
    point, loglik = np.clip(free.encode(values), *free.box), float(rows.logs @ shares)
    best = conclude(free, Search(point, loglik, failure), free.at_ends(point))
    best.loglik, best.cov = (
        loglik,
        Influence(lambda: (weighted(x, shares) for x in blocks()), 1 / free.slopes(point)),
    )
    return best


def _neighbours(df: float) -> list[float]:
    return [max(df * (1 - DF_STEP), 0.2), min(df * (1 + DF_STEP), 1e7)]


def _bend(low: Copula, high: Copula, rows: Rows, u: Array, shares: Array) -> float:
    """The curvature of the mean log-density, in units of the step from one to the other."""
    return max(
        4 * float(np.mean(shares * (2 * rows.logs - low.logpdf(u) - high.logpdf(u)))), 1e-100
    )


def by_matrix_likelihood(free: FreeParameters[Any], u: Array, shares: Array) -> Optimum:
    """Any degrees of freedom come from the profile of the likelihood."""
    quantiles = Quantiles(u, shares)
    scores = quantiles(math.inf)[0]
    matrix = _unit_diagonal((shares * scores.T) @ scores)
    if np.linalg.eigvalsh(matrix)[0] < 1e-11:
        raise ValueError(
            "the columns' normal scores are linearly dependent, so the likelihood has no maximum; "
            'use method="tau", or a factor structure'
        )

    def profile(df: float) -> float:
        nonlocal matrix
        matrix, _, search = _best_matrix(matrix, df, quantiles)
        return search.value

    df, failure = _best_df(free, profile)
    matrix, rows, search = _best_matrix(matrix, df, quantiles)

    def blocks() -> Iterator[Array]:
        if "df" not in free.names:
            yield from _correlation_influence(matrix, rows, u, shares)
            return
        low, high = (
            free.model.with_params(corr=_best_matrix(matrix, near, quantiles)[0], df=near)
            for near in _neighbours(df)
        )
        own = terms_between(low, high, u, shares)[1][:, None] / _bend(low, high, rows, u, shares)
        for a, block in enumerate(_correlation_influence(matrix, rows, u, shares)):
            yield block + own * (high.corr - low.corr)[a, a + 1 :]
        yield own * (high.df - low.df)

    return _optimum(free, matrix, rows, blocks, failure or search.failure, shares)


def by_pairwise_tau(free: FreeParameters[Any], u: Array) -> Optimum:
    """The correlations are sin(πτ/2), and any degrees of freedom come from the likelihood."""
    dim, quantiles = u.shape[1], Quantiles(u)
    upper = np.triu_indices(dim, 1)
    taus, effects = map(
        np.array, zip(*tau_terms(u, list(itertools.combinations(range(dim), 2))), strict=True)
    )
    matrix = np.eye(dim)
    matrix[upper] = matrix[upper[::-1]] = np.sin(np.pi / 2 * taus)
    mended = repaired(matrix, u)
    matrix = matrix if mended is None else mended
    df, failure = _best_df(free, lambda df: float(_rows(matrix, df, quantiles).logs.sum()))
    rows = _rows(matrix, df, quantiles)

    def blocks() -> Iterator[Array]:
        yield (influence := effects.T * (np.pi / 2 * np.cos(np.pi / 2 * taus)))
        if "df" in free.names:
            low, high = (free.model.with_params(corr=matrix, df=near) for near in _neighbours(df))
            changes, terms = terms_between(low, high, u, quantiles.shares)
            bend = _bend(low, high, rows, u, quantiles.shares)
            shared = (rows.solved_x.T * (rows.weights * changes)) @ rows.solved_x / len(u)
            terms -= influence @ (shared - changes.mean() * rows.inverse)[upper]
            yield terms[:, None] * (high.df - low.df) / bend

    optimum = _optimum(free, matrix, rows, blocks, failure, quantiles.shares)
    if mended is not None:
        optimum.message += REPAIRED
    return optimum
