"""The likelihood of each year's defaults under a Gaussian or Student copula with one factor.

Given the normal factor z and the Student scale s, a name of threshold t defaults with probability
Φ((s·t + √ρ·z) / √(1 − ρ)). With many obligors the integrand is narrow, so each year gets its own
window. The trapezoidal rule converges exponentially there, and its nodes are doubled until it has.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from frailcop._core.checks import Array, Indices
from frailcop._numerics import log_odds, student
from frailcop.credit.history.likelihood import Years

DROP = 26.0  # The window ends where the logarithm of the integrand has fallen by so much.
FIRST_PANELS, MOST_PANELS = 24, 24 * 2**9
SETTLED = 1e-5  # With half the nodes the rule is this near, so its own error is far smaller.
ROOT_TWO_PI = math.sqrt(2 * math.pi)
# From some integrals and their nodes: the logs of the integrand, and values to be averaged.
Integrand = Callable[[Indices, Array], tuple[Array, Array]]


def _trapezoids(integrand: Integrand, low: Array, high: Array) -> tuple[Array, Array]:
    """The log of each integral, and the means of the values under its integrand."""
    rows, panels = np.arange(len(low)), FIRST_PANELS
    logs, values = integrand(rows, np.linspace(low, high, panels + 1, axis=1))
    top = logs.max(axis=1)
    weights = np.exp(logs - top[:, None])
    coarse, sums = weights[:, ::2].sum(axis=1), weights.sum(axis=1)
    moments, steps = np.einsum("ij,kij->ki", weights, values), (high - low) / panels
    while len(rows := rows[abs(2 * coarse / sums[rows] - 1) > SETTLED]) and panels < MOST_PANELS:
        middles = low[rows, None] + steps[rows, None] * (np.arange(panels) + 0.5)
        logs, values = integrand(rows, middles)
        weights, coarse = np.exp(logs - top[rows, None]), sums[rows]
        sums[rows] += weights.sum(axis=1)
        moments[:, rows] += np.einsum("ij,kij->ki", weights, values)
        steps[rows], panels = steps[rows] / 2, 2 * panels
    return top + np.log(sums * steps), moments / sums


def _binomials(x: Array, defaults: Array, survivors: Array, bends: bool) -> list[Array]:
    """The log of Φ(x)^defaults·Φ(−x)^survivors, its slope and, if asked, its second derivative."""
    size, below = abs(x), x < 0
    mills = 2 / ROOT_TWO_PI / special.erfcx(size / math.sqrt(2))
    log_small = -0.5 * x * x - np.log(ROOT_TWO_PI * mills)
    small = np.exp(np.maximum(log_small, -600))
    other = mills * small / (1 - small)
    rare, usual = np.where(below, defaults, survivors), np.where(below, survivors, defaults)
    slopes = rare * mills - usual * other
    found = [rare * log_small + usual * np.log1p(-small), np.where(below, slopes, -slopes)]
    if bends:
        found.append(-rare * mills * (mills - size).clip(0, 1) - usual * other * (other + size))
    return found


@dataclass
class _GivenScale:
    """Integrals over z. The offsets and the counts have shape (ratings, integrals)."""

    offsets: Array
    loading: float
    defaults: Array
    survivors: Array

    def at(self, z: Array) -> tuple[Array, Array, Array]:
        """The logarithm of the integrand, which is concave, and its derivatives."""
        x, b = self.offsets + self.loading * z, self.loading
        logs, slopes, bends = np.sum(_binomials(x, self.defaults, self.survivors, True), axis=1)
        return logs - z * z / 2, b * slopes - z, b * b * bends - 1

    def peak(self) -> tuple[Array, Array, Array]:
        """The mode, the logarithm there, and the width. Newton's steps stay within a bracket."""
        counts, b = self.defaults + self.survivors, self.loading
        seen = special.ndtri((self.defaults + 0.5) / (counts + 1))
        weights = 3 * (self.defaults + 0.5) * (self.survivors + 0.5) / (counts + 1) * (counts > 0)
        z = b * (weights * (seen - self.offsets)).sum(axis=0) / (1 + b * b * weights.sum(axis=0))
        low, high = np.full(len(z), -np.inf), np.full(len(z), np.inf)
        for _ in range(100):
            logs, slopes, bends = self.at(z)
            if (slopes**2 < -0.01 * bends).all():
                break
            low, high = np.where(slopes >= 0, z, low), np.where(slopes < 0, z, high)
            z = z - slopes / bends
            outside = (z < low) | (z > high)
            z[outside] = (low[outside] + high[outside]) / 2
        return z, logs, (-bends) ** -0.5

    def _end(self, z: Array, level: Array) -> Array:
        """By concavity, a Newton step towards the level lands beyond it."""
        for _ in range(100):
            logs, slopes, _ = self.at(z)
            z = z + (level - logs) / slopes
            if (abs(level - logs) < DROP / 2).all():
                break
        return z

    def integrals(self) -> tuple[Array, Array]:
        """Their logs, and the derivatives of those by the offsets."""

        def integrand(rows: Indices, z: Array) -> tuple[Array, Array]:
            x = self.offsets[:, rows, None] + self.loading * z
            counts = self.defaults[:, rows, None], self.survivors[:, rows, None]
            logs, slopes = _binomials(x, *counts, bends=False)
            return logs.sum(axis=0) - z * z / 2, slopes

        mode, top, width = self.peak()
        reach = math.sqrt(2 * DROP) * width
        ends = self._end(mode - reach, top - DROP), self._end(mode + reach, top - DROP)
        logs, slopes = _trapezoids(integrand, *ends)
        return logs - math.log(ROOT_TWO_PI), slopes


