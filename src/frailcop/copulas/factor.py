"""Multi-factor copulas."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from frailcop import _native
from frailcop._core import checks
from frailcop._core.checks import Array, Indices
from frailcop._core.model import TableEntry
from frailcop.bernstein import BernsteinFunction, Drift, Sum
from frailcop.copulas.base import Copula
from frailcop.copulas.base.extreme_value import ExtremeValueCopula
from frailcop.copulas.base.frailty import Factor, FrailtyPaths
from frailcop.copulas.base.protocols import Construction, Minimum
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
        Each is a `Factor`; a Bernstein function, for a Lévy factor; or a Lévy-frailty or
        min-stable copula, for its frailty. Any other extreme-value copula, such as an exchangeable
        Marshall–Olkin one, has no frailty: it kills the components with a positive loading by its
        own lifetimes, and at that rate.
    loadings : array of shape (dim, factors)
        Non-negative, with a positive entry in each row.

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

    def __init__(self, factors: Sequence[FactorLike], loadings: ArrayLike) -> None:
        checks.instance("factors", factors, Sequence, "a sequence")
        self.factors = tuple(map(_as_factor, factors))
        self.loadings = check_loadings("loadings", loadings)
        self.dim, count = self.loadings.shape
        if count != len(self.factors):
            raise ValueError(f"loadings has {count} columns for {len(self.factors)} factors")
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
    ) -> "FactorCopula":
        """A global factor, plus an independent one for each sector, subsector and so on.

        Parameters
        ----------
        sectors : one label for each component, such as ``pool.sectors``
            For deeper trees each is a tuple, as in ``("Europe", "Banks")``.
        factors : one entry for each level, the global one first
            An entry is a factor, of which each group of that level gets its own copy; or a
            mapping from labels, or tuples of them, to factors; or None.
        """
        if sectors is None:
            raise ValueError("sectors is None; a portfolio file needs a Sector column for them")
        paths = [tuple(x) if isinstance(x, tuple | list | np.ndarray) else (x,) for x in sectors]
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
                entry = entry.get(path, entry.get(path[-1] if path else None))
                if entry is None:
                    raise ValueError(f"factors[{len(path)}] has no entry for the group {path}")
            chosen.append(entry)
            loadings[members, column] = 1
        return cls(chosen, loadings)

    def _table_entries(self) -> Iterator[TableEntry]:
        for place in np.argwhere(self.loadings).tolist():
            yield TableEntry("loadings", tuple(place), checks.MODERATE, True)

    def _constructions(self, dim: int) -> Iterator[Construction]:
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
        return FactorCopula(factors, self.loadings[np.ix_(indices, used)])
