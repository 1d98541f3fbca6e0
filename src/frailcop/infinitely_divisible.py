"""The distribution of a subordinator at one time."""

from __future__ import annotations

import math
import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from frailcop import _native
from frailcop._core import checks
from frailcop._core.checks import AccuracyWarning, Array
from frailcop._core.model import Model
from frailcop._runtime.seeds import Seed, seed_from
from frailcop._runtime.threads import map_values, run_rows
from frailcop.bernstein.base import BernsteinFunction, check_psi
from frailcop.bernstein.catalogue import GammaJumps


class InfinitelyDivisible(Model):
    """The distribution on [0, ∞] with the Laplace transform exp(−t·Ψ).

    It is used like a frozen SciPy distribution.

    Density, distribution function and quantiles come from a contour integral. It needs each term
    of Ψ to be complete or to have gamma jumps, as Tweedie's distributions do; draws and moments
    take any Ψ. A drift shifts the support, killing puts mass at infinity, and finite activity
    leaves an `atom` at the left end. `pdf` leaves that out, and is its limit from the right there.

    Parameters
    ----------
    $psi
    t : float, default 1.0
        The positive time at which the subordinator is observed.
    tolerance : float, default 1e-10
        An `AccuracyWarning` is given where the estimated relative error is larger. Beyond the range
        of doubles, a hundredth of the logarithm is the yardstick.

    References
    ----------
    Mai, "Multivariate exponential distributions with latent factor structure and related
    topics", Theorem 5.2.

    Examples
    --------
    >>> model = fc.InfinitelyDivisible(fc.bernstein.Gamma(1), t=1)
    >>> print(round(model.logsf(500), 9))
    -500.0
    """

    def __init__(self, psi: BernsteinFunction, t: float = 1.0, tolerance: float = 1e-10) -> None:
        self.psi = check_psi(psi)
        self.t = checks.MODERATE.check("t", t)
        self.tolerance = checks.POSITIVE.check("tolerance", tolerance)

    def _invertible(self) -> _native.Bernstein:
        for weight, term in self.psi._weighted_terms():
            if weight and not isinstance(term, GammaJumps):
                term._require("complete", "Laplace inversion")
        return self.psi._complete()._handle

    def _invert(self, kind: str, x: ArrayLike, log: bool, return_error: bool) -> Any:
        psi, points = self._invertible(), checks.floats("x", x)
        flat = np.require(points.ravel(), requirements=["C", "A"])
        logs, errors = np.empty((2, len(flat)))
        run_rows(
            lambda low, high: _native.law_logs(
                psi, self.t, kind, flat[low:high], logs[low:high], errors[low:high]
            ),
            len(flat),
            block=16,
        )
        yardstick = np.where((logs < -700) & (logs > -np.inf), logs / -100, 1)
        missed = np.flatnonzero(errors > self.tolerance * yardstick)
        if missed.size:
            worst = missed[np.argmax(errors[missed])]
            warnings.warn(
                f"the {kind} misses its tolerance of {self.tolerance:g} at {missed.size} points: "
                f"the relative error may be {errors[worst]:.1g} at x = {flat[worst]:.6g}",
                AccuracyWarning,
                stacklevel=3,
            )
        with np.errstate(over="ignore", invalid="ignore"):
            values = logs if log else np.exp(logs)
            errors = (
                errors
                if log
                else np.where((errors > 0) & (errors < np.inf), errors * values, errors)
            )
        values, errors = values.reshape(points.shape)[()], errors.reshape(points.shape)[()]
        return (values, errors) if return_error else values

    def pdf(self, x: ArrayLike, *, return_error: bool = False) -> Any:
        """Evaluate the density, which leaves out any `atom`.

        Parameters
        ----------
        x : array_like
            The arguments.
        $return_error

        Returns
        -------
        $at_x

        Warns
        -----
        $inaccurate
        """
        return self._invert("pdf", x, False, return_error)

    def logpdf(self, x: ArrayLike, *, return_error: bool = False) -> Any:
        """Evaluate the logarithm of `pdf`.

        Parameters
        ----------
        x : array_like
            The arguments.
        $return_error

        Returns
        -------
        $at_x
        """
        return self._invert("pdf", x, True, return_error)

    def cdf(self, x: ArrayLike, *, return_error: bool = False) -> Any:
        """Evaluate P(X ≤ x), which is accurate in relative terms in the left tail.

        Parameters
        ----------
        x : array_like
            The arguments.
        $return_error

        Returns
        -------
        $at_x

        Warns
        -----
        $inaccurate
        """
        return self._invert("cdf", x, False, return_error)

    def logcdf(self, x: ArrayLike, *, return_error: bool = False) -> Any:
        """Evaluate the logarithm of `cdf`.

        Parameters
        ----------
        x : array_like
            The arguments.
        $return_error

        Returns
        -------
        $at_x
        """
        return self._invert("cdf", x, True, return_error)

    def sf(self, x: ArrayLike, *, return_error: bool = False) -> Any:
        """Evaluate P(X > x), which is accurate in relative terms in the right tail.

        Parameters
        ----------
        x : array_like
            The arguments.
        $return_error

        Returns
        -------
        $at_x

        Warns
        -----
        $inaccurate
        """
        return self._invert("sf", x, False, return_error)

    def logsf(self, x: ArrayLike, *, return_error: bool = False) -> Any:
        """Evaluate the logarithm of `sf`.

        Parameters
        ----------
        x : array_like
            The arguments.
        $return_error

        Returns
        -------
        $at_x
        """
        return self._invert("sf", x, True, return_error)

    def _quantile(self, q: ArrayLike, upper: bool) -> Array:
        psi, levels = self._invertible(), checks.floats("q", q)
        checks.PROBABILITY.check_all("q", np.nan_to_num(levels, posinf=np.inf, neginf=-np.inf))
        x = map_values(
            lambda part, out: _native.law_quantile(psi, self.t, upper, part, out),
            levels,
            block=4,
        )
        # Evaluating there once more gives the warning, if one is due.
        in_upper_tail = (levels < 0.5) == upper
        self.logsf(np.extract(in_upper_tail, x))
        self.logcdf(np.extract(~in_upper_tail, x))
        return x

    def ppf(self, q: ArrayLike) -> Array:
        """Find the quantile: the least x with P(X ≤ x) ≥ q.

        Parameters
        ----------
        q : array_like
            Probabilities.

        Returns
        -------
        $at_x
        """
        return self._quantile(q, False)

    def isf(self, q: ArrayLike) -> Array:
        """Find the least x with P(X > x) ≤ q.

        Parameters
        ----------
        q : array_like
            Probabilities.

        Returns
        -------
        $at_x
        """
        return self._quantile(q, True)

    def rvs(
        self,
        size: int | tuple[int, ...] | None = None,
        random_state: Seed = None,
        *,
        rng: Seed = None,
        workers: int | None = None,
    ) -> Array:
        """Draw exactly, for any Ψ.

        Parameters
        ----------
        size : int or tuple of int, optional
            The shape of the result. By default it is one number.
        random_state : int, SeedSequence or Generator, optional
            SciPy's name for ``rng``.
        $rng
        $workers

        Returns
        -------
        float or ndarray
            The draws.
        """
        shape = () if size is None else size if isinstance(size, tuple) else (size,)
        out = np.empty([checks.integer("size", length, 0) for length in shape])
        flat, seed = out.reshape(-1), seed_from(random_state if rng is None else rng)
        run_rows(
            lambda low, high: _native.law_sample(
                self.psi._handle, self.t, seed, low, flat[low:high]
            ),
            len(flat),
            workers,
            1024,
        )
        return out[()]

    def support(self) -> tuple[float, float]:
        """Give the range of the values.

        Returns
        -------
        low, high : float
            Its ends. The lower one is t times the drift.
        """
        return self.t * float(self.psi.derivative(np.inf)), math.inf

    @property
    def atom(self) -> float:
        """The probability of no jump at all, which sits at the left end of the support."""
        return math.exp(-self.t * self.psi._jump_rate())

    def cumulant(self, order: int) -> float:
        """Compute a cumulant.

        Parameters
        ----------
        order : int
            Its order, from one.

        Returns
        -------
        float
            t·|Ψ^(order)(0)|, which is infinite where that moment is.
        """
        order = checks.integer("order", order, 1, 1000)
        if self.psi._shape.index_at_zero < 1 or order >= self.psi._shape.moments:
            return math.inf
        return self.t * abs(float(self.psi.derivative(0.0, order)))

    def moment(self, order: int) -> float:
        """Compute a moment about zero.

        Parameters
        ----------
        order : int
            Its order.

        Returns
        -------
        float
            E X^order, which may be infinite.
        """
        cumulants = [self.cumulant(n + 1) for n in range(checks.integer("order", order, 0, 1000))]
        moments = [1.0]
        for n in range(order):
            moments.append(
                sum(math.comb(n, j) * cumulants[j] * moments[n - j] for j in range(n + 1))
            )
        return moments[-1]

    def mean(self) -> float:
        """Compute the mean.

        Returns
        -------
        float
            t·Ψ′(0), which may be infinite.
        """
        return self.cumulant(1)

    def var(self) -> float:
        """Compute the variance.

        Returns
        -------
        float
            −t·Ψ″(0), which may be infinite.
        """
        return self.cumulant(2)

    def std(self) -> float:
        """Compute the standard deviation.

        Returns
        -------
        float
            The root of the variance.
        """
        return math.sqrt(self.var())

    def median(self) -> float:
        """Compute the median.

        Returns
        -------
        float
            The quantile at one half.
        """
        return float(self.ppf(0.5))

    def interval(self, confidence: float) -> tuple[float, float]:
        """Find the interval with equal tails outside it.

        Parameters
        ----------
        confidence : float in [0, 1]
            The probability inside it.

        Returns
        -------
        low, high : float
            Its ends.
        """
        tail = (1 - checks.PROBABILITY.check("confidence", confidence)) / 2
        return float(self.ppf(tail)), float(self.isf(tail))

    def stats(self, moments: str = "mv") -> Any:
        """Compute the mean, the variance, the skewness or the excess kurtosis.

        Parameters
        ----------
        moments : str, default "mv"
            The letters of those that are wanted, from "mvsk".

        Returns
        -------
        float or tuple of float
            The values. As in SciPy, the last two are NaN unless the variance is finite and
            positive.
        """
        if not moments or set(moments) - set("mvsk"):
            raise ValueError(f"moments must be letters of 'mvsk', got {moments!r}")
        spread = self.std() if 0 < self.var() < math.inf else math.nan
        values = [
            self.mean(),
            self.var(),
            self.cumulant(3) / spread**3,
            self.cumulant(4) / spread**4,
        ]
        chosen = tuple(v for letter, v in zip("mvsk", values, strict=True) if letter in moments)
        return chosen if len(chosen) > 1 else chosen[0]
