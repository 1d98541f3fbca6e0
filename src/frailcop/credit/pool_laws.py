"""For each one-factor family: the law of the defaults among names that share one probability."""

import functools
import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from frailcop import _native, generators
from frailcop._core.checks import Array
from frailcop._numerics.log_odds import to_hazard, to_probability
from frailcop._numerics.quadrature import integral
from frailcop.bernstein import BernsteinFunction, Drift, Gamma, Stable
from frailcop.copulas.archimedean import ArchimedeanCopula
from frailcop.copulas.dirichlet import DirichletCopula
from frailcop.copulas.elliptical import _EllipticalCopula
from frailcop.copulas.exchangeable import ExchangeableMarshallOlkinCopula
from frailcop.copulas.levy_frailty import IndependenceCopula, LevyFrailtyCopula
from frailcop.copulas.min_stable import MinStableCopula
from frailcop.copulas.mixture import MixtureCopula
from frailcop.copulas.sato import SatoFrailtyCopula
from frailcop.copulas.shock import _TabulatedShockCopula
from frailcop.copulas.survival import SurvivalCopula
from frailcop.credit import static_factors
from frailcop.credit.chains import chain_counts, count_law

EXACT_OR_SIMULATED = 'use method="exact" or "monte_carlo"'


class PoolLaw(ABC):
    """Default probabilities come as finite logits. Levels ascend, strictly inside (0, 1)."""

    @abstractmethod
    def counts(self, logits: Array) -> Array:
        """P(n defaults), of shape (logits, dim + 1)."""

    def capped_share(self, logit: float, levels: Array, survivors: bool = False) -> Array:
        """E min(F, level), where F is the share of an infinite pool that defaults, or survives."""
        raise NotImplementedError(f"this copula has no infinite pool; {EXACT_OR_SIMULATED}")


def capped_share_of_frailty(
    psi: _native.Bernstein, hazard: float, levels: Array, survivors: bool = False
) -> Array:
    """For F = 1 − exp(−H), where H has the exponent hazard·Ψ and Ψ(1) = 1.

    E min(F, level) is the integral of exp(−h)·P(H > h) up to the level. The survivors' mean lacks
    the integral of exp(−h)·P(H ≤ h) up to theirs.
    """
    time = min(max(hazard, 1e-100), 1e100)
    psi = _native.bernstein_sum([psi], np.array([hazard / time]))
    drift = np.empty(1)
    psi.evaluate(1, np.full(1, np.inf), drift)
    sure, mean = time * drift[0], math.exp(-hazard) if survivors else -math.expm1(-hazard)
    ends = -np.log(levels[::-1]) if survivors else -np.log1p(-levels)

    def integrand(log_excess: Array) -> Array:
        h, (logs, errors) = sure + np.exp(log_excess), np.empty((2, len(log_excess)))
        _native.law_logs(psi, time, "cdf" if survivors else "sf", h, logs, errors)
        return np.exp(logs + log_excess - h - math.log(mean))

    start = 1e-13 * min(ends[0], 1 if survivors else mean) + 1e-305
    edges = np.log(np.maximum(np.r_[start, ends - sure], start))
    pieces = [
        integral(integrand, np.linspace(low, high, 2 + int((high - low) / 6)), 1e-10 * levels[0])
        for low, high in itertools.pairwise(edges)
    ]
    if survivors:
        return mean * np.clip(1 - np.cumsum(pieces)[::-1], levels, 1)
    return -np.expm1(-np.minimum(ends, sure)) + mean * np.cumsum(pieces)


def require_complete(psi: BernsteinFunction) -> None:
    if not psi.is_complete:
        raise NotImplementedError(f"the large pool needs a complete psi; {EXACT_OR_SIMULATED}")


@dataclass
class _Levy(PoolLaw):
    psi: BernsteinFunction
    dim: int

    def counts(self, logits: Array) -> Array:
        return chain_counts(self.psi.shock_size_rates(self.dim) / self.psi(1.0), to_hazard(logits))

    def capped_share(self, logit: float, levels: Array, survivors: bool = False) -> Array:
        require_complete(self.psi)
        unit = self.psi.normalized()._handle
        return capped_share_of_frailty(unit, to_hazard(logit), levels, survivors)


@dataclass
class _Dilated(PoolLaw):
    """The hazard is infinitely divisible with exponent Ψ(c·), for the c that gives p."""

    psi: BernsteinFunction
    dim: int

    def counts(self, logits: Array) -> Array:
        rates, rows = np.empty(self.dim), []
        for hazard in to_hazard(logits):
            self.psi._handle.at_hazard(hazard).shock_size_rates(self.dim, 1, rates)
            rows.append(count_law(hazard * rates))
        return np.array(rows)

    def capped_share(self, logit: float, levels: Array, survivors: bool = False) -> Array:
        require_complete(self.psi)
        hazard = to_hazard(logit)
        return capped_share_of_frailty(
            self.psi._handle.at_hazard(hazard), hazard, levels, survivors
        )


