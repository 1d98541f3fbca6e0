"""Correlation matrices that are given by sectors or by loadings, and never formed."""

from __future__ import annotations

import itertools
import math
from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from frailcop import _native
from frailcop._core import checks, labelled_data
from frailcop._core.checks import PROBABILITY, Array, Indices, Interval
from frailcop._core.labels import (
    CheckedLabels,
    UnfitLabels,
    align,
    first_repeat,
    group_labels,
    keys_of,
    row_names,
)
from frailcop._core.model import NamedModel, TableEntry
from frailcop.copulas.helpers.correlation import (
    LARGEST_MATRIX,
    CorrelationMatrix,
    one_factor_loadings,
    symmetric,
)
from frailcop.copulas.helpers.elliptical_laws import MOST_ESTIMATED
from frailcop.copulas.helpers.sectors import read_sectors

CORRELATION = Interval(-1, 1, "[]")
MOST_FACTORS = 2 * checks.MAX_DIM


def _whole_numbers(name: str, values: ArrayLike, most: int) -> Indices:
    given = Interval(0, most, "[]").check_all(name, values, 1)
    if (given % 1).any():
        raise ValueError(
            f"{name} must hold whole numbers, got {checks.brief(given[given % 1 > 0][0])}"
        )
    whole = given.astype(np.intp)
    whole.flags.writeable = False
    return whole


class _Structure(NamedModel):
    """Row k of the loadings is ``_values[_starts[k]:_starts[k + 1]]``, on those ``_columns``."""

    singular = False
    _values: Array
    _columns: Indices
    _starts: Indices
    _n_factors: int
    _among_factors: CorrelationMatrix | None

    @abstractmethod
    def _groups(self) -> Indices:
        """A label for each component; those with the same label are exchangeable."""

    @abstractmethod
    def _among(self, indices: Indices) -> _Structure:
        """That of some of the components."""

    @abstractmethod
    def _quadratics(self, y: Array) -> Array:
        """See `protocols.Latent`."""

    @abstractmethod
    def _named_factors(self) -> tuple[Sequence[str], Any]:
        """See `protocols.NormalFactors`."""

    def _sector_labels(self) -> Sequence[str] | None:
        return None

    def _sparse(self, rows: Indices) -> Any:
        from scipy.sparse import csr_array

        parts = self._values, self._columns, self._starts
        return csr_array(parts, (self.dim, self._n_factors))[rows]

    def _mixed(self, chosen: Any) -> Any:
        return chosen if self._among_factors is None else chosen @ self._among_factors.matrix

    def block(self, indices: Indices) -> Array:
        """Compute the correlations among some components.

        Parameters
        ----------
        indices : ndarray of int, of shape (n,)
            Their positions.

        Returns
        -------
        ndarray of shape (n, n)
            Their correlation matrix.
        """
        chosen = self._sparse(np.asarray(indices))
        products = self._mixed(chosen) @ chosen.T
        matrix = products if isinstance(products, np.ndarray) else products.toarray()
        np.fill_diagonal(matrix, 1)
        return np.clip((matrix + matrix.T) / 2, -1, 1)

    def _across(self, first: Indices, second: Indices) -> Array:
        """The correlations of these components with those."""
        products = self._sparse(first) @ self._mixed(self._sparse(second)).T
        matrix = products if isinstance(products, np.ndarray) else products.toarray()
        return np.where(first[:, None] == second, 1, np.clip(matrix, -1, 1))

    def _factors(self) -> tuple[Any, Array]:
        return self._sparse(np.arange(self.dim)), self._mixed(np.eye(self._n_factors))

    def shared_loadings(self, indices: Indices) -> Array | None:
        """Find loadings on one factor that give the correlations among some components.

        Parameters
        ----------
        indices : ndarray of int, of shape (n,)
            Their positions.

        Returns
        -------
        ndarray of shape (n,), or None
            The loadings, if there are any.
        """
        first = self._starts[indices]
        if (self._starts[indices + 1] == first + 1).all() and not np.ptp(self._columns[first]):
            return np.clip(self._values[first], -1, 1)
        return one_factor_loadings(self.block(indices)) if len(indices) <= MOST_ESTIMATED else None

    def _kernel(self, df: float) -> _native.Copula:
        root = None if self._among_factors is None else self._among_factors.root
        places = self._starts.astype(np.uintp), self._columns.astype(np.uintp)
        try:
            return _native.elliptical_factors(df, *places, self._values, root, self._n_factors)
        except ValueError:
            chosen = self._sparse(np.arange(self.dim))
            shares = (chosen * self._mixed(chosen)).sum(axis=1)
            raise ValueError(
                "the factors may explain a variance of one at most, but the loadings of row "
                f"{shares.argmax()} give {shares.max():.15g}"
            ) from None


