"""For each one-factor family: the law of the defaults among names that share one probability."""

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from frailcop import _native, generators
from frailcop._checks import Array
from frailcop._quadrature import integral
from frailcop.bernstein import BernsteinFunction, Drift, Gamma, Killing, Stable, Sum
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
from frailcop.credit.chains import chain_counts
from frailcop.infinitely_divisible import InfinitelyDivisible

EXACT_OR_SIMULATED = 'use method="exact" or "monte_carlo"'


class PoolLaw(ABC):
    """Probabilities lie strictly inside (0, 1), and so do levels, which ascend."""

    @abstractmethod
    def counts(self, probabilities: Array) -> Array:
        """P(n defaults), of shape (probabilities, dim + 1)."""

    def capped_share(self, p: float, levels: Array) -> Array:
        """E min(F, level), where F is the share of an infinite pool that defaults."""
        raise NotImplementedError(f"this copula has no infinite pool; {EXACT_OR_SIMULATED}")


def capped_share_of_frailty(psi: BernsteinFunction, time: float, levels: Array) -> Array:
    """With F = 1 − exp(−H), this is the integral of exp(−h)·P(H > h) up to each level."""
    if not psi.is_complete:
        raise NotImplementedError(f"the large pool needs a complete psi; {EXACT_OR_SIMULATED}")
    law = InfinitelyDivisible(psi, time, tolerance=1.0)  # Absolute accuracy is enough here.
    sure, ends = law.support()[0], -np.log1p(-levels)
    pieces, start = [], 0.0
    for end in np.maximum(ends - sure, 0):
        edges: Any = (
            np.geomspace(max(start, 1e-12 * end), end, 3 if start else 7) if end > start else []
        )
        pieces.append(
            integral(lambda h: np.exp(-h) * law.sf(h + sure), edges, 1e-10) if len(edges) else 0.0
        )
        start = end
    return -np.expm1(-np.minimum(ends, sure)) + math.exp(-sure) * np.cumsum(pieces)


@dataclass
class _Levy(PoolLaw):
    psi: BernsteinFunction
    dim: int

    def counts(self, probabilities: Array) -> Array:
        rates = self.psi.shock_size_rates(self.dim) / self.psi(1.0)
        return chain_counts(rates, -np.log1p(-probabilities))

    def capped_share(self, p: float, levels: Array) -> Array:
        return capped_share_of_frailty(self.psi, -math.log1p(-p) / float(self.psi(1.0)), levels)


@dataclass
class _Dilated(PoolLaw):
    """The hazard is infinitely divisible with exponent Ψ(c·), for the c that gives p."""

    psi: BernsteinFunction
    dim: int

    def _at(self, p: float) -> _Levy:
        log_c = float(
            generators.FromBernstein(self.psi)._log_inverse(np.array(min(1 - p, 1 - 2**-53)))
        )
        # Past these factors each term is a pure power, or a logarithm, which acts as killing.
        reached = min(max(log_c, -90), 90)
        excess, terms, logs = log_c - reached, [], []
        for weight, term in self.psi._weighted_terms():
            shape = term._shape
            index = shape.index_at_infinity if excess > 0 else shape.index_at_zero
            for part, size in [
                (term.dilate(math.exp(reached)), 1),
                (Killing(), shape.log_growth * excess),
            ]:
                if weight * size > 0:
                    terms.append(part)
                    logs.append(math.log(weight * size) + index * excess)
        return _Levy(Sum(terms, np.exp(np.subtract(logs, max(logs)))), self.dim)

    def counts(self, probabilities: Array) -> Array:
        return np.vstack([self._at(p).counts(np.array([p])) for p in probabilities])

    def capped_share(self, p: float, levels: Array) -> Array:
        return self._at(p).capped_share(p, levels)


@dataclass
class _Shocks(PoolLaw):
    """Up to one date, the order of the shocks does not matter: only their expected numbers."""

    expected: Callable[[float], Array]

    def counts(self, probabilities: Array) -> Array:
        hazards = -np.log1p(-probabilities)
        return np.vstack([chain_counts(self.expected(hazard), np.ones(1)) for hazard in hazards])


@dataclass
class _Static(PoolLaw):
    rule: Callable[[float, Array], static_factors.Rule]
    dim: int

    def counts(self, probabilities: Array) -> Array:
        out = np.empty((len(probabilities), self.dim + 1))
        for p, row in zip(probabilities, out, strict=True):
            _native.binomial_mixture(*self.rule(p, np.empty(0)), row)
        return out

    def capped_share(self, p: float, levels: Array) -> Array:
        hazards, weights = self.rule(p, -np.log1p(-levels))
        return np.minimum(-np.expm1(-hazards), levels[:, None]) @ weights


@dataclass
class _Polya(PoolLaw):
    c: float
    dim: int

    def counts(self, probabilities: Array) -> Array:
        n, p = np.arange(self.dim), probabilities[:, None]
        logs = [
            np.pad(np.log((self.c * q + n) / (n + 1)).cumsum(axis=1), [(0, 0), (1, 0)])
            for q in (p, 1 - p)
        ]
        return np.exp(logs[0] + logs[1][:, ::-1] - np.log((self.c + n) / (n + 1)).sum())

    def capped_share(self, p: float, levels: Array) -> Array:
        a, b = self.c * p, self.c * (1 - p)
        return p * special.betainc(a + 1, b, levels) + levels * special.betaincc(a, b, levels)


@dataclass
class _Mixed(PoolLaw):
    parts: list[tuple[float, PoolLaw]]

    def counts(self, probabilities: Array) -> Array:
        return np.sum([weight * law.counts(probabilities) for weight, law in self.parts], axis=0)

    def capped_share(self, p: float, levels: Array) -> Array:
        return np.sum([weight * law.capped_share(p, levels) for weight, law in self.parts], axis=0)


@dataclass
class _Reflected(PoolLaw):
    """Defaults and survivals change places."""

    law: PoolLaw

    def counts(self, probabilities: Array) -> Array:
        return self.law.counts(np.minimum(1 - probabilities, 1 - 2**-53))[:, ::-1]

    def capped_share(self, p: float, levels: Array) -> Array:
        mirrored = self.law.capped_share(min(1 - p, 1 - 2**-53), 1 - levels[::-1])[::-1]
        return mirrored + levels + p - 1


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
    return _Static(lambda p, _: (np.array([-math.log1p(-p)]), np.ones(1)), dim)


@pool_law.register
def _(model: ExchangeableMarshallOlkinCopula, dim: int) -> PoolLaw:
    return _Shocks(lambda hazard: hazard * model.shock_size_rates())


@pool_law.register
def _(model: _TabulatedShockCopula, dim: int) -> PoolLaw:
    def expected(hazard: float) -> Array:
        shares = np.zeros(dim)
        shares[np.subtract(model._table.sizes, 1)] = np.maximum(model._table.shares(hazard), 1e-300)
        return shares * (hazard / shares.sum()) * dim / np.arange(1, dim + 1)

    return _Shocks(expected)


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
    if model._df < math.inf and 0 < model.corr < 1e-3:
        raise not_available(model, " with a correlation between 0 and 0.001")
    return _Static(
        functools.partial(static_factors.elliptical_rule, model.corr, model._df, dim), dim
    )


@pool_law.register
def _(model: MixtureCopula, dim: int) -> PoolLaw:
    return _Mixed([(weight, pool_law(part, dim)) for weight, part in model._parts])


@pool_law.register
def _(model: SurvivalCopula, dim: int) -> PoolLaw:
    return _Reflected(pool_law(model.copula, dim))
