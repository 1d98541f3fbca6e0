"""The interface of Bernstein functions, and their algebra."""

from __future__ import annotations

import functools
import math
import numbers
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from frailcop import _native
from frailcop._core import checks
from frailcop._core.checks import MODERATE, NON_NEGATIVE, Array, Complex, Interval
from frailcop._core.model import Model
from frailcop._runtime.threads import map_values, run_rows

_CLASSES = {
    "jurek": "in the Jurek class (a non-increasing Lévy density)",
    "complete": "a complete Bernstein function (a completely monotone Lévy density)",
    "self_decomposable": "self-decomposable (u times the Lévy density is non-increasing)",
}


@dataclass(frozen=True)
class Shape:
    """What constructions need to know of a Bernstein function besides its values."""

    jurek: bool = False
    complete: bool = False
    self_decomposable: bool = False
    index_at_zero: float = 1.0  # Ψ(x) is about x to this power
    index_at_infinity: float = 0.0
    log_growth: float = 0.0  # or, at infinity, about this multiple of log x
    slow_growth: bool = False  # or without bound in some other way
    drift: float = 0.0
    killing: float = 0.0
    tabulated: bool = False  # Its classes are tested, and not known.
    moments: float = math.inf  # Large jumps have finite moments below this order.

    @property
    def unbounded(self) -> bool:
        return self.index_at_infinity > 0 or self.log_growth > 0 or self.slow_growth


