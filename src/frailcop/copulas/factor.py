"""Multi-factor copulas."""

from __future__ import annotations

import functools
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from frailcop import _native
from frailcop._core import checks, labels
from frailcop._core.checks import Array, Indices
from frailcop._core.labelled_data import labelled_table, row_labels
from frailcop._core.model import TableEntry
from frailcop.bernstein import BernsteinFunction, Drift, Sum
from frailcop.copulas.base import Copula
from frailcop.copulas.base.extreme_value import ExtremeValueCopula
from frailcop.copulas.base.frailty import Factor, FrailtyPaths
from frailcop.copulas.base.protocols import Construction, ExchangeableShocks, Minimum
from frailcop.copulas.helpers.sectors import check_sectors, sector_paths
from frailcop.copulas.levy_frailty import IndependenceCopula
from frailcop.copulas.max_linear import by_factor, check_loadings

FactorLike = Factor | BernsteinFunction | FrailtyPaths | ExtremeValueCopula
MOST_LOADINGS = 2**27


def _as_factor(factor: Any) -> Factor | ExtremeValueCopula:
    if isinstance(factor, BernsteinFunction):
        return Factor(factor)
    if isinstance(factor, FrailtyPaths):
        return factor.factor
    return checks.instance(
        "each factor",
        factor,
        (Factor, ExtremeValueCopula),
        "a Bernstein function, a Factor or an extreme-value copula",
    )


def _entry_for(entries: Mapping[Any, FactorLike], path: tuple[str, ...]) -> FactorLike | None:
    """Its key is the whole path of a group, or else the last label of that path."""
    by_path = {
        tuple(labels.normalized(str(x)) for x in (key if isinstance(key, tuple) else [key])): entry
        for key, entry in entries.items()
    }
    return by_path.get(path, by_path.get(path[-1:] or ("None",)))


def _for_members(factor: Any, members: Sequence[str]) -> Any:
    """A factor that is a copula with names, in the order of the components that load on it."""
    if isinstance(factor, Factor) or not members:
        return factor
    sides = "the names that load on a factor", "the names of that factor"
    order = labels.align(members, factor.names, sides, subset=True)
    return factor if order is None else factor.marginal(order)


def _among(copula: Copula, members: Indices, dim: int) -> Copula | None:
    """The copula that a factor gives to its members."""
    if not len(members):
        return None
    if len(members) == copula.dim or (copula._exchangeable and len(members) < copula.dim):
        return copula.marginal(range(len(members)))
    if copula.dim == dim:
        return copula.marginal(members)
    raise ValueError(
        f"a factor of dim {copula.dim} has {len(members)} positive loadings; it needs one for "
        "each of its components, or fewer if it is exchangeable"
    )


