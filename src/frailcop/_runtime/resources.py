"""Refusing at once the jobs that this machine cannot hold."""

import contextlib
import errno
import os
import shutil
from pathlib import Path


def _size(count: float) -> str:
    return f"{count / 1e9:,.1f} GB"


def _memory() -> float:
    """Bytes of memory and swap, capped by the container; infinite if the system does not say."""
    total = float("inf")
    with contextlib.suppress(OSError, ValueError):
        lines = Path("/proc/meminfo").read_text().splitlines()
        total = sum(
            1024 * int(x.split()[1]) for x in lines if x.startswith(("MemTotal", "SwapTotal"))
        )
        limits = [Path(f"/sys/fs/cgroup/memory.{name}").read_text() for name in ("max", "swap.max")]
        total = min(total, sum(map(int, limits)))
    return total


def require_memory(name: str, count: int, bytes_each: int) -> None:
    needed = count * bytes_each
    if needed > 2**30 and needed > (memory := _memory()):
        raise MemoryError(
            f"{name} {count:,} needs {_size(needed)} of memory, and there are {_size(memory)}"
        )


def require_disk(name: str, count: int, bytes_each: int, path: str | os.PathLike[str]) -> None:
    """For a regular file at ``path``; a pipe or a device takes any amount."""
    if Path(path).exists() and not Path(path).is_file():
        return
    free = shutil.disk_usage(Path(path).resolve().parent).free
    if count * bytes_each > free:
        cause = f"{name} {count:,} needs {_size(count * bytes_each)}, and {_size(free)} are free"
        raise OSError(errno.ENOSPC, cause, str(path))
