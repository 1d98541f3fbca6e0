"""The distribution of the frailty M of a generator φ(x) = E exp(−xM), as a rule or as quantiles."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from frailcop import _native
from frailcop._core.checks import Array, Complex
from frailcop._numerics.log_odds import to_hazard
from frailcop._numerics.quadrature import condensed, gauss_panels
from frailcop._runtime.threads import map_values
from frailcop.bernstein.base import BernsteinFunction, as_complete, complex_values
from frailcop.bernstein.catalogue import Drift
from frailcop.generators.base import Generator
from frailcop.generators.counting import CountingFrailty

Rule = tuple[Array, Array]  # values of log M, and their positive weights

ORDER = 16  # of the Gauss rules, each of which spans
SPREADS = 7  # so many standard deviations of log M given the defaults,
BIN = 2.0  # and at most this.
LAST_LOG_SCALE = 5000  # It bounds the number of panels.
LEAST_MASS = 1e-60
LAST_SCORE, SCORE_STEP = 16, 2**-8  # of a table of quantiles
CELLS = 256  # into which it cuts a panel
SHIFT = 200  # The density is inverted within so many powers of e from one.


def _panel_edges(log_scales: Array, copies: int) -> Array:
    """They halve the bins where the defaults reveal much of log M, so that dates share them."""
    turns, cells = -log_scales[np.isfinite(log_scales)], 4  # to a bin
    if not len(turns):
        return np.zeros(1)
    first, last = math.floor(turns.min() / BIN) - 15, math.floor(turns.max() / BIN) + 4
    places = ((turns / BIN - first) * cells).astype(np.intp)
    counts = np.bincount(places, minlength=(last - first) * cells)
    hazards = np.exp(np.arange(-6 * cells, 2 * cells + 1) * BIN / cells)
    revealed = np.convolve(copies * counts, hazards**2 / np.expm1(hazards))[6 * cells :]
    spreads = BIN * np.sqrt(1 + revealed[: len(counts)].reshape(-1, cells).max(axis=1))
    parts = 2 ** np.ceil(np.log2(spreads / SPREADS)).clip(0).astype(np.intp)
    return BIN * (first + np.r_[0, np.cumsum(np.repeat(1 / parts, parts))])


def _lumped(rule: Rule, log_scales: Array, copies: int, negligible: float) -> Rule:
    """One node stands for those that kill all, and one of equal mean for those that hardly do."""
    (logs, weights), scales = rule, log_scales[np.isfinite(log_scales)]
    if not len(scales):
        return np.zeros(1), np.ones(1)
    total = np.logaddexp.reduce(scales) + math.log(copies)
    errors = np.cumsum(weights * np.exp(2 * np.minimum(logs + total, 0)))
    low = int(np.count_nonzero((errors < 100 * negligible) & (logs + total < -5)))
    high = int(np.searchsorted(logs + scales.min(), math.log(5 - math.log(negligible))))
    parts = [(logs[low:high], weights[low:high])]
    if low:
        mean = np.logaddexp.reduce(logs[:low] + np.log(weights[:low] / weights[:low].sum()))
        parts.insert(0, (np.array([mean]), weights[:low].sum(keepdims=True)))
    if high < len(logs):
        parts.append((logs[high : high + 1], weights[high:].sum(keepdims=True)))
    return np.concatenate([x for x, _ in parts]), np.concatenate([w for _, w in parts])


def _cells_of_panels(logs: Array, weights: Array) -> Rule:
    """Edges and masses of fine cells, from the polynomial that each Gauss panel stands for."""
    from scipy.special import eval_legendre

    atoms = len(logs) % ORDER  # A drift gives one, which comes first.
    nodes, masses = (x[atoms:].reshape(-1, ORDER) for x in (logs, weights))
    nodes, masses = nodes[np.argsort(nodes[:, 0])], masses[np.argsort(nodes[:, 0])]
    unit, degrees = gauss_panels(np.array([0.0, 1.0]), ORDER)[0], np.arange(ORDER)
    widths = np.ptp(nodes, axis=1, keepdims=True) / np.ptp(unit)
    starts = np.arange(CELLS) / CELLS
    series = (2 * degrees + 1) * (masses @ eval_legendre(degrees, 2 * unit[:, None] - 1))
    cells = (series @ eval_legendre(degrees[:, None], 2 * starts + 1 / CELLS - 1)).clip(0)
    cells *= (masses.sum(axis=1) / np.maximum(cells.sum(axis=1), 1e-300))[:, None]
    edges = np.r_[logs[:atoms], (nodes[:, :1] + widths * (starts - unit[0])).flat]
    edges = np.r_[edges, nodes[-1:, -1] + widths[-1:, 0] * unit[0]]
    edges[1 : 2 * atoms] = edges[:atoms]
    return np.maximum.accumulate(edges), np.r_[weights[:atoms], cells.flat]


def _at_normal_scores(logs: Array, masses: Array) -> Array:
    """The knots of a table: about one in each step of the score, and the ends of large atoms."""
    from scipy.special import ndtri

    below, above = np.r_[0, np.cumsum(masses)], np.r_[np.cumsum(masses[::-1])[::-1], 0]
    scores = np.where(below < above, ndtri(below / below[-1]), -ndtri(above / above[0]))
    scores = np.maximum.accumulate(scores.clip(-LAST_SCORE, LAST_SCORE))
    wide = np.diff(scores) > SCORE_STEP / 2
    kept = np.r_[wide, False] | np.r_[False, wide | (np.diff(scores // SCORE_STEP) > 0)]
    scores, logs = scores[kept], logs[kept]
    grid = np.arange(-LAST_SCORE, LAST_SCORE + SCORE_STEP, SCORE_STEP)
    grid = grid[~np.isin(grid // SCORE_STEP, scores // SCORE_STEP)]
    places = np.searchsorted(scores, grid)
    filled = np.insert(logs, places, np.interp(grid, scores, logs))
    return np.array([np.insert(scores, places, grid), np.maximum.accumulate(filled)])


@dataclass(frozen=True)
class Frailty:
    """``distribution`` is that of counts, or the Ψ of φ = exp(−Ψ). A name's hazard is M·scale."""

    generator: Generator
    distribution: BernsteinFunction | CountingFrailty

    def log_scales(self, logits: Array) -> Array:
        """log φ⁻¹(1 − p), from the logits of the default probabilities."""
        finite = np.isfinite(logits)
        logs = map_values(
            self.generator._handle.log_inverse_at_logits, -np.where(finite, logits, 0)
        )
        return np.where(finite, logs, logits)

    def log_slopes(self, log_scales: Array) -> Array:
        """Of the default probability by the log of its scale."""
        return self.generator._at_logs(log_scales, 1) + log_scales

    def exponent(self, logit: float, z: Complex) -> Complex:
        """−log φ(scale·z), for a positive real part."""
        if isinstance(self.distribution, BernsteinFunction):
            hazard = to_hazard(logit)
            return hazard * complex_values(
                as_complete(self.distribution)._handle.at_hazard(hazard), z
            )
        return self.distribution.exponent(float(self.log_scales(np.array(logit))), z)

    def rules(self, log_scales: Array, negligible: float, copies: int = 1) -> list[Rule]:
        """One for each row of scales, which resolves so many copies of each name."""
        if abs(log_scales[np.isfinite(log_scales)]).max(initial=0) > LAST_LOG_SCALE:
            raise self._refusal("is too near complete dependence")
        edges = [_panel_edges(x, copies) for x in log_scales]
        negligible = max(negligible, LEAST_MASS)
        shared = np.unique(np.concatenate(edges))
        if isinstance(self.distribution, CountingFrailty):
            logs, weights = self.distribution.log_rule(shared)
        else:
            logs, weights = self._by_density(self.distribution, shared, negligible)
        self._require_whole(weights)
        order = np.flatnonzero(weights > 0)[np.argsort(logs[weights > 0])]
        logs, weights, out = logs[order], weights[order], []
        for own, row in zip(edges, log_scales, strict=True):
            nodes, masses = _lumped((logs, weights), row, copies, negligible)
            panels = np.searchsorted(own, nodes) + np.floor(nodes / BIN)
            out.append(condensed(nodes, masses, np.diff(panels, prepend=np.inf) != 0, ORDER))
        return out

    def quantile_table(self) -> Array:
        """Normal scores, and log M at each: shape (2, knots). It is linear between them."""
        return _quantile_table(self.generator)

    def _cells(self) -> Rule:
        if isinstance(self.distribution, CountingFrailty):
            return self.distribution.cells()
        if self.generator._stable_theta() == 1 or isinstance(self.distribution, Drift):
            return np.zeros(2), np.ones(1)
        logs, weights = self._by_density(self.distribution, np.zeros(0), LEAST_MASS)
        self._require_whole(weights)
        return _cells_of_panels(logs, weights)

    def _require_whole(self, weights: Array) -> None:
        if not abs(weights.sum() - 1) < 1e-8:
            raise self._refusal("has a frailty whose density is too narrow to follow")

    def _refusal(self, cause: str) -> NotImplementedError:
        return NotImplementedError(f'{self.generator!r:.60} {cause}; use method="monte_carlo"')

    def _density(self, psi: BernsteinFunction, logs: Array) -> Array:
        """Of log M. Far from one, M is scaled first."""
        out, shifts = np.zeros(len(logs)), SHIFT * np.rint(logs / SHIFT)
        for shift in np.unique(shifts):
            time = -float(self.generator._at_logs(np.array(-shift), 0)) if shift else 1.0
            if LEAST_MASS < time < 1 / LEAST_MASS:
                scaled = psi._handle.at_hazard(time) if shift else psi._handle
                near = logs[shifts == shift] - shift
                densities, errors = np.empty((2, len(near)))
                _native.law_logs(scaled, time, "pdf", np.exp(near), densities, errors)
                out[shifts == shift] = np.exp(densities + near)
        return out

    def _by_density(self, psi: BernsteinFunction, edges: Array, negligible: float) -> Rule:
        """Panels are halved until a polynomial follows the density."""
        from scipy.special import eval_legendre

        if not psi.is_complete:
            raise self._refusal("has no complete psi, which the density of its frailty needs")
        psi = as_complete(psi)
        # P(M < m) ≤ e·φ(1 / m), and likewise above.
        reach = 3 - math.log(negligible)
        own = -self.log_scales(np.linspace(-reach, reach, int(reach / 2)))
        quantiles = map_values(
            functools.partial(_native.law_quantile, psi._handle, 1.0, False),
            np.array([1e-14, 1e-4, 0.1, 0.5, 0.9, 1 - 1e-4, 1 - 1e-14]),
        )
        edges = np.r_[edges, own, np.log(quantiles[(quantiles > 1e-300) & (quantiles < 1e300)])]
        parts, start = [], own.min()
        if drift := psi._shape.drift:  # What lies this near the least value is as good as there.
            start, (mass, error) = math.log(drift) + 1e-10, np.empty((2, 1))
            _native.law_logs(psi._handle, 1.0, "cdf", np.exp([start]), mass, error)
            parts.append((np.log([drift]), np.exp(mass)))
            edges = np.r_[edges, start + np.geomspace(1e-10, 1, 16)]
        edges = np.unique(np.clip(np.r_[start, edges], start, max(own.max(), start)))
        unit, sizes = gauss_panels(np.array([0.0, 1.0]), ORDER)
        highest = eval_legendre(np.array([ORDER - 2, ORDER - 1]), 2 * unit[:, None] - 1)
        low, width = edges[:-1], np.diff(edges)
        for last in np.arange(30) == 29:
            logs = low[:, None] + width[:, None] * unit
            weights = self._density(psi, logs.ravel()).reshape(logs.shape) * sizes * width[:, None]
            noise = 1e-9 + 1e-14 * bool(drift) / (low - start + 1e-10)  # of the excess over a drift
            rough = abs(weights @ highest).sum(axis=1) > noise * weights.sum(axis=1) + negligible
            rough &= len(low) < 1000 and not last
            parts.append((logs[~rough].ravel(), weights[~rough].ravel()))
            low, width = np.r_[low[rough], (low + width / 2)[rough]], np.tile(width[rough] / 2, 2)
            if not len(low):
                break
        return np.concatenate([x for x, _ in parts]), np.concatenate([w for _, w in parts])


def frailty_of(generator: Generator) -> Frailty | None:
    distribution = generator._frailty()
    return None if distribution is None else Frailty(generator, distribution)


@functools.lru_cache(maxsize=8)
def _quantile_table(generator: Generator) -> Array:
    frailty = frailty_of(generator)
    assert frailty is not None
    table = _at_normal_scores(*frailty._cells())
    table.flags.writeable = False
    return table
