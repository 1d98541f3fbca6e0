"""Debian's Python for arm64, unpacked into build/ and run under qemu. It needs no root."""

import os
import shutil
import sys
from pathlib import Path

from native import ROOT
from zig import run

FOLDER = ROOT / "build" / "arm64"


def interpreter() -> list[object]:
    qemu = shutil.which("qemu-aarch64") or shutil.which("qemu-aarch64-static")
    if not (qemu and shutil.which("apt-get")):
        raise SystemExit("the aarch64 wheel is tested with Debian's apt-get and qemu-user")
    root = FOLDER / "root"
    if not (root / "usr" / "bin" / "python3").exists():
        for name in ("lists/partial", "archives/partial"):
            (FOLDER / name).mkdir(parents=True, exist_ok=True)
        (FOLDER / "status").touch()
        options = {
            "APT::Architecture": "arm64",
            "APT::Architectures": "arm64",
            "Dir::State": FOLDER,
            "Dir::State::status": FOLDER / "status",
            "Dir::Cache": FOLDER,
            "Debug::NoLocking": "true",
        }
        apt = ["apt-get", "-qy", *(f"-o{name}={value}" for name, value in options.items())]
        run(*apt, "update")
        run(*apt, "install", "--download-only", "--no-install-recommends", "python3", "libstdc++6")
        for package in (FOLDER / "archives").glob("*.deb"):
            run("dpkg-deb", "--extract", package, root)
    return [qemu, "-L", root, root / "usr" / "bin" / "python3"]


def check(wheel: Path, scratch: Path) -> str:
    python = interpreter()
    version = run(*python, "-c", "import sys; print('%d.%d' % sys.version_info[:2])").strip()
    platforms = [f"--platform=manylinux_2_{minor}_aarch64" for minor in (17, 27, 28)]
    install = [sys.executable, "-m", "pip", "install", "--quiet", "--only-binary=:all:", *platforms]
    run(*install, f"--python-version={version}", "--target", scratch / "arm64", wheel)
    environment = os.environ | {"PYTHONPATH": str(scratch / "arm64")}
    return run(*python, ROOT / "wheels" / "smoke.py", ROOT, "portable", env=environment)
