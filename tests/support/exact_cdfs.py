"""The defining formula of each family's cdf, in mpmath, so that its corners may cancel."""

import functools
import itertools

import mpmath as mp

import frailcop as fc
from frailcop import bernstein as b
from frailcop import generators as g
from support.oracles import all_subsets, exact_generator, exact_psi


def solve(increasing, level):
    """The x > 0 at which a function reaches a level."""
    low, high = mp.mpf(-1), mp.mpf(1)
    while increasing(mp.exp(low)) > level:
        low *= 2
    while increasing(mp.exp(high)) < level:
        high *= 2
    while high - low > 1e-3:
        middle = (low + high) / 2
        low, high = (middle, high) if increasing(mp.exp(middle)) < level else (low, middle)
    return mp.exp(mp.findroot(lambda y: mp.log(increasing(mp.exp(y)) / level), (low, high)))


def generator(phi):
    """The function and its inverse."""
    if isinstance(phi, g.OuterPower):
        (outer, inverse), p = generator(phi.generator), mp.mpf(phi.p)
        return lambda x: outer(x ** (1 / p)), lambda u: inverse(u) ** p
    if not isinstance(phi, g.Composed | g.FromBernstein):
        value, inverse = exact_generator(type(phi).__name__, phi.theta)
        return value, lambda u: inverse(u) if u < 1 else mp.mpf(0)
    (outer, inverse), psi = generator(getattr(phi, "generator", g.Gumbel(1))), exact_psi(phi.psi)
    root = functools.cache(lambda u: solve(psi, inverse(u)) if u < 1 else mp.mpf(0))
    return lambda x: outer(psi(x)), root


def factor_exponent(factor, loadings, times):
    """−log E exp(−Σ loading·H(time)), piece by piece between the times."""
    psi, total, start = exact_psi(factor.psi), 0, 0
    pairs = [(t, mp.mpf(a)) for t, a in zip(times, loadings, strict=True) if t and a]
    for end in sorted({t for t, _ in pairs}):
        alive = [(t, a) for t, a in pairs if t >= end]
        exposed = sum(a for _, a in alive)
        if factor.kernel == "levy":
            total += (end - start) * psi(exposed)
        elif factor.kernel == "linear":  # The driver is the derivative of x·Ψ(x).
            levels = [sum(a * (1 - s / t) for t, a in alive) for s in (start, end)]
            total += sum(sign * x * psi(x) for sign, x in zip((1, -1), levels, strict=True)) / sum(
                a / t for t, a in alive
            )
        else:  # The driver has jumps of one size.
            [(weight, term)] = factor.psi._weighted_terms()
            assert isinstance(term, b.ExponentialJumps)
            spared = [
                s * mp.fprod((s / t) ** (a / term.rate) for t, a in alive) for s in (start, end)
            ]
            total += weight * (end - start - (spared[1] - spared[0]) / (1 + exposed / term.rate))
        start = end
    return total


def stdf(copula, x):
    if isinstance(copula, fc.GumbelCopula):
        return sum(v**copula.theta for v in x) ** (1 / mp.mpf(copula.theta))
    if isinstance(copula, fc.GalambosCopula):
        theta, sets = mp.mpf(copula.theta), [s for s in all_subsets(len(x)) if all(x[k] for k in s)]
        return -sum((-1) ** len(s) * sum(x[k] ** -theta for k in s) ** (-1 / theta) for s in sets)
    if isinstance(copula, fc.MarshallOlkinCopula | fc.ExchangeableMarshallOlkinCopula):
        shocks = getattr(copula, "shocks", None) or {
            s: mp.mpf(copula.rates[len(s) - 1]) / mp.binomial(len(x), len(s))
            for s in all_subsets(len(x))
        }
        rates = [sum(mp.mpf(r) for s, r in shocks.items() if k in s) for k in range(len(x))]
        return sum(rate * max(x[k] / rates[k] for k in s) for s, rate in shocks.items())
    if isinstance(copula, fc.FactorCopula):
        parts = list(zip(copula.factors, copula.loadings.T.tolist(), strict=True))
    else:
        parts = [(fc.Factor(copula.psi, copula.kernel), [1] * len(x))]
    rates = [sum(exact_psi(f.psi)(a[k]) for f, a in parts) for k in range(len(x))]
    times = [v / rate for v, rate in zip(x, rates, strict=True)]
    return sum(factor_exponent(factor, loadings, times) for factor, loadings in parts)


def nested(phi, children, u):
    value, inverse = generator(phi)
    levels = [u[child] if isinstance(child, int) else nested(*child, u) for child in children]
    return value(sum(map(inverse, levels)))


def harmonic(copula, u):
    def phi(t):
        steps = range(1, int(1 / t) + 1)
        return copula.generator.a * sum((1 - k * t) ** (copula.dim - 1) for k in steps)

    y = {
        k: 1 / (1 + solve(lambda s: phi(1 / (1 + s)), -mp.log(v))) for k, v in enumerate(u) if v < 1
    }
    sets = [s for s in all_subsets(len(u)) if set(s) <= set(y)]
    norms = [sum(y[k] ** copula.p for k in s) ** (1 / mp.mpf(copula.p)) for s in sets]
    return mp.exp(sum((-1) ** len(s) * phi(norm) for s, norm in zip(sets, norms, strict=True)))


def distortion(copula, k, u):
    if isinstance(copula, fc.DirichletCopula):
        return (copula.c * u + k) / (mp.mpf(copula.c) + k)
    if isinstance(copula, fc.KinkedShockCopula):
        return min(copula.a * u + copula.b, 1 - copula.c * (1 - u))
    psi = exact_psi(copula.psi)
    time = solve(psi, -mp.log(u))
    return mp.exp(psi(k * time) - psi((k + 1) * time))


def cdf(copula, u):
    if min(u) == 0:
        return mp.mpf(0)
    if isinstance(copula, fc.ExtremeValueCopula):
        return mp.exp(-stdf(copula, [-mp.log(v) for v in u]))
    if isinstance(copula, fc.ArchimedeanCopula):
        return nested(copula._phi, range(len(u)), u)
    if isinstance(copula, fc.NestedArchimedeanCopula):
        return nested(copula.generator, copula.children, u)
    if isinstance(copula, fc.ArchimaxCopula):
        value, inverse = generator(copula.generator)
        return value(stdf(copula.copula, list(map(inverse, u))))
    if isinstance(copula, fc.ReciprocalArchimedeanCopula):
        return harmonic(copula, u)
    if isinstance(copula, fc.MixtureCopula):
        parts = zip(copula.weights, copula.copulas, strict=True)
        return sum(weight * cdf(part, u) for weight, part in parts) / copula.weights.sum()
    if isinstance(copula, fc.SurvivalCopula):
        return box(copula.copula, [1 - v for v in u], [1] * len(u))
    ordered = enumerate(sorted(u))
    return mp.fprod(distortion(copula, k, v) if k else v for k, v in ordered if v < 1)


def box(copula, lower, upper):
    sides = [[(1, mp.mpf(b)), (-1, mp.mpf(a))] for a, b in zip(lower, upper, strict=True)]
    return sum(
        mp.fprod(sign for sign, _ in corner) * cdf(copula, [level for _, level in corner])
        for corner in itertools.product(*sides)
    )
