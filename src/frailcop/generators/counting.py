"""Frailties that count: those of Frank, Joe, and Ali, Mikhail and Haq."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from frailcop import _native
from frailcop._core.checks import Array, Complex
from frailcop._numerics.laplace import complex_log1p
from frailcop._numerics.log_odds import from_hazard, to_probability
from frailcop._numerics.quadrature import gauss_panels
from frailcop._runtime.threads import map_values

UNSEEN = 40  # exp(-this) does not change one.
FAR_TAIL = 140  # exp(-this) is the probability beyond a normal score of 16.5.
LAST_LOG = 700  # exp(this) is still a double.
# The counts are summed up to LAST_SUMMED, and integrated from FIRST_INTEGRATED. The window that
# hands them over is so wide that sum and integral agree to rounding, and ends at both.
FIRST_INTEGRATED, HANDOVER, WINDOW, LAST_SUMMED = 1000, 2500, 250, 4000


@dataclass
class CountingFrailty(ABC):
    """The distribution of M on 1, 2, ..., for the generator with this handle."""

    handle: _native.Generator
    theta: float

    @property
    @abstractmethod
    def _turn(self) -> float:
        """The log m at which the distribution ends, or has begun to be a power."""

    @abstractmethod
    def _log_mass(self, log_m: Array, past_turn: Array) -> Array:
        """log(m·P(M = m)), continued to real m. ``past_turn`` is log m less the turn."""

    @property
    def _tail_length(self) -> float:
        """The span of log m over which the tail falls by a factor e, or less."""
        return 1

    def _log_hazard_at_turn(self, log_x: float, logit: float) -> float:
        return self._turn + log_x

    @abstractmethod
    def _complement(self, log_killed: Complex) -> Complex:
        """1 − φ(x), from log(1 − exp(−x))."""

    @abstractmethod
    def _ratio(self, spared: Complex) -> Complex:
        """φ(x) / exp(−x), from exp(−x)."""

    def exponent(self, log_scale: float, z: Complex) -> Complex:
        """−log φ(scale·z), for a positive real part."""
        lift = max(-100 - log_scale, 0)  # So far down, 1 − exp(−x) is x.
        x = math.exp(log_scale + lift) * z
        out, far = x.copy(), x.real > 0.5
        out[far] -= np.log(self._ratio(np.exp(-np.minimum(x[far].real, UNSEEN) - 1j * x[far].imag)))
        log_killed = np.asarray(np.log(-np.expm1(-x[~far])) - lift, complex)
        out[~far] = -complex_log1p(-self._complement(log_killed))
        return out

    def rule(self, dim: int, logit: float, marks: Array) -> tuple[Array, Array]:
        """The rule of a `StaticFactor`. The hazard is x·M."""
        log_x = float(map_values(self.handle.log_inverse_at_logits, np.array(-logit)))
        steps = np.arange(-8, 7, min(0.25, 2 / math.sqrt(dim)))
        bends = np.r_[np.arange(-50, -8, 1.0), steps, np.log(marks)]
        logs, weights = self._rule(log_x, self._log_hazard_at_turn(log_x, logit), bends)
        return np.exp(np.minimum(logs, LAST_LOG)), weights

    def log_rule(self, edges: Array) -> tuple[Array, Array]:
        """Values of log M and their weights, for an integrand that is smooth between the edges."""
        return self._rule(0, self._turn, np.r_[edges, (edges[1:] + edges[:-1]) / 2])

    def cells(self) -> tuple[Array, Array]:
        """Rising values of log M, and the masses between them. A count is a cell without width."""
        counts, start = np.log(np.arange(1.0, LAST_SUMMED + 1)), math.log(LAST_SUMMED + 0.5)
        atoms = np.exp(self._log_mass(counts, counts - self._turn) - counts)
        end = max(self._turn, start) + FAR_TAIL * self._tail_length
        edges = np.r_[np.linspace(start, end, 2**15), self._turn + np.arange(-10, 6, 2**-8)]
        edges = np.unique(np.clip(edges, start, end))
        nodes, sizes = gauss_panels(edges, 2)
        masses = (sizes * np.exp(self._log_mass(nodes, nodes - self._turn))).reshape(-1, 2)
        return np.r_[counts.repeat(2), edges], np.r_[
            np.c_[atoms, 0 * atoms].flat, masses.sum(axis=1)
        ]

    def _rule(self, log_x: float, turning: float, bends: Array) -> tuple[Array, Array]:
        """Past the window the variable is log(x·M), since log x may be too large to be added to."""
        from scipy.special import erfc

        first, handed, turn = math.log(FIRST_INTEGRATED), math.log(LAST_SUMMED), self._turn
        ending = np.arange(-40, 7, 0.25)
        near = np.r_[np.linspace(first, handed, 30), bends - log_x, turn + ending]
        log_m, sizes = gauss_panels(np.unique(np.clip(near, first, handed)), 12)
        reach = np.linspace(0, 45, 16) * self._tail_length
        start, last = handed + log_x, max(bends.max(), turning, handed + log_x)
        away = np.geomspace(0.5, reach[-1] + abs(log_x) + abs(turning), 200)
        far = np.r_[bends, turning + ending, start, start + away, away, -away, last + reach]
        log_hazards, far_sizes = gauss_panels(np.unique(np.clip(far, start, last + reach[-1])), 12)
        counts = np.arange(1.0, LAST_SUMMED + 1)
        window = np.r_[
            erfc((counts - HANDOVER) / WINDOW) / (2 * counts),
            erfc((HANDOVER - np.exp(log_m)) / WINDOW) / 2 * sizes,
            far_sizes,
        ]
        log_m = np.r_[np.log(counts), log_m]
        masses = self._log_mass(
            np.r_[log_m, log_hazards - log_x], np.r_[log_m - turn, log_hazards - turning]
        )
        return np.r_[log_m + log_x, log_hazards], window * np.exp(masses)


class Logarithmic(CountingFrailty):
    """Frank's."""

    @property
    def _turn(self) -> float:
        theta = self.theta
        return theta if theta > UNSEEN else -math.log(math.log1p(1 / math.expm1(theta)))

    def _log_mass(self, log_m: Array, past_turn: Array) -> Array:
        return -math.log(self.theta) - np.exp(np.minimum(past_turn, LAST_LOG))

    def _complement(self, log_killed: Complex) -> Complex:
        logs = log_killed + from_hazard(self.theta)
        large = logs.real > 0
        return np.asarray(
            (large * logs + complex_log1p(np.exp(np.where(large, -logs, logs)))) / self.theta
        )

    def _ratio(self, spared: Complex) -> Complex:
        return np.asarray(-complex_log1p(math.expm1(-self.theta) * spared) / (self.theta * spared))

    def _log_hazard_at_turn(self, log_x: float, logit: float) -> float:
        p, q = to_probability(np.array([logit, -logit]))
        cancelled = self.theta * q > UNSEEN
        return float(from_hazard(self.theta * p)) if cancelled else self._turn + log_x


