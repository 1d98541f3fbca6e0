"""Copulas with margins attached."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from frailcop import _checks
from frailcop._checks import Array
from frailcop._model import Model
from frailcop._random import Seed
from frailcop.copulas.base import Copula, check_copula
from frailcop.copulas.extreme_value import ExtremeValueCopula

if TYPE_CHECKING:
    from frailcop.inference import FitResult


def check_margins(name: str, margins: Any, dim: int) -> tuple[Any, ...]:
    """One SciPy distribution for each component, from as many or from a single one."""
    listed = tuple(margins) if isinstance(margins, Sequence) else (margins,) * dim
    if len(listed) != dim:
        raise ValueError(f"{name} must be one distribution or {dim} of them, got {len(listed)}")
    for margin in {id(margin): margin for margin in listed}.values():
        try:
            valid = bool(np.isfinite(quantile(margin, np.array([0.5]))).all())
        except (AttributeError, TypeError):
            valid = False
        if not valid:
            raise ValueError(
                f"{name} must be SciPy distributions with valid parameters, such as "
                f"scipy.stats.gamma(2), got {_checks.brief(margin)}"
            )
    return listed


def quantile(margin: Any, u: Array) -> Array:
    return margin.ppf(u) if hasattr(margin, "ppf") else margin.icdf(u)


@dataclass(frozen=True, init=False)
class JointDistribution:
    """The law of (F_1⁻¹(U_1), ..., F_d⁻¹(U_d)).

    Parameters
    ----------
    copula : Copula
    margins : a SciPy distribution, or one for each component

    Examples
    --------
    >>> from scipy import stats
    >>> law = fc.JointDistribution(fc.IndependenceCopula(2), [stats.norm(), stats.uniform()])
    >>> print(round(law.cdf([0, 0.5]), 12))
    0.25
    """

    copula: Copula
    margins: tuple[Any, ...]

    def __init__(self, copula: Copula, margins: Any) -> None:
        object.__setattr__(self, "copula", check_copula(copula))
        object.__setattr__(self, "margins", check_margins("margins", margins, copula.dim))

    @property
    def dim(self) -> int:
        return self.copula.dim

    def _by_margin(self, method: str, x: Array) -> Array:
        columns: dict[int, list[int]] = {}
        for k, margin in enumerate(self.margins):
            columns.setdefault(id(margin), []).append(k)
        out = np.empty(x.shape)
        for group in columns.values():
            margin, part = self.margins[group[0]], x[..., group]
            if not hasattr(margin, method) and method == "logpdf":
                raise NotImplementedError(f"margin {group[0]} is discrete, so there is no density")
            out[..., group] = (
                quantile(margin, part) if method == "ppf" else getattr(margin, method)(part)
            )
        return out

    def rvs(
        self, size: int, *, rng: Seed = None, workers: int | None = None, start: int = 0
    ) -> Array:
        """An array (size, dim); the arguments are those of `Copula.rvs`."""
        return self._by_margin("ppf", self.copula.rvs(size, rng=rng, workers=workers, start=start))

    def cdf(self, x: ArrayLike) -> Array:
        """P(X ≤ x) for x of shape ``(..., dim)``."""
        return np.exp(self.logcdf(x))

    def logcdf(self, x: ArrayLike) -> Array:
        return self.copula.logcdf(self._by_margin("cdf", _checks.points("x", x, self.dim)))

    def sf(self, x: ArrayLike) -> Array:
        """P(X > x), with the limits of a survival copula's cdf."""
        above = 1 - self._by_margin("cdf", _checks.points("x", x, self.dim))
        return self.copula.survival().cdf(above)

    def pdf(self, x: ArrayLike) -> Array:
        """The density; zero where a margin has no mass."""
        with np.errstate(over="ignore"):
            return np.exp(self.logpdf(x))

    def logpdf(self, x: ArrayLike) -> Array:
        points = _checks.points("x", x, self.dim)
        parts = self._by_margin("logpdf", points)
        dependence = self.copula.logpdf(self._by_margin("cdf", points))
        outside = (parts == -np.inf).any(axis=-1) | (dependence == -np.inf)
        with np.errstate(invalid="ignore"):
            total = parts.sum(axis=-1) + dependence
        return np.where(outside & ~np.isnan(points).any(axis=-1), -np.inf, total)[()]


class Lifetimes(Model):
    """Exponential lifetimes X = −log(U) / rates. The copula's upper tail gives joint early deaths.

    Parameters
    ----------
    copula : Copula
    rates : float, or one for each component

    Examples
    --------
    >>> law = fc.Lifetimes(fc.MarshallOlkinCopula({(0,): 1, (1,): 1, (0, 1): 1}), 2.0)
    >>> print(round(law.logsf([1, 1]), 12))
    -3.0
    """

    def __init__(self, copula: Copula, rates: ArrayLike = 1.0) -> None:
        self.copula = check_copula(copula)
        self.dim = copula.dim
        checked = _checks.MODERATE.check_all("rates", rates)
        self.rates = _checks.each_or_all("rates", checked, self.dim)

    def rvs(
        self,
        size: int,
        *,
        rng: Seed = None,
        workers: int | None = None,
        start: int = 0,
        out: Array | None = None,
    ) -> Array:
        """An array (size, dim); the arguments are those of `Copula.rvs`."""
        times = self.copula.rvs(size, rng=rng, workers=workers, start=start, out=out)
        np.log(times, out=times)
        times /= -self.rates
        return times

    def sf(self, t: ArrayLike) -> Array:
        """P(X > t) for t of shape ``(..., dim)``."""
        return np.exp(self.logsf(t))

    def logsf(self, t: ArrayLike) -> Array:
        with np.errstate(over="ignore"):
            hazard = np.maximum(_checks.points("t", t, self.dim), 0) * self.rates
        if isinstance(self.copula, ExtremeValueCopula):
            return -self.copula.stdf(hazard)
        return self.copula.logcdf(np.exp(-hazard))

    def fit(
        self, times: ArrayLike, censored: ArrayLike | None = None, **options: Any
    ) -> "FitResult":
        """Fit a Lévy-frailty copula and one common rate; see `inference.fit_lifetimes`."""
        from frailcop.inference import fit_lifetimes

        return fit_lifetimes(self.copula, times, censored, **options)
