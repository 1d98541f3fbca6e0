"""Families, compositions and parameters, drawn at random over their whole stated ranges."""

import os

import numpy as np

import frailcop as fc
from frailcop import bernstein as b
from frailcop import generators as g

# FRAILCOP_CASES=0:5000 makes a long run; the numbers are the seeds of the models.
CASES = range(*map(int, os.environ.get("FRAILCOP_CASES", "0:60").split(":")))


class Draw:
    """``decades`` bounds the magnitudes. Most are moderate, some large, and a few at the ends."""

    def __init__(self, seed, decades=100):
        self.rng, self.decades = np.random.default_rng([seed, 2026]), decades

    def pick(self, *options):
        return options[self.rng.integers(len(options))]

    def size(self, least=1e-100, most=1e100):
        reach = min(self.rng.choice([1.5, 3, 9, 100], p=[0.5, 0.25, 0.15, 0.1]), self.decades)
        return float(np.clip(10 ** self.rng.uniform(-reach, reach), least, most))

    def share(self, least=1e-100):
        """In (0, 1], near either end."""
        return max(1 / (1 + self.size()), least)

    def term(self, kind):
        options = [
            b.Drift,
            lambda: b.Stable(self.share()),
            lambda: b.TemperedStable(self.share(), self.size()),
            lambda: b.Gamma(self.size()),
            lambda: b.InverseGaussian(self.size(1e-49, 1e50)),
        ]
        if kind not in ("unbounded", "self_decomposable"):
            shape = self.share if kind == "complete" else lambda: self.size(most=1e6)
            options += [
                lambda: b.ExponentialJumps(self.size()),
                lambda: b.GammaJumps(shape(), self.size()),
            ]
            options += [b.Killing] * (kind != "finite")
        if kind in ("any", "finite"):
            options += [
                lambda: b.FixedJumps(self.size()),
                lambda: b.ParetoJumps(self.size(most=1e6), self.size()),
            ]
        return self.pick(*options)()

    def psi(self, kind="any"):
        others = "finite" if kind == "unbounded" else kind
        terms = [self.term(kind), *(self.term(others) for _ in range(self.pick(0, 0, 1, 2)))]
        return b.Sum(terms, [self.size(1e-50, 1e50) for _ in terms])

    def family(self, dim=None):
        """With ``dim``, θ may be negative."""
        family = self.pick(g.Clayton, g.Gumbel, g.Frank, g.Joe, g.AMH)
        least = family.theta_range(dim).low if dim else 0
        if least < 0 and self.rng.random() < 0.25:
            return family(-min(self.size(), -least) * self.pick(1, self.share()))
        if family is g.AMH:
            return family(self.share())
        return family(self.size() + (family in (g.Gumbel, g.Joe)))

    def generator(self, dim=None):
        generator = self.family(dim)
        if self.rng.random() < 0.15:
            generator = g.FromBernstein(self.psi("unbounded"))
        for _ in range(self.pick(0, 0, 0, 1, 1, 2)):
            if self.rng.random() < 0.3:
                generator = generator.outer_power(1 + self.size(most=1e49))
            else:
                generator = generator.compose(self.psi("unbounded"))
        return generator

    def archimedean(self, dim):
        return fc.ArchimedeanCopula(self.generator(dim), dim)

    def nested(self, dim):
        root = self.family()
        step = 1 + self.size(most=1e6)
        theta = 1 - (1 - root.theta) / step if isinstance(root, g.AMH) else root.theta * step
        inner = self.pick(type(root)(np.clip(theta, root.theta, 1e100)), self.psi("unbounded"))
        return fc.NestedArchimedeanCopula(root, [*range(1, dim - 1), (inner, [0, dim - 1])])

    def weights(self, dim):
        matrix = np.array([[self.size(1e-40, 1e40) for _ in range(2)] for _ in range(dim)])
        matrix[self.rng.integers(dim), 0] *= self.pick(0, 1)
        return matrix

    def factor(self):
        kernel = self.pick("levy", "linear", "log")
        return fc.Factor(self.psi("any" if kernel == "levy" else "complete"), kernel)

    def min_stable(self, dim):
        return fc.MinStableCopula(self.psi("complete"), dim, self.pick("linear", "log"))

    def extreme_value(self, dim):
        def max_linear():
            weights = self.weights(dim)
            return fc.MaxLinearCopula(weights / weights.sum(axis=1, keepdims=True))

        return self.pick(
            lambda: fc.LevyFrailtyCopula(self.psi(), dim),
            lambda: fc.ExchangeableMarshallOlkinCopula(rates=[self.size() for _ in range(dim)]),
            lambda: self.min_stable(dim),
            lambda: fc.FactorCopula([self.factor(), self.factor()], self.weights(dim)),
            lambda: fc.GalambosCopula(self.size(), dim),
            lambda: fc.GumbelCopula(1 + self.size(), dim),
            max_linear,
        )()

    def elliptical(self, dim):
        corr = self.share() * (-1 if dim == 2 and self.rng.random() < 0.3 else 1)
        student = fc.StudentCopula(corr, self.size(0.2, 1e7), dim)
        return self.pick(fc.GaussianCopula(corr, dim), student)

    def archimax(self, dim):
        return fc.ArchimaxCopula(self.family(), self.extreme_value(dim))

    def reciprocal(self, dim):
        measure = self.pick(
            g.PowerMeasure(self.size(1e-50, 1e50)), g.HarmonicMeasure(self.size(1e-6, 1e3))
        )
        return fc.ReciprocalArchimedeanCopula(measure, dim, 1 + self.size(most=1e49))

    def simple(self, dim):
        return self.pick(
            *[self.archimedean, self.extreme_value] * 4,
            self.nested,
            self.archimax,
            self.elliptical,
            self.reciprocal,
            lambda dim: fc.SatoFrailtyCopula(self.psi("self_decomposable"), dim),
            lambda dim: fc.DirichletCopula(self.size(), dim),
        )(dim)

    def wrapped(self, make, dim):
        """Now and then as a survival copula, or in a mixture."""
        copula = make(dim)
        if self.rng.random() < 0.1:
            copula = fc.MixtureCopula([copula, make(dim)], [1, self.size()])
        return copula.survival() if self.rng.random() < 0.25 else copula

    def copula(self, dim):
        return self.wrapped(self.simple, dim)

    def with_conditionals(self, dim):
        pairs = [self.min_stable, lambda dim: fc.GalambosCopula(self.size())] * (dim == 2)
        return self.pick(*[self.archimedean] * 3, *pairs)(dim)

    def with_counts(self, dim):
        def make(dim):
            rates = [self.size() for _ in range(dim)]
            return self.pick(
                lambda: fc.LevyFrailtyCopula(self.psi(), dim),
                lambda: fc.ExchangeableMarshallOlkinCopula(rates=rates),
                lambda: self.min_stable(dim),
                lambda: fc.SatoFrailtyCopula(self.psi("self_decomposable"), dim),
                lambda: fc.DirichletCopula(self.size(), dim),
                lambda: fc.ArchimedeanCopula(g.FromBernstein(self.psi("unbounded")), dim),
                *[lambda: fc.ArchimedeanCopula(self.family(), dim)] * 3,
                *[lambda: self.elliptical(dim)] * 2,
            )()

        return self.wrapped(make, dim)

    def small(self, count, decades=15):
        """Probabilities from the middle to far in a tail."""
        return 0.7 * 10 ** -(decades * self.rng.random(count) ** self.pick(1, 3))
