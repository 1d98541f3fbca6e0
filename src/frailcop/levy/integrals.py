"""Integrals over a Lévy measure and over score distributions."""

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import expit

from frailcop._core.checks import AccuracyWarning, Array
from frailcop._numerics.margins import Distribution
from frailcop._numerics.quadrature import integral, over_unit_square
from frailcop.bernstein import BernsteinFunction, FixedJumps, ParetoJumps
from frailcop.copulas.base import Copula

REACH = 90.0  # in the log of the jump size, to each side of where the integrand changes


def over_jumps(
    psi: BernsteinFunction, function: Callable[[Array], Array], log_scale: float
) -> float:
    """∫ function(z) ν(dz), for a non-negative function that changes near z = exp(log_scale)."""
    terms = [(weight, term) for weight, term in psi._weighted_terms() if weight]
    atoms = sum(w * function(np.array([t.size]))[0] for w, t in terms if isinstance(t, FixedJumps))

    def integrand(log_z: Array) -> Array:
        z = np.exp(log_z)
        return function(z) * (z * psi.levy_density(z))

    low, high = max(min(log_scale, 0) - REACH, -330), min(max(log_scale, 0) + REACH, 330)
    starts = [math.log(term.scale) for _, term in terms if isinstance(term, ParetoJumps)]
    edges = np.unique(np.clip(np.r_[np.arange(low, high + 3, 3), starts, log_scale], low, high))
    total = integral(integrand, edges, 1e-12 * integrand(np.arange(low, high, 0.25)).max() + 1e-300)
    for end, inner in integrand(np.array([low, low + 1, high, high - 1])).reshape(2, 2):
        if 0 < end < inner:  # Further out, the integrand is a power.
            total += end / math.log(inner / end)
    return float(atoms + total)


def quiet_cdf(copula: Copula, u: Array) -> Array:
    """Under an integral, the absolute accuracy of a survival copula is enough."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AccuracyWarning)
        return copula.cdf(u)


def score_rule(margin: Any) -> tuple[Array, Array]:
    """Nodes and weights for expectations: the trapezoidal rule in the logit of the tail."""
    t = np.arange(-6.3, 4.5, 0.01)
    logits = np.sinh(t)
    scores = Distribution(margin).exceeded_with(logits)
    weights = 0.01 * np.cosh(t) * expit(logits) * expit(-logits)
    return scores[np.isfinite(scores)], weights[np.isfinite(scores)]


def excess_over_independence(
    tails: Copula, margins: tuple[Any, Any], mixed_derivative: Callable[[Array], Array]
) -> float:
    """E f(W₁, W₂) less its value for independent scores, by Hoeffding's formula.

    ``tails`` is the copula of the scores' survival probabilities.
    """

    def integrand(x: Array) -> Array:
        logits, stretch = np.sinh(9 * (x - 0.5)), 9 * np.cosh(9 * (x - 0.5))
        pairs = zip(margins, logits.T, strict=True)
        scores = np.column_stack([Distribution(margin).exceeded_with(t) for margin, t in pairs])
        with np.errstate(all="ignore"):
            heights = np.column_stack([m.pdf(w) for m, w in zip(margins, scores.T, strict=True)])
            u = expit(logits)
            lengths = (stretch * u * expit(-logits) / heights).prod(axis=1)
            values = (quiet_cdf(tails, u) - u.prod(axis=1)) * mixed_derivative(scores) * lengths
        return np.where(np.isfinite(values) & (logits.max(axis=1) < 30), values, 0)

    return over_unit_square(integrand, symmetric=False)
