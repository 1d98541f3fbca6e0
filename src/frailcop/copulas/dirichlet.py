"""Dirichlet copulas."""

from collections.abc import Mapping
from typing import ClassVar

from frailcop import _native
from frailcop._core import checks
from frailcop._core.checks import POSITIVE, Interval
from frailcop.copulas.base.distorted import _DistortedCopula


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

    def _tau(self) -> float:
        return self._rho() * (self._rho() + 2) / 3

    def _rho(self) -> float:
        return 1 / (self.c + 1)

    def _tails(self) -> tuple[float, float]:
        return self._rho(), self._rho()

    def survival(self) -> "DirichletCopula":
        return self
