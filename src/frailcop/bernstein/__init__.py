"""Bernstein functions, the Laplace exponents of subordinators.

They combine as ``0.3 * Drift() + Gamma(2)``, ``psi.dilate(c)`` and ``psi.normalized()``.
"""

from frailcop.bernstein.base import BernsteinFunction, Sum
from frailcop.bernstein.catalogue import (
    Drift,
    ExponentialJumps,
    FixedJumps,
    Gamma,
    GammaJumps,
    InverseGaussian,
    Killing,
    ParetoJumps,
    Stable,
    TemperedStable,
)
from frailcop.bernstein.density import LevyDensity

__all__ = [
    "BernsteinFunction",
    "Drift",
    "ExponentialJumps",
    "FixedJumps",
    "Gamma",
    "GammaJumps",
    "InverseGaussian",
    "Killing",
    "LevyDensity",
    "ParetoJumps",
    "Stable",
    "Sum",
    "TemperedStable",
]
