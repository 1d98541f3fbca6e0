"""Weights of the rows of a fit, as for time decay or a survey."""

from typing import Any

import numpy as np

from frailcop._core import checks, labelled_data
from frailcop._core.checks import NON_NEGATIVE, Array

LEAST_EFFECTIVE = 10  # rows


def read_weights(weights: Any, data: Any, size: int) -> Array:
    """In the order of the data's rows. Two pandas objects are matched by their index."""
    values = NON_NEGATIVE.check_all("weights", weights, 1)
    order = labelled_data.row_order(data, weights, ("the data", "weights"))
    if len(values) != size:
        raise ValueError(f"the data has {size:,} rows, but there are {len(values):,} weights")
    scaled = values / (values.max() or 1)
    if (effective := scaled.sum() ** 2 / (scaled @ scaled or 1)) < min(LEAST_EFFECTIVE, size):
        raise ValueError(
            f"the weights leave only {effective:.3g} effective rows, where a fit needs at least "
            f"{LEAST_EFFECTIVE}; they are {checks.brief(values)}"
        )
    return scaled if order is None else scaled[order]


def weighted_ranks(x: Array, shares: Array) -> Array:
    """The mean ranks over the number of rows plus one, for weights whose mean is one."""
    out = np.empty(x.shape)
    for k, column in enumerate(x.T):
        places = np.unique(column, return_inverse=True)[1]
        masses = np.bincount(places, shares)
        out[:, k] = (np.cumsum(masses) - masses / 2 + 0.5)[places]
    return out / (len(x) + 1)
