"""Compile the kernels once and link them twice: into libfrailcop and into the extension.

Every ``.pyx`` and ``.c`` file below ``cysrc`` is found by itself, so a new kernel needs no entry
here. Run as a script, this builds libfrailcop alone, for sanitizers or another architecture::

    CC=aarch64-linux-gnu-gcc python wheels/native.py OUTPUT_FOLDER
"""

import hashlib
import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SOURCES = ROOT / "cysrc"
HEADER = SOURCES / "frailcop.h"
BINDINGS = SOURCES / "bindings" / "_native.pyx"
TRANSLATOR = ROOT / "wheels" / "translate.py"
MACOS = sys.platform == "darwin"
LIBRARY = "libfrailcop.dylib" if MACOS else "libfrailcop.so"

FLAGS = [
    "-O3",
    "-fPIC",
    "-fno-math-errno",
    "-fno-strict-aliasing",
    "-ffunction-sections",
    "-fdata-sections",
    "-DPy_LIMITED_API=0x030B0000",
    *([] if MACOS else ["-fno-semantic-interposition"]),
]
# On Skylake and its heirs, a loop whose branch touches a 32-byte boundary can be a quarter slower.
# These spell the remedy for Clang and for GNU as; other targets take neither.
BRANCH_PADDING = ["-mbranches-within-32B-boundaries", "-Wa,-mbranches-within-32B-boundaries"]
# A kernel's .pxd declares its functions `extern`, so that calls bypass Cython's import table.
EXPECTED_WARNING = "previously declared as 'extern', now as 'public'"


def cython_declarations() -> str:
    """The public header, restated as a .pxd file."""
    text = re.sub(r"/\*.*?\*/", "", HEADER.read_text(), flags=re.S)
    lines = [
        "# Generated from frailcop.h, which documents every name.",
        "from libc.stdint cimport int64_t, uint64_t",
        "",
        'cdef extern from "frailcop.h" nogil:',
        "    enum:",
        *(f"        {name}" for name in re.findall(r"\b(FCOP_\w+) = ", text)),
    ]
    text = re.sub(r'^(#.*|extern "C" \{|\})$', "", text, flags=re.M)
    for statement in re.sub(r"enum \{.*?\};", "", text, flags=re.S).split(";"):
        statement = " ".join(statement.split()).replace("(void)", "()")
        if statement.startswith("typedef struct"):
            lines.append(f"    ctypedef struct {statement.split()[-1]}")
        elif statement.startswith("typedef"):
            lines.append(f"    c{statement} noexcept")
        elif statement:
            lines.append(f"    {statement}")
    return "\n".join(lines) + "\n"


def inputs(path: Path, found: set[Path]) -> set[Path]:
    """``path`` and every file of ours that it includes or cimports, at any depth."""
    if path not in found and path.is_file():
        found.add(path)
        text = path.read_text()
        for name in re.findall(r'(?:include|extern from) "(.+?)"', text):
            inputs(path.parent / name, found)
            inputs(SOURCES / name, found)
        for module in re.findall(r"^from (\S+) cimport", text, flags=re.M):
            inputs(SOURCES / f"{module.replace('.', '/')}.pxd", found)
        if path.suffix == ".pyx":
            inputs(path.with_suffix(".pxd"), found)
    return found


def is_stale(target: Path, source: Path) -> bool:
    needed = inputs(source, {Path(__file__), TRANSLATOR, HEADER})
    return not target.exists() or any(p.stat().st_mtime > target.stat().st_mtime for p in needed)


def module_name(source: Path) -> str:
    parts = source.relative_to(SOURCES).with_suffix("").parts
    return "frailcop._native" if source == BINDINGS else ".".join(parts)


def run(*command: object) -> None:
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True)
    lines = (done.stdout + done.stderr).splitlines(keepends=True)
    sys.stderr.writelines(line for line in lines if EXPECTED_WARNING not in line)
    if done.returncode:
        raise SystemExit(f"failed: {shlex.join(map(str, command))}")