class FactorCopula(ExtremeValueCopula):
    """Component k dies when Σ_j loadings[k, j]·H_j(t) passes its own exponential trigger.

    The frailties H_j are independent, and the lifetimes are rescaled to unit rates. With Lévy
    factors alone this is a Marshall–Olkin copula.

    Parameters
    ----------
    factors : sequence
        Each is a `Factor`; a Bernstein function, for a Lévy factor; or a Lévy-frailty or min-stable
        copula, for its frailty. Any other extreme-value copula, such as an exchangeable
        Marshall–Olkin one, has no frailty: it kills the components with a positive loading by its
        own lifetimes, and at that rate.
    loadings : array of shape (dim, factors)
        Non-negative, with a positive entry in each row. The index of a frame gives the names.
    sectors : sequence of str, optional
        The sector of each component, as `from_sectors` sets it. Those of one sector must have the
        same loadings. The model then serves any portfolio whose sectors it knows.

    References
    ----------
    Mai, "Multivariate exponential distributions with latent factor structure and related
    topics", Lemma 4.4.

    Examples
    --------
    >>> from frailcop.bernstein import Drift, Killing
    >>> copula = fc.FactorCopula.from_sectors("aab", [Drift() + Killing(), 2 * Killing()])
    >>> copula.tail_dependence()[1][0]
    array([1.  , 0.75, 0.25])
    """

    _exchangeable = False
    _singular = "offers no density; use cdf for probabilities, and fit for estimation"
    _optional: ClassVar[Mapping[str, float | None]] = {"sectors": None}
    _label_attributes = ("names", "sectors")

    def __init__(
        self,
        factors: Sequence[FactorLike],
        loadings: ArrayLike,
        sectors: Sequence[str] | None = None,
    ) -> None:
        checks.instance("factors", factors, Sequence, "a sequence")
        table, names, _ = labelled_table("loadings", loadings)
        self.loadings = check_loadings("loadings", table)
        self._name_like(names)
        self.dim, count = self.loadings.shape
        self.sectors = check_sectors(sectors, self.loadings)
        self.factors = tuple(map(_as_factor, factors))
        if count != len(self.factors):
            raise ValueError(f"loadings has {count} columns for {len(self.factors)} factors")
        if names is not None:
            self.factors = tuple(
                _for_members(factor, [names[k] for k in np.flatnonzero(column)])
                for factor, column in zip(self.factors, self.loadings.T, strict=True)
            )
        if all(isinstance(x, Factor) and isinstance(x.psi, Sum) for x in self.factors):
            self._scale_free = ("factors",)
        values, starts, members = by_factor(self.loadings)
        checks.MODERATE.check_all("the positive loadings", values)
        self._parts = [
            None if isinstance(factor, Factor) else _among(factor, np.flatnonzero(column), self.dim)
            for factor, column in zip(self.factors, self.loadings.T, strict=True)
        ]
        frailties = [x if isinstance(x, Factor) else Factor(Drift()) for x in self.factors]
        self._rates = [factor.psi for factor in frailties]  # of a component, by its loading
        self._handle = _native.factor(
            [None if part else x._handle for x, part in zip(frailties, self._parts, strict=True)],
            np.array([_native.KERNELS[factor.kernel] for factor in frailties], np.intc),
            [part._handle if part else None for part in self._parts],
            values,
            starts,
            members,
            self.dim,
        )

    @classmethod
    def from_sectors(
        cls,
        sectors: Sequence[Hashable] | None,
        factors: Sequence[FactorLike | Mapping[Any, FactorLike] | None],
    ) -> FactorCopula:
        """Build a global factor, plus an independent one for each sector, subsector and so on.

        Parameters
        ----------
        sectors : sequence of shape (dim,)
            The label of each component's sector, such as ``pool.sectors``. For deeper trees each is
            a tuple, as in ``("Europe", "Banks")``.
        factors : sequence
            One entry for each level, the global one first. An entry is a factor, of which each
            group of that level gets its own copy; or a mapping from labels, or tuples of them, to
            factors; or None.

        Returns
        -------
        FactorCopula
            The copula with a unit loading on each factor that a component belongs to.
        """
        paths = sector_paths(sectors)
        depth = max(map(len, paths), default=0)
        if not isinstance(factors, Sequence) or len(factors) != depth + 1:
            raise ValueError(
                f"factors must be a list of {depth + 1}: the global one, and one for each level"
            )
        groups: dict[tuple[Any, ...], list[int]] = {}
        for level, entry in enumerate(factors):
            for k, path in enumerate(paths):
                if entry is not None and len(path) >= level:
                    groups.setdefault(path[:level], []).append(k)
        if len(paths) * len(groups) > MOST_LOADINGS:
            raise ValueError(f"{len(paths):,} × {len(groups):,} loadings would take over 1 GiB")
        chosen: list[Any] = []
        loadings = np.zeros((len(paths), len(groups)))
        for column, (path, members) in enumerate(groups.items()):
            entry = factors[len(path)]
            if isinstance(entry, Mapping):
                entry = _entry_for(entry, path)
                if entry is None:
                    raise ValueError(f"factors[{len(path)}] has no entry for the group {path}")
            chosen.append(entry)
            loadings[members, column] = 1
        copula = cls(chosen, loadings, [path[0] if depth == 1 else str(path) for path in paths])
        copula._name_like(row_labels(sectors))
        return copula

    def _table_entries(self) -> Iterator[TableEntry]:
        for place in np.argwhere(self.loadings).tolist():
            yield TableEntry("loadings", tuple(place), checks.MODERATE, True)

    def _constructions(self, dim: int) -> Iterator[Construction]:
        alone, loading = self.factors[0], self.loadings[0, 0]
        if (
            len(self.factors) == 1
            and isinstance(alone, Factor)
            and (self.loadings == loading).all()
        ):
            psi = functools.cache(
                lambda: alone.psi if loading == 1 else alone.psi._dilated(loading)
            )
            rates = functools.cache(lambda: psi().shock_size_rates(dim) / psi()(1.0))
            yield ExchangeableShocks(lambda hazard: hazard * rates())
        yield Minimum(self._independent_parts)

    def _independent_parts(self) -> Iterator[tuple[Copula, Indices, Array]]:
        rates = [psi(column) for psi, column in zip(self._rates, self.loadings.T, strict=True)]
        totals = sum(rates)
        for j, column in enumerate(self.loadings.T):
            members = np.flatnonzero(column)
            shares = (rates[j] / totals)[members]
            if len(members) > 1:
                part = self._parts[j] or FactorCopula([self.factors[j]], column[members, None])
                yield part, members, shares
            elif len(members):
                yield IndependenceCopula(1), members, shares

    def _groups(self) -> Indices:
        if any(part and not part._exchangeable for part in self._parts):
            return np.arange(self.dim)
        return np.unique(self.loadings, axis=0, return_inverse=True)[1].ravel()

    def _marginal(self, indices: Indices) -> Copula:
        used = np.flatnonzero(self.loadings[indices].any(axis=0))
        factors: list[Any] = [self.factors[j] for j in used]
        for place, j in enumerate(used):
            if part := self._parts[j]:
                members, kept = np.flatnonzero(self.loadings[:, j]), self.loadings[indices, j] > 0
                factors[place] = part.marginal(np.searchsorted(members, indices[kept]))
        return FactorCopula(
            factors, self.loadings[np.ix_(indices, used)], self._sectors_of(indices)
        )

    def _pair(self, first: int, second: int) -> Copula:
        """Without labels, the pairs of different sectors can be seen to be equal."""
        pair = self._marginal(np.array([first, second]))
        return pair if self.sectors is None else pair.with_params(sectors=None)

    def _sectors_of(self, indices: Indices) -> list[str] | None:
        return None if self.sectors is None else [self.sectors[k] for k in indices.tolist()]

    def _sector_labels(self) -> Sequence[str] | None:
        return self.sectors if all(part._exchangeable for part in self._parts if part) else None

    def _resampled(self, indices: Indices) -> Copula:
        return FactorCopula(self.factors, self.loadings[indices], self._sectors_of(indices))
