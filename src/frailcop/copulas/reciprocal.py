"""Reciprocal Archimedean copulas."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from frailcop import _native
from frailcop._core import checks
from frailcop._core.checks import Array, Indices, Interval
from frailcop._numerics import log_odds
from frailcop.copulas.base import Copula
from frailcop.copulas.galambos import GalambosCopula
from frailcop.copulas.helpers.lp_factor import LpFactor
from frailcop.copulas.marginal import MarginalCopula
from frailcop.generators.base import POWER
from frailcop.generators.radial import (
    LEAST_TABULATED,
    HarmonicMeasure,
    PowerMeasure,
    RadialMeasure,
    _Measure,
    check_measure,
)

MOST_POINTS = 1e6


class ReciprocalArchimedeanCopula(Copula):
    """The copula of a max-infinitely divisible vector with an lp-norm symmetric exponent measure.

    −log C(u) = Σ (−1)^(|I|+1)·φ(‖y_I‖_p) over the non-empty subsets I, with y = φ⁻¹(−log u).
    Except for a `PowerMeasure`, the cdf therefore takes at most 20 arguments below one. Sampling
    has no such limit, and costs about dim²·log(dim) a row.

    Parameters
    ----------
    generator : PowerMeasure, HarmonicMeasure or RadialMeasure
        The radial measure, which gives φ.
    $dim_2
    p : float, default 1.0
        The norm, at least one. A larger one gives more dependence.

    References
    ----------
    Mai and Wang, "Stochastic decomposition for lp-norm symmetric survival functions on the
    positive orthant", Section 5.

    Examples
    --------
    >>> copula = fc.ReciprocalArchimedeanCopula(fc.generators.HarmonicMeasure(1.125), 2, p=4)
    >>> copula.rvs(3, rng=1).shape
    (3, 2)
    """

    _ranges: ClassVar[Mapping[str, Interval]] = {"p": POWER}
    _singular = "offers no density; use cdf for probabilities, and fit for estimation"

    def __init__(self, generator: _Measure, dim: int = 2, p: float = 1.0) -> None:
        self.generator, self.p = check_measure(generator), self._checked("p", p)
        self.dim = checks.dimension(dim, checks.MAX_QUADRATIC_DIM)
        if isinstance(generator, PowerMeasure):
            self._handle = _native.reciprocal_power(generator.theta, self.p, self.dim)
        elif isinstance(generator, HarmonicMeasure):
            if (generator.a + 20) * self.dim**2 > 1.25e8:
                raise ValueError(
                    f"(a + 20)·dim² must be at most 1.25e8, got a = {generator.a}, dim = {dim}"
                )
            self._handle = _native.reciprocal_harmonic(generator.a, self.p, self.dim)
        else:
            self._use_callbacks(generator)  # type: ignore[arg-type]

    def _use_callbacks(self, measure: RadialMeasure) -> None:
        self._directions = LpFactor(self.p, self.dim)
        points = measure._mass(measure.inverse_generator([np.log(self.dim) + 10], self.dim))[0]
        if points > MOST_POINTS:
            raise ValueError(
                f"a row would need some {points:.1g} points of this measure at dim {self.dim}; "
                f"the limit is {MOST_POINTS:.0g}"
            )
        self._handle = _native.custom_copula(
            {"sample": self._sample, "logcdf": self._logcdf, "log_box": self._log_pair_tail},
            self.dim,
        )

    def _sample(self, _: Array, seed: int, count: int) -> Array:
        """Algorithm 2, on all rows that a further point could still change."""
        assert isinstance(self.generator, RadialMeasure)
        rng = np.random.default_rng(seed)
        maxima = np.zeros((count // self.dim, self.dim))
        running, masses = np.arange(len(maxima)), np.zeros(len(maxima))
        while len(running):
            batch = max(1, len(maxima) // len(running))
            masses = masses[:, None] + rng.standard_exponential((len(running), batch)).cumsum(
                axis=1
            )
            radii = self.generator._radii(masses.ravel()).reshape(masses.shape)
            directions = self._directions.directions(masses.size, rng=rng, workers=1)
            points = radii[..., None] * directions.reshape(*masses.shape, -1)
            maxima[running] = np.maximum(maxima[running], points.max(axis=1))
            going_on = radii[:, -1] > maxima[running].min(axis=1)
            running, masses = running[going_on], masses[going_on, -1]
        return np.exp(-self.generator.generator(maxima, self.dim))

    def _logcdf(self, u: Array, *_: int) -> Array:
        u = np.sort(u.reshape(-1, self.dim), axis=1)
        self._check_cdf(u)
        u = u[:, : (u < 1).sum(axis=1).max()]
        y = np.where(u < 1, self.generator.inverse_generator(-np.log(u), self.dim), np.inf)
        powers, total = self.p * np.log(y), np.zeros(len(u))
        for size in range(1, u.shape[1] + 1):
            subsets = np.array(list(itertools.combinations(range(u.shape[1]), size)))
            for part in np.array_split(subsets, 1 + subsets.size * len(u) // 2**18):
                norms = np.exp(np.logaddexp.reduce(powers[:, part], axis=2) / self.p)
                total += (-1) ** size * self.generator.generator(norms, self.dim).sum(axis=1)
        return total

    def _log_pair_tail(self, logits: Array, *_: int) -> tuple[float, float]:
        """P(U > u, V > v) = (1 − u)(1 − v) + uv·(exp(φ(‖y‖)) − 1). Other boxes are declined."""
        lower, upper = logits.reshape(2, -1)
        hazards = log_odds.to_hazard(-lower[lower > -np.inf])
        if len(hazards) != 2 or upper.min() < np.inf:
            return 0.0, np.inf
        powers = self.p * np.log(self.generator.inverse_generator(hazards, self.dim))
        shared = self.generator.generator(np.exp(np.logaddexp(*powers) / self.p), self.dim)
        value = np.expm1(-hazards).prod() + np.expm1(min(shared, *hazards, 700)) * np.exp(
            -hazards.sum()
        )
        return np.log(max(value, 1e-300)), np.log(1e-11 * value + 2 * LEAST_TABULATED)

    def _check_cdf(self, u: Array) -> None:
        most = int(((u < 1).sum(axis=-1) * (u > 0).all(axis=-1)).max(initial=0))
        if most > _native.MAX_SUBSET_DIM and not isinstance(self.generator, PowerMeasure):
            raise ValueError(
                "the cdf of a reciprocal Archimedean copula sums over all subsets of the arguments "
                f"below one, of which there may be {_native.MAX_SUBSET_DIM}, got {most}; estimate "
                "it from rvs instead"
            )

    def _marginal(self, indices: Indices) -> Copula:
        if isinstance(self.generator, PowerMeasure):
            return super()._marginal(indices)
        return MarginalCopula(self, range(len(indices)))

    def _pair(self, first: int, second: int) -> Copula:
        if isinstance(self.generator, PowerMeasure):
            return GalambosCopula(self.generator.theta * self.p)
        return super()._pair(first, second)

    def _tails(self) -> tuple[float, float]:
        """Limits of C(u, u) = u²·exp(φ(2^(1/p)·y)); estimated far out for a user's measure."""
        if isinstance(self.generator, PowerMeasure):
            return self._pair(0, 1)._tails()
        if isinstance(self.generator, HarmonicMeasure):
            return 0.0, 0.0
        hazards = np.array([700, 1e-12])
        y = self.generator.inverse_generator(hazards, self.dim)
        joint = self.generator.generator(2 ** (1 / self.p) * y, self.dim)
        return float(np.exp(joint[0] - hazards[0])), float(joint[1] / hazards[1])
