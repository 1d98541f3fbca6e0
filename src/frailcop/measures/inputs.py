"""Checks of the values, weights and events that make up a sample of losses."""

import itertools
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from frailcop._core import checks, labelled_data, labels
from frailcop._core.checks import Array, Indices
from frailcop.measures.estimates import mean_of

Names = tuple[str, ...] | None
FAR_FROM_ONE = 6  # standard errors of the mean weight
FINITE = checks.Interval(-1e150, 1e150, "[]")  # Their squares are doubles.


def read_values(values: Any) -> tuple[Array, Names]:
    """A read-only copy, and the labels of any columns."""
    table, _, names = labelled_data.labelled_table("values", values)
    checked = FINITE.check_all("values", table)
    if checked.ndim not in (1, 2) or not checked.size:
        raise ValueError(
            f"values must have the shape (paths,) or (paths, parts), got {checked.shape}"
        )
    labelled = names is not None and labelled_data.has_column_labels(values)
    return checked, tuple(names or ()) if labelled else None


def read_weights(weights: Any, values: Any, size: int) -> Array:
    """In the order of the rows of the values."""
    if weights is None:
        return np.broadcast_to(1.0, size)
    checked = checks.NON_NEGATIVE.check_all("weights", weights, 1)
    if len(checked) != size:
        raise ValueError(f"there are {size:,} paths but {len(checked):,} weights")
    if not checked.any():
        raise ValueError("weights must not all be zero")
    mean = mean_of(checked)
    are_probabilities = size > 1 and np.isclose(checked.sum(), 1)
    if are_probabilities or abs(mean - 1) > FAR_FROM_ONE * mean.stderr + 1e-6:
        warnings.warn(
            f"the weights average {mean:.3g}, but are taken as likelihood ratios, which average "
            "one; if they are probabilities or frequencies, divide them by their mean",
            stacklevel=checks.user_level(),
        )
    order = labelled_data.row_order(values, weights, ("values", "weights"))
    return checked if order is None else checked[order]


def read_mask(mask: Any, weights: Array) -> Indices:
    """The paths of an event."""
    marks = checks.plain_array(mask)
    if marks.dtype != bool or marks.shape != weights.shape:
        raise ValueError(f"mask must hold true or false for each of the {len(weights):,} paths")
    if not weights[marks].any():
        raise ValueError("the event happens on no path; take more paths, or a wider event")
    return np.flatnonzero(marks)


def require_distinct_paths(streams: Sequence[tuple[int, int, int]]) -> None:
    for (seed, _, end), (next_seed, start, _) in itertools.pairwise(sorted(streams)):
        if seed == next_seed and start < end:
            raise ValueError(
                f"two of the samples share paths of the seed {seed}, so their errors would be too "
                "small; give each run its own seed, or its own start"
            )


def joined_parts(runs: Sequence[tuple[Array | None, Names]]) -> tuple[Array | None, Names]:
    """The parts of several runs below each other, in the order of the first that has names."""
    widths = {None if parts is None else parts.shape[1] for parts, _ in runs}
    if len(widths) > 1:
        raise ValueError("the samples must all have the same parts, or all have none")
    names, blocks = next((own for _, own in runs if own), None), []
    for parts, own in runs:
        if parts is None:
            return None, None
        order = labels.align(names, own, ("the parts of one sample", "those of another"))
        blocks.append(parts if order is None else parts[:, order])
    return np.concatenate(blocks), names
