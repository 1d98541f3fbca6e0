"""The command ``frailcop risk``."""

import argparse

from frailcop import simd_path
from frailcop._core import checks
from frailcop._runtime.resources import require_memory
from frailcop.cli import options
from frailcop.cli.exit_codes import ExitCode
from frailcop.cli.models import load_model
from frailcop.credit import simulate_losses
from frailcop.credit.losses import LEVEL

BYTES_PER_PATH = 32  # the losses, their sorted copy, and two arrays for a shortfall


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_portfolio(parser)
    parser.add_argument("--horizon", type=float, default=5.0, help="in years (default: 5)")
    parser.add_argument("--paths", type=options.count, default=1_000_000, help="default: 1e6")
    parser.add_argument(
        "--levels", type=float, nargs="+", default=[0.99, 0.999], help="default: 0.99 0.999"
    )
    options.add_random(parser)
    options.add_report(parser)


def run(args: argparse.Namespace) -> int:
    levels = [LEVEL.check("each level", level) for level in args.levels]
    options.check_random(args)
    require_memory("--paths", checks.integer("--paths", args.paths, 1), BYTES_PER_PATH)
    pool = options.load_portfolio(args)
    copula = load_model(args.model, len(pool))
    losses = simulate_losses(
        pool, copula, args.horizon, args.paths, args.seed, args.workers, progress=None
    )
    mean, exact = losses.mean(), pool.expected_loss(args.horizon)
    measures = {
        "value_at_risk": [losses.value_at_risk(level) for level in levels],
        "expected_shortfall": [losses.expected_shortfall(level) for level in levels],
    }
    result = {
        "names": len(pool),
        "total_notional": pool.total_notional,
        "model": repr(copula),
        "horizon": args.horizon,
        "paths": args.paths,
        "seed": args.seed,
        "simd": simd_path(),
        "mean": {"value": mean, "stderr": mean.stderr, "exact": exact},
    }
    lines = [
        f"Portfolio  {len(pool):,} names, total notional {pool.total_notional:,.10g}",
        f"Model      {options.describe(copula)}",
        f"Paths      {args.paths:,} over {args.horizon:g} years, seed {args.seed}, {simd_path()}",
        "",
        f"{'Loss, % of notional':28}{'estimate':>10}{'std. error':>12}",
        f"{'Mean':28}{100 * mean:10.4f}{100 * mean.stderr:12.4f}   exact {100 * exact:.4f}",
    ]
    for name, estimates in measures.items():
        pairs = list(zip(levels, estimates, strict=True))
        result[name] = [{"level": q, "value": x, "stderr": x.stderr} for q, x in pairs]
        for level, estimate in pairs:
            label = f"{name.replace('_', ' ').capitalize()} {100 * level:g}%"
            lines.append(f"{label:28}{100 * estimate:10.4f}{100 * estimate.stderr:12.4f}")
    options.report(args, result, lines)
    return ExitCode.OK
