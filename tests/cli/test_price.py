import json

import frailcop as fc
from support import EXAMPLE_PORTFOLIO, approx

QUICK = ["price", EXAMPLE_PORTFOLIO, "--model", "gaussian:0.3", "--paths", 5000, "--seed", 1]


def test_an_uneven_pool_is_exact_where_the_model_allows(command):
    result = json.loads(command(*QUICK, "--tenor", "all", "--json")[1])
    assert (result["method"], result["paths"], result["seed"]) == ("exact", 0, 1)
    code, out, _ = command(*QUICK, "--model", "f1:gamma(2)")
    assert code == 0 and "monte_carlo, paths 5000, seed 1" in out and "15-30%" in out


def test_the_terms_reach_the_prices(command):
    terms = ["--tranches", "30-100", "--day-count", "act/360", "--amortize", "--json"]
    pool = fc.credit.read_portfolio(EXAMPLE_PORTFOLIO, day_count="ACT/360")
    [price] = fc.credit.price_tranches(
        pool, fc.GaussianCopula(0.3, 50), [(0.3, 1)], day_count="ACT/360", amortize=True
    )
    assert json.loads(command(*QUICK, *terms)[1])["tranches"][0]["spread"] == price.spread


def test_sensitivities_are_shown_and_written(command, tmp_path):
    (tmp_path / "pool.csv").write_text("Name,5Y (bp)\n=SUM(A1),100\nElm,300\n")
    words = ["price", tmp_path / "pool.csv", "--tranches", "0-40", "--sensitivities"]
    pool, copula = fc.credit.read_portfolio(tmp_path / "pool.csv"), fc.DirichletCopula(3, 2)
    exact = fc.credit.tranche_sensitivities(pool, copula, [(0, 0.4)], 0.05)
    found = json.loads(command(*words, "--model", "dirichlet:3", "--json")[1])["sensitivities"]
    assert found["cs01"] == exact.cs01.tolist()
    code, out, _ = command(*words, tmp_path / "out.csv", "--model", "galambos:1", "--paths", 999)
    header, first, _ = (tmp_path / "out.csv").read_text().splitlines()
    assert code == 0 and "largest CS01" in out and "cs01_stderr 0-40%" in header
    assert first.startswith("\"'=SUM")
    assert command(*words, tmp_path / "pool.csv")[0] == 1


def test_the_average_name_is_priced_exactly(command):
    _, out, err = command(*QUICK, "--homogenize", "--tranches", "3-7", "--json")
    result = json.loads(out)
    assert "misprices" in err
    pool = fc.credit.read_portfolio(EXAMPLE_PORTFOLIO).homogenized()
    [price] = fc.credit.price_tranches(pool, fc.GaussianCopula(0.3, 50), [(0.03, 0.07)])
    assert result["method"] == "exact"
    assert result["tranches"][0]["spread"] == approx(price.spread)


def test_a_method_that_does_not_apply(command):
    code, _, err = command(*QUICK, "--model", "f1:gamma(2)", "--method", "exact")
    assert code == 1 and "monte_carlo" in err
