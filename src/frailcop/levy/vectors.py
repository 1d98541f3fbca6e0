"""Compound vectors of subordinators."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from frailcop import _native
from frailcop._core import checks
from frailcop._core.checks import NON_NEGATIVE, Array
from frailcop._core.docs import documented
from frailcop._numerics.margins import Distribution
from frailcop._runtime.seeds import Seed, generator_from, seed_from
from frailcop.bernstein.base import BernsteinFunction, check_psi
from frailcop.copulas.base.protocols import Independent, construction
from frailcop.copulas.levy_frailty import IndependenceCopula
from frailcop.infinitely_divisible import InfinitelyDivisible
from frailcop.joint.distribution import JointDistribution
from frailcop.levy import integrals
from frailcop.levy.vector_copula import VectorLevyCopula

MOST_JUMPS = 1e10


def _constant(value: float, w: Array) -> Array:
    return np.full(len(w), value)


@dataclass(frozen=True)
class Paths:
    """The result of `CompoundVector.paths`.

    Attributes
    ----------
    times : ndarray of shape (times,)
        The times of the values.
    values : ndarray of shape (paths, times, dim)
        The paths.
    truncation : float
        The scale below which small jumps were left out.
    omitted_mean : ndarray of shape (times, dim)
        The mean sum of those jumps, which has been added to the values.
    error_std : ndarray of shape (times, dim)
        The standard deviation of the error that remains. It is zero for exact paths.
    """

    times: Array
    values: Array
    truncation: float
    omitted_mean: Array
    error_std: Array


def _for_each(function: Callable[[Array], float], x: Array) -> Array:
    values = [
        math.nan if np.isnan(row).any() else function(row) for row in x.reshape(-1, x.shape[-1])
    ]
    return np.reshape(values, x.shape[:-1])[()]


@documented
@dataclass(frozen=True, init=False)
class CompoundVector:
    """Y_k(t) = Σ W_k·z over the jumps z of a directing subordinator, with fresh scores W for each.

    A drift b of the directing process gives Y_k the drift b·E W_k.

    Parameters
    ----------
    psi : BernsteinFunction
        The Laplace exponent of the directing subordinator, without killing.
    scores : JointDistribution, or sequence of SciPy distributions
        The distribution of W, which is continuous and positive. A sequence gives independent
        scores.

    Examples
    --------
    >>> from scipy import stats
    >>> vector = fc.levy.CompoundVector(fc.bernstein.Gamma(1), [stats.expon(), stats.expon()])
    >>> vector.correlation()
    array([[1. , 0.5],
           [0.5, 1. ]])
    """

    psi: BernsteinFunction
    scores: JointDistribution

    def __init__(self, psi: BernsteinFunction, scores: Any) -> None:
        if not isinstance(scores, JointDistribution):
            checks.instance(
                "scores", scores, (list, tuple), "a JointDistribution or a list of distributions"
            )
            scores = JointDistribution(IndependenceCopula(len(scores)), scores)
        object.__setattr__(self, "psi", check_psi(psi))
        object.__setattr__(self, "scores", scores)
        if psi._shape.killing:
            raise ValueError("the directing process must have no killing")
        for k, margin in enumerate(scores.margins):
            if Distribution(margin).is_discrete or margin.cdf(0) > 0:
                raise ValueError(f"score {k} must be continuous, and positive")
        if not self.is_well_posed(psi, scores.margins):
            k = int(np.argmin(np.isfinite(self._score_moments(1))))
            raise ValueError(
                f"the vector may not be well posed: score {k} has no finite mean, which it needs "
                "unless the directing process is a compound Poisson process"
            )

    @staticmethod
    def is_well_posed(psi: BernsteinFunction, margins: Any) -> bool:
        """Test whether the sum of the jumps is known to be finite.

        Parameters
        ----------
        $psi
        margins : sequence of SciPy distributions
            The distributions of the scores.

        Returns
        -------
        bool
            Whether the scores have finite means, as Theorem 3 asks, or the jumps are finitely many.
        """
        return not psi._shape.unbounded or all(np.isfinite(margin.mean()) for margin in margins)

    @property
    def dim(self) -> int:
        """The number of components."""
        return self.scores.dim

    @property
    def _independent(self) -> bool:
        return construction(self.scores.copula, Independent) is not None

    def _score_moments(self, order: int) -> Array:
        """SciPy gives NaN for some moments that are infinite."""
        moments = np.array(
            [
                (Distribution.mean, Distribution.var)[order - 1](Distribution(m))
                for m in self.scores.margins
            ]
        )
        moments = np.where(moments >= 0, moments, np.inf)
        return moments if order == 1 else moments + self._score_moments(1) ** 2

    def _excess(self, i: int, j: int, mixed_derivative: Callable[[Array], Array]) -> float:
        if self._independent:
            return 0.0
        tails, margins = self.scores.copula.marginal([i, j]).survival(), self.scores.margins
        return integrals.excess_over_independence(tails, (margins[i], margins[j]), mixed_derivative)

    def mean(self, t: float = 1.0) -> Array:
        """Compute the mean of Y(t).

        Parameters
        ----------
        t : float, default 1.0
            The time.

        Returns
        -------
        ndarray of shape (dim,)
            t·Ψ′(0)·E W.
        """
        return InfinitelyDivisible(self.psi, t).mean() * self._score_moments(1)

    @functools.cached_property
    def _score_products(self) -> Array:
        squares, means = self._score_moments(2), self._score_moments(1)
        if not np.isfinite(squares).all():
            raise ValueError(f"score {np.argmin(np.isfinite(squares))} has no finite variance")
        products = np.outer(means, means)
        for i, j in itertools.combinations(range(0 if self._independent else self.dim), 2):
            scale = math.sqrt(squares[i] * squares[j])
            products[i, j] += scale * self._excess(i, j, functools.partial(_constant, 1 / scale))
            products[j, i] = products[i, j]
        np.fill_diagonal(products, squares)
        return products

    def cov(self, t: float = 1.0) -> Array:
        """Compute the covariances of Y(t).

        Parameters
        ----------
        t : float, default 1.0
            The time.

        Returns
        -------
        ndarray of shape (dim, dim)
            −t·Ψ″(0)·E[W_i·W_j], which is infinite if the directing process has no variance.
        """
        return InfinitelyDivisible(self.psi, t).var() * self._score_products

    def var(self, t: float = 1.0) -> Array:
        """Compute the variances of Y(t).

        Parameters
        ----------
        t : float, default 1.0
            The time.

        Returns
        -------
        ndarray of shape (dim,)
            The diagonal of `cov`.
        """
        return InfinitelyDivisible(self.psi, t).var() * self._score_moments(2)

    def correlation(self) -> Array:
        """Compute the correlations of Y, which are the same at all times.

        Returns
        -------
        ndarray of shape (dim, dim)
            E[W_i·W_j] / sqrt(E W_i²·E W_j²).
        """
        if not 0 < InfinitelyDivisible(self.psi).var() < math.inf:
            raise ValueError("a correlation needs a directing process of finite, positive variance")
        squares = self._score_products.diagonal()
        return self._score_products / np.sqrt(np.outer(squares, squares))

    def laplace_exponent(self, x: ArrayLike, *, size: int | None = None, rng: Seed = None) -> Any:
        """Compute E Ψ(Σ x_k·W_k), so that E exp(−x·Y(t)) = exp(−t times this).

        Parameters
        ----------
        x : array_like of shape (..., dim)
            Non-negative arguments.
        size : int, optional
            Simulate with this many draws. The default is a quadrature, which needs independent
            scores or two positive arguments at most.
        $rng

        Returns
        -------
        float or ndarray of shape (...), or a pair of them
            The values. With ``size``, the estimates and their standard errors.
        """
        points = checks.not_negative("x", checks.points("x", x, self.dim))
        if size is None:
            return _for_each(self._exponent, points)
        values = self.psi(points @ self.scores.rvs(checks.integer("size", size, 2), rng=rng).T)
        return values.mean(axis=-1), values.std(axis=-1, ddof=1) / math.sqrt(size)

    def _exponent(self, x: Array) -> float:
        active = np.flatnonzero(x)
        if len(active) > 2 and not self._independent:
            raise ValueError("more than two dependent scores need Monte Carlo; give size")
        if not len(active) or np.isinf(x).any():
            return float(self.psi(x.max()))
        rules = [(x[k], *integrals.score_rule(self.scores.margins[k])) for k in active]
        typical = sum(weight * float(np.median(scores)) for weight, scores, _ in rules)

        def hit(z: Array) -> Array:
            total = np.zeros(len(z))
            for weight, scores, masses in rules:
                total += (1 - total) * (-np.expm1(-weight * np.outer(z, scores)) @ masses)
            return total

        drift = float(self.psi.derivative(np.inf))
        total = integrals.over_jumps(self.psi, hit, -math.log(typical))
        total += drift * float(x[active] @ self._score_moments(1)[active]) if drift else 0
        if len(active) == 2:
            weights, scale = x[active], total
            total += scale * self._excess(
                active[0],
                active[1],
                lambda w: weights.prod() * self.psi.derivative(w @ weights, 2) / scale,
            )
        return total

    def tail_integral(self, y: ArrayLike) -> Array:
        """Compute the rate of the jumps that exceed y in every component.

        Parameters
        ----------
        y : array_like of shape (..., dim)
            Non-negative sizes. Zeros give the margins of the other components.

        Returns
        -------
        $at_points
        """
        return _for_each(self._tail, checks.not_negative("y", checks.points("y", y, self.dim)))

    def _tail(self, y: Array) -> float:
        active = np.flatnonzero(y)
        if not len(active) or np.isinf(y).any():
            return 0.0 if len(active) else self.psi._jump_rate()
        margins = [self.scores.margins[k] for k in active]
        tails = self.scores.copula.marginal(active).survival()

        def exceeded(z: Array) -> Array:
            with np.errstate(over="ignore"):
                parts = [Distribution(m).sf(y[k] / z) for k, m in zip(active, margins, strict=True)]
            return integrals.quiet_cdf(tails, np.column_stack(parts))

        medians = np.array([Distribution(margin).ppf(np.array(0.5)) for margin in margins])
        return integrals.over_jumps(self.psi, exceeded, math.log((y[active] / medians).max()))

    def _inverse_tail(self, k: int, level: float) -> float:
        from scipy.optimize import brentq

        mass = self.psi._jump_rate()
        if mass < level < math.inf:
            raise ValueError(f"s must be at most the jump rate {mass:g}, or infinite, got {level}")
        if level in (0, mass, math.inf):
            return 0.0 if level else math.inf

        def excess(log_y: float) -> float:
            tail = self._tail(np.where(np.arange(self.dim) == k, math.exp(log_y), 0))
            return math.log(max(tail, 1e-320) / level)

        for reach in (3, 20, 200):
            if excess(-reach) > 0 > excess(reach):
                return math.exp(brentq(excess, -reach, reach, xtol=1e-12))
        raise ValueError(f"s = {level} needs jumps outside exp(±200)")

    def __getstate__(self) -> dict[str, Any]:
        """Without the cached copula, which cannot be rebuilt before its vector is."""
        return {name: value for name, value in vars(self).items() if name != "copula"}

    @functools.cached_property
    def copula(self) -> VectorLevyCopula:
        """`levy_copula` as a `LevyCopula`, which can drive a `CompoundPoisson`."""
        return VectorLevyCopula(self)

    def levy_copula(self, s: ArrayLike) -> Array:
        """Evaluate the Lévy copula (Theorem 7): the tail integral at the inverses of its margins.

        Parameters
        ----------
        $s

        Returns
        -------
        $at_points
        """

        def value(row: Array) -> float:
            return self._tail(
                np.array([self._inverse_tail(k, level) for k, level in enumerate(row)])
            )

        return _for_each(value, checks.not_negative("s", checks.points("s", s, self.dim)))

    def paths(
        self, times: ArrayLike, size: int = 1, *, truncation: float | None = None, rng: Seed = None
    ) -> Paths:
        """Draw paths by the series of Theorem 2, which is exact for finite activity.

        Parameters
        ----------
        times : array_like of shape (times,)
            Increasing times.
        size : int, default 1
            The number of paths.
        truncation : float, optional
            Needed for infinite activity. A directing jump z is kept with probability 1 − exp(−z /
            truncation), so the distribution of what is left out is known.
        $rng

        Returns
        -------
        Paths
            The values, and the size of the truncation's error.
        """
        dates = NON_NEGATIVE.check_all("times", times, 1)
        size, steps = checks.integer("size", size, 1), np.diff(dates, prepend=0)
        if (steps < 0).any():
            raise ValueError("times must not decrease")
        if truncation is None and self.psi._jump_rate() == math.inf:
            raise ValueError("the directing process has infinite activity; give a truncation")
        cut = 0.0 if truncation is None else checks.MODERATE.check("truncation", truncation)
        rate, generator = _native.jump_rate(self.psi._handle, cut), generator_from(rng)
        if rate * dates[-1] * size > MOST_JUMPS:
            raise ValueError(
                f"this needs {rate * dates[-1] * size:.1g} jumps, and the limit is {MOST_JUMPS:g}; "
                "raise the truncation, or draw fewer paths"
            )
        values = np.zeros((size * len(dates), self.dim))
        ends = generator.poisson(rate * np.tile(steps, size)).cumsum()
        for low in range(0, ends[-1], step := max(1, 2**18 // self.dim)):
            numbers = np.arange(low, min(low + step, ends[-1]))
            jumps, scores = np.empty(len(numbers)), self.scores.rvs(len(numbers), rng=generator)
            _native.jump_sizes(self.psi._handle, cut, seed_from(generator), jumps)
            _native.add_series(
                jumps, scores, ends.searchsorted(numbers, "right").astype(np.uintp), values
            )
        level = 1 / cut if cut else math.inf
        drift, slope = self.psi.derivative([math.inf, level])

        def over_time(factor: float, order: int) -> Array:
            moments = factor * self._score_moments(order) if factor > 0 else np.zeros(self.dim)
            return np.where(dates[:, None] > 0, moments, 0) * dates[:, None]

        values = values.reshape(size, -1, self.dim).cumsum(axis=1) + over_time(slope, 1)
        variances = over_time(-float(self.psi.derivative(level, 2)), 2)
        return Paths(dates, values, cut, over_time(slope - drift, 1), np.sqrt(variances))
