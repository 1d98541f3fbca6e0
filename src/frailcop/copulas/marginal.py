"""Margins of the families that are not closed under taking them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from frailcop import _native
from frailcop._core.checks import Array, Indices
from frailcop.copulas.base import Copula, check_copula


class MarginalCopula(Copula):
    """Some components of a copula, as ``copula.marginal(indices)`` may give them.

    Parameters
    ----------
    copula : Copula
        The whole copula.
    indices : sequence of int
        The positions of the components to keep, in their new order.
    """

    _singular = "offers no density; use cdf for probabilities, and fit for estimation"

    def __init__(self, copula: Copula, indices: Sequence[int]) -> None:
        self.copula = check_copula(copula).with_names(None)
        chosen = copula._components("indices", indices)
        self._name_like(copula.names and [copula.names[k] for k in chosen])
        self.indices = tuple(chosen.tolist())
        self.dim, self._exchangeable = len(chosen), copula._exchangeable
        self._cdf_has_error = copula._cdf_has_error
        self._handle = _native.marginal(copula._handle, chosen.astype(np.uintp))

    def _check_cdf(self, u: Array) -> None:
        self.copula._check_cdf(u)

    def _tails(self) -> tuple[float, float]:
        return (
            self.copula._tails()
            if self._exchangeable
            else self.copula.marginal(self.indices)._tails()
        )

    def _marginal(self, indices: Indices) -> Copula:
        return self.copula.marginal([self.indices[k] for k in indices])
