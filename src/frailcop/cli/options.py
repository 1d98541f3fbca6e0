"""Options and output that the commands share."""

import argparse
import json
import math
import os
import secrets
import sys
from collections.abc import Sequence
from typing import Any

from frailcop._core import checks
from frailcop._runtime.threads import MOST_WORKERS
from frailcop.cli.exit_codes import ExitCode
from frailcop.cli.models import is_saved
from frailcop.copulas.base import Copula
from frailcop.copulas.base.protocols import is_exchangeable
from frailcop.credit import Portfolio
from frailcop.credit.binding import Binding
from frailcop.credit.io.portfolios import TENOR, explain_portfolio
from frailcop.credit.prices.legs import DAY_COUNTS
from frailcop.files.data_file import CHOICES
from frailcop.files.formats.numbers import UNIT_POWERS
from frailcop.files.policy import DROP
from frailcop.files.reading import Reading
from frailcop.files.write.atomic import atomic_write, check_writable

TABLE = "a text, xlsx or Parquet file, which may be packed, or - for standard input,"
Report = tuple[dict[str, Any], list[str]]  # a part of a result, and its lines of text
FIVE_YEARS = 5.0  # An option that was not given is this very object.
DEFAULT_MODEL = "levy:tempered_stable(0.7, 1)"


def count(text: str) -> int:
    """A whole number, which may be written as 1e6 or 1_000_000."""
    value = float(text)
    if not value.is_integer():
        raise ValueError(text)
    return int(text) if text.isdigit() else int(value)


def add_model(parser: argparse.ArgumentParser, default: str | None, required: bool = True) -> None:
    parser.add_argument(
        "--model",
        default=default,
        required=required and default is None,
        help="a saved model (.json), or a short form such as stable:0.8, "
        "'levy:0.3*drift+gamma(2)' or, by sector, gaussian:within=0.25,between=0.15"
        + (f" (default: {default})" if default else ""),
    )


def add_random(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--seed",
        type=int,
        default=secrets.randbits(32),
        help="default: a fresh one, which is shown",
    )
    parser.add_argument("--workers", type=int, help="threads (default: all usable CPUs)")


def check_random(args: argparse.Namespace) -> None:
    checks.integer("--seed", args.seed, 0, 2**64 - 1)
    if args.workers is not None:
        checks.integer("--workers", args.workers, 1, MOST_WORKERS)


def add_table(parser: argparse.ArgumentParser, totals: bool = True) -> None:
    parser.add_argument("--encoding", help="of a text file that is neither UTF-8 nor marked")
    parser.add_argument("--decimal", choices=[".", ","], metavar="MARK", help="'.' or ','")
    parser.add_argument("--sheet", help="of a workbook that has several")
    parser.add_argument(
        "--hidden", choices=CHOICES, help="a workbook's hidden rows (default: keep)"
    )
    parser.add_argument("--header", type=int, metavar="ROW", help="its number, or 0 for none")
    parser.add_argument(
        "--skip-rows",
        action="append",
        default=[],
        metavar="ROWS",
        help="rows to leave out, such as 1-3,7; it may be repeated",
    )
    if totals:
        parser.add_argument(
            "--totals", choices=CHOICES, default=DROP, help="rows that sum others (default: drop)"
        )
    parser.add_argument(
        "--strict", action="store_true", help="make every guess about a file an error"
    )


def table_options(args: argparse.Namespace) -> dict[str, Any]:
    names = ("encoding", "decimal", "sheet", "totals", "hidden", "header", "skip_rows", "strict")
    return {name: getattr(args, name) for name in names if name in args}


