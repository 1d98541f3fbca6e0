import os
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import frailcop as fc
from frailcop._runtime import threads
from support import run_python, statistics

COPULA = fc.LevyFrailtyCopula(fc.bernstein.Stable(0.5), 125)
MASK = 2**64 - 1


def mix(z):
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 & MASK
    z = (z ^ z >> 27) * 0x94D049BB133111EB & MASK
    return z ^ z >> 31


def published_generator(s):
    """xoshiro256++ in Python integers."""
    while True:
        total = (s[0] + s[3]) & MASK
        yield ((total << 23 | total >> 41) + s[0]) & MASK
        shifted = s[1] << 17 & MASK
        s[2] ^= s[0]
        s[3] ^= s[1]
        s[1] ^= s[2]
        s[0] ^= s[3]
        s[2] ^= shifted
        s[3] = (s[3] << 45 | s[3] >> 19) & MASK


def test_the_stream_is_eight_lanes_of_the_published_generator():
    golden, left, right = 0x9E3779B97F4A7C15, 42, 3
    for i in range(1, 5):
        left, right = right, left ^ mix(right + i * golden & MASK)
    words = [mix(mix(left + (i + 1) * golden & MASK) ^ right) for i in range(32)]
    lanes = [published_generator(words[lane::8]) for lane in range(8)]
    expected = [[((next(lane) >> 12) + 0.5) / 2**52 for lane in lanes] for _ in range(5)]
    copula = fc.IndependenceCopula(8)
    assert_allclose(copula.rvs(5, rng=42, start=3 * copula._handle.block_rows), expected, 1e-14)


def test_neighbouring_seeds_and_blocks_are_uncorrelated():
    copula = fc.IndependenceCopula(16384)
    rows = np.vstack([copula.rvs(6, rng=seed) for seed in range(6)])
    correlations = np.corrcoef(rows)[np.triu_indices(len(rows), 1)]
    statistics.assert_estimates(correlations, 1 / 128, 0)


@given(st.integers(0, 2**64 - 1), st.integers(0, 2**62), st.integers(1, 300), st.integers(0, 300))
def test_any_split_gives_the_same_bits(seed, start, first, second):
    parts = [
        COPULA.rvs(first, rng=seed, start=start),
        COPULA.rvs(second, rng=seed, start=start + first),
    ]
    whole = COPULA.rvs(first + second, rng=seed, start=start, workers=2)
    assert_array_equal(np.vstack(parts), whole)


def test_kinds_of_rng():
    sequence = np.random.SeedSequence(5)
    assert_array_equal(COPULA.rvs(2, rng=sequence), COPULA.rvs(2, rng=sequence))
    generator = np.random.default_rng(5)
    first = COPULA.rvs(2, rng=generator)
    assert_array_equal(first, COPULA.rvs(2, rng=np.random.default_rng(5)))
    assert not np.array_equal(first, COPULA.rvs(2, rng=generator))
    assert not np.array_equal(COPULA.rvs(2), COPULA.rvs(2))


@pytest.mark.parametrize(
    "bad",
    [
        {"size": -1},
        {"size": 1.5},
        {"size": 2**62},
        {"rng": -1},
        {"rng": 2**64},
        {"rng": "seed"},
        {"start": 2**63},
        {"workers": 0},
        {"out": np.empty((3, 125), np.float32)},
        {"out": np.empty((125, 3)).T},
    ],
    ids=lambda bad: next(iter(bad)),
)
def test_bad_arguments(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        COPULA.rvs(**{"size": 3} | bad)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_the_same_bits_after_fork():
    code = """
import os, frailcop as fc
copula = fc.LevyFrailtyCopula(fc.bernstein.Gamma(1), 125)
before = copula.rvs(20_000, rng=1, workers=2)
if os.fork() == 0:
    os._exit(int((copula.rvs(20_000, rng=1, workers=2) != before).any()))
print(os.wait()[1])
"""
    assert run_python(code).strip() == "0"


def test_ctrl_c_stops_a_long_job():
    """The job would take hours; the test hangs into its timeout if the signal is not seen."""
    code = """
import signal, frailcop as fc
signal.signal(signal.SIGINT, signal.default_int_handler)
pool = fc.credit.Portfolio([1.0] * 20_000)
copula = fc.LevyFrailtyCopula(fc.bernstein.Gamma(1), 20_000)
import threading; threading.Timer(0.3, print, ["running"], {"flush": True}).start()
fc.credit.simulate_losses(pool, copula, 5, 10**8, workers=2)
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", code], **pipes) as process:
        try:
            assert process.stdout.readline() == "running\n"
            process.send_signal(signal.SIGINT)
            assert "KeyboardInterrupt" in process.communicate(timeout=60)[1]
        finally:
            process.kill()


def test_the_environment_caps_threads(monkeypatch):
    monkeypatch.setenv("FRAILCOP_NUM_THREADS", "1")
    monkeypatch.setattr(threads, "WORTH_THREADS_SECONDS", 0)
    seen = set()
    threads.run_rows(lambda low, high: seen.add(threading.get_ident()), 10**6)
    assert seen == {threading.get_ident()}
    monkeypatch.setenv("FRAILCOP_NUM_THREADS", "many")
    with pytest.raises(ValueError, match="FRAILCOP_NUM_THREADS"):
        threads.usable_cpus()


def test_an_error_on_a_thread_reaches_the_caller():
    def task(low, high):
        if low <= 5000 < high:
            raise ArithmeticError("row 5000")

    with pytest.raises(ArithmeticError, match="row 5000"):
        threads.run_rows(task, 10_000, workers=3)
