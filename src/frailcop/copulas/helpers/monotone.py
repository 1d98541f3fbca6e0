"""From a d-monotone sequence to shock rates."""

import math
import warnings
from fractions import Fraction
from itertools import pairwise

import numpy as np

from frailcop._core.checks import AccuracyWarning, Array

LONGEST_SEQUENCE = 1024
ROUNDING = 2.0**-50  # what an entry may be off by, for each entry before it


def rates_from_sequence(a: Array) -> Array:
    """The total rates of the shock sizes 1..d.

    Differences are taken in exact integers. Rounding of the entries grows like 2^order in them;
    where it alone makes a rate negative, the nearest valid rates are used.
    """
    dim = len(a)
    if not 2 <= dim <= LONGEST_SEQUENCE:
        raise ValueError(
            f"a must have from 2 to {LONGEST_SEQUENCE:,} entries, got {dim:,}; "
            "from_shock_rates and LevyFrailtyCopula go further"
        )
    if abs(a[0] - 1) > ROUNDING:
        raise ValueError(f"a[0] must be 1, got {a[0]}")
    exact = [Fraction(value) for value in a]
    unit = max(value.denominator for value in exact)
    differences = [int(value * unit) for value in exact]
    noise = Fraction(ROUNDING) * unit * dim
    each = []
    for order in range(dim):
        lowest = min(differences)
        if lowest < -noise * 2**order:
            raise ValueError(
                f"a is not {dim}-monotone: its alternating difference of order {order} at "
                f"a[{differences.index(lowest)}] is {lowest / unit:.6g}, and must not be negative"
            )
        each.append(differences[-1])
        differences = [left - right for left, right in pairwise(differences)]
    if min(each) >= 0:
        return np.array([math.comb(dim, k + 1) * rate / unit for k, rate in enumerate(each)])
    return _nearest_rates(a)


def _nearest_rates(a: Array) -> Array:
    from scipy.optimize import nnls

    dim = len(a)
    # a[k] is the share of a component's shocks that miss k given others.
    k, others = np.arange(dim - 1)[:, None], np.arange(dim)
    missed = np.cumprod(np.maximum(1 - others / (dim - 1 - k), 0), axis=0)
    design = np.vstack([np.ones(dim), missed])
    shares, _ = nnls(design, a, maxiter=100 * dim)
    misfit = abs(design @ shares - a).max()
    if misfit > 1e-8:
        raise ValueError(f"a is not {dim}-monotone: the nearest valid sequence is {misfit:.2g} off")
    if 3.0 ** min(dim, 100) * ROUNDING > 1e-6:
        warnings.warn(
            f"a is {dim}-monotone only up to rounding, which leaves its shock rates open; using "
            f"rates that reproduce it to {misfit:.1g}. from_shock_rates avoids this",
            AccuracyWarning,
            stacklevel=5,
        )
    return shares * dim / (others + 1)
