"""libfrailcop under the address and undefined-behaviour sanitizers, on each instruction set."""

import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

from support import ROOT, misuse, run

SANITIZE = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="uses GCC's sanitizers")
def test_use_and_misuse_are_clean(tmp_path):
    flags = " ".join(["-O1", *SANITIZE])
    run(sys.executable, ROOT / "wheels" / "native.py", tmp_path, CFLAGS=flags)
    link = [f"-L{tmp_path}", f"-Wl,-rpath,{tmp_path}", "-lfrailcop", "-lm", "-pthread"]

    def build(source):
        run("cc", *SANITIZE, f"-I{ROOT / 'cysrc'}", source, *link, "-o", tmp_path / source.stem)
        return tmp_path / source.stem

    calls = misuse.program((ROOT / "cysrc" / "frailcop.h").read_text())
    assert calls.count("!= FCOP_OK") > 400
    (tmp_path / "misuse.c").write_text(calls)
    run(build(tmp_path / "misuse.c"))

    program = build(ROOT / "tests" / "native" / "families.c")
    firsts = [
        [float(line.split()[0]) for line in run(program, *more, FRAILCOP_SIMD=path).splitlines()]
        for path, *more in [("avx512",), ("avx2", "no pilots"), ("portable", "no pilots")]
    ]
    assert np.shape(firsts)[1] > 70
    assert_allclose(firsts[1:], [firsts[0]] * 2, rtol=1e-9)
