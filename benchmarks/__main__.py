"""Print the benchmark as a Markdown table. Arguments keep the rows whose names contain them."""

import sys

import frailcop as fc
from benchmarks import (
    analytics,
    archimedean,
    files,
    frailties,
    loan_books,
    marshall_olkin,
    tranches,
)
from benchmarks.timing import DIM, ROWS, baseline, best_times

GROUPS = [marshall_olkin, frailties, archimedean, loan_books, tranches, files, analytics]


def main(words):
    pace = 1e9 * best_times(baseline())[0] / (ROWS * DIM)
    print(f"frailcop {fc.__version__}, {fc.simd_path()}; B is {pace:.1f} ns a value\n")
    print("| Job | ms | Measured | Target |\n|---|---:|---:|---:|")
    for group in GROUPS:
        for row in group.rows():
            if not words or any(word.casefold() in row.name.casefold() for word in words):
                print(row.measure(), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
