"""Unequal portfolios, and a model of each kind for any number of names."""

import numpy as np
from scipy import sparse, stats

import frailcop as fc
from frailcop import bernstein as b
from frailcop import generators as g
from frailcop.credit import Portfolio

OWN_DENSITY = b.LevyDensity(lambda u: (u < 2) * u**-1.3)
MIXED = 0.3 * b.Drift() + b.Gamma(2) + 0.01 * b.Killing() + b.ParetoJumps(1.5, 0.2)
OWN_FORMULA = b.Complete(lambda z: z**0.9 / (1 + z) ** 0.2)
CUSTOM = g.Custom(lambda x: (1 + x) ** -2.0, lambda u: u**-0.5 - 1, frailty=stats.gamma(2))


def unequal_pool(dim, pd=0.03, n_sectors=3):
    rng = np.random.default_rng(dim)
    return Portfolio.from_pd(
        np.minimum(pd * rng.lognormal(-0.5, 1, dim), 0.9),
        rng.uniform(0.2, 0.8, dim),
        rng.lognormal(0, 0.8, dim),
        sectors=[f"s{k % n_sectors}" for k in range(dim)],
    )


def reference_book(dim=10_000):
    """Loans in 20 sectors, whose shortfalls at 99.97% are known for the default size."""
    rng = np.random.default_rng(0)
    pd = np.clip(np.exp(rng.normal(np.log(0.005), 1.2, dim)), 3e-4, 0.3)
    ead = np.exp(rng.normal(0, 1.2, dim))
    return Portfolio.from_pd(pd, 0.45, ead, sectors=rng.integers(0, 20, dim))


def nested(family, outer, inner, sectors):
    members = [np.flatnonzero(np.array(sectors) == s).tolist() for s in dict.fromkeys(sectors)]
    return fc.NestedArchimedeanCopula.from_thetas(family, (outer, [(inner, m) for m in members]))


def loadings(dim, low, high, count):
    return np.random.default_rng(1).uniform(low, high, (dim, count))


def one_loading_each(sectors):
    dim, columns = len(sectors), np.unique(sectors, return_inverse=True)[1]
    return sparse.csr_array((loadings(dim, 0.3, 0.7, 1).ravel(), columns, np.arange(dim + 1)))


def equal_matrix(size, rho):
    return rho + (1 - rho) * np.eye(size)


def shocks(dim):
    singles = {(k,): 1.0 for k in range(dim)}
    return singles | {tuple(range(0, dim, step)): 0.02 * step for step in (1, 2, 3)}


def shortfall_of_counts(pmf, level):
    """As a share of the names, from the distribution of the number of their defaults."""
    values = np.arange(len(pmf)) / (len(pmf) - 1)
    threshold = values[np.searchsorted(np.cumsum(pmf), level)]
    return threshold + pmf @ np.maximum(values - threshold, 0) / (1 - level)