def _among_these(factors: Sequence[str] | None, factor_corr: Any) -> Any:
    """The correlations of the factors, in the order of these labels if they have labels too."""
    known = labelled_data.labelled_matrix("factor_corr", factor_corr)[1]
    sides = "the columns of loadings", "the labels of factor_corr"
    order = align(factors, known, sides, subset=True)
    if order is None:
        return factor_corr
    return CorrelationMatrix(factor_corr, "factor_corr", 1).block(order)


class FactorCorrelation(_Structure):
    """The correlations of X_k = Σ_j loadings[k, j]·F_j + a part of its own, with variance one.

    `GaussianCopula.from_factors` builds one.

    Parameters
    ----------
    $loadings
    $factor_corr
    columns, starts : array_like of int, optional
        With these, ``loadings`` lists the entries of a matrix in compressed sparse rows. A sparse
        matrix is kept, and saved, in that form.
    labels : sequence of str, optional
        The label of each factor, by which a stress names it. The columns of a frame give them.
    """

    _optional: ClassVar[Mapping[str, float | None]] = {"labels": None}
    _label_attributes = ("names", "labels")

    def __init__(
        self,
        loadings: Any,
        factor_corr: ArrayLike | None = None,
        columns: ArrayLike | None = None,
        starts: ArrayLike | None = None,
        labels: Sequence[str] | None = None,
    ) -> None:
        if (columns is None) != (starts is None):
            raise ValueError("give both columns and starts, or neither")
        width, labelled = None, labelled_data.has_column_labels(loadings)
        loadings, names, factors = labelled_data.labelled_table("loadings", loadings)
        self._name_like(names)
        factor_corr = _among_these(factors, factor_corr)
        if hasattr(loadings, "tocsr") and loadings.ndim == 2:
            rows = loadings.tocsr(copy=True)
            rows.sum_duplicates()
            loadings, columns, starts, width = rows.data, rows.indices, rows.indptr, rows.shape[1]
            if not rows.nnz:  # A stored zero keeps the arrays from being empty.
                loadings, columns, starts = [0.0], [0], np.minimum(np.arange(len(starts)), 1)
        self.loadings = checks.REAL.check_all("loadings", loadings, 2 if starts is None else 1)
        self.columns = self.starts = None
        if columns is None or starts is None:
            self.dim, width = checks.dimension(len(self.loadings)), self.loadings.shape[1]
            self._columns = np.tile(np.arange(width), self.dim)
            self._starts = width * np.arange(self.dim + 1)
        else:
            self.columns = self._columns = _whole_numbers("columns", columns, MOST_FACTORS - 1)
            self.starts = self._starts = _whole_numbers("starts", starts, len(self.loadings))
            self.dim = checks.dimension(len(self._starts) - 1)
            self._check_layout()
        self._values = np.ascontiguousarray(self.loadings).ravel()
        self._among_factors = self.factor_corr = None
        self._n_factors = int(self._columns.max()) + 1
        if factor_corr is not None:
            self._among_factors = CorrelationMatrix(factor_corr, "factor_corr", 1)
            self.factor_corr, size = self._among_factors.matrix, self._among_factors.dim
            if size < self._n_factors or width not in (None, size):
                raise ValueError(
                    f"loadings has {width or self._n_factors} columns, but factor_corr {size} rows"
                )
            self._n_factors = size
        if labels is None and labelled and factors and first_repeat(factors) is None:
            labels = CheckedLabels(factors)
        self.labels = None if labels is None else row_names("labels", labels)
        if self.labels is not None and (
            len(self.labels) != self._n_factors or first_repeat(self.labels)
        ):
            raise UnfitLabels.of("labels", f"labels must name {self._n_factors} distinct factors")

    def _named_factors(self) -> tuple[Sequence[str], Any]:
        from scipy.sparse import diags_array

        sums = np.bincount(self._columns, self._values, self._n_factors)
        numbers = ["common"] if self._n_factors == 1 else list(map(str, range(self._n_factors)))
        return self.labels or numbers, diags_array(np.where(sums < 0, -1.0, 1.0)).tocsr()

    def _check_layout(self) -> None:
        starts, columns = self._starts, self._columns
        counts = np.diff(starts)
        if starts[0] or (counts < 0).any() or not starts[-1] == len(columns) == len(self.loadings):
            raise ValueError("starts must rise from 0 to the common length of loadings and columns")
        if (np.diff(np.repeat(np.arange(self.dim), counts) * MOST_FACTORS + columns) <= 0).any():
            raise ValueError("the columns of each row must increase")

    @property
    def _is_unrestricted(self) -> bool:
        """Whether no pattern of zeros tells the factors apart."""
        return self.starts is None and bool(self.loadings.all() or not self.loadings.any())

    def _table_entries(self) -> Iterator[TableEntry]:
        """Zeros are held. So are the correlations of factors that a rotation would absorb."""
        reach = Interval(-1, 1) if self.factor_corr is None else checks.REAL
        for index, value in np.ndenumerate(self.loadings):
            yield TableEntry("loadings", index, reach, value == 0)
        if self.factor_corr is not None:
            zeros = self.dim * self._n_factors - np.count_nonzero(self.loadings)
            absorbed = zeros < self._n_factors * (self._n_factors - 1)
            for index in itertools.combinations(range(self._n_factors), 2):
                yield TableEntry("factor_corr", index, CORRELATION, bool(absorbed))

    def _filled(self, name: str, changes: Mapping[tuple[int, ...], float]) -> Array:
        mirrored = {index[::-1]: x for index, x in changes.items() if name == "factor_corr"}
        return super()._filled(name, {**changes, **mirrored})

    def _quadratics(self, y: Array) -> Array:
        rows = np.repeat(np.arange(self.dim), np.diff(self._starts))
        loadings = np.zeros((self.dim, self._n_factors))
        loadings[rows, self._columns] = self._values
        sums, chosen = y @ loadings, y.take(rows, axis=1)
        own = chosen * self._mixed(loadings)[rows, self._columns]
        parts = [chosen * (self._mixed(sums).take(self._columns, axis=1) - own)]
        if self.factor_corr is not None:
            a, b = np.triu_indices(self._n_factors, 1)
            parts.append(sums[:, a] * sums[:, b] - (y * y) @ (loadings[:, a] * loadings[:, b]))
        return np.hstack(parts)

    def _principal_axes(self, scores: Array) -> FactorCorrelation:
        """A start for a fit. It is rotated to have zeros above the diagonal, which fixes it."""
        count = self._n_factors
        if count >= min(scores.shape):
            raise ValueError(f"{count} factors need more rows and more columns than that")
        sizes, axes = np.linalg.svd(scores / np.linalg.norm(scores, axis=0), full_matrices=False)[
            1:
        ]
        rest = (self.dim - (sizes[:count] ** 2).sum()) / (self.dim - count)
        plain = axes[:count].T * np.sqrt(np.maximum(sizes[:count] ** 2 - rest, 0.01))
        plain *= 0.95 / np.maximum(np.linalg.norm(plain, axis=1, keepdims=True), 0.95)
        lower = np.transpose(np.linalg.qr(plain.T, "r"))
        lower = lower * np.where((lower * (self.loadings + 1e-9)).sum(axis=0) < 0, -1, 1)
        if self._among_factors is not None:
            lower = np.tril(lower @ np.linalg.pinv(self._among_factors.root))
        return FactorCorrelation(lower, self.factor_corr, labels=self.labels)

    def _groups(self) -> Indices:
        if self.starts is not None:
            return np.arange(self.dim)
        return np.unique(self.loadings, axis=0, return_inverse=True)[1].ravel()

    def _among(self, indices: Indices) -> FactorCorrelation:
        rows = self.loadings[indices] if self.starts is None else self._sparse(indices)
        return FactorCorrelation(rows, self.factor_corr, labels=self.labels)


