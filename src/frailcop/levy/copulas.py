"""Positive Lévy copulas: they join the tail integrals of subordinators, on [0, ∞]^d."""

from __future__ import annotations

import functools
from abc import abstractmethod
from collections.abc import Mapping
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from frailcop import _native
from frailcop._core import checks
from frailcop._core.checks import Array, Interval
from frailcop._core.model import Model
from frailcop._runtime.threads import map_rows

PARAMETER = Interval(1e-10, 1e10, "[]")


class LevyCopula(Model):
    """C(s) is the rate of the jumps whose marginal tail integrals are all below s."""

    dim: int

    @abstractmethod
    def _apply(self, operation: str, s: Array) -> Array: ...

    def _swapped(self) -> LevyCopula:
        """That of a pair in the other order."""
        return self

    def _points(self, s: ArrayLike) -> Array:
        return checks.not_negative("s", checks.points("s", s, self.dim))

    def __call__(self, s: ArrayLike) -> Array:
        """Evaluate C(s).

        Parameters
        ----------
        $s

        Returns
        -------
        $at_points
        """
        return self._apply("value", self._points(s))

    def logdensity(self, s: ArrayLike) -> Array:
        """Evaluate the logarithm of `density`. It is −∞ where an argument is zero or infinite.

        Parameters
        ----------
        $s

        Returns
        -------
        $at_points
        """
        return self._apply("log_density", self._points(s))

    def density(self, s: ArrayLike) -> Array:
        """Evaluate the mixed derivative of C by all its arguments.

        Parameters
        ----------
        $s

        Returns
        -------
        $at_points
        """
        with np.errstate(over="ignore"):
            return np.exp(self.logdensity(s))

    def conditional_cdf(self, s: ArrayLike) -> Array:
        """Evaluate the distribution function of the last argument, given the others.

        For a pair it is ∂C/∂s₁.

        Parameters
        ----------
        $s

        Returns
        -------
        $at_points
        """
        return np.exp(self._apply("log_conditional", self._points(s)))

    def conditional_sf(self, s: ArrayLike) -> Array:
        """Evaluate one less `conditional_cdf`, which stays accurate where that is near one.

        Parameters
        ----------
        $s

        Returns
        -------
        $at_points
        """
        return np.exp(self._apply("log_complement", self._points(s)))

    def conditional_ppf(self, q: ArrayLike, given: ArrayLike) -> Array:
        """Invert `conditional_cdf` in the last argument.

        Parameters
        ----------
        q : array_like of shape (...)
            Probabilities.
        given : array_like of shape (..., dim − 1)
            The other arguments. For a pair it is just s₁, without the last axis.

        Returns
        -------
        $at_points
        """
        others = checks.floats("given", given)[..., None] if self.dim == 2 else given
        others = checks.not_negative("given", checks.points("given", others, self.dim - 1))
        levels = checks.floats("q", q)
        checks.PROBABILITY.check_all("q", np.where(np.isnan(levels), 0, levels))
        s = np.empty((*np.broadcast_shapes(levels.shape, others.shape[:-1]), self.dim))
        s[..., :-1], s[..., -1] = others, levels
        return self._apply("inverse", s)


class CompoundLevyCopula(LevyCopula):
    """The pair of a stable directing process with gamma scores of shape φ; φ = 1 is Clayton's.

    C(s₁, s₂) = s₁·I_x(φ + 1/θ, φ) + s₂·I_(1−x)(φ + 1/θ, φ), with x = s₂^θ / (s₁^θ + s₂^θ) and I
    the regularized incomplete beta function. This is the paper's double series (Theorems 5 and 6)
    in closed form, for all real θ, φ > 0.

    Parameters
    ----------
    theta : float
        θ, which is positive. A larger one gives more dependence.
    phi : float
        φ, the positive shape of the scores.

    Examples
    --------
    >>> print(round(fc.levy.CompoundLevyCopula(1, 1)([3, 6]), 12))
    2.0
    """

    _ranges: ClassVar[Mapping[str, Interval]] = {"theta": PARAMETER, "phi": PARAMETER}

    def __init__(self, theta: float, phi: float) -> None:
        self.theta, self.phi = self._checked("theta", theta), self._checked("phi", phi)
        self.dim = 2

    def _apply(self, operation: str, s: Array) -> Array:
        kernel = functools.partial(_native.compound_levy_copula, self.theta, self.phi, operation)
        return map_rows(kernel, s, block=256)


class ClaytonLevyCopula(LevyCopula):
    """C(s) = (Σ s_k^(−θ))^(−1/θ).

    Parameters
    ----------
    theta : float
        θ, which is positive. A larger one gives more dependence.
    $dim_2
    """

    _ranges: ClassVar[Mapping[str, Interval]] = {"theta": PARAMETER}

    def __init__(self, theta: float, dim: int = 2) -> None:
        self.theta, self.dim = self._checked("theta", theta), checks.dimension(dim)

    def _apply(self, operation: str, s: Array) -> Array:
        return map_rows(functools.partial(_native.clayton_levy_copula, self.theta, operation), s)


class _SingularLevyCopula(LevyCopula):
    """Given the others, the last argument has one sure value."""

    def __init__(self, dim: int = 2) -> None:
        self.dim = checks.dimension(dim)

    @abstractmethod
    def _value(self, s: Array) -> Array: ...

    @abstractmethod
    def _sure(self, others: Array) -> Array: ...

    def _apply(self, operation: str, s: Array) -> Array:
        if operation == "log_density":
            raise NotImplementedError(f"{type(self).__name__} has no density; use its values")
        result = self._value(s) if operation == "value" else self._sure(s[..., :-1])
        if operation.startswith("log"):
            result = np.where(
                (s[..., -1] >= result) == (operation == "log_conditional"), 0, -np.inf
            )
        return np.where(np.isnan(s).any(axis=-1), np.nan, result)[()]


class IndependenceLevyCopula(_SingularLevyCopula):
    """Components never jump together: C(s) = s_k if all other arguments are infinite, else 0.

    Parameters
    ----------
    $dim_2
    """

    def _value(self, s: Array) -> Array:
        return np.where(np.isfinite(s).sum(axis=-1) <= 1, s.min(axis=-1), 0)

    def _sure(self, others: Array) -> Array:
        return np.full(others.shape[:-1], np.inf)


class CompleteDependenceLevyCopula(_SingularLevyCopula):
    """Components always jump together, with sizes in the same order: C(s) = min s_k.

    Parameters
    ----------
    $dim_2
    """

    def _value(self, s: Array) -> Array:
        return s.min(axis=-1)

    def _sure(self, others: Array) -> Array:
        return others.min(axis=-1)