# Each takes the sectors of the names.
TILTED = {
    "independence": lambda s: fc.IndependenceCopula(len(s)),
    "gaussian": lambda s: fc.GaussianCopula(0.2, len(s)),
    "gaussian-negative": lambda s: fc.GaussianCopula(-0.9 / len(s), len(s)),
    "gaussian-sectors": lambda s: fc.GaussianCopula.from_sectors(s, 0.25, 0.15),
    "gaussian-apart": lambda s: fc.GaussianCopula.from_sectors(s, 0.6, 0),
    "gaussian-whole-sectors": lambda s: fc.GaussianCopula.from_sectors(s, 1, 0.3),
    "gaussian-signs": lambda s: fc.GaussianCopula.from_factors(loadings(len(s), -0.6, 0.6, 2)),
    "gaussian-matrix": lambda s: fc.GaussianCopula(
        np.corrcoef(loadings(len(s), -1, 1, 2 * len(s)) + loadings(1, -0.6, 0.6, 2 * len(s)))
    ),
    "student": lambda s: fc.StudentCopula(0.2, 4, len(s)),
    "student-sectors": lambda s: fc.StudentCopula.from_sectors(s, 0.25, 0.15, df=5),
    "student-own-loadings": lambda s: fc.StudentCopula.from_factors(
        one_loading_each(s), equal_matrix(len(set(s)), 0.6), df=1.5
    ),
    "clayton": lambda s: fc.ClaytonCopula(1.5, len(s)),
    "gumbel": lambda s: fc.GumbelCopula(1.1, len(s)),
    "gumbel-strong": lambda s: fc.GumbelCopula(2, len(s)),
    "frank": lambda s: fc.FrankCopula(2, len(s)),
    "joe": lambda s: fc.JoeCopula(1.1, len(s)),
    "amh": lambda s: fc.AMHCopula(0.7, len(s)),
    "outer-power": lambda s: fc.OuterPowerCopula(g.Clayton(0.5), 1.05, len(s)),
    "exp-psi": lambda s: fc.ArchimedeanCopula(g.FromBernstein(b.InverseGaussian(0.5)), len(s)),
    "exp-pareto": lambda s: fc.ArchimedeanCopula(
        g.FromBernstein(b.Drift() + b.ParetoJumps(2, 1)), len(s)
    ),
    "custom": lambda s: fc.ArchimedeanCopula(CUSTOM, len(s)),
    "survival-clayton": lambda s: fc.ClaytonCopula(0.2, len(s)).survival(),
    "survival-gumbel": lambda s: fc.GumbelCopula(1.3, len(s)).survival(),
    "survival-frank": lambda s: fc.FrankCopula(3, len(s)).survival(),
    "survival-joe": lambda s: fc.JoeCopula(2, len(s)).survival(),
    "nested-clayton": lambda s: nested("clayton", 0.5, 2, s),
    "nested-gumbel": lambda s: nested("gumbel", 1.02, 1.2, s),
    "nested-frank": lambda s: nested("frank", 1, 3, s),
    "nested-joe": lambda s: nested("joe", 1.05, 1.3, s),
    "nested-amh": lambda s: nested("amh", 0.3, 0.8, s),
    "survival-nested": lambda s: nested("clayton", 0.1, 0.4, s).survival(),
    "archimax": lambda s: fc.ArchimaxCopula(
        g.Clayton(1), fc.LevyFrailtyCopula(b.Gamma(20), len(s))
    ),
    "archimax-f2": lambda s: fc.ArchimaxCopula(
        g.Gumbel(1.05), fc.MinStableCopula(b.Gamma(30), len(s), "log")
    ),
    "archimax-gumbel": lambda s: fc.ArchimaxCopula(g.Frank(1), fc.GumbelCopula(1.05, len(s))),
    "levy": lambda s: fc.LevyFrailtyCopula(b.TemperedStable(0.7, 1), len(s)),
    "levy-stable": lambda s: fc.LevyFrailtyCopula(b.Stable(0.9), len(s)),
    "levy-mixed": lambda s: fc.LevyFrailtyCopula(MIXED, len(s)),
    "levy-fixed": lambda s: fc.LevyFrailtyCopula(b.FixedJumps(0.03), len(s)),
    "levy-narrow": lambda s: fc.LevyFrailtyCopula(b.GammaJumps(300, 2000) + b.Drift(), len(s)),
    "levy-density": lambda s: fc.LevyFrailtyCopula(OWN_DENSITY, len(s)),
    "marshall-olkin": lambda s: fc.MarshallOlkinCopula(shocks(len(s))),
    "f1": lambda s: fc.MinStableCopula(b.TemperedStable(0.7, 1), len(s)),
    "f1-density": lambda s: fc.MinStableCopula(OWN_DENSITY, len(s)),
    "f2": lambda s: fc.MinStableCopula(b.TemperedStable(0.7, 1), len(s), "log"),
    "f2-sum": lambda s: fc.MinStableCopula(
        b.ExponentialJumps(8) + b.GammaJumps(0.9, 5) + 0.1 * (b.Stable(0.8) + b.Drift()),
        len(s),
        "log",
    ),
    "levy-formula": lambda s: fc.LevyFrailtyCopula(OWN_FORMULA, len(s)),
    "f1-formula": lambda s: fc.MinStableCopula(OWN_FORMULA, len(s)),
    "f2-formula": lambda s: fc.MinStableCopula(OWN_FORMULA, len(s), "log"),
    "sectors": lambda s: fc.FactorCopula.from_sectors(
        s, [b.TemperedStable(0.7, 1), 3 * b.Gamma(3)]
    ),
    "factor": lambda s: fc.FactorCopula(
        [MIXED, fc.Factor(b.Stable(0.8), "linear"), fc.Factor(b.Gamma(3), "log")],
        loadings(len(s), 0.05, 1, 3) ** 2,
    ),
    "sato": lambda s: fc.SatoFrailtyCopula(0.5 * b.Gamma(1), len(s)),
    "sato-sum": lambda s: fc.SatoFrailtyCopula(
        b.TemperedStable(0.6, 0.1) + 0.05 * b.Stable(0.8) + b.Drift(), len(s)
    ),
    "dirichlet": lambda s: fc.DirichletCopula(30, len(s)),
    "dirichlet-strong": lambda s: fc.DirichletCopula(1.5, len(s)),
    "mixture": lambda s: fc.MixtureCopula(
        [TILTED["gaussian"](s), fc.DirichletCopula(3, len(s)), TILTED["survival-clayton"](s)],
        [0.7, 0.01, 0.29],
    ),
    "survival-mixture": lambda s: fc.MixtureCopula(
        [TILTED["student"](s), fc.ClaytonCopula(0.3, len(s))], [1, 1]
    ).survival(),
}
PLAIN = {
    "exchangeable": lambda s: fc.ExchangeableMarshallOlkinCopula.from_shock_rates(
        1 / np.arange(1, len(s) + 1) ** 2
    ),
    "factor-shocks": lambda s: fc.FactorCopula.from_sectors(
        s, [b.Gamma(9), PLAIN["exchangeable"](s)]
    ),
    "galambos": lambda s: fc.GalambosCopula(0.4, len(s)),
    "clayton-negative": lambda s: fc.ClaytonCopula(-0.5 / len(s), len(s)),
    "exp-density": lambda s: fc.ArchimedeanCopula(g.FromBernstein(OWN_DENSITY), len(s)),
    "survival-levy": lambda s: TILTED["levy"](s).survival(),
    "mixture-with-galambos": lambda s: fc.MixtureCopula(
        [TILTED["levy"](s), PLAIN["galambos"](s)], [1, 1]
    ),
}
MODELS = TILTED | PLAIN