class Geometric(CountingFrailty):
    """That of Ali, Mikhail and Haq."""

    @property
    def _turn(self) -> float:
        return -math.log(-math.log(self.theta))

    def _log_mass(self, log_m: Array, past_turn: Array) -> Array:
        front = log_m + math.log1p(-self.theta) - math.log(self.theta)
        return front - np.exp(np.minimum(past_turn, LAST_LOG))

    def _complement(self, log_killed: Complex) -> Complex:
        killed = np.exp(log_killed)
        return np.asarray(killed / (1 - self.theta + self.theta * killed))

    def _ratio(self, spared: Complex) -> Complex:
        return np.asarray((1 - self.theta) / (1 - self.theta * spared))


class Sibuya(CountingFrailty):
    """Joe's."""

    @property
    def _turn(self) -> float:
        return 0.0

    @property
    def _tail_length(self) -> float:
        return self.theta

    def _complement(self, log_killed: Complex) -> Complex:
        return np.exp(log_killed / self.theta)

    def _ratio(self, spared: Complex) -> Complex:
        return np.asarray(-np.expm1(complex_log1p(-spared) / self.theta) / spared)

    def _log_mass(self, log_m: Array, past_turn: Array) -> Array:
        from scipy import special

        alpha, near = 1 / self.theta, np.minimum(log_m, UNSEEN)  # Further out it is a power.
        # Γ(m − α) / m!, written so that m − α keeps its digits at m = 1
        rest, m = (self.theta - 1) / self.theta, np.maximum(np.exp(near), 1)
        ratio = near - np.log(special.poch(m - 1 + rest, 1 + alpha)) - alpha * (log_m - near)
        return math.log(alpha) - special.gammaln(rest) + ratio
