"""Archimedean copulas."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Mapping
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from frailcop import _native, generators
from frailcop._core import checks
from frailcop._core.checks import Array, Interval
from frailcop._runtime.threads import map_values
from frailcop.bernstein import BernsteinFunction
from frailcop.copulas.base import Copula, conditional
from frailcop.copulas.base.extreme_value import ExtremeValueCopula
from frailcop.copulas.base.protocols import (
    Construction,
    FitAdvice,
    Lacking,
    ScaledFrailty,
    ScaleMixture,
    StaticFactor,
)
from frailcop.generators.base import POWER, Generator, check_generator
from frailcop.generators.families import _Family
from frailcop.generators.frailty import frailty_of


def slopes_in_group(
    generator: Generator, u: Array, slope: Callable[[Array, int], Array], members: Any = slice(None)
) -> Array:
    """The slopes of a log-density in the ``members``, from its ``slope`` in one of them.

    It sees components of one generator through the sum of their φ⁻¹(u), but for the factors
    1 / |φ′|. The lowest of each row has the largest effect on that sum, so it is the one moved.
    """
    rows, own = np.arange(len(u)), u[:, members]
    lowest, swapped = own.argmin(axis=1), own.copy()
    swapped[rows, lowest], swapped[:, 0] = own[:, 0], own[rows, lowest]
    moved = u.copy()
    moved[:, members] = swapped
    first = slope(moved, np.arange(u.shape[1])[members][0])
    log_x = generator._log_inverse(own)
    slopes, bends = (generator._at_logs(log_x, order) for order in (1, 2))
    margins = np.exp(bends - 2 * slopes)
    shares = np.exp(slopes[rows, lowest, None] - slopes)
    return np.asarray((first + margins[rows, lowest])[:, None] * shares - margins)


class ArchimedeanCopula(Copula):
    """C(u) = φ(Σ φ⁻¹(u_k)), for a generator that is ``dim``-monotone.

    Frailties and generators are handled as logarithms, so extreme parameters and high dimensions
    neither overflow nor round to the faces of the cube.

    Parameters
    ----------
    generator : Generator
        φ, from `frailcop.generators`.
    $dim_2

    Raises
    ------
    ValueError
        If the generator gives no copula in this dimension.

    Examples
    --------
    >>> generator = fc.generators.FromBernstein(fc.bernstein.InverseGaussian(0.5))
    >>> fc.ArchimedeanCopula(generator, 4).rvs(10, rng=1).shape
    (10, 4)
    """

    _phi: Generator
    _singular = "puts mass on the edge of its support, so it has no density; use cdf"

    def __init__(self, generator: Generator, dim: int = 2) -> None:
        self.generator = check_generator(generator)
        self._use(generator, dim)

    def _use(self, generator: Generator, dim: int) -> None:
        self._phi, self.dim = generator, checks.dimension(dim)
        if self.dim > generator.max_dim:
            raise ValueError(
                f"{generator!r:.100} is only {generator.max_dim}-monotone, so dim must be at most "
                f"that, got {self.dim}"
            )
        if isinstance(generator._root, generators.Custom):
            generator._root._check_monotone(self.dim)
        try:
            self._handle = _native.archimedean(generator._handle, self.dim)
        except ValueError:
            limit = f"{checks.MAX_QUADRATIC_DIM:,}"
            raise ValueError(f"dim must be at most {limit} without a frailty, got {dim}") from None

    def kendall_distribution(self, t: ArrayLike) -> Array:
        """Evaluate Kendall's distribution function K(t) = P(C(U) ≤ t).

        Parameters
        ----------
        t : array_like
            Levels in [0, 1].

        Returns
        -------
        $at_x
        """
        conditional.require(self, self._why_no_conditionals())
        kernel = functools.partial(self._phi._handle.kendall_distribution, self.dim)
        return map_values(kernel, checks.floats("t", t), block=64 if self.dim < 100 else 1)

    def _why_no_conditionals(self) -> str | None:
        if self._phi._has_derivatives:
            return None
        return "needs the derivatives of its generator for this; use derivative_function"

    def _why_no_density(self) -> str | None:
        return self._why_no_conditionals() or super()._why_no_density()

    def _check_resolved(self, logits: Array) -> None:
        self._phi._root._check_resolved(logits)

    def _density_slopes(self, u: Array) -> Array:
        if self.dim == 2:
            return super()._density_slopes(u)
        return slopes_in_group(self._phi, u, self._density_slope)

    def _constructions(self, dim: int) -> Iterator[Construction]:
        frailty = frailty_of(self._phi)
        if frailty is None:
            yield Lacking(f"with {self._phi!r:.60}")
            return
        distribution = frailty.distribution
        yield (
            ScaledFrailty(distribution)
            if isinstance(distribution, BernsteinFunction)
            else StaticFactor(distribution.rule)
        )
        yield ScaleMixture(frailty, None)

    def _tau(self) -> float:
        return self._phi.kendall_tau()

    def _opposite_tails(self) -> tuple[float, float]:
        """The ratio of φ's slopes at its zero and at the origin: it needs a kink at the first."""
        if isinstance(self._phi._root, generators.Custom) and self._phi.max_dim == 2:
            corner = self._log_box(np.array([-np.inf, 20]), np.array([-20, np.inf]), logits=True)
            return (round(float(np.exp(corner + 20)), 6),) * 2
        return (float(self._tau() < -1 + 1e-15),) * 2

    def _tails(self) -> tuple[float, float]:
        return self._phi._tails.coefficients(2.0)


