"""The command ``frailcop risk``."""

import argparse
import dataclasses
import warnings
from collections.abc import Sequence
from typing import Any

from frailcop import GaussianCopula, simd_path
from frailcop._core import checks
from frailcop._core.checks import LEVEL
from frailcop._runtime.resources import require_memory
from frailcop.cli import history, options, risk_files, risk_page, risk_stress
from frailcop.cli.exit_codes import ExitCode
from frailcop.cli.models import load_for_portfolio
from frailcop.cli.options import Report
from frailcop.copulas.base import Copula
from frailcop.credit import (
    Given,
    HistoryRanking,
    Losses,
    Portfolio,
    changes,
    compare_models,
    simulate_scenarios,
)
from frailcop.credit.binding import Binding, bind, shared_rows
from frailcop.credit.io.columns import hint
from frailcop.credit.risk.comparison import PLAIN_PATHS, default_size
from frailcop.credit.risk.groups import grouping
from frailcop.files.reading import Reading
from frailcop.files.write.tables import check_table
from frailcop.inference.matching import mean_default_correlation

BYTES_PER_PATH = 32  # the losses, their sorted copy, and two arrays for a shortfall
LEVELS, FAR_LEVEL = [0.99, 0.999], 0.9997
BENCHMARK = 0.2  # the Gaussian correlation that --compare takes as its reference without --model
CHOOSE = "choose yours with --model or --history."
MOST_GROUPS = 30  # in the printed table


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_portfolio(parser)
    parser.add_argument("--horizon", type=float, default=5.0, help="in years (default: 5)")
    parser.add_argument(
        "--paths",
        type=options.count,
        default=PLAIN_PATHS,
        help="default: 1e6, or 5e4 with --tail; with --rtol it is the most, by default 1e7",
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
        "--rtol",
        type=float,
        metavar="ERROR",
        help="draw paths until the shortfall at the level of --tail has this relative standard "
        "error, such as 0.002; it implies --tail",
    )
    parser.add_argument(
        "--compare",
        type=float,
        nargs="?",
        const=True,
        metavar="CORRELATION",
        help="show Gaussian, Student, frailty and shock models at one variance of the loss: that "
        f"of --model, or of gaussian:{BENCHMARK}, or that of this mean default correlation",
    )
    parser.add_argument(
        "--history",
        metavar="FILE",
        help=f"fit the family of --model to {history.HELP}, or else take the usual family with the "
        "least AIC; --compare then runs them all. A file without PDs gets those of its ratings",
    )
    parser.add_argument(
        "--student-df",
        type=float,
        metavar="DF",
        help="degrees of freedom of the Student model of --compare (default: by a stated rule)",
    )
    parser.add_argument(
        "--contributions", metavar="FILE", help="write each name's part at the highest level"
    )
    parser.add_argument(
        "--by",
        action="append",
        default=[],
        metavar="COLUMN",
        help="show the contributions of the groups in this column; it may be repeated",
    )
    parser.add_argument(
        "--against",
        metavar="FILE",
        help="show how much the risk rises from that portfolio to this one, matched by name",
    )
    risk_stress.configure(parser)
    parser.add_argument("--plot", metavar="FILE", help="draw the losses as .png, .svg or .pdf")
    parser.add_argument("--report", metavar="FILE", help="write a self-contained HTML page")
    options.add_random(parser)
    options.add_report(parser)


def _settle(args: argparse.Namespace) -> None:
    """Check the options, and fill in the defaults that depend on others.

    An option that was not given is the very object of its default.
    """
    if args.rtol is not None:
        LEVEL.check("--rtol", args.rtol)
        args.tail = True if args.tail is None else args.tail
    if args.tail is True:
        args.tail = FAR_LEVEL if args.levels is LEVELS else max(args.levels)
    args.levels = [LEVEL.check("each level", level) for level in args.levels]
    if args.tail is not None and LEVEL.check("--tail", args.tail) not in args.levels:
        args.levels.append(args.tail)
    if args.compare is not None and args.compare is not True:
        LEVEL.check("--compare", args.compare)
    if args.student_df is not None and args.compare is None:
        raise ValueError("--student-df needs --compare; for one model, use --model student:0.2,5")
    if args.history and (args.student_df or args.compare not in (None, True) or args.against):
        raise ValueError("--history takes no --student-df, --against or value for --compare")
    unnamed = args.model is options.DEFAULT_MODEL and not args.history
    if args.compare and (args.contributions or args.by) and unnamed:
        raise ValueError("contributions are those of one model; name it with --model")
    if args.compare and args.against:
        raise ValueError("--against is for one model, so it does not go with --compare")
    risk_stress.check(args)
    if args.paths is PLAIN_PATHS:
        args.paths = default_size(args.tail, args.rtol)
    checks.integer("--paths", args.paths, 1)
    if args.rtol is None:  # Otherwise each stage checks its own.
        copies = (2 if args.tail else 1) * (8 if args.compare else 1)
        require_memory("--paths", args.paths, copies * BYTES_PER_PATH)
    checks.NON_NEGATIVE.check("--horizon", args.horizon)
    options.check_random(args)
    if args.plot:
        risk_files.check_picture(args.plot)
    if args.report:
        risk_page.check_page(args.report)


