"""Cross-build libfrailcop for Windows and macOS into build/cross, and run the C tests under wine.

    make cross

Nothing here can run the macOS libraries, so they show only that the sources compile and link.
"""

import os
import shutil
import sys

import numpy as np

from native import ROOT, SOURCES
from zig import compiler, run, settings

sys.path.insert(0, str(ROOT / "tests" / "support"))

import misuse

OUTPUT = ROOT / "build" / "cross"
WINDOWS, LINUX = "x86_64-windows-gnu", "x86_64-linux-gnu.2.17"
PATHS = ["avx512", "avx2", "portable"]


def program(target: str, source: os.PathLike[str]) -> list[object]:
    """The command that runs it."""
    folder = OUTPUT / target
    link = [f"-L{folder}", "-lfrailcop", "-lpthread"]
    if target == LINUX:
        link.append(f"-Wl,-rpath,{folder}")
    run(*compiler(target), "-O1", f"-I{SOURCES}", source, *link, "-o", folder / "test.exe")
    return ["wine", folder / "test.exe"] if target == WINDOWS else [folder / "test.exe"]


def figures(command: list[object], path: str) -> np.ndarray:
    lines = run(*command, env=os.environ | {"FRAILCOP_SIMD": path, "WINEDEBUG": "-all"})
    return np.array([line.split()[:2] for line in lines.splitlines()], float)


def main() -> None:
    if not shutil.which("wine"):
        raise SystemExit("this needs wine: apt-get install wine wine64")
    for target in [WINDOWS, LINUX, "aarch64-macos", "x86_64-macos"]:
        build = [sys.executable, ROOT / "wheels" / "native.py", OUTPUT / target]
        run(*build, env=os.environ | settings(target))
        print(f"built for {target}", flush=True)
    (OUTPUT / "misuse.c").write_text(misuse.program((SOURCES / "frailcop.h").read_text()))
    run(*program(WINDOWS, OUTPUT / "misuse.c"))
    commands = [program(x, ROOT / "tests" / "native" / "families.c") for x in (WINDOWS, LINUX)]
    for path in PATHS:
        windows, linux = (figures(command, path) for command in commands)
        np.testing.assert_allclose(windows, linux, rtol=1e-9)
        gap = abs(windows / linux - 1).max()
        print(
            f"up to {path}, {len(linux)} models on Windows are within {gap:.1e} of Linux",
            flush=True,
        )


if __name__ == "__main__":
    main()
