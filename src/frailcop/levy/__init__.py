"""Lévy copulas, compound vectors of subordinators, and bivariate compound Poisson processes.

They follow Riva Palacio and Leisen, "Compound vectors of subordinators and their associated
positive Lévy copulas".
"""

from typing import TYPE_CHECKING

from frailcop._runtime import lazy

if TYPE_CHECKING:
    from frailcop.levy.copulas import ClaytonLevyCopula as ClaytonLevyCopula
    from frailcop.levy.copulas import CompleteDependenceLevyCopula as CompleteDependenceLevyCopula
    from frailcop.levy.copulas import CompoundLevyCopula as CompoundLevyCopula
    from frailcop.levy.copulas import IndependenceLevyCopula as IndependenceLevyCopula
    from frailcop.levy.copulas import LevyCopula as LevyCopula
    from frailcop.levy.fitting import CompoundPoissonFit as CompoundPoissonFit
    from frailcop.levy.fitting import fit_compound_poisson as fit_compound_poisson
    from frailcop.levy.poisson import CompoundPoisson as CompoundPoisson
    from frailcop.levy.vector_copula import VectorLevyCopula as VectorLevyCopula
    from frailcop.levy.vectors import CompoundVector as CompoundVector
    from frailcop.levy.vectors import Paths as Paths
else:
    __getattr__, __dir__, __all__ = lazy.exports(
        __name__,
        {
            "ClaytonLevyCopula": "copulas",
            "CompleteDependenceLevyCopula": "copulas",
            "CompoundLevyCopula": "copulas",
            "CompoundPoisson": "poisson",
            "CompoundPoissonFit": "fitting",
            "CompoundVector": "vectors",
            "IndependenceLevyCopula": "copulas",
            "LevyCopula": "copulas",
            "Paths": "vectors",
            "VectorLevyCopula": "vector_copula",
            "fit_compound_poisson": "fitting",
        },
    )
