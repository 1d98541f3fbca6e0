"""Build the sdist and the manylinux wheels into wheelhouse/, and test them as users get them.

    make wheels [PYTHONS="python3.12 /opt/python3.13/bin/python"]

It runs on x86-64 Linux. By default that wheel is tested on each Python from 3.11 that the PATH or
pyenv has; the other one is tested under qemu.
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import arm64
from native import ROOT
from zig import run, settings

WHEELHOUSE = ROOT / "wheelhouse"
VERSION = "import sys; assert sys.version_info >= (3, 11); print(sys.version_info[:2])"
SLOWEST = 1.15  # times the local build, in the median over the jobs
TIMER = """
import frailcop as fc, timeit
psi = fc.bernstein.Gamma(1)
for copula in [
    fc.GumbelCopula(2, 125), fc.FrankCopula(5), fc.StudentCopula(0.3, 5, 125),
    fc.LevyFrailtyCopula(psi, 125), fc.MinStableCopula(psi, 125), fc.SatoFrailtyCopula(psi, 125),
]:
    out = copula.rvs(1_000_000 // copula.dim)
    print(min(timeit.repeat(lambda: copula.rvs(len(out), out=out, workers=1), number=1, repeat=5)))
"""


def pythons_at_hand() -> list[str]:
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    named = [shutil.which(f"python3.{minor}") for minor in range(11, 20)]
    found = {}
    for python in [sys.executable, *filter(None, named), *pyenv.glob("versions/3.*/bin/python")]:
        answer = subprocess.run([python, "-c", VERSION], capture_output=True)
        if answer.returncode == 0:
            found.setdefault(answer.stdout, str(python))
    return list(found.values())


def build(sources: Path, machine: str, scratch: Path) -> Path:
    """From the unpacked sdist, which tests that too. auditwheel refuses a newer glibc symbol."""
    own = settings(f"{machine}-linux-gnu.2.17") | {"_PYTHON_HOST_PLATFORM": f"linux-{machine}"}
    folder, tag = scratch / machine, f"manylinux_2_17_{machine}"
    run(sys.executable, "-m", "build", "--wheel", "-o", folder, sources, env=os.environ | own)
    repair = ["auditwheel", "repair", "--plat", "auto", "-w", folder / "repaired"]
    run(*repair, *folder.glob("*.whl"), stderr=subprocess.DEVNULL)
    [wheel] = folder.glob(f"repaired/*{tag}*.whl")
    run("abi3audit", "--strict", wheel)
    return wheel


def best_path() -> str:
    flags = set(Path("/proc/cpuinfo").read_text().split())
    if not {"avx2", "fma"} <= flags:
        return "portable"
    return "avx512" if {"avx512f", "avx512dq"} <= flags else "avx2"


def compare_speed(python: Path, **options: object) -> None:
    turns = [
        [map(float, run(x, "-c", TIMER, **options).split()) for x in (python, sys.executable)]
        for _ in range(5)
    ]
    ratios = [[wheel / local for wheel, local in zip(*turn, strict=True)] for turn in turns]
    by_job = [round(statistics.median(job), 2) for job in zip(*ratios, strict=True)]
    print(f"the wheel takes {by_job} times as long as the local build")
    if statistics.median(by_job) > SLOWEST:
        raise SystemExit("the wheel is too slow")


def check(python: str, wheel: Path, timed: bool) -> None:
    with tempfile.TemporaryDirectory() as folder:
        run(python, "-m", "venv", folder)
        tools = Path(folder) / "bin"
        # The PATH holds the new environment alone, so there is no compiler.
        kept = {k: v for k, v in os.environ.items() if not k.startswith(("PYTHON", "FRAILCOP"))}
        options = {"cwd": folder, "env": kept | {"PATH": str(tools)}}
        run(tools / "pip", "install", "--quiet", "--only-binary", ":all:", wheel, **options)
        print(run(tools / "python", ROOT / "wheels" / "smoke.py", ROOT, best_path(), **options))
        if timed:
            compare_speed(tools / "python", **options)


def main(pythons: list[str]) -> None:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        run(sys.executable, "-m", "build", "--sdist", "-o", scratch, ROOT)
        [sdist] = scratch.glob("*.tar.gz")
        shutil.unpack_archive(sdist, scratch / "sources")
        [sources] = (scratch / "sources").iterdir()
        wheels = [build(sources, machine, scratch) for machine in ("x86_64", "aarch64")]
        for python in pythons:
            check(python, wheels[0], python == pythons[0])
        print(arm64.check(wheels[1], scratch))
        WHEELHOUSE.mkdir(exist_ok=True)
        for path in (sdist, *wheels):
            print(shutil.copy(path, WHEELHOUSE))


if __name__ == "__main__":
    main(sys.argv[1:] or pythons_at_hand())
