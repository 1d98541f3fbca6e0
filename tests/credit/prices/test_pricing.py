import numpy as np
import pytest
from numpy.testing import assert_allclose

import frailcop as fc
from frailcop import bernstein as b
from frailcop import credit
from frailcop._core.parameters import numbers
from support import approx, shared, shared_rows, statistics

TRANCHES = [(0, 0.03), (0.03, 0.06), (0.06, 0.1), (0.1, 1)]
POOL = credit.Portfolio(np.full(100, 0.01))


def spreads(*arguments, **options):
    return np.array([price.spread for price in credit.price_tranches(*arguments, **options)])


@pytest.mark.parametrize(
    ("rho", "published", "these_conventions"),
    [
        (0.1, [2279, 450, 89, 1], [2274.28, 455.17, 91.09, 0.70]),
        (0.3, [1487, 472, 203, 7], [1487.88, 474.12, 204.24, 7.39]),
    ],
)
def test_hull_and_white(rho, published, these_conventions):
    ours = 1e4 * spreads(POOL, fc.GaussianCopula(rho, 100), TRANCHES)
    assert_allclose(ours, these_conventions, atol=0.005)
    assert_allclose(ours, published, atol=5.5)


@pytest.mark.slow
@pytest.mark.parametrize(
    "copula",
    [
        fc.LevyFrailtyCopula(b.TemperedStable(0.5, 1), 100),
        fc.MinStableCopula(b.Gamma(3), 100, "log"),
        fc.SatoFrailtyCopula(b.InverseGaussian(0.1), 100),
        fc.GumbelCopula(1.3, 100),
    ],
    ids=lambda copula: type(copula).__name__,
)
def test_the_three_methods_agree(copula):
    exact = credit.price_tranches(POOL, copula, TRANCHES)
    simulated = credit.price_tranches(POOL, copula, TRANCHES, method="monte_carlo", rng=1)
    for value, error in [
        (lambda p: p.spread, lambda p: p.spread_stderr),
        (lambda p: p.upfront(0.05), lambda p: p.upfront_stderr(0.05)),
        (lambda p: p.expected_loss, lambda p: p.expected_loss_stderr),
    ]:
        statistics.assert_estimates(
            [*map(value, simulated)], [*map(error, simulated)], [*map(value, exact)]
        )
    large = spreads(POOL, copula, TRANCHES, frequency=1, method="large_pool")
    many = credit.Portfolio(np.full(1000, 0.01)), copula.with_params(dim=1000), TRANCHES
    assert_allclose(spreads(*many, frequency=1), large, rtol=0.015)
    assert exact[0].upfront(exact[0].spread) == approx(0, abs=1e-15)


def test_a_single_name_has_the_closed_form_of_continuous_payments():
    pool = credit.Portfolio([0.03], recovery=0.25)
    price = credit.price_index(pool, maturity=4.6, rate=0.02, frequency=365)
    assert price.spread == approx(0.03 * 0.75, rel=1e-4)
    assert price.protection_leg == approx(0.75 * 0.6 * -np.expm1(-0.05 * 4.6), rel=1e-8)


def test_tranches_add_up_to_the_index():
    curve = credit.DiscountCurve([1, 3], [0.01, 0.03])
    assert curve.discount([1, 2, 3]) == approx(np.exp([-0.01, -0.05, -0.09]))
    prices = credit.price_tranches(POOL, fc.FrankCopula(4, 100), TRANCHES, rate=curve)
    total = sum((p.detachment - p.attachment) * p.protection_leg for p in prices)
    assert total == approx(credit.price_index(POOL, rate=curve).protection_leg, rel=1e-11)


def test_kth_to_default():
    pool, copula = credit.Portfolio([0.02] * 5), fc.LevyFrailtyCopula(b.Stable(0.5), 5)
    first = credit.price_index(credit.Portfolio([0.02 * 5**0.5]))
    assert credit.price_kth_to_default(pool, copula, 1).spread == approx(first.spread, 1e-12)
    simulated = credit.price_kth_to_default(pool, copula, 3, method="monte_carlo", rng=1)
    exact = credit.price_kth_to_default(pool, copula, 3)
    statistics.assert_estimates(simulated.spread, simulated.spread_stderr, exact.spread)


def test_first_to_default_pays_the_recovery_of_that_name():
    pool = credit.Portfolio([0.01, 0.05], recovery=[0.1, 0.7])
    price = credit.price_kth_to_default(
        pool, fc.IndependenceCopula(2), 1, method="monte_carlo", rng=1
    )
    same = credit.price_index(credit.Portfolio([0.06], recovery=0.6))
    statistics.assert_estimates(price.spread, price.spread_stderr, same.spread)


