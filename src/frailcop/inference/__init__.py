"""Estimation, with its uncertainty, and checks of fitted models.

The entry points, the checks of the data and the results lie in this folder. `estimators` has the
methods, `search` the optimizer that they share, and `validation` the checks of a fit.
"""

from typing import TYPE_CHECKING

from frailcop._runtime import lazy

if TYPE_CHECKING:
    from frailcop.inference.data import empirical_copula as empirical_copula
    from frailcop.inference.data import pseudo_observations as pseudo_observations
    from frailcop.inference.estimators.moments import diagonal_moments as diagonal_moments
    from frailcop.inference.estimators.pickands import estimate_pickands as estimate_pickands
    from frailcop.inference.estimators.shock_likelihood import log_likelihood as log_likelihood
    from frailcop.inference.fitting import fit as fit
    from frailcop.inference.fitting import fit_lifetimes as fit_lifetimes
    from frailcop.inference.joint_fit import JointFit as JointFit
    from frailcop.inference.result import FitResult as FitResult
    from frailcop.inference.validation.assumptions import HypothesisTest as HypothesisTest
    from frailcop.inference.validation.assumptions import (
        exchangeability_test as exchangeability_test,
    )
    from frailcop.inference.validation.assumptions import extreme_value_test as extreme_value_test
    from frailcop.inference.validation.comparison import Comparison as Comparison
    from frailcop.inference.validation.comparison import compare as compare
    from frailcop.inference.validation.diagnostics import Bootstrap as Bootstrap
    from frailcop.inference.validation.diagnostics import GoodnessOfFit as GoodnessOfFit
    from frailcop.inference.validation.selection import select as select
else:
    __getattr__, __dir__, __all__ = lazy.exports(
        __name__,
        {
            "Bootstrap": "validation.diagnostics",
            "Comparison": "validation.comparison",
            "FitResult": "result",
            "GoodnessOfFit": "validation.diagnostics",
            "compare": "validation.comparison",
            "HypothesisTest": "validation.assumptions",
            "JointFit": "joint_fit",
            "exchangeability_test": "validation.assumptions",
            "extreme_value_test": "validation.assumptions",
            "select": "validation.selection",
            "diagonal_moments": "estimators.moments",
            "empirical_copula": "data",
            "estimate_pickands": "estimators.pickands",
            "fit": "fitting",
            "fit_lifetimes": "fitting",
            "log_likelihood": "estimators.shock_likelihood",
            "pseudo_observations": "data",
        },
    )
