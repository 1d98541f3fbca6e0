"""The pseudo-likelihood of Gaussian and Student copulas, row by row, and its errors.

Its slope in the correlations R is R⁻¹(w·x xᵀ − R)R⁻¹ / 2, for a row's quantiles x and a weight w.
"""

from typing import Any, NamedTuple

import numpy as np

from frailcop._core.checks import Array
from frailcop._numerics import log_odds, student
from frailcop.copulas.base import Copula
from frailcop.copulas.base.protocols import density_slopes
from frailcop.inference.search.covariance import by_column

DF_STEP = 3e-3  # relative
SAME_AS_NORMAL = 1e-4  # With a smaller gain in log-likelihood, the fit takes the Gaussian limit.


class Quantiles:
    """Those of the data at each df. Columns share their ranks, so few of them differ."""

    def __init__(self, u: Array, shares: Array | None = None) -> None:
        self.shares = np.ones(len(u)) if shares is None else shares  # the weights of the rows
        distinct, places = np.unique(u, return_inverse=True)
        self._logits, self._places = log_odds.from_probability(distinct), places.reshape(u.shape)
        self._known: dict[float, tuple[Array, Array]] = {}

    def __call__(self, df: float) -> tuple[Array, Array]:
        """Also the sum of each row's marginal log-densities."""
        if df not in self._known:
            x = student.quantiles(df, self._logits)
            logs = student.log_densities(df, x * x)[self._places].sum(axis=1)
            self._known = dict([*list(self._known.items())[-2:], (df, (x[self._places], logs))])
        return self._known[df]


class Rows(NamedTuple):
    df: float
    x: Array
    solved_x: Array  # R⁻¹x
    squares: Array  # xᵀR⁻¹x
    logs: Array  # of the copula's density
    inverse: Any = None  # R⁻¹, if it was formed

    @classmethod
    def of(cls, df: float, x: Array, margins: Array, solved_x: Array, log_det: float) -> "Rows":
        squares = np.einsum("ij,ij->i", x, solved_x)
        logs = student.log_densities(df, squares, x.shape[1]) - log_det / 2 - margins
        return cls(df, x, solved_x, squares, logs)

    @property
    def weights(self) -> Array:
        return student.weights(self.df, self.squares, self.x.shape[1])

    def rank_effects(self, u: Array, shares: Array) -> tuple[Array, Array]:
        """Through the ranks, a row adds D R + R D + c·R to w·x xᵀ. Gives D's diagonal, and c.

        That form follows from the distribution's symmetry, up to terms that a unit diagonal
        removes.
        """
        x, dim, w = self.x, self.x.shape[1], self.weights[:, None]
        stretch = x * np.exp(-student.log_densities(self.df, x * x))
        radial = (
            -2 * w * w * stretch * (self.squares[:, None] - x * x) / (dim - 1) / (self.df + dim)
        )
        common = by_column(u, radial, shares)
        return by_column(u, w * stretch, shares) + common, common.sum(axis=1)


def terms_between(before: Copula, after: Copula, u: Array, shares: Array) -> tuple[Array, Array]:
    """The change of each row's log-density, and that with the row's effect through the ranks."""
    scores = after.logpdf(u) - before.logpdf(u)
    slopes = density_slopes(after, u) - density_slopes(before, u)
    return scores, scores + by_column(u, slopes, shares).sum(axis=1)
