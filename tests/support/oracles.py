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
