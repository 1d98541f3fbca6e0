"""What ``frailcop risk`` writes besides its report: contributions and a picture."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from frailcop._runtime import extras
from frailcop.credit import Losses
from frailcop.files.write.atomic import atomic_write
from frailcop.files.write.tables import Columns, write_table

MEASURES = ("value_at_risk", "expected_shortfall")
PICTURES = ("png", "svg", "pdf")


def check_picture(path: str) -> str:
    kind = Path(path).suffix.lower().lstrip(".")
    if kind not in PICTURES:
        raise ValueError(f"--plot {path}: the name must end in .png, .svg or .pdf")
    extras.require("matplotlib.figure", "plot")
    return kind


def draw(results: Mapping[str, Losses], levels: Sequence[float], tails: bool) -> Any:
    """A figure of the tails, or else of one model's distribution."""
    from matplotlib.figure import Figure

    from frailcop import plotting

    figure = Figure(figsize=(7, 4), layout="constrained")
    if tails:
        plotting.tails(results, levels, ax=figure.subplots())
    else:
        plotting.losses(next(iter(results.values())), levels, ax=figure.subplots())
    return figure


def write_picture(path: str, results: Mapping[str, Losses], levels: Sequence[float]) -> None:
    figure = draw(results, levels, tails=len(results) != 1)
    with atomic_write(path) as file:
        figure.savefig(file, format=check_picture(path), dpi=120)


def write_contributions(path: str, losses: Losses, level: float) -> None:
    pool = losses.pool
    shortfall = losses.shortfall_contributions(level)
    at_risk = losses.value_at_risk_contributions(level)
    columns: Columns = {
        "name": pool.names or [str(k + 1) for k in range(len(pool))],
        **({"sector": pool.sectors} if pool.sectors else {}),
        "notional": pool.notional,
        "expected_loss": pool.default_probability(losses.horizon) * pool.default_loss,
        "expected_shortfall": shortfall,
        "expected_shortfall_stderr": shortfall.stderr,
        "value_at_risk": at_risk,
        "value_at_risk_stderr": at_risk.stderr,
    }
    write_table(path, columns)


def by_group(losses: Losses, level: float, by: str) -> list[dict[str, Any]]:
    """The groups' contributions, the largest first. Loans of one name count together."""
    labels = (losses.pool.names or range(1, len(losses.pool) + 1)) if by == "name" else by
    shortfall = losses.shortfall_contributions(level, labels)
    at_risk = losses.value_at_risk_contributions(level, labels)
    return [
        {
            "group": group,
            "expected_shortfall": {"value": part, "stderr": part.stderr},
            "value_at_risk": {"value": at_risk[group], "stderr": at_risk[group].stderr},
        }
        for group, part in sorted(shortfall.items(), key=lambda item: -item[1])
    ]
