"""The integral A(t) of a Cox–Ingersoll–Ross intensity."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from frailcop._core.checks import Array


@dataclass(frozen=True)
class IntegratedCIR:
    """dλ = kappa·(theta − λ)·dt + sigma·√λ·dW, from λ = intensity."""

    kappa: float
    theta: float
    sigma: float
    intensity: float

    @property
    def shape(self) -> float:
        return 2 * self.kappa * self.theta / self.sigma**2

    def exponent(self, s: ArrayLike, t: ArrayLike) -> Any:
        """−log E exp(−s·A(t)): the bond price formula, for complex s too. Nothing cancels."""
        s, t = np.asarray(s), np.asarray(t)
        root = np.sqrt(self.kappa**2 + 2 * self.sigma**2 * s)
        gap, spent = 2 * self.sigma**2 * s / (root + self.kappa), -special.expm1(-root * t)
        level = self.shape * (gap * t / 2 + special.log1p(-gap * spent / (2 * root)))
        return level + self.intensity * 2 * s * spent / (2 * root - gap * spent)

    def time_of(self, hazard: Array) -> Array:
        """The t at which the exponent at s = 1 reaches each hazard."""
        low, high = np.full(hazard.shape, -720.0), np.full(hazard.shape, 50.0)
        for _ in range(64):
            middle = (low + high) / 2
            early = self.exponent(1.0, np.exp(middle)) < hazard
            low, high = np.where(early, middle, low), np.where(early, high, middle)
        return np.where(hazard > 0, np.exp(high), 0)

    def poles(self, t: float, count: int) -> tuple[Array, Array]:
        """The exponent is Σ shape·log(1 + s/rate) + mass·s/(s + rate): the rates and masses."""
        orders = np.arange(1, count + 1) * np.pi
        angles = orders - np.pi / 2
        for _ in range(40):  # ω·cot(ωt/2) = −kappa, with angles = ωt/2; a contraction
            angles = orders - np.arctan2(2 * angles / t, self.kappa)
        squares = (2 * angles / t) ** 2
        masses = 2 * squares / (self.sigma**2 * (self.kappa + t * (self.kappa**2 + squares) / 2))
        return (self.kappa**2 + squares) / (2 * self.sigma**2), self.intensity * masses

    def paths(self, horizon: float, steps: int, size: int, rng: np.random.Generator) -> Array:
        """A on an even grid, (size, steps + 1): exact intensities, and the trapezoidal rule."""
        step = horizon / steps
        decay, scale = self._transition(step)
        intensity, out = np.full(size, self.intensity), np.zeros((steps + 1, size))
        for index in range(steps):
            following = scale * rng.gamma(self.shape + rng.poisson(intensity * decay / scale))
            out[index + 1] = out[index] + step * (intensity + following) / 2
            intensity = following
        return out.T

    def _transition(self, step: float) -> tuple[float, float]:
        decay = math.exp(-self.kappa * step)
        return decay, -math.expm1(-self.kappa * step) * self.sigma**2 / (2 * self.kappa)

    def exponent_on_grid(self, s: float, horizon: float, steps: int) -> float:
        """What `exponent` would be for the A of `paths`, by the affine recursion."""
        step = horizon / steps
        decay, scale = self._transition(step)
        level = slope = 0.0
        for _ in range(steps):
            slope += s * step / 2
            level += self.shape * math.log1p(scale * slope)
            slope = decay * slope / (1 + scale * slope) + s * step / 2
        return level + self.intensity * slope


class TickCounts:
    """The distribution of a Poisson count at ``rate`` up to A(t), by Panjer's recursion."""

    def __init__(self, clock: IntegratedCIR, rate: float, t: float) -> None:
        count = int(2000 + 100 * t * (clock.kappa + clock.sigma * math.sqrt(rate)))
        poles, self.masses = clock.poles(t, min(count, 200_000))
        self.shape, self.ratios = clock.shape, rate / (rate + poles)
        self.log_scale = -float(clock.exponent(rate, t))
        # The rates of clusters of one and two ticks converge slowly, like j^-2 and j^-4, so the
        # first comes from the total, and the second gets its tail.
        larger = self.shape * (-np.log1p(-self.ratios) - self.ratios) + self.masses * self.ratios**2
        self.tail = (
            (self.shape / 2 + self.masses[-1]) * self.ratios[-1] ** 2 * (len(poles) / 3 - 2 / 3)
        )
        self.clusters = np.array([-self.log_scale - larger.sum() - self.tail])  # size times rate
        self.weights = np.ones(1)

    def _cluster(self, size: int) -> float:
        used = np.count_nonzero(self.ratios > self.ratios[0] * 1e-24 ** (1 / size))
        ratios = self.ratios[:used]
        rate = (self.shape + size * self.masses[:used] * (1 - ratios)) @ ratios**size
        return float(rate + 2 * self.tail * (size == 2))

    def batch(self, steps: Array) -> tuple[Array, float]:
        first, last = len(self.weights), int(steps[-1]) + 1
        sizes = range(len(self.clusters) + 1, last + 1)
        self.clusters = np.r_[self.clusters, [self._cluster(size) for size in sizes]]
        self.weights = np.r_[self.weights, np.zeros(last + 1 - first)]
        for n in range(first, last + 1):
            self.weights[n] = self.clusters[:n] @ self.weights[:n][::-1] / n
            if self.weights[n] > 1e100:
                self.weights = self.weights / 1e100
                self.log_scale = self.log_scale + math.log(1e100)
        with np.errstate(divide="ignore"):
            probabilities = np.exp(np.log(self.weights[int(steps[0]) :]) + self.log_scale)
        ratio = max(self.weights[-1] / max(self.weights[-2], 1e-320), self.ratios[0])
        return probabilities[:-1], probabilities[-1] / (1 - ratio) if ratio < 1 else 1.0