def add_terms(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--maturity", type=float, default=FIVE_YEARS, help="in years (default: 5)")
    parser.add_argument("--rate", type=float, default=0.05, help="a decimal (default: 0.05)")
    parser.add_argument("--frequency", type=int, default=4, help="payments a year (default: 4)")
    parser.add_argument(
        "--day-count",
        type=str.upper,
        choices=list(DAY_COUNTS),
        default="ACT/365",
        help="of all spreads (default: ACT/365)",
    )
    parser.add_argument(
        "--amortize", action="store_true", help="recoveries write down the top tranche"
    )


def terms(args: argparse.Namespace) -> dict[str, Any]:
    """Those of a schedule."""
    return {name: getattr(args, name) for name in ("maturity", "rate", "frequency", "day_count")}


def role(text: str) -> tuple[str, str | None]:
    name, header = text.split("=", 1)
    return name, header or None


def add_column(parser: argparse.ArgumentParser, example: str) -> None:
    parser.add_argument(
        "--column",
        type=role,
        action="append",
        metavar="ROLE=HEADER",
        help=f"overrides a guess, as in {example}; it may be repeated",
    )


def add_portfolio(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("portfolio", help=f"{TABLE} with one row for each name")
    parser.add_argument(
        "--tenor", default=TENOR, help="of the spreads or PDs (default: 5Y), or all for curves"
    )
    parser.add_argument("--spread-unit", choices=list(UNIT_POWERS), help="if the file does not say")
    add_column(parser, "pd=PD_1Y")
    parser.add_argument("--merge", action="store_true", help="make one name of an obligor's loans")
    parser.add_argument("--apart", action="store_true", help="confirm that they default apart")
    parser.add_argument("--date", help="the rows to take, if the file has several dates")
    add_table(parser)
    add_model(parser, DEFAULT_MODEL)


def protect(inputs: Sequence[str], outputs: Sequence[str | None]) -> None:
    """Refuses an output that cannot be written, or would replace an input or another output."""
    taken = [os.path.realpath(path) for path in inputs]
    for path in filter(None, outputs):
        if os.path.realpath(path) in taken:
            raise ValueError(f"{path} is already in use by this command; choose another output")
        check_writable(path)
        taken.append(os.path.realpath(path))


def load_portfolio(
    args: argparse.Namespace, outputs: Sequence[str | None] = (), **options: Any
) -> tuple[Portfolio, Reading]:
    protect([args.portfolio, args.model], [args.output, *outputs])
    return read_portfolio(args.portfolio, args, **options)


def read_portfolio(
    path: str, args: argparse.Namespace, **options: Any
) -> tuple[Portfolio, Reading]:
    options |= {"columns": dict(args.column or ()), "date": args.date}
    options |= {"merge": args.merge, "apart": args.apart}
    options = table_options(args) | options
    return explain_portfolio(path, args.tenor, spread_unit=args.spread_unit, **options)


def add_report(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="give the result as JSON")
    parser.add_argument("-o", "--output", metavar="FILE", help="write the result to a file")


def _finite(value: Any) -> Any:
    """JSON has no infinity: an unknown standard error becomes null."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def report(
    args: argparse.Namespace, reading: Reading, result: dict[str, Any], lines: Sequence[str]
) -> None:
    """The result, after how its input was read."""
    result = result | {"input": reading.as_dict()}
    lines = [*map(printable, str(reading).split("\n")), *lines]
    text = (json.dumps(_finite(result), indent=2) if args.json else "\n".join(lines)) + "\n"
    if args.output:
        with atomic_write(args.output) as file:
            file.write(text.encode())
    else:
        sys.stdout.write(text)


def save_if_converged(path: str | None, fit: Any) -> int:
    """Write the fitted copula if there is a path, and give the command's exit code."""
    if not fit.converged:
        return ExitCode.NOT_CONVERGED
    if path:
        with atomic_write(path) as file:
            file.write(fit.copula.to_json().encode())
    return ExitCode.OK


def model_name(given: str, copula: Copula) -> str:
    """A sector model is known by its short form, since its ``repr`` lists every name."""
    if is_saved(given) or is_exchangeable(copula):
        return repr(copula)
    return f"{type(copula).__name__} by sector, {given}"


def size_of(pool: Portfolio) -> str:
    """The number of names, and that of the sectors if there are any."""
    names = f"{len(pool):,} names"
    if pool.sectors is None:
        return names
    count = len(set(pool.sectors))
    return f"{names} in {count:,} {'sector' if count == 1 else 'sectors'}"


def model_lines(given: str, copula: Copula, binding: Binding) -> list[str]:
    """The model and, if it was saved and tells its components apart, how it meets the rows."""
    lines = [f"Model      {printable(describe(model_name(given, copula)))}"]
    if is_saved(given) and not is_exchangeable(copula):
        lines.append(f"           It is matched to the portfolio by {binding.matched_by}.")
    return lines


def printable(text: str) -> str:
    """Users' text, without the characters that a terminal would take as commands."""
    return "".join(x if x.isprintable() else " " for x in text)


def describe(text: str) -> str:
    return text if len(text) <= 160 else f"{text[:156]} ..."
