"""Estimation, with its uncertainty, and checks of fitted models."""

from typing import TYPE_CHECKING

from frailcop._runtime import lazy

if TYPE_CHECKING:
    from frailcop.inference.data import empirical_copula as empirical_copula
    from frailcop.inference.data import pseudo_observations as pseudo_observations
    from frailcop.inference.diagnostics import Bootstrap as Bootstrap
    from frailcop.inference.diagnostics import Comparison as Comparison
    from frailcop.inference.diagnostics import GoodnessOfFit as GoodnessOfFit
    from frailcop.inference.diagnostics import compare as compare
    from frailcop.inference.fitting import fit as fit
    from frailcop.inference.fitting import fit_lifetimes as fit_lifetimes
    from frailcop.inference.moments import diagonal_moments as diagonal_moments
    from frailcop.inference.pickands import estimate_pickands as estimate_pickands
    from frailcop.inference.result import FitResult as FitResult
    from frailcop.inference.shock_likelihood import log_likelihood as log_likelihood
else:
    __getattr__, __dir__, __all__ = lazy.exports(
        __name__,
        {
            "Bootstrap": "diagnostics",
            "Comparison": "diagnostics",
            "FitResult": "result",
            "GoodnessOfFit": "diagnostics",
            "compare": "diagnostics",
            "diagonal_moments": "moments",
            "empirical_copula": "data",
            "estimate_pickands": "pickands",
            "fit": "fitting",
            "fit_lifetimes": "fitting",
            "log_likelihood": "shock_likelihood",
            "pseudo_observations": "data",
        },
    )
