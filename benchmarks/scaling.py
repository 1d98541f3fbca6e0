"""Time and peak memory at ten times the usual n and d: ``python -m benchmarks.scaling``.

Each job runs in a fresh process, so that its peak memory is its own.
"""

import multiprocessing
import resource
import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import frailcop as fc
from benchmarks import loan_books
from benchmarks.timing import DIM, ROWS, seconds
from frailcop.bernstein import Gamma, Stable

FAMILIES = {
    "Lévy-frailty": lambda dim: fc.LevyFrailtyCopula(Stable(0.5), dim),
    "Sato-frailty": lambda dim: fc.SatoFrailtyCopula(Gamma(1), dim),
    "F2": lambda dim: fc.MinStableCopula(Gamma(1), dim, "log"),
    "Gumbel": lambda dim: fc.GumbelCopula(2, dim),
}
JOBS = {
    "rvs": lambda copula, size: copula.rvs(size, workers=1),
    "rvs_chunks": lambda copula, size: sum(map(len, copula.rvs_chunks(size, workers=1))),
    "loss paths": lambda copula, size: fc.credit.simulate_losses(
        fc.credit.Portfolio(np.full(copula.dim, 0.01)), copula, 5, size, workers=1
    ),
}
CASES = [*((family, "rvs") for family in FAMILIES), *(("Lévy-frailty", job) for job in [*JOBS][1:])]


def peak_megabytes():
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def measure(family, job, size, dim):
    before = peak_megabytes()
    best = min(seconds(lambda: JOBS[job](FAMILIES[family](dim), size)) for _ in range(2))
    return best, peak_megabytes() - before


def measure_book(name, dim):
    """With the book and the model built, the pilots, and the contributions by name."""
    before, parts = peak_megabytes(), []

    def job():
        pool = loan_books.book(dim)
        copula = loan_books.MODELS[name][0](pool.sectors)
        losses = fc.credit.simulate_losses(pool, copula, 1, 2000, workers=1, tail=loan_books.LEVEL)
        parts.append(losses.shortfall_contributions(loan_books.LEVEL))

    return seconds(job), peak_megabytes() - before


def main():
    print("| Job | Time, 10 n | Time, 10 d | MB | MB, 10 n | MB, 10 d |\n|---|" + "---:|" * 5)
    shapes = [(ROWS, DIM), (10 * ROWS, DIM), (ROWS, 10 * DIM)]
    with ProcessPoolExecutor(
        1, multiprocessing.get_context("spawn"), max_tasks_per_child=1
    ) as pool:
        for family, job in CASES:
            results = [pool.submit(measure, family, job, *shape).result() for shape in shapes]
            cells = [f"{time / results[0][0]:.1f}×" for time, _ in results[1:]]
            cells += [f"{memory:,.0f}" for _, memory in results]
            print(f"| {family} {job} | {' | '.join(cells)} |", flush=True)
        print("\n| Loan book | 10,000 loans | 100,000 | 1,000,000 |\n|---|" + "---:|" * 3)
        for name in ("Lévy-frailty", "Student sectors", "Lévy sectors"):
            results = [pool.submit(measure_book, name, 10**k).result() for k in (4, 5, 6)]
            cells = [f"{time:.1f} s, {memory:,.0f} MB" for time, memory in results]
            print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
