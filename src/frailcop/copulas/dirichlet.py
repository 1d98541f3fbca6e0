"""Dirichlet copulas."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from frailcop import _native
from frailcop._core import checks
from frailcop._core.checks import POSITIVE, Array, Interval
from frailcop._numerics.log_odds import to_hazard, to_probability
from frailcop.copulas.base.distorted import _DistortedCopula
from frailcop.copulas.base.protocols import Construction, DeathChain, PoolLaw


@dataclass
class _Urn(PoolLaw):
    """The defaults are the draws of one kind from Pólya's urn."""

    c: float
    dim: int

    def counts(self, logits: Array) -> Array:
        """A draw is of one kind with probability (c·q + its earlier ones) / (c + all)."""
        with np.errstate(divide="ignore"):
            log_n, log_c = np.log(np.arange(self.dim)), math.log(self.c)
        # Leaving out the large c keeps the sums small where the urn is nearly binomial.
        common = np.logaddexp(log_c, log_n)
        rising = np.r_[0, (common - max(log_c, 0) - np.log1p(np.arange(self.dim))).cumsum()]
        logs = [
            np.pad((np.logaddexp(log_c - hazard, log_n) - common).cumsum(axis=1), [(0, 0), (1, 0)])
            + rising
            for hazard in (to_hazard(-logits[:, None]), to_hazard(logits[:, None]))
        ]
        return np.exp(logs[0] + logs[1][:, ::-1] - rising[-1])

    def capped_share(self, logit: float, levels: Array, survivors: bool = False) -> Array:
        from scipy import special

        p, q = to_probability(np.array([logit, -logit]) * (-1 if survivors else 1))
        a, b = self.c * p, self.c * q
        return p * special.betainc(a + 1, b, levels) + levels * special.betaincc(a, b, levels)


class DirichletCopula(_DistortedCopula):
    """Draws from a Dirichlet process: g_k(u) = (cu + k − 1) / (c + k − 1), for c > 0.

    Two components are equal with probability 1 / (c + 1), and otherwise independent.

    Examples
    --------
    >>> fc.DirichletCopula(3, 10).spearman_rho()
    0.25
    """

    _ranges: ClassVar[Mapping[str, Interval]] = {"c": POSITIVE}

    def __init__(self, c: float, dim: int) -> None:
        self.c = self._checked("c", c)
        self.dim = checks.dimension(dim)
        self._handle = _native.dirichlet(self.c, self.dim)

    def _constructions(self, dim: int) -> Iterator[Construction]:
        yield _Urn(self.c, dim)
        yield DeathChain(self._handle)

    def _tau(self) -> float:
        return self._rho() * (self._rho() + 2) / 3

    def _rho(self) -> float:
        return 1 / (self.c + 1)

    def _tails(self) -> tuple[float, float]:
        return self._rho(), self._rho()

    def survival(self) -> "DirichletCopula":
        return self
