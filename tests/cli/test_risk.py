import csv
import json
import re
import sys

import numpy as np
import openpyxl
import pandas
import pytest

import frailcop as fc
from frailcop import bernstein as b
from frailcop.cli.models import load_model
from support import EXAMPLE_LOANS, EXAMPLE_PORTFOLIO, approx, books, run, shared, statistics

QUICK = ["risk", EXAMPLE_PORTFOLIO, "--paths", "2e4", "--seed", 1]


@pytest.mark.slow
def test_a_million_paths_on_the_index():
    path = shared("data/cdx_na_ig_s7_spreads.csv")
    result = json.loads(run(sys.executable, "-m", "frailcop", "risk", path, "--json", "--seed=1"))
    assert (result["paths"], result["names"], result["simd"]) == (10**6, 125, fc.simd_path())
    mean = result["mean"]
    statistics.assert_estimates(mean["value"], mean["stderr"], mean["exact"])


def test_the_default_model_is_shown(command):
    code, out, _ = command(*QUICK)
    assert code == 0 and "TemperedStable(alpha=0.7, tilt=1.0)" in out
    assert "Expected shortfall 99.9%" in out and "uncalibrated default" in out
    assert "uncalibrated" not in command(*QUICK, "--model", "levy:tempered_stable(0.7, 1)")[1]


def test_a_loan_book_with_sectors_and_the_tail_sampler(command):
    path = shared("data/gcpm_loan_book.csv")
    words = ["--horizon", 1, "--model", "gaussian:0.25,0.15", "--tail", "--paths", 10_000]
    result = json.loads(command("risk", path, *words, "--seed", 1, "--json")[1])
    rows = [line.replace(",", ".").split(";")[4:7] for line in path.read_text().splitlines()[1:]]
    ead, lgd, pd = np.array(rows, float).T
    mean, far = result["mean"], result["expected_shortfall"][-1]
    assert mean["exact"] == approx(pd * lgd @ ead / ead.sum(), rel=1e-12)
    statistics.assert_estimates(mean["value"], mean["stderr"], mean["exact"])
    assert result["tail"] == far["level"] == 0.9997 and far["paths"] > 500


@pytest.mark.parametrize("more", [[], ["--compare"]])
def test_paths_are_drawn_until_the_error_is_reached(command, more):
    words = ["risk", EXAMPLE_PORTFOLIO, "--horizon", 1, "--rtol", 0.003, "--seed", 1, *more]
    result = json.loads(command(*words, "--json")[1])
    for model in result["comparison"]["models"] if more else [result]:
        far = model["expected_shortfall"][-1]
        assert far["level"] == 0.9997 and far["stderr"] <= 0.003 * far["value"]
        assert model["paths"] < 500_000
    assert "for an error of 0.3%" in command(*words)[1]
    assert "limit of 2,000 paths" in command(*words, "--paths", 2000)[2]


@pytest.mark.parametrize(
    ("form", "build"),
    [
        ("gaussian:0.3,0.1", lambda s: fc.GaussianCopula.from_sectors(s, 0.3, 0.1)),
        (
            "student:between=0.1,within=0.3,df=4",
            lambda s: fc.StudentCopula.from_sectors(s, 0.3, 0.1, df=4),
        ),
        (
            "levy:gamma(2),stable(0.9)",
            lambda s: fc.FactorCopula.from_sectors(s, [b.Stable(0.9), b.Gamma(2)]),
        ),
        ("survival-clayton:0.5,0.2", lambda s: books.nested("clayton", 0.2, 0.5, s).survival()),
    ],
)
def test_models_by_sector(command, form, build):
    pool = fc.credit.read_portfolio(EXAMPLE_PORTFOLIO)
    copula = build(pool.sectors)
    result = json.loads(command(*QUICK, "--model", form, "--json")[1])
    assert result["mean"]["value"] == fc.credit.simulate_losses(pool, copula, 5, 20_000, 1).mean()
    pairs = copula.marginal(range(50)).default_correlation(result["mean_pd"])[
        np.triu_indices(50, 1)
    ]
    assert result["default_correlation"] == approx(pairs.mean())


