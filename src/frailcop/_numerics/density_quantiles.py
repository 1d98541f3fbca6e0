"""The quantiles of a SciPy distribution from its density, where its own are a slow root search.

The support is mapped to the real line, and cut into panels on which a Gauss rule is exact. Each
tail is summed from its own end, so it keeps its relative accuracy.
"""

from typing import Any, Self

import numpy as np

from frailcop._core.checks import Array
from frailcop._numerics.log_odds import to_probability
from frailcop._numerics.quadrature import gauss_panels

ORDER, MOST_PANELS, MOST_HALVINGS = 12, 4000, 45
SETTLED, LEAST_MASS = 1e-12, 1e-40  # A panel's error is under the one share of it, or the other.
LOST_MASS = 1e-9
STEPS = 60  # of Newton's method at most, or of bisection where that leaves the panel


class DensityQuantiles:
    """Called with tail probabilities, and whether they are upper ones."""

    def __init__(self, margin: Any) -> None:
        self.margin, (self.low, self.high) = margin, map(float, margin.support())
        first, self.median, third = margin.ppf([0.25, 0.5, 0.75])
        self.spread = third - first
        self.nodes, self.sizes = gauss_panels(np.array([0.0, 1.0]), ORDER)
        self.edges, masses = self._panels()
        self.below, self.above = np.r_[0, masses.cumsum()], np.r_[masses[::-1].cumsum()[::-1], 0]

    @classmethod
    def of(cls, margin: Any) -> Self | None:
        """None unless the density adds up to one."""
        with np.errstate(all="ignore"):
            found = cls(margin)
        return found if abs(found.below[-1] - 1) < LOST_MASS else None

    def _place(self, y: Array) -> tuple[Array, Array]:
        """The point of the support, and its slope."""
        if np.isinf([self.low, self.high]).all():
            return self.median + self.spread * np.sinh(y), self.spread * np.cosh(y)
        if np.isinf(self.high):
            slope = (self.median - self.low) * np.exp(y)
            return self.low + slope, slope
        if np.isinf(self.low):
            slope = (self.high - self.median) * np.exp(-y)
            return self.high - slope, slope
        share, width = to_probability(y), self.high - self.low
        return self.low + width * share, width * share * to_probability(-y)

    def _density(self, y: Array) -> Array:
        x, slope = self._place(y)
        return np.nan_to_num(self.margin.pdf(x) * slope, nan=0, posinf=0)

    def _mass(self, start: Array, end: Array) -> Array:
        widths = end - start
        return self._density(start[:, None] + widths[:, None] * self.nodes) @ self.sizes * widths

    def _panels(self) -> tuple[Array, Array]:
        edges = np.sinh(np.linspace(-5.5, 5.5, 89))
        start, end, found = edges[:-1], edges[1:], []
        whole = self._mass(start, end)
        for halving in range(MOST_HALVINGS + 1):
            middle = (start + end) / 2
            left, right = self._mass(start, middle), self._mass(middle, end)
            rough = abs(left + right - whole) > SETTLED * whole + LEAST_MASS
            rough &= halving < MOST_HALVINGS and len(start) < MOST_PANELS
            found += [np.array([start, left])[:, ~rough], np.array([middle, right])[:, ~rough]]
            start, end = np.r_[start[rough], middle[rough]], np.r_[middle[rough], end[rough]]
            whole = np.r_[left[rough], right[rough]]
            if not len(whole):
                break
        starts, masses = np.hstack(found)
        order = np.argsort(starts)
        return np.r_[starts[order], edges[-1]], masses[order]

    def __call__(self, tails: Array, upper: bool) -> Array:
        sums, edges = (self.above[::-1], self.edges[::-1]) if upper else (self.below, self.edges)
        wanted = tails * self.below[-1]
        panels = np.searchsorted(sums, wanted).clip(1, len(sums) - 1) - 1
        start, near, far = edges[panels], edges[panels], edges[panels + 1]
        rest, y, active = wanted - sums[panels], (near + far) / 2, np.ones(len(tails), bool)
        with np.errstate(all="ignore"):
            for _ in range(STEPS):
                k = np.flatnonzero(active)
                excess = abs(self._mass(start[k], y[k])) - rest[k]
                near[k], far[k] = np.where(excess < 0, [y[k], far[k]], [near[k], y[k]])
                step = y[k] + (excess if upper else -excess) / self._density(y[k])
                inside = (step - near[k]) * (step - far[k]) <= 0
                y[k] = np.where(inside, step, (near[k] + far[k]) / 2)
                active[k] = ~(inside & (abs(excess) <= 1e-9 * wanted[k]))
                if not active.any():
                    break
            return self._place(y)[0]
