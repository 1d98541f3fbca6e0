"""Conditional distributions of mixtures: what is given reweighs the parts."""

from collections.abc import Sequence

import numpy as np

from frailcop._core.checks import Array, Indices
from frailcop._numerics import log_odds
from frailcop.copulas.base import Copula
from frailcop.copulas.base.conditional import Evidence, evidence

Parts = Sequence[tuple[float, Copula]]


def weigh(parts: Parts, fixed: Indices, logits: Array) -> tuple[Evidence, Array]:
    """Also the parts' log posterior weights. One that can cause a tie outweighs any that cannot."""
    dimensions, logs = np.array([evidence(part, fixed, logits) for _, part in parts]).T
    least = dimensions.min(initial=len(fixed), where=logs > -np.inf)
    logs = np.where(dimensions == least, logs + np.log([weight for weight, _ in parts]), -np.inf)
    total = np.logaddexp.reduce(logs)
    return Evidence(int(least), total), logs - (total if total > -np.inf else 0)


def draw_given(
    parts: Parts, fixed: Indices, logits: Array, size: int, rng: np.random.Generator
) -> Array:
    weights = np.exp(weigh(parts, fixed, logits)[1])
    chosen = rng.choice(len(parts), size, p=weights / weights.sum())
    out = np.empty((size, parts[0][1].dim - len(fixed)))
    for index, count in enumerate(np.bincount(chosen)):
        if count:
            out[chosen == index] = parts[index][1]._draw_given(fixed, logits, count, rng)
    return out


def _last(copulas: Sequence[Copula], known: Array, last: Array, inverse: bool) -> Array:
    rows = np.c_[known, last]
    return np.array([part._transform(rows, known.shape[1], inverse)[:, -1] for part in copulas])


def _mixed(log_weights: Array, logits: Array) -> Array:
    below, above = (
        np.logaddexp.reduce(log_weights - log_odds.to_hazard(side * logits)) for side in (-1, 1)
    )
    return np.asarray(below - above)


def _quantiles(copulas: Sequence[Copula], log_weights: Array, known: Array, goal: Array) -> Array:
    """The mixture's lies between those of its parts."""
    from scipy.optimize.elementwise import find_root

    def excess(x: Array, rows: Indices) -> Array:
        found = _mixed(log_weights[:, rows], _last(copulas, known[rows], x, False))
        return np.arctan(found - goal[rows])

    own, rows = _last(copulas, known, goal, True), np.arange(len(goal))
    ends = own.min(axis=0), own.max(axis=0)
    found = find_root(excess, ends, args=(rows,), tolerances={"xatol": 1e-14, "fatol": 1e-15})
    nearer = np.where(abs(found.f_bracket[0]) < abs(found.f_bracket[1]), *found.bracket)
    return np.where(found.success, found.x, nearer)


def transform(parts: Parts, logits: Array, n_given: int, inverse: bool) -> Array:
    out, prior = logits.copy(), np.log([[weight] for weight, _ in parts])
    values = out if inverse else logits
    for k in range(n_given, logits.shape[1] if len(logits) else 0):
        known = values[:, :k]
        logs = prior + [part.marginal(range(k))._logpdf_at_logits(known) for _, part in parts]
        logs = np.where(np.isneginf(logs).all(axis=0), prior, logs)
        copulas = [part.marginal(range(k + 1)) for _, part in parts]
        if inverse:
            out[:, k] = _quantiles(copulas, logs, known, logits[:, k])
        else:
            out[:, k] = _mixed(logs, _last(copulas, known, logits[:, k], False))
    return out