@pytest.mark.slow
def test_bootstrapped_curves_reprice_the_index_file():
    name = "data/cdx_na_ig_s7_spreads.csv"
    pool = credit.read_portfolio(shared(name), tenor="all")
    for curve, row in zip(pool.hazard, shared_rows(name), strict=True):
        for years in (3, 5, 7, 10):
            price = credit.price_index(credit.Portfolio([curve]), years)
            assert 1e4 * price.spread == approx(float(row[f"{years}Y"]), rel=1e-10)
    assert pool.homogenized().expected_loss(7) == approx(pool.expected_loss(7), rel=1e-12)


@pytest.mark.parametrize(
    "copula", [fc.LevyFrailtyCopula(b.Gamma(2), 6), fc.JoeCopula(2, 6)], ids=repr
)
def test_contributions_to_expected_shortfall(copula):
    pool = credit.Portfolio(np.linspace(0.005, 0.03, 6), 0, 2.0 ** np.array([3, 0, 5, 1, 4, 2]))
    losses = credit.simulate_losses(pool, copula, 5, 30_000, rng=1, start=77)
    worst = np.sort(np.rint(63 * losses.values).astype(int))[
        -1500:
    ]  # Binary codes of the defaults.
    expected = (worst[:, None] & pool.notional.astype(int)).mean(axis=0) / 63
    assert_allclose(losses.shortfall_contributions(0.95), expected, rtol=1e-10)
    assert expected.sum() == approx(losses.expected_shortfall(0.95))


@pytest.mark.parametrize(
    ("truth", "start"),
    [
        (fc.GaussianCopula(0.27, 100), {"corr": 0.6}),
        (fc.LevyFrailtyCopula(b.TemperedStable(0.4, 2), 100), {"alpha": 0.7, "tilt": 0.5}),
        (
            fc.LevyFrailtyCopula(b.Drift() + 3 * b.ExponentialJumps(6), 100),
            {"weight_1": 1, "rate": 2},
        ),
    ],
    ids=range(3),
)
def test_calibration_recovers_the_parameters(truth, start):
    equity, *others = credit.price_tranches(POOL, truth, TRANCHES)
    quotes = [credit.Quote(0, 0.03, 0.05, upfront=equity.upfront(0.05))]
    quotes += [(p.attachment, p.detachment, p.spread) for p in others]
    result = credit.calibrate(POOL, truth.with_params(**start), quotes)
    expected = {name: numbers(truth)[name].value for name in start}
    assert result.converged and result.params == approx(expected, rel=1e-6)
    assert abs(result.residuals).max() < 1e-8 and "3-6%" in result.summary()


def test_calibration_reports_what_it_cannot_match():
    quotes = [(0, 0.03, 0.15), (0.1, 1, 0.003)]
    with pytest.warns(fc.ConvergenceWarning, match="far from 2 of the 2 quotes"):
        result = credit.calibrate(POOL, fc.GaussianCopula(0.3, 100), quotes)
    model = spreads(POOL, result.copula, [quote[:2] for quote in quotes])
    assert_allclose(result.residuals, model - [0.15, 0.003])
    with pytest.warns(fc.ConvergenceWarning, match="boundary"):
        credit.calibrate(POOL, fc.GaussianCopula(0.1, 100), quotes, bounds={"corr": (0, 0.2)})


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        (
            {"pool": credit.Portfolio(np.linspace(0, 1, 100)), "method": "large_pool"},
            ValueError,
            "exact.*misprices",
        ),
        ({"copula": fc.GalambosCopula(1, 100)}, NotImplementedError, "monte_carlo"),
        (
            {
                "copula": fc.LevyFrailtyCopula(b.LevyDensity(lambda u: u < 1), 100),
                "method": "large_pool",
            },
            NotImplementedError,
            'use method="exact"',
        ),
        ({"tranches": [(3, 7)]}, ValueError, "tranches"),
        ({"tranches": [(0.1, 0.1)]}, ValueError, "attachment < detachment"),
        ({"rate": 5}, ValueError, "rate"),
    ],
)
def test_errors(change, error, message):
    arguments = {"pool": POOL, "copula": fc.GumbelCopula(2, 100), "tranches": TRANCHES}
    with pytest.raises(error, match=message):
        credit.price_tranches(**arguments | change)


def test_an_inverted_curve_is_refused():
    with pytest.raises(ValueError, match="at 5 years would need a negative hazard"):
        credit.bootstrap_hazard_curve([3, 5], [0.03, 0.001])
