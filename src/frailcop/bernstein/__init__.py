"""Bernstein functions, the Laplace exponents of subordinators.

They combine as ``0.3 * Drift() + Gamma(2)``, ``psi.compose(other)``, ``psi.dilate(c)`` and
``psi.normalized()``.
"""

from typing import TYPE_CHECKING

from frailcop._runtime import lazy

if TYPE_CHECKING:
    from frailcop.bernstein.base import BernsteinFunction as BernsteinFunction
    from frailcop.bernstein.base import Sum as Sum
    from frailcop.bernstein.catalogue import Drift as Drift
    from frailcop.bernstein.catalogue import ExponentialJumps as ExponentialJumps
    from frailcop.bernstein.catalogue import FixedJumps as FixedJumps
    from frailcop.bernstein.catalogue import Gamma as Gamma
    from frailcop.bernstein.catalogue import GammaJumps as GammaJumps
    from frailcop.bernstein.catalogue import InverseGaussian as InverseGaussian
    from frailcop.bernstein.catalogue import Killing as Killing
    from frailcop.bernstein.catalogue import ParetoJumps as ParetoJumps
    from frailcop.bernstein.catalogue import Stable as Stable
    from frailcop.bernstein.catalogue import TemperedStable as TemperedStable
    from frailcop.bernstein.complete import Complete as Complete
    from frailcop.bernstein.density import LevyDensity as LevyDensity
    from frailcop.bernstein.subordinated import Subordinated as Subordinated
else:
    __getattr__, __dir__, __all__ = lazy.exports(
        __name__,
        {
            "BernsteinFunction": "base",
            "Complete": "complete",
            "Drift": "catalogue",
            "ExponentialJumps": "catalogue",
            "FixedJumps": "catalogue",
            "Gamma": "catalogue",
            "GammaJumps": "catalogue",
            "InverseGaussian": "catalogue",
            "Killing": "catalogue",
            "LevyDensity": "density",
            "ParetoJumps": "catalogue",
            "Stable": "catalogue",
            "Subordinated": "subordinated",
            "Sum": "base",
            "TemperedStable": "catalogue",
        },
    )
