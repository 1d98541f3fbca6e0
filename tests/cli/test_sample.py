import io
import json

import numpy as np
import pandas
import pytest
from numpy.testing import assert_array_equal

import frailcop as fc

WORDS = ["sample", "--model", "gumbel:2", "--dim", 60, "-n", 9000, "--seed", 4, "--start", 3]
READERS = {
    "csv": lambda path: np.loadtxt(path, delimiter=",", skiprows=1),
    "TSV": lambda path: np.loadtxt(path, delimiter="\t", skiprows=1),
    "json": lambda path: json.loads(path.read_text())["rows"],
    "npy": np.load,
}


@pytest.mark.slow
@pytest.mark.parametrize("suffix", READERS)
def test_each_format_holds_the_exact_rows(command, tmp_path, suffix):
    path = tmp_path / f"u.{suffix}"
    assert command(*WORDS, "-o", path) == (0, "", "frailcop: seed 4\n")
    assert_array_equal(READERS[suffix](path), fc.GumbelCopula(2, 60).rvs(9000, rng=4, start=3))


def test_a_saved_model_goes_to_standard_output(command, tmp_path):
    copula, path = fc.DirichletCopula(2, 3), tmp_path / "model.json"
    path.write_text(copula.to_json())
    output = command("sample", "--model", path, "-n", 5, "--seed", 1)[1]
    assert_array_equal(READERS["csv"](io.StringIO(output)), copula.rvs(5, rng=1))
    assert command("sample", "--model", path, "-n", 5, "-o", path)[0] == 1
    assert fc.from_json(path.read_text()) == copula


def test_an_interrupted_run_leaves_the_old_file(command, tmp_path, monkeypatch):
    def interrupted(*_, **__):
        yield np.full((2, 60), 0.5)
        raise KeyboardInterrupt

    path = tmp_path / "u.csv"
    path.write_text("old")
    monkeypatch.setattr(fc.Copula, "rvs_chunks", interrupted)
    assert command(*WORDS, "-o", path)[0] == 130
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("words", "code", "message"),
    [
        (["-n", -1], 1, "size"),
        (["--seed", -1], 1, "--seed must be"),
        (["-o", "u.xlsx"], 1, "--format"),
        (["-o", "no/such/folder.csv"], 3, "folder.csv"),
    ],
)
def test_errors(command, words, code, message):
    result = command(*WORDS, *words)
    assert result[:2] == (code, "") and message in result[2]


@pytest.mark.parametrize("size", [0, 700])
def test_parquet(command, tmp_path, size):
    path = tmp_path / "u.parquet"
    command("sample", "--model", "gumbel:2", "--dim", 3, "-n", size, "--seed", 1, "-o", path)
    frame = pandas.read_parquet(path)
    assert list(frame) == ["u0", "u1", "u2"]
    assert (frame.to_numpy() == fc.GumbelCopula(2, 3).rvs(size, rng=1)).all()
