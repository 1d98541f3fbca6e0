"""Data for estimation: ranks, and the checks that say what to do about unfit data."""

from __future__ import annotations

import functools
import itertools
import numbers
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from frailcop import _native
from frailcop._core import checks, labelled_data, labels
from frailcop._core.checks import Array, Indices
from frailcop._core.docs import documented
from frailcop._runtime.seeds import Seed, generator_from
from frailcop._runtime.threads import map_rows
from frailcop.copulas.base import Copula
from frailcop.files.formats.frames import is_frame, named_columns

# Ties are heavy where two rows share a value this often, or where one value has this share.
TIED_PAIRS, LARGEST_TIE = 0.04, 0.1
MOST_CHECKED_VALUES = 2**21
TIES = ("average", "min", "max", "ordinal", "random")


@dataclass(frozen=True)
class Sample:
    """A checked (rows, columns) array, with the column names of a data frame."""

    values: Array
    columns: tuple[str, ...] | None
    labelled: bool = True  # False if the frame only numbers its columns

    @property
    def names(self) -> tuple[str, ...] | None:
        """The labels of the columns, if they tell the columns apart."""
        if self.labelled and self.columns and labels.first_repeat(self.columns) is None:
            return self.columns
        return None

    def with_values(self, values: Array) -> Sample:
        return Sample(values, self.columns, self.labelled)

    def order_for(self, copula: Copula) -> Indices:
        """The column that belongs to each component of the copula."""
        count, sides = self.values.shape[1], ("the copula's names", "the columns of the data")
        order = labels.align(copula.names, self.columns if self.labelled else None, sides)
        if count != copula.dim:
            raise ValueError(f"the data has {count} columns, but the copula has dim {copula.dim}")
        return np.arange(count) if order is None else order

    def reordered(self, order: Indices) -> Sample:
        if (np.diff(order) == 1).all():
            return self
        columns = self.columns and tuple(self.columns[k] for k in order)
        return Sample(self.values[:, order], columns, self.labelled)

    def label(self, column: Any) -> str:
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

    def _constant_columns(self) -> Any:
        suspects = np.flatnonzero((self.values[:20] == self.values[0]).all(axis=0))
        return suspects[(self.values[:, suspects] == self.values[0, suspects]).all(axis=0)]

    def require_variation(self) -> None:
        if len(constant := self._constant_columns()):
            raise ValueError(
                f"column {self.label(constant[0])} is constant, so it shows no dependence; drop it"
            )

    def require_unit_cube(self, closed: bool = False) -> None:
        if self.values.size and self.values.min() > 0 and self.values.max() < 1:
            return
        inside = checks.Interval(0, 1, "[]" if closed else "()").contains(self.values)
        remedy = "for raw data, use frailcop.pseudo_observations(x) first"
        self.refuse(~inside, "values that are not strictly between 0 and 1", remedy)

    def require_uniform_margins(self) -> None:
        """By the bound of Dvoretzky, Kiefer and Wolfowitz: a false alarm has probability 1e-9."""
        size, dim = self.values.shape
        rows = (
            self.values[:: 1 + self.values.size // MOST_CHECKED_VALUES]
            if size > 10_000
            else self.values
        )
        size = len(rows)
        gaps = abs(np.sort(rows.T) - (np.arange(size) + 0.5) / size).max(axis=1)
        if gaps.max() > np.sqrt(np.log(2e9 * dim) / (2 * size)):
            raise ValueError(
                f"column {self.label(int(gaps.argmax()))} is far from uniform, but this method "
                "needs known margins; use frailcop.pseudo_observations(x) and a method for ranks"
            )

    def require_distinct_columns(self) -> None:
        first: dict[bytes, int] = {}
        for k, column in enumerate(ranks(self.values).T):
            doubled = np.rint(2 * (len(column) + 1) * column)
            key = min(doubled.tobytes(), (2 * (len(column) + 1) - doubled).tobytes())
            if first.setdefault(key, k) != k:
                raise ValueError(
                    f"columns {self.label(first[key])} and {self.label(k)} have the same or "
                    "opposite ranks, so their correlation is ±1 and there is no density; drop one"
                )

    @functools.cached_property
    def heavy_ties(self) -> str | None:
        """Describes a column whose mean ranks mislead an estimator that takes them as exact."""
        return self.ties_above(TIED_PAIRS)

    def ties_above(self, share: float) -> str | None:
        """Describes a column with that share of tied pairs of rows, or with one large tie."""
        size, ordered = len(self.values), np.sort(self.values.T)
        for k in np.flatnonzero((ordered[:, 1:] == ordered[:, :-1]).any(axis=1)):
            counts = np.unique(ordered[k], return_counts=True)[1]
            if counts @ (counts - 1) > share * size**2 or counts.max() > LARGEST_TIE * size + 5:
                return (
                    f"column {self.label(k)} is heavily tied ({len(counts):,} values, the "
                    f"commonest in {counts.max() / size:.0%} of the rows)"
                )
        return None

    @functools.cached_property
    def holds_ranks(self) -> bool:
        doubled = 2 * (len(self.values) + 1) * self.values[:, :3]
        return bool(abs(doubled - np.rint(doubled)).max() < 1e-3) and doubled.size > 5


def _holds_numbers(column: Any) -> bool:
    array = checks.plain_array(column)
    if array.dtype.kind == "O":
        return all(x is None or isinstance(x, numbers.Real | Decimal) for x in array.ravel())
    return array.dtype.kind in "biuf"


def _from_frame(frame: Any) -> Sample:
    """Of pandas, Polars or Arrow."""
    is_pandas = hasattr(frame, "iloc")
    named = list(frame.items()) if is_pandas else named_columns(frame)
    for name, column in named:
        if not ((is_pandas and column.dtype.kind in "biuf") or _holds_numbers(column)):
            kind = getattr(column, "dtype", getattr(column, "type", "other things"))
            raise ValueError(f"column {str(name)!r} holds {kind}, not numbers; drop it")
    if is_pandas:
        values = frame.to_numpy(dtype=float, na_value=np.nan)
    else:
        values = np.transpose([checks.floats("the data", column) for _, column in named])
    columns = tuple(labels.normalized(str(name)) for name, *_ in named)
    return Sample(values, columns, labelled_data.has_column_labels(frame))


def read_sample(x: Any, copula: Copula | None = None) -> Sample:
    """With a copula, the columns come in the order of its components."""
    if is_frame(x) and getattr(x, "ndim", 2) == 2:
        x = _from_frame(x)
    sample = x if isinstance(x, Sample) else Sample(checks.floats("the data", x), None)
    shape = sample.values.shape
    if len(shape) != 2 or shape[1] == 0:
        raise ValueError(f"the data must have shape (rows, components), got {shape}")
    if copula is not None:
        sample = sample.reordered(sample.order_for(copula))
    sample.refuse(np.isnan(sample.values), "missing values", "drop those rows, or fill them in")
    return sample


def _flags(censored: Any, sample: Sample, x: Any) -> Any:
    shape = sample.values.shape
    if censored is None:
        return np.zeros(shape, np.uint8)
    if is_frame(censored) and getattr(censored, "ndim", 2) == 2:
        given, sides = _from_frame(censored), ("the columns of the data", "those of censored")
        columns = labels.align(sample.names, given.names, sides)
        rows = labelled_data.row_order(x, censored, ("the data", "censored"))
        flags = given.values if columns is None else given.values[:, columns]
        flags = flags if rows is None else flags[rows]
    else:
        flags = checks.floats("censored", censored)
    if flags.shape not in [(), shape] or not np.isin(flags, (0, 1)).all():
        raise ValueError(f"censored must hold true or false for each value, in the shape {shape}")
    return np.array(np.broadcast_to(flags, shape), np.uint8, order="C")


def read_censored_sample(
    x: Any, censored: ArrayLike | None, copula: Copula | None = None
) -> tuple[Sample, Any]:
    """As `read_sample`, and for each value a byte that is one if it is censored."""
    sample = read_sample(x)
    flags = _flags(censored, sample, x)
    if copula is None:
        return sample, flags
    order = sample.order_for(copula)
    ordered = sample.reordered(order)
    return ordered, flags if ordered is sample else np.ascontiguousarray(flags[:, order])


def ranks(x: Array, ties: str = "average", rng: np.random.Generator | None = None) -> Array:
    """Over the number of rows plus one."""
    size, out = len(x), np.empty(x.shape)
    for k, column in enumerate(x.T):
        if ties in ("ordinal", "random"):
            shuffled = rng.permutation(size) if rng else np.arange(size)
            out[shuffled[np.argsort(column[shuffled], kind="stable")], k] = np.arange(1, size + 1)
            continue
        order = np.argsort(column)
        ordered = column[order]
        ends = np.flatnonzero(np.r_[True, ordered[1:] != ordered[:-1], True])
        least, most = ends[:-1] + 1, ends[1:]
        chosen = least if ties == "min" else most if ties == "max" else (least + most) / 2
        out[order, k] = np.repeat(chosen, most - least + 1)
    return out / (size + 1)


def some_pairs(dim: int, most: int = 2000) -> list[tuple[int, int]]:
    """All pairs or, in high dimension, each component with some others spread around a ring."""
    if dim * (dim - 1) // 2 <= most:
        return list(itertools.combinations(range(dim), 2))
    count = 1 + most // dim
    lags = np.unique(1 + ((np.arange(count) + 0.5) * ((dim - 1) // 2) / count).astype(int))
    return [(k, (k + lag) % dim) for lag in lags.tolist() for k in range(dim)]


@documented
def pseudo_observations(x: Any, ties: str = "average", *, rng: Seed = None) -> Any:
    """Turn raw data into copula data: each column's ranks, over the number of rows plus one.

    Only ``ties="random"`` uses the seed.

    Parameters
    ----------
    x : array_like or data frame of shape (rows, dim)
        Observations on any scale.
    ties : {"average", "min", "max", "ordinal", "random"}, default "average"
        The rank that equal values get. The last two tell them apart, by their row or at random.
        That weakens the dependence; a fit does better with the ties left in.
    $rng

    Returns
    -------
    ndarray or data frame of shape (rows, dim)
        Values inside (0, 1). A data frame comes back as one, with its labels.

    Raises
    ------
    ValueError
        If a value is missing.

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
    u = ranks(
        sample.values,
        checks.choice("ties", ties, TIES),
        generator_from(rng) if ties == "random" else None,
    )
    if sample.columns is None:
        return u
    if hasattr(x, "iloc"):
        return type(x)(u, index=x.index, columns=x.columns)
    columns = dict(zip(sample.columns, u.T, strict=True))
    return getattr(type(x), "from_pydict", type(x))(columns)


def empirical_copula(u: ArrayLike, points: ArrayLike) -> Array:
    """Evaluate the empirical distribution function of copula data.

    Parameters
    ----------
    u : array_like or data frame of shape (rows, dim)
        The data.
    points : array_like of shape (..., dim)
        Where to evaluate it.

    Returns
    -------
    float or ndarray of shape (...)
        The share of the rows that lie at or below each point.
    """
    sample = read_sample(u)
    sample.require_rows(1)
    sample.require_unit_cube(closed=True)
    corners = labelled_data.points_by_name(
        "points", points, checks.dimension(sample.values.shape[1]), sample.names
    )
    rows = np.require(sample.values, requirements=["C", "A"])
    shares = map_rows(functools.partial(_native.empirical_copula, rows), corners, block=1)
    return np.where(np.isnan(corners).any(axis=-1), np.nan, shares)[()]
