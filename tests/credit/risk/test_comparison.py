"""The exact standard deviation of the loss, and families that are matched by it."""

import itertools

import numpy as np
import pytest

import frailcop as fc
from frailcop import bernstein as b
from frailcop.credit import Portfolio, compare_models, loss_std, read_portfolio
from frailcop.credit.risk import pair_sums
from support import EXAMPLE_LOANS, approx, books, statistics


def std_by_pairs(pool, copula):
    pd, losses = pool.default_probability(1), pool.loss_given_default
    variance = losses**2 @ (pd * (1 - pd))
    for j, k in itertools.combinations(range(len(pool)), 2):
        both = copula.marginal([j, k]).sf(1 - pd[[j, k]])
        variance += 2 * losses[j] * losses[k] * (both - pd[j] * pd[k])
    return np.sqrt(variance)


@pytest.mark.parametrize("interpolated", [False, True])
@pytest.mark.parametrize("name", books.MODELS)
def test_the_variance_is_the_sum_over_pairs(name, interpolated, monkeypatch):
    if interpolated:
        monkeypatch.setattr(pair_sums, "MOST_EXACT", 2)
    pool = books.unequal_pool(8, 0.05)
    copula = books.MODELS[name](pool.sectors)
    assert loss_std(pool, copula, 1) == approx(std_by_pairs(pool, copula), rel=1e-6)


@pytest.mark.parametrize("name", ["gaussian", "student", "levy", "gumbel", "sato"])
def test_the_variance_is_that_of_the_exact_distribution(name):
    pd = np.geomspace(1e-5, 0.5, 200)
    pool, copula = Portfolio.from_pd(pd, 1, 1 + np.arange(200) % 2), books.EXACT[name](200)
    exact = fc.credit.loss_distribution(pool, copula, 1)
    assert loss_std(pool, copula, 1) == approx(exact.std(), rel=1e-6)


def test_random_recoveries_add_their_variance():
    pool = books.unequal_pool(30, 0.1).with_params(lgd_std=0.3)
    copula = fc.StudentCopula.from_sectors(pool.sectors, 0.3, 0.1, df=5)
    values = fc.credit.simulate_losses(pool, copula, 1, 400_000, rng=1).values
    statistics.assert_means((values - pool.expected_loss(1)) ** 2, loss_std(pool, copula, 1) ** 2)


@pytest.mark.slow
def test_the_shortfalls_of_the_example_book():
    pool = read_portfolio(EXAMPLE_LOANS)
    table = compare_models(pool, fc.GaussianCopula(0.2, len(pool)), 1, rng=1)
    known = {
        "Gamma shocks": ("gamma:20.9", 0.0833),
        "Tempered shocks": ("tempered_stable:0.7,5.597", 0.1257),
        "Gamma frailty": ("clayton:1.962", 0.0600),
    }
    assert [table[name].form for name in known] == [form for form, _ in known.values()]
    found = [table[name].losses.expected_shortfall(0.9997) for name in known]
    errors = [np.sqrt(2) * x.stderr for x in found]
    statistics.assert_estimates(found, errors, [value for _, value in known.values()])
    assert "32 degrees of freedom, the fewest" in table["Student"].rule
    assert table.to_frame().loc["Gamma shocks", "expected_shortfall"] == found[0]


def test_loans_in_default_move_no_parameter():
    pool = books.unequal_pool(60)
    pd, lgd = pool.default_probability(1), 1 - pool.recovery
    larger = Portfolio.from_pd(*(np.r_[x, np.ones(100)] for x in (pd, lgd, pool.notional)))
    first, second = (
        compare_models(x, fc.GaussianCopula(0.2, len(x)), 1, None, 1, size=10)
        for x in (pool, larger)
    )
    assert [x.form for x in first.models] == [x.form for x in second.models]
    assert first.loss_std * pool.total_notional == approx(second.loss_std * larger.total_notional)


@pytest.mark.parametrize(
    "build",
    [
        lambda s: fc.GaussianCopula.from_sectors(s, 0.3, 0.1),
        lambda s: fc.StudentCopula.from_sectors(s, 0.3, 0.1, df=9),
        lambda s: fc.FactorCopula.from_sectors(s, [b.Gamma(9), b.Gamma(4)]),
    ],
)
def test_sectors_keep_their_share_of_the_variance(build):
    pool = books.unequal_pool(12)
    reference = build(pool.sectors)
    table = compare_models(pool, reference, 1, None, 1, size=10)
    assert "keeps the 3 sectors" in table.rule
    sectors = [
        pool.with_params(notional=pool.notional * (np.array(pool.sectors) == sector))
        for sector in set(pool.sectors)
    ]

    def within(copula):
        return sum((std_by_pairs(x, copula) * x.total_notional) ** 2 for x in sectors)

    for model in table.models:
        assert std_by_pairs(pool, model.copula) == approx(table.loss_std, rel=1e-5)
        if "cannot have" not in model.rule:
            assert within(model.copula) == approx(within(reference), rel=1e-5)


def test_families_without_negative_dependence_have_no_row_of_figures():
    pool = books.unequal_pool(10)
    table = compare_models(pool, fc.GaussianCopula(-0.1, 10), 1, None, 1, size=30_000)
    assert table["Gaussian"].form == "gaussian:-0.1"
    assert table["Gamma shocks"].losses is None and "at least" in table["Gamma shocks"].rule
    assert np.isnan(table.to_frame().loc["Gamma shocks", "expected_shortfall"])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"reference": None}, "give a reference"),
        ({"reference": fc.GaussianCopula(0.2, 4)}, "dim 4"),
        ({"pool": Portfolio.from_pd([0, 1, 0.5])}, "needs two names"),
        ({"tail": 99}, "tail must be"),
        ({"df": 0}, "df must be"),
        ({"horizon": -1}, "horizon must be"),
    ],
)
def test_bad_input(changes, message):
    valid = {"pool": books.unequal_pool(3), "reference": fc.GaussianCopula(0.2, 3), "horizon": 1}
    with pytest.raises(ValueError, match=message):
        compare_models(**valid | changes)
