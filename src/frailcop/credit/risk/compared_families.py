"""The six families of a model comparison, each with one parameter for its strength of dependence.

In a family's form by sector, that parameter holds within a sector, and a second one between them.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from frailcop.bernstein import BernsteinFunction, Gamma, TemperedStable
from frailcop.copulas.archimedean import ClaytonCopula, GumbelCopula
from frailcop.copulas.base import Copula
from frailcop.copulas.elliptical import GaussianCopula, StudentCopula
from frailcop.copulas.factor import FactorCopula
from frailcop.copulas.levy_frailty import LevyFrailtyCopula
from frailcop.copulas.nested import NestedArchimedeanCopula

Range = tuple[float, float]
LEAST_SHARE = 1e-12  # of a factor of shocks, which cannot be zero
TEMPERED_INDEX = 0.7


class Family(ABC):
    """Dependence grows with each parameter. A ``form`` is the model as ``--model`` takes it."""

    name: str
    rule: str = ""  # how any further parameter is chosen

    @abstractmethod
    def range(self, dim: int) -> Range: ...

    @abstractmethod
    def copula(self, strength: float, dim: int = 2) -> Copula: ...

    @abstractmethod
    def by_sector(self, sectors: Sequence[str], within: float, between: float) -> Copula: ...

    @abstractmethod
    def form(self, strength: float, between: float | None = None) -> str: ...

    def between_range(self, within: float) -> Range:
        return self.range(0)[0], within

    def within_range(self, between: float) -> Range:
        return between, self.range(0)[1]

    def across(self, within: float, between: float) -> Copula:
        """The copula of two names of different sectors."""
        return self.copula(between)


@dataclass
class Elliptical(Family):
    """The parameter is the asset correlation."""

    name: str
    df: float | None = None
    rule: str = ""

    def range(self, dim: int) -> Range:
        return -1 / (dim - 1) if dim else 0.0, 1.0

    def copula(self, strength: float, dim: int = 2) -> Copula:
        if self.df is None:
            return GaussianCopula(strength, dim)
        return StudentCopula(strength, self.df, dim)

    def by_sector(self, sectors: Sequence[str], within: float, between: float) -> Copula:
        if self.df is None:
            return GaussianCopula.from_sectors(sectors, within, between)
        return StudentCopula.from_sectors(sectors, within, between, self.df)

    def form(self, strength: float, between: float | None = None) -> str:
        values = ",".join(f"{x:.4g}" for x in (strength, between) if x is not None)
        return f"gaussian:{values}" if self.df is None else f"student:{values},{self.df:g}"


@dataclass
class FrailtyFamily(Family):
    """An Archimedean family. The parameter is the logarithm of θ less its ``independent`` value."""

    name: str
    family: str
    independent: int
    kind: Callable[[float, int], Copula]

    def _theta(self, strength: float) -> float:
        return self.independent + math.exp(strength)

    def range(self, dim: int) -> Range:
        return -30.0, 12.0

    def copula(self, strength: float, dim: int = 2) -> Copula:
        return self.kind(self._theta(strength), dim)

    def by_sector(self, sectors: Sequence[str], within: float, between: float) -> Copula:
        thetas = self._theta(within), self._theta(between)
        return NestedArchimedeanCopula.from_sectors(self.family, sectors, *thetas)

    def form(self, strength: float, between: float | None = None) -> str:
        excesses = [float(f"{math.exp(x):.4g}") for x in (strength, between) if x is not None]
        return f"{self.family}:{','.join(f'{self.independent + x:.12g}' for x in excesses)}"


@dataclass
class Shocks(Family):
    """A Lévy-frailty family. The parameter is minus the logarithm of the tilt of its jumps.

    By sector, a share of the shocks is common to all names, and each sector has the rest alone.
    """

    name: str
    function: Callable[[float], BernsteinFunction]
    arguments: str  # of the function in a short form, up to the tilt
    rule: str = ""

    def range(self, dim: int) -> Range:
        return -30.0, 200.0

    def copula(self, strength: float, dim: int = 2) -> Copula:
        return LevyFrailtyCopula(self.function(math.exp(-strength)), dim)

    def between_range(self, within: float) -> Range:
        return LEAST_SHARE, 1 - LEAST_SHARE

    def within_range(self, between: float) -> Range:
        return self.range(0)

    def by_sector(self, sectors: Sequence[str], within: float, between: float) -> Copula:
        psi = self.function(math.exp(-within))
        return FactorCopula.from_sectors(sectors, [between * psi, (1 - between) * psi])

    def across(self, within: float, between: float) -> Copula:
        return self.by_sector(["first", "second"], within, between)

    def form(self, strength: float, between: float | None = None) -> str:
        name, _, first = self.arguments.partition(":")
        values = f"{first}{math.exp(-strength):.4g}"
        if between is None:
            return f"{name}:{values}"
        return f"levy:{1 - between:.4g}*{name}({values}),{between:.4g}*{name}({values})"


def families(df: float, df_rule: str) -> list[Family]:
    """In the order of the table. ``df`` is that of Student's copula."""
    return [
        Elliptical("Gaussian"),
        Elliptical("Student", df, df_rule),
        FrailtyFamily("Gamma frailty", "clayton", 0, ClaytonCopula),
        FrailtyFamily("Stable frailty", "gumbel", 1, GumbelCopula),
        Shocks("Gamma shocks", Gamma, "gamma:"),
        Shocks(
            "Tempered shocks",
            lambda tilt: TemperedStable(TEMPERED_INDEX, tilt),
            f"tempered_stable:{TEMPERED_INDEX},",
            f"The index of its jumps is fixed at {TEMPERED_INDEX}.",
        ),
    ]
