"""Exact, fast copulas in high dimension, built from subordinators and shocks."""

from frailcop import _native, bernstein, credit
from frailcop._chebyshev import Table
from frailcop._checks import AccuracyWarning
from frailcop._native import simd_path
from frailcop._paths import get_include, get_library_dir
from frailcop._storage import from_json
from frailcop.copulas.base import Copula
from frailcop.copulas.exchangeable import ExchangeableMarshallOlkinCopula
from frailcop.copulas.extreme_value import ExtremeValueCopula
from frailcop.copulas.levy_frailty import IndependenceCopula, LevyFrailtyCopula
from frailcop.copulas.marshall_olkin import MarshallOlkinCopula
from frailcop.copulas.max_linear import BC2Copula, MaxLinearCopula
from frailcop.copulas.survival import SurvivalCopula
from frailcop.joint import JointDistribution, Lifetimes

__version__ = _native.version()

__all__ = [
    "AccuracyWarning",
    "BC2Copula",
    "Copula",
    "ExchangeableMarshallOlkinCopula",
    "ExtremeValueCopula",
    "IndependenceCopula",
    "JointDistribution",
    "LevyFrailtyCopula",
    "Lifetimes",
    "MarshallOlkinCopula",
    "MaxLinearCopula",
    "SurvivalCopula",
    "Table",
    "bernstein",
    "credit",
    "from_json",
    "get_include",
    "get_library_dir",
    "simd_path",
]
