"""Copulas with margins attached."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from frailcop._core import checks
from frailcop._core.checks import Array
from frailcop._core.docs import documented
from frailcop._core.labelled_data import aligned_columns
from frailcop._core.model import Model
from frailcop._numerics import log_odds
from frailcop._numerics.margins import SMALLEST, Distribution, check_margins
from frailcop._runtime.seeds import Seed
from frailcop.copulas.base import Copula, check_copula, conditional
from frailcop.copulas.base.extreme_value import ExtremeValueCopula

if TYPE_CHECKING:
    from frailcop.inference import FitResult, JointFit

_NO_LIMIT = np.full(1, np.inf)


def _in_the_tails(u: Array) -> Any:
    """The rows that must go to the copula as logits, since a u has rounded or underflowed."""
    return ((u > 1 - log_odds.ROUNDED_BELOW) | (u < SMALLEST)).any(axis=-1)


@documented
@dataclass(frozen=True, init=False)
class JointDistribution:
    """The distribution of (F_1⁻¹(U_1), ..., F_d⁻¹(U_d)).

    Parameters
    ----------
    copula : Copula
        The copula of U.
    margins : SciPy distribution, or one for each component
        The marginal distributions F_k.

    Examples
    --------
    >>> from scipy import stats
    >>> model = fc.JointDistribution(fc.IndependenceCopula(2), [stats.norm(), stats.uniform()])
    >>> print(round(model.cdf([0, 0.5]), 12))
    0.25
    """

    copula: Copula
    margins: tuple[Any, ...]

    def __init__(self, copula: Copula, margins: Any) -> None:
        object.__setattr__(self, "copula", check_copula(copula))
        object.__setattr__(self, "margins", check_margins("margins", margins, copula.dim))

    @property
    def dim(self) -> int:
        """The number of components."""
        return self.copula.dim

    @property
    def names(self) -> tuple[str, ...] | None:
        """The copula's names, to which the columns of a data frame are matched."""
        return self.copula.names

    def _by_margin(self, method: Callable[[Distribution, Array], Array], x: Array) -> Array:
        columns: dict[int, list[int]] = {}
        for k, margin in enumerate(self.margins):
            columns.setdefault(id(margin), []).append(k)
        out = np.empty(x.shape)
        for group in columns.values():
            out[..., group] = method(Distribution(self.margins[group[0]]), x[..., group])
        return out

    def rvs(
        self, size: int, *, rng: Seed = None, workers: int | None = None, start: int = 0
    ) -> Array:
        """Draw exactly from the distribution.

        Parameters
        ----------
        $size
        $rng
        $workers
        $start

        Returns
        -------
        $draws
        """
        return self._by_margin(
            Distribution.ppf, self.copula.rvs(size, rng=rng, workers=workers, start=start)
        )

    def conditional_rvs(self, given: Mapping[Any, float], size: int, *, rng: Seed = None) -> Array:
        """Draw given the values of some components, however far out those lie.

        Their margins must be continuous. See `Copula.conditional_rvs`.

        Parameters
        ----------
        $given
        $size
        $rng

        Returns
        -------
        $draws
        """
        fixed, values = conditional.read_given(given, self.copula)
        self._require_continuous(fixed.tolist(), "a value of it is a range of the copula")
        point = np.zeros((1, self.dim))
        point[0, fixed] = values
        logits = self._by_margin(Distribution.logits, point)[0, fixed]
        for (key, value), logit in zip(given.items(), logits, strict=True):
            if not np.isfinite(logit):
                raise ValueError(
                    f"given[{key!r}] = {value} is not inside the support of its margin"
                )
        drawn = conditional.draw_logits(self.copula, fixed, logits, size, rng)
        out = self._by_margin(Distribution.exceeded_with, -drawn)
        for place, k in enumerate(fixed):
            alike = np.array([margin is self.margins[k] for margin in self.margins])
            out[(drawn == logits[place]) & alike] = values[place]
        out[:, fixed] = values
        return out

    def rosenblatt(self, x: ArrayLike) -> Array:
        """Transform to P(X_k ≤ x_k | earlier components), for continuous margins.

        Parameters
        ----------
        $x

        Returns
        -------
        ndarray of shape (..., dim)
            Independent uniforms, if x is drawn from the distribution.

        Raises
        ------
        $no_density
        """
        self._require_continuous(range(self.dim), "the transform is not uniform")
        return self.copula.rosenblatt(
            self._by_margin(Distribution.cdf, self.copula._points("x", x))
        )

    def inverse_rosenblatt(self, v: ArrayLike) -> Array:
        """Turn independent uniforms into draws.

        Parameters
        ----------
        v : array_like of shape (..., dim)
            Points of the unit cube.

        Returns
        -------
        ndarray of shape (..., dim)
            The points whose `rosenblatt` transform is v.

        Raises
        ------
        $no_density
        """
        return self._by_margin(Distribution.ppf, self.copula.inverse_rosenblatt(v))

    def _require_continuous(self, components: Iterable[int], consequence: str) -> None:
        for k in {id(self.margins[k]): k for k in reversed(list(components))}.values():
            if Distribution(self.margins[k]).is_discrete:
                raise NotImplementedError(f"margin {k} is discrete, so {consequence}")

    def cdf(self, x: ArrayLike) -> Array:
        """Evaluate P(X ≤ x).

        Parameters
        ----------
        $x

        Returns
        -------
        $at_points
        """
        return np.exp(self._log_below(x, False))

    def logcdf(self, x: ArrayLike) -> Array:
        """Evaluate the logarithm of `cdf`.

        Parameters
        ----------
        $x

        Returns
        -------
        $at_points
        """
        return self._log_below(x, True)

    def _log_below(self, x: ArrayLike, as_logs: bool) -> Array:
        return self._evaluate(
            self.copula._points("x", x),
            lambda u: self.copula._log_below(u, as_logs, None),
            lambda logits: self.copula._log_box(-_NO_LIMIT, logits, logits=True, as_logs=as_logs),
        )

    def _evaluate(
        self, x: Array, at_uniforms: Callable[[Array], Array], at_logits: Callable[[Array], Array]
    ) -> Array:
        u = self._by_margin(Distribution.cdf, x)
        far, out = _in_the_tails(u), np.empty(x.shape[:-1])
        out[~far] = at_uniforms(u[~far])
        if far.any():
            out[far] = at_logits(self._by_margin(Distribution.logits, x[far]))
        return out[()]

    def sf(self, x: ArrayLike) -> Array:
        """Evaluate P(X > x), with the accuracy of `Copula.sf` however far out x lies.

        Parameters
        ----------
        $x

        Returns
        -------
        $at_points
        """
        return np.exp(self._log_above(x, False))

    def logsf(self, x: ArrayLike) -> Array:
        """Evaluate the logarithm of `sf`.

        Parameters
        ----------
        $x

        Returns
        -------
        $at_points
        """
        return self._log_above(x, True)

    def _log_above(self, x: ArrayLike, as_logs: bool) -> Array:
        logits = self._by_margin(Distribution.logits, self.copula._points("x", x))
        return self.copula._log_box(logits, _NO_LIMIT, logits=True, as_logs=as_logs)

    def pdf(self, x: ArrayLike) -> Array:
        """Evaluate the density, which is zero where a margin has no mass.

        Parameters
        ----------
        $x

        Returns
        -------
        $at_points

        Raises
        ------
        $no_density
        """
        with np.errstate(over="ignore"):
            return np.exp(self.logpdf(x))

    def logpdf(self, x: ArrayLike) -> Array:
        """Evaluate the logarithm of `pdf`.

        Parameters
        ----------
        $x

        Returns
        -------
        $at_points

        Raises
        ------
        $no_density
        """
        points = self.copula._points("x", x)
        for margin in {id(margin): margin for margin in self.margins}.values():
            if Distribution(margin).is_discrete or not Distribution(margin).has("logpdf"):
                k = [other is margin for other in self.margins].index(True)
                raise NotImplementedError(f"margin {k} is discrete, so there is no density")
        parts = self._by_margin(Distribution.logpdf, points)
        dependence = self._evaluate(points, self.copula.logpdf, self.copula._logpdf_at_logits)
        outside = (parts == -np.inf).any(axis=-1) | (dependence == -np.inf)
        with np.errstate(invalid="ignore"):
            total = parts.sum(axis=-1) + dependence
        return np.where(outside & ~np.isnan(points).any(axis=-1), -np.inf, total)[()]

    def fit(
        self,
        x: ArrayLike,
        method: str | None = None,
        *,
        fixed: Iterable[str] | Mapping[str, float] = (),
        bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
        censored: ArrayLike | None = None,
    ) -> JointFit:
        """Estimate the margins and the copula from raw data.

        A margin's parameters are named as in ``"loss.scale"`` or ``"0.scale"``. A finite end of its
        support is always held: ``loc``, and with two ends ``scale``. Only a pair can be censored.

        Parameters
        ----------
        x : array_like or data frame of shape (rows, dim)
            The observations.
        method : {"joint", "two_step"}, optional
            The whole likelihood; or each margin's own, with the copula from the ranks. The first is
            the default if there is a density, no heavy ties, and sixty parameters at most.
        $fixed
        $bounds
        $censored

        Returns
        -------
        JointFit
            The fitted distribution, with its parameters and their standard errors.

        Warns
        -----
        $unconverged

        Examples
        --------
        >>> from scipy import stats
        >>> x = fc.JointDistribution(fc.GumbelCopula(2), stats.gamma(3)).rvs(2000, rng=1)
        >>> result = fc.JointDistribution(fc.GumbelCopula(1.5), stats.gamma(1)).fit(x)
        >>> round(result.params["theta"]), round(result.params["0.a"])
        (2, 3)
        """
        from frailcop.inference.joint_fit import fit_joint

        return fit_joint(
            type(self),
            self.copula,
            self.margins,
            x,
            method=method,
            fixed=fixed,
            bounds=bounds,
            censored=censored,
        )


