"""Lévy copulas, compound vectors of subordinators, and bivariate compound Poisson processes.

They follow Riva Palacio and Leisen, "Compound vectors of subordinators and their associated
positive Lévy copulas".
"""

from frailcop.levy.copulas import (
    ClaytonLevyCopula,
    CompleteDependenceLevyCopula,
    CompoundLevyCopula,
    IndependenceLevyCopula,
    LevyCopula,
)
from frailcop.levy.fitting import CompoundPoissonFit, fit_compound_poisson
from frailcop.levy.poisson import CompoundPoisson
from frailcop.levy.vectors import CompoundVector, Paths

__all__ = [
    "ClaytonLevyCopula",
    "CompleteDependenceLevyCopula",
    "CompoundLevyCopula",
    "CompoundPoisson",
    "CompoundPoissonFit",
    "CompoundVector",
    "IndependenceLevyCopula",
    "LevyCopula",
    "Paths",
    "fit_compound_poisson",
]