def _levy(dim):
    return fc.LevyFrailtyCopula(MIXED, dim)


# Those with an exact distribution of unequal names. Each takes their number.
EXACT = {
    "independence": fc.IndependenceCopula,
    "gaussian": lambda d: fc.GaussianCopula(0.3, d),
    "gaussian-one": lambda d: fc.GaussianCopula(1, d),
    "gaussian-loadings": lambda d: fc.GaussianCopula.from_factors(loadings(d, -0.5, 0.95, 1)),
    "student": lambda d: fc.StudentCopula(0.3, 3, d),
    "levy": _levy,
    "levy-density": lambda d: fc.LevyFrailtyCopula(OWN_DENSITY, d),
    "survival-levy": lambda d: _levy(d).survival(),
    "exchangeable": lambda d: fc.ExchangeableMarshallOlkinCopula(rates=np.arange(d) % 3 + 0.1),
    "sato": lambda d: fc.SatoFrailtyCopula(0.5 * b.Gamma(1) + b.InverseGaussian(2), d),
    "shock-table": lambda d: fc.AdditiveFrailtyCopula((2 * b.Gamma(1)).dilate, d),
    "dirichlet": lambda d: fc.DirichletCopula(4, d),
    "clayton": lambda d: fc.ClaytonCopula(1.5, d),
    "gumbel": lambda d: fc.GumbelCopula(1.4, d),
    "frank": lambda d: fc.FrankCopula(9, d),
    "joe": lambda d: fc.JoeCopula(1.6, d),
    "amh": lambda d: fc.AMHCopula(0.8, d),
    "exp-psi": lambda d: fc.ArchimedeanCopula(
        g.FromBernstein(b.Drift() + b.ExponentialJumps(1)), d
    ),
    "survival-clayton": lambda d: fc.ClaytonCopula(0.4, d).survival(),
    "survival-gumbel": lambda d: fc.GumbelCopula(1.5, d).survival(),
    "scale-mixture": lambda d: fc.ArchimaxCopula(g.Frank(2), _levy(d)),
    "survival-scale-mixture": lambda d: fc.ArchimaxCopula(g.AMH(0.6), _levy(d)).survival(),
    "mixture": lambda d: fc.MixtureCopula(
        [fc.GaussianCopula(0.2, d), _levy(d), fc.DirichletCopula(2, d)], [0.5, 0.3, 0.2]
    ),
}
