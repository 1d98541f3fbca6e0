"""The distribution of the number of defaults among equal names, for each construction."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from frailcop import _native
from frailcop._core.checks import Array, Complex, Indices
from frailcop._numerics.laplace import invert
from frailcop._numerics.log_odds import from_hazard, to_hazard, to_probability
from frailcop._numerics.quadrature import integral
from frailcop.bernstein import BernsteinFunction, Drift
from frailcop.bernstein.base import as_complete, complex_values
from frailcop.copulas.base import protocols
from frailcop.copulas.base.protocols import CountDistribution, handle_of
from frailcop.credit.exact.chains import chain_counts, hit_count_pmf

if TYPE_CHECKING:
    from frailcop.generators.frailty import Frailty

LAST_LOGIT = 708.0  # Past this, a probability or its complement is below the normal doubles.
NEGLIGIBLE = 1e-30  # of the default probability: the mass of a frailty that is left out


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


def capped_share_of_exponent(
    exponent: Callable[[Complex], Complex],
    hazard: float,
    levels: Array,
    survivors: bool,
    smooth: bool,
) -> Array:
    """The same from E exp(−zH) = exp(−exponent(z)) alone, to about 1e-9 of the mean.

    ``smooth`` says that H has no lattice of atoms or narrow peaks.
    """
    ends = np.maximum(-np.log(levels) if survivors else -np.log1p(-levels), 1e-80)
    if survivors:
        lacking = invert(
            lambda z: np.exp(hazard - exponent(z + 1)) / (z + 1), ends, smooth, floor=1
        )
        return math.exp(-hazard) * np.clip(1 - lacking, levels, 1)
    return invert(lambda z: -special.expm1(-exponent(z + 1)) / (z + 1), ends, smooth)


def _capped_share(
    psi: BernsteinFunction, unit: _native.Bernstein, hazard: float, levels: Array, survivors: bool
) -> Array:
    """``unit`` is Ψ, scaled or dilated so that it is one at one."""
    if psi.is_complete:
        return capped_share_of_frailty(unit, hazard, levels, survivors)
    return capped_share_of_exponent(
        lambda z: hazard * complex_values(unit, z), hazard, levels, survivors, False
    )


@dataclass
class _Levy(CountDistribution):
    psi: BernsteinFunction
    dim: int

    def counts(self, logits: Array) -> Array:
        return chain_counts(self.psi.shock_size_rates(self.dim) / self.psi(1.0), to_hazard(logits))

    def capped_share(self, logit: float, levels: Array, survivors: bool = False) -> Array:
        unit = handle_of(as_complete(self.psi).normalized())
        return _capped_share(self.psi, unit, to_hazard(logit), levels, survivors)


@dataclass
class _Dilated(CountDistribution):
    """The hazard is infinitely divisible with exponent Ψ(c·), for the c that gives p."""

    psi: BernsteinFunction
    dim: int

    def counts(self, logits: Array) -> Array:
        rates, rows = np.empty(self.dim), []
        for hazard in to_hazard(logits):
            handle_of(self.psi).at_hazard(hazard).shock_size_rates(self.dim, 1, rates)
            rows.append(hit_count_pmf(hazard * rates))
        return np.array(rows)

    def capped_share(self, logit: float, levels: Array, survivors: bool = False) -> Array:
        hazard = to_hazard(logit)
        return _capped_share(
            self.psi, handle_of(as_complete(self.psi)).at_hazard(hazard), hazard, levels, survivors
        )


@dataclass
class _Scaled(CountDistribution):
    """The ``inner`` distribution at the hazard that the frailty gives.

    ``psi`` is that of its frailty.
    """

    frailty: "Frailty"
    inner: CountDistribution
    psi: BernsteinFunction | None
    dim: int

    def counts(self, logits: Array) -> Array:
        scales = self.frailty.log_scales(logits)
        rules = self.frailty.rules(
            scales[:, None], NEGLIGIBLE * to_probability(logits.min()), self.dim
        )
        logs = np.concatenate([x + scale for (x, _), scale in zip(rules, scales, strict=True)])
        rows, bands = np.empty((len(logs), self.dim + 1)), np.digitize(logs, [-2, 1])
        for band in np.unique(bands):  # Early hazards need fewer steps of a chain.
            rows[bands == band] = self.inner.counts(
                from_hazard(np.exp(logs[bands == band].clip(-690, 6.5)))
            )
        weights = np.concatenate([weights for _, weights in rules])
        return np.add.reduceat(
            weights[:, None] * rows, np.cumsum([0, *(len(x) for x, _ in rules[:-1])])
        )

    def capped_share(self, logit: float, levels: Array, survivors: bool = False) -> Array:
        if self.psi is None:
            return super().capped_share(logit, levels, survivors)
        unit = handle_of(as_complete(self.psi).normalized())
        return capped_share_of_exponent(
            lambda z: self.frailty.exponent(logit, complex_values(unit, z)),
            to_hazard(logit),
            levels,
            survivors,
            self.psi.is_complete
            and isinstance(self.frailty.distribution, BernsteinFunction)
            and self.frailty.distribution.is_complete,
        )


@dataclass
class _Shocks(CountDistribution):
    """Up to one date, the order of the shocks does not matter: only their expected numbers."""

    expected: Callable[[float], Array]

    def counts(self, logits: Array) -> Array:
        return np.array([hit_count_pmf(self.expected(hazard)) for hazard in to_hazard(logits)])


@dataclass
class _Kernel(CountDistribution):
    way: protocols.KernelFrailty
    dim: int

    def counts(self, logits: Array) -> Array:
        scales, weights = self.way.rule(self.dim, min(1, 6 / math.sqrt(self.dim)))
        rates = [protocols.dilated(self.way.psi, c).shock_size_rates(self.dim) for c in scales]
        return chain_counts(weights @ np.array(rates), to_hazard(logits))

    def capped_share(self, logit: float, levels: Array, survivors: bool = False) -> Array:
        psi, hazard = self.way.psi, to_hazard(logit)
        scales, weights = self.way.rule(1e8, 1 if psi.is_complete else 0.1)
        handle = handle_of(as_complete(psi) if psi.is_complete else psi)

        def exponent(z: Complex) -> Complex:
            return np.asarray(hazard * complex_values(handle, z[..., None] * scales) @ weights)

        return capped_share_of_exponent(exponent, hazard, levels, survivors, False)


@dataclass
class _Sectors(CountDistribution):
    """Independent exchangeable parts, on sets of names that are nested or apart, the smaller first.

    A name lives if it survives every part. Given the survivors of the smaller sets inside its own,
    a part kills as it would among only so many names.
    """

    parts: list[tuple[CountDistribution, Indices, float]]  # with each one's share of the hazard
    dim: int

    def counts(self, logits: Array) -> Array:
        hazards, tops = to_hazard(logits), np.full(self.dim, -1)
        found: dict[int, Array] = {}

        def inside(members: Indices) -> Array:
            pmf = np.ones((len(logits), 1))
            for top in np.unique(tops[members][tops[members] >= 0]).tolist():
                pmf = np.array(
                    [np.convolve(*pair) for pair in zip(pmf, found.pop(top), strict=True)]
                )
            return pmf

        for number, (part, members, share) in enumerate(self.parts):
            before, kills = inside(members), part.counts(from_hazard(share * hazards))
            found[number], tops[members] = np.zeros(kills.shape), number
            for dead, probabilities in enumerate(before.T):
                found[number][:, dead:] += probabilities[:, None] * kills
                rises = np.arange(1, kills.shape[1]) / max(kills.shape[1] - 1, 1)
                kills = kills[:, :-1] * rises[::-1] + kills[:, 1:] * rises  # with one name fewer
        return inside(np.arange(self.dim))


def _sectors(way: protocols.Minimum, dim: int) -> _Sectors | None:
    parts, tops, sizes = [], np.full(dim, -1), list[int]()
    for copula, members, shares in sorted(way.parts(), key=lambda part: len(part[1])):
        inner = tops[members][tops[members] >= 0]
        is_nested = len(inner) == sum(sizes[top] for top in np.unique(inner))
        kinds = np.unique(protocols.exchangeable_groups(copula))
        is_alike = np.ptp(shares) <= 1e-12 * shares[0] and len(kinds) == 1
        is_whole = protocols.construction(copula, protocols.Minimum) and shares[0] == 1
        if not (is_nested and is_alike) or (is_whole and len(members) == dim):
            return None
        parts.append((count_distribution(copula, len(members)), members, float(shares[0])))
        tops[members] = len(sizes)
        sizes.append(len(members))
    return _Sectors(parts, dim)


@dataclass
class _Static(CountDistribution):
    rule: Callable[[int, float, Array], tuple[Array, Array]]
    dim: int

    def counts(self, logits: Array) -> Array:
        out = np.empty((len(logits), self.dim + 1))
        for logit, row in zip(logits, out, strict=True):
            _native.binomial_mixture(*self.rule(self.dim, logit, np.empty(0)), row)
        return out

    def capped_share(self, logit: float, levels: Array, survivors: bool = False) -> Array:
        hazards, weights = self.rule(
            self.dim, logit, -np.log(levels) if survivors else -np.log1p(-levels)
        )
        shares = np.exp(-hazards) if survivors else -np.expm1(-hazards)
        return np.minimum(shares, levels[:, None]) @ weights


@dataclass
class _Mixed(CountDistribution):
    parts: list[tuple[float, CountDistribution]]

    def counts(self, logits: Array) -> Array:
        return np.sum(
            [weight * distribution.counts(logits) for weight, distribution in self.parts], axis=0
        )

    def capped_share(self, logit: float, levels: Array, survivors: bool = False) -> Array:
        shares = [
            w * distribution.capped_share(logit, levels, survivors)
            for w, distribution in self.parts
        ]
        return np.sum(shares, axis=0)


@dataclass
class _Reflected(CountDistribution):
    """Defaults and survivals change places."""

    distribution: CountDistribution

    def counts(self, logits: Array) -> Array:
        return self.distribution.counts(-logits)[:, ::-1]

    def capped_share(self, logit: float, levels: Array, survivors: bool = False) -> Array:
        return self.distribution.capped_share(-logit, levels, not survivors)


def count_distribution(model: protocols.Constructed, dim: int) -> CountDistribution:
    """From the first of the model's constructions that gives one."""
    subject = type(model).__name__
    for way in protocols.constructions(model, dim):
        match way:
            case CountDistribution():
                return way
            case protocols.Independent():
                return _Static(lambda _, logit, __: (to_hazard(np.array([logit])), np.ones(1)), dim)
            case protocols.StaticFactor(rule):
                return _Static(rule, dim)
            case protocols.ScaledFrailty(psi):
                return _Dilated(psi, dim)
            case protocols.FrailtyProcess(psi):
                return _Levy(psi, dim)
            case protocols.ExchangeableShocks(expected):
                return _Shocks(expected)
            case protocols.ScaleMixture(frailty, copula) if copula is not None:
                process = protocols.construction(copula, protocols.FrailtyProcess)
                alone = Drift() if protocols.construction(copula, protocols.Independent) else None
                return _Scaled(
                    frailty, count_distribution(copula, dim), process.psi if process else alone, dim
                )
            case protocols.KernelFrailty():
                return _Kernel(way, dim)
            case protocols.Minimum():
                if sectors := _sectors(way, dim):
                    return sectors
                subject += " with factors that overlap, or that weigh their names unequally,"
            case protocols.Mixture(parts):
                return _Mixed([(weight, count_distribution(part, dim)) for weight, part in parts])
            case protocols.Reflection(copula):
                return _Reflected(count_distribution(copula, dim))
            case protocols.Lacking(why):
                subject += f" {why}"
    raise NotImplementedError(
        f'the number of defaults of {subject} has no formula here; use method="monte_carlo"'
    )


