"""Data for estimation: ranks, and the checks that say what to do about unfit data."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from frailcop import _native
from frailcop._core import checks
from frailcop._core.checks import Array
from frailcop._runtime.threads import map_rows


@dataclass(frozen=True)
class Sample:
    """A checked (rows, columns) array, with the column names of a data frame."""

    values: Array
    columns: tuple[str, ...] | None

    def label(self, column: int) -> str:
        return repr(self.columns[column]) if self.columns else str(column)

    def refuse(self, bad: Any, what: str, remedy: str) -> None:
        if bad.any():
            row, column = np.unravel_index(np.argmax(bad), bad.shape)
            raise ValueError(
                f"the data has {what}: {self.values[row, column]:g} in row {row}, column "
                f"{self.label(int(column))}, and {bad.sum() - 1} more; {remedy}"
            )

    def require_rows(self, least: int) -> None:
        if len(self.values) < least:
            raise ValueError(
                f"the data has too few rows: {len(self.values)}, where this needs at least "
                f"{least}; each row is one observation of all components"
            )

    def require_variation(self) -> None:
        for column in np.flatnonzero((self.values == self.values[0]).all(axis=0))[:1]:
            raise ValueError(
                f"column {self.label(column)} is constant, so it shows no dependence; drop it"
            )

    def require_unit_cube(self, closed: bool = False) -> None:
        inside = checks.Interval(0, 1, "[]" if closed else "()").contains(self.values)
        remedy = "for raw data, use frailcop.pseudo_observations(x) first"
        self.refuse(~inside, "values that are not strictly between 0 and 1", remedy)

    def require_uniform_margins(self) -> None:
        """By the bound of Dvoretzky, Kiefer and Wolfowitz: a false alarm has probability 1e-9."""
        size, dim = self.values.shape
        gaps = abs(np.sort(self.values, axis=0) - (np.arange(size)[:, None] + 0.5) / size).max(
            axis=0
        )
        if gaps.max() > np.sqrt(np.log(2e9 * dim) / (2 * size)):
            raise ValueError(
                f"column {self.label(int(gaps.argmax()))} is far from uniform, but this method "
                "needs known margins; use frailcop.pseudo_observations(x) and a method for ranks"
            )

    @functools.cached_property
    def holds_ranks(self) -> bool:
        doubled = 2 * (len(self.values) + 1) * self.values[:, :3]
        return bool(abs(doubled - np.rint(doubled)).max() < 1e-3) and doubled.size > 5


def read_sample(x: Any, dim: int | None = None) -> Sample:
    columns = tuple(map(str, x.columns)) if hasattr(x, "columns") else None
    if columns and hasattr(x, "dtypes") and hasattr(x, "index"):
        for name, kind in zip(columns, x.dtypes, strict=True):
            if kind.kind not in "biuf":
                raise ValueError(f"column {name!r} holds {kind}, not numbers; drop it")
        x = x.to_numpy(dtype=float, na_value=np.nan)
    sample = Sample(checks.floats("the data", x), columns)
    shape = sample.values.shape
    if len(shape) != 2 or shape[1] == 0:
        raise ValueError(f"the data must have shape (rows, components), got {shape}")
    if dim is not None and shape[1] != dim:
        raise ValueError(f"the data has {shape[1]} columns, but the copula has dim {dim}")
    sample.refuse(np.isnan(sample.values), "missing values", "drop those rows, or fill them in")
    return sample


def ranks(x: Array, ties: str = "average") -> Array:
    from scipy.stats import rankdata

    return rankdata(x, ties, axis=0) / (len(x) + 1)


def pseudo_observations(x: Any, ties: str = "average") -> Any:
    """Each column's ranks, divided by the number of rows plus one.

    Parameters
    ----------
    x : array or data frame of shape (rows, components)
        A data frame comes back as one, with its labels.
    ties : {"average", "min", "max", "ordinal"}
        The rank that equal values get.

    Examples
    --------
    >>> fc.pseudo_observations([[5, 1], [7, 9], [7, 2]])
    array([[0.25 , 0.25 ],
           [0.625, 0.75 ],
           [0.625, 0.5  ]])
    """
    sample = read_sample(x)
    sample.require_rows(2)
    sample.require_variation()
    u = ranks(sample.values, checks.choice("ties", ties, ("average", "min", "max", "ordinal")))
    if sample.columns is None:
        return u
    if hasattr(x, "index"):
        return type(x)(u, index=x.index, columns=x.columns)
    return type(x)(dict(zip(sample.columns, u.T, strict=True)))


def empirical_copula(u: ArrayLike, points: ArrayLike) -> Array:
    """The share of the rows of ``u`` at or below each point of shape ``(..., dim)``."""
    sample = read_sample(u)
    sample.require_rows(1)
    sample.require_unit_cube(closed=True)
    corners = checks.points("points", points, checks.dimension(sample.values.shape[1]))
    rows = np.require(sample.values, requirements=["C", "A"])
    shares = map_rows(functools.partial(_native.empirical_copula, rows), corners, block=1)
    return np.where(np.isnan(corners).any(axis=-1), np.nan, shares)[()]
