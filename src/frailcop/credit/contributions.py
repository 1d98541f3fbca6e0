"""How names and sectors share in the value at risk and the expected shortfall."""

import math
from collections.abc import Callable
from typing import Any, Self

import numpy as np

from frailcop._core.checks import Array, Indices
from frailcop.credit.measures import LossSample, effective_size
from frailcop.credit.portfolio import Portfolio

# From a weight for each path to Σ w x, Σ w² x and Σ w² x² for the loss x of each group.
Moments = Callable[[Array], Array]
SAME_SUM = 1e-9  # relative


class Estimates(np.ndarray[Any, np.dtype[np.float64]]):
    """An array of Monte Carlo results that also has their standard errors, ``stderr``.

    What is computed or taken from it is a plain array.
    """

    stderr: Array

    def __new__(cls, values: Array, stderr: Array) -> Self:
        estimates = np.asarray(values).view(cls)
        estimates.stderr = stderr
        return estimates

    def copy(self, order: Any = "C") -> Self:
        return type(self)(np.array(self), np.array(self.stderr))

    def __getitem__(self, key: Any) -> Any:
        return np.asarray(self)[key]

    def __array_wrap__(self, result: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return np.asarray(result)[()] if return_scalar else np.asarray(result)

    def __reduce__(self) -> tuple[Any, ...]:
        return Estimates, (np.asarray(self), getattr(self, "stderr", None))


class OtherPaths(Exception):
    """The paths that the seed gives now are not those of the sample."""


def sector_numbers(pool: Portfolio) -> tuple[list[str], Indices]:
    """The sectors in the order in which they first appear, and the number of each name's."""
    if pool.sectors is None:
        raise ValueError('by="sector" needs a portfolio with sectors')
    numbers: dict[str, int] = {}
    groups = np.array([numbers.setdefault(sector, len(numbers)) for sector in pool.sectors])
    return list(numbers), groups


def _sums(sample: LossSample, moments: Moments, weights: Array) -> Array:
    sums = moments(weights * (sample.values > 0))
    if not math.isclose(sums[0].sum(), weights @ sample.values, rel_tol=SAME_SUM):
        raise OtherPaths
    return sums


def _scatter(sums: Array, weights: Array, centres: Array) -> Array:
    """Σ w² (x − centre)²."""
    return np.maximum(sums[2] - 2 * centres * sums[1] + centres**2 * (weights @ weights), 0)


def _with_floor(values: Array, variances: Array, largest: Array, weights: Array) -> Estimates:
    """A group that lost nothing on these paths might have, on one more."""
    unseen = largest / max(effective_size(weights), 1) * weights.any()
    return Estimates(values, np.where(values > 0, np.sqrt(variances), unseen))


def to_value_at_risk(
    sample: LossSample, moments: Moments, level: float, largest: Array
) -> Estimates:
    """``largest`` is the most that one default costs each group."""
    near, total = sample.near_weights(level), sample.value_at_risk(level)
    sums = _sums(sample, moments, near)
    shares = sums[0] / (total or 1)
    variances = _scatter(sums, near, sums[0] / (near.sum() or 1))
    variances[shares > 0] += (shares[shares > 0] * total.stderr) ** 2
    return _with_floor(sums[0], variances, largest, near)


def to_shortfall(sample: LossSample, moments: Moments, level: float, largest: Array) -> Estimates:
    """A path that enters the tail pushes out one at its edge, so errors count from those."""
    tail = sample.tail_weights(level)
    sums, edge = _sums(sample, moments, tail), _sums(sample, moments, sample.near_weights(level))[0]
    variances = np.maximum(_scatter(sums, tail, edge) - (sums[0] - edge) ** 2 / sample.size, 0)
    if math.isinf(sample.expected_shortfall(level).stderr):
        variances[:] = math.inf
    return _with_floor(sums[0], variances, largest, tail)
