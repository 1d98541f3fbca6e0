"""What a family says of itself, and how credit, inference and plotting ask.

A family yields its constructions from ``_constructions``, the most useful first, and overrides
``_fit_advice``. Its users call the functions here, and know no family by name.

A name defaults early when its component is high. Default probabilities come as logits.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

import numpy as np

from frailcop import _native
from frailcop._core.checks import Array, Indices
from frailcop.bernstein.base import BernsteinFunction

if TYPE_CHECKING:
    from frailcop.copulas.base.copula import Copula
    from frailcop.generators.frailty import Frailty


class Construction:
    """One way in which a model's distribution comes about."""


class Independent(Construction):
    """The names share nothing."""


@dataclass(frozen=True)
class StaticFactor(Construction):
    """Equal names are independent given one variable, which is the same at all dates.

    ``rule(dim, logit, marks)`` gives a name's conditional hazards and their positive weights. It
    resolves a binomial distribution of ``dim`` names, and an integrand that bends at the hazards
    ``marks``.
    """

    rule: Callable[[int, float, Array], tuple[Array, Array]]


@dataclass(frozen=True)
class ScaledFrailty(Construction):
    """At each date, equal names are independent given a hazard with the exponent Ψ(c·).

    The scale c is the one that gives that date's default probability.
    """

    psi: BernsteinFunction


@dataclass(frozen=True)
class FrailtyProcess(Construction):
    """Equal names are independent given a process H with E exp(−x·H(t)) = exp(−t·Ψ(x) / Ψ(1)).

    ``kernel`` is that of `Factor`. With "levy", H is a subordinator and the deaths are a chain.
    """

    psi: BernsteinFunction
    kernel: str


@dataclass(frozen=True)
class AdditiveFrailty(Construction):
    """Equal names are independent given a process H with independent increments.

    ``unit_at(t)`` is the Ψ with E exp(−x·H(t)) = exp(−t·Ψ(x)), so it is one at one.
    """

    unit_at: Callable[[float], _native.Bernstein]


@dataclass(frozen=True)
class ExchangeableShocks(Construction):
    """Poisson shocks, each of which hits a uniform set of the names.

    ``expected(hazard)`` gives the mean numbers of the shocks of sizes 1..dim, by the time at which
    each name has that cumulative hazard. Where they grow in proportion, this is a death chain.
    """

    expected: Callable[[float], Array]


@dataclass(frozen=True)
class ShockRates(Construction):
    """Exchangeable shocks at constant rates.

    ``among(count)`` gives the rates of those that hit exactly 1..count of so many names.
    """

    among: Callable[[int], Array]


@dataclass(frozen=True)
class KernelFrailty(Construction):
    """At the hazard t, equal names are independent given one with the exponent t·Σ w·Ψ(c·x).

    ``rule(reach, width)`` gives the scales c and the weights w, for x up to ``reach`` and for a
    function of log c that is smooth over that ``width``.
    """

    psi: BernsteinFunction
    rule: Callable[[float, float], tuple[Array, Array]]


@dataclass(frozen=True)
class DeathChain(Construction):
    """Exchangeable names, whose deaths on the clock of their hazard depend on their number alone.

    The kernel of ``handle`` gives the distribution of the deaths between any two hazards.
    """

    handle: _native.Copula


@dataclass(frozen=True, eq=False)
class LatentFactor(Construction):
    """A Student vector, or a normal one if ``df`` is infinite, with loadings on one factor."""

    df: float
    loadings: Array


@dataclass(frozen=True, eq=False)
class LatentCorrelation(Construction):
    """A normal or Student vector, whose pairs differ in their correlation alone.

    ``between(first, second)`` gives the matrix of the correlations of these components, and
    ``pair(rho)`` the copula of a pair.
    """

    between: Callable[[Indices, Indices], Array]
    pair: Callable[[float], "Copula"]


@dataclass(frozen=True, eq=False)
class NormalFactors(Construction):
    """A normal or Student vector whose components are independent given some normal factors.

    ``named()`` gives the labels of the factors that a user can name, and a sparse row for each: its
    weights on the kernel's factors, with variance one, and signed so that high is bad.
    """

    df: float
    named: Callable[[], tuple[Sequence[str], Any]]


@dataclass(frozen=True)
class ScaleMixture(Construction):
    """Given the frailty, the names have its hazards and the ``copula``, or else are independent."""

    frailty: "Frailty"
    copula: "Copula | None"


@dataclass(frozen=True)
class Minimum(Construction):
    """Each name dies at the first of its deaths in some independent parts.

    ``parts()`` yields (copula, members, shares): C(u) is the product of the parts' cdfs at
    u[members] ** shares.
    """

    parts: Callable[[], Iterator[tuple["Copula", Indices, Array]]]


@dataclass(frozen=True)
class Mixture(Construction):
    """Each row comes from one of the (weight, copula) ``parts``."""

    parts: Sequence[tuple[float, "Copula"]]


@dataclass(frozen=True)
class Reflection(Construction):
    """The distribution of 1 − U under ``copula``: defaults and survivals change places."""

    copula: "Copula"


