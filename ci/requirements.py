"""Print the requirements of an extra, so that pip can fetch them while the kernels compile.

For ``oldest``, it prints the least versions of NumPy and SciPy that the package accepts.
"""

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
    if sys.argv[1] == "oldest":
        print(*(line.replace(">=", "==") for line in PROJECT["dependencies"]), sep="\n")
        print("pandas==2.2.3", "pytz", sep="\n")  # A newer pandas refuses that NumPy.
    else:
        print(*PROJECT["dependencies"], *requirements(sys.argv[1]), sep="\n")
