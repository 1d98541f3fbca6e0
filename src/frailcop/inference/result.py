"""The result of a fit."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import ndtri

from frailcop._core.checks import LEVEL, Array
from frailcop._core.docs import documented
from frailcop._runtime.seeds import Seed
from frailcop.inference.search.covariance import Influence
from frailcop.inference.search.optimum import Optimum
from frailcop.inference.search.parameters import FreeParameters

if TYPE_CHECKING:
    from frailcop.inference.validation.diagnostics import Bootstrap, GoodnessOfFit

MOST_LISTED = 30  # lines of estimates in a summary, and of held values


class _LazyCovariance:
    """A field that may be given as an `Influence`, and is read as its matrix."""

    def __get__(self, result: Any, owner: Any = None) -> Array:
        if result is None:
            return np.empty(0)
        cov: Array | Influence = vars(result)["cov"]
        return cov.matrix if isinstance(cov, Influence) else cov

    def __set__(self, result: Any, cov: Array | Influence) -> None:
        vars(result)["cov"] = cov


@dataclass(frozen=True, eq=False, repr=False)
class FittedParameters:
    """Estimates with their uncertainty, which the results of all fits share."""

    method: str
    n_rows: int
    params: dict[str, float]
    fixed: dict[str, float]
    cov: Array
    loglik: float | None
    converged: bool
    message: str
    on_boundary: list[str]
    _ranges: list[tuple[float, float, bool]]

    @staticmethod
    def _fields(free: FreeParameters[Any] | None, optimum: Optimum) -> dict[str, Any]:
        ending = ("loglik", "converged", "message", "on_boundary")
        fields = {name: getattr(optimum, name) for name in ending}
        if free is None:
            return fields | {"params": {}, "fixed": {}, "cov": np.empty((0, 0)), "_ranges": []}
        slopes, cov = free.slopes(optimum.point), optimum.cov
        return fields | {
            "params": dict(zip(free.names, free.decode(optimum.point).tolist(), strict=True)),
            "fixed": free.fixed,
            "cov": cov.scaled(slopes)
            if isinstance(cov, Influence)
            else cov * np.outer(slopes, slopes),
            "_ranges": [
                (interval.low, interval.high, bool(logarithmic))
                for interval, logarithmic in zip(free.intervals, free.logarithmic, strict=True)
            ],
        }

    @property
    def stderr(self) -> dict[str, float]:
        """The standard error of each free parameter. It is infinite if the data cannot bound it."""
        cov = vars(self)["cov"]
        variances = cov.variances if isinstance(cov, Influence) else cov.diagonal()
        return dict(zip(self.params, np.sqrt(variances).tolist(), strict=True))

    def _count(self) -> int:
        """Of all that was estimated."""
        return len(self.params)

    @property
    def aic(self) -> float | None:
        """Akaike's information criterion, or None if the method has no likelihood."""
        return None if self.loglik is None else 2 * (self._count() - self.loglik)

    @property
    def bic(self) -> float | None:
        """The Bayesian information criterion, or None if the method has no likelihood."""
        if self.loglik is None:
            return None
        return self._count() * math.log(self.n_rows) - 2 * self.loglik

    def conf_int(self, level: float = 0.95) -> dict[str, tuple[float, float]]:
        """Compute normal confidence intervals.

        They are cut to the parameters' ranges. Those of scale parameters are normal in the
        logarithm.

        Parameters
        ----------
        level : float in (0, 1), default 0.95
            The probability that an interval covers the true value.

        Returns
        -------
        dict from str to (low, high)
            The interval of each free parameter.
        """
        reach, intervals = float(ndtri((1 + LEVEL.check("level", level)) / 2)), {}
        for (name, value), (low, high, logarithmic), error in zip(
            self.params.items(), self._ranges, self.stderr.values(), strict=True
        ):
            step = reach * error
            factor = math.exp(min(step / value, 700)) if logarithmic else 1.0
            ends = (value / factor, value * factor) if logarithmic else (value - step, value + step)
            intervals[name] = max(ends[0], low), min(ends[1], high)
        return intervals

    def _title(self) -> str:
        return "Fit"

    def summary(self) -> str:
        """Describe the fit.

        Returns
        -------
        str
            A table of the estimates and their errors, and how the search ended.
        """
        width = max(map(len, [*self.params, *self.fixed, "parameter"])) + 2
        lines = [
            f"{self._title():.160}",
            f"Method {self.method} on {self.n_rows:,} rows; {self.message}.",
            f"{'parameter':{width}}{'estimate':>12}{'std. error':>12}{'95% interval':>26}",
        ]
        errors = self.stderr
        estimates = [
            f"{name:{width}}{self.params[name]:12.6g}{errors[name]:12.4g}"
            + f"[{low:.5g}, {high:.5g}]".rjust(26)
            for name, (low, high) in self.conf_int().items()
        ]
        held = [f"{name:{width}}{value:12.6g}{'fixed':>12}" for name, value in self.fixed.items()]
        for part, home in [(estimates, "params"), (held, "fixed")]:
            if len(part) > MOST_LISTED:
                part[8:-2] = [f"... and {len(part) - 10:,} more in {home}"]
            lines += part
        if self.loglik is not None:
            lines.append(
                f"Log-likelihood {self.loglik:.4f}, AIC {self.aic:.4f}, BIC {self.bic:.4f}"
            )
            if self.method == "interval":
                lines.append("These are sums over the pairs' tables, on a scale of their own.")
        return "\n".join(lines)

    def __repr__(self) -> str:
        return self.summary()


