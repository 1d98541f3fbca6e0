"""Exchangeable exogenous shock models."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from frailcop import _native
from frailcop._core.checks import Indices, Interval
from frailcop.copulas.base import Copula
from frailcop.copulas.base.distorted import Shares, _DistortedCopula
from frailcop.copulas.base.distorted import ShockLaw as ShockLaw
from frailcop.copulas.base.protocols import Construction, DeathChain, ExchangeableShocks
from frailcop.copulas.helpers import shock_input
from frailcop.copulas.helpers.shock_table import ShockTable


class _TabulatedShockCopula(_DistortedCopula):
    _table: ShockTable

    def _use(self, table: ShockTable) -> None:
        self._table, self.dim = table, table.dim
        sizes = np.array(table.sizes, np.uintp)
        try:
            self._handle = _native.shock_table(
                sizes, table.shares.edges, table.shares.series, self.dim
            )
        except ValueError:
            raise ValueError(
                "the shares of a shock table must span t from 0 to 745 and sum to t"
            ) from None

    def _shares(self) -> Shares:
        return self._table

    def _constructions(self, dim: int) -> Iterator[Construction]:
        yield ExchangeableShocks(self._expected_shocks)
        yield DeathChain(self._handle)

    def _marginal(self, indices: Indices) -> Copula:
        return ShockCopula(self._table.marginal(len(indices)))

    def _tails(self) -> tuple[float, float]:
        """The limits g_2(0+) and 1 − g_2′(1−), as far as the table shows them."""
        shares = self._table.shares
        if 1 not in self._table.sizes:
            return 1.0, 1.0
        own, first = self._table.sizes.index(1), max(shares.edges[1], 1e-9)
        start, end = shares.derivative()(shares.edges[[0, -1]])[:, own]
        if first < 1e-5:  # A fractional power: the slope of the series would be noise.
            start = shares(first)[own] / first
        lower = math.exp(-shares(shares.edges[-1])[own]) if end < 1e-4 else 0.0
        return min(lower, 1.0), float(np.clip(1 - start, 0, 1))


class ShockCopula(_TabulatedShockCopula):
    """C(u) = u_(1)·g_2(u_(2))···g_d(u_(d)), from your own distortions g_2, ..., g_d.

    These are exactly the copulas of exchangeable shock models. The functions are checked and
    tabulated once, to about 1e-13; the copula then runs in the kernels, and can be pickled and
    saved. A row costs O(d log d), not 2^d.

    Parameters
    ----------
    distortions : sequence of callables on (0, 1]
        The shock distributions are alternating products of them, which lose digits as d grows: from
        d = 17 that gives a warning, and from d = 28 an error. `from_shocks` has no such loss.

    Raises
    ------
    ValueError
        If the functions give no copula. It names the condition that fails, and where.

    References
    ----------
    Mai, Schenk and Scherer, "Exchangeable exogenous shock models", Theorem 1.

    Examples
    --------
    >>> print(round(fc.ShockCopula([np.sqrt]).cdf([0.1, 0.25]), 12))
    0.05
    """

    def __init__(self, distortions: Sequence[Callable[..., Any]] | ShockTable) -> None:
        if not isinstance(distortions, ShockTable):
            distortions = shock_input.from_distortions(distortions)
        self.distortions = distortions
        self._use(distortions)

    @staticmethod
    def from_shocks(
        cdfs: Sequence[Any] | Mapping[int, Any],
        dim: int | None = None,
        *,
        arrival_times: bool = False,
    ) -> ShockCopula:
        """Build the copula of X_k = the largest of the shocks that hit k, one for each subset.

        Parameters
        ----------
        cdfs : sequence, or mapping from int
            The distribution of a shock of each size from 1 to d: a continuous SciPy distribution, a
            distribution function on [0, 1], or None for a size that does not occur. They need not
            give uniform margins.
        dim : int, optional
            The number of components if ``cdfs`` is a mapping; by default its largest size.
        arrival_times : bool, default False
            Whether the distributions are those of the times at which shocks arrive. Functions then
            live on [0, ∞), and the result is the survival copula of the lifetimes.

        Returns
        -------
        ShockCopula
            The tabulated copula.

        Raises
        ------
        ValueError
            If a distribution has an atom, or a function is no distribution function.
        """
        return ShockCopula(shock_input.from_distributions(cdfs, dim, arrival_times))


class KinkedShockCopula(_TabulatedShockCopula):
    """The pair with g_2(u) = min(au + b, 1 − c + cu), for a > 1, b, c > 0 and b + c ≤ 1.

    Its tail coefficients (b, 1 − c) can be set apart (Mai, Schenk and Scherer, "Exchangeable
    exogenous shock models", Section 2.2).

    Parameters
    ----------
    a : float
        The slope of g_2 near zero, above one.
    b : float in (0, 1)
        The coefficient of lower tail dependence.
    c : float in (0, 1 − b]
        One less the coefficient of upper tail dependence.
    """

    _ranges: ClassVar[Mapping[str, Interval]] = {
        "a": Interval(1, 1e12),
        "b": Interval(0, 1),
        "c": Interval(0, 1),
    }

    def __init__(self, a: float, b: float, c: float) -> None:
        self.a, self.b, self.c = self._checked("a", a), self._checked("b", b), self._checked("c", c)
        if b + c > 1:
            raise ValueError(f"b + c must be at most 1, got {b + c}")
        self._use(shock_input.from_distortions([lambda u: np.minimum(a * u + b, 1 - c + c * u)]))

    def _tails(self) -> tuple[float, float]:
        return self.b, 1 - self.c
