"""Groups of a portfolio's names, and their contributions to a risk measure."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from frailcop._core import labelled_data, labels
from frailcop._core.checks import Indices
from frailcop.credit.attributes import MISSING, checked_attributes
from frailcop.credit.portfolio import Portfolio
from frailcop.measures.estimates import Estimate, Estimates


def _labels_by_key(pool: Portfolio, key: str) -> Sequence[str] | None:
    attributes: Mapping[str, Sequence[str]] = pool.attributes or {}
    known = [*attributes, "name", "sector"]
    place = labels.places_of([key], known)[0]
    if place < 0:
        raise ValueError(f"by must be one of {known}, or a label for each name, got {key!r}")
    if place < len(attributes):
        return attributes[known[place]]
    if known[place] == "sector" and pool.sectors is None:
        raise ValueError('by="sector" needs a portfolio with sectors')
    return None if known[place] == "name" else pool.sectors


def grouping(pool: Portfolio, by: Any) -> tuple[Sequence[str] | None, Indices | None]:
    """The labels of the groups, and the group of each name; None if each name is its own."""
    if isinstance(by, str):
        cells = _labels_by_key(pool, by)
    elif isinstance(by, Mapping) and pool.names is None:
        raise ValueError("by can map names to labels only if the portfolio has names")
    else:
        if isinstance(by, Mapping):
            by = labelled_data.values_for("by", by, pool.names or ())
        columns = labelled_data.aligned_columns({"by": by}, pool.names)[0]
        cells = checked_attributes(columns, len(pool))["by"]
    if cells is None:
        return pool.names, None
    names, groups = labels.numbered(cells)
    return [name or MISSING for name in names], groups


class GroupContributions(dict[str, Estimate]):
    """Each group's part of a risk measure, by its label. It prints as a table.

    Parameters
    ----------
    parts : Estimates
        The parts, as fractions of the total notional, with their labels.
    """

    def __init__(self, parts: Estimates) -> None:
        super().__init__(zip(parts.names or (), map(Estimate, parts, parts.stderr), strict=True))
        self._parts = parts

    def to_frame(self) -> Any:
        """Convert to a pandas frame, which needs the ``pandas`` extra.

        Returns
        -------
        pandas.DataFrame
            One row for each group. ``value`` and ``stderr`` are fractions of the total notional,
            and ``amount`` and ``amount_stderr`` are in its currency.
        """
        return self._parts.to_frame()

    def __str__(self) -> str:
        parts, total = self._parts, self._parts.sum() or np.nan
        lines = [f"{'':24}{'% of notional':>14}{'std. error':>12}{'share':>8}{'amount':>18}"]
        for name, x in sorted(self.items(), key=lambda item: -item[1]):
            figures = f"{100 * x:14.4f}{100 * x.stderr:12.4f}{x / total:8.1%}"
            lines.append(f"{name:24.23}{figures}{amount_text(x * (parts.notional or 1)):>18}")
        return "\n".join(lines)


def amount_text(amount: float) -> str:
    return f"{amount:,.0f}" if abs(amount) >= 1000 else f"{amount:.4g}"
