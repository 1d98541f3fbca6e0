"""Runs the calls and commands of a release, and turns what they give into plain data."""

import contextlib
import dataclasses
import io
import json
import shlex
import shutil
import warnings
from collections.abc import Mapping

import numpy as np

import frailcop as fc
from frailcop.cli import main
from support import run


def plain(value):
    """Numbers, text, lists and dicts. Objects give their public fields, and tables a summary."""
    if isinstance(value, np.ndarray) and value.size > 60:
        return {"shape": list(value.shape), "size": float(abs(value).sum())}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, fc.credit.Estimate):
        return [float(value), value.stderr]
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if value is None or isinstance(value, int | float | str):
        return value
    if hasattr(value, "to_json"):
        return {"type": type(value).__name__} | plain(value.params)
    if dataclasses.is_dataclass(value):
        names = [field.name for field in dataclasses.fields(value) if field.name[0] != "_"]
        return {name: plain(getattr(value, name)) for name in names}
    return None


def run_calls(script):
    """The value of each line that is an expression; and the objects that the others name."""
    names, values = {}, {}
    for line in script.splitlines():
        try:
            expression = compile(line, "calls", "eval")
        except SyntaxError:
            exec(line, names)
        else:
            values[line] = plain(eval(expression, names))
    return values, {k: v for k, v in names.items() if type(v).__module__.startswith("frailcop")}


def run_command(line):
    """The exit code, and the JSON that the command prints."""
    out = io.TextIOWrapper(io.BytesIO(), encoding="utf-8")
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(io.StringIO()):
        code = main(shlex.split(line))
    text = out.buffer.getvalue()
    return {"code": code, "output": json.loads(text) if text else None}


def run_program(release, scratch):
    """The lines of the release's C program, compiled against that release's header."""
    library = fc.get_library_dir()
    link = [f"-L{library}", f"-Wl,-rpath,{library}", "-lfrailcop", "-lm"]
    run("cc", f"-I{release}", release / "program.c", *link, "-o", scratch / "program")
    rows = [line.split() for line in run(scratch / "program").splitlines()]
    return {name: [float(word) for word in words] for name, *words in rows}


@contextlib.contextmanager
def among_files(release, scratch):
    """Works in a copy of the release's input files."""
    shutil.copytree(release / "files", scratch / "files")
    with contextlib.chdir(scratch / "files"), warnings.catch_warnings():
        warnings.simplefilter("ignore", fc.ConvergenceWarning)
        yield
