"""A Lévy density as a mixture of exponentials, which exists just if it is completely monotone.

The mixture is not well determined by the density, but all that is computed from it is.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import optimize, special

from frailcop._core.checks import Array
from frailcop.bernstein.complete import StieltjesMeasure

ROW_STEP, COLUMN_STEP = 0.2, 0.25  # in log u and in log t; the trapezoidal rule is then exact
WANTED, ALLOWED = 1e-12, 1e-8  # relative errors of the density
MOST_ROUNDS = 18
FADED = 1e-250
Tail = tuple[float, float, float]


def _power_end(log_u: Array, heights: Array) -> tuple[int, float, float]:
    """How many of the first heights lie on a power of u, its index, and its last value."""
    far = min(int(16 / ROW_STEP), len(log_u) - 1)
    index = math.log(heights[0] / heights[far]) / (log_u[far] - log_u[0])
    index = round(index) + 0.0 if abs(index - round(index)) < 1e-11 else index
    power = heights[0] * np.exp(-index * (log_u - log_u[0]).clip(-700 / (abs(index) + 1), None))
    count = max(int(np.argmax(np.r_[abs(power / heights - 1) > 3 * WANTED, True])), 1)
    return count, index, float(power[count - 1])


def _least_rate(log_u: Array, heights: Array) -> float:
    """The rate of the last exponential decay, or zero."""
    u = np.exp(log_u[-10:] - log_u[-1])
    terms = np.column_stack([-u, np.ones(len(u)), np.log(u), 1 / u, u**-2, u**-3])
    fit = np.linalg.lstsq(terms, np.log(heights[-10:]))[0]
    return float(fit[0] * math.exp(-log_u[-1])) if fit[0] > 30 + abs(fit[2]) else 0.0


def _tail_heights(tail: Tail, log_u: Array, upper: bool) -> Array:
    """u times the Lévy density of a tail."""
    edge, height, index = tail
    if not height:
        return np.zeros(len(log_u))
    share = (special.gammaincc if upper else special.gammainc)(1 + index, np.exp(edge + log_u))
    with np.errstate(divide="ignore"):
        return np.asarray(
            height * math.gamma(1 + index) * np.exp(np.log(share) - index * (edge + log_u))
        )


def _best_weights(rates: Array, log_u: Array, wanted: Array, scale: Array) -> tuple[Array, float]:
    products = np.outer(np.exp(log_u), rates)
    matrix = products * np.exp(-products) / scale[:, None]
    sizes = np.maximum(matrix.max(axis=0), FADED)
    matrix /= sizes
    matrix[matrix < 1e-20] = 0
    weights = optimize.nnls(matrix, wanted / scale, maxiter=50 * len(rates))[0]
    return weights / sizes, float(abs(matrix @ weights - wanted / scale).max())


def exponential_mixture(density: Callable[[Array], Array], reach: int) -> StieltjesMeasure | None:
    """By non-negative least squares, on rates that are refined around those in use."""
    log_u = np.arange(-reach, reach, ROW_STEP)
    heights = np.exp(log_u) * density(np.exp(log_u))
    count = int(np.argmax(np.r_[heights < FADED, True]))
    if count < 100 or (count < len(heights) and heights[count - 1] > 1e-100):  # It ends abruptly.
        return None
    faded, log_u, heights = count < len(heights), log_u[:count], heights[:count]
    first, index, value = _power_end(log_u, heights)
    end = count
    low: Tail = (0.0, 0.0, 0.0)
    high: Tail = low
    if not faded:
        settled, large_index, last = _power_end(log_u[::-1], heights[::-1])
        end = max(count - settled + 1, first)
        last *= math.exp(-large_index * (log_u[end - 1] - log_u[count - settled]))
        low = (-log_u[end - 1], last / math.gamma(1 + large_index), large_index)
    if index > -1 + 1e-6:
        high = (-log_u[first - 1], value / math.gamma(1 + index), index)
    least = _least_rate(log_u, heights) if faded else 0.0
    top, bottom = -log_u[first - 1], -log_u[end - 1] - 3 * faded
    rows = slice(max(first - 25, 0), end + 25)
    log_u, heights = log_u[rows], heights[rows]
    wanted = heights - _tail_heights(low, log_u, False) - _tail_heights(high, log_u, True)
    scale = heights * (1 + (0.1 * least * np.exp(log_u)) ** 2)
    rates = np.exp(np.arange(bottom, top, COLUMN_STEP))
    if least:
        offsets = np.exp(np.arange(-16, top - math.log(least), COLUMN_STEP))
        rates = least * np.r_[1 - offsets[offsets < 0.1], 1, 1 + offsets]
    # The trapezoidal rule needs finer steps where a tail cuts it off.
    inward = np.geomspace(1e-3, 3, 30)
    rates = np.r_[rates, np.exp(top - inward), np.exp(bottom + inward) if not faded else []]
    errors, grid = [math.inf] * 4, rates
    for turn in range(MOST_ROUNDS):
        rates = np.unique(rates.clip(math.exp(bottom) * (not faded), math.exp(top)))
        weights, error = _best_weights(rates, log_u, wanted, scale)
        used, weights = rates[weights > 0], weights[weights > 0]
        if error < 10 * WANTED or error > 0.5 * errors[-4]:
            break
        errors.append(error)
        steps = np.minimum(abs(used - least), used) * COLUMN_STEP * 0.5 ** (turn + 1)
        # Two neighbours often stand for one atom at their mean.
        means = np.convolve(used * weights, [1, 1]) / np.convolve(weights, [1, 1])
        rates = np.r_[grid, used, used - steps, used + steps, means]
    if error > ALLOWED:
        return None
    # The function averages over the errors of the density, which alternate.
    return StieltjesMeasure(
        used, weights, killing=0.0, drift=0.0, error=WANTED / 10 + error / 100, low=low, high=high
    )
