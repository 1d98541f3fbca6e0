"""The option ``--history`` of the commands ``fit`` and ``risk``."""

import argparse
import json
from collections.abc import Callable
from typing import Any

from frailcop.cli import options
from frailcop.cli.models import load_model, with_start
from frailcop.cli.options import Report
from frailcop.copulas.base import Copula
from frailcop.credit import Losses
from frailcop.credit.history.families import with_dim
from frailcop.credit.history.fitting import estimate_history, warn_of
from frailcop.credit.history.ranking import (
    HistoryRanking,
    notes_on,
    rank_history_models,
    remarks_on,
)
from frailcop.credit.history.result import HistoryFit
from frailcop.credit.io.histories import explain_history
from frailcop.files.reading import Reading

HELP = "a table of obligors and defaults by year and rating"


def fitted(
    path: str, models: list[str], fixed: list[str], workers: int | None = None, **table: Any
) -> tuple[HistoryRanking, Reading]:
    """The fits of these models, or else of the usual ones."""
    history, reading = explain_history(path, **table)
    starts = {text: load_model(with_start(text), None, short_dim=2) for text in models}
    if len(starts) == 1:
        ranking = HistoryRanking(
            {models[0]: estimate_history(history, starts[models[0]], fixed)}, {}
        )
    else:
        ranking = rank_history_models(history, starts or None, workers=workers, progress=None)
    warn_of(ranking.best)
    return ranking, reading


def fit_entries(fit: HistoryFit) -> dict[str, Any]:
    names = "method params stderr fixed loglik aic bic converged message on_boundary pd pd_stderr"
    return {
        "model": json.loads(fit.copula.to_json()),
        "years": fit.n_rows,
        "conf_int": {name: list(ends) for name, ends in fit.conf_int().items()},
    } | {name: getattr(fit, name) for name in names.split()}


def _lines(text: object) -> list[str]:
    return [options.printable(line) for line in str(text).split("\n")]


def run_fit(args: argparse.Namespace) -> int:
    unsuited = ("data", "criterion", "censored", "log_returns", "method", "uniform")
    if given := [name.replace("_", "-") for name in unsuited if getattr(args, name)]:
        what = "other file of data" if given[0] == "data" else f"--{given[0]}"
        raise ValueError(f"--history takes no {what}")
    if not all("=" in text for text in args.columns or ()):
        raise ValueError("with --history, --columns takes roles, as in obligors=Firms")
    models = [*filter(None, [args.model]), *(args.compare or [])]
    if args.fixed and len(models) != 1:
        raise ValueError("--fixed needs one --model")
    options.protect([args.history, *models], [args.output, args.save])
    table = options.table_options(args) | {"columns": dict(map(options.role, args.columns or ()))}
    ranking, reading = fitted(args.history, models, args.fixed, None, **table)
    result = fit_entries(ranking.best) | {"comparison": ranking.rows, "skipped": ranking.skipped}
    lines = [""] if len(models) == 1 else ["", *_lines(ranking), ""]
    options.report(args, reading, result, lines + _lines(ranking.best.summary()))
    return options.save_if_converged(args.save, ranking.best)


def head(ranking: HistoryRanking, reading: Reading, shown: bool) -> Report:
    """What the risk command says of the history. ``shown`` is whether a table of models follows."""
    best = ranking.best
    chosen = (
        "the model was fitted to it" if len(ranking.fits) == 1 else "the model has the least AIC"
    )
    lines = [f"History    {best.n_rows:,} years in {options.printable(reading.source)}; {chosen}."]
    if not shown:
        lines += [
            f"{'':11}{name} {best.params[name]:.4g}, with a 95% interval of {low:.4g} to {high:.4g}"
            for name, (low, high) in best.conf_int().items()
        ]
    result = fit_entries(best) | {"input": reading.as_dict(), "comparison": ranking.rows}
    return result | {"skipped": ranking.skipped}, lines


def compare(
    ranking: HistoryRanking, best: Losses, simulate: Callable[[Copula], Losses], level: float
) -> tuple[dict[str, Losses], Report]:
    """The shortfall of each fitted model, and at both ends of the best one's intervals."""
    dim, width = len(best.pool), max(map(len, [*ranking.fits, "Loss, % of notional"]))

    def measured(losses: Losses) -> tuple[dict[str, Any], str]:
        var, shortfall = losses.value_at_risk(level), losses.expected_shortfall(level)
        found = {"value_at_risk": var, "expected_shortfall": shortfall}
        cells = f"{100 * var:12.2f}{100 * shortfall:12.2f}{100 * shortfall.stderr:12.3f}"
        return {name: {"value": x, "stderr": x.stderr} for name, x in found.items()}, cells

    heads = f"{f'VaR {100 * level:g}%':>12}{f'ES {100 * level:g}%':>12}{'std. error':>12}"
    lines, runs, rows = [f"{'Loss, % of notional':{width}}{'AIC':>10}{heads}  parameters"], {}, []
    for row, (name, fit) in zip(ranking.rows, ranking.fits.items(), strict=True):
        runs[name] = best if fit is ranking.best else simulate(fit.copula_for(dim))
        entries, cells = measured(runs[name])
        rows.append(row | entries)
        lines.append(f"{name:{width}}{fit.aic:10.2f}{cells}  {notes_on(row)}".rstrip())
    ends = []
    for name, models in ranking.best.interval_models().items():
        lines += ["", f"The best model at the ends of the 95% interval of {name}:"]
        for value, model in zip(ranking.best.conf_int()[name], models, strict=True):
            entries, cells = measured(simulate(with_dim(model, dim)))
            ends.append({"parameter": name, "at": value} | entries)
            lines.append(f"{f'{name} {value:.4g}':{width + 10}}{cells}")
    remarks = [*remarks_on(ranking), "The portfolio has the same PDs in every row."]
    result = {"level": level, "models": rows, "interval": ends, "remarks": remarks}
    return runs, (result, [options.printable(line) for line in [*lines, "", *remarks]])
