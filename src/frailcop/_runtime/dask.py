"""Ranges of a stream as Dask tasks. Rows depend on their index alone, so any task may be rerun."""

import functools
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from frailcop import _native
from frailcop._core.checks import Array
from frailcop._runtime import extras

# Takes the first row and the number of rows.
Draw = Callable[[int, int], Array]
Build = tuple[str, str]


def _this_build() -> Build:
    return _native.version(), _native.simd_path()


def _compare(caller: Build, worker: Build) -> None:
    if worker[0] != caller[0]:
        raise RuntimeError(
            f"a worker has frailcop {worker[0]} and the caller {caller[0]}; their streams may "
            "differ, so install one version on all machines"
        )
    if worker[1] != caller[1]:
        warnings.warn(
            f"a worker uses {worker[1]} and the caller {caller[1]}, so rows may differ; "
            "set FRAILCOP_SIMD to the lower one on all machines",
            stacklevel=2,
        )


def _chunk(draw: Draw, caller: Build, start: int, block_info: Any = None) -> Array:
    _compare(caller, _this_build())
    low, high = block_info[None]["array-location"][0]
    return draw(start + low, high - low)


def lazy_rows(draw: Draw, shape: tuple[int, int], start: int, step: int) -> Any:
    """A Dask array of rows ``start`` onwards, in chunks of ``step`` rows."""
    array = extras.require("dask.array", "dask")
    chunks = array.core.normalize_chunks((step, -1), shape)
    task = functools.partial(_chunk, draw, _this_build(), start)
    return array.map_blocks(task, chunks=chunks, dtype=float, meta=np.empty((0, 0)))


def _piece(low: int, size: int, draw: Draw) -> tuple[Build, int, Array]:
    return _this_build(), low, draw(low, size)


def _unchanged(draw: Draw) -> Draw:
    return draw


class Cluster:
    """The workers of a client, which each get ``draw`` once and keep what it builds."""

    def __init__(self, client: Any, draw: Draw) -> None:
        self.distributed = extras.require("distributed", "dask")
        if not isinstance(client, self.distributed.Client):
            raise ValueError(
                f"client must be a dask.distributed.Client, got {type(client).__name__}"
            )
        # The result of a task, unlike scattered data, is made again if its worker is lost.
        self.client, self.draw = client, client.submit(_unchanged, draw, pure=False)

    def gather(self, out: Array, start: int, block: int, advance: Callable[[int], object]) -> None:
        """Fill ``out`` with rows ``start`` onwards."""
        client = self.client
        threads = sum(client.nthreads().values())
        step = block * -(-min(len(out) // (8 * max(threads, 1)) + 1, 2**20) // block)
        pending = self.distributed.as_completed(
            [
                client.submit(_piece, start + low, min(step, len(out) - low), self.draw, pure=False)
                for low in range(0, len(out), step)
            ],
            loop=client.loop,
        )
        try:
            for future in pending:
                build, low, rows = future.result()
                _compare(_this_build(), build)
                out[low - start : low - start + len(rows)] = rows
                advance(len(rows))
        finally:
            client.cancel(list(pending.futures))
