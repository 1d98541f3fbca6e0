"""Gaussian and Student copulas, the baselines."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from frailcop import _native
from frailcop._core import checks
from frailcop._core.checks import Array, Indices, Interval, Mask
from frailcop._core.labelled_data import labelled_matrix
from frailcop._numerics import log_odds, student
from frailcop.copulas.base import Copula
from frailcop.copulas.base.conditional import Evidence
from frailcop.copulas.base.protocols import (
    Construction,
    DeathChain,
    FitAdvice,
    Lacking,
    Latent,
    LatentCorrelation,
    LatentFactor,
    NormalFactors,
    StaticFactor,
)
from frailcop.copulas.helpers import elliptical_given as given
from frailcop.copulas.helpers import elliptical_laws as distributions
from frailcop.copulas.helpers.correlation import CorrelationMatrix, Equicorrelation, symmetric
from frailcop.copulas.helpers.elliptical_factor import elliptical_rule
from frailcop.copulas.helpers.factor_correlation import (
    FactorCorrelation,
    SectorCorrelation,
    _Structure,
)
from frailcop.copulas.helpers.nearest import nearest_correlation

NO_FACTOR_DENSITY = (
    "offers a density only if each component has a part of its own, and for 1,000 factors at most; "
    "use cdf"
)

Correlation = float | ArrayLike | _Structure


def _equal_range(dim: int) -> Interval:
    return Interval(-1 / (dim - 1), 1, "[]")


def _from_spearman(rho: Array, df: float) -> Array:
    """A Student pair's rank correlation is smooth in the angle whose sine is its correlation."""
    if df == math.inf:
        return 2 * np.sin(np.pi * rho / 6)
    at_angles = np.vectorize(lambda angle: StudentCopula(math.sin(angle), df)._rho())
    curve = np.polynomial.Chebyshev.interpolate(at_angles, 40, (0, np.pi / 2))
    angles, slope = abs(rho) * np.pi / 2, curve.deriv()
    for _ in range(12):
        angles = (angles - (curve(angles) - abs(rho)) / slope(angles).clip(1e-3)).clip(0, np.pi / 2)
    return np.where(abs(rho) % 1 == 0, rho, np.sign(rho) * np.sin(angles))


def _from_ranks(matrix: ArrayLike, kind: str, df: float, nearest: bool) -> tuple[Any, Any]:
    """The correlations of the normal or Student vector, and any names."""
    checks.choice("kind", kind, ("kendall", "spearman"))
    values, names = labelled_matrix("matrix", matrix)
    ranks = checks.floats("matrix", values)
    if ranks.ndim == 0:
        checks.Interval(-1, 1, "[]").check("matrix", float(ranks))
    elif ranks.shape == (len(ranks),) * 2 and np.allclose(ranks.diagonal(), 1, 0, 1e-6):
        ranks = symmetric("matrix", ranks, names)
    else:
        raise ValueError("matrix must be a number, or a square matrix with ones on its diagonal")
    corr = np.sin(np.pi * ranks / 2) if kind == "kendall" else _from_spearman(ranks, df)
    if ranks.ndim == 0:
        return float(corr), None
    np.fill_diagonal(corr, 1)
    if nearest:
        return nearest_correlation(corr), names
    if (least := np.linalg.eigvalsh(corr)[0]) < -1e-12 * len(corr):
        raise ValueError(
            f"no such copula has these rank correlations: the matrix that they give has the "
            f"eigenvalue {least:.3g}. With nearest=True, it is replaced by its nearest_correlation"
        )
    return corr, names


