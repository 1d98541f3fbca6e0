"""The Bernstein functions that have a formula."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import ClassVar

from frailcop import _native
from frailcop._core.checks import MODERATE, Interval
from frailcop.bernstein.base import BernsteinFunction, Shape

INDEX = Interval(1e-100, 1, "[]")
Ranges = Mapping[str, Interval]


def _or_zero(name: str, value: float, smallest: float) -> float:
    if 0 < value < smallest:
        raise ValueError(f"{name} must be zero or at least {smallest:g}, got {value}")
    return value


def _power_shape(alpha: float, tilt: float) -> Shape:
    """For the Lévy density u^(−1−α)·exp(−tilt·u)."""
    return Shape(
        jurek=alpha >= -1,
        complete=alpha >= -1,
        self_decomposable=alpha >= 0,
        index_at_zero=1.0 if tilt else alpha,
        index_at_infinity=max(alpha, 0.0),
        log_growth=float(alpha == 0),
        drift=float(alpha == 1),
    )


class Drift(BernsteinFunction):
    """Ψ(x) = x: no jumps, so components are independent."""

    def __init__(self) -> None:
        self._handle = _native.catalogue("Drift")

    @property
    def _shape(self) -> Shape:
        return _power_shape(1, 0)

    def _dilated(self, c: float) -> BernsteinFunction:
        return c * self


class Killing(BernsteinFunction):
    """Ψ(x) = 1 for x > 0: a jump to infinity at rate one, which hits everybody."""

    def __init__(self) -> None:
        self._handle = _native.catalogue("Killing")

    @property
    def _shape(self) -> Shape:
        return Shape(jurek=True, complete=True, index_at_zero=0, killing=1)

    def _dilated(self, c: float) -> BernsteinFunction:
        return self


class FixedJumps(BernsteinFunction):
    """Ψ(x) = 1 − exp(−size·x): a Poisson process with jumps of one size > 0.

    Parameters
    ----------
    size : float
        The positive size of every jump.
    """

    _ranges: ClassVar[Ranges] = {"size": MODERATE}

    def __init__(self, size: float) -> None:
        self.size = self._checked("size", size)
        self._handle = _native.catalogue("FixedJumps", self.size)

    @property
    def _shape(self) -> Shape:
        return Shape()

    def _dilated(self, c: float) -> BernsteinFunction:
        return FixedJumps(self.size * c)


class ExponentialJumps(BernsteinFunction):
    """Ψ(x) = x / (x + rate): exponential jumps of mean 1 / rate, one for each unit of time.

    Parameters
    ----------
    $rate_of_jumps
    """

    _ranges: ClassVar[Ranges] = {"rate": MODERATE}

    def __init__(self, rate: float) -> None:
        self.rate = self._checked("rate", rate)
        self._handle = _native.catalogue("ExponentialJumps", self.rate)

    @property
    def _shape(self) -> Shape:
        return _power_shape(-1, self.rate)

    def _dilated(self, c: float) -> BernsteinFunction:
        return ExponentialJumps(self.rate / c)


class GammaJumps(BernsteinFunction):
    """Ψ(x) = 1 − (1 + x / rate)^(−shape): gamma jumps, one for each unit of time.

    Parameters
    ----------
    shape : float
        The positive shape of the jumps' gamma distribution, at most 1e6.
    $rate_of_jumps
    """

    _ranges: ClassVar[Ranges] = {"shape": Interval(1e-100, 1e6, "[]"), "rate": MODERATE}

    def __init__(self, shape: float, rate: float) -> None:
        self.shape = self._checked("shape", shape)
        self.rate = self._checked("rate", rate)
        self._handle = _native.catalogue("GammaJumps", self.shape, self.rate)

    @property
    def _shape(self) -> Shape:
        return _power_shape(-self.shape, self.rate)

    def _dilated(self, c: float) -> BernsteinFunction:
        return GammaJumps(self.shape, self.rate / c)


class ParetoJumps(BernsteinFunction):
    """Jumps with P(J > u) = (scale / u)^alpha for u ≥ scale, one for each unit of time.

    Parameters
    ----------
    alpha : float
        The positive tail index, at most 1e6.
    scale : float
        The smallest jump, which is positive.
    """

    _ranges: ClassVar[Ranges] = {"alpha": Interval(1e-100, 1e6, "[]"), "scale": MODERATE}

    def __init__(self, alpha: float, scale: float) -> None:
        self.alpha = self._checked("alpha", alpha)
        self.scale = self._checked("scale", scale)
        self._handle = _native.catalogue("ParetoJumps", self.alpha, self.scale)

    @property
    def _shape(self) -> Shape:
        return Shape(index_at_zero=min(self.alpha, 1), moments=self.alpha)

    def _dilated(self, c: float) -> BernsteinFunction:
        return ParetoJumps(self.alpha, self.scale * c)


class Stable(BernsteinFunction):
    """Ψ(x) = x^alpha: the stable subordinator.

    Parameters
    ----------
    alpha : float in (0, 1]
        The index of stability. A smaller one gives more dependence, and one gives the drift.

    Examples
    --------
    >>> print((2 * fc.bernstein.Stable(0.5) + fc.bernstein.Drift())(9))
    15.0
    """

    _ranges: ClassVar[Ranges] = {"alpha": INDEX}

    def __init__(self, alpha: float) -> None:
        self.alpha = self._checked("alpha", alpha)
        self._handle = _native.catalogue("Stable", self.alpha)

    @property
    def _shape(self) -> Shape:
        return _power_shape(self.alpha, 0)

    def _dilated(self, c: float) -> BernsteinFunction:
        return c**self.alpha * self


class TemperedStable(BernsteinFunction):
    """Ψ(x) = (x + tilt)^alpha − tilt^alpha: the tempered stable subordinator.

    Parameters
    ----------
    alpha : float in (0, 1]
        The index of stability.
    tilt : float
        The rate, at least zero, at which large jumps are damped exponentially.
    """

    _ranges: ClassVar[Ranges] = {"alpha": INDEX, "tilt": Interval(0, 1e100, "[]")}

    def __init__(self, alpha: float, tilt: float) -> None:
        self.alpha = self._checked("alpha", alpha)
        self.tilt = _or_zero("tilt", self._checked("tilt", tilt), 1e-100)
        self._handle = _native.catalogue("TemperedStable", self.alpha, self.tilt)

    @property
    def _shape(self) -> Shape:
        return _power_shape(self.alpha, self.tilt)

    def _dilated(self, c: float) -> BernsteinFunction:
        return c**self.alpha * TemperedStable(self.alpha, self.tilt / c)


class Gamma(BernsteinFunction):
    """Ψ(x) = log(1 + x / rate): the gamma process.

    Parameters
    ----------
    $rate_of_jumps
    """

    _ranges: ClassVar[Ranges] = {"rate": MODERATE}

    def __init__(self, rate: float) -> None:
        self.rate = self._checked("rate", rate)
        self._handle = _native.catalogue("Gamma", self.rate)

    @property
    def _shape(self) -> Shape:
        return _power_shape(0, self.rate)

    def _dilated(self, c: float) -> BernsteinFunction:
        return Gamma(self.rate / c)


class InverseGaussian(BernsteinFunction):
    """Ψ(x) = sqrt(2x + eta²) − eta: the first passage times of a Brownian motion with drift.

    Parameters
    ----------
    eta : float
        The drift of the Brownian motion, at least zero.
    """

    _ranges: ClassVar[Ranges] = {"eta": Interval(0, 1e50, "[]")}

    def __init__(self, eta: float) -> None:
        self.eta = _or_zero("eta", self._checked("eta", eta), 1e-49)
        self._handle = _native.catalogue("InverseGaussian", self.eta)

    @property
    def _shape(self) -> Shape:
        return _power_shape(0.5, self.eta)

    def _dilated(self, c: float) -> BernsteinFunction:
        return math.sqrt(c) * InverseGaussian(self.eta / math.sqrt(c))
