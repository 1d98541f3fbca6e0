"""Estimation, with its uncertainty, and checks of fitted models."""

from frailcop.inference.checks import Bootstrap, Comparison, GoodnessOfFit, compare
from frailcop.inference.data import empirical_copula, pseudo_observations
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