class Lifetimes(Model):
    """Exponential lifetimes X = −log(U) / rates. The copula's upper tail gives joint early deaths.

    Parameters
    ----------
    copula : Copula
        The copula of U.
    rates : float, or one for each component, default 1.0
        The positive hazard rates.

    Examples
    --------
    >>> model = fc.Lifetimes(fc.MarshallOlkinCopula({(0,): 1, (1,): 1, (0, 1): 1}), 2.0)
    >>> print(round(model.logsf([1, 1]), 12))
    -3.0
    """

    def __init__(self, copula: Copula, rates: ArrayLike = 1.0) -> None:
        self.copula = check_copula(copula)
        self.dim = copula.dim
        rates = aligned_columns({"rates": rates}, copula.names)[0]["rates"]
        checked = checks.MODERATE.check_all("rates", rates)
        self.rates = checks.each_or_all("rates", checked, self.dim)

    def rvs(
        self,
        size: int,
        *,
        rng: Seed = None,
        workers: int | None = None,
        start: int = 0,
        out: Array | None = None,
    ) -> Array:
        """Draw the lifetimes exactly.

        Parameters
        ----------
        $size
        $rng
        $workers
        $start
        $out

        Returns
        -------
        $draws
        """
        times = self.copula.rvs(size, rng=rng, workers=workers, start=start, out=out)
        np.log(times, out=times)
        times /= -self.rates
        return times

    def conditional_rvs(self, given: Mapping[Any, float], size: int, *, rng: Seed = None) -> Array:
        """Draw the lifetimes, given when some components die.

        Others may die at the very same time, in the families that have ties.

        Parameters
        ----------
        $given
        $size
        $rng

        Returns
        -------
        $draws
        """
        fixed, times = conditional.read_given(given, self.copula)
        hazards = checks.MODERATE.check_all("given", times, 1) * self.rates[fixed]
        logits = -log_odds.from_hazard(hazards)
        drawn = conditional.draw_logits(self.copula, fixed, logits, size, rng)
        out = log_odds.to_hazard(-drawn) / self.rates
        for logit, time, k in zip(logits, times, fixed, strict=True):
            out[(drawn == logit) & (self.rates == self.rates[k])] = time
        out[:, fixed] = times
        return out

    def sf(self, t: ArrayLike) -> Array:
        """Evaluate the probability P(X > t) that all components outlive their times.

        Parameters
        ----------
        t : array_like of shape (..., dim)
            One time for each component.

        Returns
        -------
        $at_points
        """
        return np.exp(self._log_above(t, False))

    def logsf(self, t: ArrayLike) -> Array:
        """Evaluate the logarithm of `sf`.

        Parameters
        ----------
        t : array_like of shape (..., dim)
            One time for each component.

        Returns
        -------
        $at_points
        """
        return self._log_above(t, True)

    def _log_above(self, t: ArrayLike, as_logs: bool) -> Array:
        with np.errstate(over="ignore"):
            hazard = np.maximum(self.copula._points("t", t), 0) * self.rates
        if isinstance(self.copula, ExtremeValueCopula):
            return -self.copula.stdf(hazard)
        logits = -log_odds.from_hazard(hazard)
        return self.copula._log_box(-_NO_LIMIT, logits, logits=True, as_logs=as_logs)

    def fit(self, times: ArrayLike, censored: ArrayLike | None = None, **options: Any) -> FitResult:
        """Fit a Lévy-frailty copula and one common rate, by the exact likelihood.

        Parameters
        ----------
        times : array_like or data frame of shape (rows, dim)
            The observed lifetimes.
        $censored
        **options
            Passed on to `frailcop.inference.fit_lifetimes`.

        Returns
        -------
        FitResult
            The fitted copula. The rate is the parameter ``lifetime_rate``.

        Warns
        -----
        $unconverged
        """
        from frailcop.inference import fit_lifetimes

        return fit_lifetimes(self.copula, times, censored, **options)