def _log_scale_density(df: float, log_scales: Array) -> Array:
    """Of log s, where df·s² is a chi-squared variable."""
    a = df / 2
    stirling = a * math.log(a) - a - math.lgamma(a)
    if a > 1e3:
        stirling = math.log(a / (2 * math.pi)) / 2 - 1 / (12 * a)
    return math.log(2) + stirling + a * (2 * log_scales - np.expm1(2 * log_scales))


def _window(logs_at: Callable[[Array], Array], low: Array, high: Array) -> tuple[Array, Array]:
    """Widen and narrow each window until it holds the integrand's one peak, and little else."""
    count, rows = 11, np.arange(len(low))
    for _ in range(60):
        nodes, step = np.linspace(low, high, count, axis=1), (high - low) / (count - 1)
        logs = logs_at(nodes)
        depths = np.sqrt(logs.max(axis=1, keepdims=True) - logs) - math.sqrt(DROP)
        first, last = (depths < 0).argmax(axis=1), count - 1 - (depths[:, ::-1] < 0).argmax(axis=1)
        if ((first > 0) & (last < count - 1) & (last - first >= 2)).all():
            break
        low = nodes[rows, first] - step * np.where(first > 0, 1, count)
        high = nodes[rows, last] + np.where(last < count - 1, step, np.minimum(count * step, 2))

    def reach(inner: Indices, outer: Indices) -> Array:
        """The depth is about linear between two nodes."""
        near, far = depths[rows, inner], depths[rows, outer.clip(0, count - 1)]
        return np.asarray(step * np.minimum(0.25 - near / np.maximum(far - near, 1e-9), 1))

    return nodes[rows, first] - reach(first, first - 1), nodes[rows, last] + reach(last, last + 1)


@dataclass
class LatentYears(Years):
    df: float
    corr: float
    defaults: Array
    survivors: Array

    def _given(self, thresholds: Array, years: Indices, scales: Array) -> _GivenScale:
        spread, rows = math.sqrt(1 - self.corr), np.repeat(years, scales.shape[1])
        offsets = np.outer(thresholds / spread, scales)
        loading = math.sqrt(self.corr) / spread
        return _GivenScale(
            offsets, loading, self.defaults.T[:, rows].copy(), self.survivors.T[:, rows].copy()
        )

    def _over_scales(self, thresholds: Array) -> tuple[Array, Array]:
        years = np.arange(len(self.defaults))

        def rough(nodes: Array) -> Array:
            _, logs, widths = self._given(thresholds, years, np.exp(nodes)).peak()
            return (logs + np.log(widths)).reshape(nodes.shape) + _log_scale_density(self.df, nodes)

        def integrand(rows: Indices, nodes: Array) -> tuple[Array, Array]:
            logs, slopes = self._given(thresholds, rows, np.exp(nodes)).integrals()
            return (
                logs.reshape(nodes.shape) + _log_scale_density(self.df, nodes),
                slopes.reshape(-1, *nodes.shape) * np.exp(nodes),
            )

        reach = np.full(len(years), min(7 / math.sqrt(self.df), 2))
        return _trapezoids(integrand, *_window(rough, -reach, reach))

    def with_slopes(self, logits: Array) -> tuple[Array, Array]:
        thresholds, years = student.quantiles(self.df, logits), np.arange(len(self.defaults))
        if self.df == math.inf:
            logs, slopes = self._given(thresholds, years, np.ones((len(years), 1))).integrals()
        else:
            logs, slopes = self._over_scales(thresholds)
        log_slopes = -log_odds.to_hazard(logits) - log_odds.to_hazard(-logits)
        log_slopes -= student.log_densities(self.df, thresholds**2)
        return logs, slopes.T * np.exp(log_slopes) / math.sqrt(1 - self.corr)
