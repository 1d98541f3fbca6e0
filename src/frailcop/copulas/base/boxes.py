"""Probabilities of boxes, and the warning when they have lost their digits."""

import math
import warnings

import numpy as np

from frailcop import _native
from frailcop._core.checks import AccuracyWarning, Array, user_level
from frailcop._runtime.threads import run_rows

LOG_TOLERANCE = math.log(1e-6)
LOG_UNSEEN = math.log(
    1e-290
)  # An absolute error below this is hidden by underflow, except in logs.


def log_boxes(
    handle: _native.Copula,
    lower: Array,
    upper: Array,
    *,
    logits: bool,
    as_logs: bool,
    workers: int | None,
) -> Array:
    """log P(lower < U ≤ upper). ``as_logs`` says whether the caller keeps the logarithm."""
    lower, upper = np.broadcast_arrays(lower, upper)
    rows = [limits.reshape(-1, limits.shape[-1]) for limits in (lower, upper)]
    logs, errors = np.empty((2, len(rows[0])))

    def piece(low: int, high: int) -> None:
        first, second = (np.require(limits[low:high], requirements=["C", "A"]) for limits in rows)
        handle.log_box(logits, first, second, logs[low:high], errors[low:high])

    try:
        run_rows(piece, len(logs), workers)
    except _native.LimitError:
        raise _native.LimitError(
            "this probability sums over all subsets of the components that it limits, of which "
            f"there may be {_native.MAX_SUBSET_DIM}, or is past another limit of docs/limits.md; "
            "estimate it from rvs instead"
        ) from None
    lost = errors > np.maximum(logs + LOG_TOLERANCE, -np.inf if as_logs else LOG_UNSEEN)
    if lost.any():
        worst = np.flatnonzero(lost)[np.argmax((errors - np.maximum(logs, -1e300))[lost])]
        warnings.warn(
            f"at {lost.sum()} of {len(logs)} points the probability has fewer than six digits; at "
            f"worst it is {math.exp(logs[worst]):.3g} ± {max(math.exp(errors[worst]), 1e-300):.1g}",
            AccuracyWarning,
            stacklevel=user_level(),
        )
    return logs.reshape(lower.shape[:-1])[()]
