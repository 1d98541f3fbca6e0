"""One list of copulas feeds the contract suite: a family is tested by being listed here."""

import numpy as np

import frailcop as fc
from frailcop import bernstein as b
from frailcop import generators as g

MIXED = 0.3 * b.Drift() + b.Gamma(2) + 0.05 * b.Killing() + b.ParetoJumps(1.5, 0.2)
OWN_DENSITY = b.LevyDensity(lambda u: u**-1.4 / (1 + u))
OWN_FORMULA = b.Complete(lambda z, a: np.log1p(z**a), a=0.5, bounds={"a": (0, 1)})
SPARSE_SHOCKS = {(0,): 1.0, (1,): 0.5, (0, 2): 2.0, (1, 2, 3): 0.7, (0, 1, 2, 3): 0.2}

COPULAS = {
    "independence": fc.IndependenceCopula(3),
    "levy-stable": fc.LevyFrailtyCopula(b.Stable(0.5), 5),
    "levy-mixed": fc.LevyFrailtyCopula(MIXED, 10),
    "levy-density": fc.LevyFrailtyCopula(OWN_DENSITY, 4),
    "exchangeable-sequence": fc.ExchangeableMarshallOlkinCopula([1, 0.6, 0.3, 0.1]),
    "exchangeable-rates": fc.ExchangeableMarshallOlkinCopula.from_shock_rates([0, 2, 0, 0, 0.3]),
    "marshall-olkin": fc.MarshallOlkinCopula(SPARSE_SHOCKS),
    "max-linear": fc.MaxLinearCopula(np.array([[0.5, 0.5, 0], [0.2, 0.1, 0.7], [0.9, 0, 0.1]])),
    "bc2": fc.BC2Copula(0.2, 0.7),
    "f1": fc.MinStableCopula(b.Gamma(1) + 0.1 * b.Drift() + b.Stable(0.4), 5),
    "f1-pair": fc.MinStableCopula(b.InverseGaussian(0.8), 2),
    "f1-density": fc.MinStableCopula(b.LevyDensity(lambda u: (u < 2) * u**-1.3), 3),
    "f2": fc.MinStableCopula(b.Stable(0.6) + b.GammaJumps(0.5, 1) + 0.1 * b.Killing(), 4, "log"),
    "f2-pair": fc.MinStableCopula(b.Gamma(0.5) + 0.2 * b.Drift(), 2, "log"),
    "factor": fc.FactorCopula(
        [MIXED, fc.Factor(b.Stable(0.5) + b.Drift(), "linear"), fc.Factor(b.Gamma(1), "log")],
        [[1, 0.5, 0], [0.2, 3, 1], [0, 0, 2], [2, 1, 0.1]],
    ),
    "f1-formula": fc.MinStableCopula(b.Complete(lambda z: z * np.log1p(1 / z)), 2),
    "f2-formula": fc.MinStableCopula(b.Complete(lambda z: np.sqrt(z) * np.tanh(z**0.5)), 3, "log"),
    "levy-formula": fc.LevyFrailtyCopula(b.Complete(lambda z: z / np.sqrt(1 + z)), 4),
    "sato-formula": fc.SatoFrailtyCopula(OWN_FORMULA, 2),
    "levy-subordinated": fc.LevyFrailtyCopula(b.Gamma(1).compose(b.FixedJumps(0.3)), 4),
    "kernel": fc.KernelFrailtyCopula(b.Gamma(1) + b.Drift(), lambda s, p: np.exp(-(s**p)), 3, p=2),
    "factor-shocks": fc.FactorCopula(
        [b.Gamma(2), fc.ExchangeableMarshallOlkinCopula(rates=[0.2, 2, 0, 0.3])],
        [[1, 2], [0.5, 0], [0, 1], [2, 0.3]],
    ),
    "sectors": fc.FactorCopula.from_sectors("aabba", [b.Gamma(3), fc.Factor(b.Gamma(1), "log")]),
    "sato": fc.SatoFrailtyCopula(0.7 * b.Gamma(1), 6),
    "sato-sum": fc.SatoFrailtyCopula(b.InverseGaussian(1) + 0.2 * (b.Drift() + b.Stable(0.4)), 4),
    "dirichlet": fc.DirichletCopula(2.5, 6),
    "shock": fc.ShockCopula([lambda u: (2 * u + 1) / 3, lambda u: (u + 1) / 2]),
    "kinked": fc.KinkedShockCopula(2, 0.2, 0.3),
    "additive": fc.AdditiveFrailtyCopula(lambda t: t * b.Stable(0.8) + t**2 * b.Gamma(1), 3),
    "mixture": fc.MixtureCopula(
        [fc.DirichletCopula(0.5, 4), fc.MarshallOlkinCopula(SPARSE_SHOCKS)], [0.3, 0.7]
    ),
    "clayton": fc.ClaytonCopula(2, 3),
    "clayton-negative": fc.ClaytonCopula(-0.3, 3),
    "gumbel": fc.GumbelCopula(1.7, 4),
    "frank": fc.FrankCopula(5, 3),
    "frank-negative": fc.FrankCopula(-3),
    "joe": fc.JoeCopula(2.5, 3),
    "amh": fc.AMHCopula(0.7, 3),
    "amh-negative": fc.AMHCopula(-0.2, 3),
    "exp-psi": fc.ArchimedeanCopula(g.FromBernstein(b.InverseGaussian(0.5) + b.Gamma(1)), 3),
    "composed": fc.ArchimedeanCopula(g.Clayton(0.5).compose(b.TemperedStable(0.6, 1)), 3),
    "composed-lazy": fc.ArchimedeanCopula(
        g.Joe(1.5).compose(b.Drift() + 3 * b.ParetoJumps(2, 1)), 2
    ),
    "outer-power": fc.OuterPowerCopula(g.Frank(2), 1.5, 3),
    "outer-power-negative": fc.OuterPowerCopula(g.Clayton(-0.25), 2.5, 3),
    "nested-clayton": fc.NestedArchimedeanCopula.from_thetas("clayton", (0.5, [(2, [0, 3]), 1, 2])),
    "nested-joe": fc.NestedArchimedeanCopula.from_thetas("joe", (2, [1, (3, [2, (6, [0, 3])])])),
    "archimax": fc.ArchimaxCopula(g.Clayton(1), fc.LevyFrailtyCopula(b.Gamma(1), 4)),
    "archimax-shocks": fc.ArchimaxCopula(g.Joe(1.5), fc.MarshallOlkinCopula(SPARSE_SHOCKS)),
    "galambos": fc.GalambosCopula(0.7, 5),
    "galambos-pair": fc.GalambosCopula(2),
    "reciprocal-power": fc.ReciprocalArchimedeanCopula(g.PowerMeasure(1), 3, 1.5),
    "reciprocal-harmonic": fc.ReciprocalArchimedeanCopula(g.HarmonicMeasure(1.125), 3, 2),
    "reciprocal-margin": fc.ReciprocalArchimedeanCopula(g.HarmonicMeasure(2), 4).marginal([1, 2]),
    "gaussian": fc.GaussianCopula(0.3, 3),
    "gaussian-matrix": fc.GaussianCopula([[1, 0.4, -0.3], [0.4, 1, -0.2], [-0.3, -0.2, 1]]),
    "gaussian-sectors": fc.GaussianCopula.from_sectors("aba", {"a": 0.5, "b": 0.3}, 0.2),
    "student-factors": fc.StudentCopula.from_factors(
        [[0.6, 0.2], [0, -0.5], [0.3, 0.3]], [[1, 0.4], [0.4, 1]], df=6
    ),
    "student": fc.StudentCopula(0.4, 3.5),
    "survival-clayton": fc.ClaytonCopula(1.5).survival(),
    "mixture-dense": fc.MixtureCopula([fc.ClaytonCopula(3), fc.FrankCopula(-4)], [1, 2]),
    "reflected-gumbel": fc.GumbelCopula(2, 3).reflect([1]),
    "reflected-sato": fc.SatoFrailtyCopula(b.Gamma(1), 3).reflect([0, 2]),
    "survival-levy": fc.LevyFrailtyCopula(b.Gamma(1), 4).survival(),
}
