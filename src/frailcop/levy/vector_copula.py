"""The Lévy copula of a compound vector of subordinators."""

from __future__ import annotations

import functools
import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.polynomial import chebyshev

from frailcop._core.checks import Array
from frailcop._numerics.chebyshev import LENGTH, Table, tabulate
from frailcop._numerics.margins import Distribution
from frailcop._numerics.quadrature import gauss_panels
from frailcop.bernstein import FixedJumps, ParetoJumps
from frailcop.copulas.base.protocols import Independent, construction
from frailcop.generators.custom import solve_decreasing
from frailcop.joint.distribution import JointDistribution
from frailcop.levy.copulas import LevyCopula

if TYPE_CHECKING:
    from frailcop.levy.vectors import CompoundVector

REACH = 200  # in the log of a jump
_LOGITS = np.array([1, 2.5, 4.5, 7, 10, 14, 19, 25, 32, 40, 50])
ROWS = 512


class _Scored:
    """The directing jumps, seen through one score."""

    def __init__(self, vector: CompoundVector, k: int) -> None:
        self.psi, self.distribution = vector.psi, Distribution(vector.scores.margins[k])
        scores = self.distribution.exceeded_with(np.r_[_LOGITS[::-1], 0, -_LOGITS])
        self.edges = np.log(np.unique(scores[np.isfinite(scores)].clip(1e-100, 1e100)))
        terms = [(weight, term) for weight, term in self.psi._weighted_terms() if weight]
        self.atoms = [(w, math.log(t.size)) for w, t in terms if isinstance(t, FixedJumps)]
        self.starts = np.log([t.scale for _, t in terms if isinstance(t, ParetoJumps)])

    def rule(self, log_y: Array, cuts: Array) -> tuple[Array, Array]:
        """For each jump y, the logs of the scores that give it, and its rate in log y by each."""
        edges = np.c_[np.tile(self.edges, (len(log_y), 1)), log_y[:, None] - self.starts, cuts]
        edges = np.sort(edges.clip(self.edges[0], self.edges[-1]))
        nodes, weights = gauss_panels(np.array([0.0, 1.0]), 10)
        widths = np.diff(edges)[..., None]
        log_w = (edges[:, :-1, None] + widths * nodes).reshape(len(log_y), -1)
        z = np.exp(log_y[:, None] - log_w)
        rates = z * self.psi.levy_density(z) * (widths * weights).reshape(z.shape)
        for weight, log_size in self.atoms:
            log_w, rates = np.c_[log_w, log_y - log_size], np.c_[rates, np.full(len(z), weight)]
        heights = np.exp(log_w + self.distribution.logpdf(np.exp(log_w)))
        return log_w, rates * np.nan_to_num(heights, posinf=0)

    def density(self, log_y: Array) -> Array:
        return np.asarray(self.rule(log_y, np.empty((len(log_y), 0)))[1].sum(axis=1))

    @functools.cached_property
    def _tail(self) -> Table:
        """The rate of the larger jumps, by log y."""
        floor = 1e-40 * self.density(np.linspace(-20, 20, 41)).max()
        table = tabulate(
            "the tail integral",
            lambda log_y: self.density(log_y)[:, None],
            np.r_[np.arange(-REACH, REACH + 1, 4), np.arange(-20, 20)],
            lambda nodes, values: (1e-10 * values.max(axis=2) + floor) / np.ptp(nodes, 1)[:, None],
        )
        series = chebyshev.chebint(table.series, lbnd=1, axis=2)[..., :LENGTH]
        series *= -0.5 * np.diff(table.edges)[:, None, None]
        masses = series[:, 0] @ (-1.0) ** np.arange(LENGTH)
        before, last = self.density(np.array([REACH - 1.0, REACH]))
        rest = last / math.log(before / last) if 0 < last < before else 0
        series[:, 0, 0] += np.cumsum(np.r_[masses[1:], rest][::-1])[::-1]
        return Table(table.edges, series)

    def rate(self, log_y: Array) -> Array:
        return np.maximum(self._tail(log_y)[..., 0], 0)

    def size(self, s: Array) -> Array:
        """log y for these rates."""
        if (s[s < math.inf] > (mass := self.psi._jump_rate()) * (1 + 1e-9)).any():
            raise ValueError(f"s must be at most the jump rate {mass:g}, or infinite")
        return solve_decreasing(lambda y: self.rate(np.log(y)), s).clip(-REACH, REACH)


