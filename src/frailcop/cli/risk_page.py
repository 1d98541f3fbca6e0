"""The page that ``frailcop risk --report`` writes for a committee, from the JSON result."""

import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import frailcop
from frailcop._runtime import extras
from frailcop.cli import page, risk_files
from frailcop.credit import Losses
from frailcop.credit.history.ranking import notes_on
from frailcop.credit.risk.groups import amount_text
from frailcop.files.reading import Reading
from frailcop.files.write.atomic import atomic_write

MOST_ROWS = 15  # of a table of contributions
Result = Mapping[str, Any]


def check_page(path: str) -> None:
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise ValueError(f"--report {path}: the name must end in .html")
    extras.require("matplotlib.figure", "plot")


def _with_error(entry: Result) -> str:
    error = f"{100 * entry['stderr']:.3f}" if math.isfinite(entry["stderr"]) else "unknown"
    return f"{100 * entry['value']:.3f} ± {error}"


def _title(name: str, level: float | None = None) -> str:
    return name.replace("_", " ").capitalize() + (f" at {100 * level:g}%" if level else "")


def _entries(result: Result) -> list[tuple[str, Result]]:
    mean = result["mean"] | {"paths": result["effective_sample_size"]}
    others = [(_title(name, x["level"]), x) for name in risk_files.MEASURES for x in result[name]]
    return [("Mean", mean), *others]


def _stress(result: Result) -> str:
    pairs = zip(_entries(result), _entries(result["given"]["without"]), strict=True)
    total = result["total_notional"]
    rows = [
        (name, _with_error(y), _with_error(x), amount_text(total * (x["value"] - y["value"])))
        for (name, x), (_, y) in pairs
    ]
    return page.section(
        "What the stress changes",
        page.table(rows, ["Loss, % of notional", "Without it", "With it", "Rise, as an amount"]),
        page.paragraphs(
            "The stress is the event under Given above. All other figures on this page are "
            "conditional on it, and include the losses of the names that are given to default."
        ),
    )


def _measures(result: Result) -> str:
    total = result["total_notional"]
    rows = [
        (name, _with_error(x), amount_text(total * x["value"]), f"{x['paths']:,.0f}")
        for name, x in _entries(result)
    ]
    return page.section(
        "Risk measures",
        page.table(rows, ["Loss", "% of notional", "Amount", "Effective paths"]),
        page.paragraphs(
            "The value at risk is the loss that is not exceeded with that probability. The "
            "expected shortfall is the mean loss in the outcomes beyond it. Each ± is one standard "
            "error of the simulation. It does not cover errors in the inputs or in the choice of "
            "the model."
        ),
    )


def _comparison(result: Result) -> str:
    models = result["models"]
    rows = [
        [x["name"], *(_with_error(x[name][-1]) for name in risk_files.MEASURES)] for x in models
    ]
    level = models[0]["value_at_risk"][-1]["level"] if models else None
    heads = ["Model, % of notional", *(_title(name, level) for name in risk_files.MEASURES)]
    rules = [f"{x['name']}: {x['rule']}" for x in [*models, *result["unmatched"]] if x["rule"]]
    return page.section(
        "Other models", page.table(rows, heads), page.paragraphs(result["rule"], *rules)
    )


def _history(result: Result) -> str:
    def figures(entry: Result) -> list[str]:
        return [_with_error(entry[name]) for name in risk_files.MEASURES]

    rows = [[x["model"], notes_on(x), f"{x['aic']:.2f}", *figures(x)] for x in result["models"]]
    end = "The best model, at an end of its 95% interval"
    rows += [[end, f"{x['parameter']} {x['at']:.4g}", "", *figures(x)] for x in result["interval"]]
    measures = [_title(name, result["level"]) for name in risk_files.MEASURES]
    return page.section(
        "Models fitted to the default history",
        page.table(rows, ["Model, % of notional", "Parameters", "AIC", *measures]),
        page.paragraphs(*result["remarks"]),
    )


def _against(result: Result) -> str:
    rows = [
        (_title(name), amount_text(result[name]["value"]), amount_text(result[name]["stderr"]))
        for name in ("mean", *risk_files.MEASURES, "economic_capital")
    ]
    return page.section(
        f"Change from {result['input']['source']}",
        page.paragraphs(f"Names added: {result['added']:,}. Names removed: {result['removed']:,}."),
        page.table(rows, [f"At {100 * result['level']:g}%", "Amount", "Standard error"]),
    )


def _contributions(title: str, groups: Sequence[Result], level: float, notional: float) -> str:
    total = sum(x["expected_shortfall"]["value"] for x in groups)
    rows = [
        (
            x["group"],
            _with_error(x["expected_shortfall"]),
            amount_text(notional * x["expected_shortfall"]["value"]),
            f"{x['expected_shortfall']['value'] / total:.1%}" if total else "",
            _with_error(x["value_at_risk"]),
        )
        for x in groups[:MOST_ROWS]
    ]
    heads = [title, "Shortfall, % of notional", "Amount", "Share", "Value at risk, % of notional"]
    rest = f"There are {len(groups) - MOST_ROWS:,} smaller ones." if groups[MOST_ROWS:] else ""
    return page.section(
        f"Largest contributions at {100 * level:g}%: {title}",
        page.table(rows, heads),
        page.paragraphs(rest),
    )


def _results(result: Result, runs: Mapping[str, Losses], levels: Sequence[float]) -> Iterator[str]:
    if "mean" in result:
        yield _measures(result)
    if "given" in result:
        yield _stress(result)
    if runs:
        figure = risk_files.draw(runs, levels, tails=True)
        description = "The probability of exceeding each loss"
        yield page.section(description, page.picture(figure, description))
    if "comparison" in result:
        yield _comparison(result["comparison"])
    if "risk" in result.get("history", {}):
        yield _history(result["history"]["risk"])
    if "against" in result:
        yield _against(result["against"])
    if "mean" in result:
        losses, level = next(iter(runs.values())), max(levels)
        tables = {column: x["groups"] for column, x in result.get("by", {}).items()}
        for key in ["sector", "name"] if losses.pool.sectors else ["name"]:
            if key not in map(str.casefold, tables):
                tables[key.capitalize()] = risk_files.by_group(losses, level, key)
        for title, groups in tables.items():
            yield _contributions(title, groups, level, result["total_notional"])


def write_page(
    path: str,
    result: Result,
    settings: Sequence[str],
    readings: Sequence[Reading],
    runs: Mapping[str, Losses],
    levels: Sequence[float],
) -> None:
    """``settings`` are the lines that head the text report, each with a label of 11 characters."""
    facts = [(line[:11].strip(), line[11:]) for line in settings]
    inputs = (
        page.section(
            f"How {reading.source} was read",
            page.table([*reading.summary().items(), *(("Warning", x) for x in reading.warnings)]),
        )
        for reading in readings
    )
    text = page.document(
        f"Credit risk of {Path(readings[0].source).name}",
        page.table([*facts, ("Program", f"frailcop {frailcop.__version__}")]),
        *_results(result, runs, levels),
        *inputs,
    )
    with atomic_write(path) as file:
        file.write(text.encode(errors="replace"))
