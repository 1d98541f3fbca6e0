"""Survival copulas."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from frailcop import _checks, _native
from frailcop._checks import AccuracyWarning, Array, Indices
from frailcop.copulas.base import Copula, check_copula, check_subset_limit
from frailcop.copulas.extreme_value import ExtremeValueCopula


class SurvivalCopula(Copula):
    """The law of 1 − U, as ``copula.survival()`` gives it.

    Its cdf is an alternating sum over the subsets of the arguments below one, of which there may
    be 20. It warns when that sum leaves fewer than six digits.
    """

    def __init__(self, copula: Copula) -> None:
        self.copula = check_copula(copula)
        self.dim, self._exchangeable = copula.dim, copula._exchangeable
        self._handle = _native.survival(copula._handle)

    def logcdf(self, u: ArrayLike, *, workers: int | None = None) -> Array:
        points = np.clip(_checks.points("u", u, self.dim), 0, 1)
        result = super().logcdf(points, workers=workers)
        active = (points < 1).sum(axis=-1)
        # The terms of an extreme-value copula shrink with the arguments; the others stay near one.
        relative = isinstance(self.copula, ExtremeValueCopula)
        size = np.where(points < 1, points, 0).max(axis=-1) if relative else 1
        noise = 1e-16 * 2.0 ** np.minimum(active, 64) * size
        if ((np.exp(result) < 1e6 * noise) & (active > 1) & (points > 0).all(axis=-1)).any():
            warnings.warn(
                "the cdf of a survival copula is an alternating sum, and here it leaves fewer than "
                f"six digits; the absolute error is below {np.nanmax(noise):.1g}",
                AccuracyWarning,
                stacklevel=2,
            )
        return result

    def _check_cdf(self, u: Array) -> None:
        check_subset_limit(u, "a survival copula")

    def _why_no_density(self) -> str | None:
        return self.copula._why_no_density()

    def _tau(self) -> float:
        return self.copula._tau()

    def _rho(self) -> float:
        return self.copula._rho()

    def _tails(self) -> tuple[float, float]:
        lower, upper = self.copula._tails()
        return upper, lower

    def _groups(self) -> Indices:
        return self.copula._groups()

    def _marginal(self, indices: Indices) -> Copula:
        return self.copula.marginal(indices).survival()

    def survival(self) -> Copula:
        return self.copula
