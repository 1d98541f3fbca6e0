"""The command ``frailcop risk``."""

import argparse
import warnings
from collections.abc import Sequence
from typing import Any

from frailcop import GaussianCopula, simd_path
from frailcop._core import checks
from frailcop._runtime.resources import require_memory
from frailcop.cli import options, peers, risk_files
from frailcop.cli.exit_codes import ExitCode
from frailcop.cli.models import load_model
from frailcop.copulas.base import Copula
from frailcop.credit import Losses, Portfolio, simulate_losses
from frailcop.credit.measures import LEVEL
from frailcop.files.output import check_table

BYTES_PER_PATH = 32  # the losses, their sorted copy, and two arrays for a shortfall
LEVELS, FAR_LEVEL = [0.99, 0.999], 0.9997
PATHS, TAIL_PATHS = 1_000_000, 50_000
MEASURES = ("value_at_risk", "expected_shortfall")
MOST_SECTORS = 30  # in the printed table
Report = tuple[dict[str, Any], list[str]]


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_portfolio(parser)
    parser.add_argument("--horizon", type=float, default=5.0, help="in years (default: 5)")
    parser.add_argument(
        "--paths", type=options.count, default=PATHS, help="default: 1e6, or 5e4 with --tail"
    )
    parser.add_argument(
        "--levels", type=float, nargs="+", default=LEVELS, help="default: 0.99 0.999"
    )
    parser.add_argument(
        "--tail",
        type=float,
        nargs="?",
        const=True,
        metavar="LEVEL",
        help="aim the paths at this level by importance sampling (alone: 0.9997, or the highest "
        "of --levels)",
    )
    parser.add_argument(
        "--compare",
        type=float,
        nargs="?",
        const=True,
        metavar="CORRELATION",
        help="show Gaussian, Student and frailty models at this default correlation (alone: that "
        f"of --model, or else of gaussian:{peers.BENCHMARK})",
    )
    parser.add_argument(
        "--contributions", metavar="FILE", help="write each name's part at the highest level"
    )
    parser.add_argument("--plot", metavar="FILE", help="draw the losses as .png, .svg or .pdf")
    options.add_random(parser)
    options.add_report(parser)


def _settle(args: argparse.Namespace) -> None:
    """Check the options, and fill in the defaults that depend on others.

    An option that was not given is the very object of its default.
    """
    if args.tail is True:
        args.tail = FAR_LEVEL if args.levels is LEVELS else max(args.levels)
    args.levels = [LEVEL.check("each level", level) for level in args.levels]
    if args.tail is not None and LEVEL.check("--tail", args.tail) not in args.levels:
        args.levels.append(args.tail)
    if args.compare is not None and args.compare is not True:
        LEVEL.check("--compare", args.compare)
    if args.compare and args.contributions and args.model is options.DEFAULT_MODEL:
        raise ValueError("--contributions are those of one model; name it with --model")
    if args.paths is PATHS and args.tail:
        args.paths = TAIL_PATHS
    copies = (2 if args.tail else 1) * (8 if args.compare else 1)
    require_memory("--paths", checks.integer("--paths", args.paths, 1), copies * BYTES_PER_PATH)
    checks.NON_NEGATIVE.check("--horizon", args.horizon)
    options.check_random(args)
    if args.plot:
        risk_files.check_picture(args.plot)


def _simulate(args: argparse.Namespace, pool: Portfolio, copula: Copula) -> Losses:
    return simulate_losses(
        pool,
        copula,
        args.horizon,
        args.paths,
        args.seed,
        args.workers,
        progress=None,
        tail=args.tail,
    )


def _measures(losses: Losses, levels: Sequence[float]) -> dict[str, Any]:
    mean = losses.mean()
    exact = losses.pool.expected_loss(losses.horizon)
    result: dict[str, Any] = {
        "tail": losses.tail,
        "effective_sample_size": losses.effective_sample_size(),
        "mean": {"value": mean, "stderr": mean.stderr, "exact": exact},
    }
    for name in MEASURES:
        estimates = [getattr(losses, name)(level) for level in levels]
        result[name] = [
            {"level": q, "value": x, "stderr": x.stderr, "paths": losses.effective_sample_size(q)}
            for q, x in zip(levels, estimates, strict=True)
        ]
    return result


def _cells(entry: dict[str, float]) -> str:
    return f"{100 * entry['value']:10.4f}{100 * entry['stderr']:12.4f}"


def _table(result: dict[str, Any]) -> list[str]:
    lines = [
        f"{'Loss, % of notional':28}{'estimate':>10}{'std. error':>12}{'effective paths':>18}",
        f"{'Mean':28}{_cells(result['mean'])}{result['effective_sample_size']:18,.0f}"
        f"   exact {100 * result['mean']['exact']:.4f}",
    ]
    for name in MEASURES:
        for entry in result[name]:
            label = f"{name.replace('_', ' ').capitalize()} {100 * entry['level']:g}%"
            lines.append(f"{label:28}{_cells(entry)}{entry['paths']:18,.0f}")
    return lines


