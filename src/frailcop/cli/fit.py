"""The command ``frailcop fit``."""

import argparse
import json
from typing import Any

import numpy as np

from frailcop._core.checks import Array
from frailcop.cli import history, options
from frailcop.cli.models import load_model, with_start
from frailcop.files.observations import read_observations
from frailcop.inference import Comparison, pseudo_observations, select
from frailcop.inference.data import Sample
from frailcop.inference.fitting import METHODS, RANK_METHODS, announce, estimate
from frailcop.inference.validation.comparison import CRITERIA


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "data", nargs="?", help=f"{options.TABLE} with one row for each observation"
    )
    parser.add_argument(
        "--history",
        metavar="FILE",
        help=f"fit to {history.HELP}; without --model, rank the usual families by AIC",
    )
    options.add_model(parser, None, required=False)
    parser.add_argument(
        "--compare",
        nargs="*",
        metavar="MODEL",
        help="fit these models, or else the usual ones, rank them, and report the best",
    )
    parser.add_argument("--criterion", choices=CRITERIA, help="of --compare")
    parser.add_argument(
        "--censored",
        nargs="+",
        default=[],
        metavar="COLUMN=FLAGS",
        help="where the column FLAGS is 1, the true value of COLUMN is larger; for a pair",
    )
    parser.add_argument(
        "--columns",
        nargs="+",
        metavar="NAME",
        help="default: all with numbers; with --history, roles such as obligors=Firms",
    )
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


def _split_flags(
    columns: list[str], data: Array, links: dict[str, str]
) -> tuple[Sample, Array | None]:
    places = {name.casefold(): k for k, name in enumerate(columns)}
    places |= {name: k for k, name in enumerate(columns)}
    flags, kept = np.zeros(data.shape), list(range(len(columns)))
    for link in links.items():
        value, marks = (places.get(name, places.get(name.strip().casefold())) for name in link)
        if value is None or marks is None:
            raise ValueError(f"--censored {'='.join(link)}: the columns are {', '.join(columns)}")
        flags[:, value], kept = data[:, marks], [k for k in kept if k != marks]
    return Sample(data[:, kept], tuple(columns[k] for k in kept)), flags[:, kept] if links else None


def _compare(args: argparse.Namespace, sample: Sample, flags: Array | None) -> Comparison:
    if args.method or args.uniform or args.fixed:
        raise ValueError("--compare takes no --method, --uniform or --fixed")
    texts, dim = [*filter(None, [args.model]), *args.compare], sample.values.shape[1]
    starts = {text: load_model(with_start(text), dim) for text in texts} or None
    return select(sample, starts, criterion=args.criterion, censored=flags, progress=None)


def run(args: argparse.Namespace) -> int:
    if args.history:
        return history.run_fit(args)
    if not args.data:
        raise ValueError("give a file of data, or --history")
    if args.compare is None and (args.criterion or not args.model):
        raise ValueError(
            "--criterion needs --compare" if args.model else "give --model, or --compare"
        )
    options.protect(
        [args.data, *filter(None, [args.model]), *(args.compare or [])], [args.output, args.save]
    )
    links = dict(link.partition("=")[::2] for link in args.censored)
    wanted = args.columns and list(dict.fromkeys([*args.columns, *links.values()]))
    found, data, reading = read_observations(
        args.data,
        wanted if links else args.columns,
        args.log_returns,
        **options.table_options(args),
    )
    sample, flags = _split_flags(found, data, links)
    sample.require_variation()
    columns, table = list(sample.columns or ()), None
    if args.compare is None:
        uniform = args.uniform or args.method not in (None, *RANK_METHODS)
        u = Sample(sample.values if uniform else pseudo_observations(sample.values), sample.columns)
        start = load_model(with_start(args.model), len(columns))
        fitted = estimate(start, u, args.method, args.fixed, censored=flags)
    else:
        table = _compare(args, sample, flags)
        fitted = table.best
    announce(fitted)
    result: dict[str, Any] = {
        "model": json.loads(fitted.copula.to_json()),
        "columns": columns,
        "rows": fitted.n_rows,
        "conf_int": {name: list(ends) for name, ends in fitted.conf_int().items()},
    }
    for name in [
        "method",
        "params",
        "stderr",
        "fixed",
        "loglik",
        "aic",
        "bic",
        "converged",
        "message",
    ]:
        result[name] = getattr(fitted, name)
    if table:
        keys = ["model", "method", "n_params", *table.shown, "converged"]
        result["comparison"] = [{key: row[key] for key in keys} for row in table.rows]
        result["criterion"], result["skipped"] = table.criterion, table.skipped
    lines = ["", *([str(table), ""] if table else []), fitted.summary()]
    options.report(args, reading, result, lines)
    return options.save_if_converged(args.save, fitted)
