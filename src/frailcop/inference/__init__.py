"""Estimation, with its uncertainty, and checks of fitted models."""

from typing import TYPE_CHECKING

from frailcop._runtime import lazy

if TYPE_CHECKING:
    from frailcop.inference.assumptions import HypothesisTest as HypothesisTest
    from frailcop.inference.assumptions import exchangeability_test as exchangeability_test
    from frailcop.inference.assumptions import extreme_value_test as extreme_value_test
    from frailcop.inference.comparison import Comparison as Comparison
    from frailcop.inference.comparison import compare as compare
    from frailcop.inference.data import empirical_copula as empirical_copula
    from frailcop.inference.data import pseudo_observations as pseudo_observations
    from frailcop.inference.diagnostics import Bootstrap as Bootstrap
    from frailcop.inference.diagnostics import GoodnessOfFit as GoodnessOfFit
    from frailcop.inference.fitting import fit as fit
    from frailcop.inference.fitting import fit_lifetimes as fit_lifetimes
    from frailcop.inference.joint_fit import JointFit as JointFit
    from frailcop.inference.moments import diagonal_moments as diagonal_moments
    from frailcop.inference.pickands import estimate_pickands as estimate_pickands
    from frailcop.inference.result import FitResult as FitResult
    from frailcop.inference.selection import select as select
    from frailcop.inference.shock_likelihood import log_likelihood as log_likelihood
else:
    __getattr__, __dir__, __all__ = lazy.exports(
        __name__,
        {
            "Bootstrap": "diagnostics",
            "Comparison": "comparison",
            "FitResult": "result",
            "GoodnessOfFit": "diagnostics",
            "compare": "comparison",
            "HypothesisTest": "assumptions",
            "JointFit": "joint_fit",
            "exchangeability_test": "assumptions",
            "extreme_value_test": "assumptions",
            "select": "selection",
            "diagonal_moments": "moments",
            "empirical_copula": "data",
            "estimate_pickands": "pickands",
            "fit": "fitting",
            "fit_lifetimes": "fitting",
            "log_likelihood": "shock_likelihood",
            "pseudo_observations": "data",
        },
    )