class SectorCorrelation(_Structure):
    """One correlation within each sector, and one between sectors.

    `GaussianCopula.from_sectors` builds one from labels.

    Parameters
    ----------
    sectors : array_like of int, of shape (dim,)
        The number of each component's sector, from zero.
    within : float in [0, 1], or one for each sector
        The correlation within a sector.
    between : float, or matrix of shape (sectors, sectors)
        The correlation between sectors. The diagonal of a matrix is ignored.
    labels : sequence of str, optional
        The label of each sector, by its number. The model then serves any portfolio whose sectors
        it knows.
    """

    _ranges: ClassVar[Mapping[str, Interval]] = {"within": PROBABILITY, "between": CORRELATION}
    _optional: ClassVar[Mapping[str, float | None]] = {"labels": None}
    _label_attributes = ("names", "labels")

    def __init__(
        self,
        sectors: ArrayLike,
        within: ArrayLike,
        between: ArrayLike,
        labels: Sequence[str] | None = None,
    ) -> None:
        self.sectors = _whole_numbers("sectors", sectors, checks.MAX_DIM - 1)
        self.dim, count = checks.dimension(len(self.sectors)), int(self.sectors.max()) + 1
        self.labels = None if labels is None else group_labels("labels", labels)
        if self.labels is not None:
            within, between = _in_order(self.labels, within, between)
        self.within: Any = PROBABILITY.check_all("within", within)
        self.between: Any = checks.floats("between", between)
        count = max(count, *self.within.shape[:1], *self.between.shape[:1], len(self.labels or ()))
        own = checks.each_or_all("within", self.within, count)
        if self.between.shape not in [(), (count, count)]:
            raise ValueError(
                f"between must be a number or a matrix of shape {(count, count)}, got shape "
                f"{self.between.shape}"
            )
        if self.labels is not None and (len(self.labels) < count or first_repeat(self.labels)):
            raise UnfitLabels.of("labels", f"labels must name {count} distinct sectors")
        if self.between.ndim:
            self.between = symmetric("between", self.between, self.labels)
        self.between = CORRELATION.check_all("between", self.between)
        self.within, self.between = (x if x.ndim else float(x) for x in (self.within, self.between))
        self._among_factors = None
        if np.ndim(self.between) == 0 and 0 <= self.between <= own.min():
            self._use_common_factor(own)
        else:
            self._use_correlated_factors(own)

    def _use_common_factor(self, own: Array) -> None:
        """It is factor 0. Each sector adds an independent one, so there may be many."""
        common = np.full(self.dim, math.sqrt(self.between))
        self._values = np.c_[common, np.sqrt(own - self.between)[self.sectors]].ravel()
        self._columns = np.c_[0 * self.sectors, 1 + self.sectors].ravel()
        self._starts, self._n_factors = 2 * np.arange(self.dim + 1), len(own) + 1

    def _use_correlated_factors(self, own: Array) -> None:
        roots = np.sqrt(own)
        checks.integer(
            "the number of sectors, without a factor common to all", len(own), 1, LARGEST_MATRIX
        )
        between = np.where(np.eye(len(own), dtype=bool), 0, self.between)
        try:
            scaled = between / np.maximum(np.outer(roots, roots), 1e-300) + np.eye(len(own))
            self._among_factors = CorrelationMatrix(scaled, "between", 1)
        except ValueError:
            raise ValueError(
                "no factors have these correlations: the matrix with within on its diagonal and "
                "between elsewhere must be positive semidefinite, as it is for 0 <= between <= "
                f"within; got within={checks.brief(self.within)}, "
                f"between={checks.brief(self.between)}"
            ) from None
        self._values, self._columns = roots[self.sectors], self.sectors
        self._starts, self._n_factors = np.arange(self.dim + 1), len(own)

    def _named_factors(self) -> tuple[Sequence[str], Any]:
        """A sector's factor is its whole systematic part."""
        from scipy.sparse import csr_array, diags_array, hstack

        count = self._n_factors - (self._among_factors is None)
        labels = list(self.labels or map(str, range(count)))
        if self._among_factors is not None:
            return labels, diags_array(np.ones(count)).tocsr()
        shares = self.between / np.maximum(np.broadcast_to(self.within, count), 1e-300)
        own = diags_array(np.sqrt(1 - shares), offsets=-1, shape=(count + 1, count))
        common = csr_array(np.sqrt(np.r_[1, shares])[:, None])
        return ["common", *labels], hstack([common, own], "csr")

    @classmethod
    def from_labels(cls, sectors: Any, within: Any, between: Any) -> SectorCorrelation:
        """Build the correlations from the labels of the sectors.

        Parameters
        ----------
        $sectors
        $within
        $between

        Returns
        -------
        SectorCorrelation
            The correlations, which keep the labels.
        """
        texts = read_sectors(sectors)
        labels = sorted(set(texts), key=_numbers_first)
        number = {label: index for index, label in enumerate(labels)}
        structure = cls([number[text] for text in texts], within, between, labels)
        structure._name_like(labelled_data.row_labels(sectors))
        return structure

    def block(self, indices: Indices) -> Array:
        matrix = self._by_sector(self.sectors[indices], self.sectors[indices])
        np.fill_diagonal(matrix, 1)
        return matrix

    def _across(self, first: Indices, second: Indices) -> Array:
        matrix = self._by_sector(self.sectors[first], self.sectors[second])
        return np.where(first[:, None] == second, 1, matrix)

    def _by_sector(self, first: Indices, second: Indices) -> Array:
        own = self.within[second] if np.ndim(self.within) else self.within
        other = self.between[np.ix_(first, second)] if np.ndim(self.between) else self.between
        return np.where(first[:, None] == second, own, other)

    def shared_loadings(self, indices: Indices) -> Array | None:
        if np.ptp(self.sectors[indices]) == 0:
            return np.full(len(indices), math.sqrt(self.block(indices[:2])[0, 1]))
        return super().shared_loadings(indices)

    def _quadratics(self, y: Array) -> Array:
        count = max(self.sectors.max() + 1, *np.shape(self.within), *np.shape(self.between), 1)
        members = np.eye(count)[self.sectors]
        sums = y @ members
        a, b = np.triu_indices(count if np.ndim(self.between) else 0, 1)
        within = (sums**2 - (y * y) @ members) / 2
        across = (sums.sum(axis=1) ** 2 - (sums**2).sum(axis=1)) / 2
        return np.c_[
            within if np.ndim(self.within) else within.sum(axis=1),
            sums[:, a] * sums[:, b] if np.ndim(self.between) else across,
        ]

    def _groups(self) -> Indices:
        return self.sectors

    def _among(self, indices: Indices) -> SectorCorrelation:
        return SectorCorrelation(self.sectors[indices], self.within, self.between, self.labels)

    def _sector_labels(self) -> Sequence[str] | None:
        return self.labels and tuple(self.labels[k] for k in self.sectors.tolist())


