"""The command ``frailcop calibrate``."""

import argparse
import dataclasses
import json
from typing import Any

import numpy as np

from frailcop import credit
from frailcop.cli import options
from frailcop.cli.models import load_for_portfolio, with_start
from frailcop.credit.io.portfolios import TENOR
from frailcop.credit.io.quotes import MATURITY


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("quotes", help=f"{options.TABLE} with one row for each tranche")
    options.add_model(parser, options.DEFAULT_MODEL)
    parser.add_argument("--date", help="the rows to take, if the file has several dates")
    parser.add_argument(
        "--portfolio",
        metavar="FILE",
        help="the real names (default: equal ones at the index spread)",
    )
    parser.add_argument(
        "--tenor", help="of its spreads (default: 5Y, or all for several maturities)"
    )
    parser.add_argument("--names", type=int, default=125, help="without a portfolio (default: 125)")
    parser.add_argument("--recovery", type=float, default=0.4, help="likewise (default: 0.4)")
    options.add_terms(parser)
    parser.add_argument("--fixed", nargs="+", default=[], metavar="NAME", help="parameters to hold")
    parser.add_argument("--implied", action="store_true", help="add base and compound correlations")
    parser.add_argument("--save", metavar="FILE", help="write the model, if the search converged")
    options.add_column(parser, "upfront=UF")
    options.add_table(parser, totals=False)
    options.add_report(parser)


def _pool(
    args: argparse.Namespace, market: credit.Market
) -> tuple[credit.Portfolio, Any, list[str]]:
    """With how its file was read, for JSON and for people."""
    if args.portfolio is None:
        terms = {"frequency": args.frequency, "day_count": args.day_count}
        pool = market.pool(args.names, args.recovery, args.rate, **terms)
        return pool, None, [f"Portfolio  {len(pool):,} equal names at the index spread"]
    several = len({quote.maturity for quote in market.quotes}) > 1
    pool, reading = credit.explain_portfolio(
        args.portfolio,
        args.tenor or ("all" if several else TENOR),
        rate=args.rate,
        day_count=args.day_count,
        strict=args.strict,
    )
    return pool, reading.as_dict(), list(map(options.printable, str(reading).split("\n")))


def _implied(
    pool: credit.Portfolio, market: credit.Market, terms: dict[str, Any], rows: list[Any]
) -> list[str]:
    """Adds them to the ``rows``, and returns their table."""
    bases = credit.base_correlations(pool, market.quotes, **terms)
    compounds = credit.compound_correlations(pool, market.quotes, **terms)
    lines = ["", f"{'tranche':>14}{'base corr.':>12}   compound"]
    for row, quote, base, roots in zip(rows, market.quotes, bases, compounds, strict=True):
        row |= {"base_correlation": float(base), "compound_correlations": roots.tolist()}
        shown = ", ".join(f"{x:.1%}" for x in roots) or "none"
        lines.append(
            f"{quote.label:>14}{'none' if np.isnan(base) else f'{base:.1%}':>12}   {shown}"
        )
    return lines


def run(args: argparse.Namespace) -> int:
    options.protect([args.quotes, args.portfolio or args.quotes], [args.output, args.save])
    terms = options.terms(args) | {"amortize": args.amortize}
    market = credit.read_quotes(
        args.quotes,
        args.date,
        MATURITY if args.maturity is options.FIVE_YEARS else args.maturity,
        columns=dict(args.column or ()),
        **options.table_options(args),
    )
    pool, reading, lines = _pool(args, market)
    start = load_for_portfolio(with_start(args.model), pool)[0]
    fitted = credit.calibrate(pool, start, market.quotes, fixed=args.fixed, **terms)
    rows = [
        dataclasses.asdict(quote)
        | {
            "model_spread": price.spread,
            "model_upfront": price.upfront(quote.spread),
            "residual": x,
        }
        for quote, price, x in zip(
            market.quotes, fitted.prices, fitted.residuals.tolist(), strict=True
        )
    ]
    lines += ["", fitted.summary(), *(_implied(pool, market, terms, rows) if args.implied else [])]
    result = {"model": json.loads(fitted.copula.to_json()), "names": len(pool), "quotes": rows}
    result |= {name: getattr(fitted, name) for name in ("params", "converged", "message")}
    options.report(args, market.reading, result | {"portfolio_input": reading}, lines)
    return options.save_if_converged(args.save, fitted)
