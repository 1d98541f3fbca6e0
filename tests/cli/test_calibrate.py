import json

import pytest

import frailcop as fc
from support import EXAMPLE_PORTFOLIO, ROOT, approx, shared


@pytest.fixture
def quotes(tmp_path):
    """Those of the example's names at a correlation of 0.35."""
    pool, path = fc.credit.read_portfolio(EXAMPLE_PORTFOLIO), tmp_path / "quotes.csv"
    prices = fc.credit.price_tranches(
        pool, fc.GaussianCopula(0.35, 50), [(0, 0.03), (0.03, 0.1)], frequency=1
    )
    path.write_text(
        "Tranche,Running (bp),Upfront (%),Index (bp)\n"
        f"0-3,500,{100 * prices[0].upfront(0.05)},100\n3-10,{1e4 * prices[1].spread},,100\n"
    )
    return path


def test_the_model_is_found_saved_and_prices_again(command, quotes, tmp_path):
    model, terms = tmp_path / "model.json", ["--frequency", 1, "--json"]
    words = ["calibrate", quotes, "--portfolio", EXAMPLE_PORTFOLIO, "--model", "gaussian", *terms]
    code, out, err = command(*words, "--save", model)
    assert (code, err) == (0, "") and json.loads(out)["params"]["corr"] == approx(0.35)
    again = json.loads(
        command("price", EXAMPLE_PORTFOLIO, "--model", model, "--tranches", "3-10", *terms)[1]
    )
    assert again["tranches"][0]["spread"] == approx(json.loads(out)["quotes"][1]["spread"])


def test_equal_names_come_from_the_index_spread(command, quotes):
    code, out, _ = command(
        "calibrate", quotes, "--names", 30, "--model", "dirichlet", "--frequency", 1, "--implied"
    )
    assert code == 0 and "30 equal names" in out and "base corr." in out


def test_the_quotes_are_not_overwritten(command, quotes):
    code, _, err = command("calibrate", quotes, "--save", quotes)
    assert code == 1 and "already in use" in err


def test_the_quotes_of_itraxx(command):
    path = shared("data/itraxx_tranche_quotes.csv")
    assert "choose one with --date" in command("calibrate", path)[2]
    market, example = fc.credit.read_quotes(path, "2007-01-31"), ROOT / "examples" / "itraxx.csv"
    assert market.quotes == fc.credit.read_quotes(example).quotes
    assert market.index_spreads == {5: 0.0023}
