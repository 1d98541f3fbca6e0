"""What a family says of itself agrees with its cdf, and is all that its users need."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import comb, logit

import frailcop as fc
from frailcop import _native
from frailcop.copulas.base import protocols
from registry import COPULAS

# The tests of given factors check the second.
WITHOUT_CDF = protocols.Lacking, protocols.NormalFactors
CLAIMS = {
    f"{name}-{type(way).__name__}": (copula, way)
    for name, copula in COPULAS.items()
    for way in protocols.constructions(copula, copula.dim)
    if not isinstance(way, WITHOUT_CDF)
}


def all_outlive(way, dim, count, p):
    """The probability that so many given names survive, if each defaults with probability p."""
    hazard, sizes = -np.log1p(-p), np.arange(dim + 1)
    spared = comb(dim - count, sizes) / comb(dim, sizes)  # by a uniform set of each size
    point = np.where(np.arange(dim) < count, 1 - p, 1)
    match way:
        case protocols.Independent():
            return (1 - p) ** count
        case protocols.StaticFactor(rule):
            hazards, weights = rule(dim, logit(p), np.empty(0))
            return np.exp(-count * hazards) @ weights
        case protocols.ScaledFrailty(psi):
            return np.exp(-psi(count * psi.inverse(hazard)))
        case protocols.FrailtyProcess(psi):
            return np.exp(-hazard * psi(count) / psi(1))
        case protocols.ExchangeableShocks(expected):
            return np.exp(-expected(hazard) @ (1 - spared[1:]))
        case protocols.ShockRates(among):
            return np.exp(-hazard * among(count).sum())
        case protocols.AdditiveFrailty(unit_at):
            exponent = np.empty(1)
            unit_at(hazard).evaluate(0, np.full(1, 1.0 * count), exponent)
            return np.exp(-hazard * exponent[0])
        case protocols.KernelFrailty(psi, rule):
            scales, weights = rule(dim, 1)
            return np.exp(-hazard * weights @ psi(count * scales))
        case protocols.CountDistribution():
            return way.counts(logit([p]))[0] @ spared
        case protocols.DeathChain(handle):
            law = np.empty(2)
            _native.Grid(1.0 * (point < 1), np.empty((0, 2)), 0).shocks(
                handle, -np.log(point), False, law
            )
            return law[0]
        case protocols.LatentFactor(df, loadings):
            corr = np.outer(loadings, loadings) + np.diag(1 - loadings**2)
            return (fc.StudentCopula(corr, df) if df < np.inf else fc.GaussianCopula(corr)).cdf(
                point
            )
        case protocols.LatentCorrelation(between, pair):
            corr = between(np.arange(dim), np.arange(dim))
            np.fill_diagonal(corr, 1)
            return pair(0.0).with_params(corr=corr, dim=dim).cdf(point)
        case protocols.ScaleMixture(frailty, copula):
            scale = frailty.log_scales(logit([[p]]))
            [(logs, weights)] = frailty.rules(scale, 1e-20, dim)
            tail = count if copula is None else copula.stdf(1.0 * (point < 1))
            return np.exp(-tail * np.exp(np.minimum(logs + scale[0], 700))) @ weights
        case protocols.Minimum(parts):
            return np.prod([part.cdf(point[ks] ** shares) for part, ks, shares in parts()])
        case protocols.Mixture(parts):
            return sum(weight * part.cdf(point) for weight, part in parts)
        case protocols.Reflection(copula):
            return copula.sf(1 - point)


@pytest.mark.slow
@pytest.mark.parametrize(("copula", "way"), CLAIMS.values(), ids=CLAIMS)
@pytest.mark.parametrize("p", [0.02, 0.6])
def test_a_construction_gives_the_cdf(copula, way, p):
    for count in range(1, copula.dim + 1):
        exact = copula.cdf(np.where(np.arange(copula.dim) < count, 1 - p, 1))
        assert_allclose(all_outlive(way, copula.dim, count, p), exact, rtol=1e-9)


def test_every_kind_is_claimed():
    kinds = set(protocols.Construction.__subclasses__()) - set(WITHOUT_CDF)
    assert all(any(isinstance(way, kind) for _, way in CLAIMS.values()) for kind in kinds)


class TwoStates(fc.Copula):
    """All names are one with probability ``share``, and else independent."""

    def __init__(self, share, dim):
        self.share, self.dim = share, dim
        parts = [fc.LevyFrailtyCopula(fc.bernstein.Killing(), dim), fc.IndependenceCopula(dim)]
        self._handle = protocols.handle_of(fc.MixtureCopula(parts, [share, 1 - share]))

    def _range(self, name):
        return fc._core.checks.PROBABILITY if name == "share" else None

    def _constructions(self, dim):
        def rule(dim, level, marks):
            p = 1 / (1 + np.exp(-level))
            weights = [self.share * (1 - p), self.share * p, 1 - self.share]
            return np.array([0, np.inf, -np.log1p(-p)]), np.array(weights)

        yield protocols.StaticFactor(rule)


def test_a_new_family_gets_counts_prices_and_fits():
    copula, pool = TwoStates(0.3, 4), fc.credit.Portfolio(np.full(4, 0.02))
    assert_allclose(fc.credit.default_count_pmf(copula, 0.5)[-1], 0.3 / 2 + 0.7 / 16)
    [exact], [simulated] = (
        fc.credit.price_tranches(pool, copula, [(0.1, 0.4)], method=method, size=200_000, rng=1)
        for method in ("exact", "monte_carlo")
    )
    assert abs(exact.spread - simulated.spread) < 5 * simulated.spread_stderr
    fit = TwoStates(0.6, 4).fit(fc.pseudo_observations(copula.rvs(3000, rng=1)))
    assert fit.method == "distance" and abs(fit.params["share"] - 0.3) < 5 * fit.stderr["share"]