@pytest.mark.slow
def test_the_compared_models_share_a_variance(command, tmp_path):
    words = [*QUICK, "--compare", 0.05, "--tail", 0.999, "--plot", tmp_path / "tails.svg"]
    rows = json.loads(command(*words, "--student-df", 12, "--json")[1])["comparison"]["models"]
    pool = fc.credit.read_portfolio(EXAMPLE_PORTFOLIO)
    pd = pool.default_probability(5)
    each = pool.loss_given_default * np.sqrt(pd * (1 - pd))
    expected = np.sqrt(0.95 * each @ each + 0.05 * each.sum() ** 2)
    assert len(rows) == 6 and "12 degrees of freedom" in rows[1]["rule"]
    for row in rows:
        assert row["loss_std"] == approx(expected, rel=1e-5)
        shown = load_model(row["model"], len(pool))
        assert fc.credit.loss_std(pool, shown, 5) == approx(expected, rel=1e-3)
    means = [[row["mean"][key] for row in rows] for key in ("value", "stderr", "exact")]
    statistics.assert_estimates(*means)
    assert "<svg" in (tmp_path / "tails.svg").read_text()
    assert "Your model" in command(*QUICK, "--compare", "--model", "clayton:1")[1]


def test_a_family_that_cannot_reach_the_variance_says_so(command):
    words = [*QUICK, "--compare", "--model", "gaussian:0.01", "--student-df", 3]
    assert re.search("Student +cannot reach this variance", command(*words)[1])
    unmatched = json.loads(command(*words, "--json")[1])["comparison"]["unmatched"]
    assert [row["name"] for row in unmatched] == ["Student"]


@pytest.mark.slow
def test_a_comparison_by_sector_is_the_same_for_the_file_in_any_order(command, tmp_path):
    path = shared("data/gcpm_loan_book.csv")
    head, *lines = path.read_text().splitlines()
    shuffled = tmp_path / "shuffled.csv"
    shuffled.write_text("\n".join([head, *np.random.default_rng(1).permutation(lines)]))
    words = ["--horizon", 1, "--compare", "--tail", "--paths", 10_000, "--json"]
    tables = [
        json.loads(command("risk", file, *words, "--model=gaussian:0.25,0.15", "--seed", seed)[1])
        for seed, file in enumerate([path, shuffled])
    ]
    first, second = (table["comparison"]["models"] for table in tables)
    assert "keeps the 3 sectors" in tables[0]["comparison"]["rule"] and len(first) == 7
    assert [row["model"] for row in first] == [row["model"] for row in second]
    a, c = (
        np.array([[x["expected_shortfall"][-1][k] for x in rows] for k in ("value", "stderr")])
        for rows in (first, second)
    )
    statistics.assert_estimates(a[0], np.hypot(a[1], c[1]), c[0])


def test_a_saved_sector_model_runs_on_other_rows(command, tmp_path):
    head, *lines = EXAMPLE_LOANS.read_text().splitlines()
    model = fc.GaussianCopula.from_sectors(
        fc.credit.read_portfolio(EXAMPLE_LOANS).sectors, 0.3, 0.05
    )
    (tmp_path / "model.json").write_text(model.to_json())
    rows = sorted(lines, key=lambda line: line.split(",")[1])[1:]
    (tmp_path / "next.csv").write_text("\n".join([head, *rows]))
    words = ["risk", tmp_path / "next.csv", "--horizon", 1, "--paths", 2000, "--seed", 1, "--json"]
    saved = json.loads(command(*words, "--model", tmp_path / "model.json")[1])
    fresh = json.loads(command(*words, "--model", "gaussian:0.3,0.05")[1])
    assert (saved["matched_by"], saved["sectors"], saved["names"]) == ("sector", 8, 1999)
    assert saved["default_correlation"] == approx(fresh["default_correlation"], rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["parts.csv", "parts.xlsx", "parts.parquet"])
