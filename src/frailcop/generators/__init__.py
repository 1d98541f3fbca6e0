"""Generators of Archimedean copulas, and radial measures of reciprocal Archimedean ones."""

from frailcop.generators.base import Composed, Generator, OuterPower
from frailcop.generators.custom import Custom
from frailcop.generators.families import AMH, Clayton, Frank, FromBernstein, Gumbel, Joe
from frailcop.generators.radial import HarmonicMeasure, PowerMeasure, RadialMeasure

__all__ = [
    "AMH",
    "Clayton",
    "Composed",
    "Custom",
    "Frank",
    "FromBernstein",
    "Generator",
    "Gumbel",
    "HarmonicMeasure",
    "Joe",
    "OuterPower",
    "PowerMeasure",
    "RadialMeasure",
]
