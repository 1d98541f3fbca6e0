"""Running a kernel over a range of rows: in short pieces, and on threads when the job is large."""

import contextlib
import functools
import math
import os
import threading
from collections.abc import Callable
from pathlib import Path
from time import perf_counter

import numpy as np

from frailcop._core.checks import Array, integer

# Python sees Ctrl-C between pieces, and they even out the load.
PIECE_SECONDS = 0.004
WORTH_THREADS_SECONDS = 0.004
MOST_WORKERS = 4096


@functools.lru_cache(1)
def _container_cpus(second: int) -> int:
    """Read once a second at most."""
    with contextlib.suppress(OSError, ValueError):
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        return math.ceil(int(quota) / int(period))
    return MOST_WORKERS


def usable_cpus() -> int:
    """The CPUs that this process may use, capped by its container and FRAILCOP_NUM_THREADS."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    count = count or 1
    count = min(count, _container_cpus(int(perf_counter())))
    cap = os.environ.get("FRAILCOP_NUM_THREADS", "").strip()
    if cap:
        count = min(count, integer("FRAILCOP_NUM_THREADS", int(cap) if cap.isdigit() else cap, 1))
    return count


class _Job:
    def __init__(self, task: Callable[[int, int], None], size: int, block: int, start: int) -> None:
        self.task, self.size, self.block, self.start = task, size, block, start
        self.taken = 0
        self.rows = block
        self.lock = threading.Lock()
        self.error: BaseException | None = None

    def run_piece(self) -> float | None:
        """Seconds for each row of the next piece, or None if no piece is left."""
        with self.lock:
            low, rows = self.taken, self.rows
            high = self.taken = min(self.size, low + rows - (self.start + low) % self.block)
        if low == high or self.error is not None:
            return None
        began = perf_counter()
        self.task(low, high)
        elapsed = perf_counter() - began
        if elapsed < PIECE_SECONDS:
            self.rows = rows * (8 if 8 * elapsed < PIECE_SECONDS else 2)
        elif elapsed > 20 * PIECE_SECONDS:
            self.rows = max(self.block, rows // 2)
        return elapsed / (high - low)

    def work(self) -> None:
        try:
            while self.run_piece() is not None:
                pass
        except BaseException as error:
            self.error = self.error or error


def run_rows(
    task: Callable[[int, int], None],
    size: int,
    workers: int | None = None,
    block: int = 1,
    start: int = 0,
) -> None:
    """Call ``task(low, high)`` on pieces of ``range(size)``.

    Pieces end where ``start + high`` is a multiple of ``block``.
    """
    job = _Job(task, size, block, start)
    if workers is None:
        pace = job.run_piece()
        while pace is not None and pace * (size - job.taken) < WORTH_THREADS_SECONDS:
            pace = job.run_piece()
        workers = 1 if pace is None else usable_cpus()
    count = min(integer("workers", workers, 1, MOST_WORKERS), -(-(size - job.taken) // block))
    threads = []
    try:
        for _ in range(count - 1):
            thread = threading.Thread(target=job.work, daemon=True)
            thread.start()
            threads.append(thread)
        job.work()
    except BaseException as error:
        job.error = error
    finally:
        for thread in threads:
            thread.join()
    if job.error is not None:
        raise job.error


def map_rows(
    kernel: Callable[[Array, Array], None], x: Array, workers: int | None = None, block: int = 8
) -> Array:
    """One value for each row of ``x``, of shape ``(..., dim)``. A single row gives a scalar."""
    rows = x.reshape(-1, x.shape[-1])
    out = np.empty(len(rows))
    if 0 < len(rows) <= block and workers is None:
        kernel(np.require(rows, requirements=["C", "A"]), out)
        return out.reshape(x.shape[:-1])[()]
    run_rows(
        lambda low, high: kernel(
            np.require(rows[low:high], requirements=["C", "A"]), out[low:high]
        ),
        len(rows),
        workers,
        block,
    )
    return out.reshape(x.shape[:-1])[()]


def map_values(kernel: Callable[[Array, Array], None], x: Array, block: int = 64) -> Array:
    """One value for each element of ``x``."""
    return map_rows(lambda rows, out: kernel(rows[:, 0], out), x[..., None], block=block)