class BernsteinFunction(Model):
    """Ψ(x) = killing + drift·x + ∫ (1 − exp(−xu)) ν(du) for x > 0, and Ψ(0) = 0.

    The class tests look at a sum term by term: a sum belongs to a class if all its terms do.
    """

    _handle: _native.Bernstein
    __array_ufunc__ = None  # Lets a NumPy number defer to __rmul__.

    @property
    @abstractmethod
    def _shape(self) -> Shape: ...

    def _dilated(self, c: float) -> BernsteinFunction:
        from frailcop.bernstein.catalogue import Drift

        return self.compose(c * Drift())

    def __call__(self, x: ArrayLike) -> Array:
        """Evaluate Ψ.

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
        """Evaluate a derivative of Ψ, with its sign.

        Parameters
        ----------
        x : array_like
            Arguments in [0, ∞].
        order : int, default 1
            The order of the derivative.

        Returns
        -------
        $at_x
        """
        order = checks.integer("order", order, 0, checks.MAX_DIM)
        return map_values(
            functools.partial(self._handle.evaluate, order), checks.not_negative("x", x)
        )

    def inverse(self, y: ArrayLike) -> Array:
        """Find the least x at which Ψ reaches y.

        Parameters
        ----------
        y : array_like
            Values of Ψ, in [0, ∞].

        Returns
        -------
        float or ndarray
            The arguments, in the shape of y. They are infinite where Ψ never reaches y.
        """
        return map_values(self._handle.inverse, checks.not_negative("y", y))

    def levy_density(self, u: ArrayLike) -> Array:
        """Evaluate the density of ν, to which drift, killing and fixed jumps add nothing.

        Parameters
        ----------
        u : array_like
            Positive sizes of jumps.

        Returns
        -------
        $at_x
        """
        try:
            return map_values(self._handle.levy_density, checks.floats("u", u))
        except NotImplementedError:
            raise NotImplementedError(
                "a composition has a Lévy density here only if both of its parts are complete"
            ) from None

    def shock_size_rates(self, dim: int) -> Array:
        """Compute the rates of the shocks of each size.

        Each is a positive integral, so it keeps its relative accuracy at any dimension.

        Parameters
        ----------
        $dim

        Returns
        -------
        ndarray of shape (dim,)
            The total rate of the shocks that hit exactly 1, 2, ..., ``dim`` components.

        Examples
        --------
        >>> fc.bernstein.ExponentialJumps(2).shock_size_rates(3)
        array([0.3, 0.2, 0.1])
        """
        out = np.empty(checks.integer("dim", dim, 1, checks.MAX_DIM))
        run_rows(
            lambda low, high: self._handle.shock_size_rates(dim, low + 1, out[low:high]),
            dim,
            block=_native.MAX_POOL,  # A composition finds all of its rates at once.
        )
        return out

    @property
    def is_complete(self) -> bool:
        """Whether the Lévy density is completely monotone (the Bondesson class)."""
        return self._shape.complete

    @property
    def is_jurek(self) -> bool:
        """Whether the Lévy measure has a non-increasing density."""
        return self._shape.jurek

    @property
    def is_self_decomposable(self) -> bool:
        """Whether u times the Lévy density is non-increasing, and there is no killing."""
        return self._shape.self_decomposable

    def _falls_in_log_size(self) -> bool:
        """The kernels' own test of self-decomposability."""
        try:
            _native.sato_frailty(self._handle, 2)
        except ValueError:
            return False
        return True

    def _complete(self) -> BernsteinFunction:
        return self

    def _layers(self) -> list[BernsteinFunction]:
        """The functions of which it is the composition, the outermost first."""
        return [self]

    def compose(self, other: BernsteinFunction) -> BernsteinFunction:
        """Build x ↦ Ψ(other(x)): the subordinator of ``other``, on the clock of this one.

        Parameters
        ----------
        other : BernsteinFunction
            The inner function.

        Returns
        -------
        BernsteinFunction
            The composition.

        Examples
        --------
        >>> psi = fc.bernstein.Gamma(1).compose(fc.bernstein.Stable(0.5))
        >>> print(round(np.exp(psi(9)), 12), psi.is_complete)
        4.0 True
        """
        from frailcop.bernstein.subordinated import Subordinated

        return Subordinated(self, check_psi(other, "other"))

    def dilate(self, c: float) -> BernsteinFunction:
        """Build x ↦ Ψ(cx), which multiplies all jumps and the drift by c.

        Parameters
        ----------
        c : float
            The positive factor.

        Returns
        -------
        BernsteinFunction
            The dilated function.
        """
        return self._dilated(MODERATE.check("c", c))

    def normalized(self) -> BernsteinFunction:
        """Scale the function so that it is one at one.

        Returns
        -------
        BernsteinFunction
            Ψ / Ψ(1).
        """
        scale = float(self(1.0))
        return self if abs(scale - 1) < 1e-15 else self / scale

    def _weighted_terms(self) -> list[tuple[float, BernsteinFunction]]:
        return [(1.0, self)]

    def _jump_rate(self) -> float:
        """The total mass of the Lévy measure, killing included."""
        return _native.jump_rate(self._handle, 0.0)

    def _require(self, kind: str, construction: str) -> None:
        for weight, term in self._weighted_terms():
            if weight and not getattr(term, f"is_{kind}"):
                name = repr(term) if len(repr(term)) < 200 else f"this {type(term).__name__}"
                verdict = "cannot be shown to be" if term._shape.tabulated else "is not"
                raise ValueError(
                    f"{construction} needs a psi that is {_CLASSES[kind]}, and {name} {verdict}"
                )

    def __add__(self, other: BernsteinFunction) -> BernsteinFunction:
        if not isinstance(other, BernsteinFunction):
            return NotImplemented
        return Sum([self, other], [1.0, 1.0])

    def __radd__(self, other: int) -> BernsteinFunction:
        """Lets the built-in ``sum`` start from zero."""
        return self if isinstance(other, int) and other == 0 else NotImplemented

    def __mul__(self, weight: float) -> BernsteinFunction:
        if not isinstance(weight, numbers.Real):
            return NotImplemented
        return Sum([self], [NON_NEGATIVE.check("weight", weight)])

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> BernsteinFunction:
        return self * (1 / checks.POSITIVE.check("divisor", divisor))


def as_complete(psi: BernsteinFunction) -> BernsteinFunction:
    """If it is complete, the same function in the form that the kernels know to be so."""
    return psi._complete() if psi.is_complete else psi


def complex_values(psi: _native.Bernstein, z: Complex) -> Complex:
    """Of a kernel's Ψ, where the real part is positive."""
    points = np.ascontiguousarray(z, complex)
    out = np.empty_like(points)
    try:
        psi.complex_values(points.reshape(-1).view(float), out.reshape(-1).view(float))
    except NotImplementedError:
        raise NotImplementedError(
            "a LevyDensity that is not complete has no values at complex arguments; "
            'use method="exact" or "monte_carlo"'
        ) from None
    return out


