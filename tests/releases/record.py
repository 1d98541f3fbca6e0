"""Record the installed release: ``PYTHONPATH=tests python -m releases.record FOLDER``.

The folder must hold ``calls.txt``, ``commands.txt``, ``program.c`` and ``files``, which use what
the release added. What is recorded is never edited, except to correct a wrong result.
"""

import base64
import json
import pickle
import shutil
import sys
import tempfile
import zlib
from pathlib import Path

import numpy as np

import frailcop as fc
from registry import COPULAS
from releases import replay, surface


def saved(value):
    entry = {"pickle": base64.b64encode(zlib.compress(pickle.dumps(value, 4), 9)).decode()}
    if isinstance(value, fc.Copula):
        entry["cdf"] = float(value.cdf(np.linspace(0.6, 0.9, value.dim)))
    return entry | {"fields": replay.plain(value), "attributes": surface.attributes(value)}


def write(path, entries):
    """One entry on each line, so that a correction shows as one."""
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items()]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def record(release, scratch):
    shutil.copy(Path(fc.get_include()) / "frailcop.h", release)
    write(release / "names.json", surface.public_names())
    write(release / "flags.json", surface.flags())
    write(release / "program.json", replay.run_program(release, scratch))
    with replay.among_files(release, scratch):
        values, objects = replay.run_calls((release / "calls.txt").read_text())
        lines = (release / "commands.txt").read_text().splitlines()
        write(release / "commands.json", {line: replay.run_command(line) for line in lines})
    write(release / "calls.json", values)
    write(release / "pickles.json", {name: saved(x) for name, x in (COPULAS | objects).items()})


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        record(Path(sys.argv[1]).resolve(), Path(folder))