class CountDistribution(Construction, ABC):
    """The distribution of the number of defaults among equal names.

    A model with a formula of its own yields one. Logits are finite. Levels ascend, strictly inside
    (0, 1).
    """

    @abstractmethod
    def counts(self, logits: Array) -> Array:
        """P(n defaults), of shape (logits, dim + 1)."""

    def capped_share(self, logit: float, levels: Array, survivors: bool = False) -> Array:
        """E min(F, level), where F is the share of an infinite pool that defaults, or survives."""
        raise NotImplementedError(
            'this copula has no infinite pool; use method="exact" or "monte_carlo"'
        )


@dataclass(frozen=True)
class Lacking(Construction):
    """Why this member lacks what others of its family have. It follows the family's name."""

    why: str


@dataclass(frozen=True, eq=False)
class Latent:
    """A Student vector, or a normal one, whose parameters are a ``matrix`` R or else give one.

    Then ``factors()`` has loadings and the factors' covariance, which give all but the diagonal.
    ``quadratics(y)`` is yᵀ(∂R)y / 2 for each row of y, and for each of those parameters in order.
    """

    df: float
    matrix: Array | None
    factors: Any = None
    quadratics: Any = None


@dataclass(frozen=True)
class FitAdvice:
    """``method`` is the best estimator from ranks without ties.

    ``restart(u)`` gives a better start. ``spare`` directions of the parameters have no effect by
    construction. ``widened`` is the same copula with another parameter, for when none has any.
    A family with one parameter, and a density inside all its range, may give ``kernel_at(value)``,
    which spares a small fit the building of models. With ``several_optima``, a fit starts from
    more than one point.
    """

    method: str
    latent: Latent | None = None
    restart: "Callable[[Array], Copula] | None" = None
    spare: int = 0
    widened: "Copula | None" = None
    kernel_at: Callable[[float], _native.Copula] | None = None
    several_optima: bool = False


class Constructed(Protocol):
    def _constructions(self, dim: int) -> Iterator[Construction]: ...


_Kind = TypeVar("_Kind", bound=Construction)
_Handle = TypeVar("_Handle", _native.Copula, _native.Bernstein, covariant=True)


class _Compiled(Protocol[_Handle]):
    @property
    def _handle(self) -> _Handle: ...


def constructions(model: Constructed, dim: int) -> Iterator[Construction]:
    """All of them.

    ``dim`` is a copula's own, or the size of the portfolio for a model without one.
    """
    return model._constructions(dim)


def construction(copula: "Copula", kind: type[_Kind]) -> _Kind | None:
    """The construction of that kind, if the copula has one."""
    return next((way for way in copula._constructions(copula.dim) if isinstance(way, kind)), None)


def fit_advice(copula: "Copula") -> FitAdvice:
    return copula._fit_advice()


def latent_of(copula: "Copula") -> Latent | None:
    return copula._fit_advice().latent


def density_slopes(copula: "Copula", u: Array) -> Array:
    """The gradient of the log-density at each row."""
    return copula._density_slopes(u)


def why_no_density(copula: "Copula") -> str | None:
    """None if there is a density, and else the words that follow the family's name."""
    return copula._why_no_density()


def why_no_transform(copula: "Copula") -> str | None:
    """None if there is a Rosenblatt transform."""
    return copula._why_no_transform()


def is_exchangeable(copula: "Copula") -> bool:
    """Whether the family is so at all values of its parameters."""
    return copula._exchangeable


def exchangeable_groups(copula: "Copula") -> Indices:
    """A label for each component; those with the same label are exchangeable."""
    return copula._groups()


def sector_labels(copula: "Copula") -> Sequence[str] | None:
    """The sector of each component, if the model is one of labelled sectors."""
    return copula._sector_labels()


def resampled(copula: "Copula", indices: Indices) -> "Copula":
    """A sector model with one component from the sector of each of these, which may repeat."""
    return copula._resampled(indices).with_names(None)


def positions_of(copula: "Copula", name: str, components: Any) -> Indices:
    """The positions of the components that a user's argument gives by position or by name."""
    return copula._components(name, components)


def chosen_pair(copula: "Copula", pair: Sequence[int]) -> "Copula":
    """The marginal that a user's argument ``pair`` names."""
    if len(copula._components("pair", pair)) != 2:
        raise ValueError(f"pair must name two components, got {pair}")
    return copula.marginal(pair)


def pair_of(copula: "Copula", first: int, second: int) -> "Copula":
    """The copula of two components, in the form that is quickest to measure."""
    return copula._pair(first, second)


def joint_default(pair: "Copula", logits: Array) -> Array:
    """The probability that both names default, for each row of two logits."""
    return np.exp(pair._log_box(-logits, np.full(1, np.inf), logits=True))


def log_all_above(copula: "Copula", logits: Array) -> float:
    """The log of the probability that every component exceeds its logit."""
    return float(copula._log_box(logits, np.full(1, np.inf), logits=True, as_logs=True))


def dilated(psi: BernsteinFunction, scale: float) -> BernsteinFunction:
    """Ψ(scale·x)."""
    return psi._dilated(scale)


def handle_of(model: _Compiled[_Handle]) -> _Handle:
    """A copula or a Bernstein function as the kernels take it."""
    return model._handle