def _comparison(rows: list[dict[str, Any]], levels: Sequence[float]) -> list[str]:
    """The value at risk at each level, and the shortfall at the highest."""
    top = levels.index(max(levels))
    heads = [*(f"VaR {100 * q:g}%" for q in levels), f"ES {100 * levels[top]:g}%", "std. error"]
    lines = [f"{'Loss, % of notional':19}{''.join(f'{x:>12}' for x in heads)}   --model"]
    for row in rows:
        shortfall = row["expected_shortfall"][top]
        cells = [
            *(x["value"] for x in row["value_at_risk"]),
            shortfall["value"],
            shortfall["stderr"],
        ]
        numbers = "".join(f"{100 * x:12.2f}" for x in cells)
        lines.append(f"{row['name']:19}{numbers}   {options.describe(row['model'])}")
    return lines


def _sectors(losses: Losses, level: float) -> Report:
    rows = risk_files.by_sector(losses, level)
    heads = f"{'shortfall':>10}{'std. error':>12}{'VaR':>10}{'std. error':>12}"
    lines = [f"{f'Sectors at {100 * level:g}%':28}{heads}"] + [
        f"{options.printable(row['sector']):28.27}"
        f"{_cells(row['expected_shortfall'])}{_cells(row['value_at_risk'])}"
        for row in rows[:MOST_SECTORS]
    ]
    if len(rows) > MOST_SECTORS:
        lines.append(f"and {len(rows) - MOST_SECTORS:,} smaller ones, which --json lists")
    return {"level": level, "sectors": rows}, lines


def _head(args: argparse.Namespace, pool: Portfolio, copula: Copula | None) -> Report:
    p = float(pool.default_probability(args.horizon).mean())
    correlation = peers.default_correlation(copula or GaussianCopula(peers.BENCHMARK), p)
    if copula is None and args.compare is not True:
        correlation = args.compare
    name = None if copula is None else options.model_name(args.model, copula)
    result = {
        "names": len(pool),
        "total_notional": pool.total_notional,
        "model": name,
        "model_is_default": copula is not None and args.model is options.DEFAULT_MODEL,
        "default_correlation": correlation,
        "mean_pd": p,
        "horizon": args.horizon,
        "paths": args.paths,
        "seed": args.seed,
        "simd": simd_path(),
    }
    lines = [f"Portfolio  {len(pool):,} names, total notional {pool.total_notional:,.12g}"]
    if name:
        lines.append(f"Model      {options.describe(name)}")
    if result["model_is_default"]:
        lines.append("           This is the uncalibrated default; choose yours with --model.")
    if correlation is not None:
        lines.append(f"           Default correlation {correlation:.4g} at the mean PD of {p:.3%}")
    if copula is None and args.compare is True:
        lines.append(f"           That is uncalibrated: it is that of gaussian:{peers.BENCHMARK}.")
    aim = f", aimed at {100 * args.tail:g}%" if args.tail else ""
    years = f"{args.horizon:g} year{'s' * (args.horizon != 1)}"
    return result, [
        *lines,
        f"Paths      {args.paths:,} over {years}{aim}, seed {args.seed}, {simd_path()}",
    ]


def _compare(
    args: argparse.Namespace, pool: Portfolio, result: dict[str, Any], runs: dict[str, Losses]
) -> Report:
    """Adds the other models' losses to ``runs``."""
    correlation = result["default_correlation"] if args.compare is True else args.compare
    if len(pool) < 2 or not 0 < result["mean_pd"] < 1 or not 0 < (correlation or 0) < 1:
        raise ValueError(
            "--compare needs two names, a mean PD inside (0, 1), and a default correlation inside "
            "(0, 1), which may follow the option"
        )
    forms = dict.fromkeys(runs, args.model)
    for name, forms[name], copula in peers.matched(correlation, result["mean_pd"], len(pool)):
        runs[name] = _simulate(args, pool, copula)
    rows = [{"name": k, "model": forms[k], **_measures(x, args.levels)} for k, x in runs.items()]
    mean = pool.expected_loss(args.horizon)
    title = f"At the default correlation {correlation:.4g}, with the mean {mean:.3%}:"
    return {"default_correlation": correlation, "models": rows}, [
        title,
        *_comparison(rows, args.levels),
    ]


def run(args: argparse.Namespace) -> int:
    _settle(args)
    pool, reading = options.load_portfolio(args, [args.contributions, args.plot])
    if args.contributions:
        check_table(args.contributions, len(pool))
    alone = args.compare and args.model is options.DEFAULT_MODEL
    copula = None if alone else load_model(args.model, len(pool), pool.sectors)
    (result, lines), runs = _head(args, pool, copula), {}
    if copula is not None:
        runs["Your model"] = losses = _simulate(args, pool, copula)
        result |= _measures(losses, args.levels)
        lines += ["", *_table(result)]
    if args.compare:
        result["comparison"], more = _compare(args, pool, result, runs)
        lines += ["", *more]
    with warnings.catch_warnings():  # The measures have said so.
        warnings.filterwarnings("ignore", "in effect only")
        if args.contributions and pool.sectors:
            result["contributions"], more = _sectors(losses, max(args.levels))
            lines += ["", *more]
        if args.contributions:
            risk_files.write_contributions(args.contributions, losses, max(args.levels))
        if args.plot:
            risk_files.write_picture(args.plot, runs, args.levels)
    options.report(args, reading, result, lines)
    return ExitCode.OK
