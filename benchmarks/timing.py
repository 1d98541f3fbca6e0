"""Timing a job beside its yardstick."""

import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from time import perf_counter

import numpy as np

ROWS, DIM = 100_000, 125
LEAST_TURNS, MOST_TURNS, BUDGET_SECONDS = 3, 15, 3

Job = Callable[[], object]


def baseline(rows: int = ROWS, dim: int = DIM) -> Job:
    """B: NumPy's exponential sampler on the same shape."""
    return lambda: np.random.default_rng().standard_exponential((rows, dim))


def seconds(job: Job) -> float:
    began = perf_counter()
    job()
    return perf_counter() - began


def take_turns(*jobs: Job) -> np.ndarray:
    """Seconds by turn and job. Neighbours in time meet the same noise, so their ratio is steady."""
    turns = [[seconds(job) for job in jobs]]
    if np.sum(turns) < BUDGET_SECONDS:
        turns.clear()  # That one filled caches and tables.
    while len(turns) < MOST_TURNS and (len(turns) < LEAST_TURNS or np.sum(turns) < BUDGET_SECONDS):
        turns.append([seconds(job) for job in jobs])
    return np.array(turns)


def works(name: str, job: Job) -> bool:
    try:
        job()
    except Exception as error:  # A peer's fault must not end the benchmark.
        print(f"{name} is left out of the next row: {error!r:.100}", file=sys.stderr)
        return False
    return True


@dataclass
class Row:
    """A cost in its ``unit`` that must stay under ``target``, or a speed-up that must exceed it.

    Each of the ``peers`` does a ``share`` of the same job. ``untimed`` jobs run once before.
    """

    name: str
    job: Job
    yardstick: Job
    target: float | None
    faster_than: str | None = None
    unit: str = " B"
    peers: dict[str, Job] = field(default_factory=dict)
    share: float = 1
    untimed: tuple[Job, ...] = ()

    def measure(self) -> dict:
        for job in self.untimed:
            job()
        peers = {name: job for name, job in self.peers.items() if works(name, job)}
        ours, theirs, *others = take_turns(self.job, self.yardstick, *peers.values()).T
        low, ratio, high = np.percentile(
            theirs / ours if self.faster_than else ours / theirs, [25, 50, 75]
        )
        return {
            "name": self.name,
            "ms": 1e3 * np.median(ours),
            "ratio": ratio,
            "spread": (high - low) / ratio / 2,
            "unit": f"× {self.faster_than}" if self.faster_than else self.unit,
            "target": self.target,
            "missed": bool(
                self.target and (ratio < self.target if self.faster_than else ratio > self.target)
            ),
            "peers": {
                name: np.median(times / ours) / self.share
                for name, times in zip(peers, others, strict=True)
            },
        }


def sampling(name: str, copula, target: float | None, peers=None) -> Row:
    """``peers(rows)`` gives their samplers."""
    rows = ROWS * DIM // copula.dim
    row = Row(name, lambda: copula.rvs(rows, workers=1), baseline(rows, copula.dim), target)
    row.peers, row.share = peers(rows // 10) if peers else {}, 0.1
    return row
