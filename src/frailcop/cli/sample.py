"""The command ``frailcop sample``."""

import argparse
import contextlib
import json
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from frailcop._core import checks
from frailcop._core.checks import Array
from frailcop._runtime import extras
from frailcop._runtime.progress import progress_bar
from frailcop._runtime.resources import require_disk
from frailcop.cli import options
from frailcop.cli.exit_codes import ExitCode
from frailcop.cli.models import load_model
from frailcop.files.write.atomic import atomic_write
from frailcop.files.write.tables import write_parquet

FORMATS = ("csv", "tsv", "json", "npy", "parquet")
BINARY = ("npy", "parquet")
VALUES_PER_CHUNK = 2**18
VALUES_PER_GROUP = 2**23  # of a Parquet file, which describes each column of each group
LEAST_CHARACTERS = 19  # of a value and its separator, on average


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_model(parser, None)
    parser.add_argument("--dim", type=options.count, help="components; a saved model has its own")
    parser.add_argument("-n", "--size", type=options.count, required=True, help="rows")
    parser.add_argument("--start", type=options.count, default=0, help="first row of the stream")
    parser.add_argument("--format", choices=FORMATS, help="default: by the file's name, or csv")
    options.add_random(parser)
    options.add_report(parser)


def _format(args: argparse.Namespace) -> str:
    suffix = Path(args.output or "").suffix.lower().lstrip(".")
    chosen = args.format or (
        "json" if args.json else suffix if suffix not in ("", "txt") else "csv"
    )
    if chosen not in FORMATS:
        raise ValueError(f"cannot write .{suffix}; give --format, one of {', '.join(FORMATS)}")
    if chosen in BINARY and not args.output and sys.stdout.isatty():
        raise ValueError(f"{chosen} is binary; give --output")
    if chosen == "parquet":
        extras.require("pyarrow.parquet", "parquet")
    return chosen


def _delimited(chunks: Iterable[Array], dim: int, separator: str) -> Iterator[str]:
    yield separator.join(f"u{k}" for k in range(dim)) + "\n"
    for chunk in chunks:
        yield "".join(separator.join(map(repr, row)) + "\n" for row in chunk.tolist())


def _json(chunks: Iterable[Array], facts: dict[str, object]) -> Iterator[str]:
    yield json.dumps(facts)[:-1] + ', "rows": ['
    for index, chunk in enumerate(chunks):
        yield (", " if index else "") + json.dumps(chunk.tolist())[1:-1]
    yield "]}\n"


def run(args: argparse.Namespace) -> int:
    options.protect([args.model], [args.output])
    kind, copula = _format(args), load_model(args.model, args.dim)
    options.check_random(args)
    checks.integer("--start", args.start, 0)
    checks.integer("-n/--size", args.size, 0, 2**63 - 1 - args.start)
    if args.output:
        row_bytes = copula.dim * (8 if kind in BINARY else LEAST_CHARACTERS)
        require_disk("-n/--size", args.size, row_bytes, args.output)
    step = copula._chunk_rows(None, VALUES_PER_GROUP if kind == "parquet" else VALUES_PER_CHUNK)
    drawn = copula.rvs_chunks(
        args.size, chunk_size=step, rng=args.seed, workers=args.workers, start=args.start
    )
    print(f"frailcop: seed {args.seed}", file=sys.stderr)
    output = atomic_write(args.output) if args.output else contextlib.nullcontext(sys.stdout.buffer)
    hidden = not args.output and sys.stdout.isatty()
    with output as file, progress_bar(args.size, "rows", False if hidden else None) as advance:

        def chunks() -> Iterator[Array]:
            for chunk in drawn:
                yield chunk
                advance(len(chunk))

        if kind == "npy":
            header = {"descr": "<f8", "fortran_order": False, "shape": (args.size, copula.dim)}
            np.lib.format.write_array_header_1_0(file, header)
            file.writelines(chunk.astype("<f8", copy=False).data for chunk in chunks())
        elif kind == "parquet":
            names = [f"u{k}" for k in range(copula.dim)]
            write_parquet(file, (dict(zip(names, x.T, strict=True)) for x in chunks()), names)
        elif kind == "json":
            facts = {"model": repr(copula), "seed": args.seed, "start": args.start}
            file.writelines(map(str.encode, _json(chunks(), facts)))
        else:
            separator = "," if kind == "csv" else "\t"
            file.writelines(map(str.encode, _delimited(chunks(), copula.dim, separator)))
    return ExitCode.OK