def exact_counts(model: protocols.Constructed, dim: int, logits: Array) -> Array:
    """Of shape (logits, dim + 1), from the logits of the default probabilities."""
    if dim > _native.MAX_POOL:
        raise ValueError(
            f"exact counts take {_native.MAX_POOL:,} names at most, got {dim:,}; "
            'use method="large_pool" or "monte_carlo"'
        )
    distribution, inner = count_distribution(model, dim), abs(logits) < LAST_LOGIT
    out = np.zeros((len(logits), dim + 1))
    out[:, 0], out[:, -1] = logits < 0, logits > 0
    if inner.any():
        out[inner] = distribution.counts(logits[inner])
    return out


def capped_shares(model: protocols.Constructed, dim: int, logits: Array, levels: Array) -> Array:
    """E min(F, level) in the large pool, of shape (logits, levels)."""
    distribution, (distinct, places) = (
        count_distribution(model, dim),
        np.unique(levels, return_inverse=True),
    )
    inner = (distinct > 0) & (distinct < 1)
    out = np.outer(to_probability(logits), np.clip(distinct, 0, 1))
    for logit, row in zip(logits, out, strict=True):
        if abs(logit) < LAST_LOGIT and inner.any():
            row[inner] = distribution.capped_share(logit, distinct[inner])
    return out[:, places]
