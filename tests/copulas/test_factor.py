import numpy as np
import pytest
from numpy.testing import assert_allclose

import frailcop as fc
from frailcop import bernstein as b
from support import EXAMPLE_PORTFOLIO, approx, statistics
from support.oracles import defining_integral

FACTORS = [
    fc.Factor(b.Gamma(2) + b.FixedJumps(0.5)),
    fc.Factor(b.Stable(0.6), "linear"),
    fc.Factor(b.Stable(0.4) + b.ExponentialJumps(1) + 0.1 * b.Drift(), "log"),
]


def test_tail_function_is_the_sum_of_the_defining_integrals():
    loadings = np.array([[1, 0.5, 0], [1e-6, 3, 1], [0, 0, 2], [2, 1, 1e4]])
    margins = sum(factor.psi(loadings[:, j]) for j, factor in enumerate(FACTORS))
    for x in (np.array([0.3, 1, 0.7, 0.2]), np.array([1, 0, 1, 1e-5])):
        expected = sum(
            defining_integral(factor.psi, factor.kernel, x / margins, loadings[:, j].tolist())
            for j, factor in enumerate(FACTORS)
        )
        assert fc.FactorCopula(FACTORS, loadings).stdf(x) == approx(expected, rel=1e-11)


@pytest.mark.slow
@pytest.mark.parametrize("dim", [2, 10, 1000])
@pytest.mark.parametrize("spread", [1, 30])
@pytest.mark.parametrize("factor", FACTORS, ids=lambda factor: factor.kernel)
def test_samples_follow_the_cdf(dim, spread, factor):
    loadings = np.random.default_rng(0).lognormal(0, spread, (dim, 1))
    copula = fc.FactorCopula([factor], loadings)
    sample = copula.rvs(min(200_000, 2_000_000 // dim), rng=1)
    statistics.assert_sample_follows(sample, copula.cdf, count=30)


def test_agrees_with_first_passages_of_simulated_paths():
    factors = [fc.Factor(3 * b.ExponentialJumps(2), kernel) for kernel in ("levy", "linear", "log")]
    loadings, times = np.array([[1, 0.5, 0], [0.2, 3, 1], [0, 1, 2]]), np.array([0.1, 0.2, 0.3])
    frailty = sum(loadings[:, j] * f.paths(times, 200_000, rng=j) for j, f in enumerate(factors))
    margins = sum(factor.psi(loadings[:, j]) for j, factor in enumerate(factors))
    truth = fc.Lifetimes(fc.FactorCopula(factors, loadings), margins).sf(times)
    statistics.assert_means(np.exp(-frailty.sum(axis=1)), truth)


def test_sectors_to_any_depth():
    sectors = [("EU", "Oil"), ("EU", "Oil"), ("EU", "Tech"), ("US", "Oil"), "Other"]
    shock = b.Killing()
    levels = [b.Drift() + shock, {"EU": 2 * shock, "US": shock, "Other": shock}, 4 * shock]
    upper = fc.FactorCopula.from_sectors(sectors, levels).tail_dependence()[1]
    assert_allclose(upper[0], [1, 7 / 8, 3 / 8, 1 / 8, 1 / 8])


def test_a_sector_model_of_a_portfolio_file():
    pool = fc.credit.read_portfolio(EXAMPLE_PORTFOLIO)
    copula = fc.FactorCopula.from_sectors(pool.sectors, [b.Gamma(5), b.Gamma(2)])
    mean = fc.credit.simulate_losses(pool, copula, 5, 100_000, rng=1).mean()
    statistics.assert_estimates(mean, mean.stderr, pool.expected_loss(5))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fc.FactorCopula([b.Drift()], [[1], [0]]), "row 1 has none"),
        (lambda: fc.FactorCopula([b.Drift()], [[1], [-1]]), r"loadings\[1, 0\]"),
        (lambda: fc.FactorCopula([b.Drift()], np.ones((2, 2))), "2 columns for 1"),
        (lambda: fc.FactorCopula([1], [[1], [1]]), "each factor"),
        (lambda: fc.FactorCopula.from_sectors(None, [b.Drift()] * 2), "Sector column"),
        (lambda: fc.FactorCopula.from_sectors("ab", [None, {"a": b.Drift()}]), "no entry"),
        (lambda: fc.MaxLinearCopula([[0.5, 0.6], [1, 0]]), "sum to 1"),
    ],
)
def test_errors(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_copula_without_a_frailty_is_a_factor():
    shocks = fc.ExchangeableMarshallOlkinCopula(rates=[0, 2, 0, 0.3])
    lopsided = fc.MarshallOlkinCopula({(0,): 1, (0, 1): 2})
    loadings = np.array([[1, 2, 0], [0.5, 0, 1], [2, 1, 0], [0, 3, 4], [1, 0, 0.0]])
    copula = fc.FactorCopula([b.Gamma(1), shocks, lopsided], loadings)
    rates = np.c_[np.log1p(loadings[:, 0]), loadings[:, 1:]]
    x = np.array([0.3, 1, 0.2, 0.7, 2])
    y = x / rates.sum(axis=1)
    frailty = fc.FactorCopula([b.Gamma(1)], loadings[[0, 1, 2, 4], :1])
    expected = frailty.stdf((y * rates[:, 0])[[0, 1, 2, 4]])
    expected += shocks.stdf(np.r_[(y * rates[:, 1])[[0, 2, 3]], 0])
    expected += lopsided.stdf((y * rates[:, 2])[[1, 3]])
    assert copula.stdf(x) == approx(expected, rel=1e-13)
    assert copula.marginal([3, 1]).stdf(x[[3, 1]]) == approx(copula.stdf(x * [0, 1, 0, 1, 0]))
    with pytest.raises(ValueError, match="dim 2 has 3 positive loadings"):
        fc.FactorCopula([lopsided], np.ones((3, 1)))
