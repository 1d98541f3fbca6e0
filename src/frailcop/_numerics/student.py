"""The standard Student distribution on the scale of logits. With infinite ``df`` it is normal."""

import functools
import math

import numpy as np

from frailcop import _native
from frailcop._core.checks import Array
from frailcop._runtime.threads import map_values

LARGEST_VALUE = 1e150  # whose square is a double
TOGETHER = 2**16  # values that share the kernel's table


def quantiles(df: float, logits: Array) -> Array:
    x = map_values(functools.partial(_native.student_map, df, True), logits, block=TOGETHER)
    if x.size and abs(x).max() > LARGEST_VALUE:
        raise ValueError(
            f"a value lies so far in the tail that its quantile overflows at df={df:g}"
        )
    return x


def cdf_logits(df: float, x: Array) -> Array:
    return map_values(functools.partial(_native.student_map, df, False), x, block=TOGETHER)


def log_densities(df: float, squares: Array, dim: int = 1) -> Array:
    """Of uncorrelated vectors with these squared lengths."""
    from scipy.special import betaln

    if df == math.inf:
        return -(squares + dim * math.log(2 * math.pi)) / 2
    constant = math.lgamma(dim / 2) - betaln(df / 2, dim / 2) - dim / 2 * math.log(df * math.pi)
    return np.asarray(constant - (df + dim) / 2 * np.log1p(squares / df))


def weights(df: float, squares: Array, dim: int = 1) -> Array:
    """Minus twice the slope of `log_densities`."""
    return (1 + dim / df) / (1 + squares / df)