class VectorLevyCopula(LevyCopula):
    """The Lévy copula of a `CompoundVector`, as its ``copula`` gives it (Theorem 7).

    Conditional distributions and the density are offered for pairs, by quadrature, to about 1e-8.

    Parameters
    ----------
    vector : CompoundVector
        The process.
    """

    def __init__(self, vector: CompoundVector) -> None:
        self.vector, self.dim = vector, vector.dim
        self._scored = [_Scored(vector, k) for k in range(min(self.dim, 2))]

    def _swapped(self) -> LevyCopula:
        scores = self.vector.scores
        swapped = JointDistribution(scores.copula.marginal([1, 0]), scores.margins[::-1])
        other = VectorLevyCopula(type(self.vector)(self.vector.psi, swapped))
        other._scored[:] = self._scored[::-1]
        return other

    def _given(self, operation: str, log_y: Array, other: Array) -> Array:
        """The mean over the first score, given the first jump, of something about the second."""
        first, second = self._scored
        log_w, rates = first.rule(log_y, second.edges + (log_y - other)[:, None])
        w, copula = np.exp(log_w), self.vector.scores.copula
        partner = np.exp(log_w + (other - log_y)[:, None])
        if operation == "log_density":
            values = self.vector.scores.logpdf(np.stack([w, partner], axis=-1))
            with np.errstate(invalid="ignore", over="ignore"):
                values = np.nan_to_num(
                    partner * np.exp(values - first.distribution.logpdf(w)), posinf=0
                )
        elif construction(copula, Independent):
            values = (
                second.distribution.sf
                if operation == "log_conditional"
                else second.distribution.cdf
            )(partner)
        else:
            values = copula.conditional_cdf(
                np.stack([first.distribution.cdf(w), second.distribution.cdf(partner)], axis=-1)
            )
            values = 1 - values if operation == "log_conditional" else values
        return np.asarray((rates * values).sum(axis=1) / np.maximum(rates.sum(axis=1), 1e-300))

    def _partner(self, log_y: Array, levels: Array) -> Array:
        from scipy.optimize.elementwise import find_root

        def excess(other: Array, log_y: Array, levels: Array) -> Array:
            return self._given("log_conditional", log_y, other) - levels

        first, second = (scored.edges for scored in self._scored)
        ends = log_y + second[0] - first[-1] - 1, log_y + second[-1] - first[0] + 1
        roots = find_root(excess, ends, args=(log_y, levels), tolerances={"xatol": 1e-9}).x
        return np.where(np.isnan(roots), np.where(levels < 0.5, REACH, -REACH), roots)

    def _rows(self, operation: str, s: Array) -> Array:
        first, second = self._scored
        log_y = first.size(s[:, 0])
        if operation == "inverse":
            partners = second.rate(self._partner(log_y, s[:, 1]))
            return np.where(s[:, 1] == 1, second.psi._jump_rate(), partners * (s[:, 1] > 0))
        other = second.size(s[:, 1])
        values = self._given(operation, log_y, other)
        if operation == "log_density":
            inside = ((s > 0) & (s < math.inf)).all(axis=1)
            values = inside * values / np.maximum(second.density(other), 1e-300)
        with np.errstate(divide="ignore"):
            return np.log(values)

    def _apply(self, operation: str, s: Array) -> Array:
        if operation == "value":
            return self.vector.levy_copula(s)
        if self.dim != 2:
            raise NotImplementedError(
                "the Lévy copula of a vector has a density and a conditional distribution for "
                "pairs only"
            )
        rows = s.reshape(-1, 2)
        out, known = np.full(len(rows), np.nan), np.flatnonzero(~np.isnan(rows).any(axis=1))
        for low in range(0, len(known), ROWS):
            out[known[low : low + ROWS]] = self._rows(operation, rows[known[low : low + ROWS]])
        return out.reshape(s.shape[:-1])[()]
