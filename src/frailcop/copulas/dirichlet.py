"""Dirichlet copulas."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from frailcop import _native
from frailcop._core import checks
from frailcop._core.checks import POSITIVE, Array, Indices, Interval
from frailcop._numerics.log_odds import to_hazard, to_probability
from frailcop._numerics.quadrature import gauss_panels
from frailcop.copulas.base.conditional import Evidence
from frailcop.copulas.base.distorted import Shares, _DistortedCopula
from frailcop.copulas.base.given_shocks import tied_sets
from frailcop.copulas.base.protocols import Construction, CountDistribution, DeathChain


@dataclass
class _Urn(CountDistribution):
    """The defaults are the draws of one kind from Pólya's urn."""

    c: float
    dim: int

    def counts(self, logits: Array) -> Array:
        """A draw is of one kind with probability (c·q + its earlier ones) / (c + all)."""
        with np.errstate(divide="ignore"):
            log_n, log_c = np.log(np.arange(self.dim)), math.log(self.c)
        # Leaving out the large c keeps the sums small where the urn is nearly binomial.
        common = np.logaddexp(log_c, log_n)
        rising = np.r_[0, (common - max(log_c, 0) - np.log1p(np.arange(self.dim))).cumsum()]
        logs = [
            np.pad((np.logaddexp(log_c - hazard, log_n) - common).cumsum(axis=1), [(0, 0), (1, 0)])
            + rising
            for hazard in (to_hazard(-logits[:, None]), to_hazard(logits[:, None]))
        ]
        return np.exp(logs[0] + logs[1][:, ::-1] - rising[-1])

    def capped_share(self, logit: float, levels: Array, survivors: bool = False) -> Array:
        from scipy import special

        p, q = to_probability(np.array([logit, -logit]) * (-1 if survivors else 1))
        a, b = self.c * p, self.c * q
        return p * special.betainc(a + 1, b, levels) + levels * special.betaincc(a, b, levels)

    def at(self, time: Array, size: int) -> Array:
        """The `Shares`. At the hazard t, those that hit a component have beta-binomial sizes.

        The others that they hit are draws from an urn with the weights 1 and b = c·exp(−t).
        """
        from scipy.special import betaln

        settled = max(math.log(self.c), 0) + 40  # From here on, each shock hits all.
        step, spared = min(1, 6 / size), self.dim - size
        unit, weights = gauss_panels(np.array([0.0, 1.0]))

        def over(low: Array, high: Array) -> Array:
            t = low[..., None] + (high - low)[..., None] * unit
            b = np.maximum(self.c * np.exp(-t), 1e-300)
            logs = np.log(b / self.dim) + betaln(size, spared + b) - betaln(size, spared + 1)
            return np.asarray(np.exp(logs) @ weights * (high - low))

        ends, edges = np.nan_to_num(time).clip(0, settled), np.arange(0, settled + step, step)
        totals = np.r_[0, over(edges[:-1], edges[1:]).cumsum()]
        panels = np.searchsorted(edges, ends, "right") - 1
        return totals[panels] + over(edges[panels], ends) + (spared == 0) * (time - ends)


class DirichletCopula(_DistortedCopula):
    """Draws from a Dirichlet process: g_k(u) = (cu + k − 1) / (c + k − 1), for c > 0.

    Two components are equal with probability 1 / (c + 1), and otherwise independent.

    Parameters
    ----------
    c : float
        The positive concentration. A smaller one gives more dependence.
    $dim

    Examples
    --------
    >>> fc.DirichletCopula(3, 10).spearman_rho()
    0.25
    """

    _ranges: ClassVar[Mapping[str, Interval]] = {"c": POSITIVE}

    def __init__(self, c: float, dim: int) -> None:
        self.c = self._checked("c", c)
        self.dim = checks.dimension(dim)
        self._handle = _native.dirichlet(self.c, self.dim)

    def _constructions(self, dim: int) -> Iterator[Construction]:
        yield _Urn(self.c, dim)
        yield DeathChain(self._handle)

    def _shares(self) -> Shares:
        return _Urn(self.c, self.dim)

    def _why_no_conditionals(self) -> str | None:
        return None

    def _evidence(self, logits: Array) -> Evidence:
        counts = tied_sets(logits)[1]
        draws = np.log(self.c + np.arange(self.dim)).sum()
        return Evidence(
            len(counts), len(counts) * math.log(self.c) + sum(map(math.lgamma, counts)) - draws
        )

    def _draw_given(
        self, fixed: Indices, logits: Array, size: int, rng: np.random.Generator
    ) -> Array:
        """Each component repeats an earlier one, or is new. The chains are followed by doubling."""
        own, shape = np.arange(self.dim), (size, self.dim)
        sources = np.minimum(rng.random(shape) * (own + self.c), own).astype(np.intp)
        values = rng.logistic(size=shape)
        sources[:, : len(fixed)], values[:, : len(fixed)] = own[: len(fixed)], logits
        while ((further := np.take_along_axis(sources, sources, 1)) != sources).any():
            sources = further
        return np.take_along_axis(values, sources[:, len(fixed) :], 1)

    def _tau(self) -> float:
        return self._rho() * (self._rho() + 2) / 3

    def _rho(self) -> float:
        return 1 / (self.c + 1)

    def _tails(self) -> tuple[float, float]:
        return self._rho(), self._rho()

    def survival(self) -> DirichletCopula:
        return self
