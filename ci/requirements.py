"""Print the requirements of an extra, so that pip can fetch them while the kernels compile."""

import sys
import tomllib
from collections.abc import Iterator
from pathlib import Path

PROJECT = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())["project"]


def requirements(extra: str) -> Iterator[str]:
    for line in PROJECT["optional-dependencies"][extra]:
        if line.startswith("frailcop["):
            for inner in line.removeprefix("frailcop[").removesuffix("]").split(","):
                yield from requirements(inner)
        else:
            yield line


if __name__ == "__main__":
    print(*PROJECT["dependencies"], *requirements(sys.argv[1]), sep="\n")
