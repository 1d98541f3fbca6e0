"""Galambos copulas."""

from __future__ import annotations

from collections.abc import Mapping
from typing import ClassVar

from frailcop import _native
from frailcop._core import checks
from frailcop._core.checks import Interval
from frailcop.copulas.base.extreme_value import _SmoothPairCopula


class GalambosCopula(_SmoothPairCopula):
    """The negative logistic model: ℓ(x) = E max x_k·W_k, with Weibull W_k of shape θ and mean 1.

    For a pair, ℓ(x, y) = x + y − (x^(−θ) + y^(−θ))^(−1/θ). In any dimension ℓ is one positive
    integral, not an alternating sum. Density and conditional distribution are offered for
    ``dim=2``.

    Parameters
    ----------
    theta : float
        θ, at least zero, which is independence.
    dim : int, default 2
        The number of components, at most 20,000. A row costs up to O(dim²), the more the smaller θ
        is.

    Examples
    --------
    >>> fc.GalambosCopula(1, dim=50).tail_dependence()
    (0.0, 0.5)
    """

    _ranges: ClassVar[Mapping[str, Interval]] = {"theta": Interval(0, 1e100, "[]")}

    def __init__(self, theta: float, dim: int = 2) -> None:
        self.theta = self._checked("theta", theta)
        self.dim = checks.dimension(dim, checks.MAX_QUADRATIC_DIM)
        self._handle = _native.galambos(self.theta, self.dim)

    def _tails(self) -> tuple[float, float]:
        return 0.0, 2 ** (-1 / self.theta) if self.theta else 0.0
