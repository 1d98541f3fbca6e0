"""Programs written against a release keep working, and the models saved with it keep opening."""

import base64
import inspect
import json
import pickle
import re
import zlib
from pathlib import Path
from unittest.mock import ANY

import numpy as np
import pytest

import frailcop as fc
from frailcop.cli.app import spelled_out
from releases import replay, surface
from support import approx, run

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/names.json"))
pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
# Parts of the output that depend on the machine, or on the stream, which may change.
UNPINNED = {"simd", "rows", "message"}
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def recorded(release, name):
    return json.loads((release / f"{name}.json").read_text())


def assert_holds(now, then, place, rel=1e-5):
    """Everything that was there is still there, with its value. Mappings may have grown."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert key in now, f"{place} has lost {key}"
            if key in UNPINNED and not isinstance(value, int):
                assert np.shape(now[key]) == np.shape(value), f"{place}: {key}"
            else:
                assert_holds(now[key], value, f"{place}: {key}", rel)
    elif isinstance(then, list):
        assert len(now) == len(then), place
        for index, (item, value) in enumerate(zip(now, then, strict=True)):
            assert_holds(item, value, f"{place}[{index}]", rel)
    elif isinstance(then, float):
        assert now == approx(then, rel=rel, abs=1e-12), place
    else:
        assert now == then, place


def with_corrected_errors(value, everywhere=False):
    """The releases' errors of a pseudo-likelihood took the scores for the curvature.

    That is right only under the true model and in low dimension, so they stand only roughly.
    """
    if isinstance(value, dict):
        keys = ("cov", "stderr", "conf_int") if value.get("method") in ("mpl", "interval") else ()
        return {
            key: with_corrected_errors(x, everywhere or key in keys) for key, x in value.items()
        }
    if isinstance(value, list):
        return [with_corrected_errors(item, everywhere) for item in value]
    return approx(value, 0.2) if everywhere and isinstance(value, float) else value


def without_errors(value):
    """The standard error of a value at risk jumps with the stream."""
    if isinstance(value, dict):
        return {key: ANY if key == "stderr" else without_errors(x) for key, x in value.items()}
    return [without_errors(item) for item in value] if isinstance(value, list) else value


def assert_accepts(now, then, place):
    """Each call that fitted the old arguments fits the new ones, and means the same."""
    by_name = {name: (index, kind, default) for index, (name, kind, *default) in enumerate(now)}
    for index, (name, kind, *default) in enumerate(then):
        if kind.startswith("VAR"):
            assert kind in [argument[1] for argument in now], f"{place} has lost {name}"
            continue
        assert name in by_name, f"{place} has lost the argument {name}"
        new_index, new_kind, new_default = by_name.pop(name)
        if kind in POSITIONAL:
            assert new_kind in (kind, POSITIONAL[1]) and new_index == index, (
                f"{place}: {name} moved"
            )
        assert new_default == default or not default, f"{place}: the default of {name} changed"
    for name, (_, kind, default) in by_name.items():
        assert default or kind.startswith("VAR"), f"{place} now requires {name}"


def test_names_and_arguments(release):
    for path, then in recorded(release, "names").items():
        found = surface.resolve(path)
        if then.get("arguments") is not None and not inspect.isabstract(found):
            assert_accepts(surface.arguments(found), then["arguments"], path)
        if "home" in then:
            assert surface.resolve(f"{then['home']}:{path.partition(':')[2]}") is found
        for base in then.get("bases", []):
            assert issubclass(found, surface.resolve(base)), f"{path} is no longer a {base}"


def test_calls_give_their_values(release, tmp_path):
    with replay.among_files(release, tmp_path):
        values = replay.run_calls((release / "calls.txt").read_text())[0]
    then = with_corrected_errors(recorded(release, "calls"))
    for line in (
        line for line in then if line.startswith("fit, fit.stderr, fit.aic, fit.conf_int")
    ):
        then[line][1:4:2] = with_corrected_errors(then[line][1:4:2], everywhere=True)
    assert_holds(json.loads(json.dumps(values)), then, "calls")


def test_flags(release):
    flags, released = surface.flags(), recorded(release, "flags")
    for flag, then in released.items():
        now = flags[flag]
        made_optional = (then["values"], now["values"]) == (None, "?") and " -" not in flag
        assert made_optional or now["values"] == then["values"], flag
        assert now["default"] == then["default"], flag
        assert then["required"] or not now["required"], flag
        assert not now["choices"] or set(then["choices"]) <= set(now["choices"]), flag
    commands = {flag.split()[0] for flag in released}
    new = [flag for flag in flags if flag not in released and flag.split()[0] in commands]
    assert not [flag for flag in new if flags[flag]["required"]]


def test_abbreviations_of_flags(release):
    released, flags = recorded(release, "flags"), surface.flags()
    for flag in (flag for flag in released if " --" in flag):
        for short in (flag[:end] for end in range(flag.index("--") + 3, len(flag))):
            if sum(other.startswith(short) for other in released) == 1:
                meant = " ".join(spelled_out(short.split()))
                assert meant == flag or [x for x in flags if x.startswith(meant)] == [flag], short


def test_commands_give_their_output(release, tmp_path):
    with replay.among_files(release, tmp_path):
        for line, then in recorded(release, "commands").items():
            if "--paths" in line:  # These figures have relative errors below 0.6%.
                assert_holds(replay.run_command(line), without_errors(then), line, 0.04)
            else:
                assert_holds(replay.run_command(line), with_corrected_errors(then), line)


def test_pickles_open_whole(release):
    for name, then in recorded(release, "pickles").items():
        value = pickle.loads(zlib.decompress(base64.b64decode(then["pickle"])))
        assert_holds(json.loads(json.dumps(replay.plain(value))), then["fields"], name, 1e-14)
        assert all(hasattr(value, attribute) for attribute in then["attributes"]), name
        if "cdf" in then:
            point = np.linspace(0.6, 0.9, value.dim)
            assert value.cdf(point) == approx(then["cdf"], rel=1e-9), name
        if isinstance(value, fc.inference.FitResult):
            assert value.bootstrap(2, rng=1).samples.keys() == value.params.keys()


def test_a_program_compiled_against_the_old_header_runs(release, tmp_path):
    declared = set(re.findall(r"(fcop_\w+)\(", (release / "frailcop.h").read_text()))
    programs = "".join((other / "program.c").read_text() for other in RELEASES)
    assert declared <= set(re.findall(r"fcop_\w+", programs))
    values = replay.run_program(release, tmp_path)
    for name, then in recorded(release, "program").items():
        assert_holds(values[name], then, name, 0.03 if name.startswith("mean:") else 1e-9)


def test_the_header_keeps_its_prototypes_and_constants(release, tmp_path):
    """The compiler refuses a function that is declared again with another type."""
    old = re.sub(r"/\*.*?\*/", "", (release / "frailcop.h").read_text(), flags=re.S)
    lines = ["#include <frailcop.h>", *re.findall(r"^(?:int|void|size_t|const) [^;]*;", old, re.M)]
    for name, value in re.findall(r"(FCOP_\w+) = (\d+)", old):
        lines.append(f'_Static_assert({name} {">=" if "MAX" in name else "=="} {value}, "{name}");')
    assert len(lines) > 100
    (tmp_path / "both.c").write_text("\n".join(lines))
    run("cc", "-fsyntax-only", "-Werror", f"-I{fc.get_include()}", tmp_path / "both.c")