@dataclass
class _Shocks(PoolLaw):
    """Up to one date, the order of the shocks does not matter: only their expected numbers."""

    handle: _native.Copula
    dim: int

    def counts(self, logits: Array) -> Array:
        expected, rows = np.empty(self.dim), []
        for hazard in to_hazard(logits):
            self.handle.expected_shocks(hazard, expected)
            rows.append(count_law(expected))
        return np.array(rows)


@dataclass
class _Static(PoolLaw):
    rule: Callable[[float, Array], static_factors.Rule]
    dim: int

    def counts(self, logits: Array) -> Array:
        out = np.empty((len(logits), self.dim + 1))
        for logit, row in zip(logits, out, strict=True):
            _native.binomial_mixture(*self.rule(logit, np.empty(0)), row)
        return out

    def capped_share(self, logit: float, levels: Array, survivors: bool = False) -> Array:
        hazards, weights = self.rule(logit, -np.log(levels) if survivors else -np.log1p(-levels))
        shares = np.exp(-hazards) if survivors else -np.expm1(-hazards)
        return np.minimum(shares, levels[:, None]) @ weights


@dataclass
class _Polya(PoolLaw):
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
        p, q = to_probability(np.array([logit, -logit]) * (-1 if survivors else 1))
        a, b = self.c * p, self.c * q
        return p * special.betainc(a + 1, b, levels) + levels * special.betaincc(a, b, levels)


@dataclass
class _Mixed(PoolLaw):
    parts: list[tuple[float, PoolLaw]]

    def counts(self, logits: Array) -> Array:
        return np.sum([weight * law.counts(logits) for weight, law in self.parts], axis=0)

    def capped_share(self, logit: float, levels: Array, survivors: bool = False) -> Array:
        shares = [w * law.capped_share(logit, levels, survivors) for w, law in self.parts]
        return np.sum(shares, axis=0)


@dataclass
class _Reflected(PoolLaw):
    """Defaults and survivals change places."""

    law: PoolLaw

    def counts(self, logits: Array) -> Array:
        return self.law.counts(-logits)[:, ::-1]

    def capped_share(self, logit: float, levels: Array, survivors: bool = False) -> Array:
        return self.law.capped_share(-logit, levels, not survivors)


def not_available(model: object, why: str = "") -> NotImplementedError:
    return NotImplementedError(
        f"the law of the defaults of {type(model).__name__}{why} has no formula here; "
        'use method="monte_carlo"'
    )


@functools.singledispatch
def pool_law(model: Any, dim: int) -> PoolLaw:
    """A family gets exact counts and large pools by being registered here."""
    raise not_available(model)


@pool_law.register
def _(model: LevyFrailtyCopula | MinStableCopula, dim: int) -> PoolLaw:
    return _Levy(model.psi, dim)


@pool_law.register
def _(model: IndependenceCopula, dim: int) -> PoolLaw:
    return _Static(lambda logit, _: (to_hazard(np.array([logit])), np.ones(1)), dim)


@pool_law.register
def _(model: ExchangeableMarshallOlkinCopula | _TabulatedShockCopula, dim: int) -> PoolLaw:
    return _Shocks(model._handle, dim)


@pool_law.register
def _(model: SatoFrailtyCopula, dim: int) -> PoolLaw:
    return _Dilated(model.psi, dim)


@pool_law.register
def _(model: DirichletCopula, dim: int) -> PoolLaw:
    return _Polya(model.c, dim)


def _exponent(generator: generators.Generator) -> BernsteinFunction | None:
    """Ψ with φ = exp(−Ψ), up to the scale of the argument, if the catalogue has it."""
    match generator:
        case generators.FromBernstein(psi=psi):
            return psi
        case generators.Gumbel(theta=theta):
            return Stable(1 / theta)
        case generators.Clayton(theta=theta) if theta > 1e-100:
            return Gamma(1 / theta) / theta
        case generators.OuterPower(generator=generators.Gumbel(theta=theta), p=p):
            return Stable(1 / (theta * p))
        case generators.Joe(theta=1):
            return Drift()
    return Drift() if abs(getattr(generator, "theta", 1)) <= 1e-100 else None


@pool_law.register
def _(model: ArchimedeanCopula, dim: int) -> PoolLaw:
    generator = model._phi
    if psi := _exponent(generator):
        return _Dilated(psi, dim)
    if isinstance(generator, generators.AMH) and generator.theta == 1:
        return _Dilated(Gamma(1), dim)
    if (
        isinstance(generator, generators.Frank | generators.Joe | generators.AMH)
        and generator.theta > 0
    ):
        return _Static(functools.partial(static_factors.discrete_rule, generator, dim), dim)
    raise not_available(model, f" with {generator!r:.60}")


@pool_law.register
def _(model: _EllipticalCopula, dim: int) -> PoolLaw:
    if not model._exchangeable or model.corr < 0:
        raise not_available(model, " without one correlation of at least zero")
    return _Static(
        functools.partial(static_factors.elliptical_rule, model.corr, model._df, dim), dim
    )


@pool_law.register
def _(model: MixtureCopula, dim: int) -> PoolLaw:
    return _Mixed([(weight, pool_law(part, dim)) for weight, part in model._parts])


@pool_law.register
def _(model: SurvivalCopula, dim: int) -> PoolLaw:
    return _Reflected(pool_law(model.copula, dim))
