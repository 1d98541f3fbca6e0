"""A copula of survival probabilities, with a distribution for each lifetime."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from frailcop._core import checks
from frailcop._core.checks import Array
from frailcop._core.labelled_data import aligned_columns
from frailcop._numerics import log_odds
from frailcop._numerics.margins import Distribution
from frailcop._runtime.seeds import Seed
from frailcop.copulas.base import Copula
from frailcop.copulas.base.extreme_value import ExtremeValueCopula
from frailcop.credit.curves import CurveTable, HazardCurve
from frailcop.joint import conditioning
from frailcop.joint.margins import MarginList, _WithMargins, named_margins

if TYPE_CHECKING:
    from frailcop.inference import FitResult

LAST_TIME = 1e300


class _CurveLifetime:
    """The lifetime under a hazard curve. If the last rate is zero, it may be infinite."""

    def __init__(self, curve: HazardCurve) -> None:
        self.curve, self.table = curve, CurveTable([curve])

    def logsf(self, t: Array) -> Array:
        with np.errstate(over="ignore"):
            hazards = self.curve.cumulative(np.nan_to_num(t).clip(0, LAST_TIME))
        return np.where(np.isnan(t), np.nan, -hazards)

    def sf(self, t: Array) -> Array:
        return np.exp(self.logsf(t))

    def cdf(self, t: Array) -> Array:
        return -np.expm1(self.logsf(t))

    def _at_hazard(self, hazards: Array) -> Array:
        return self.table.inverse(np.zeros(hazards.size, np.intp), hazards.ravel())

    def ppf(self, q: Array) -> Array:
        return self._at_hazard(-np.log1p(-q))

    def isf(self, q: Array) -> Array:
        return self._at_hazard(-np.log(q))


def _as_distribution(margin: Any) -> Any:
    return _CurveLifetime(margin) if isinstance(margin, HazardCurve) else margin


class Lifetimes(_WithMargins):
    """Lifetimes with the survival probabilities U. A high U is an early death.

    So the copula's upper tail gives the joint early deaths, as in `frailcop.credit`. In a
    `JointDistribution` it would give the joint long lives.

    Parameters
    ----------
    copula : Copula
        The copula of U.
    rates : float, or one for each component, default 1.0
        The positive hazard rates of exponential lifetimes, which are −log(U) / rates.
    margins : distribution or HazardCurve, or sequence or mapping of them, optional
        The distributions of the lifetimes, in place of ``rates``. They are given as for
        `JointDistribution`.

    Examples
    --------
    >>> model = fc.Lifetimes(fc.MarshallOlkinCopula({(0,): 1, (1,): 1, (0, 1): 1}), 2.0)
    >>> print(round(model.logsf([1, 1]), 12))
    -3.0
    """

    _optional: ClassVar[Mapping[str, float | None]] = {"margins": None}

    def __init__(self, copula: Copula, rates: ArrayLike = 1.0, *, margins: Any = None) -> None:
        self.copula, listed = named_margins(copula, margins)
        rates = aligned_columns({"rates": rates}, self.names)[0]["rates"]
        checked = checks.MODERATE.check_all("rates", rates)
        self.rates, self.margins = checks.each_or_all("rates", checked, self.dim), None
        if margins is not None:
            if (self.rates != 1).any():
                raise ValueError("give rates or margins, but not both")
            self._margins = MarginList(listed, self.dim, _as_distribution)
            self.margins = self._margins.given

    def _any_margins(self) -> MarginList:
        if self.margins is not None:
            return self._margins
        rates = self.rates.tolist()
        curves = {rate: HazardCurve([1], [rate]) for rate in set(rates)}
        return MarginList([curves[rate] for rate in rates], self.dim, _as_distribution)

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
        if self.margins is not None:
            return self._margins.draw(self.copula, size, rng, workers, start, out, reflected=True)
        times = self.copula.rvs(size, rng=rng, workers=workers, start=start, out=out)
        np.log(times, out=times)
        times /= -self.rates
        return times

    def conditional_rvs(
        self,
        given: Mapping[Any, ArrayLike] | None,
        size: int,
        *,
        rng: Seed = None,
        ranges: Mapping[Any, Any] | None = None,
    ) -> Array:
        """Draw the lifetimes, given when some components die, or within which ranges.

        Others may die at the very same time, in the families that have ties.

        Parameters
        ----------
        $given
        $size
        $rng
        $ranges

        Returns
        -------
        $draws
        """
        return conditioning.draw(self.copula, self._any_margins(), given, size, rng, ranges, True)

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
        times = self.copula._points("t", t)
        if self.margins is not None:
            hazard = log_odds.to_hazard(self._margins.apply(Distribution.logits, times))
        else:
            with np.errstate(over="ignore"):
                hazard = np.maximum(times, 0) * self.rates
        if isinstance(self.copula, ExtremeValueCopula):
            return -self.copula.stdf(hazard)
        logits = -log_odds.from_hazard(hazard)
        return self.copula._log_box(np.full(1, -np.inf), logits, logits=True, as_logs=as_logs)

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

        if self.margins is not None:
            raise NotImplementedError(
                "only exponential lifetimes have this fit; for others, fit the copula to the "
                "pseudo_observations of minus the times"
            )
        return fit_lifetimes(self.copula, times, censored, **options)