class _EllipticalCopula(Copula):
    corr: Any
    _df = math.inf
    _quick_density = True
    _structure: Equicorrelation | CorrelationMatrix | _Structure
    _singular = "has a singular correlation matrix, so it has no density; use cdf"

    def _use(self, corr: Correlation, dim: int | None) -> None:
        if isinstance(corr, _Structure):
            self._exchangeable, self._singular = False, NO_FACTOR_DENSITY
            self._structure, self.corr = corr, corr.with_names(None)
        elif checks.length(corr) is None:
            self.dim = checks.dimension(2 if dim is None else dim)
            self.corr = _equal_range(self.dim).check("corr", corr)
            self._structure = Equicorrelation(self.corr, self.dim)
        else:
            self._exchangeable, self._structure = False, CorrelationMatrix(corr)
            self.corr = self._structure.matrix
        self.dim = self._structure.dim
        self._name_like(self._structure.names)
        if dim is not None and checks.dimension(dim) != self.dim:
            raise ValueError(f"dim is {dim}, but corr has {self.dim} rows")
        self._handle = self._structure._kernel(self._df)
        self._cdf_has_error = self.dim > 2
        if self.dim > 2 and not (self._exchangeable and self.corr >= 0):
            boxes = functools.partial(distributions.log_box, self._structure, self._df)
            self._handle = _native.custom_boxes(self._handle, boxes)

    def _range(self, name: str) -> Interval | None:
        if name == "corr" and not isinstance(self.corr, _Structure):
            return _equal_range(self.dim if self._exchangeable else 2)
        return Interval(0.2, 1e7, "[]") if name == "df" else None

    def _why_no_density(self) -> str | None:
        return self._singular if self._structure.singular else super()._why_no_density()

    def _density_slopes(self, u: Array) -> Array:
        return given.density_slopes(self._structure, self._df, u)

    def _why_no_transform(self) -> str | None:
        reason = self._why_no_density()
        return reason and f"{reason} or conditional_rvs"

    def _why_no_conditionals(self) -> str | None:
        return None

    def _transform(self, logits: Array, n_given: int, inverse: bool) -> Array:
        return given.transform(self._structure, self._df, logits, n_given, inverse)

    def _evidence(self, logits: Array) -> Evidence:
        if self._why_no_density():
            raise ValueError("the given components determine each other; leave one of them out")
        return super()._evidence(logits)

    @functools.cached_property
    def _gaussian(self) -> Copula:
        return GaussianCopula(self.corr, self.dim)

    def _draw_given(
        self, fixed: Indices, logits: Array, size: int, rng: np.random.Generator
    ) -> Array:
        u = self._gaussian.rvs(size, rng=rng)
        normals = student.quantiles(math.inf, log_odds.from_probability(u))
        drawn = given.draw_given(self._structure, self._df, fixed, logits, normals, rng)
        return np.delete(drawn, fixed, axis=1)

    def _opposite_tails(self) -> tuple[float, float]:
        return self.with_params(corr=-self._pair_correlation())._tails()

    def _groups(self) -> Indices:
        return self.corr._groups() if isinstance(self.corr, _Structure) else super()._groups()

    def _pair(self, first: int, second: int) -> Copula:
        return self._with_correlation(self._structure.block(np.array([first, second]))[0, 1])

    def _with_correlation(self, rho: float) -> Copula:
        return self.with_names(None).with_params(corr=float(rho), dim=2)

    def _constructions(self, dim: int) -> Iterator[Construction]:
        if self._exchangeable and self.corr >= 0:
            yield StaticFactor(functools.partial(elliptical_rule, self.corr, self._df))
            if self.corr == 1 and dim <= _native.MAX_POOL:  # Every shock hits all.
                yield DeathChain(_native.levy_frailty(_native.catalogue("Killing"), dim))
            yield LatentFactor(self._df, np.full(dim, math.sqrt(self.corr)))
        elif (loadings := self._structure.shared_loadings(np.arange(dim))) is not None:
            yield LatentFactor(self._df, loadings)
            yield Lacking("without one correlation of at least zero")
        else:
            yield Lacking("without one factor")
        yield LatentCorrelation(self._structure._across, self._with_correlation)
        if isinstance(self._structure, _Structure):
            yield NormalFactors(self._df, self._structure._named_factors)
        elif self._exchangeable and self.corr >= 0:
            yield NormalFactors(self._df, lambda: (["common"], np.ones((1, 1))))

    def _fit_advice(self) -> FitAdvice:
        form = self._structure
        if isinstance(form, CorrelationMatrix):
            return FitAdvice("mpl", latent=Latent(self._df, form.matrix))
        latent = Latent(self._df, None, form._factors, form._quadratics)
        if isinstance(form, FactorCorrelation) and form._is_unrestricted:
            return FitAdvice("mpl", latent=latent, restart=self._at_principal_axes)
        if self._exchangeable and self._df == math.inf:
            return FitAdvice("mpl", latent=latent, kernel_at=self._kernel_at)
        return FitAdvice("mpl", latent=latent)

    def _kernel_at(self, corr: float) -> _native.Copula:
        return _native.elliptical(self._df, corr, self.dim)

    def _at_principal_axes(self, u: Array) -> Copula:
        scores = student.quantiles(math.inf, log_odds.from_probability(u))
        return self.with_params(corr=self.corr._principal_axes(scores))

    def _correlations(self, measure: Any) -> Any:
        if self._exchangeable:
            return float(measure(self.corr))
        self._check_matrix_size()
        matrix = self._structure.block(np.arange(self.dim))
        return np.where(np.eye(self.dim, dtype=bool), 1, measure(matrix))

    def kendall_tau(self) -> Any:
        return self._correlations(lambda rho: np.arcsin(rho) * 2 / np.pi)

    def _pair_correlation(self) -> float:
        return float(self._structure.block(np.arange(2))[0, 1])

    def _tau(self) -> float:
        return math.asin(self._pair_correlation()) * 2 / math.pi

    def _marginal(self, indices: Indices) -> Copula:
        if isinstance(self.corr, _Structure):
            return self.with_params(corr=self.corr._among(indices), dim=len(indices))
        corr = self.corr if self._exchangeable else self._structure.block(indices)
        return self.with_params(corr=corr, dim=len(indices))

    def _sector_labels(self) -> Sequence[str] | None:
        return self.corr._sector_labels() if isinstance(self.corr, _Structure) else None

    def _resampled(self, indices: Indices) -> Copula:
        return self._marginal(indices)

    def survival(self) -> Copula:
        return self

    def _reflect(self, chosen: Mask) -> Copula:
        """A pair or a matrix just changes some signs."""
        signs = np.where(chosen, -1.0, 1.0)
        if isinstance(self._structure, CorrelationMatrix):
            return self.with_params(corr=self.corr * np.outer(signs, signs))
        if self._exchangeable and self.dim == 2:
            return self.with_params(corr=self.corr * float(signs.prod()))
        return super()._reflect(chosen)


