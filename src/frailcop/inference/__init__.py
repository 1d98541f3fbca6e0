"""Estimation, with its uncertainty, and checks of fitted models."""

from typing import TYPE_CHECKING

from frailcop._runtime import lazy
from frailcop.inference.data import empirical_copula, pseudo_observations
from frailcop.inference.diagnostics import Bootstrap, Comparison, GoodnessOfFit, compare
from frailcop.inference.fitting import fit, fit_lifetimes
from frailcop.inference.moments import diagonal_moments
from frailcop.inference.pickands import estimate_pickands
from frailcop.inference.result import FitResult
from frailcop.inference.shock_likelihood import log_likelihood

__all__ = [
    "Bootstrap",
    "Comparison",
    "FitResult",
    "GoodnessOfFit",
    "compare",
    "diagonal_moments",
    "empirical_copula",
    "estimate_pickands",
    "fit",
    "fit_lifetimes",
    "log_likelihood",
    "pseudo_observations",
]

if not TYPE_CHECKING:
    __getattr__ = lazy.attribute_loader(__name__, {})
