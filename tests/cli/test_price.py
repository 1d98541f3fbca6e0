import json

import pytest

import frailcop as fc
from support import EXAMPLE_PORTFOLIO

QUICK = ["price", EXAMPLE_PORTFOLIO, "--model", "gaussian:0.3", "--paths", 5000, "--seed", 1]


def test_an_uneven_pool_is_simulated(command):
    code, out, _ = command(*QUICK, "--tenor", "all")
    assert code == 0 and "monte_carlo, paths 5000, seed 1" in out and "15-30%" in out


def test_the_average_name_is_priced_exactly(command):
    result = json.loads(command(*QUICK, "--homogenize", "--tranches", "3-7", "--json")[1])
    pool = fc.credit.read_portfolio(EXAMPLE_PORTFOLIO).homogenized()
    [price] = fc.credit.price_tranches(pool, fc.GaussianCopula(0.3, 50), [(0.03, 0.07)])
    assert result["method"] == "exact"
    assert result["tranches"][0]["spread"] == pytest.approx(price.spread)


def test_a_method_that_does_not_apply(command):
    code, _, err = command(*QUICK, "--method", "exact")
    assert code == 1 and "monte_carlo" in err
