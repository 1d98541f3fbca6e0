"""The interface of Archimedean generators, and the two ways to transform one."""

from __future__ import annotations

import functools
import math
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from frailcop import _native
from frailcop._core import checks
from frailcop._core.checks import Array, Interval
from frailcop._core.model import Model
from frailcop._numerics.quadrature import integral
from frailcop._runtime.threads import map_values
from frailcop.bernstein import Stable
from frailcop.bernstein.base import BernsteinFunction, Shape, check_psi
from frailcop.generators.counting import CountingFrailty

POWER = Interval(1, 1e50, "[]")
_STEPS = 0.25 ** np.arange(1, 16)
_EDGES = np.unique(np.r_[0, _STEPS, 1 - _STEPS, 1])


@dataclass(frozen=True)
class Tails:
    """1 − φ(x) is about x^at_zero. Far out, −log φ(x) is about rate·x^power, or rate·log x."""

    at_zero: float = 1.0
    power: float = 1.0
    rate: float = 1.0

    def after(self, shape: Shape) -> Tails:
        """The tails of φ∘Ψ."""
        at_zero = self.at_zero * shape.index_at_zero
        if shape.index_at_infinity:
            # Of the powers, only one keeps its rate in a later composition, and that needs a drift.
            rate = self.rate * ((shape.drift or 1) if self.power else shape.index_at_infinity)
            return Tails(at_zero, self.power * shape.index_at_infinity, rate)
        if self.power == 1:
            return Tails(at_zero, 0.0, self.rate * shape.log_growth)
        return Tails(at_zero, 0.0, math.inf if self.power > 1 else 0.0)

    def through(self, psi: BernsteinFunction) -> Tails:
        return functools.reduce(Tails.after, (layer._shape for layer in psi._layers()), self)

    def coefficients(self, extremal: float) -> tuple[float, float]:
        """(lower, upper) of φ(ℓ(φ⁻¹(u))), where ℓ(1, 1) = ``extremal``."""
        lower = extremal ** -(math.inf if self.power else self.rate)
        return lower, 2 - extremal**self.at_zero


class Generator(Model):
    """A decreasing function φ on [0, ∞) with φ(0) = 1 and φ(∞) = 0."""

    _handle: _native.Generator

    @property
    @abstractmethod
    def _tails(self) -> Tails: ...

    @property
    def _root(self) -> Generator:
        """The generator that this one is a transform of."""
        return self

    @property
    def _has_derivatives(self) -> bool:
        return self._root is self or self._root._has_derivatives

    def _frailty(self) -> BernsteinFunction | CountingFrailty | None:
        """Ψ with φ = exp(−Ψ) up to the scale of the argument, or a counting frailty, if known."""
        return None

    def _stable_theta(self) -> float | None:
        """θ, if φ(x) = exp(−x^(1/θ))."""
        return None

    def _check_resolved(self, logits: Array) -> None:
        """Warns of values of u that the inverse sees only after rounding."""

    @property
    def max_dim(self) -> int:
        """The largest dimension in which it gives a copula."""
        return self._handle.max_dim

    def __call__(self, x: ArrayLike) -> Array:
        """Evaluate φ.

        Parameters
        ----------
        x : array_like
            Arguments in [0, ∞].

        Returns
        -------
        $at_x
        """
        return self.derivative(x, 0)

    def derivative(self, x: ArrayLike, order: int = 1) -> Array:
        """Evaluate a derivative of φ, with its sign.

        Parameters
        ----------
        x : array_like
            Positive arguments.
        order : int, default 1
            The order of the derivative.

        Returns
        -------
        $at_x
        """
        with np.errstate(over="ignore"):
            return np.exp(self.log_derivative(x, order)) * (-1) ** order

    def log_derivative(self, x: ArrayLike, order: int = 1) -> Array:
        """Evaluate the logarithm of an absolute derivative, which stays finite at high orders.

        Parameters
        ----------
        x : array_like
            Positive arguments.
        order : int, default 1
            The order of the derivative.

        Returns
        -------
        $at_x
        """
        order = checks.integer("order", order, 0, self.max_dim)
        with np.errstate(divide="ignore"):
            return self._at_logs(np.log(checks.not_negative("x", x)), order)

    def _at_logs(self, log_x: Array, order: int) -> Array:
        kernel = functools.partial(self._handle.log_derivative, order)
        return map_values(kernel, log_x, block=64 if order < 100 else 1)

    def _log_inverse(self, u: Array) -> Array:
        missing = np.isnan(u)
        logs = map_values(self._handle.log_inverse, np.where(missing, 0.5, np.clip(u, 0, 1)))
        return np.where(missing, np.nan, np.where(u >= 1, -np.inf, logs))

    def inverse(self, u: ArrayLike) -> Array:
        """Find the least x with φ(x) = u.

        Parameters
        ----------
        u : array_like
            Values in [0, 1].

        Returns
        -------
        $at_x
        """
        with np.errstate(over="ignore"):
            return np.exp(self._log_inverse(checks.floats("u", u)))[()]

    def compose(self, psi: BernsteinFunction) -> Composed:
        """Build x ↦ φ(Ψ(x)), a generator that can be nested below this one.

        Parameters
        ----------
        psi : BernsteinFunction
            Ψ, which must be unbounded and have no killing.

        Returns
        -------
        Composed
            The new generator.
        """
        return Composed(self, psi)

    def outer_power(self, p: float) -> OuterPower:
        """Build x ↦ φ(x^(1/p)).

        Parameters
        ----------
        p : float
            The power, at least one.

        Returns
        -------
        OuterPower
            The new generator.
        """
        return OuterPower(self, p)

    def kendall_tau(self) -> float:
        """Compute Kendall's τ of the generator's copula.

        Returns
        -------
        float
            1 − 4 ∫ x·|φ′(x)| du, with x = φ⁻¹(u).
        """

        def integrand(u: Array) -> Array:
            if self._has_derivatives:
                return map_values(functools.partial(self._handle.kendall_distribution, 2), u) - u
            log_x = self._log_inverse(np.minimum(u, 1 - 2**-53))
            steps = np.exp(self._at_logs(log_x + 1e-3 * np.array([[-2], [-1], [1], [2]]), 0))
            return np.array([-1, 8, -8, 1]) @ steps / 12e-3

        return min(max(1 - 4 * integral(integrand, _EDGES), -1.0), 1.0)


