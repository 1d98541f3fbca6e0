"""The classical generators."""

from __future__ import annotations

import math

from frailcop import _native
from frailcop._core.checks import Interval
from frailcop.bernstein import BernsteinFunction, Drift, Gamma, Stable
from frailcop.generators.base import Generator, Tails, composed_handle
from frailcop.generators.counting import CountingFrailty, Geometric, Logarithmic, Sibuya

AS_ZERO = 1e-100  # The kernels take a smaller θ for zero, which is independence.


class _Family(Generator):
    _largest = 1e100

    def __init__(self, theta: float) -> None:
        self.theta = self._checked("theta", theta)
        self._handle = _native.generator_family(type(self).__name__, self.theta)

    @classmethod
    def theta_range(cls, dim: int = 2) -> Interval:
        """Give the values of θ that make a copula in some dimension.

        Parameters
        ----------
        $dim_2

        Returns
        -------
        Interval
            The range, with the attributes ``low`` and ``high``.
        """
        return Interval(_native.least_theta(cls.__name__, dim), cls._largest, "[]")

    def _range(self, name: str) -> Interval | None:
        return self.theta_range()

    @property
    def _tails(self) -> Tails:
        return Tails()

    def _frailty(self) -> BernsteinFunction | CountingFrailty | None:
        return Drift() if abs(self.theta) <= AS_ZERO else None


class Clayton(_Family):
    """Clayton's φ(x) = (1 + θx)₊^(−1/θ).

    Parameters
    ----------
    theta : float
        θ, at least −1/(d − 1) in d dimensions. At zero, φ(x) = exp(−x).

    Examples
    --------
    >>> print(round(fc.generators.Clayton(0.5)(2), 12))
    0.25
    """

    @property
    def _tails(self) -> Tails:
        if self.theta > 0:
            return Tails(power=0, rate=1 / self.theta)
        return Tails(power=math.inf if self.theta else 1)

    def _frailty(self) -> BernsteinFunction | CountingFrailty | None:
        return Gamma(1 / self.theta) / self.theta if self.theta > AS_ZERO else super()._frailty()

    def kendall_tau(self) -> float:
        return self.theta / (self.theta + 2)


class Gumbel(_Family):
    """Gumbel's φ(x) = exp(−x^(1/θ)).

    Parameters
    ----------
    theta : float
        θ, at least one.
    """

    @property
    def _tails(self) -> Tails:
        return Tails(1 / self.theta, 1 / self.theta)

    def _frailty(self) -> BernsteinFunction:
        return Stable(1 / self.theta)

    def _stable_theta(self) -> float:
        return self.theta

    def kendall_tau(self) -> float:
        return (self.theta - 1) / self.theta


class Frank(_Family):
    """Frank's φ(x) = −log(1 − (1 − exp(−θ))·exp(−x)) / θ.

    Parameters
    ----------
    theta : float
        θ. Any value serves in two dimensions, θ ≥ −log 2 in three, and ever less of the negative
        range beyond.
    """

    def _frailty(self) -> BernsteinFunction | CountingFrailty | None:
        return Logarithmic(self._handle, self.theta) if self.theta > AS_ZERO else super()._frailty()

    def kendall_tau(self) -> float:
        size = abs(self.theta)
        if size < 0.01:
            return self.theta * (1 / 9 - size**2 / 900 + size**4 / 52920)
        tau = 1 - 4 / size + 2 / 3 * (math.pi / size) ** 2 if size > 50 else None
        if tau is None:
            tau = Frank(size).kendall_tau() if self.theta < 0 else super().kendall_tau()
        return math.copysign(tau, self.theta)


class Joe(_Family):
    """Joe's φ(x) = 1 − (1 − exp(−x))^(1/θ).

    Parameters
    ----------
    theta : float
        θ, at least one.
    """

    @property
    def _tails(self) -> Tails:
        return Tails(1 / self.theta)

    def _frailty(self) -> BernsteinFunction | CountingFrailty:
        return Sibuya(self._handle, self.theta) if self.theta > 1 else Drift()


class AMH(_Family):
    """Ali, Mikhail and Haq's φ(x) = (1 − θ) / (exp(x) − θ).

    Parameters
    ----------
    theta : float
        θ, at most one. θ ≥ −1 serves in two dimensions, θ ≥ √3 − 2 in three, and so on. At one the
        formula degenerates, and this is ``Clayton(1)``, whose copula is the limit.
    """

    _largest = 1.0

    @property
    def _tails(self) -> Tails:
        return Tails(power=float(self.theta < 1))

    def _frailty(self) -> BernsteinFunction | CountingFrailty | None:
        if self.theta == 1:
            return Gamma(1)
        return Geometric(self._handle, self.theta) if self.theta > AS_ZERO else super()._frailty()


class FromBernstein(Generator):
    """φ(x) = exp(−Ψ(x)), for an unbounded Ψ without killing: an infinitely divisible frailty.

    Parameters
    ----------
    psi : BernsteinFunction
        Ψ.
    """

    def __init__(self, psi: BernsteinFunction) -> None:
        self.psi = psi
        self._handle = composed_handle(Clayton(0), psi)

    @property
    def _tails(self) -> Tails:
        return Tails().through(self.psi)

    def _frailty(self) -> BernsteinFunction:
        return self.psi
