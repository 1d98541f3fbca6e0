"""Translate .pyx files to C in one process: ``translate.py SOURCES OUTPUT [MODULE FILE]...``.

Starting Cython takes longer than translating a kernel, and its command line names one module only.
"""

import re
import sys
from pathlib import Path

from Cython.Compiler import Main

DIRECTIVES = {
    "cdivision": True,
    "cpow": True,
    "boundscheck": False,
    "wraparound": False,
    "auto_pickle": False,
}


# A kernel touches no Python object, so it needs only these parts of Cython's output.
KERNEL_PARTS = [
    r"/\* Early includes \*/(.*?)#ifdef _OPENMP",
    r"Code section: type_declarations ### \*/(.*?)/\* #### Code section",
    r"(/\* Module declarations from .*?)/\* #### Code section",
    r"Code section: string_decls ### \*/(.*?)/\* #### Code section",
    r"Code section: module_code ### \*/(.*?)(?:static PyMethodDef __pyx_m|/\* #### Code section)",
]
KERNEL_HEAD = """#include <stddef.h>
#include <stdint.h>
#include <string.h>
#define CYTHON_INLINE inline
#define CYTHON_UNUSED __attribute__((unused))
#define DL_IMPORT(type) type
#define __PYX_EXTERN_C extern
#define __Pyx_pretend_to_initialize(pointer)
#define likely(x) __builtin_expect(!!(x), 1)
#define unlikely(x) __builtin_expect(!!(x), 0)
typedef ptrdiff_t Py_ssize_t;
"""


def without_module(text: str) -> str:
    """Plain C, which needs no header of Python. Output that does not fit is left whole."""
    parts = [re.search(pattern, text, re.S) for pattern in KERNEL_PARTS]
    code = "".join(part[1] for part in parts if part)
    bare = re.sub(r"/\*.*?\*/", "", code, flags=re.S)
    needs = set(re.findall(r"\b(?:__Pyx_|__PYX_|CYTHON_|DL_|Py[A-Z_])\w+", bare))
    return KERNEL_HEAD + code if all(parts) and all(x in KERNEL_HEAD for x in needs) else text


def main(sources: str, output: str, *pairs: str) -> None:
    failed = False
    for module, source in zip(pairs[::2], pairs[1::2], strict=True):
        target = Path(output) / f"{module}.c"
        target.unlink(missing_ok=True)  # Cython replaces only what it has signed.
        options = Main.CompilationOptions(
            Main.default_options,
            include_path=[sources, output],
            output_file=str(target),
            language_level=3,
            compiler_directives=DIRECTIVES,
        )
        if Main.compile(source, options, full_module_name=module).num_errors:
            target.unlink(missing_ok=True)
            failed = True
        elif not module.startswith("frailcop."):
            target.write_text(without_module(target.read_text("utf-8")), "utf-8")
    sys.exit(failed)


if __name__ == "__main__":
    main(*sys.argv[1:])
