"""What the copulas of the form Π g_k(u_(k)) share."""

from __future__ import annotations

import functools
import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from frailcop._core import checks
from frailcop._core.checks import Array
from frailcop._numerics.quadrature import integral
from frailcop.copulas.base.copula import Copula

_EDGES = np.r_[0, 0.25 ** np.arange(12, 0, -1), 0.5, 1 - 0.25 ** np.arange(1, 8), 1]


class Shares(Protocol):
    """The parts of a component's cumulative hazard that the shocks of each size make up."""

    dim: int

    def at(self, time: Array, size: int) -> Array: ...


@dataclass(frozen=True)
class ShockDistribution:
    """The distribution function on [0, 1] of one shock of a given size."""

    table: Shares
    size: int

    def logcdf(self, u: ArrayLike) -> Array:
        level, dim = np.clip(checks.floats("u", u), 0, 1), self.table.dim
        log_count = math.lgamma(dim) - math.lgamma(self.size) - math.lgamma(dim - self.size + 1)
        share = self.table.at(-np.log(np.maximum(level, 5e-324)), self.size)
        return np.where(np.less(u, 0), -np.inf, -share * (level < 1) * math.exp(-log_count))[()]

    def __call__(self, u: ArrayLike) -> Array:
        return np.exp(self.logcdf(u))


ShockLaw = ShockDistribution  # the name in older pickles


class _DistortedCopula(Copula):
    """C(u) = u_(1)·g_2(u_(2))···g_d(u_(d)), with u_(1) ≤ ... ≤ u_(d)."""

    @abstractmethod
    def _shares(self) -> Shares: ...

    def shock_cdfs(self) -> list[ShockDistribution]:
        """Give the distribution function of a shock of each size.

        U_k is the largest of the shocks that hit k, and there is one shock for each subset.

        Returns
        -------
        list of callable
            H_1, ..., H_d, as functions on [0, 1].
        """
        shares = self._shares()
        return [ShockDistribution(shares, size) for size in range(1, self.dim + 1)]

    def distortion(self, k: int, u: ArrayLike) -> Array:
        """Evaluate g_k(u) = P(U_k ≤ u | U_1, ..., U_(k−1) ≤ u).

        Parameters
        ----------
        k : int
            The rank of the component, from 1 to dim.
        u : array_like
            Arguments in [0, 1].

        Returns
        -------
        $at_x
        """
        k = checks.integer("k", k, 1, self.dim)
        level = np.clip(checks.floats("u", u), np.finfo(float).tiny, 1)[..., None]
        logs = [self.logcdf(np.where(np.arange(self.dim) < n, level, 1)) for n in (k, k - 1)]
        return np.exp(logs[0] - logs[1])

    def distortion_functions(self) -> list[Callable[[ArrayLike], Array]]:
        """Give the distortions as `ShockCopula` takes them.

        Returns
        -------
        list of callable
            g_2, ..., g_d, as functions on [0, 1].
        """
        return [functools.partial(self.distortion, k) for k in range(2, self.dim + 1)]

    def _tau(self) -> float:
        return 4 * integral(lambda u: u * self.distortion(2, u) ** 2, _EDGES) - 1

    def _rho(self) -> float:
        return 12 * integral(lambda u: u * u * self.distortion(2, u), _EDGES) - 3
