"""Draw the chart and print the table of docs/performance.md, from a benchmark's record.

python -m benchmarks --record record.jsonl
python -m benchmarks.chart record.jsonl docs/speed.png
"""

import json
import sys
from pathlib import Path

from matplotlib.figure import Figure

JOBS = {
    "Clayton rvs": "Clayton sample, d = 125",
    "Gumbel rvs": "Gumbel sample, d = 125",
    "Frank rvs": "Frank sample, d = 125",
    "Gaussian rvs": "Gaussian sample, d = 125",
    "Student rvs": "Student sample, d = 125",
    "Lévy-frailty rvs, Stable(0.5)": "Lévy-frailty sample, d = 125",
    "Clayton logpdf": "Clayton density, d = 125",
    "Student logpdf": "Student density, d = 125",
    "Frank pair rvs": "Frank sample, pair",
    "Student pair rvs": "Student sample, pair",
    "Gumbel pair logpdf": "Gumbel density, pair",
    "Gumbel pair cdf": "Gumbel cdf, pair",
    "Gaussian pair cdf": "Gaussian cdf, pair",
    "Student pair cdf": "Student cdf, pair",
    "Gumbel pair fit, 10,000 rows": "Gumbel fit, pair, 10,000 rows",
    "Student fit, uranium": "Student fit, 655 × 7",
}
PEERS = {"statsmodels": "o", "copulae": "s", "pyvinecopulib": "^", "pycop": "D"}
PATHS = {"avx2": "AVX2", "avx512": "AVX-512"}
WRITING = "Just writing the output"


def figure(x: float) -> str:
    return f"{float(f'{x:.2g}'):,g}"


def print_table(results: dict) -> None:
    paths = [path for path in PATHS if (WRITING, path) in results]
    print("| Job |", " | ".join([*(f"ms, {PATHS[path]}" for path in paths), *PEERS]), "|")
    print("|---|" + "---:|" * (len(paths) + len(PEERS)))
    for name, label in (JOBS | {WRITING: WRITING}).items():
        times = [figure(results[name, path]["ms"]) for path in paths]
        peers = results[name, "avx2"]["peers"]
        cells = [f"{figure(peers[peer])}×" if peer in peers else "" for peer in PEERS]
        print("|", " | ".join([label, *times, *cells]), "|")


def draw(results: dict, target: str) -> None:
    rows = [results[name, "avx2"] for name in JOBS]
    chart = Figure(figsize=(8, 5.5), layout="constrained")
    axes = chart.subplots()
    for peer, marker in PEERS.items():
        points = [(row["peers"][peer], k) for k, row in enumerate(rows) if peer in row["peers"]]
        axes.scatter(*zip(*points, strict=True), marker=marker, label=peer, zorder=3)
    floor = results[WRITING, "avx2"]["ratio"]
    points = [(floor / row["ratio"], k) for k, row in enumerate(rows) if "rvs" in row["name"]]
    axes.scatter(*zip(*points, strict=True), marker="x", color="gray", label=WRITING.lower())
    axes.axvline(1, color="black", label="frailcop")
    axes.set(xscale="log", xlabel="Time, as a multiple of frailcop's (one thread, AVX2)")
    axes.xaxis.set_major_formatter("{x:,g}")
    axes.set_yticks(range(len(JOBS)), JOBS.values())
    axes.invert_yaxis()
    axes.grid(alpha=0.3)
    axes.legend(loc="upper right")
    chart.savefig(target, dpi=100)


if __name__ == "__main__":
    lines = map(json.loads, Path(sys.argv[1]).read_text().splitlines())
    record = {(line["name"], line["path"]): line for line in lines}
    print_table(record)
    draw(record, sys.argv[2])
