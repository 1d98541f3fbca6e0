"""libfrailcop, from programs that have no interpreter."""

import re
import shlex
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import frailcop as fc
from support import ROOT, approx, run, run_python

STRICT = ["-Wall", "-Wextra", "-Werror", "-pedantic"]


def tool(name):
    return shutil.which(name) or pytest.skip(f"needs {name}")


def config(*options):
    return shlex.split(run(sys.executable, "-m", "frailcop", "config", *options))


@pytest.mark.parametrize(
    "compiler", [["cc", "-std=c99"], ["c++", "-std=c++11", "-x", "c++"]], ids=["C", "C++"]
)
def test_the_example_gives_the_bits_that_python_gives(tmp_path, compiler):
    source, program = ROOT / "examples" / "sample.c", tmp_path / "sample"
    flags = config("--cflags", "--libs")
    run(tool(compiler[0]), *compiler[1:], *STRICT, source, *flags, "-o", program)
    *rows, last = run(program).splitlines()
    printed = np.array([row.split() for row in rows], float)
    copula = fc.LevyFrailtyCopula(fc.bernstein.Stable(0.5), 5)
    assert_array_equal(printed[:, :5], copula.rvs(3, rng=42))
    assert_allclose(printed[:, 5], copula.cdf(printed[:, :5]), rtol=1e-15)
    pool = fc.credit.Portfolio([0.05, 0.1, 0.15, 0.2, 0.25], recovery=0)
    losses = fc.credit.simulate_losses(pool, copula, 1, 100_000, rng=42)
    assert float(last.split()[-1]) == losses.values.cumsum()[-1] / 100_000


@pytest.mark.skipif(sys.platform != "linux", reason="reads ELF symbols")
def test_the_library_exports_the_header_and_needs_no_python():
    symbols = run(tool("nm"), "-D", Path(fc.get_library_dir()) / "libfrailcop.so")
    header = (Path(fc.get_include()) / "frailcop.h").read_text()
    assert set(re.findall(r" [A-TV-Z] (\w+)", symbols)) == set(re.findall(r"(fcop_\w+)\(", header))
    assert not re.search(r"\b_?Py|\babort\b|\bexit\b", symbols)


def test_pkg_config_finds_the_library(tmp_path):
    folder = config("--pkgconfigdir")[0]
    flags = run(tool("pkg-config"), "--cflags", "--libs", "frailcop", PKG_CONFIG_PATH=folder)
    run(tool("cc"), ROOT / "examples" / "sample.c", *shlex.split(flags), "-o", tmp_path / "sample")
    assert "mean loss" in run(tmp_path / "sample")


@pytest.mark.slow
def test_cmake_finds_the_library(tmp_path):
    folder = run(sys.executable, "-m", "frailcop", "config", "--cmakedir").strip()
    run(tool("cmake"), "-S", ROOT / "examples", "-B", tmp_path, f"-Dfrailcop_DIR={folder}")
    run(tool("cmake"), "--build", tmp_path)
    assert "mean loss" in run(tmp_path / "sample")


def test_the_build_honours_the_usual_flags(tmp_path):
    """They go to a compiler that only notes its arguments, and makes an empty file."""
    (tmp_path / "cc").write_text(
        f'#!/bin/sh\necho "$@" >> {tmp_path}/log\nfor x; do :; done; : > "$x"'
    )
    (tmp_path / "cc").chmod(0o755)
    code = f"""
import pathlib, sysconfig, toolchain
toolchain.Toolchain().link([], pathlib.Path({str(tmp_path / "out")!r}), ["name"])
sysconfig.get_config_vars()["Py_GIL_DISABLED"] = 1
print(toolchain.has_stable_abi())
"""
    flags = {name: f"-D{name}" for name in ("CPPFLAGS", "CFLAGS", "ARCHFLAGS", "LDFLAGS")}
    printed = run_python(code, CC=str(tmp_path / "cc"), PYTHONPATH=str(ROOT / "wheels"), **flags)
    assert set(flags.values()) <= set((tmp_path / "log").read_text().splitlines()[-1].split())
    assert printed.strip() == "False"


@pytest.mark.slow
def test_the_cython_example(tmp_path):
    source = shutil.copy(ROOT / "examples" / "cython_user.pyx", tmp_path)
    flags = {"CFLAGS": shlex.join(config("--cflags")), "LDFLAGS": shlex.join(config("--libs"))}
    run(sys.executable, "-m", "Cython.Build.Cythonize", "-i", source, **flags)
    code = "import cython_user; print(cython_user.mean_minimum(0.5, 250, 9))"
    expected = fc.LevyFrailtyCopula(fc.bernstein.Stable(0.5), 5).rvs(250, rng=9).min(axis=1).mean()
    assert float(run_python(code, PYTHONPATH=str(tmp_path))) == approx(expected, rel=1e-13)
