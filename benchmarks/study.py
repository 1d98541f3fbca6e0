"""A simulation study of the Lévy-frailty estimators: ``make study``.

For each n and d it prints the root mean squared error of α, the share of 95% intervals that cover
it, and the efficiency of moments: the likelihood's mean squared error over theirs.
"""

import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import frailcop as fc
from frailcop.bernstein import Stable

ALPHA = 0.6
SHAPES = [(100, 10), (400, 10), (1600, 10), (400, 2), (400, 50), (400, 250)]


def replicate(size, dim, seed):
    u = fc.LevyFrailtyCopula(Stable(ALPHA), dim).rvs(size, rng=seed)
    fits = [fc.LevyFrailtyCopula(Stable(0.5), dim).fit(u, method) for method in ("moments", "mle")]
    intervals = [fit.conf_int()["alpha"] for fit in fits]
    return [
        [(fit.params["alpha"] - ALPHA) ** 2 for fit in fits],
        [low < ALPHA < high for low, high in intervals],
    ]


def main(count):
    print(f"Stable({ALPHA}), {count} samples for each row\n")
    print("| n | d | Error, moments | Error, mle | Cover, moments | Cover, mle | Efficiency |")
    print("|" + "---:|" * 7)
    with ProcessPoolExecutor() as pool:
        for row, (size, dim) in enumerate(SHAPES):
            seeds = range(row * count, (row + 1) * count)
            results = pool.map(replicate, [size] * count, [dim] * count, seeds, chunksize=20)
            squares, cover = np.mean(list(results), axis=0)
            cells = [f"{x**0.5:.4f}" for x in squares] + [f"{x:.1%}" for x in cover]
            print(f"| {size} | {dim} | {' | '.join(cells)} | {squares[1] / squares[0]:.2f} |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 400)
