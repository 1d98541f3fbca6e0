"""Distributions whose survival function, or exponent measure, depends on an lp norm alone.

They follow Mai and Wang, "Stochastic decomposition for lp-norm symmetric survival functions on the
positive orthant".
"""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from frailcop._core import checks
from frailcop._core.checks import Array
from frailcop._core.docs import documented
from frailcop._core.model import Model
from frailcop._numerics.margins import Distribution, check_margins
from frailcop._numerics.quadrature import integral
from frailcop._runtime.seeds import Seed, generator_from
from frailcop.copulas.archimedean import OuterPowerCopula
from frailcop.copulas.base import Copula
from frailcop.copulas.helpers.lp_factor import LpFactor
from frailcop.copulas.reciprocal import ReciprocalArchimedeanCopula
from frailcop.generators.families import Clayton
from frailcop.generators.radial import _Measure
from frailcop.generators.williamson import williamson_generator

__all__ = ["LpFactor", "LpSymmetric", "MaxInfinitelyDivisible"]


@documented
@dataclass(frozen=True)
class LpSymmetric:
    """Z = R·V_p·S^(1/p), whose survival function is E (1 − ‖z‖_p / R)₊^(d−1).

    Parameters
    ----------
    radial : SciPy distribution on (0, ∞), or positive float
        The distribution of R.
    p : float
        The norm, at least one.
    $dim

    Examples
    --------
    >>> from scipy import stats
    >>> model = fc.lp.LpSymmetric(stats.gamma(2), p=2, dim=2)
    >>> print(round(-np.log(model.sf([3, 4])), 9))
    5.0
    """

    radial: Any
    p: float
    dim: int

    def __post_init__(self) -> None:
        LpFactor(self.p, self.dim)
        if isinstance(self.radial, int | float):
            checks.POSITIVE.check("radial", self.radial)
        elif Distribution(check_margins("radial", self.radial, 1)[0]).cdf(0) > 0:
            raise ValueError("radial must be a distribution on the positive numbers")

    def rvs(self, size: int, *, rng: Seed = None, workers: int | None = None) -> Array:
        """Draw exactly from the distribution.

        Parameters
        ----------
        $size
        $rng
        $workers

        Returns
        -------
        $draws
        """
        generator = generator_from(rng)
        points = LpFactor(self.p, self.dim).directions(size, rng=generator, workers=workers)
        if isinstance(self.radial, int | float):
            return self.radial * points
        return Distribution(self.radial).ppf(generator.uniform(2**-53, 1, (size, 1))) * points

    @functools.cached_property
    def copula(self) -> Copula:
        """The survival copula: `sf` is its cdf at the margins' survival functions.

        It is the outer power of the Archimedean copula of φ(x) = E (1 − x / R)₊^(d−1), and its
        ``survival()`` joins the distribution functions.
        """
        if isinstance(self.radial, int | float):
            return OuterPowerCopula(Clayton(-1 / (self.dim - 1)), self.p, self.dim)
        if Distribution(self.radial).is_discrete:
            raise NotImplementedError(
                "the copula needs a radial distribution with a density, or a number"
            )
        return OuterPowerCopula(williamson_generator(self.radial, self.dim), self.p, self.dim)

    def sf(self, z: ArrayLike) -> Array:
        """Evaluate P(Z > z).

        Parameters
        ----------
        z : array_like of shape (..., dim)
            The points.

        Returns
        -------
        $at_points
        """
        with np.errstate(divide="ignore", invalid="ignore"):
            logs = np.log(np.maximum(checks.points("z", z, self.dim), 0))
            norms = np.exp(np.logaddexp.reduce(self.p * logs, axis=-1) / self.p)
        if isinstance(self.radial, int | float):
            return np.maximum(1 - norms / self.radial, 0) ** (self.dim - 1)
        return np.reshape([self._generator(norm) for norm in np.ravel(norms)], np.shape(norms))[()]

    def _generator(self, norm: float) -> float:
        """P(R·B > norm) with B ~ Beta(1, d − 1), in the variable −log B."""
        if not 0 < norm < np.inf:
            return float(np.exp(-norm))
        survival = Distribution(self.radial).sf

        def integrand(s: Array) -> Array:
            weights = (self.dim - 1) * np.exp(-s) * (-np.expm1(-s)) ** (self.dim - 2)
            return weights * survival(norm * np.exp(s))

        edges = np.r_[0, 4.0 ** np.arange(-12, 0), np.arange(1, 16), 24, 40, 60]
        return integral(integrand, edges, 1e-13 * integrand(edges[1:]) @ np.diff(edges) + 1e-300)


class MaxInfinitelyDivisible(Model):
    """Y on (0, ∞)^d whose exponent measure has the survival function φ(‖y‖_p).

    Its margins are P(Y_k ≤ y) = exp(−φ(y)), and ``copula`` is its `ReciprocalArchimedeanCopula`.

    Parameters
    ----------
    generator : PowerMeasure, HarmonicMeasure or RadialMeasure
        The radial measure, which gives φ.
    $dim_2
    p : float, default 1.0
        The norm, at least one. A larger one gives more dependence.
    """

    def __init__(self, generator: _Measure, dim: int = 2, p: float = 1.0) -> None:
        self.copula = ReciprocalArchimedeanCopula(generator, dim, p)
        self.generator, self.dim, self.p = generator, self.copula.dim, self.copula.p

    def rvs(self, size: int, *, rng: Seed = None, workers: int | None = None) -> Array:
        """Draw exactly from the distribution.

        Parameters
        ----------
        $size
        $rng
        $workers

        Returns
        -------
        $draws
        """
        hazards = -np.log(self.copula.rvs(size, rng=rng, workers=workers))
        return self.generator.inverse_generator(hazards, self.dim)

    def cdf(self, y: ArrayLike) -> Array:
        """Evaluate P(Y ≤ y).

        Parameters
        ----------
        y : array_like of shape (..., dim)
            The points.

        Returns
        -------
        $at_points
        """
        levels = np.maximum(checks.points("y", y, self.dim), 0)
        return self.copula.cdf(np.exp(-self.generator.generator(levels, self.dim)))
