import json

import numpy as np
import openpyxl
import pytest

import frailcop as fc

X = np.round(np.log(fc.ClaytonCopula(2, 3).rvs(80, rng=1)) / 10, 5)
ROWS = [[f"2020-{day}", *row] for day, row in enumerate(X.tolist())]
HEADER = ["Date", "Zürich", "B", "C"]
pytestmark = pytest.mark.filterwarnings("default::UserWarning")


def text(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


PERCENT = [[row[0], *(f"{100 * x:.3f} %" for x in row[1:])] for row in ROWS]
FILES = {
    "clean": text([HEADER, *ROWS]).encode(),
    "german": ("Renditen\n\n" + text([HEADER, *ROWS], ";").replace(".", ",")).encode("cp1252"),
    "unicode text": text([HEADER, *PERCENT[:9], [""] * 4, *PERCENT[9:]], "\t").encode("utf-16"),
    "data frame": text([["", *HEADER[1:]], *([i, *r[1:]] for i, r in enumerate(ROWS))]).encode(),
    "workbook": None,
}


@pytest.mark.parametrize("form", FILES)
def test_files_as_people_save_them_give_the_fit_of_python(command, tmp_path, form):
    path, saved = tmp_path / ("x.csv" if FILES[form] else "x.xlsx"), tmp_path / "model.json"
    if FILES[form]:
        path.write_bytes(FILES[form])
    else:
        book = openpyxl.Workbook()
        for row in [["Returns"], [], HEADER, *ROWS]:
            book.active.append(row)
        book.save(path)
    code, output, messages = command("fit", path, "--model", "clayton", "--json", "--save", saved)
    result, expected = json.loads(output), fc.ClaytonCopula(1, 3).fit(fc.pseudo_observations(X))
    assert code == 0 and result["columns"] == HEADER[1:] and "left out" in messages
    assert (result["params"], result["stderr"]) == (expected.params, expected.stderr)
    assert fc.from_json(saved.read_text()) == expected.copula


def test_known_margins_and_chosen_columns(command, tmp_path):
    path = tmp_path / "u.csv"
    command("sample", "--model", "stable:0.7", "--dim", 4, "-n", 500, "--seed", 1, "-o", path)
    output = command("fit", path, "--model", "stable", "--uniform", "--columns", "U3", "u0")[1]
    u = fc.LevyFrailtyCopula(fc.bernstein.Stable(0.7), 4).rvs(500, rng=1)[:, [3, 0]]
    expected = fc.LevyFrailtyCopula(fc.bernstein.Stable(0.6), 2).fit(u)
    assert "Method mle" in output and f"{expected.params['alpha']:.6g}" in output


@pytest.mark.parametrize(
    ("cell", "message"), [("", "missing"), ("n/a", "not a number"), ("1 %", "no unit")]
)
def test_bad_cells_are_named(command, tmp_path, cell, message):
    path = tmp_path / "x.csv"
    path.write_text(text([HEADER, ["x", 1, cell, 1], *ROWS]))
    code, _, messages = command("fit", path, "--model", "gumbel")
    assert code == 1 and message in messages and "column 'B'" in messages and ", row " in messages


def test_a_fit_that_diverges_saves_nothing(command, tmp_path):
    path, saved = tmp_path / "x.csv", tmp_path / "model.json"
    path.write_text(text([["a", "b"], *([i, i] for i in range(50))]))
    assert command("fit", path, "--model", "frank", "--save", saved)[0] == 4
    assert not saved.exists()
    assert command("fit", path, "--model", "frank", "--save", path)[0] == 1


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([*ROWS, ["Total", 1, 2, 3]], "summary row"),
        ([["2019", "NA", "NA", "NA"], *ROWS], "row 2, column 'Zürich'"),
        ([["-"] * 4, *ROWS], "row 2, column 'Zürich'"),
    ],
)
def test_rows_that_are_no_observations_are_not_passed_over(command, tmp_path, rows, message):
    path = tmp_path / "x.csv"
    path.write_bytes(text([HEADER, *rows]).encode())
    code, _, messages = command("fit", path, "--model", "gumbel")
    assert code == 1 and message in messages


def test_compare_ranks_the_models_and_saves_the_best(command, tmp_path):
    path, saved, u = (
        tmp_path / "x.csv",
        tmp_path / "model.json",
        fc.ClaytonCopula(3).rvs(400, rng=1),
    )
    path.write_text(text([["a", "b", "cut"], *np.c_[u, u[:, 0] > 0.9].tolist()]))
    code, output, _ = command("fit", path, "--columns", "a", "b", "--compare", "--json")
    assert code == 0 and len(json.loads(output)["comparison"]) > 10
    output = command(
        "fit", path, "--compare", "gumbel", "clayton", "--censored", "A=Cut", "--save", saved
    )[1]
    flags = np.c_[u[:, 0] > 0.9, np.zeros(400)]
    assert fc.from_json(saved.read_text()) == fc.ClaytonCopula(1).fit(u, censored=flags).copula
    assert output.index("clayton ") < output.index("gumbel ") < output.index("Ordered by aic")
    assert "give --model" in command("fit", path)[2]
    assert "the columns are" in command("fit", path, "--compare", "--censored", "a=z")[2]
