"""The command ``frailcop config``."""

import argparse
import os
import shlex
from pathlib import Path

from frailcop import get_include, get_library_dir
from frailcop.cli.exit_codes import ExitCode


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--cflags", action="store_true", help="flags for the compiler")
    parser.add_argument("--libs", action="store_true", help="flags for the linker")
    parser.add_argument("--pkgconfigdir", action="store_true", help="the folder of frailcop.pc")
    parser.add_argument("--cmakedir", action="store_true", help="the folder for frailcop_DIR")


def run(args: argparse.Namespace) -> int:
    library = get_library_dir()
    both = not (args.cflags or args.libs or args.pkgconfigdir or args.cmakedir)
    flags = [f"-I{get_include()}"] if args.cflags or both else []
    if args.libs or both:
        rpath = [f"-Wl,-rpath,{library}"]
        if "," in library:  # -Wl would split it there.
            rpath = ["-Xlinker", "-rpath", "-Xlinker", library]
        flags += [f"-L{library}", *rpath * (os.name != "nt"), "-lfrailcop"]
    if flags:
        print(shlex.join(flags))
    if args.pkgconfigdir:
        print(Path(library) / "pkgconfig")
    if args.cmakedir:
        print(Path(library) / "cmake" / "frailcop")
    return ExitCode.OK
