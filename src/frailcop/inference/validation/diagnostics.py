"""Checks of fitted models: the bootstrap, and goodness of fit."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from frailcop._core.checks import LEVEL, Array
from frailcop._runtime.seeds import Seed
from frailcop.copulas.base.protocols import latent_of, why_no_transform
from frailcop.inference.data import empirical_copula, ranks
from frailcop.inference.result import FitResult
from frailcop.inference.validation.resampling import p_value, replicate, with_ties

MOST_POINTS = 2000  # rows at which the distance compares the two cdfs
DRAWS_PER_ROW, LEAST_DRAWS, MOST_DRAWN_VALUES = 100, 2**16, 2**24  # that stand in for a slow cdf
LEAST_TRANSFORMED = 6  # components; with so many, the cdf is near zero at most rows


@dataclass(frozen=True)
class Bootstrap:
    """The result of `FitResult.bootstrap`.

    Attributes
    ----------
    samples : dict from str to ndarray
        The estimates of each parameter, by replicate.
    failed : int
        The number of replicates whose fit is doubtful.
    """

    samples: dict[str, Array]
    failed: int

    @property
    def stderr(self) -> dict[str, float]:
        """The standard deviation of each parameter's estimates."""
        return {name: float(values.std(ddof=1)) for name, values in self.samples.items()}

    def conf_int(self, level: float = 0.95) -> dict[str, tuple[float, float]]:
        """Compute percentile intervals.

        Parameters
        ----------
        level : float in (0, 1), default 0.95
            The share of the replicates inside an interval.

        Returns
        -------
        dict from str to (low, high)
            The interval of each parameter.
        """
        tail = (1 - LEVEL.check("level", level)) / 2
        return {
            n: tuple(np.quantile(x, [tail, 1 - tail]).tolist()) for n, x in self.samples.items()
        }


def bootstrap(
    result: FitResult, replicates: int, rng: Seed, workers: int | None, progress: bool | None
) -> Bootstrap:
    censored = result._censored

    def task(generator: np.random.Generator) -> tuple[bool, Any]:
        rows = generator.integers(result.n_rows, size=result.n_rows)
        more = {} if result._weights is None else {"weights": result._weights[rows]}
        flags = None if censored is None else censored[rows]
        again = result._refit(result._data[rows], flags, **more)
        found = again.fixed | again.params
        return again.converged, [found[name] for name in result.params]

    values, failed = replicate("bootstrap", task, replicates, rng, workers, progress)
    return Bootstrap(dict(zip(result.params, values.T, strict=True)), failed)


@dataclass(frozen=True)
class GoodnessOfFit:
    """The result of `FitResult.goodness_of_fit`.

    Attributes
    ----------
    statistic : float
        The distance of the data from the fitted copula.
    pvalue : float
        A small one speaks against the family.
    statistics : ndarray
        The distances of the replicates.
    failed : int
        The number of replicates whose fit is doubtful.
    kind : {"cdf", "rosenblatt"}
        Whether the distance is that of Cramér and von Mises between the cdfs, or that of Anderson
        and Darling for the Rosenblatt transform.
    """

    statistic: float
    pvalue: float
    statistics: Array
    failed: int
    kind: str = "cdf"


def _rate(result: FitResult) -> float | None:
    return (result.params | result.fixed).get("lifetime_rate")


def uniforms(result: FitResult) -> Array:
    """The data of a fit on the copula's scale."""
    rate = _rate(result)
    return np.exp(-rate * result._data) if rate else result._data


def distance(result: FitResult) -> float:
    """n times the mean squared gap between the empirical and the fitted cdf, at the data.

    A tie counts at its upper end, since only there does the empirical cdf estimate the copula.
    """
    u = ranks(result._data, "max") if result._ranked else uniforms(result)
    points = u[:: -(-len(u) // MOST_POINTS)]
    if latent_of(result.copula) and u.shape[1] > 2:  # Its cdf is a slow integral.
        size = min(max(DRAWS_PER_ROW * len(u), LEAST_DRAWS), MOST_DRAWN_VALUES // u.shape[1])
        fitted = empirical_copula(result.copula.rvs(size, rng=0), points)
    else:
        fitted = result.copula.cdf(points)
    return float(len(u) * np.mean((empirical_copula(u, points) - fitted) ** 2))


def _anderson_darling(p: Array) -> float:
    ordered, odd = np.sort(p).clip(1e-15, 1 - 1e-15), 2 * np.arange(len(p)) + 1
    return float(-len(p) - odd @ (np.log(ordered) + np.log1p(-ordered[::-1])) / len(p))


def transform_distance(result: FitResult) -> float:
    """Under the model, the normal scores of the Rosenblatt transform are independent.

    This adds the Anderson–Darling statistics of each row's sum of squares, which sees joint
    extremes, and of its sum, which sees one tail that is heavier than the other.
    """
    z = special.ndtri(result.copula.rosenblatt(uniforms(result)).clip(1e-15, 1 - 1e-15))
    squares, sums = special.chdtr(z.shape[1], (z * z).sum(axis=1)), z.sum(axis=1)
    return _anderson_darling(squares) + _anderson_darling(special.ndtr(sums / z.shape[1] ** 0.5))


def goodness_of_fit(
    result: FitResult, replicates: int, rng: Seed, workers: int | None, progress: bool | None
) -> GoodnessOfFit:
    if result._censored is not None or result._weights is not None:
        raise ValueError("the goodness-of-fit test needs data without censoring or weights")
    least = 3 if latent_of(result.copula) else LEAST_TRANSFORMED
    kind = "cdf" if result.copula.dim < least or why_no_transform(result.copula) else "rosenblatt"
    statistic = distance if kind == "cdf" else transform_distance
    rate, observed, pattern = _rate(result), statistic(result), np.sort(result._data, axis=0)

    def task(generator: np.random.Generator) -> tuple[bool, Any]:
        u = result.copula.rvs(result.n_rows, rng=generator)
        u = with_ties(u, pattern) if result._ranked else u
        again = result._refit(-np.log(u) / rate if rate else u, None)
        return again.converged, statistic(again)

    values, failed = replicate("goodness of fit", task, replicates, rng, workers, progress)
    return GoodnessOfFit(observed, p_value(observed, values), values, failed, kind)
