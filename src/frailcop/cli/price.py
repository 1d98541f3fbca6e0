"""The command ``frailcop price``."""

import argparse
import functools
import warnings
from typing import Any

from frailcop._core import checks
from frailcop.cli import options
from frailcop.cli.exit_codes import ExitCode
from frailcop.cli.models import load_for_portfolio
from frailcop.copulas.base import Copula
from frailcop.credit import Portfolio, Price, price_index, price_tranches, tranche_sensitivities
from frailcop.credit.exact.grids import TooLarge
from frailcop.credit.prices.legs import Schedule
from frailcop.credit.prices.monte_carlo import MOST_PATHS
from frailcop.credit.prices.pricing import METHODS
from frailcop.files.write.tables import check_table, write_table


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
    options.add_terms(parser)
    parser.add_argument(
        "--coupon-bp", type=float, default=500.0, help="for the upfronts (default: 500)"
    )
    parser.add_argument(
        "--method", choices=METHODS, help="default: exact where it applies, and else monte_carlo"
    )
    parser.add_argument(
        "--homogenize",
        action="store_true",
        help="replace each name by the average, which misprices",
    )
    parser.add_argument(
        "--sensitivities",
        nargs="?",
        const="",
        metavar="FILE",
        help="each name's hazard delta, CS01 and jump to default; the file takes their table",
    )
    parser.add_argument(
        "--grid", type=options.count, help="the most steps of the exact method's losses"
    )
    parser.add_argument("--paths", type=options.count, default=500_000, help="default: 5e5")
    options.add_random(parser)
    options.add_report(parser)


def _prices(
    pool: Portfolio, copula: Copula, args: argparse.Namespace, terms: dict[str, Any]
) -> tuple[str, list[Price]]:
    method = args.method or ("monte_carlo" if pool.lgd_std.any() else "exact")
    price = functools.partial(price_tranches, pool, copula, args.tranches, progress=None, **terms)
    try:
        return method, price(method=method)
    except (NotImplementedError, TooLarge):
        if args.method:
            raise
        return "monte_carlo", price(method="monte_carlo")


def _label(price: Price) -> str:
    return f"{100 * price.attachment:g}-{100 * price.detachment:g}%"


def _sensitivities(
    pool: Portfolio, copula: Copula, args: argparse.Namespace, terms: dict[str, Any]
) -> tuple[dict[str, Any], list[str]]:
    found = tranche_sensitivities(
        pool, copula, args.tranches, args.coupon_bp / 1e4, method=args.method, **terms
    )
    names, simulated = pool.names or [str(k + 1) for k in range(len(pool))], found.method != "exact"
    tables = {
        kind + suffix: getattr(found, kind + suffix)
        for kind in ("hazard", "cs01", "jump_to_default")
        for suffix in ["", "_stderr"][: 1 + simulated]
    }
    if args.sensitivities:
        columns = {
            f"{kind} {_label(price)}": row
            for kind, table in tables.items()
            for price, row in zip(found.prices, table, strict=True)
        }
        write_table(args.sensitivities, {"name": names, **columns})
    lines = [
        "",
        f"Changes of the upfront, in bp of the tranche ({found.method})",
        f"{'Tranche':10}{'CS01 of all':>12}{'largest CS01':>14}  {'name':14}"
        f"{'largest jump':>12}  name",
    ]
    for price, cs01, jumps in zip(
        found.prices, 1e4 * found.cs01, 1e4 * found.jump_to_default, strict=True
    ):
        first, second = (options.printable(names[x.argmax()])[:14] for x in (cs01, jumps))
        lines.append(
            f"{_label(price):10}{cs01.sum():12.3f}{cs01.max():14.4f}  {first:14}"
            f"{jumps.max():12.2f}  {second}"
        )
    return {"method": found.method, "names": list(names)} | {
        k: x.tolist() for k, x in tables.items()
    }, lines


def run(args: argparse.Namespace) -> int:
    options.check_random(args)
    checks.integer("--paths", args.paths, 0, MOST_PATHS)
    if args.sensitivities is not None and args.method == "large_pool":
        raise ValueError(
            "an infinite pool has no single names; --sensitivities needs another --method"
        )
    if args.sensitivities:
        check_table(args.sensitivities, 0)
    terms = options.terms(args)
    dates, coupon = Schedule(**terms).dates, args.coupon_bp / 1e4
    pool, reading = options.load_portfolio(
        args, [args.sensitivities], rate=args.rate, day_count=args.day_count
    )
    if args.homogenize and not pool.is_homogeneous(dates):
        warnings.warn("--homogenize misprices the tranches of unequal names", stacklevel=1)
    pool = pool.homogenized(dates) if args.homogenize else pool
    (copula, binding), index = load_for_portfolio(args.model, pool), price_index(pool, **terms)
    terms |= {"size": args.paths, "rng": args.seed, "workers": args.workers}
    terms |= {"grid": args.grid, "amortize": args.amortize}
    method, prices = _prices(pool, copula, args, terms)
    simulated = method == "monte_carlo"
    simulation = {"paths": args.paths * simulated, "seed": args.seed}
    fields = "attachment detachment spread spread_stderr spread_error expected_loss protection_leg "
    fields += "premium_leg"
    result = {
        "names": len(pool),
        "model": options.model_name(args.model, copula),
        "matched_by": binding.matched_by,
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
        f"Portfolio  {options.size_of(pool)}, index spread {1e4 * index.spread:.2f} bp",
        *options.model_lines(args.model, copula, binding),
        f"Method     {method}" + (f", paths {args.paths}, seed {args.seed}" if simulated else ""),
        "",
        f"{'Tranche':10}{'spread, bp':>12}{'std. error' if simulated else 'grid error':>12}"
        f"{'exp. loss':>12}{f'upfront at {args.coupon_bp:g} bp':>22}",
    ]
    for price in prices:
        error = price.spread_stderr + price.spread_error
        lines.append(
            f"{_label(price):10}{1e4 * price.spread:12.2f}{1e4 * error:12.2f}"
            f"{price.expected_loss:12.3%}{price.upfront(coupon):22.3%}"
        )
    if args.sensitivities is not None:
        result["sensitivities"], more = _sensitivities(pool, copula, args, terms)
        lines += more
    options.report(args, reading, result, lines)
    return ExitCode.OK
