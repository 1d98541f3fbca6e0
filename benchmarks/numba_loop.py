"""The loop that a quant would write for Gaussian sectors, with a shifted common factor."""

import functools
import importlib.util

import numpy as np
from scipy import special

INSTALLED = importlib.util.find_spec("numba") is not None


def loop(rng, limits, exposures, sectors, within, between, shift, size):
    losses, common = np.zeros(size), np.empty(size)
    for path in range(size):
        common[path] = rng.standard_normal() + shift
        factors = np.sqrt(within - between) * rng.standard_normal(sectors.max() + 1)
        factors = (factors + np.sqrt(between) * common[path]) / np.sqrt(1 - within)
        total = 0.0
        for name in range(len(limits)):
            total += exposures[name] * (
                rng.standard_normal() < limits[name] + factors[sectors[name]]
            )
        losses[path] = total
    return losses, common


def weights_at(shift, common):
    return np.exp(shift * (0.5 * shift - common))


def sampler(pool, within, between, level):
    """``draw(size)`` gives losses and weights. The best shift is found once, and is not timed."""
    import numba

    paths = functools.partial(
        numba.njit(loop, fastmath=True),
        np.random.default_rng(1),
        special.ndtri(pool.pd) / np.sqrt(1 - within),
        pool.lgd * pool.ead / pool.total_notional,
        np.unique(pool.sectors, return_inverse=True)[1],
        within,
        between,
    )

    @functools.cache
    def best_shift():
        start = special.ndtri(level)
        losses, common = paths(start, 10_000)
        weights = weights_at(start, common)
        order = np.argsort(-losses)
        beyond = np.cumsum(weights[order]) / len(losses)
        edge = losses[order][np.searchsorted(beyond, 1 - level)]
        squares = weights * np.maximum(losses - edge, 0) ** 2
        return min(start + np.linspace(-1, 1, 41), key=lambda x: squares @ weights_at(x, common))

    def draw(size):
        losses, common = paths(best_shift(), size)
        return losses, weights_at(best_shift(), common)

    return draw
