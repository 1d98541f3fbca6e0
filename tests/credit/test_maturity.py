"""Loans that are repaid before the horizon."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import frailcop as fc
from frailcop import credit
from frailcop.credit import HazardCurve, Portfolio
from support import approx, statistics

RATES, YEARS = np.array([0.02, 0.1, 0.3, 0.05]), [0.6, 9, 1.3, 2]
TERMS = [0.2, 0.3, 0.4, 0.5], [1, 2, 3, 4]
POOLS = [
    Portfolio(RATES, *TERMS, maturity=YEARS),
    Portfolio([HazardCurve([1, 4], [x, x]) for x in RATES], *TERMS, maturity=YEARS),
]
STOPPED = Portfolio(
    [HazardCurve([t, 99], [x, 0]) for t, x in zip(YEARS, RATES, strict=True)], *TERMS
)
COPULA = fc.GaussianCopula(0.3, 4)


@pytest.mark.parametrize("pool", POOLS)
def test_a_maturity_stops_the_hazard(pool):
    assert_allclose(pool.cumulative_hazard([0.5, 3]), RATES * np.minimum([[0.5], [3]], YEARS))
    mean = credit.simulate_losses(pool, COPULA, 3, 50_000, 1).mean()
    statistics.assert_estimates(mean, mean.stderr, STOPPED.expected_loss(3))
    for figure in [
        lambda x: credit.loss_std(x, COPULA, 3),
        lambda x: credit.price_kth_to_default(x, COPULA, 1).spread,
        lambda x: credit.price_tranches(x, COPULA, [(0, 0.1)])[0].spread,
    ]:
        assert figure(pool) == approx(figure(STOPPED), rel=1e-9)
    assert fc.from_json(pool.to_json()) == pickle.loads(pickle.dumps(pool)) == pool
    assert pool != pool.with_params(maturity=None)


@pytest.mark.parametrize(
    ("key", "header", "cells"),
    [
        ("maturity", "Maturity", ["6M", "2Y"]),
        ("maturity", "Term", [0.5, 2]),
        ("maturity", "Months left", [6, 24]),
        ("maturity (months)", "Rest", [6, 24]),
        ("maturity", "Due", ["2025-07-03", "2027-01-01"]),
    ],
)
def test_a_file_s_maturities_are_read_when_asked_for(key, header, cells):
    table = {"Date": ["2025-01-01"] * 2, "PD": [0.01, 0.02], "EAD": [1, 5], "LGD": [1, 1]}
    assert credit.read_portfolio(table | {header: cells}).maturity is None
    pool = credit.read_portfolio(table | {header: cells}, columns={key: header})
    assert_allclose(pool.maturity, [0.5, 2], rtol=3e-3)


@pytest.mark.parametrize("cells", [[36, 60], ["soon", "2Y"], ["2027-01-01"] * 2, [-1, 2]])
def test_a_maturity_that_is_not_understood(cells):
    table = {"PD": [0.01, 0.02], "EAD": [1, 5], "Term": cells}
    with pytest.raises(ValueError, match="row 1, column 'Term'.*time to maturity"):
        credit.read_portfolio(table, columns={"maturity": "Term"})
