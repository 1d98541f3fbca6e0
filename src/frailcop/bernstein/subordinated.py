"""One subordinator on the clock of another."""

from __future__ import annotations

import functools

from frailcop.bernstein.base import BernsteinFunction, Shape, as_complete, check_psi


class Subordinated(BernsteinFunction):
    """x ↦ outer(inner(x)): the subordinator of ``inner`` at the times that ``outer`` gives.

    It is complete if both parts are, and then serves every construction. Otherwise it serves those
    that ask for no class: Lévy-frailty copulas, Lévy factors and generators.

    Parameters
    ----------
    outer : BernsteinFunction
        The exponent of the random clock.
    inner : BernsteinFunction
        The exponent of the subordinator that runs on it.
    """

    def __init__(self, outer: BernsteinFunction, inner: BernsteinFunction) -> None:
        self.outer, self.inner = check_psi(outer, "outer"), check_psi(inner, "inner")
        # A drift alone only scales the other part.
        self._other = outer if inner._jump_rate() == 0 else None if outer._jump_rate() else inner
        if self._other is None and self.is_complete:
            outer, inner = as_complete(outer), as_complete(inner)
        try:
            self._handle = outer._handle.compose(inner._handle)
        except ValueError:
            raise ValueError(
                "the composition over- or underflows, or its jumps lie beyond 1e±69"
            ) from None

    @functools.cached_property
    def _shape(self) -> Shape:
        outer, inner = self.outer._shape, self.inner._shape
        return Shape(
            index_at_zero=outer.index_at_zero * inner.index_at_zero,
            index_at_infinity=outer.index_at_infinity * inner.index_at_infinity,
            log_growth=outer.log_growth * inner.index_at_infinity + outer.drift * inner.log_growth,
            slow_growth=outer.unbounded and inner.unbounded,
            drift=outer.drift * inner.drift,
            killing=float(self.outer(inner.killing)) if inner.killing else outer.killing,
            tabulated=True,
            moments=min(outer.moments, inner.moments),
        )

    @property
    def is_complete(self) -> bool:
        return self.outer.is_complete and self.inner.is_complete

    @property
    def is_jurek(self) -> bool:
        return self._other.is_jurek if self._other else self.is_complete

    @functools.cached_property
    def is_self_decomposable(self) -> bool:
        return self._falls_in_log_size()

    def _complete(self) -> BernsteinFunction:
        if self._other is None:
            return self
        return Subordinated(as_complete(self.outer), as_complete(self.inner))

    def _layers(self) -> list[BernsteinFunction]:
        return [*self.outer._layers(), *self.inner._layers()]

    def _dilated(self, c: float) -> BernsteinFunction:
        return Subordinated(self.outer, self.inner._dilated(c))