def check_psi(psi: BernsteinFunction, name: str = "psi") -> BernsteinFunction:
    """``psi``, if it is a Bernstein function other than zero."""
    checks.instance(name, psi, BernsteinFunction, "a function from frailcop.bernstein")
    if isinstance(psi, Sum) and not any(psi.weights):
        raise ValueError(f"{name} must not be zero, got {psi!r}")
    return psi


class Sum(BernsteinFunction):
    """Σ weights[i]·terms[i], which ``+`` and ``*`` build. Sums within sums are flattened.

    Parameters
    ----------
    terms : sequence of BernsteinFunction
        The functions to add.
    weights : array_like of shape (terms,)
        Their non-negative weights.
    """

    _ranges: ClassVar[Mapping[str, Interval]] = {"weights": NON_NEGATIVE}

    def __init__(self, terms: Sequence[BernsteinFunction], weights: ArrayLike) -> None:
        factors = NON_NEGATIVE.check_all("weights", weights, 1).tolist()
        if len(factors) != len(terms):
            raise ValueError(f"there are {len(terms)} terms but {len(factors)} weights")
        for term in terms:
            checks.instance("each term", term, BernsteinFunction, "a Bernstein function")
        flat = [
            (factor * weight, part)
            for factor, term in zip(factors, terms, strict=True)
            for weight, part in term._weighted_terms()
        ]
        self.terms = tuple(term for _, term in flat)
        self.weights = tuple(weight for weight, _ in flat)
        # Zero may be a step on the way to a sum, as in w * Drift() + (1 - w) * Gamma(1).
        if any(self.weights):
            try:
                handles = [term._handle for term in self.terms]
                self._handle = _native.bernstein_sum(handles, np.array(self.weights))
            except ValueError:
                raise ValueError(f"weights {self.weights} make psi over- or underflow") from None

    def __getattr__(self, name: str) -> _native.Bernstein:
        if name == "_handle":
            raise ValueError(f"psi must not be zero, got {self!r}")
        raise AttributeError(f"'Sum' object has no attribute {name!r}")

    @functools.cached_property
    def _shape(self) -> Shape:
        parts = [(weight, term._shape) for weight, term in self._weighted_terms() if weight]
        shapes = [shape for _, shape in parts]
        return Shape(
            index_at_zero=min((shape.index_at_zero for shape in shapes), default=1.0),
            index_at_infinity=max((shape.index_at_infinity for shape in shapes), default=0.0),
            log_growth=sum(weight * shape.log_growth for weight, shape in parts),
            slow_growth=any(shape.slow_growth for shape in shapes),
            drift=sum(weight * shape.drift for weight, shape in parts),
            killing=sum(weight * shape.killing for weight, shape in parts),
            moments=min((shape.moments for shape in shapes), default=math.inf),
        )

    @property
    def is_complete(self) -> bool:
        return all(term.is_complete for weight, term in self._weighted_terms() if weight)

    @property
    def is_jurek(self) -> bool:
        return all(term.is_jurek for weight, term in self._weighted_terms() if weight)

    @property
    def is_self_decomposable(self) -> bool:
        return all(term.is_self_decomposable for weight, term in self._weighted_terms() if weight)

    def _complete(self) -> BernsteinFunction:
        terms = [as_complete(term) if weight else term for weight, term in self._weighted_terms()]
        same = all(new is old for new, old in zip(terms, self.terms, strict=True))
        return self if same else Sum(terms, self.weights)

    def _jump_rate(self) -> float:
        return sum(weight * term._jump_rate() for weight, term in self._weighted_terms() if weight)

    def _weighted_terms(self) -> list[tuple[float, BernsteinFunction]]:
        return list(zip(self.weights, self.terms, strict=True))

    def _dilated(self, c: float) -> BernsteinFunction:
        return Sum([term._dilated(c) for term in self.terms], self.weights)

    def __repr__(self) -> str:
        return " + ".join(
            repr(term) if weight == 1 and len(self.terms) > 1 else f"{weight!r} * {term!r}"
            for weight, term in self._weighted_terms()
        )