def _measures(losses: Losses, levels: Sequence[float]) -> dict[str, Any]:
    mean = losses.mean()
    exact = None if losses.given else losses.pool.expected_loss(losses.horizon)
    result: dict[str, Any] = {
        "paths": len(losses),
        "tail": losses.tail,
        "effective_sample_size": losses.effective_sample_size(),
        "mean": {"value": mean, "stderr": mean.stderr, "exact": exact},
    }
    for name in risk_files.MEASURES:
        estimates = [getattr(losses, name)(level) for level in levels]
        result[name] = [
            {"level": q, "value": x, "stderr": x.stderr, "paths": losses.effective_sample_size(q)}
            for q, x in zip(levels, estimates, strict=True)
        ]
    return result


def _cells(entry: dict[str, float]) -> str:
    return f"{100 * entry['value']:10.4f}{100 * entry['stderr']:12.4f}"


def _table(result: dict[str, Any], title: str = "Loss, % of notional") -> list[str]:
    exact = result["mean"]["exact"]
    lines = [
        f"{title:28}{'estimate':>10}{'std. error':>12}{'effective paths':>18}",
        f"{'Mean':28}{_cells(result['mean'])}{result['effective_sample_size']:18,.0f}"
        + ("" if exact is None else f"   exact {100 * exact:.4f}"),
    ]
    for name in risk_files.MEASURES:
        for entry in result[name]:
            label = f"{name.replace('_', ' ').capitalize()} {100 * entry['level']:g}%"
            lines.append(f"{label:28}{_cells(entry)}{entry['paths']:18,.0f}")
    return lines


def _groups(losses: Losses, level: float, by: str, title: str) -> tuple[list[Any], list[str]]:
    rows = risk_files.by_group(losses, level, by)
    heads = f"{'shortfall':>10}{'std. error':>12}{'VaR':>10}{'std. error':>12}"
    lines = [f"{f'{options.printable(title):.17} at {100 * level:g}%':28}{heads}"] + [
        f"{options.printable(row['group']):28.27}"
        f"{_cells(row['expected_shortfall'])}{_cells(row['value_at_risk'])}"
        for row in rows[:MOST_GROUPS]
    ]
    if len(rows) > MOST_GROUPS:
        lines.append(f"and {len(rows) - MOST_GROUPS:,} smaller ones, which --json lists")
    return rows, lines


def _grouping_key(column: str, pool: Portfolio, reading: Reading) -> str:
    """The column of the sectors or the names goes by its header too."""
    roles = {str(x["column"]).casefold(): role for role, x in reading.columns.items()}
    role = roles.get(column.casefold())
    key = role if role in ("name", "sector") else column
    try:
        grouping(pool, key)
    except ValueError:
        known = [x["column"] for role, x in reading.columns.items() if role in ("name", "sector")]
        raise ValueError(
            f"--by {column}: the columns of labels are {[*known, *reading.attributes]}"
        ) from None
    return key


def _note_maturity(reading: Reading, horizon: float) -> None:
    unused = reading.unused_maturity
    if unused and unused["shortest"] < horizon:
        reading.notes.append(
            f"some loans mature before the horizon, the first in {unused['shortest']:.3g} years, "
            f"but all are held to it; {hint('maturity', unused['column'])} uses their maturities"
        )


def _simulate(
    args: argparse.Namespace, pools: list[Portfolio], copula: Copula, event: Given | None
) -> list[Losses]:
    terms = args.horizon, args.paths, args.seed, args.workers
    return simulate_scenarios(
        pools, copula, *terms, progress=None, tail=args.tail, rtol=args.rtol, given=event
    )


