"""Exact, fast copulas in high dimension, built from subordinators and shocks."""

from frailcop import _native, bernstein, credit, generators, inference, levy, lp, plotting
from frailcop._chebyshev import Table
from frailcop._checks import AccuracyWarning, ConvergenceWarning
from frailcop._native import simd_path
from frailcop._paths import get_include, get_library_dir
from frailcop._storage import from_json
from frailcop.copulas.additive import AdditiveFrailtyCopula
from frailcop.copulas.archimax import ArchimaxCopula
from frailcop.copulas.archimedean import (
    AMHCopula,
    ArchimedeanCopula,
    ClaytonCopula,
    FrankCopula,
    GumbelCopula,
    JoeCopula,
    OuterPowerCopula,
)
from frailcop.copulas.base import Copula
from frailcop.copulas.dirichlet import DirichletCopula
from frailcop.copulas.elliptical import GaussianCopula, StudentCopula
from frailcop.copulas.exchangeable import ExchangeableMarshallOlkinCopula
from frailcop.copulas.extreme_value import ExtremeValueCopula
from frailcop.copulas.factor import FactorCopula
from frailcop.copulas.frailty import Factor
from frailcop.copulas.galambos import GalambosCopula
from frailcop.copulas.levy_frailty import IndependenceCopula, LevyFrailtyCopula
from frailcop.copulas.marginal import MarginalCopula
from frailcop.copulas.marshall_olkin import MarshallOlkinCopula
from frailcop.copulas.max_linear import BC2Copula, MaxLinearCopula
from frailcop.copulas.min_stable import MinStableCopula
from frailcop.copulas.mixture import MixtureCopula
from frailcop.copulas.nested import NestedArchimedeanCopula
from frailcop.copulas.reciprocal import ReciprocalArchimedeanCopula
from frailcop.copulas.sato import SatoFrailtyCopula
from frailcop.copulas.shock import KinkedShockCopula, ShockCopula
from frailcop.copulas.shock_table import ShockTable
from frailcop.copulas.survival import SurvivalCopula
from frailcop.inference import pseudo_observations
from frailcop.infinitely_divisible import InfinitelyDivisible
from frailcop.joint import JointDistribution, Lifetimes

__version__ = _native.version()

__all__ = [
    "AMHCopula",
    "AccuracyWarning",
    "AdditiveFrailtyCopula",
    "ArchimaxCopula",
    "ArchimedeanCopula",
    "BC2Copula",
    "ClaytonCopula",
    "ConvergenceWarning",
    "Copula",
    "DirichletCopula",
    "ExchangeableMarshallOlkinCopula",
    "ExtremeValueCopula",
    "Factor",
    "FactorCopula",
    "FrankCopula",
    "GalambosCopula",
    "GaussianCopula",
    "GumbelCopula",
    "IndependenceCopula",
    "InfinitelyDivisible",
    "JoeCopula",
    "JointDistribution",
    "KinkedShockCopula",
    "LevyFrailtyCopula",
    "Lifetimes",
    "MarginalCopula",
    "MarshallOlkinCopula",
    "MaxLinearCopula",
    "MinStableCopula",
    "MixtureCopula",
    "NestedArchimedeanCopula",
    "OuterPowerCopula",
    "ReciprocalArchimedeanCopula",
    "SatoFrailtyCopula",
    "ShockCopula",
    "ShockTable",
    "StudentCopula",
    "SurvivalCopula",
    "Table",
    "bernstein",
    "credit",
    "from_json",
    "generators",
    "get_include",
    "get_library_dir",
    "inference",
    "levy",
    "lp",
    "plotting",
    "pseudo_observations",
    "simd_path",
]
