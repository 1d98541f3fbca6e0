"""How a file was read."""

import dataclasses
import textwrap
from dataclasses import dataclass, field
from typing import Any

MOST_LISTED = 8


def listed(items: list[str], separator: str = ", ") -> str:
    more = f" and {len(items) - MOST_LISTED:,} more" if len(items) > MOST_LISTED else ""
    return separator.join(items[:MOST_LISTED]) + more


@dataclass
class Reading:
    """Which column served for what and in which unit, what took a default, and what was left out.

    Rows are numbered as in the file, from one.
    """

    source: str
    rows: int = 0  # that were used
    header_rows: list[int] = field(default_factory=list)
    columns: dict[str, dict[str, str | None]] = field(default_factory=dict)  # by role
    defaults: dict[str, float] = field(default_factory=dict)
    unused_columns: list[str] = field(default_factory=list)
    left_out_rows: list[dict[str, Any]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def as_dict(self) -> dict[str, Any]:
        return dataclasses.asdict(self)

    def __str__(self) -> str:
        used = [
            (role if role == x["column"] else f"{role} = {x['column']}")
            + (f" ({x['unit']})" if x["unit"] else "")
            for role, x in self.columns.items()
        ]
        rows = [f"row {x['row']} ({x['cause']})" for x in self.left_out_rows]
        parts = {
            "Read": f"{self.rows:,} rows of {self.source}",
            "Columns": ", ".join(used) if len(used) < 4 * MOST_LISTED else listed(used),
            "Defaults": ", ".join(f"{name} {value:g}" for name, value in self.defaults.items()),
            "Left out": "; ".join(filter(None, [listed(self.unused_columns), listed(rows)])),
            "Notes": "; ".join(self.notes),
        }
        return "\n".join(
            textwrap.fill(
                text,
                100,
                initial_indent=f"{name:11}",
                subsequent_indent=" " * 11,
                break_on_hyphens=False,
                break_long_words=False,
            )
            for name, text in parts.items()
            if text
        )
