"""The error of the difference between the quantiles of two losses on the same paths."""

import math

import numpy as np

from frailcop._core.checks import Indices
from frailcop.measures.ranked import RankedPaths

REPLICATES = 400
REACH = 8  # standard errors of a tail's probability, beyond which its quantile does not move


def _upper_paths(paths: RankedPaths, level: float) -> Indices:
    """Those that a resampled tail may hold, from the largest loss down."""
    count = paths.count_beyond(level)
    reach = (1 - level + REACH * math.sqrt(paths.tail_variance(count))) * paths.size
    end = int(np.searchsorted(np.cumsum(paths.descending[1]), reach))
    return paths.order[: max(end, count) + 30]


def quantile_difference_error(
    samples: tuple[RankedPaths, RankedPaths], scales: tuple[float, float], level: float
) -> float:
    """By a Poisson bootstrap over the batches, which needs draws only for those near the tails.

    The losses of each sample are multiplied by its scale.
    """
    batches, uppers = samples[0].batches, [_upper_paths(paths, level) for paths in samples]
    used, places = np.unique(batches.of_paths(np.concatenate(uppers)), return_inverse=True)
    shares, others = batches.shares[used], batches.count - len(used)
    rng, quantiles = np.random.default_rng(0), np.empty((2, REPLICATES))
    sides = list(zip(samples, uppers, np.split(places, [len(uppers[0])]), quantiles, strict=True))
    for replicate in range(REPLICATES):
        counts = rng.poisson(1, len(used))
        total = counts @ shares + rng.poisson(others) / max(others, 1) * (1 - shares.sum())
        for paths, upper, own, out in sides:
            tails = np.cumsum(paths.weights[upper] * counts[own])
            beyond = np.searchsorted(tails[:-1], (1 - level) * paths.size * total, "right")
            out[replicate] = paths.values[upper[beyond]]
    return float(np.std(scales[1] * quantiles[1] - scales[0] * quantiles[0], ddof=1))
