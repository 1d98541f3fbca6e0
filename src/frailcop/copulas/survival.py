"""Survival copulas."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from frailcop import _native
from frailcop._core import checks
from frailcop._core.checks import Array, Indices
from frailcop._numerics import log_odds
from frailcop.copulas.base import Copula, check_copula
from frailcop.copulas.base.protocols import Construction, Reflection


class SurvivalCopula(Copula):
    """The law of 1 − U, as ``copula.survival()`` gives it.

    Its cdf is the copula's `sf` at 1 − u, which is never formed, so the least u keep their digits.
    """

    _cdf_has_error = True

    def __init__(self, copula: Copula) -> None:
        self.copula = check_copula(copula)
        self.dim, self._exchangeable = copula.dim, copula._exchangeable
        self._handle = _native.survival(copula._handle)

    def logpdf(self, u: ArrayLike, *, workers: int | None = None) -> Array:
        """The logarithm of `pdf`."""
        points = checks.points("u", u, self.dim)
        least = points.min(initial=0.5, where=points > 0)
        self._check_resolved(log_odds.from_probability(np.full(1, least)))
        return super().logpdf(points, workers=workers)

    def _check_resolved(self, logits: Array) -> None:
        self.copula._check_resolved(-logits)

    def _why_no_density(self) -> str | None:
        return self.copula._why_no_density()

    def _constructions(self, dim: int) -> Iterator[Construction]:
        yield Reflection(self.copula)

    def _tau(self) -> float:
        return self.copula._pair(0, 1)._tau()

    def _rho(self) -> float:
        return self.copula._pair(0, 1)._rho()

    def _tails(self) -> tuple[float, float]:
        lower, upper = self.copula._pair(0, 1)._tails()
        return upper, lower

    def _groups(self) -> Indices:
        return self.copula._groups()

    def _marginal(self, indices: Indices) -> Copula:
        return self.copula.marginal(indices).survival()

    def survival(self) -> Copula:
        return self.copula