FittedParameters.cov = _LazyCovariance()  # type: ignore[assignment]
Estimates = FittedParameters  # Programs written against a release may import it so.


@documented
@dataclass(frozen=True, eq=False, repr=False)
class FitResult(FittedParameters):
    """The result of `fit`.

    Attributes
    ----------
    copula : Copula
        The fitted copula.
    columns : tuple of str, or None
        The labels of the data's columns.
    $estimates
    """

    copula: Any
    columns: tuple[str, ...] | None
    _data: Array
    _censored: Any
    _ranked: bool
    _refit: Callable[..., FitResult] = field(compare=False)
    _weights: Array | None = None

    def _title(self) -> str:
        return repr(self.copula.with_names(None)) + (
            f" of {', '.join(self.columns)}" if self.columns else ""
        )

    def bootstrap(
        self,
        replicates: int = 200,
        *,
        rng: Seed = None,
        progress: bool | None = False,
        workers: int | None = None,
    ) -> Bootstrap:
        """Fit again to rows that are drawn with replacement.

        Parameters
        ----------
        replicates : int, default 200
            The number of fits.
        $rng
        $progress
        $workers

        Returns
        -------
        Bootstrap
            The estimates of all replicates, with standard errors and percentile intervals.

        Warns
        -----
        ConvergenceWarning
            If fits of the replicates fail.
        """
        from frailcop.inference.validation.diagnostics import bootstrap

        return bootstrap(self, replicates, rng, workers, progress)

    def goodness_of_fit(
        self,
        replicates: int = 200,
        *,
        rng: Seed = None,
        progress: bool | None = False,
        workers: int | None = None,
    ) -> GoodnessOfFit:
        """Test the fitted family, by a parametric bootstrap of its distance from the data.

        The distance is that of Cramér and von Mises between the cdfs. From six components on, and
        from three for Gaussian and Student copulas, it uses any Rosenblatt transform instead.

        Parameters
        ----------
        replicates : int, default 200
            The number of samples that are drawn from the fitted copula and fitted again.
        $rng
        $progress
        $workers

        Returns
        -------
        GoodnessOfFit
            The statistic and its p-value.

        Warns
        -----
        ConvergenceWarning
            If fits of the replicates fail.
        """
        from frailcop.inference.validation.diagnostics import goodness_of_fit

        return goodness_of_fit(self, replicates, rng, workers, progress)

    def plot(self, kind: str | None = None, **options: Any) -> Any:
        """Draw the data beside the fitted copula, which needs the ``plot`` extra.

        Parameters
        ----------
        kind : str, optional
            The kind of plot, as for `Copula.plot`.
        **options
            Passed on to the function of `frailcop.plotting` that draws this kind.

        Returns
        -------
        matplotlib.axes.Axes, or ndarray of them
            The axes with the plot.
        """
        from frailcop.inference.validation.diagnostics import uniforms

        u = uniforms(self)
        named = self.columns and len(set(self.columns)) == len(self.columns)
        data = dict(zip(self.columns or (), u.T, strict=False)) if named else u
        return self.copula.plot(kind, data=data, **options)