class _FamilyCopula(ArchimedeanCopula):
    _family: ClassVar[type[_Family]]
    _quick_density = True

    def __init__(self, theta: float, dim: int = 2) -> None:
        self.dim = checks.dimension(dim)
        try:
            self.theta = self._checked("theta", theta)
        except ValueError as error:
            raise ValueError(f"{error} (for dim {self.dim})") from None
        self.generator = self._family(self.theta)
        self._use(self.generator, self.dim)

    def _range(self, name: str) -> Interval | None:
        return self._family.theta_range(self.dim) if name == "theta" else None

    def _fit_advice(self) -> FitAdvice:
        return FitAdvice(super()._fit_advice().method, kernel_at=self._kernel_at)

    def _kernel_at(self, theta: float) -> _native.Copula:
        return _native.archimedean(_native.generator_family(self._family.__name__, theta), self.dim)


class ClaytonCopula(_FamilyCopula):
    """C(u) = (Σ u_k^(−θ) − d + 1)₊^(−1/θ), which has lower tail dependence.

    Parameters
    ----------
    theta : float
        θ, at least −1/(d − 1). Zero is independence, and Kendall's τ is θ / (θ + 2).
    $dim_2

    Examples
    --------
    >>> fc.ClaytonCopula(2, dim=10).kendall_tau()
    0.5
    """

    _family = generators.Clayton


class GumbelCopula(_FamilyCopula, ExtremeValueCopula):
    """C(u) = exp(−(Σ (−log u_k)^θ)^(1/θ)), an extreme-value copula with upper tail dependence.

    Parameters
    ----------
    theta : float
        θ, at least one, which is independence. Kendall's τ is 1 − 1/θ.
    $dim_2
    """

    _family = generators.Gumbel

    def _rho(self) -> float:
        return ExtremeValueCopula._rho(self)


class FrankCopula(_FamilyCopula):
    """The copula of `generators.Frank`, which has no tail dependence.

    Parameters
    ----------
    theta : float
        θ. Zero is independence. A pair takes any value, and more components ever less of the
        negative range.
    $dim_2
    """

    _family = generators.Frank

    def survival(self) -> Copula:
        return self if self.dim == 2 else super().survival()


class JoeCopula(_FamilyCopula):
    """The copula of `generators.Joe`, which has upper tail dependence.

    Parameters
    ----------
    theta : float
        θ, at least one, which is independence.
    $dim_2
    """

    _family = generators.Joe


class AMHCopula(_FamilyCopula):
    """The copula of Ali, Mikhail and Haq, whose dependence is weak; see `generators.AMH`.

    Parameters
    ----------
    theta : float
        θ, in [−1, 1] for a pair. Zero is independence. More components take ever less of the
        negative range.
    $dim_2
    """

    _family = generators.AMH


class OuterPowerCopula(ArchimedeanCopula):
    """The Archimedean copula of x ↦ φ(x^(1/p)), p ≥ 1. Its τ is 1 − (1 − τ_φ)/p.

    φ need only be ``dim``-monotone: it is then sampled as φ(R·V_p·S^(1/p)), for dim ≤ 20,000.

    Parameters
    ----------
    generator : Generator
        φ.
    p : float
        The power, at least one. A larger one gives more upper tail dependence.
    $dim_2

    References
    ----------
    Mai and Wang, "Stochastic decomposition for lp-norm symmetric survival functions on the
    positive orthant", Section 4.

    Examples
    --------
    >>> fc.OuterPowerCopula(fc.generators.Clayton(-1), 2).kendall_tau()
    0.0
    """

    _ranges: ClassVar[Mapping[str, Interval]] = {"p": POWER}

    def __init__(self, generator: Generator, p: float, dim: int = 2) -> None:
        self.generator, self.p = check_generator(generator), self._checked("p", p)
        self._use(generator.outer_power(self.p), dim)
