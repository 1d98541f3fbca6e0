"""Timing a job beside its yardstick."""

from collections.abc import Callable
from dataclasses import dataclass
from time import perf_counter

import numpy as np

ROWS, DIM = 100_000, 125
REPEATS = 7

Job = Callable[[], object]


def baseline(rows: int = ROWS, dim: int = DIM) -> Job:
    """B: NumPy's exponential sampler on the same shape."""
    return lambda: np.random.default_rng().standard_exponential((rows, dim))


def seconds(job: Job) -> float:
    began = perf_counter()
    job()
    return perf_counter() - began


def best_times(*jobs: Job) -> list[float]:
    """The fastest of several turns each. Taking turns exposes all jobs to the same noise."""
    turns = [[seconds(job) for job in jobs]]
    while len(turns) < REPEATS and (len(turns) < 2 or np.sum(turns) < 8):
        turns.append([seconds(job) for job in jobs])
    return np.min(turns, axis=0).tolist()


@dataclass
class Row:
    """A cost in its ``unit`` that must stay under ``target``, or a speed-up that must exceed it."""

    name: str
    job: Job
    yardstick: Job
    target: float | None
    faster_than: str | None = None
    unit: str = " B"

    def measure(self) -> str:
        ours, theirs = best_times(self.job, self.yardstick)
        ratio = theirs / ours if self.faster_than else ours / theirs
        unit = f"× {self.faster_than}" if self.faster_than else self.unit
        verdict = ""
        if self.target is not None:
            met = ratio >= self.target if self.faster_than else ratio <= self.target
            verdict = f"{self.target:g}{unit[0] if self.faster_than else unit}"
            verdict += "" if met else " **missed**"
        return f"| {self.name} | {1e3 * ours:.1f} | {ratio:.3g}{unit} | {verdict} |"


def sampling(name: str, copula, target: float | None) -> Row:
    rows = ROWS * DIM // copula.dim
    return Row(name, lambda: copula.rvs(rows, workers=1), baseline(rows, copula.dim), target)