def _against(
    args: argparse.Namespace, pools: list[Portfolio], reading: Reading, event: Given | None
) -> tuple[Losses, Report]:
    """The losses of the second portfolio, and how they differ from those of the first."""
    rows = shared_rows(pools)
    copula = load_for_portfolio(args.model, rows.whole)[0]
    runs = _simulate(args, pools, copula, event)
    found = changes(runs[0], runs[1], max(args.levels))
    added, removed = (int((order < 0).sum()) for order in rows.orders)
    result: dict[str, Any] = {"input": reading.as_dict(), "added": added, "removed": removed}
    result |= {name: {"value": x, "stderr": x.stderr} for name, x in found._measures().items()}
    lines = [
        f"Against    {options.printable(args.against)}: names added {added:,}, removed {removed:,}"
    ]
    lines += map(options.printable, str(reading).split("\n"))
    return runs[1], (result | {"level": found.level}, [*lines, "", str(found)])


def _head(
    args: argparse.Namespace, pool: Portfolio, given: tuple[Copula, Binding] | None
) -> Report:
    """``given`` is the model, unless there is only a comparison."""
    p = float(pool.default_probability(args.horizon).mean())
    if given is None and args.compare is not True:
        correlation = args.compare
    else:
        pairs = GaussianCopula(BENCHMARK) if given is None else given[1].copula
        correlation = mean_default_correlation(pairs, p)
    result = {
        "names": len(pool),
        "sectors": None if pool.sectors is None else len(set(pool.sectors)),
        "total_notional": pool.total_notional,
        "model": given and options.model_name(args.model, given[0]),
        "matched_by": given and given[1].matched_by,
        "model_is_default": given is not None and args.model is options.DEFAULT_MODEL,
        "default_correlation": correlation,
        "mean_pd": p,
        "horizon": args.horizon,
        "paths": args.paths,
        "rtol": args.rtol,
        "lgd_std": args.lgd_std,
        "lgd_corr": args.lgd_corr,
        "seed": args.seed,
        "simd": simd_path(),
    }
    lines = [f"Portfolio  {options.size_of(pool)}, total notional {pool.total_notional:,.12g}"]
    if given is not None:
        lines += options.model_lines(args.model, *given)
    elif args.compare is True:
        lines.append(f"Reference  gaussian:{BENCHMARK} is uncalibrated; {CHOOSE}")
    if result["model_is_default"]:
        lines.append(f"           This is the uncalibrated default; {CHOOSE}")
    if correlation is not None and not args.compare:
        lines.append(f"           Default correlation {correlation:.4g} at the mean PD of {p:.3%}")
    return result, lines


def _paths_line(args: argparse.Namespace, runs: dict[str, Losses]) -> str:
    sizes = sorted({len(losses) for losses in runs.values()}) or [args.paths]
    count = f"{sizes[0]:,}" if len(sizes) == 1 else f"{sizes[0]:,} to {sizes[-1]:,}"
    target = ""
    if any(losses.tail for losses in runs.values()):
        target = f", aimed at {100 * args.tail:g}%"
    if args.rtol:
        target += f", for an error of {100 * args.rtol:g}%"
    years = f"{args.horizon:g} {'year' if args.horizon == 1 else 'years'}"
    return f"Paths      {count} over {years}{target}, seed {args.seed}, {simd_path()}"


def _compare(
    args: argparse.Namespace, pool: Portfolio, copula: Copula | None
) -> tuple[dict[str, Losses], Report]:
    """Also the losses of each model, by its name."""
    reference = copula
    if copula is None and args.compare is True:
        reference = GaussianCopula(BENCHMARK, max(len(pool), 2)).marginal(range(len(pool)))
    table = compare_models(
        pool,
        reference,
        args.horizon,
        args.tail,
        args.seed,
        size=args.paths,
        levels=args.levels,
        df=args.student_df,
        default_correlation=None if args.compare is True else args.compare,
        workers=args.workers,
        progress=None,
        rtol=args.rtol,
    )
    models = [model for model in table.models if model.name != "Reference"]
    if copula is not None:
        form = options.printable(options.describe(args.model))
        models.insert(0, dataclasses.replace(table["Reference"], name="Your model", form=form))
    runs = {model.name: model.losses for model in models if model.losses is not None}
    rows = [
        {"name": x.name, "model": x.form, "loss_std": x.loss_std, "rule": x.rule} for x in models
    ]
    result = {
        "default_correlation": table.default_correlation,
        "loss_std": table.loss_std,
        "rule": table.rule,
        "models": [x | _measures(runs[x["name"]], args.levels) for x in rows if x["name"] in runs],
        "unmatched": [x for x in rows if x["name"] not in runs],
    }
    title = f"All models have the mean loss {pool.expected_loss(args.horizon):.3%}."
    return runs, (result, [title, str(dataclasses.replace(table, models=models))])


