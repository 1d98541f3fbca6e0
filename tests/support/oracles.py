"""Slow, plain implementations that share no code with the library."""

import itertools
import math

import mpmath as mp
import numpy as np

from frailcop import bernstein


def exact_psi(psi):
    """The defining formula, in mpmath."""
    if isinstance(psi, bernstein.Sum):
        parts = [(mp.mpf(w), exact_psi(t)) for w, t in zip(psi.weights, psi.terms, strict=True)]
        return lambda x: sum(weight * part(x) for weight, part in parts)
    if isinstance(psi, bernstein.Subordinated):
        return lambda x: exact_psi(psi.outer)(exact_psi(psi.inner)(x))
    a, b, *_ = [mp.mpf(value) for value in (*psi.params.values(), 0, 0)]
    formula = {
        "Drift": lambda x: x,
        "Killing": lambda x: mp.mpf(1),
        "FixedJumps": lambda x: -mp.expm1(-a * x),
        "ExponentialJumps": lambda x: x / (x + a),
        "GammaJumps": lambda x: 1 - (1 + x / b) ** -a,
        "ParetoJumps": lambda x: 1 - a * mp.expint(a + 1, b * x),
        "Stable": lambda x: x**a,
        "TemperedStable": lambda x: (x + b) ** a - b**a,
        "Gamma": lambda x: mp.log(1 + x / a),
        "InverseGaussian": lambda x: mp.sqrt(2 * x + a**2) - a,
    }[type(psi).__name__]
    return lambda x: formula(mp.mpmathify(x)) if x else mp.mpf(0)


def rates_by_differencing(psi, dim, digits=60):
    """The rate of one given set of each size, by the alternating sum in enough digits."""
    with mp.workdps(digits + dim):
        values = [exact_psi(psi)(k) for k in range(dim + 1)]
        return [
            -sum((-1) ** i * math.comb(k, i) * values[dim - k + i] for i in range(k + 1))
            for k in range(1, dim + 1)
        ]


def all_subsets(dim):
    return [s for size in range(1, dim + 1) for s in itertools.combinations(range(dim), size)]


def naive_marshall_olkin(shocks, dim, size, seed):
    """One exponential for each shock."""
    rng = np.random.default_rng(seed)
    times, margins = np.full((size, dim), np.inf), np.zeros(dim)
    for members, rate in shocks.items():
        if rate > 1e-200:
            hit = list(members)
            times[:, hit] = np.minimum(times[:, hit], rng.exponential(1 / rate, (size, 1)))
            margins[hit] += rate
    return np.exp(-times * margins)


def driver_of_log_kernel(psi):
    """Ψ_H(x) = ∫ Ψ_Λ(xy) exp(-y) dy, solved by hand for each term."""
    if isinstance(psi, bernstein.Sum):
        parts = [(w, driver_of_log_kernel(t)) for w, t in zip(psi.weights, psi.terms, strict=True)]
        return lambda y: sum(w * part(y) for w, part in parts)
    return {
        bernstein.Drift: lambda y: y,
        bernstein.Killing: lambda y: 1,
        bernstein.Stable: lambda y: y**psi.alpha / mp.gamma(1 + psi.alpha),
        bernstein.ExponentialJumps: lambda y: -mp.expm1(-y / psi.rate),
        bernstein.Gamma: lambda y: y / psi.rate * mp.hyp2f2(1, 1, 2, 2, -y / psi.rate),
        bernstein.GammaJumps: lambda y: 1 - mp.hyp1f1(psi.shape, 1, -y / psi.rate),
        bernstein.TemperedStable: lambda y: (
            psi.tilt**psi.alpha * (mp.hyp1f1(-psi.alpha, 1, -y / psi.tilt) - 1)
        ),
        bernstein.InverseGaussian: lambda y: (
            psi.eta * (mp.hyp1f1(-0.5, 1, -2 * y / psi.eta**2) - 1)
        ),
    }[type(psi)]


def defining_integral(psi, kernel, x, loadings=None):
    """∫ Ψ_Λ(Σ a_k f(s / x_k)) ds."""
    exact = exact_psi(psi)
    pairs = [(v, a) for v, a in zip(x, loadings or [1] * len(x), strict=True) if v * a]
    driver, f = {
        "levy": (exact, lambda r: 1),
        "linear": (lambda y: mp.diff(lambda z: z * exact(z), y, h=y * 1e-12), lambda r: 1 - r),
        "log": (kernel == "log" and driver_of_log_kernel(psi), lambda r: -mp.log(r)),
    }[kernel]

    def integrand(s):
        level = sum(a * f(s / v) for v, a in pairs if s < v)
        return driver(level) if level else 0

    with mp.workdps(20):
        return float(mp.quad(integrand, sorted({0, *x})))


def exact_generator(name, theta):
    """An Archimedean generator and its inverse, in mpmath."""
    t = mp.mpf(theta)
    return {
        "Clayton": (lambda x: max(1 + t * x, 0) ** (-1 / t), lambda u: (u**-t - 1) / t),
        "Gumbel": (lambda x: mp.exp(-(x ** (1 / t))), lambda u: (-mp.log(u)) ** t),
        "Frank": (
            lambda x: -mp.log1p(mp.expm1(-t) * mp.exp(-x)) / t,
            lambda u: -mp.log(mp.expm1(-t * u) / mp.expm1(-t)),
        ),
        "Joe": (lambda x: 1 - (-mp.expm1(-x)) ** (1 / t), lambda u: -mp.log1p(-((1 - u) ** t))),
        "AMH": (lambda x: (1 - t) / (mp.exp(x) - t), lambda u: mp.log((1 - t * (1 - u)) / u)),
    }[name]


def counts_from_survival(survival, dim, counts=None):
    """P(n defaults), by the alternating sum over P(k given names survive)."""
    values = [survival(k) for k in range(dim + 1)]
    return [
        float(
            math.comb(dim, n)
            * sum((-1) ** i * math.comb(n, i) * values[dim - n + i] for i in range(n + 1))
        )
        for n in counts or range(dim + 1)
    ]
