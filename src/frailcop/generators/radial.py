"""Radial measures ν on (0, ∞), of infinite mass: the generators of reciprocal Archimedean copulas.

In dimension d such a measure has the generator φ(t) = ∫ (1 − t/r)₊^(d−1) ν(dr), which falls from
infinity to zero (Mai and Wang, "Stochastic decomposition for lp-norm symmetric survival functions
on the positive orthant", Lemma 6).
"""

from __future__ import annotations

import functools
from abc import abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from frailcop import _native
from frailcop._core import checks
from frailcop._core.checks import Array, Interval
from frailcop._core.model import Model
from frailcop._numerics.chebyshev import Table, call_on_array, tabulate
from frailcop._numerics.quadrature import integral
from frailcop._runtime.threads import map_values
from frailcop.generators.custom import solve_decreasing

LEAST_TABULATED = 1e-18  # the least value of a user's generator that is told from zero


class _Measure(Model):
    @abstractmethod
    def generator(self, t: ArrayLike, dim: int) -> Array:
        """Evaluate φ.

        Parameters
        ----------
        t : array_like
            Arguments in [0, ∞].
        $dim

        Returns
        -------
        $at_x
        """

    @abstractmethod
    def inverse_generator(self, y: ArrayLike, dim: int) -> Array:
        """Find the t with φ(t) = y.

        Parameters
        ----------
        y : array_like
            Values in [0, ∞].
        $dim

        Returns
        -------
        $at_x
        """


class PowerMeasure(_Measure):
    """The measure with φ(t) = t^(−1/θ). With the norm p its copula is Galambos's with θp.

    θ = 1 is the negative logistic model, Example 2 of Mai and Wang.

    Parameters
    ----------
    theta : float, default 1.0
        θ, which is positive.
    """

    _ranges: ClassVar[Mapping[str, Interval]] = {"theta": Interval(1e-50, 1e50, "[]")}

    def __init__(self, theta: float = 1.0) -> None:
        self.theta = self._checked("theta", theta)

    def generator(self, t: ArrayLike, dim: int) -> Array:
        with np.errstate(divide="ignore", over="ignore"):
            return checks.not_negative("t", t) ** (-1 / self.theta)

    def inverse_generator(self, y: ArrayLike, dim: int) -> Array:
        with np.errstate(divide="ignore", over="ignore"):
            return checks.not_negative("y", y) ** -self.theta


class HarmonicMeasure(_Measure):
    """Atoms of mass ``a`` at 1, 1/2, 1/3, ...: Example 3 of Mai and Wang, with a singular part.

    Parameters
    ----------
    a : float
        The mass of each atom, from 1e-6 to 1e6.
    """

    _ranges: ClassVar[Mapping[str, Interval]] = {"a": Interval(1e-6, 1e6, "[]")}

    def __init__(self, a: float) -> None:
        self.a = self._checked("a", a)

    def _map(self, inverse: bool, x: Array, dim: int) -> Array:
        dim = checks.dimension(dim, checks.MAX_QUADRATIC_DIM)
        return map_values(functools.partial(_native.harmonic_generator, self.a, dim, inverse), x)

    def generator(self, t: ArrayLike, dim: int) -> Array:
        return self._map(False, checks.not_negative("t", t), dim)

    def inverse_generator(self, y: ArrayLike, dim: int) -> Array:
        return self._map(True, checks.not_negative("y", y), dim)


