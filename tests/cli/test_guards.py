"""What is refused before a run, and what a run leaves behind."""

import os
import re
import shutil
import signal
import stat
import subprocess
import sys
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import frailcop as fc
from frailcop.files.write.atomic import atomic_write
from support import EXAMPLE_PORTFOLIO, ROOT, run

SAMPLE = ["sample", "--model", "gumbel:2", "--dim", 3]
ENDLESS = {
    "price": ["price", EXAMPLE_PORTFOLIO, "--paths", "1e12"],
    "risk": ["risk", EXAMPLE_PORTFOLIO, "--paths", "1e7", "--model", "galambos:0.1"],
    "sample": [*SAMPLE, "-n", "1e9"],
}


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda huge: fc.GaussianCopula(huge((20_000, 20_000))), r"corr .*\[2, 5,000\]"),
        (lambda huge: fc.StudentCopula([huge(20_000)] * 20_000, 4), r"corr .*\[2, 5,000\]"),
        (lambda huge: fc.MaxLinearCopula(huge((10**8, 2))), "1,000,000"),
        (lambda huge: fc.credit.Portfolio(huge(10**8)), "1,000,000"),
        (lambda huge: fc.ExchangeableMarshallOlkinCopula(rates=huge(10**8)), "20,000"),
    ],
    ids=range(5),
)
def test_limits_are_checked_before_anything_is_copied(make, message):
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=message):
            make(lambda shape: np.broadcast_to(0.5, shape))
        assert tracemalloc.get_traced_memory()[1] < 10**7
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([*SAMPLE, "-n", "1e15", "-o", "out.npy"], "-n/--size 1,000,000,000,000,000 needs"),
        ([*SAMPLE, "-n", "1e15", "-o", "out.csv"], "-n/--size 1,000,000,000,000,000 needs"),
        ([*SAMPLE, "-n", "1e30"], "-n/--size must be"),
        ([*SAMPLE, "-n", 1, "--workers", 0], "--workers must be"),
        (["price", EXAMPLE_PORTFOLIO, "--paths", "1e13"], "--paths must be"),
        (["risk", EXAMPLE_PORTFOLIO, "--paths", "1e13"], "--paths 10,000,000,000,000 needs"),
        (["risk", EXAMPLE_PORTFOLIO, "--paths", 0], "--paths must be"),
    ],
    ids=range(7),
)
def test_impossible_sizes_are_refused_by_name(command, tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    code, out, err = command(*words)
    assert code in (1, 3) and message in err and not out and not list(tmp_path.iterdir())


def test_the_library_refuses_them_too():
    pool, copula = fc.credit.Portfolio([0.01, 0.02]), fc.GumbelCopula(2)
    with pytest.raises(MemoryError, match="size 10,000,000,000,000 needs"):
        fc.credit.simulate_losses(pool, copula, 1, 10**13)
    with pytest.raises(MemoryError, match="size 10,000,000,000,000 needs"):
        copula.rvs(10**13)
    with pytest.raises(ValueError, match="size must be"):
        fc.credit.price_tranches(pool, copula, [(0, 1)], method="monte_carlo", size=10**13)


@pytest.mark.parametrize("name", [*ENDLESS, "fit"])
def test_a_bad_output_is_reported_before_the_run(command, tmp_path, name):
    """These runs would take hours, or stop at their missing input."""
    words = [*ENDLESS[name], "-o"] if name in ENDLESS else ["fit", "none", "--model=joe", "--save"]
    locked = tmp_path / "locked.csv"
    locked.write_text("kept")
    locked.chmod(0o444)
    outputs = {
        tmp_path / "no" / "x.csv": "does not exist",
        locked: "read-only",
        tmp_path: "directory",
    }
    for path, cause in outputs.items():
        code, _, err = command(*words, path)
        assert code == 3 and cause in err
    assert locked.read_text() == "kept"


def test_a_private_file_is_never_open_to_others(tmp_path):
    target = tmp_path / "secret"
    target.write_text("old")
    for mode in (0o600, 0o640):
        target.chmod(mode)
        with atomic_write(target) as file:
            assert all(path.stat().st_mode & 0o077 & ~mode == 0 for path in tmp_path.iterdir())
            file.write(b"new")
        assert (stat.S_IMODE(target.stat().st_mode), target.read_text()) == (mode, "new")


@pytest.mark.skipif(os.geteuid() != 0, reason="only root may give a file away")
def test_the_owner_stays(tmp_path):
    (target := tmp_path / "theirs").write_text("old")
    os.chown(target, 1234, 4321)
    with atomic_write(target) as file:
        file.write(b"new")
    assert (target.stat().st_uid, target.stat().st_gid) == (1234, 4321)


def test_a_new_file_has_the_name_and_mode_of_a_plain_one(command, tmp_path):
    plain, target = tmp_path / "plain", tmp_path / ("风" * 81 + ".csv")
    plain.write_text("")
    assert command(*SAMPLE, "-n", 2, "-o", target)[0] == 0
    assert target.stat().st_mode == plain.stat().st_mode and len(list(tmp_path.iterdir())) == 2


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP])
def test_a_signal_leaves_the_old_file_and_nothing_else(tmp_path, number):
    (target := tmp_path / "out.csv").write_text("old")
    words = [sys.executable, "-m", "frailcop", *map(str, SAMPLE), "-n", "1e7", "-o", target]
    with subprocess.Popen(
        words, stderr=subprocess.DEVNULL, preexec_fn=lambda: signal.signal(number, signal.SIG_DFL)
    ) as process:
        while len(list(tmp_path.iterdir())) < 2 and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(number)
    assert process.returncode == -number
    assert list(tmp_path.iterdir()) == [target] and target.read_text() == "old"


def test_the_documented_build_works_under_an_awkward_path(tmp_path):
    home = tmp_path / "risk team, it's ours"
    shutil.copytree(Path(fc.__file__).parent, home / "frailcop")
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    [line] = re.findall(r"^\$ (.*frailcop config.*)", (ROOT / "docs/c_api.md").read_text(), re.M)
    output = run("bash", "-ec", f"cd '{tmp_path}'; {line}; ldd sample", PYTHONPATH=str(home))
    assert "mean loss" in output and str(home) in output


def test_names_that_the_output_cannot_encode(tmp_path):
    (book := tmp_path / "book.csv").write_text("PD,Sector\n0.01,Łódź\n0.02,Oslo\n", "utf-8")
    words = ["risk", book, "--paths", "1e5", "--contributions", tmp_path / "parts.csv"]
    assert "\\u0141" in run(sys.executable, "-m", "frailcop", *words, PYTHONIOENCODING="ascii")
