"""Build the sdist and a manylinux wheel into wheelhouse/, and test the wheel as users get it.

    make wheels [PYTHONS="python3.12 /opt/python3.13/bin/python"]

By default it tests on each Python from 3.11 that the PATH or pyenv has.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
WHEELHOUSE = ROOT / "wheelhouse"
VERSION = "import sys; assert sys.version_info >= (3, 11); print(sys.version_info[:2])"


def run(*command: object, **options: object) -> None:
    subprocess.run([str(word) for word in command], check=True, **options)


def pythons_at_hand() -> list[str]:
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    named = [shutil.which(f"python3.{minor}") for minor in range(11, 20)]
    found = {}
    for python in [sys.executable, *filter(None, named), *pyenv.glob("versions/3.*/bin/python")]:
        answer = subprocess.run([python, "-c", VERSION], capture_output=True)
        if answer.returncode == 0:
            found.setdefault(answer.stdout, str(python))
    return list(found.values())


def build(scratch: Path) -> list[Path]:
    """The sdist and the repaired wheel. The wheel is built from the sdist, which tests that too."""
    run(sys.executable, "-m", "build", "--outdir", scratch, ROOT, stdout=subprocess.DEVNULL)
    run("auditwheel", "repair", "--wheel-dir", scratch / "repaired", *scratch.glob("*.whl"))
    return [*scratch.glob("*.tar.gz"), *scratch.glob("repaired/*.whl")]


def check(python: str, wheel: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        run(python, "-m", "venv", folder)
        tools = Path(folder) / "bin"
        # The PATH holds the new environment alone, so there is no compiler.
        environment = {k: v for k, v in os.environ.items() if not k.startswith("PYTHON")}
        options = {"cwd": folder, "env": environment | {"PATH": str(tools)}}
        run(tools / "pip", "install", "--quiet", "--only-binary", ":all:", wheel, **options)
        run(tools / "python", ROOT / "wheels" / "smoke.py", ROOT, **options)


def main(pythons: list[str]) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        sdist, wheel = build(Path(scratch))
        for python in pythons:
            check(python, wheel)
        WHEELHOUSE.mkdir(exist_ok=True)
        for path in (sdist, wheel):
            print(shutil.copy(path, WHEELHOUSE))


if __name__ == "__main__":
    main(sys.argv[1:] or pythons_at_hand())
