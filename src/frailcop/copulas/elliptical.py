"""Gaussian and Student copulas, the baselines. NumPy and SciPy do most of the work."""

import math
from abc import abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from frailcop import _checks, _native
from frailcop._checks import Array, Indices, Interval
from frailcop.copulas.base import Copula
from frailcop.copulas.correlation import CorrelationMatrix, Equicorrelation


class _EllipticalCopula(Copula):
    corr: Any
    _df = math.inf
    _structure: Equicorrelation | CorrelationMatrix
    _singular = "has a singular correlation matrix, so it has no density; use cdf"

    def _use(self, corr: float | ArrayLike, dim: int | None) -> None:
        self._exchangeable = np.ndim(corr) == 0
        if self._exchangeable:
            self.dim = _checks.dimension(2 if dim is None else dim)
            self.corr = self._checked("corr", corr)  # type: ignore[arg-type]
            self._structure = Equicorrelation(self.corr, self.dim)
        else:
            self._structure = CorrelationMatrix(corr)
            self.corr, self.dim = self._structure.matrix, self._structure.dim
            if dim is not None and _checks.dimension(dim) != self.dim:
                raise ValueError(f"dim is {dim}, but corr has {self.dim} rows")
        callbacks: dict[str, Any] = {"sample": self._sample, "logcdf": self._logcdf}
        if not self._structure.singular:
            callbacks["logpdf"] = self._logpdf
        self._handle = _native.custom_copula(callbacks, self.dim)

    def _range(self, name: str) -> Interval | None:
        if name == "corr":
            return Interval(-1 / (self.dim - 1) if self._exchangeable else -1, 1, "[]")
        return Interval(0.2, 1e7, "[]") if name == "df" else None

    @abstractmethod
    def _sample(self, _: Array, seed: int, count: int) -> Array: ...

    @abstractmethod
    def _logpdf(self, u: Array, *_: int) -> Array: ...

    @abstractmethod
    def _quantiles(self, u: Array) -> tuple[Array, Array]:
        """The quantiles of each row as x·exp(scale): x, and the scales."""

    @abstractmethod
    def _by_quasi_monte_carlo(self, limits: Array, matrix: Array) -> float: ...

    def _normals(self, rng: np.random.Generator, count: int) -> Array:
        return self._structure.correlate(rng.standard_normal((count // self.dim, self.dim)))

    def _logcdf(self, u: Array, *_: int) -> Array:
        return np.array([self._row_logcdf(row) for row in u.reshape(-1, self.dim)])

    def _row_logcdf(self, u: Array) -> float:
        active = np.flatnonzero(u < 1)
        if len(active) < 2:
            return math.log(u.min())
        levels, loadings = u[active], self._structure.loadings(active)
        if loadings is not None and (abs(loadings) == 1).all():
            bound = levels[loadings > 0].min() - (1 - levels[loadings < 0].min(initial=1))
            return math.log(bound) if bound > 0 else -math.inf
        (limits,), (scale,) = self._quantiles(levels[None])
        if loadings is not None and abs(loadings).max() < 1:
            value = _native.one_factor_logcdf(loadings, limits, scale, self._df)
        elif len(active) > 1000:
            raise ValueError("without one factor, the cdf takes 1,000 arguments below one at most")
        else:
            # SciPy's Student cdf is wrong for singular matrices, and right for any that is not.
            block = (1 - 1e-9) * self._structure.block(active) + 1e-9 * np.eye(len(active))
            value = self._by_quasi_monte_carlo(limits * math.exp(min(scale, 700)), block)
            value = math.log(value) if value > 0 else -math.inf
        return min(value, math.log(levels.min()))

    def _evaluate(self, kernel: Any, points: Array, workers: int | None) -> Array:
        from frailcop._threads import map_rows

        return map_rows(kernel, points, workers, 1)  # One row of the cdf may take a while.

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
    quadrature, accurate far into the tails. Otherwise it is SciPy's quasi-Monte Carlo estimate,
    good to about 1e-5 absolute.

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

    def _quantiles(self, u: Array) -> tuple[Array, Array]:
        return special.ndtri(u), np.zeros(len(u))

    def _logpdf(self, u: Array, *_: int) -> Array:
        x, structure = special.ndtri(u.reshape(-1, self.dim)), self._structure
        return ((x * x).sum(axis=1) - structure.distance(x) - structure.log_determinant()) / 2

    def _by_quasi_monte_carlo(self, limits: Array, matrix: Array) -> float:
        from scipy.stats import multivariate_normal

        return float(multivariate_normal(cov=matrix, allow_singular=True, seed=0).cdf(limits))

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

    def _log_sizes(self, u: Array) -> Array:
        """log |quantile|. Far out, where SciPy's stalls or overflows, the tail is a power."""
        tail, half = np.minimum(u, 1 - u), self.df / 2
        log_ratio = -(np.log(tail * self.df) + special.betaln(half, 0.5)) / half
        with np.errstate(divide="ignore"):
            near = np.log(abs(special.stdtrit(self.df, tail)))
        return np.where(log_ratio > 40, (log_ratio + math.log(self.df)) / 2, near)

    def _quantiles(self, u: Array) -> tuple[Array, Array]:
        sizes = self._log_sizes(u)
        scales = np.maximum(sizes.max(axis=1), 0)
        return np.sign(u - 0.5) * np.exp(sizes - scales[:, None]), scales

    def _logpdf(self, u: Array, *_: int) -> Array:
        u, df, dim = u.reshape(-1, self.dim), self.df, self.dim
        sizes = self._log_sizes(u)
        scales = np.maximum(sizes.max(axis=1), 0)
        x = np.sign(u - 0.5) * np.exp(sizes - scales[:, None])
        with np.errstate(divide="ignore"):
            joint = np.logaddexp(0, 2 * scales + np.log(self._structure.distance(x) / df))
        margins = np.logaddexp(0, 2 * sizes - math.log(df)).sum(axis=1)
        constant = special.gammaln(dim / 2) - special.betaln(df / 2, dim / 2)
        constant -= dim * (special.gammaln(0.5) - special.betaln(df / 2, 0.5))
        exponent = (df + 1) * margins - (df + dim) * joint - self._structure.log_determinant()
        return constant + exponent / 2

    def _by_quasi_monte_carlo(self, limits: Array, matrix: Array) -> float:
        from scipy.stats import multivariate_t

        law = multivariate_t(shape=matrix, df=self.df, allow_singular=True)
        return float(law.cdf(limits, maxpts=50_000 * len(limits), random_state=0))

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
