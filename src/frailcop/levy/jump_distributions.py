"""The families of jump sizes that can be fitted. Each has SciPy's shape and scale."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from frailcop._core.checks import Array


@dataclass(frozen=True)
class JumpDistribution:
    """The functions take a shape and sizes in units of the scale; they are cheap to call often."""

    scipy_name: str
    logpdf: Callable[[float, Array], Array]
    sf: Callable[[float, Array], Array]
    fit: Callable[[Array], tuple[float, float]]

    def frozen(self, shape: float, scale: float) -> Any:
        from scipy import stats

        return getattr(stats, self.scipy_name)(shape, scale=scale)


def _solve_shape(score: Callable[[float], float]) -> float:
    from scipy.optimize import brentq

    return math.exp(brentq(lambda log_shape: score(math.exp(log_shape)), -12, 30, xtol=1e-14))


def _fit_gamma(x: Array) -> tuple[float, float]:
    gap = math.log(x.mean()) - np.log(x).mean()
    shape = _solve_shape(lambda a: math.log(a) - special.digamma(a) - gap)
    return shape, x.mean() / shape


def _fit_weibull(x: Array) -> tuple[float, float]:
    logs = np.log(x)
    shape = _solve_shape(lambda c: 1 / c + logs.mean() - special.softmax(c * logs) @ logs)
    return shape, math.exp((special.logsumexp(shape * logs) - math.log(len(x))) / shape)


JUMP_LAWS = {
    "gamma": JumpDistribution(
        "gamma",
        lambda a, x: (a - 1) * np.log(x) - x - special.gammaln(a),
        special.gammaincc,
        _fit_gamma,
    ),
    "weibull": JumpDistribution(
        "weibull_min",
        lambda c, x: math.log(c) + (c - 1) * np.log(x) - x**c,
        lambda c, x: np.exp(-(x**c)),
        _fit_weibull,
    ),
    "lognormal": JumpDistribution(
        "lognorm",
        lambda s, x: -0.5 * (np.log(x) / s) ** 2 - np.log(x * s * math.sqrt(2 * math.pi)),
        lambda s, x: special.ndtr(-np.log(x) / s),
        lambda x: (np.log(x).std(), math.exp(np.log(x).mean())),
    ),
}
