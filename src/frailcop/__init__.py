"""Exact, fast copulas in high dimension, built from subordinators and shocks."""

from typing import TYPE_CHECKING

from frailcop import _native
from frailcop._runtime import lazy, moved

_HOMES = {
    "AMHCopula": "copulas.archimedean",
    "AccuracyWarning": "_core.checks",
    "AdditiveFrailtyCopula": "copulas.additive",
    "ArchimaxCopula": "copulas.archimax",
    "ArchimedeanCopula": "copulas.archimedean",
    "BC2Copula": "copulas.max_linear",
    "ClaytonCopula": "copulas.archimedean",
    "ConvergenceWarning": "_core.checks",
    "Copula": "copulas.base",
    "DirichletCopula": "copulas.dirichlet",
    "EmpiricalMargin": "joint.empirical",
    "Estimate": "measures.estimates",
    "Estimates": "measures.estimates",
    "ExchangeableMarshallOlkinCopula": "copulas.exchangeable",
    "ExtremeValueCopula": "copulas.base.extreme_value",
    "Factor": "copulas.base.frailty",
    "FactorCopula": "copulas.factor",
    "FactorCorrelation": "copulas.helpers.factor_correlation",
    "FrankCopula": "copulas.archimedean",
    "GalambosCopula": "copulas.galambos",
    "GaussianCopula": "copulas.elliptical",
    "GumbelCopula": "copulas.archimedean",
    "IndependenceCopula": "copulas.levy_frailty",
    "InfinitelyDivisible": "infinitely_divisible",
    "JoeCopula": "copulas.archimedean",
    "JointDistribution": "joint.distribution",
    "KinkedShockCopula": "copulas.shock",
    "LevyFrailtyCopula": "copulas.levy_frailty",
    "Lifetimes": "joint.lifetimes",
    "LossSample": "measures.sample",
    "MarginalCopula": "copulas.marginal",
    "MarshallOlkinCopula": "copulas.marshall_olkin",
    "MaxLinearCopula": "copulas.max_linear",
    "KernelFrailtyCopula": "copulas.kernel_frailty",
    "MinStableCopula": "copulas.min_stable",
    "MixtureCopula": "copulas.mixture",
    "NestedArchimedeanCopula": "copulas.nested",
    "OuterPowerCopula": "copulas.archimedean",
    "ReciprocalArchimedeanCopula": "copulas.reciprocal",
    "ReflectedCopula": "copulas.survival",
    "SatoFrailtyCopula": "copulas.sato",
    "SectorCorrelation": "copulas.helpers.factor_correlation",
    "ShockCopula": "copulas.shock",
    "ShockTable": "copulas.helpers.shock_table",
    "StudentCopula": "copulas.elliptical",
    "SurvivalCopula": "copulas.survival",
    "Table": "_numerics.chebyshev",
    "from_json": "_core.storage",
    "get_include": "_runtime.paths",
    "get_library_dir": "_runtime.paths",
    "nearest_correlation": "copulas.helpers.nearest",
    "pseudo_observations": "inference.data",
    "simd_path": "_native",
}
_PACKAGES = ["bernstein", "credit", "generators", "inference", "levy", "lp", "plotting"]

