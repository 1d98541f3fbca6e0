"""Print the benchmark as a Markdown table, for each instruction set from AVX2 up."""

import argparse
import importlib
import json
import os
import subprocess
import sys

import numpy as np

import frailcop as fc
from benchmarks.timing import DIM, ROWS, baseline, take_turns

GROUPS = [
    "archimedean",
    "marshall_olkin",
    "frailties",
    "pairs",
    "margins",
    "fits",
    "history",
    "loan_books",
    "tranches",
    "files",
    "analytics",
]


def line(result):
    figure = f"{result['ratio']:.3g}{result['unit']} ± {result['spread']:.0%}"
    target = (
        f"{result['target']:g}" + (" **missed**" if result["missed"] else "")
        if result["target"]
        else ""
    )
    fastest = min(result["peers"].items(), key=lambda peer: peer[1], default=None)
    peer = f"{fastest[1]:.3g}× {fastest[0]}" if fastest else ""
    return f"| {result['name']} | {result['ms']:.3g} | {figure} | {target} | {peer} |"


def run(words, record):
    pace = 1e9 * np.median(take_turns(baseline())) / (ROWS * DIM)
    print(f"\nfrailcop {fc.__version__}, {fc.simd_path()}; B is {pace:.1f} ns a value\n")
    print("| Job | ms | Median ± half the middle range | Target | Speed-up on the fastest peer |")
    print("|---|---:|---:|---:|---:|")
    parts = [word.casefold() for word in words if word not in GROUPS]
    for group in [word for word in words if word in GROUPS] or GROUPS:
        for row in importlib.import_module(f"benchmarks.{group}").rows():
            if not parts or any(part in row.name.casefold() for part in parts):
                print(line(result := row.measure()), flush=True)
                if record:
                    with open(record, "a") as file:
                        print(json.dumps(result | {"path": fc.simd_path()}), file=file)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help=f"parts of rows' names, or of {', '.join(GROUPS)}")
    parser.add_argument("--record", metavar="FILE", help="append the results, for benchmarks.chart")
    args = parser.parse_args()
    run(args.words, args.record)
    if fc.simd_path() == "avx512" and "FRAILCOP_SIMD" not in os.environ:
        command = [sys.executable, "-m", "benchmarks", *sys.argv[1:]]
        # The peers, which lean on NumPy, do without AVX-512 too.
        found = np.show_config(mode="dicts")["SIMD Extensions"]["found"]
        wide = " ".join(name for name in found if name.startswith(("AVX512", "X86_V4")))
        narrow = {"FRAILCOP_SIMD": "avx2", "NPY_DISABLE_CPU_FEATURES": wide}
        subprocess.run(command, env=os.environ | narrow, check=True)
