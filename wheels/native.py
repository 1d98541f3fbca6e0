"""Compile the kernels once and link them twice: into libfrailcop and into the extension.

Every ``.pyx`` and ``.c`` file below ``cysrc`` is found by itself, so a new kernel needs no entry
here. Run as a script, this builds libfrailcop alone, for sanitizers or another system::

    CC=x86_64-w64-mingw32-gcc python wheels/native.py OUTPUT_FOLDER
"""

import hashlib
import os
import re
import shutil
import sys
import sysconfig
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from toolchain import Toolchain, has_stable_abi, run

ROOT = Path(__file__).resolve().parent.parent
SOURCES = ROOT / "cysrc"
HEADER = SOURCES / "frailcop.h"
BINDINGS = SOURCES / "bindings" / "_native.pyx"
TRANSLATOR = ROOT / "wheels" / "translate.py"
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
PKG_CONFIG = """prefix=${{pcfiledir}}/../..

Name: frailcop
Description: {description}
Version: {version}
Cflags: -I${{prefix}}/include
Libs: -L${{prefix}}/lib {rpath}-lfrailcop
"""


def cython_declarations() -> str:
    """The public header, restated as a .pxd file."""
    text = re.sub(r"/\*.*?\*/", "", HEADER.read_text("utf-8"), flags=re.S)
    lines = [
        "# Generated from frailcop.h, which documents every name.",
        "from libc.stdint cimport int64_t, uint64_t",
        "",
        'cdef extern from "frailcop.h" nogil:',
        "    enum:",
        *(f"        {name}" for name in re.findall(r"\b(FCOP_\w+) = ", text)),
    ]
    text = re.sub(r'^(#.*|extern "C" \{|\})$', "", text, flags=re.M)
    text = re.sub(r"enum \{.*?\};", "", text, flags=re.S)
    for statement in re.findall(r"(?:[^;{]|\{.*?\})+", text, flags=re.S):
        statement = " ".join(statement.split()).replace("(void)", "()")
        if statement.startswith("typedef struct"):
            members = re.findall(r"[{;] ([^;}]+)(?=;)", statement)
            lines.append(f"    ctypedef struct {statement.split()[-1]}{':' if members else ''}")
            lines += [f"        {member}" for member in members]
        elif statement.startswith("typedef"):
            lines.append(f"    c{statement} noexcept")
        elif statement:
            lines.append(f"    {statement}")
    return "\n".join(lines) + "\n"


def inputs(path: Path, found: set[Path]) -> set[Path]:
    """``path`` and every file of ours that it includes or cimports, at any depth."""
    if path not in found and path.is_file():
        found.add(path)
        text = path.read_text("utf-8")
        for name in re.findall(r'(?:include|extern from) "(.+?)"', text):
            inputs(path.parent / name, found)
            inputs(SOURCES / name, found)
        for module in re.findall(r"^from (\S+) cimport", text, flags=re.M):
            inputs(SOURCES / f"{module.replace('.', '/')}.pxd", found)
        if path.suffix == ".pyx":
            inputs(path.with_suffix(".pxd"), found)
    return found


def is_stale(target: Path, source: Path) -> bool:
    needed = inputs(source, {TRANSLATOR, HEADER})
    return not target.exists() or any(p.stat().st_mtime > target.stat().st_mtime for p in needed)


def module_name(source: Path) -> str:
    parts = source.relative_to(SOURCES).with_suffix("").parts
    return "frailcop._native" if source == BINDINGS else ".".join(parts)


class Build:
    """Object files for one compiler and one set of flags, rebuilt only when their inputs change."""

    def __init__(self) -> None:
        self.tools = Toolchain()
        self.generated = ROOT / "build" / "generated"
        self.generated.mkdir(parents=True, exist_ok=True)
        self.declarations = self.generated / "libfrailcop.pxd"
        self.declarations.write_text(cython_declarations())
        self.python = [f"-I{sysconfig.get_path('include')}"]
        if has_stable_abi():
            self.python.append("-DPy_LIMITED_API=0x030B0000")
        if sysconfig.get_config_var("Py_GIL_DISABLED"):
            self.python.append("-DPy_GIL_DISABLED=1")  # The headers for Windows do not say so.
        settings = repr((self.tools.compiler, self.tools.flags, self.python))
        self.folder = (
            ROOT / "build" / f"objects-{hashlib.sha256(settings.encode()).hexdigest()[:8]}"
        )
        self.folder.mkdir(exist_ok=True)

    def translate(self, sources: list[Path]) -> None:
        pairs = [word for source in sources for word in (module_name(source), source)]
        if pairs:
            run(sys.executable, TRANSLATOR, SOURCES, self.generated, *pairs)

    def c_file(self, source: Path) -> Path:
        return source if source.suffix == ".c" else self.generated / f"{module_name(source)}.c"

    def compile(self, source: Path) -> Path:
        target = self.folder / f"{module_name(source)}.o"
        # The bindings are long and have no hot loops. Nothing imports a kernel, so where its module
        # set-up is still there, it is made a local function and dropped as unused.
        extra = "-O1" if source == BINDINGS else "-DPyMODINIT_FUNC=static PyObject *"
        if is_stale(target, source):
            options = [*self.tools.flags, extra, f"-I{SOURCES}", *self.python]
            run(*self.tools.compiler, *options, "-c", self.c_file(source), "-o", target)
        return target

    def objects(self, *, bindings: bool) -> list[Path]:
        sources = [*SOURCES.rglob("*.pyx"), *SOURCES.rglob("*.c")]
        sources = ([BINDINGS] if bindings else []) + sorted(set(sources) - {BINDINGS})
        stale = [s for s in sources if s.suffix == ".pyx" and is_stale(self.c_file(s), s)]
        workers = min(os.cpu_count() or 1, 16)
        with ThreadPoolExecutor(workers) as pool:
            list(pool.map(self.translate, [stale[first::workers] for first in range(workers)]))
            return list(pool.map(self.compile, sources))

    def library(self, folder: Path) -> None:
        names = sorted(set(re.findall(r"\b(fcop_\w+)\(", HEADER.read_text("utf-8"))))
        objects, options = self.objects(bindings=False), self.tools.library_options(folder)
        self.tools.link(objects, folder / self.tools.library, names, *options)

    def package(self, extension: Path) -> None:
        """Put the extension, the C library and its development files into the package."""
        options = self.tools.extension_options()
        self.tools.link(self.objects(bindings=True), extension, ["PyInit__native"], *options)
        folder = extension.parent
        rpath = "" if self.tools.system == "windows" else "-Wl,-rpath,${prefix}/lib "
        self.library(folder / "lib")
        shutil.copy(self.declarations, folder)
        files = {
            "include/frailcop.h": HEADER.read_text("utf-8"),
            "lib/pkgconfig/frailcop.pc": PKG_CONFIG.format(rpath=rpath, **PROJECT),
        }
        for template in (ROOT / "wheels" / "cmake").iterdir():
            text = template.read_text("utf-8").replace("@LIBRARY@", self.tools.library)
            files[f"lib/cmake/frailcop/{template.name}"] = text.replace(
                "@VERSION@", PROJECT["version"]
            )
        for name, text in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(text, "utf-8")


if __name__ == "__main__":
    Build().library(Path(sys.argv[1]))
