"""Zig's Clang, which builds for other systems and for an old glibc with no container."""

import importlib.util
import shlex
import subprocess
from pathlib import Path


def run(*command: object, **options: object) -> str:
    """Its output."""
    words = [str(word) for word in command]
    return subprocess.run(words, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


def compiler(target: str) -> list[str]:
    zig = Path(importlib.util.find_spec("ziglang").origin).with_name("zig")
    return [str(zig), "cc", "-target", target, "-g0"]


def settings(target: str) -> dict[str, str]:
    """The environment in which the build uses it."""
    return {"CC": shlex.join(compiler(target)), "LDFLAGS": "-s"}