class RadialMeasure(_Measure):
    """Your own measure, from its tail G(r) = ν((r, ∞)). It runs at the speed of NumPy.

    The generator is integrated and tabulated once for each dimension, for values from 1e-18
    to 800. Models built on it can be pickled if the functions can, but not saved as JSON.

    Parameters
    ----------
    tail : callable
        G, which falls from infinity to zero and is smooth between a few kinks or jumps.
    inverse_tail : callable, optional
        Its inverse. Without it, bisection is used, and sampling is several times slower.
    """

    def __init__(
        self, tail: Callable[..., Any], inverse_tail: Callable[..., Any] | None = None
    ) -> None:
        if not callable(tail):
            raise ValueError(f"tail must be a function, got {checks.brief(tail)}")
        self.tail, self.inverse_tail = tail, inverse_tail
        self._tables: dict[int, Table] = {}
        masses = np.array([1e-3, 1, 1e3, 1e6])
        radii = self._radii(masses)
        lower, upper = self._mass(radii * (1 + 1e-9)), self._mass(radii * (1 - 1e-9))
        if not ((lower <= masses * (1 + 1e-6)) & (masses <= upper * (1 + 1e-6))).all():
            raise ValueError(
                "tail must fall from infinity to zero, and inverse_tail must invert it"
            )

    def _mass(self, radii: Array) -> Array:
        masses = call_on_array("tail", self.tail, radii)
        masses = np.where(np.isnan(masses) & (radii > 700), 0, masses)
        if (at := checks.first_true(~(masses >= 0))) is not None:
            raise ValueError(f"tail must not be negative, got {masses[at]} at r = {radii[at]:.6g}")
        return masses

    def _radii(self, masses: Array) -> Array:
        if self.inverse_tail is None:
            return np.exp(solve_decreasing(self._mass, masses))
        return call_on_array("inverse_tail", self.inverse_tail, masses)

    def _integrate(self, log_t: float, dim: int) -> float:
        """φ(t) = E G(t / B), with B ~ Beta(1, d − 1), in the variable −log B."""

        def integrand(s: Array) -> Array:
            weights = (dim - 1) * np.exp(-s) * (-np.expm1(-s)) ** (dim - 2)
            return weights * self._mass(np.exp(np.minimum(log_t + s, 709)))

        edges = np.r_[0, 4.0 ** np.arange(-12, 0), np.arange(1, 16), 24, 40, 60]
        rough = integrand(edges[1:]) @ np.diff(edges)
        return integral(integrand, edges, 1e-14 * rough + 1e-32)

    def _table(self, dim: int) -> Table:
        if dim not in self._tables:
            high = low = float(np.log(self._radii(np.array([LEAST_TABULATED]))[0]))
            while self._integrate(low, dim) < 800:
                low -= 1 + (high - low) / 4
                if low < -740:
                    raise ValueError("tail grows too slowly: its generator stays below 800")
            self._tables[dim] = tabulate(
                "the generator of tail",
                lambda s: np.array([[self._integrate(log_t, dim)] for log_t in s]),
                np.linspace(low, high, int((high - low) / 3) + 2),
                lambda nodes, values: 1e-12 * values.max(axis=2) + 1e-20,
                most_panels=500,
            )
        return self._tables[dim]

    def generator(self, t: ArrayLike, dim: int) -> Array:
        table = self._table(checks.dimension(dim, checks.MAX_QUADRATIC_DIM))
        with np.errstate(divide="ignore"):
            log_t = np.log(checks.not_negative("t", t))
        values = np.where(log_t > table.edges[-1], 0, np.maximum(table(log_t)[..., 0], 0))
        for place in map(tuple, np.argwhere(log_t < table.edges[0])):
            values[place] = self._integrate(log_t[place], dim) if log_t[place] > -np.inf else np.inf
        return values[()]

    def inverse_generator(self, y: ArrayLike, dim: int) -> Array:
        table, levels = self._table(dim), checks.not_negative("y", y)
        with np.errstate(divide="ignore"):
            log_t = solve_decreasing(lambda t: table(np.log(t))[..., 0], levels)
        return np.where(np.isnan(levels), np.nan, np.exp(log_t))[()]


def check_measure(generator: _Measure) -> _Measure:
    kinds = "a PowerMeasure, a HarmonicMeasure or a RadialMeasure"
    return checks.instance("generator", generator, _Measure, kinds)
