"""Gaussian and Student copulas, the baselines. NumPy and SciPy do most of the work."""

import functools
import math
from abc import abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from frailcop import _native
from frailcop._core import checks
from frailcop._core.checks import Array, Indices, Interval
from frailcop._numerics import log_odds
from frailcop.copulas.base import Copula
from frailcop.copulas.base.protocols import Construction, FitAdvice, Lacking, StaticFactor
from frailcop.copulas.helpers import elliptical_laws as laws
from frailcop.copulas.helpers.correlation import CorrelationMatrix, Equicorrelation
from frailcop.copulas.helpers.elliptical_factor import elliptical_rule

LARGEST_SEARCHED_MATRIX = 4  # A larger one has too many entries for a search without gradients.


class _EllipticalCopula(Copula):
    corr: Any
    _df = math.inf
    _cdf_has_error = True
    _structure: Equicorrelation | CorrelationMatrix
    _singular = "has a singular correlation matrix, so it has no density; use cdf"

    def _use(self, corr: float | ArrayLike, dim: int | None) -> None:
        self._exchangeable = checks.length(corr) is None
        if self._exchangeable:
            self.dim = checks.dimension(2 if dim is None else dim)
            self.corr = self._checked("corr", corr)  # type: ignore[arg-type]
            self._structure = Equicorrelation(self.corr, self.dim)
        else:
            self._structure = CorrelationMatrix(corr)
            self.corr, self.dim = self._structure.matrix, self._structure.dim
            if dim is not None and checks.dimension(dim) != self.dim:
                raise ValueError(f"dim is {dim}, but corr has {self.dim} rows")
        callbacks: dict[str, Any] = {
            "sample": self._sample,
            "logcdf": self._logcdf,
            "log_box": self._box,
        }
        if not self._structure.singular:
            callbacks |= {"logpdf": self._logpdf, "logpdf_at_logits": self._logpdf_of_logits}
        self._handle = _native.custom_copula(callbacks, self.dim)

    def _range(self, name: str) -> Interval | None:
        if name == "corr":
            return Interval(-1 / (self.dim - 1) if self._exchangeable else -1, 1, "[]")
        return Interval(0.2, 1e7, "[]") if name == "df" else None

    @abstractmethod
    def _sample(self, _: Array, seed: int, count: int) -> Array: ...

    @abstractmethod
    def _log_density(self, signs: Array, log_sizes: Array) -> Array:
        """At the rows whose quantiles have these signs and logs of sizes."""

    def _normals(self, rng: np.random.Generator, count: int) -> Array:
        return self._structure.correlate(rng.standard_normal((count // self.dim, self.dim)))

    def _logpdf(self, u: Array, *_: int) -> Array:
        u = u.reshape(-1, self.dim)
        tails = np.minimum(u, 1 - u)
        sizes = laws.log_quantile_sizes(tails, np.log(tails), self._df)
        return self._log_density(np.sign(u - 0.5), sizes)

    def _logpdf_of_logits(self, logits: Array, *_: int) -> Array:
        logits = logits.reshape(-1, self.dim)
        return self._log_density(np.sign(logits), laws.log_sizes_at_logits(logits, self._df))

    def _logcdf(self, u: Array, *_: int) -> Array:
        logits = log_odds.from_probability(u.reshape(-1, self.dim))
        return np.array([self._box(np.r_[np.full(self.dim, -np.inf), row])[0] for row in logits])

    def _box(self, logits: Array, *_: int) -> tuple[float, float]:
        """The logs of the probability and of its error, from the lower and the upper limits."""
        limits = logits.reshape(2, self.dim)
        active = np.flatnonzero(np.isfinite(limits).any(axis=0))
        lower, upper, error = limits[0, active], limits[1, active], 1e-11
        if len(active) < 2:
            value = float(log_odds.log_width(lower, upper).sum())
        elif (loadings := self._structure.loadings(active)) is not None:
            value = _native.one_factor_log_box(loadings, lower, upper, self._df)
        elif len(active) > laws.MOST_ESTIMATED:
            raise ValueError(
                f"without one factor, a probability may limit {laws.MOST_ESTIMATED:,} components "
                f"at most, got {len(active):,}; estimate it from rvs instead"
            )
        else:
            value, estimated = laws.estimate_log_box(
                self._structure.block(active), lower, upper, self._df
            )
            # Three digits are what this method promises, so only a larger error is reported.
            error = estimated if estimated > 1e-3 else error
        return value, value + math.log(error)

    def _constructions(self, dim: int) -> Iterator[Construction]:
        if self._exchangeable and self.corr >= 0:
            yield StaticFactor(functools.partial(elliptical_rule, self.corr, self._df))
        else:
            yield Lacking("without one correlation of at least zero")

    def _fit_advice(self) -> FitAdvice:
        by_pairs = not self._exchangeable
        slow = by_pairs and self.dim > LARGEST_SEARCHED_MATRIX
        return FitAdvice("tau" if slow else super()._fit_advice().method, by_pairs)

    def _correlations(self, measure: Any) -> Any:
        if self._exchangeable:
            return float(measure(self.corr))
        return np.where(np.eye(self.dim, dtype=bool), 1, measure(self.corr))

    def kendall_tau(self) -> Any:
        return self._correlations(lambda rho: np.arcsin(rho) * 2 / np.pi)

    def _pair_correlation(self) -> float:
        return float(self._structure.block(np.arange(2))[0, 1])

    def _tau(self) -> float:
        return math.asin(self._pair_correlation()) * 2 / math.pi

    def _marginal(self, indices: Indices) -> Copula:
        corr = self.corr if self._exchangeable else self._structure.block(indices)
        return self.with_params(corr=corr, dim=len(indices))

    def survival(self) -> Copula:
        return self


class GaussianCopula(_EllipticalCopula):
    """The copula of a normal vector.

    With one factor (a number ≥ 0, any pair, or a matrix of products of loadings) the cdf is a
    quadrature, accurate far into the tails. Otherwise it is a quasi-Monte Carlo estimate, good to
    about 1e-5, which warns if its relative error is above 1e-3.

    Parameters
    ----------
    corr : float or matrix
        A number in [−1/(d − 1), 1] is the correlation of every pair, and costs O(d) a row.
    dim : int, optional
        For a number; two by default.

    Examples
    --------
    >>> print(round(fc.GaussianCopula(0.5, 3).cdf([0.5, 0.5, 0.5]), 12))
    0.25
    """

    def __init__(self, corr: float | ArrayLike, dim: int | None = None) -> None:
        self._use(corr, dim)

    def _sample(self, _: Array, seed: int, count: int) -> Array:
        return special.ndtr(self._normals(np.random.default_rng(seed), count))

    def _logpdf(self, u: Array, *_: int) -> Array:
        return self._at_normals(special.ndtri(u.reshape(-1, self.dim)))

    def _log_density(self, signs: Array, log_sizes: Array) -> Array:
        return self._at_normals(signs * np.exp(log_sizes))

    def _at_normals(self, x: Array) -> Array:
        structure = self._structure
        return ((x * x).sum(axis=1) - structure.distance(x) - structure.log_determinant()) / 2

    def spearman_rho(self) -> Any:
        return self._correlations(lambda rho: np.arcsin(rho / 2) * 6 / np.pi)

    def tail_dependence(self) -> tuple[Any, Any]:
        return self._correlations(lambda rho: rho == 1) * 1.0, self._correlations(
            lambda rho: rho == 1
        ) * 1.0

    def _rho(self) -> float:
        return math.asin(self._pair_correlation() / 2) * 6 / math.pi

    def _tails(self) -> tuple[float, float]:
        return (float(self._pair_correlation() == 1),) * 2


class StudentCopula(_EllipticalCopula):
    """The copula of a Student vector with ``df`` degrees of freedom, from 0.2 to 1e7.

    The other parameters, and the cdf, are as for `GaussianCopula`.

    Examples
    --------
    >>> round(fc.StudentCopula(0.5, df=1).tail_dependence()[1], 12)
    0.5
    """

    def __init__(self, corr: float | ArrayLike, df: float, dim: int | None = None) -> None:
        self.df = self._df = self._checked("df", df)
        self._use(corr, dim)

    def _sample(self, _: Array, seed: int, count: int) -> Array:
        rng = np.random.default_rng(seed)
        x = self._normals(rng, count)
        return special.stdtr(self.df, x / np.sqrt(rng.chisquare(self.df, (len(x), 1)) / self.df))

    def _log_density(self, signs: Array, log_sizes: Array) -> Array:
        df, dim = self.df, self.dim
        scales = np.maximum(log_sizes.max(axis=1), 0)
        x = signs * np.exp(log_sizes - scales[:, None])
        with np.errstate(divide="ignore"):
            joint = np.logaddexp(0, 2 * scales + np.log(self._structure.distance(x) / df))
        margins = np.logaddexp(0, 2 * log_sizes - math.log(df)).sum(axis=1)
        constant = special.gammaln(dim / 2) - special.betaln(df / 2, dim / 2)
        constant -= dim * (special.gammaln(0.5) - special.betaln(df / 2, 0.5))
        exponent = (df + 1) * margins - (df + dim) * joint - self._structure.log_determinant()
        return constant + exponent / 2

    def _rho(self) -> float:
        """(6/π)·E arcsin(ρ·√(AB)), with A = G′/(G + G′), B = G″/(G + G″) and gamma variables G."""
        half, t = self.df / 2, np.linspace(-5, 5, 401)
        logs = np.sinh(t) / min(math.sqrt(half), 2 * half)
        exponent = half * (
            logs + logs[:, None] - 3 * np.logaddexp.outer(np.logaddexp(0, logs), logs)
        )
        weights = np.exp(exponent - exponent.max()) * np.outer(np.cosh(t), np.cosh(t))
        roots = np.sqrt(special.expit(logs))
        angles = np.arcsin(self._pair_correlation() * np.outer(roots, roots))
        return float(6 / np.pi * np.average(angles, weights=weights))

    def tail_dependence(self) -> tuple[Any, Any]:
        return self._correlations(self._tail), self._correlations(self._tail)

    def _tail(self, rho: Any) -> Any:
        return special.betainc((self.df + 1) / 2, 0.5, (1 + rho) / 2)

    def _tails(self) -> tuple[float, float]:
        return (float(self._tail(self._pair_correlation())),) * 2