if TYPE_CHECKING:
    from frailcop import bernstein as bernstein
    from frailcop import credit as credit
    from frailcop import generators as generators
    from frailcop import inference as inference
    from frailcop import levy as levy
    from frailcop import lp as lp
    from frailcop import plotting as plotting
    from frailcop._core.checks import AccuracyWarning as AccuracyWarning
    from frailcop._core.checks import ConvergenceWarning as ConvergenceWarning
    from frailcop._core.storage import from_json as from_json
    from frailcop._native import simd_path as simd_path
    from frailcop._numerics.chebyshev import Table as Table
    from frailcop._runtime.paths import get_include as get_include
    from frailcop._runtime.paths import get_library_dir as get_library_dir
    from frailcop.copulas.additive import AdditiveFrailtyCopula as AdditiveFrailtyCopula
    from frailcop.copulas.archimax import ArchimaxCopula as ArchimaxCopula
    from frailcop.copulas.archimedean import AMHCopula as AMHCopula
    from frailcop.copulas.archimedean import ArchimedeanCopula as ArchimedeanCopula
    from frailcop.copulas.archimedean import ClaytonCopula as ClaytonCopula
    from frailcop.copulas.archimedean import FrankCopula as FrankCopula
    from frailcop.copulas.archimedean import GumbelCopula as GumbelCopula
    from frailcop.copulas.archimedean import JoeCopula as JoeCopula
    from frailcop.copulas.archimedean import OuterPowerCopula as OuterPowerCopula
    from frailcop.copulas.base import Copula as Copula
    from frailcop.copulas.base.extreme_value import ExtremeValueCopula as ExtremeValueCopula
    from frailcop.copulas.base.frailty import Factor as Factor
    from frailcop.copulas.dirichlet import DirichletCopula as DirichletCopula
    from frailcop.copulas.elliptical import GaussianCopula as GaussianCopula
    from frailcop.copulas.elliptical import StudentCopula as StudentCopula
    from frailcop.copulas.exchangeable import (
        ExchangeableMarshallOlkinCopula as ExchangeableMarshallOlkinCopula,
    )
    from frailcop.copulas.factor import FactorCopula as FactorCopula
    from frailcop.copulas.galambos import GalambosCopula as GalambosCopula
    from frailcop.copulas.helpers.factor_correlation import FactorCorrelation as FactorCorrelation
    from frailcop.copulas.helpers.factor_correlation import SectorCorrelation as SectorCorrelation
    from frailcop.copulas.helpers.nearest import nearest_correlation as nearest_correlation
    from frailcop.copulas.helpers.shock_table import ShockTable as ShockTable
    from frailcop.copulas.kernel_frailty import KernelFrailtyCopula as KernelFrailtyCopula
    from frailcop.copulas.levy_frailty import IndependenceCopula as IndependenceCopula
    from frailcop.copulas.levy_frailty import LevyFrailtyCopula as LevyFrailtyCopula
    from frailcop.copulas.marginal import MarginalCopula as MarginalCopula
    from frailcop.copulas.marshall_olkin import MarshallOlkinCopula as MarshallOlkinCopula
    from frailcop.copulas.max_linear import BC2Copula as BC2Copula
    from frailcop.copulas.max_linear import MaxLinearCopula as MaxLinearCopula
    from frailcop.copulas.min_stable import MinStableCopula as MinStableCopula
    from frailcop.copulas.mixture import MixtureCopula as MixtureCopula
    from frailcop.copulas.nested import NestedArchimedeanCopula as NestedArchimedeanCopula
    from frailcop.copulas.reciprocal import (
        ReciprocalArchimedeanCopula as ReciprocalArchimedeanCopula,
    )
    from frailcop.copulas.sato import SatoFrailtyCopula as SatoFrailtyCopula
    from frailcop.copulas.shock import KinkedShockCopula as KinkedShockCopula
    from frailcop.copulas.shock import ShockCopula as ShockCopula
    from frailcop.copulas.survival import ReflectedCopula as ReflectedCopula
    from frailcop.copulas.survival import SurvivalCopula as SurvivalCopula
    from frailcop.inference.data import pseudo_observations as pseudo_observations
    from frailcop.infinitely_divisible import InfinitelyDivisible as InfinitelyDivisible
    from frailcop.joint.distribution import JointDistribution as JointDistribution
    from frailcop.joint.empirical import EmpiricalMargin as EmpiricalMargin
    from frailcop.joint.lifetimes import Lifetimes as Lifetimes
    from frailcop.measures.estimates import Estimate as Estimate
    from frailcop.measures.estimates import Estimates as Estimates
    from frailcop.measures.sample import LossSample as LossSample
else:
    __getattr__, __dir__, __all__ = lazy.exports(__name__, _HOMES, _PACKAGES)

__version__ = _native.version()
moved.keep_old_paths()
