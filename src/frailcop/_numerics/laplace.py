"""Laplace inversion along a vertical line, for transforms that are known only to its right."""

import math
import warnings
from collections.abc import Callable

import numpy as np

from frailcop._core.checks import AccuracyWarning, Array, Complex

DAMPING = 12.5  # Later values leak in by exp(−2·this), and rounding grows by exp(this).
FIRST_TERMS, MOST_TERMS = 128, 2**16
LATTICE_TERMS = 4096  # Fewer would take a fine lattice of kinks for a smooth curve, and settle.
SETTLED, ROUGH = 1e-9, 1e-5  # relative changes on doubling the terms


def _tapered_sum(terms: Array) -> Array:
    """Of an alternating series. A smooth taper leaves an error only from nearby kinks."""
    from scipy.special import erfc

    k = np.arange(terms.shape[1])
    return terms @ (erfc(12 * k / len(k) - 6) / 2 * np.where(k, 1 - 2 * (k % 2), 0.5))


def invert(
    transform: Callable[[Complex], Complex], x: Array, smooth: bool, floor: float = 0
) -> Array:
    """At each x > 0, the continuous function f whose transform is ``transform(z) / z``.

    It may grow as fast as x. The error is relative to f(x) + ``floor``. The trapezoidal rule
    gives an alternating series, whose terms are doubled until its sum has settled.
    """
    out, open_ones, terms = np.empty(len(x)), np.arange(len(x)), np.empty((len(x), 0))
    first = FIRST_TERMS if smooth else LATTICE_TERMS
    while len(open_ones):
        nodes = DAMPING + 1j * np.pi * np.arange(terms.shape[1], max(2 * terms.shape[1], first))
        more = (transform(np.asarray(nodes / x[open_ones, None])) / nodes).real * math.exp(DAMPING)
        terms = np.hstack([terms, more])
        out[open_ones] = fine = _tapered_sum(terms)
        change = abs(fine - _tapered_sum(terms[:, : terms.shape[1] // 2]))
        if terms.shape[1] >= MOST_TERMS:
            if (worst := (change / (abs(fine) + floor)).max()) > ROUGH:
                warnings.warn(f"an inversion is good to {worst:.1g} only", AccuracyWarning, 3)
            break
        unsettled = change > SETTLED * (abs(fine) + floor)
        open_ones, terms = open_ones[unsettled], terms[unsettled]
    return out


def complex_log1p(z: Complex) -> Complex:
    """NumPy's loses the digits of small complex numbers."""
    x, y = z.real, z.imag
    with np.errstate(all="ignore"):
        small = 0.5 * np.log1p(x * (2 + x) + y * y) + 1j * np.arctan2(y, 1 + x)
        return np.where(abs(z) < 0.5, small, np.log(1 + z))
