"""The options of ``frailcop risk`` for a stress test, and for LGDs that rise in a downturn."""

import argparse
import re

from frailcop._core import labels
from frailcop.credit import Given, Portfolio


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--given",
        action="append",
        default=[],
        metavar="FACTOR=LEVEL",
        help="stress a factor: common=0.99 is the year that one in a hundred is worse than, and "
        "common=0.99:1 is any worse year; a sector's label serves too, and it may be repeated",
    )
    parser.add_argument(
        "--defaulted",
        action="append",
        default=[],
        metavar="NAME",
        help="show the risk given that this name defaults; it may be repeated",
    )
    parser.add_argument(
        "--lgd-std",
        type=float,
        metavar="STD",
        help="the standard deviation of each loss given default, in place of the file's",
    )
    parser.add_argument(
        "--lgd-corr",
        type=float,
        metavar="CORRELATION",
        help="make random losses given default rise in a downturn, such as 0.5",
    )


def check(args: argparse.Namespace) -> None:
    if args.compare and (args.given or args.defaulted or args.lgd_corr):
        raise ValueError("--given, --defaulted and --lgd-corr do not go with --compare")
    Given(_factors(args.given))


def _factors(texts: list[str]) -> dict[str, float | list[float]]:
    found = []
    for text in texts:
        name, _, level = text.rpartition("=")
        try:
            ends = [float(x) for x in re.split(r"[:,]|\.\.", level.strip("()[] "))]
        except ValueError:
            name = ""
        if not name:
            raise ValueError(f"--given {text}: write it as common=0.99, or as common=0.99:1")
        found.append((name, ends if len(ends) > 1 else ends[0]))
    if (repeat := labels.first_repeat([name for name, _ in found])) is not None:
        raise ValueError(f"--given has the factor {repeat!r} twice")
    return dict(found)


def event(args: argparse.Namespace, pool: Portfolio) -> Given | None:
    """In a file without names, a name is its number from one, as in the file of contributions."""
    names: list[str | int] = args.defaulted
    if pool.names is None:
        numbers = {str(k + 1): k for k in range(len(pool) if names else 0)}
        if unknown := [x for x in args.defaulted if x not in numbers]:
            raise ValueError(
                f"--defaulted {unknown[0]}: the file has no names; give a number from 1 to "
                f"{len(pool)}"
            )
        names = [numbers[x] for x in args.defaulted]
    return Given(_factors(args.given), names) or None


def with_lgd(args: argparse.Namespace, pool: Portfolio) -> Portfolio:
    if args.lgd_std is not None:
        pool = pool.with_params(lgd_std=args.lgd_std)
    if args.lgd_corr and not pool.lgd_std.any():
        raise ValueError(
            "--lgd-corr needs a loss given default that varies; add --lgd-std 0.25, or a column "
            "lgd_std"
        )
    return pool if args.lgd_corr is None else pool.with_params(lgd_corr=args.lgd_corr)


def lines(args: argparse.Namespace, given: Given | None) -> list[str]:
    """For the head of the report."""
    terms = {"standard deviation": args.lgd_std, "correlation with the downturn": args.lgd_corr}
    lgd = ", ".join(f"{name} {x:g}" for name, x in terms.items() if x is not None)
    found = [f"LGD        {lgd}"] if lgd else []
    if given is not None:
        found.append(f"Given      {Given(given.factors, args.defaulted)}")
    return found
