"""What extreme-value copulas add to the contract."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from frailcop._core import checks
from frailcop._core.checks import Array
from frailcop._numerics.chebyshev import tabulate
from frailcop._numerics.quadrature import gauss_panels, integral
from frailcop.copulas.base.copula import Copula
from frailcop.copulas.base.protocols import chosen_pair

# Pickands functions bend most near the ends and the middle.
_STEPS = 0.25 ** np.arange(1, 8)
_EDGES = np.unique(np.r_[0, 0.5, 1, _STEPS, 1 - _STEPS, 0.5 - _STEPS, 0.5 + _STEPS])


class ExtremeValueCopula(Copula):
    """C(u) = exp(−ℓ(−log u)) with ℓ homogeneous: the lifetimes −log U are min-stable."""

    def stdf(self, x: ArrayLike, *, workers: int | None = None) -> Array:
        """Evaluate the stable tail dependence function ℓ.

        Parameters
        ----------
        x : array_like of shape (..., dim)
            The points. Negative entries count as zero.
        $workers

        Returns
        -------
        $at_points
        """
        return self._evaluate(self._handle.stdf, self._points("x", x), workers)

    def pickands(self, t: ArrayLike, pair: Sequence[int] = (0, 1)) -> Array:
        """Evaluate the Pickands function A(t) = ℓ(t, 1 − t) of two components.

        Parameters
        ----------
        t : array_like
            Arguments, which are clipped to [0, 1].
        $pair

        Returns
        -------
        $at_x
        """
        share = np.clip(checks.floats("t", t), 0, 1)
        margin = chosen_pair(self, pair)
        return margin._evaluate(margin._handle.stdf, np.stack([share, 1 - share], axis=-1), None)

    def _tau(self) -> float:
        """1 − ∫ ℓ₁ℓ₂/ℓ² along (t, 1 − t), with slopes from a table of A that finds its kinks."""
        table = tabulate(
            "the Pickands function",
            lambda t: self.pickands(t)[:, None],
            _EDGES,
            lambda nodes, values: np.full((len(nodes), 1), 2e-13),
        )
        t, weights = gauss_panels(table.edges)
        slope = np.clip(table.derivative()(t)[:, 0], -1, 1) / table(t)[:, 0]
        return float(np.clip(weights @ (t * (1 - t) * slope**2 - (1 - 2 * t) * slope), 0, 1))

    def _rho(self) -> float:
        return 12 * integral(lambda t: (1 + self.pickands(t)) ** -2, _EDGES) - 3

    def _tails(self) -> tuple[float, float]:
        extremal = float(self.stdf([1.0, 1.0]))
        return float(self._is_comonotone(extremal)), min(max(2 - extremal, 0.0), 1.0)

    def _is_comonotone(self, extremal: float) -> bool:
        return extremal <= 1 + 2e-16


class _SmoothPairCopula(ExtremeValueCopula):
    """Its kernel has the density and the conditional distribution of a pair."""

    def _why_no_conditionals(self) -> str | None:
        if self.dim > 2:
            return (
                "offers its density and conditional distribution for pairs only; use marginal([0, "
                "1])"
            )
        return None

    def _why_no_density(self) -> str | None:
        return self._why_no_conditionals() or super()._why_no_density()
