"""Exchangeable Marshall–Olkin copulas."""

from __future__ import annotations

import functools
import itertools
import math
from abc import abstractmethod
from collections.abc import Iterator, Mapping
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from frailcop import _native
from frailcop._core import checks
from frailcop._core.checks import NON_NEGATIVE, Array, Indices, Interval
from frailcop.copulas.base import Copula
from frailcop.copulas.base.extreme_value import ExtremeValueCopula
from frailcop.copulas.base.given_shocks import _GivenShocksCopula
from frailcop.copulas.base.protocols import Construction, DeathChain, ExchangeableShocks, ShockRates
from frailcop.copulas.helpers.monotone import rates_from_sequence


class _DeathChainCopula(ExtremeValueCopula, _GivenShocksCopula):
    """An exchangeable Marshall–Olkin distribution. Each pair is a Cuadras–Augé copula."""

    @abstractmethod
    def shock_size_rates(self) -> Array: ...

    def _constructions(self, dim: int) -> Iterator[Construction]:
        yield ExchangeableShocks(self._expected_shocks)
        yield DeathChain(self._handle)
        yield ShockRates(functools.partial(self._size_rates_at, 1.0))

    def _size_rates_at(self, hazard: float, count: int) -> Array:
        rates = np.empty(count)
        self._handle.expected_shocks(1.0, rates)
        return rates

    def _phase(
        self, shape: tuple[int, int], spared: int, low: float, high: float, rng: np.random.Generator
    ) -> Array:
        rates = np.exp(self._log_rates(low, spared, 0, shape[1]))[1:]
        speed = rates @ np.arange(1, shape[1] + 1) / shape[1]
        if not speed > 1e-300:
            return np.full(shape, np.inf)
        if shape[1] == 1:
            return low + rng.standard_exponential(shape) / speed
        u = ExchangeableMarshallOlkinCopula(rates=rates).rvs(shape[0], rng=rng)
        return low - np.log(u) / speed

    def pickands_measure(self) -> tuple[Array, Array]:
        """Give the measure for which ℓ(x) = Σ_j masses[j]·max_k atoms[j, k]·x_k.

        Returns
        -------
        atoms : ndarray of shape (n, dim)
            Points of the simplex, one for each set that a shock hits.
        masses : ndarray of shape (n,)
            Their masses, which sum to dim.
        """
        rates = self.shock_size_rates()
        sizes = (np.flatnonzero(rates) + 1).tolist()
        blocks, masses = [], []
        for count in itertools.accumulate(math.comb(self.dim, size) for size in sizes):
            if count * self.dim > 2**27:
                raise ValueError(
                    "the Pickands measure would take over 1 GiB; take a marginal first"
                )
        for size in sizes:
            sets = np.array(list(itertools.combinations(range(self.dim), size)))
            blocks.append(np.zeros((len(sets), self.dim)))
            np.put_along_axis(blocks[-1], sets, 1 / size, axis=1)
            masses.append(np.full(len(sets), size * rates[size - 1] / len(sets)))
        return np.concatenate(blocks), np.concatenate(masses)

    def _tau(self) -> float:
        common = self._tails()[1]
        return common / (2 - common)

    def _rho(self) -> float:
        common = self._tails()[1]
        return 3 * common / (4 - common)


class ExchangeableMarshallOlkinCopula(_DeathChainCopula):
    """C(u) = Π u_(k)^a[k − 1], with u_(1) ≤ ... ≤ u_(d), for a d-monotone sequence with a[0] = 1.

    Give either the sequence or the rates. Past some thirty components a sequence of doubles no
    longer determines the rates, so prefer these there.

    Parameters
    ----------
    a : sequence of float, optional
        From 2 to 1,024 values whose differences of all orders alternate in sign.
    rates : sequence of float, optional
        The total rate of the shocks of each size 1..dim, on any scale; dim is at most 20,000.

    References
    ----------
    Mai, Schenk and Scherer, "Exchangeable exogenous shock models", Section 2.3.

    Examples
    --------
    >>> fc.ExchangeableMarshallOlkinCopula([1, 0.5, 0.25]).shock_size_rates()
    array([0.75, 0.75, 0.25])
    """

    _ranges: ClassVar[Mapping[str, Interval]] = {"rates": NON_NEGATIVE}
    _scale_free = ("rates",)

    def __init__(self, a: ArrayLike | None = None, rates: ArrayLike | None = None) -> None:
        if (a is None) == (rates is None):
            raise ValueError("give either the sequence a or the shock rates, not both or neither")
        checks.dimension(max(checks.length(rates) or 0, 2), checks.MAX_QUADRATIC_DIM)
        self.a = None if a is None else checks.REAL.check_all("a", a, 1)
        self.rates = None if rates is None else NON_NEGATIVE.check_all("rates", rates, 1)
        given = self.rates if self.a is None else rates_from_sequence(self.a)
        assert given is not None
        self.dim = checks.dimension(len(given), checks.MAX_QUADRATIC_DIM)
        if not given.any():
            raise ValueError("rates must not all be zero")
        scaled = given / given.max()
        self._size_rates = scaled / (scaled @ np.arange(1, self.dim + 1) / self.dim)
        self._handle = _native.exchangeable_marshall_olkin(scaled)

    @classmethod
    def from_shock_rates(
        cls, rates: ArrayLike, *, per_shock: bool = False
    ) -> ExchangeableMarshallOlkinCopula:
        """Build the copula from the rates of its shocks.

        Parameters
        ----------
        rates : array_like of shape (dim,)
            The total rate of the shocks of each size from 1 to dim, on any scale.
        per_shock : bool, default False
            Whether each rate is instead that of one given set of that size.

        Returns
        -------
        ExchangeableMarshallOlkinCopula
            The copula of the lifetimes.
        """
        if not per_shock:
            return cls(rates=rates)
        from scipy.special import gammaln

        each = NON_NEGATIVE.check_all("rates", rates, 1)
        sizes = np.arange(1, len(each) + 1)
        with np.errstate(divide="ignore"):
            logs = np.log(each) - gammaln(sizes + 1) - gammaln(len(each) - sizes + 1)
        return cls(rates=np.exp(logs - logs.max()) if each.any() else each)

    def shock_size_rates(self) -> Array:
        """Compute the rates of the shocks of each size, for margins of rate one.

        Returns
        -------
        ndarray of shape (dim,)
            The total rate of the shocks that hit exactly 1, 2, ..., dim components.
        """
        return self._size_rates.copy()

    def _marginal(self, indices: Indices) -> Copula:
        rates = np.empty(len(indices))
        _native.marginal_size_rates(self._size_rates, rates)
        return ExchangeableMarshallOlkinCopula(rates=rates)
