"""How a file was read."""

import dataclasses
import itertools
import textwrap
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from frailcop._core.checks import Array, Indices

MOST_LISTED, MOST_RECORDED = 8, 1000


def listed(items: list[str], separator: str = ", ", count: int = 0) -> str:
    """The first few. ``count`` is the number of all, if there are more than ``items``."""
    count = max(count, len(items))
    more = f" and {count - MOST_LISTED:,} more" if count > MOST_LISTED else ""
    return separator.join(items[:MOST_LISTED]) + more


@dataclass
class Reading:
    """Which column served for what and in which unit, what took a default, and what was left out.

    Rows are numbered as in the file, from one. Titles, headers and empty rows are not counted.
    Exposures are in the file's currency, and None if it has none.
    """

    source: str
    rows: int = 0  # that were used
    header_rows: list[int] = field(default_factory=list)
    columns: dict[str, dict[str, str | None]] = field(default_factory=dict)  # by role
    defaults: dict[str, float] = field(default_factory=dict)
    unused_columns: list[str] = field(default_factory=list)
    left_out_rows: list[dict[str, Any]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    rows_left_out: int = 0  # `left_out_rows` lists only the first thousand.
    exposure: float | None = None  # of the rows that were used
    exposure_left_out: float | None = None
    sectors: int | None = None
    warnings: list[str] = field(default_factory=list)
    attributes: list[str] = field(default_factory=list)  # unused columns that are kept as labels
    unused_maturity: dict[str, Any] | None = None  # its column, and the shortest in years

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Earlier releases had fewer fields."""
        defaults = Reading(state["source"], rows_left_out=len(state["left_out_rows"]))
        vars(self).update(vars(defaults) | state)

    @property
    def rows_in_file(self) -> int:
        """Those that were used and those that were left out."""
        return self.rows + self.rows_left_out

    def leave_out(self, lines: Indices, amounts: Array | None, causes: list[str]) -> None:
        """There is one cause for each line, or one for all."""
        self.rows_left_out += len(lines)
        exposures = [None] * MOST_RECORDED
        if amounts is not None:
            amounts = np.where(np.isfinite(amounts), amounts, 0)
            self.exposure_left_out = (self.exposure_left_out or 0) + float(amounts.sum())
            exposures = amounts[:MOST_RECORDED].tolist()
        rows = zip(lines[:MOST_RECORDED].tolist(), itertools.cycle(causes), exposures, strict=False)
        self.left_out_rows += [{"row": k, "cause": x, "exposure": y} for k, x, y in rows]
        self.left_out_rows = sorted(self.left_out_rows, key=lambda x: x["row"])[:MOST_RECORDED]

    def as_dict(self) -> dict[str, Any]:
        return dataclasses.asdict(self) | {"rows_in_file": self.rows_in_file}

    def _reconciliation(self) -> dict[str, str]:
        rows = f"{self.rows_in_file:,} in the file = {self.rows:,} used + {self.rows_left_out:,}"
        rows += " left out"
        if self.sectors is not None:
            rows += f"; {self.sectors or 'no'} {'sector' if self.sectors == 1 else 'sectors'}"
        if self.exposure is None:
            return {"Rows": rows}
        amounts = self.exposure, self.exposure_left_out or 0
        total, used, left_out = (f"{x:,.13g}" for x in [sum(amounts), *amounts])
        return {
            "Rows": rows,
            "Exposure": f"{total} in the file = {used} used + {left_out} left out",
        }

    def summary(self) -> dict[str, str]:
        """The lines of a report, by their labels."""
        used = [
            (role if role == x["column"] else f"{role} = {x['column']}")
            + (f" ({x['unit']})" if x["unit"] else "")
            for role, x in self.columns.items()
        ]
        rows = [f"row {x['row']} ({x['cause']})" for x in self.left_out_rows]
        unused = [x for x in self.unused_columns if x not in self.attributes]
        parts = {
            "Read": f"{self.rows:,} rows of {self.source}",
            **self._reconciliation(),
            "Columns": ", ".join(used) if len(used) < 4 * MOST_LISTED else listed(used),
            "Defaults": ", ".join(f"{name} {value:g}" for name, value in self.defaults.items()),
            "Attributes": listed(self.attributes),
            "Left out": "; ".join(
                filter(None, [listed(unused), listed(rows, count=self.rows_left_out)])
            ),
            "Notes": "; ".join(self.notes),
        }
        return {name: text for name, text in parts.items() if text}

    def __str__(self) -> str:
        return "\n".join(
            textwrap.fill(
                text,
                100,
                initial_indent=f"{name:11}",
                subsequent_indent=" " * 11,
                break_on_hyphens=False,
                break_long_words=False,
            )
            for name, text in self.summary().items()
        )