def _numbers_first(label: str) -> tuple[float, str]:
    try:
        return min(math.inf, float(label)), label  # NaN comes last too.
    except ValueError:
        return math.inf, label


def _in_order(sectors: Sequence[str], within: Any, between: Any) -> tuple[Any, Any]:
    """Both in the order of these sectors. A matrix without labels has the order of ``within``."""
    between, rows = labelled_data.labelled_matrix("between", between)
    order = align(sectors, rows, ("the sectors", "the labels of between"), subset=True)
    if order is None and rows is not None:
        raise ValueError(f"between has no entry for the sector {sectors[0]!r}")
    if hasattr(within, "keys"):
        keys, within = keys_of(within), labelled_data.values_for("within", within, sectors)
        places = align(sectors, keys, ("the sectors", "the labels of within"), subset=True)
        if order is None and places is not None and checks.length(between) == len(keys):
            order = places
        elif order is None and places is not None and checks.length(between) == len(sectors):
            order = np.argsort(np.argsort(places))
    matrix = checks.floats("between", between)
    if order is not None and matrix.shape == (len(matrix),) * 2:
        between = matrix[np.ix_(order, order)]
    for name, value in [("within", within), ("between", between)]:
        if checks.length(value) not in (None, len(sectors)):
            cause = f"{name} has {len(value)} entries for {len(sectors)} sectors"
            raise UnfitLabels.of("labels", cause)
    return within, between
