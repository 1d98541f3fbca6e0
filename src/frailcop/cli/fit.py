"""The command ``frailcop fit``."""

import argparse
import dataclasses
import json

from frailcop.cli import options
from frailcop.cli.exit_codes import ExitCode
from frailcop.cli.models import load_model, with_start
from frailcop.files.atomic import atomic_write
from frailcop.files.observations import read_observations
from frailcop.inference import pseudo_observations
from frailcop.inference.data import Sample
from frailcop.inference.fitting import METHODS, RANK_METHODS


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("data", help=f"{options.TABLE} with one row for each observation")
    options.add_model(parser, None)
    parser.add_argument("--columns", nargs="+", metavar="NAME", help="default: all with numbers")
    parser.add_argument(
        "--log-returns",
        action="store_true",
        help="the rows are prices or levels; fit their returns",
    )
    parser.add_argument("--method", choices=METHODS, help="default: one that suits the family")
    parser.add_argument(
        "--uniform",
        action="store_true",
        help="the margins are known to be uniform, so take no ranks; mle and moments imply it",
    )
    parser.add_argument("--fixed", nargs="+", default=[], metavar="NAME", help="parameters to hold")
    parser.add_argument("--save", metavar="FILE", help="write the fitted model, if it converged")
    options.add_table(parser)
    options.add_report(parser)


def run(args: argparse.Namespace) -> int:
    options.protect([args.data], [args.output, args.save])
    columns, data, reading = read_observations(
        args.data, args.columns, args.log_returns, **options.table_options(args)
    )
    Sample(data, tuple(columns)).require_variation()
    uniform = args.uniform or args.method not in (None, *RANK_METHODS)
    u = data if uniform else pseudo_observations(data)
    fitted = load_model(with_start(args.model), len(columns)).fit(u, args.method, fixed=args.fixed)
    fitted = dataclasses.replace(fitted, columns=tuple(columns))
    result = {
        "model": json.loads(fitted.copula.to_json()),
        "columns": columns,
        "rows": fitted.n_rows,
        "conf_int": {name: list(ends) for name, ends in fitted.conf_int().items()},
    }
    for name in ["method", "params", "stderr", "fixed", "loglik", "aic", "converged", "message"]:
        result[name] = getattr(fitted, name)
    options.report(args, reading, result, ["", fitted.summary()])
    if not fitted.converged:
        return ExitCode.NOT_CONVERGED
    if args.save:
        with atomic_write(args.save) as file:
            file.write(fitted.copula.to_json().encode())
    return ExitCode.OK
