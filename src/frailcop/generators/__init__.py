"""Generators of Archimedean copulas, and radial measures of reciprocal Archimedean ones."""

from typing import TYPE_CHECKING

from frailcop._runtime import lazy

if TYPE_CHECKING:
    from frailcop.generators.base import Composed as Composed
    from frailcop.generators.base import Generator as Generator
    from frailcop.generators.base import OuterPower as OuterPower
    from frailcop.generators.custom import Custom as Custom
    from frailcop.generators.families import AMH as AMH
    from frailcop.generators.families import Clayton as Clayton
    from frailcop.generators.families import Frank as Frank
    from frailcop.generators.families import FromBernstein as FromBernstein
    from frailcop.generators.families import Gumbel as Gumbel
    from frailcop.generators.families import Joe as Joe
    from frailcop.generators.radial import HarmonicMeasure as HarmonicMeasure
    from frailcop.generators.radial import PowerMeasure as PowerMeasure
    from frailcop.generators.radial import RadialMeasure as RadialMeasure
else:
    __getattr__, __dir__, __all__ = lazy.exports(
        __name__,
        {
            "AMH": "families",
            "Clayton": "families",
            "Composed": "base",
            "Custom": "custom",
            "Frank": "families",
            "FromBernstein": "families",
            "Generator": "base",
            "Gumbel": "families",
            "HarmonicMeasure": "radial",
            "Joe": "families",
            "OuterPower": "base",
            "PowerMeasure": "radial",
            "RadialMeasure": "radial",
        },
    )
