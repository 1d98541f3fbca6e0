"""Translate .pyx files to C in one process: ``translate.py SOURCES OUTPUT [MODULE FILE]...``.

Starting Cython takes longer than translating a kernel, and its command line names one module only.
"""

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


def main(sources: str, output: str, *pairs: str) -> None:
    failed = False
    for module, source in zip(pairs[::2], pairs[1::2], strict=True):
        target = Path(output) / f"{module}.c"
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
    sys.exit(failed)


if __name__ == "__main__":
    main(*sys.argv[1:])