def test_contributions_add_up_and_names_stay_text(command, tmp_path, name):
    names = ["=1+1", "+x", "-2", "@SUM(A1)", "007", "Müller, Co", "12", "3-4"]
    rows = [f'"{x}";={k % 2};0.0{k + 1};0.4;{k + 1}' for k, x in enumerate(names)]
    (tmp_path / "book.csv").write_text("\n".join(["Name;Sector;PD;LGD;EAD", *rows]), "utf-8")
    words = ["--contributions", tmp_path / name, "--plot", tmp_path / "losses.png", "--json"]
    result = json.loads(
        command("risk", tmp_path / "book.csv", "--tail", "--paths", 9000, *words)[1]
    )
    if name.endswith("csv"):
        head, *rows = csv.reader((tmp_path / name).read_text("utf-8-sig").splitlines())
        names = [x if x in ("Müller, Co", "12") else f"'{x}" for x in names]
    elif name.endswith("parquet"):
        frame = pandas.read_parquet(tmp_path / name)
        head, rows = frame.columns, frame.to_numpy()
    else:
        sheet = openpyxl.load_workbook(tmp_path / name).active
        assert {cell.data_type for cell in sheet["A"] + sheet["B"]} == {"s"}
        head, *rows = sheet.values
    columns = dict(zip(head, zip(*rows, strict=True), strict=True))
    assert list(columns["name"]) == names
    for measure in ("expected_shortfall", "value_at_risk"):
        total = approx(result[measure][-1]["value"])
        assert sum(map(float, columns[measure])) == total
        assert sum(row[measure]["value"] for row in result["contributions"]["sectors"]) == total
    assert (tmp_path / "losses.png").read_bytes().startswith(b"\x89PNG")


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
        (["--tail", 99], 1, "--tail must be"),
        (["--compare", 2], 1, "--compare must be"),
        (["--compare", "--student-df", 0], 1, "df must be"),
        (["--compare", "--contributions", "parts.csv"], 1, "name it with --model"),
        (["--contributions", "parts.doc"], 1, ".csv, .tsv or .xlsx"),
        (["--contributions", EXAMPLE_PORTFOLIO], 1, "already in use"),
        (["--plot", "losses.txt"], 1, ".png, .svg or .pdf"),
        (["--model", "sato:gamma(1),gamma(2)"], 1, "no form by sector"),
        (["--model", "student:within=0.2,between=0.1"], 1, "takes within, between, df"),
        (["--rtol", "0"], 1, "--rtol must"),
        (["--tenor", "2Y"], 1, "no column of 2Y"),
        (["--paths", "1e17"], 3, "--paths 100,000,000,000,000,000 needs"),
    ],
)
def test_errors(command, words, code, message):
    result = command(*QUICK, *words)
    assert result[:2] == (code, "") and message in result[2]


def test_contributions_by_any_column_and_changes_against_another_file(command, tmp_path):
    rows = [f"L{k},{'ab'[k % 2]},{'XYZ'[k % 3]},0.02,{10 + k},{1 + k % 4}Y\n" for k in range(30)]
    head = "Name,Industry,Country,PD,EAD,Maturity\n"
    (tmp_path / "old.csv").write_text(head + "".join(rows[:28]))
    (tmp_path / "new.csv").write_text(head + "".join(rows[:0:-1]))
    words = [
        "risk",
        tmp_path / "new.csv",
        "--model",
        "gaussian:0.3,0.1",
        "--horizon",
        2,
        "--seed",
        1,
    ]
    words += ["--paths", 50_000, "--by", "country", "--by", "Industry"]
    result = json.loads(command(*words, "--against", tmp_path / "old.csv", "--json")[1])
    for found, labels in zip(result["by"].values(), ["XYZ", "ab"], strict=True):
        parts = {x["group"]: x["expected_shortfall"]["value"] for x in found["groups"]}
        assert set(parts) == set(labels)
        assert sum(parts.values()) == approx(result["expected_shortfall"][-1]["value"])
    against = result["against"]
    assert (against["added"], against["removed"]) == (2, 1)
    truth = (38 + 39 - 10) * 0.6 * (1 - 0.98**2)
    statistics.assert_estimates(against["mean"]["value"], against["mean"]["stderr"], truth)
    assert "mature before the horizon" in command(*words)[1]
    assert "mature before" not in command(*words, "--column", "maturity=Maturity")[1]
    assert "['Name', 'Industry', 'Country', 'Maturity']" in command(*words, "--by", "Desk")[2]
