"""The command ``frailcop price``."""

import argparse

from frailcop._core import checks
from frailcop.cli import options
from frailcop.cli.exit_codes import ExitCode
from frailcop.cli.models import load_model
from frailcop.credit import price_index, price_tranches
from frailcop.credit.legs import Schedule
from frailcop.credit.pricing import METHODS, MOST_PATHS


def tranche(text: str) -> tuple[float, float]:
    low, high = text.replace("%", "").split("-")
    return float(low) / 100, float(high) / 100


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_portfolio(parser)
    parser.add_argument(
        "--tranches",
        type=tranche,
        nargs="+",
        default=[(0, 0.03), (0.03, 0.07), (0.07, 0.1), (0.1, 0.15), (0.15, 0.3)],
        help="in percent (default: 0-3 3-7 7-10 10-15 15-30)",
    )
    parser.add_argument("--maturity", type=float, default=5.0, help="in years (default: 5)")
    parser.add_argument("--rate", type=float, default=0.05, help="a decimal (default: 0.05)")
    parser.add_argument("--frequency", type=int, default=4, help="payments a year (default: 4)")
    parser.add_argument(
        "--coupon-bp", type=float, default=500.0, help="for the upfronts (default: 500)"
    )
    parser.add_argument(
        "--method", choices=METHODS, help="default: exact where it applies, and else monte_carlo"
    )
    parser.add_argument(
        "--homogenize", action="store_true", help="replace each name by the average"
    )
    parser.add_argument("--paths", type=options.count, default=500_000, help="default: 5e5")
    options.add_random(parser)
    options.add_report(parser)


def run(args: argparse.Namespace) -> int:
    options.check_random(args)
    checks.integer("--paths", args.paths, 0, MOST_PATHS)
    terms = {"maturity": args.maturity, "rate": args.rate, "frequency": args.frequency}
    dates, coupon = Schedule(**terms).dates, args.coupon_bp / 1e4
    pool, reading = options.load_portfolio(args, rate=args.rate)
    pool = pool.homogenized(dates) if args.homogenize else pool
    copula, index = load_model(args.model, len(pool), pool.sectors), price_index(pool, **terms)
    terms |= {"size": args.paths, "rng": args.seed, "workers": args.workers, "progress": None}
    even = pool.is_homogeneous(dates) and not pool.lgd_std.any()
    method = args.method or ("exact" if even else "monte_carlo")
    try:
        prices = price_tranches(pool, copula, args.tranches, method=method, **terms)
    except NotImplementedError:
        if args.method:
            raise
        method = "monte_carlo"
        prices = price_tranches(pool, copula, args.tranches, method=method, **terms)
    simulation = {"paths": args.paths, "seed": args.seed} if method == "monte_carlo" else {}
    fields = "attachment detachment spread spread_stderr expected_loss protection_leg premium_leg"
    result = {
        "names": len(pool),
        "model": options.model_name(args.model, copula),
        "maturity": args.maturity,
        "method": method,
        **simulation,
        "coupon": coupon,
        "index_spread": index.spread,
        "tranches": [
            {name: getattr(price, name) for name in fields.split()}
            | {"upfront": price.upfront(coupon)}
            for price in prices
        ],
    }
    lines = [
        f"Portfolio  {len(pool):,} names, index spread {1e4 * index.spread:.2f} bp",
        f"Model      {options.describe(options.model_name(args.model, copula))}",
        f"Method     {method}" + "".join(f", {name} {value}" for name, value in simulation.items()),
        "",
        f"{'Tranche':10}{'spread, bp':>12}{'std. error':>12}{'exp. loss':>12}"
        f"{f'upfront at {args.coupon_bp:g} bp':>22}",
    ]
    for price in prices:
        label = f"{100 * price.attachment:g}-{100 * price.detachment:g}%"
        lines.append(
            f"{label:10}{1e4 * price.spread:12.2f}{1e4 * price.spread_stderr:12.2f}"
            f"{price.expected_loss:12.3%}{price.upfront(coupon):22.3%}"
        )
    options.report(args, reading, result, lines)
    return ExitCode.OK
