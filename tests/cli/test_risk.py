import json
import sys

import pytest

import frailcop as fc
from frailcop import bernstein as b
from support import EXAMPLE_PORTFOLIO, run, shared, statistics

QUICK = ["risk", EXAMPLE_PORTFOLIO, "--paths", "2e4", "--seed", 1]


def test_a_million_paths_on_the_index():
    path = shared("data/cdx_na_ig_s7_spreads.csv")
    result = json.loads(run(sys.executable, "-m", "frailcop", "risk", path, "--json", "--seed=1"))
    assert (result["paths"], result["names"], result["simd"]) == (10**6, 125, fc.simd_path())
    mean = result["mean"]
    statistics.assert_estimates(mean["value"], mean["stderr"], mean["exact"])


def test_the_default_model_is_shown(command):
    code, out, _ = command(*QUICK)
    assert code == 0 and "TemperedStable(alpha=0.7, tilt=1.0)" in out
    assert "Expected shortfall 99.9%" in out


def test_short_and_saved_models_give_what_python_gives(command, tmp_path):
    copula = fc.LevyFrailtyCopula(0.3 * b.Drift() + b.Gamma(2), 50)
    (tmp_path / "model.json").write_text(copula.to_json())
    losses = fc.credit.simulate_losses(fc.credit.read_portfolio(QUICK[1]), copula, 5, 20_000, 1)
    for model in ("levy:0.3*drift + Gamma(rate=2)", tmp_path / "model.json"):
        result = json.loads(command(*QUICK, "--model", model, "--json")[1])
        assert result["expected_shortfall"][0]["value"] == losses.expected_shortfall(0.99)


@pytest.mark.parametrize(
    ("words", "code", "message"),
    [
        (["--model", "stable:2"], 1, "alpha must be"),
        (["--model", "levy:__import__('os')"], 1, "cannot read"),
        (["--model", "levy:gamma("], 1, "--model"),
        (["--model", "nothing"], 1, "the families are"),
        (["--model", "missing.json"], 3, "No such file"),
        (["--levels", 99], 1, "level must be"),
        (["--tenor", "2Y"], 1, "no column of 2Y"),
        (["--paths", "1e17"], 3, "--paths 100,000,000,000,000,000 needs"),
    ],
)
def test_errors(command, words, code, message):
    result = command(*QUICK, *words)
    assert result[:2] == (code, "") and message in result[2]
