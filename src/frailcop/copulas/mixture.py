"""Mixtures of copulas."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from frailcop import _native
from frailcop._core import checks, labels
from frailcop._core.checks import NON_NEGATIVE, Array, Indices, Interval, Mask
from frailcop._numerics.quadrature import concordance
from frailcop.copulas.base import Copula, check_copula
from frailcop.copulas.base.conditional import Evidence
from frailcop.copulas.base.protocols import Construction, Mixture
from frailcop.copulas.helpers import mixture_given


def _in_order(part: Copula, names: Sequence[str] | None) -> Copula:
    order = labels.align(names, part.names, ("the names of one part", "the names of another"))
    return (part if order is None else part.marginal(order)).with_names(None)


class MixtureCopula(Copula):
    """C = Σ weights[j]·copulas[j]: each row is drawn from one of the copulas.

    Parameters
    ----------
    copulas : sequence of Copula
        Copulas of one dimension. Those with names are put in the order of the first that has names.
    weights : array_like of shape (copulas,)
        Non-negative weights, which are divided by their sum.

    Examples
    --------
    >>> together = fc.LevyFrailtyCopula(fc.bernstein.Killing(), 2)
    >>> fc.MixtureCopula([together, fc.IndependenceCopula(2)], [0.25, 0.75]).spearman_rho()
    0.25
    """

    _ranges: ClassVar[Mapping[str, Interval]] = {"weights": NON_NEGATIVE}
    _scale_free = ("weights",)

    def __init__(self, copulas: Sequence[Copula], weights: ArrayLike) -> None:
        checks.instance("copulas", copulas, Sequence, "a sequence")
        parts = [check_copula(copula, "each part") for copula in copulas]
        self.names = next((part.names for part in parts if part.names), None)
        self.copulas = tuple(_in_order(part, self.names) for part in parts)
        self.weights = NON_NEGATIVE.check_all("weights", weights, 1)
        if len(self.weights) != len(self.copulas):
            raise ValueError(f"there are {len(copulas)} copulas but {len(self.weights)} weights")
        if not self.weights.any():
            raise ValueError("weights must not all be zero")
        dims = [copula.dim for copula in self.copulas]
        if len(set(dims)) > 1:
            raise ValueError(f"the copulas must have the same dim, got {dims}")
        scaled = self.weights / self.weights.max()
        pairs = zip(scaled / scaled.sum(), self.copulas, strict=True)
        self._parts = [(float(weight), copula) for weight, copula in pairs if weight]
        self.dim = dims[0]
        self._exchangeable = all(copula._exchangeable for copula in self.copulas)
        self._cdf_has_error = any(copula._cdf_has_error for _, copula in self._parts)
        self._handle = _native.mixture([copula._handle for copula in self.copulas], scaled)

    def _check_cdf(self, u: Array) -> None:
        for _, copula in self._parts:
            copula._check_cdf(u)

    def _check_resolved(self, logits: Array) -> None:
        for _, copula in self._parts:
            copula._check_resolved(logits)

    def _why_no_density(self) -> str | None:
        return self._first_reason(lambda part: part._why_no_density())

    def _first_reason(self, why: Callable[[Copula], str | None]) -> str | None:
        for _, copula in self._parts:
            if reason := why(copula):
                return f"has the part {type(copula).__name__}, which {reason}"
        return None

    def _density_slopes(self, u: Array) -> Array:
        logs = np.array([np.log(weight) + part.logpdf(u) for weight, part in self._parts])
        shares, total = np.exp(logs - np.logaddexp.reduce(logs)), np.zeros(u.shape)
        for share, (_, part) in zip(shares, self._parts, strict=True):
            total[share > 0] += share[share > 0, None] * part._density_slopes(u[share > 0])
        return total

    def _why_no_transform(self) -> str | None:
        return self._first_reason(lambda part: part._why_no_transform())

    def _why_no_conditionals(self) -> str | None:
        return self._first_reason(lambda part: part._why_no_conditionals())

    def _reflected(self) -> Mask:
        return np.any([part._reflected() for _, part in self._parts], axis=0)

    def _transform(self, logits: Array, n_given: int, inverse: bool) -> Array:
        return mixture_given.transform(self._parts, logits, n_given, inverse)

    def _evidence(self, logits: Array) -> Evidence:
        return mixture_given.weigh(self._parts, np.arange(self.dim), logits)[0]

    def _draw_given(
        self, fixed: Indices, logits: Array, size: int, rng: np.random.Generator
    ) -> Array:
        return mixture_given.draw_given(self._parts, fixed, logits, size, rng)

    def _constructions(self, dim: int) -> Iterator[Construction]:
        yield Mixture(self._parts)

    def _tau(self) -> float:
        own = sum(weight**2 * copula._pair(0, 1)._tau() for weight, copula in self._parts)
        return own + sum(
            2 * w * v * concordance(first.cdf, second.cdf)
            for (w, first), (v, second) in itertools.combinations(self._parts, 2)
        )

    def _rho(self) -> float:
        return sum(weight * copula._pair(0, 1)._rho() for weight, copula in self._parts)

    def _tails(self) -> tuple[float, float]:
        return self._mean([part._pair(0, 1)._tails() for _, part in self._parts])

    def _opposite_tails(self) -> tuple[float, float]:
        return self._mean([part._pair(0, 1)._opposite_tails() for _, part in self._parts])

    def _mean(self, tails: list[tuple[float, float]]) -> tuple[float, float]:
        first, second = np.array([weight for weight, _ in self._parts]) @ tails
        return first, second

    def _groups(self) -> Indices:
        groups = np.column_stack([copula._groups() for copula in self.copulas])
        return np.unique(groups, axis=0, return_inverse=True)[1].ravel()

    def _marginal(self, indices: Indices) -> Copula:
        return MixtureCopula([copula.marginal(indices) for copula in self.copulas], self.weights)

    def _sector_labels(self) -> Sequence[str] | None:
        found = {part._sector_labels() for part in self.copulas if not part._exchangeable}
        return found.pop() if len(found) == 1 else None

    def _resampled(self, indices: Indices) -> Copula:
        return MixtureCopula([copula._resampled(indices) for copula in self.copulas], self.weights)
