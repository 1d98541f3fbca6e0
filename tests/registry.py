"""One list of copulas feeds the contract suite: a family is tested by being listed here."""

import numpy as np

import frailcop as fc
from frailcop import bernstein as b

MIXED = 0.3 * b.Drift() + b.Gamma(2) + 0.05 * b.Killing() + b.ParetoJumps(1.5, 0.2)
OWN_DENSITY = b.LevyDensity(lambda u: u**-1.4 / (1 + u))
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
    "survival-levy": fc.LevyFrailtyCopula(b.Gamma(1), 4).survival(),
}