class Build:
    """Object files for one compiler and one set of flags, rebuilt only when their inputs change."""

    def __init__(self) -> None:
        self.compiler = shlex.split(os.environ.get("CC", "cc"))
        if shutil.which(self.compiler[0]) is None:
            raise SystemExit(f"frailcop needs a C compiler, and {self.compiler[0]!r} was not found")
        self.flags = [*FLAGS, *shlex.split(os.environ.get("CFLAGS", ""))]
        self.generated = ROOT / "build" / "generated"
        self.generated.mkdir(parents=True, exist_ok=True)
        self.flags += [flag for flag in BRANCH_PADDING if self.accepts(flag)][:1]
        self.declarations = self.generated / "libfrailcop.pxd"
        self.declarations.write_text(cython_declarations())
        key = hashlib.sha256(repr((self.compiler, self.flags)).encode()).hexdigest()[:8]
        self.folder = ROOT / "build" / f"objects-{key}"
        self.folder.mkdir(exist_ok=True)

    def accepts(self, flag: str) -> bool:
        target = self.generated / f"{os.getpid()}.probe.o"
        command = [*self.compiler, "-Werror", flag, "-x", "c", "-c", "-", "-o", str(target)]
        status = subprocess.run(command, input=b"int probe;", capture_output=True).returncode
        target.unlink(missing_ok=True)
        return status == 0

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
            options = [*self.flags, extra, f"-I{SOURCES}", f"-I{sysconfig.get_path('include')}"]
            run(*self.compiler, *options, "-c", self.c_file(source), "-o", target)
        return target

    def objects(self, *, bindings: bool) -> list[Path]:
        sources = [*SOURCES.rglob("*.pyx"), *SOURCES.rglob("*.c")]
        sources = [BINDINGS] * bindings + sorted(set(sources) - {BINDINGS})
        stale = [s for s in sources if s.suffix == ".pyx" and is_stale(self.c_file(s), s)]
        workers = min(os.cpu_count() or 1, 16)
        with ThreadPoolExecutor(workers) as pool:
            list(pool.map(self.translate, [stale[first::workers] for first in range(workers)]))
            return list(pool.map(self.compile, sources))

    def link(self, objects: list[Path], target: Path, exported: str, *options: str) -> None:
        if MACOS:
            trim = ["-Wl,-dead_strip", f"-Wl,-exported_symbol,_{exported}"]
        else:
            script = self.folder / f"{target.name}.map"
            script.write_text(f"{{ global: {exported}; local: *; }};\n")
            trim = ["-Wl,--gc-sections", f"-Wl,--version-script={script}"]
        target.parent.mkdir(parents=True, exist_ok=True)
        # Replacing the file, and not overwriting it, spares the processes that have it loaded.
        fresh = target.with_name(f"{os.getpid()}.{target.name}")
        run(*self.compiler, *self.flags, "-shared", *objects, *trim, *options, "-lm", "-o", fresh)
        fresh.replace(target)

    def library(self, folder: Path) -> None:
        """Link libfrailcop. Undefined symbols are errors, so it cannot come to need Python."""
        if MACOS:
            options = [f"-Wl,-install_name,@rpath/{LIBRARY}"]
        else:
            options = [f"-Wl,-soname,{LIBRARY}", "-Wl,--no-undefined"]
        self.link(self.objects(bindings=False), folder / LIBRARY, "fcop_*", *options)

    def package(self, extension: Path) -> None:
        """Put the extension, the C library and its development files into the package."""
        options = ["-Wl,-undefined,dynamic_lookup"] if MACOS else []
        self.link(self.objects(bindings=True), extension, "PyInit__native", *options)
        folder = extension.parent
        self.library(folder / "lib")
        (folder / "include").mkdir(exist_ok=True)
        shutil.copy(HEADER, folder / "include")
        shutil.copy(self.declarations, folder)
        project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
        (folder / "lib" / "pkgconfig").mkdir(exist_ok=True)
        (folder / "lib" / "pkgconfig" / "frailcop.pc").write_text(
            "prefix=${pcfiledir}/../..\n\n"
            f"Name: frailcop\nDescription: {project['description']}\n"
            f"Version: {project['version']}\n"
            "Cflags: -I${prefix}/include\n"
            "Libs: -L${prefix}/lib -Wl,-rpath,${prefix}/lib -lfrailcop\n"
        )


if __name__ == "__main__":
    Build().library(Path(sys.argv[1]))
