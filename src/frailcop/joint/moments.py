"""Which terms of a sum have no mean or no variance."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from frailcop._core.checks import Array
from frailcop._numerics.margins import Distribution
from frailcop.joint.margins import MarginList

PROBED = np.array([-20.0, -35.0])  # logits of two far tails, which every margin can resolve
LIGHT = (
    0.3  # Quantiles that grow by a smaller power of the tail leave a variance, with room to spare.
)


class HeavyTail(NamedTuple):
    label: str
    order: int  # of the first moment that is missing
    is_loss: bool  # whether it lies on the side of large losses


def _power(values: Array) -> float:
    """Of one over the tail's probability, by which these two quantiles grow."""
    near, far = abs(values)
    return math.log(far / near) / (PROBED[0] - PROBED[1]) if far > near > 0 else 0.0


def _missing_order(margin: Any, power: float) -> int | None:
    """The margin's own moments decide, if it has them: a lognormal tail only looks like a power."""
    distribution = Distribution(margin)
    if distribution.has("mean") and distribution.has("var"):
        with np.errstate(all="ignore"):
            finite = np.isfinite([distribution.mean(), distribution.var()])
    else:
        finite = power < np.array([0.995, 0.495])
    return None if finite.all() else int(finite.argmin()) + 1


def _far_values(margins: MarginList) -> Array:
    """Shape (sides, probes, components).

    A search in a discrete tail may be endless, so one without a variance gets made-up far values.
    """
    discrete = np.array([Distribution(x).is_discrete for x in margins.distributions])
    logits = np.outer([1, -1], PROBED)[..., None] * ~discrete
    far = margins.to_quantiles(logits, logits=True)
    for k in np.flatnonzero(discrete):
        if _missing_order(margins.distributions[k], 0):
            far[1, :, k] = np.exp(-PROBED)
    return far


def heavy_tails(
    margins: MarginList, labels: list[str], total: Callable[[Array], Array]
) -> list[HeavyTail]:
    """``total`` gives what each event costs. One margin at a time is taken far out."""
    medians = margins.to_quantiles(np.full(len(labels), 0.5))
    far, found = _far_values(margins), []
    growing = np.array([[_power(side[:, k]) > LIGHT for k in range(len(labels))] for side in far])
    orders: dict[int, int | None] = {}
    for side, k in np.argwhere(growing):
        events, margin = np.tile(medians, (2, 1)), margins.distributions[k]
        events[:, k] = far[side, :, k]
        paid = total(events)
        if _power(paid) > LIGHT and id(margin) not in orders:
            orders[id(margin)] = _missing_order(margin, _power(far[side, :, k]))
        if _power(paid) > LIGHT and (order := orders[id(margin)]):
            found.append(HeavyTail(labels[k], order, bool(paid[1] > 0)))
    return found
