"""The C compiler, and what the system that it builds for needs.

It honours CC, CPPFLAGS, CFLAGS, ARCHFLAGS and LDFLAGS. The system is the compiler's own, so a
cross-compiler needs no other setting.
"""

import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

FLAGS = [
    "-O3",
    "-fno-math-errno",
    "-fno-strict-aliasing",
    "-ffunction-sections",
    "-fdata-sections",
]
SYSTEM_FLAGS = {
    "linux": ["-fPIC", "-fno-semantic-interposition"],
    "macos": ["-fPIC"],
    "windows": ["-D_USE_MATH_DEFINES", "-D_CRT_SECURE_NO_WARNINGS", "-DMS_WIN64="],
}
LIBRARIES = {"linux": "libfrailcop.so", "macos": "libfrailcop.dylib", "windows": "libfrailcop.dll"}
# On Skylake and its heirs, a loop whose branch touches a 32-byte boundary can be a quarter slower.
# These spell the remedy for Clang and for GNU as; other targets take neither.
BRANCH_PADDING = ["-mbranches-within-32B-boundaries", "-Wa,-mbranches-within-32B-boundaries"]
# GCC for Windows spills wide vectors to a stack that is not aligned for them.
UNALIGNED_SPILLS = "-Wa,-muse-unaligned-vector-move"
# A kernel's .pxd declares its functions `extern`, so that calls bypass Cython's import table.
EXPECTED_WARNING = "previously declared as 'extern', now as 'public'"


def has_stable_abi() -> bool:
    return sys.implementation.name == "cpython" and not sysconfig.get_config_var("Py_GIL_DISABLED")


def run(*command: object) -> None:
    words = [str(word) for word in command]
    done = subprocess.run(words, capture_output=True, encoding="utf-8", errors="replace")
    lines = (done.stdout + done.stderr).splitlines(keepends=True)
    sys.stderr.writelines(line for line in lines if EXPECTED_WARNING not in line)
    if done.returncode:
        raise SystemExit(f"failed: {shlex.join(words)}")


def setting(name: str) -> list[str]:
    text = os.environ.get(name, "")
    return shlex.split(text.replace("\\", "/") if os.name == "nt" else text)


class Toolchain:
    def __init__(self) -> None:
        self.compiler = setting("CC") or [next(filter(shutil.which, ["cc", "clang", "gcc"]), "cc")]
        if shutil.which(self.compiler[0]) is None:
            raise SystemExit(f"frailcop needs GCC or Clang, and {self.compiler[0]!r} was not found")
        self.own_flags = [*setting("CPPFLAGS"), *setting("CFLAGS"), *setting("ARCHFLAGS")]
        if not self.compiles("", "int probe;"):
            raise SystemExit(f"{shlex.join(self.compiler + self.own_flags)} cannot compile C")
        self.system = (
            "windows"
            if self.defines("_WIN32")
            else "macos"
            if self.defines("__APPLE__")
            else "linux"
        )
        self.msvc = self.system == "windows" and self.defines("_MSC_VER")  # Clang, with its linker
        self.library = LIBRARIES[self.system]
        self.flags = [*FLAGS, *SYSTEM_FLAGS[self.system], *self.own_flags]
        self.flags += [flag for flag in BRANCH_PADDING if self.compiles(flag, "int probe;")][:1]
        if self.system == "windows" and not self.defines("__clang__"):
            self.flags.append(UNALIGNED_SPILLS)

    def compiles(self, flag: str, code: str) -> bool:
        with tempfile.TemporaryDirectory() as folder:
            (source := Path(folder) / "probe.c").write_text(code + "\n")
            options = [*self.own_flags, *(["-Werror", flag] if flag else [])]
            command = [*self.compiler, *options, "-c", source, "-o", source.with_suffix(".o")]
            return subprocess.run(command, capture_output=True).returncode == 0

    def defines(self, macro: str) -> bool:
        return self.compiles("", f"#ifndef {macro}\n#error\n#endif\nint probe;")

    def library_options(self, folder: Path) -> list[str]:
        """Undefined symbols are errors everywhere, so the library cannot come to need Python."""
        if self.system == "windows":
            name = "/implib:" if self.msvc else "--out-implib,"
            return [f"-Wl,{name}{folder / 'frailcop.lib'}"]
        if self.system == "macos":
            return [f"-Wl,-install_name,@rpath/{self.library}"]
        return [f"-Wl,-soname,{self.library}", "-Wl,--no-undefined"]

    def extension_options(self) -> list[str]:
        if self.system != "windows":
            return ["-Wl,-undefined,dynamic_lookup"] if self.system == "macos" else []
        own = (
            f"{sys.version_info.minor}{'t' if sysconfig.get_config_var('Py_GIL_DISABLED') else ''}"
        )
        return [
            f"-L{Path(sys.base_prefix) / 'libs'}",
            f"-lpython3{'' if has_stable_abi() else own}",
        ]

    def link(self, objects: list[Path], target: Path, names: list[str], *options: str) -> None:
        """A shared library that exports these names alone."""
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=target.parent) as folder:
            listed, fresh = Path(folder) / "exports.def", Path(folder) / target.name
            if self.system == "windows":
                listed.write_text("\n".join(["EXPORTS", *names, ""]))
                trim = [f"-Wl,/def:{listed}"] if self.msvc else [listed, "-static-libgcc"]
            elif self.system == "macos":
                listed.write_text("".join(f"_{name}\n" for name in names))
                trim = ["-Wl,-dead_strip", f"-Wl,-exported_symbols_list,{listed}", "-lm"]
            else:
                listed.write_text(f"{{ global: {'; '.join(names)}; local: *; }};\n")
                trim = ["-Wl,--gc-sections", f"-Wl,--version-script={listed}", "-lm"]
            flags = [*self.flags, "-Wno-unused-command-line-argument", *setting("LDFLAGS")]
            run(*self.compiler, *flags, "-shared", *objects, *trim, *options, "-o", fresh)
            # Replacing the file, and not overwriting it, spares the processes that have it loaded.
            fresh.replace(target)
