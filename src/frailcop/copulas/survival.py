"""Copulas with 1 − U in place of some or all components."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from frailcop import _native
from frailcop._core.checks import Array, Indices, Mask
from frailcop._numerics import log_odds
from frailcop.copulas.base import Copula, check_copula, conditional
from frailcop.copulas.base.protocols import Construction, FitAdvice, Reflection


class _TurnedCopula(Copula):
    """1 − u is never formed where it would round, so the least u keep their digits."""

    copula: Copula
    _signs: Array  # of the logits
    _cdf_has_error = True

    def logpdf(self, u: ArrayLike, *, workers: int | None = None) -> Array:
        points = self._points("u", u)
        least = points.min(initial=0.5, where=(points > 0) & (self._signs < 0))
        self.copula._check_resolved(-log_odds.from_probability(np.full(1, least)))
        return super().logpdf(points, workers=workers)

    def _check_resolved(self, logits: Array) -> None:
        self.copula._check_resolved(self._signs * logits)

    def _why_no_density(self) -> str | None:
        return self.copula._why_no_density()

    def _fit_advice(self) -> FitAdvice:
        own = self.copula._fit_advice()
        widened = own.widened and self.with_params(copula=own.widened)
        method, several = super()._fit_advice().method, own.several_optima
        return FitAdvice(method, spare=own.spare, widened=widened, several_optima=several)

    def _density_slopes(self, u: Array) -> Array:
        return self._signs * self.copula._density_slopes(np.where(self._signs < 0, 1 - u, u))

    def _why_no_transform(self) -> str | None:
        return self.copula._why_no_transform()

    def _why_no_conditionals(self) -> str | None:
        return self.copula._why_no_conditionals()

    def _reflected(self) -> Mask:
        return (self._signs < 0) | self.copula._reflected()

    def _transform(self, logits: Array, n_given: int, inverse: bool) -> Array:
        return self._signs * self.copula._transform(self._signs * logits, n_given, inverse)

    def _evidence(self, logits: Array) -> conditional.Evidence:
        return self.copula._evidence(self._signs * logits)

    def _draw_given(
        self, fixed: Indices, logits: Array, size: int, rng: np.random.Generator
    ) -> Array:
        drawn = self.copula._draw_given(fixed, self._signs[fixed] * logits, size, rng)
        return np.delete(self._signs, fixed) * drawn

    def _tau(self) -> float:
        return float(self._signs.prod()) * self.copula._pair(0, 1)._tau()

    def _rho(self) -> float:
        return float(self._signs.prod()) * self.copula._pair(0, 1)._rho()

    def _marginal(self, indices: Indices) -> Copula:
        return self.copula.marginal(indices)._reflect(self._signs[indices] < 0)

    def _reflect(self, chosen: Mask) -> Copula:
        return self.copula._reflect(chosen != (self._signs < 0))


class SurvivalCopula(_TurnedCopula):
    """The distribution of 1 − U, as ``copula.survival()`` gives it.

    Its cdf is the copula's `sf`.

    Parameters
    ----------
    copula : Copula
        The copula of U.
    """

    def __init__(self, copula: Copula) -> None:
        self.names, self.copula = check_copula(copula).names, copula.with_names(None)
        self.dim, self._exchangeable = copula.dim, copula._exchangeable
        self._signs = np.full(self.dim, -1.0)
        self._handle = _native.survival(copula._handle)

    def _constructions(self, dim: int) -> Iterator[Construction]:
        yield Reflection(self.copula)

    def _tails(self) -> tuple[float, float]:
        lower, upper = self.copula._pair(0, 1)._tails()
        return upper, lower

    def _opposite_tails(self) -> tuple[float, float]:
        first, second = self.copula._pair(0, 1)._opposite_tails()
        return second, first

    def _groups(self) -> Indices:
        return self.copula._groups()

    def _sector_labels(self) -> Sequence[str] | None:
        return self.copula._sector_labels()

    def _resampled(self, indices: Indices) -> Copula:
        return self.copula._resampled(indices).survival()

    def survival(self) -> Copula:
        return self.copula.with_names(self.names)


class ReflectedCopula(_TurnedCopula):
    """The copula of U with 1 − U_k for each k in ``indices``, as ``copula.reflect`` gives it.

    Parameters
    ----------
    copula : Copula
        The copula of U.
    indices : sequence of int
        The positions of the components to reflect.
    """

    _exchangeable = False

    def __init__(self, copula: Copula, indices: Sequence[int]) -> None:
        self.names, self.copula = check_copula(copula).names, copula.with_names(None)
        self.dim, chosen = copula.dim, np.sort(copula._components("indices", indices))
        self.indices, self._signs = tuple(chosen.tolist()), np.ones(self.dim)
        self._signs[chosen] = -1
        self._handle = _native.reflect(copula._handle, chosen.astype(np.uintp))

    def _corners(self, opposite: bool) -> tuple[float, float]:
        pair, (first, second) = self.copula._pair(0, 1), self._signs
        low, high = pair._opposite_tails() if opposite == (first == second) else pair._tails()
        return (high, low) if first < 0 else (low, high)

    def _tails(self) -> tuple[float, float]:
        return self._corners(False)

    def _opposite_tails(self) -> tuple[float, float]:
        return self._corners(True)

    def _groups(self) -> Indices:
        return 2 * self.copula._groups() + (self._signs < 0)

    def survival(self) -> Copula:
        return self.reflect(range(self.dim))