def _fit_history(
    args: argparse.Namespace, outputs: list[str | None]
) -> tuple[HistoryRanking | None, Report]:
    if not args.history:
        return None, ({}, [])
    options.protect([args.history, args.portfolio], [args.output, *outputs])
    models = [] if args.model is options.DEFAULT_MODEL else [args.model]
    ranking, reading = history.fitted(args.history, models, [], args.workers, strict=args.strict)
    if not ranking.best.converged:
        raise ValueError(f"the fit to {args.history}: {ranking.best.message}")
    args.model = repr(ranking.best.copula)
    return ranking, history.head(ranking, reading, bool(args.compare))


def run(args: argparse.Namespace) -> int:
    _settle(args)
    outputs = [args.contributions, args.plot, args.report]
    ranking, fitted = _fit_history(args, outputs)
    pool, reading = options.load_portfolio(args, outputs, pd_by_rating=ranking and ranking.best.pd)
    pool, readings = risk_stress.with_lgd(args, pool), [reading]
    event = risk_stress.event(args, pool)
    _note_maturity(reading, args.horizon)
    keys = {column: _grouping_key(column, pool, reading) for column in args.by}
    if args.contributions:
        check_table(args.contributions, len(pool))
    alone = args.compare and args.model is options.DEFAULT_MODEL
    given: tuple[Copula, Binding] | None
    if ranking:
        given = ranking.best.copula, bind(ranking.best.copula_for(pool), pool)
    else:
        given = None if alone else load_for_portfolio(args.model, pool)
    (result, lines), copula = _head(args, pool, given), None if given is None else given[1].copula
    comparison: list[str] = []
    if ranking and copula:
        result["history"], lines = fitted[0], lines + fitted[1]
        runs = {"Your model": _simulate(args, [pool], copula, event)[0]}
        if args.compare:
            others, (result["history"]["risk"], comparison) = history.compare(
                ranking,
                runs["Your model"],
                lambda x: _simulate(args, [pool], x, None)[0],
                max(args.levels),
            )
            runs |= {name: x for name, x in others.items() if x is not runs["Your model"]}
    elif args.compare:
        runs, (result["comparison"], comparison) = _compare(args, pool, copula)
    elif args.against:  # Rows are numbered differently in another file.
        options.protect([args.against], [args.output, *outputs])
        other, its_reading = options.read_portfolio(args.against, args, header=None, skip_rows=())
        readings.append(its_reading)
        pools = [risk_stress.with_lgd(args, other), pool]
        losses, (result["against"], comparison) = _against(args, pools, its_reading, event)
        runs = {"Your model": losses}
    else:
        assert copula is not None
        runs = {"Your model": _simulate(args, [pool], copula, event)[0]}
    if copula is not None and event is not None:
        runs["Without the stress"] = _simulate(args, [pool], copula, None)[0]
    lines += [*map(options.printable, risk_stress.lines(args, event)), _paths_line(args, runs)]
    settings = [*lines]
    if copula is not None:
        losses = runs["Your model"]
        result |= _measures(losses, args.levels)
        lines += ["", *_table(result)]
    if event is not None:
        plain = _measures(runs["Without the stress"], args.levels)
        result["given"] = {"factors": event.factors, "defaulted": args.defaulted, "without": plain}
        lines += ["", *_table(plain, "Without the stress")]
    if comparison:
        lines += ["", *comparison]
    with warnings.catch_warnings():  # The measures have said so.
        warnings.filterwarnings("ignore", "in effect only")
        if args.contributions and pool.sectors:
            rows, more = _groups(losses, max(args.levels), "sector", "Sectors")
            sectors = [{"sector": row.pop("group"), **row} for row in rows]
            result["contributions"] = {"level": max(args.levels), "sectors": sectors}
            lines += ["", *more]
        for column, key in keys.items():
            rows, more = _groups(losses, max(args.levels), key, column)
            result.setdefault("by", {})[column] = {"level": max(args.levels), "groups": rows}
            lines += ["", *more]
        if args.contributions:
            risk_files.write_contributions(args.contributions, losses, max(args.levels))
        if event is not None:
            runs = {"With the stress": runs.pop("Your model"), **runs}
        if args.plot:
            risk_files.write_picture(args.plot, runs, args.levels)
        if args.report:
            risk_page.write_page(args.report, result, settings, readings, runs, args.levels)
    options.report(args, reading, result, lines)
    return ExitCode.OK
