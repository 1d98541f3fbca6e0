"""Check an installed frailcop with nothing but its run-time dependencies.

    smoke.py CHECKOUT [INSTRUCTION_SET]

Without the second argument, the instruction set must be the best that NumPy finds.
"""

import contextlib
import ctypes
import io
import json
import sys
from importlib.metadata import entry_points
from pathlib import Path

import numpy as np

import frailcop as fc

checkout, package = Path(sys.argv[1]).resolve(), Path(fc.__file__).parent
assert checkout / "src" not in package.parents, "this is the checkout, not an installed package"
for name in ["py.typed", "_native.pyi", "libfrailcop.pxd", "include/frailcop.h", "lib/cmake"]:
    assert (package / name).exists(), name
features = np._core._multiarray_umath.__cpu_features__
best = "avx512" if features.get("AVX512DQ") else "avx2" if features.get("AVX2") else "portable"
# macOS enables AVX-512 only once a program has used it.
either = best == "avx512" and sys.platform == "darwin"
allowed = sys.argv[2:] or ([best, "avx2"] if either else [best])
assert fc.simd_path() in allowed, f"{fc.simd_path()} is in use, where {allowed[0]} could be"

# Every family's saved model loads, and its samples agree with its cdf.
for line in (checkout / "tests" / "core" / "format_1.jsonl").read_text("utf-8").splitlines():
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

[command] = entry_points(group="console_scripts", name="frailcop")
with contextlib.redirect_stdout(io.StringIO()) as printed:
    command.load()(["risk", "--json", "--seed", "1", str(checkout / "examples" / "portfolio.csv")])
mean = json.loads(printed.getvalue())["mean"]
assert abs(mean["value"] - mean["exact"]) < 5 * mean["stderr"]
print(f"frailcop {fc.__version__} works on Python {sys.version.split()[0]}, {fc.simd_path()}")
