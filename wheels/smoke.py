"""Check an installed frailcop with nothing but its run-time dependencies: ``smoke.py CHECKOUT``."""

import ctypes
import json
import subprocess
import sys
from pathlib import Path

import numpy as np

import frailcop as fc

checkout, package = Path(sys.argv[1]).resolve(), Path(fc.__file__).parent
assert checkout / "src" not in package.parents, "this is the checkout, not an installed package"
for name in ["py.typed", "_native.pyi", "libfrailcop.pxd", "include/frailcop.h", "lib/pkgconfig"]:
    assert (package / name).exists(), name

# Every family's saved model loads, and its samples agree with its cdf.
for line in (checkout / "tests" / "files" / "format_1.jsonl").read_text().splitlines():
    model = fc.from_json(json.dumps(json.loads(line)["file"]))
    if isinstance(model, fc.Copula):
        share = (model.rvs(20_000, rng=1) <= 0.8).all(axis=1).mean()
        assert abs(share - model.cdf(np.full(model.dim, 0.8))) < 0.02, model

library = ctypes.CDLL(str(next(Path(fc.get_library_dir()).glob("libfrailcop.*"))))
psi, copula, rows = ctypes.c_void_p(), ctypes.c_void_p(), np.empty((3, 5))
size, word = ctypes.c_size_t, ctypes.c_uint64
assert library.fcop_bernstein_stable(ctypes.c_double(0.5), ctypes.byref(psi)) == 0
assert library.fcop_levy_frailty(psi, size(5), ctypes.byref(copula)) == 0
assert library.fcop_sample(copula, word(42), word(0), size(3), rows.ctypes) == 0
assert (rows == fc.LevyFrailtyCopula(fc.bernstein.Stable(0.5), 5).rvs(3, rng=42)).all()

command = [Path(sys.executable).with_name("frailcop"), "risk", "--json", "--seed", "1"]
mean = json.loads(subprocess.check_output([*command, checkout / "examples/portfolio.csv"]))["mean"]
assert abs(mean["value"] - mean["exact"]) < 5 * mean["stderr"]
print(f"frailcop {fc.__version__} works on Python {sys.version.split()[0]}, {fc.simd_path()}")
