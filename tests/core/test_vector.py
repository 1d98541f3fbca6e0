"""Each instruction set, in a process of its own."""

import json

import mpmath as mp
import numpy as np
import pytest

import frailcop as fc
from frailcop import _native
from support import ROOT, run_python

PATHS = ["portable", "avx2", "avx512"]
EXACT = {
    "log": mp.log,
    "log1p": mp.log1p,
    "exp": mp.exp,
    "expm1": mp.expm1,
    "log1mexp": lambda x: mp.log(-mp.expm1(-x)) if x < 1 else mp.log1p(-mp.exp(-x)),
    "sinpi": mp.sinpi,
    "softplus": lambda x: mp.log1p(mp.exp(x)),
}


def apply(name, x):
    out = np.empty(len(x))
    _native.vector_function(name, np.array(x, float), out)
    return out


def worst_errors(count=1500):
    """In units of the last place."""
    rng = np.random.default_rng(0)
    small = 10 ** rng.uniform(-20, 0, count)
    near, wide = rng.uniform(0, 2, count), 10 ** rng.uniform(-320, 308, count)
    signed = np.r_[small, -small, 3 * near - 3, rng.uniform(-745, 709.7, count)]
    arguments = {
        "log": np.r_[near, wide, 1 + small, 1 - small],
        "log1p": np.r_[near - 1, wide, small, -small],
        "sinpi": np.r_[near / 2, small, 1 - small],
        "log1mexp": abs(signed),
    }
    errors = {}
    with mp.workdps(30):
        for name, exact in EXACT.items():
            x = arguments.get(name, signed)
            truth = [exact(mp.mpf(value)) for value in x]
            errors[name] = max(
                float(abs(got - want) / np.spacing(abs(float(want))))
                for got, want in zip(map(mp.mpf, apply(name, x)), truth, strict=True)
            )
    return errors


def check_special_values():
    x = np.array([0, -0.0, 1, -1, -2, np.inf, -np.inf, np.nan, 5e-324, 1e308, 710, -800, 2])
    with np.errstate(all="ignore"):
        expected = {name: getattr(np, name)(x) for name in ("log", "log1p", "exp", "expm1")}
        expected["softplus"] = np.logaddexp(0, x)
    for name, values in expected.items():
        np.testing.assert_allclose(apply(name, x), values, rtol=1e-15, atol=1e-323, err_msg=name)
    assert apply("log1mexp", [0, np.inf, 800]).tolist() == [-np.inf, 0, 0]


def on_path(path, code):
    if PATHS.index(path) > PATHS.index(fc.simd_path()):
        pytest.skip(f"this processor lacks {path}")
    setup = f"import json, frailcop as fc\nassert fc.simd_path() == {path!r}\n"
    return json.loads(run_python(setup + code, FRAILCOP_SIMD=path, PYTHONPATH=str(ROOT / "tests")))


@pytest.mark.slow
@pytest.mark.parametrize("path", PATHS)
def test_accuracy(path):
    code = "from core.test_vector import *\ncheck_special_values()\n"
    errors = on_path(path, code + "print(json.dumps(worst_errors()))")
    assert max(errors.values()) < 3, errors


@pytest.mark.slow
@pytest.mark.parametrize("path", PATHS[:2])
def test_all_families_agree_across_paths_up_to_rounding(path):
    from registry import COPULAS

    code = """
from registry import COPULAS
rows = {name: c.rvs(9, rng=1) for name, c in COPULAS.items()}
print(json.dumps({n: [u.tolist(), COPULAS[n].cdf(0.5 + u / 2).tolist()] for n, u in rows.items()}))
"""
    for name, (sample, cdf) in on_path(path, code).items():
        np.testing.assert_allclose(sample, COPULAS[name].rvs(9, rng=1), rtol=1e-9, err_msg=name)
        np.testing.assert_allclose(cdf, COPULAS[name].cdf(0.5 + np.array(sample) / 2), rtol=1e-10)