class GaussianCopula(_EllipticalCopula):
    """The copula of a normal vector.

    With one factor (a number ≥ 0, any pair, or a matrix of products of loadings) the cdf is a
    quadrature, accurate far into the tails. Otherwise it is a quasi-Monte Carlo estimate, good to
    about 1e-5, which warns if its relative error is above 1e-3.

    Parameters
    ----------
    $corr
    dim : int, optional
        The number of components if ``corr`` is a number; two by default.

    Examples
    --------
    >>> print(round(fc.GaussianCopula(0.5, 3).cdf([0.5, 0.5, 0.5]), 12))
    0.25
    """

    def __init__(self, corr: Correlation, dim: int | None = None) -> None:
        self._use(corr, dim)

    @classmethod
    def from_sectors(cls, sectors: Any, within: Any, between: Any) -> Self:
        """Build the copula from one asset correlation within each sector, and one between sectors.

        The model keeps the labels, so it serves any portfolio whose sectors it knows, whatever the
        number and the order of its rows.

        Parameters
        ----------
        $sectors
        $within
        $between

        Returns
        -------
        GaussianCopula
            A copula whose cost grows linearly with the number of components.

        Examples
        --------
        >>> copula = fc.GaussianCopula.from_sectors("aab", {"a": 0.5, "b": 0.3}, between=0.2)
        >>> copula.corr.block([0, 1, 2])[0]
        array([1. , 0.5, 0.2])
        """
        return cls(SectorCorrelation.from_labels(sectors, within, between))

    @classmethod
    def from_factors(cls, loadings: Any, factor_corr: ArrayLike | None = None) -> Self:
        """Build the copula whose normals are Σ_j loadings[k, j]·F_j, plus a part of their own.

        Parameters
        ----------
        $loadings
        $factor_corr

        Returns
        -------
        GaussianCopula
            A copula whose cost grows linearly with the number of components.

        Examples
        --------
        >>> copula = fc.GaussianCopula.from_factors([[0.5, 0], [0, 0.8]], [[1, 0.5], [0.5, 1]])
        >>> print(copula.corr.block([0, 1])[0, 1])
        0.2
        """
        return cls(FactorCorrelation(loadings, factor_corr))

    @classmethod
    def from_rank_correlation(
        cls,
        matrix: ArrayLike,
        kind: str = "kendall",
        *,
        dim: int | None = None,
        nearest: bool = False,
    ) -> Self:
        """Build the copula that has these rank correlations.

        Parameters
        ----------
        $rank_correlations
        $nearest

        Returns
        -------
        GaussianCopula
            The copula, with the labels of the matrix as its names.

        Raises
        ------
        ValueError
            If no copula of the family has them, and ``nearest`` is not set.

        Examples
        --------
        >>> round(fc.GaussianCopula.from_rank_correlation(1 / 3).corr, 12)
        0.5
        """
        corr, names = _from_ranks(matrix, kind, math.inf, nearest)
        return cls(corr, dim).with_names(names)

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
    """The copula of a Student t vector, which has dependence in both tails.

    Its cdf is computed as that of `GaussianCopula` is.

    Parameters
    ----------
    $corr
    df : float
        The degrees of freedom, from 0.2 to 1e7. Fewer give more tail dependence.
    dim : int, optional
        The number of components if ``corr`` is a number; two by default.

    Examples
    --------
    >>> round(fc.StudentCopula(0.5, df=1).tail_dependence()[1], 12)
    0.5
    """

    def __init__(self, corr: Correlation, df: float, dim: int | None = None) -> None:
        self.df = self._df = self._checked("df", df)
        self._use(corr, dim)

    @classmethod
    def from_sectors(cls, sectors: Any, within: Any, between: Any, df: float = 5) -> Self:
        """Build the copula from one asset correlation within each sector, and one between sectors.

        Parameters
        ----------
        $sectors
        $within
        $between
        df : float, default 5
            The degrees of freedom.

        Returns
        -------
        StudentCopula
            A copula that serves any portfolio whose sectors it knows.
        """
        return cls(SectorCorrelation.from_labels(sectors, within, between), df)

    @classmethod
    def from_factors(
        cls, loadings: Any, factor_corr: ArrayLike | None = None, df: float = 5
    ) -> Self:
        """Build the copula from factor loadings, as `GaussianCopula.from_factors` does.

        Parameters
        ----------
        $loadings
        $factor_corr
        df : float, default 5
            The degrees of freedom.

        Returns
        -------
        StudentCopula
            A copula whose cost grows linearly with the number of components.
        """
        return cls(FactorCorrelation(loadings, factor_corr), df)

    @classmethod
    def from_rank_correlation(
        cls,
        matrix: ArrayLike,
        kind: str = "kendall",
        df: float = 5,
        *,
        dim: int | None = None,
        nearest: bool = False,
    ) -> Self:
        """Build the copula that has these rank correlations.

        Parameters
        ----------
        $rank_correlations
        df : float, default 5
            The degrees of freedom, on which Spearman's correlation depends.
        $nearest

        Returns
        -------
        StudentCopula
            The copula, with the labels of the matrix as its names.
        """
        corr, names = _from_ranks(matrix, kind, cls(0, df).df, nearest)
        return cls(corr, df, dim).with_names(names)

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