def check_generator(generator: Generator) -> Generator:
    return checks.instance("generator", generator, Generator, "an Archimedean generator")


def composed_handle(generator: Generator, psi: BernsteinFunction) -> _native.Generator:
    shape = check_psi(psi)._shape
    if not shape.unbounded:
        raise ValueError(
            f"a generator needs an unbounded psi, and {checks.brief(psi)} is bounded; "
            "add a drift or a term of infinite activity"
        )
    try:  # Layer by layer, derivatives and frailties keep their closed forms.
        layers = (layer._handle for layer in psi._layers())
        return functools.reduce(_native.Generator.compose, layers, generator._handle)
    except ValueError:
        raise ValueError(f"a generator needs a psi without killing, got {psi!r:.80}") from None


class Composed(Generator):
    """x ↦ φ(Ψ(x)), for an unbounded Ψ without killing.

    Its frailty is the subordinator of Ψ at the time of φ's frailty (Mai, "Multivariate
    exponential distributions with latent factor structure and related topics", Theorem 4.2).

    Parameters
    ----------
    generator : Generator
        φ.
    psi : BernsteinFunction
        Ψ.
    """

    def __init__(self, generator: Generator, psi: BernsteinFunction) -> None:
        self.generator, self.psi = check_generator(generator), psi
        self._handle = composed_handle(generator, psi)

    @property
    def _root(self) -> Generator:
        return self.generator._root

    @property
    def _tails(self) -> Tails:
        return self.generator._tails.through(self.psi)


class OuterPower(Generator):
    """x ↦ φ(x^(1/p)), for p ≥ 1. It is valid in the dimensions in which φ is.

    Parameters
    ----------
    generator : Generator
        φ.
    p : float
        The power, at least one.
    """

    _ranges: ClassVar[Mapping[str, Interval]] = {"p": POWER}

    def __init__(self, generator: Generator, p: float) -> None:
        self.generator, self.p = check_generator(generator), self._checked("p", p)
        self._handle = generator._handle.outer_power(self.p)

    @property
    def _root(self) -> Generator:
        return self.generator._root

    @property
    def _tails(self) -> Tails:
        index = 1 / self.p
        return self.generator._tails.after(Shape(index_at_zero=index, index_at_infinity=index))

    def _frailty(self) -> BernsteinFunction | None:
        theta = self.generator._stable_theta()
        return None if theta is None else Stable(1 / (theta * self.p))

    def kendall_tau(self) -> float:
        return 1 - (1 - self.generator.kendall_tau()) / self.p
