"""The defaults on single paths, with their times."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from frailcop._core import checks
from frailcop._core.checks import Array, Indices
from frailcop._runtime import extras
from frailcop.credit.portfolio import Portfolio

MOST_SHOWN = 20


@dataclass(frozen=True, eq=False, repr=False)
class Defaults:
    """The defaults on some paths, as `Losses.defaults` returns them. It prints as a table.

    They are in the order in which the paths were asked for, and then of their times.

    Attributes
    ----------
    path : ndarray of int, of shape (defaults,)
        The position of each default's path among the losses.
    name : ndarray of int, of shape (defaults,)
        The position of its name in the portfolio.
    time : ndarray of shape (defaults,)
        Its time, in years.
    loss : ndarray of shape (defaults,)
        Its loss, as a fraction of the total notional.
    """

    path: Indices
    name: Indices
    time: Array
    loss: Array
    _pool: Portfolio = field(kw_only=True)

    def __len__(self) -> int:
        return len(self.path)

    def _labels(self, count: int) -> Sequence[Any]:
        names, places = self._pool.names, self.name[:count].tolist()
        return places if names is None else [names[k] for k in places]

    def to_frame(self) -> Any:
        """Convert to a pandas frame, which needs the ``pandas`` extra.

        Returns
        -------
        pandas.DataFrame
            One row for each default. ``name`` has the label if the portfolio has names, and
            ``amount`` has the loss in currency.
        """
        columns = {"path": self.path, "name": self._labels(len(self)), "time": self.time}
        columns |= {"loss": self.loss, "amount": self.loss * self._pool.total_notional}
        return extras.require("pandas", "pandas").DataFrame(columns)

    def __repr__(self) -> str:
        lines = [f"{'path':>10}  {'name':24}{'time':>10}{'% of notional':>16}"]
        rows = zip(self.path, self._labels(MOST_SHOWN), self.time, self.loss, strict=False)
        lines += [f"{i:10}  {name!s:24.23}{t:10.4f}{100 * x:16.4f}" for i, name, t, x in rows]
        if len(self) > MOST_SHOWN:
            lines.append(f"and {len(self) - MOST_SHOWN:,} more")
        return "\n".join(lines)


def read_paths(paths: Any, size: int) -> Indices:
    """Positions among so many paths, from one position, several, or a mask."""
    given = np.arange(size)[paths] if isinstance(paths, slice) else checks.plain_array(paths)
    if given.dtype == bool and given.shape == (size,):
        return np.flatnonzero(given)
    if given.ndim > 1 or (given.size and given.dtype.kind not in "iu"):
        raise ValueError(
            f"paths must hold positions, or true or false for each of the {size:,} paths, got "
            f"{checks.brief(paths)}"
        )
    places = np.atleast_1d(given).astype(np.intp)
    if ((places < -size) | (places >= size)).any():
        raise ValueError(f"there are {size:,} paths, so a position must be below that")
    return places % size
