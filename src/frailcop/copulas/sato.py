"""Sato-frailty copulas."""

from __future__ import annotations

import contextlib
import functools
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from frailcop import _native
from frailcop._core import checks
from frailcop._core.checks import Array
from frailcop._numerics.chebyshev import Table, tabulate
from frailcop._runtime.seeds import seed_from
from frailcop._runtime.threads import run_rows
from frailcop.bernstein.base import BernsteinFunction, Sum, check_psi
from frailcop.copulas.base.distorted import Shares, _DistortedCopula
from frailcop.copulas.base.given_shocks import _GivenShocksCopula
from frailcop.copulas.base.protocols import (
    AdditiveFrailty,
    Construction,
    DeathChain,
    ExchangeableShocks,
    FitAdvice,
    ScaledFrailty,
)

STEP = 1e-3  # of a hazard, for differences of the fourth order
LEAST_SLOPE = 1e-5  # in its logarithm, relative to a value that has fourteen digits


@dataclass
class _SatoShares:
    psi: BernsteinFunction
    dim: int
    tables: dict[int, Table] = field(default_factory=dict)

    def _parts(self, size: int, log_times: Array) -> Array:
        rates = np.empty((len(log_times), 1))
        for time, rate in zip(np.exp(log_times), rates, strict=True):
            self.psi._handle.at_hazard(time).shock_size_rates(self.dim, size, rate)
        return rates * (size / self.dim)

    def at(self, time: Array, size: int) -> Array:
        if size not in self.tables:
            self.tables[size] = tabulate(
                "a shock's distribution",
                functools.partial(self._parts, size),
                np.linspace(-38, 7, 16),
                lambda _, values: 1e-12 * values.max(axis=2) + 1e-250,
            )
        parts = self.tables[size](np.log(np.fmax(time, 1e-300)))[..., 0]
        return np.asarray(time * np.maximum(parts, 0))


class SatoFrailtyCopula(_DistortedCopula, _GivenShocksCopula):
    """The frailty is a self-similar additive process: E exp(−x·H(t)) = exp(−Ψ(tx)).

    C(u) = Π φ(k·φ⁻¹(u_(k))) / φ((k − 1)·φ⁻¹(u_(k))), with φ = exp(−Ψ). Unlike a Marshall–Olkin
    copula it can have lower tail dependence.

    Parameters
    ----------
    psi : BernsteinFunction
        Ψ, which must be self-decomposable. It is used as given: a multiple of it gives another
        copula.
    $dim

    References
    ----------
    Mai, Schenk and Scherer, "Exchangeable exogenous shock models", Section 3.2.

    Examples
    --------
    >>> fc.SatoFrailtyCopula(2 * fc.bernstein.Gamma(1), 10).tail_dependence()
    (0.25, 0.0)
    """

    def __init__(self, psi: BernsteinFunction, dim: int) -> None:
        self.psi = check_psi(psi)
        self.dim = checks.dimension(dim)
        psi._require("self_decomposable", "a Sato-frailty copula")
        self._handle = _native.sato_frailty(psi._handle, self.dim)

    def _constructions(self, dim: int) -> Iterator[Construction]:
        yield ScaledFrailty(self.psi)
        yield ExchangeableShocks(self._expected_shocks)
        yield DeathChain(self._handle)
        yield AdditiveFrailty(self.psi._handle.at_hazard)

    def _size_rates_at(self, hazard: float, count: int) -> Array:
        """A function that is a table has only differences of the expected shocks."""
        rows = np.empty((4, count))
        with contextlib.suppress(NotImplementedError):
            _native.sato_shock_rates(self.psi._handle, hazard, rows[0])
            return rows[0]
        for row, steps in zip(rows, (-2, -1, 1, 2), strict=True):
            self._handle.expected_shocks(hazard * (1 + steps * STEP), row)
        slopes = np.array([1, -8, 8, -1]) @ rows / (12 * STEP)
        if (slopes < LEAST_SLOPE * rows[0]).any():
            warnings.warn(
                "a given value is so low that the rates of shocks there have fewer than six digits",
                checks.AccuracyWarning,
                stacklevel=checks.user_level(),
            )
        return np.maximum(slopes, 0) / hazard

    def _phase(
        self, shape: tuple[int, int], spared: int, low: float, high: float, rng: np.random.Generator
    ) -> Array:
        out, seed = np.empty(shape), seed_from(rng)
        draw = functools.partial(_native.sato_phase, self.psi._handle, spared, low, high, seed)
        run_rows(lambda first, last: draw(first, out[first:last]), len(out), block=1024)
        return out

    def _fit_advice(self) -> FitAdvice:
        """Ψ(c·x) gives the same copula for any c, but a multiple of Ψ does not."""
        widened = None if isinstance(self.psi, Sum) else self.with_params(psi=1.0 * self.psi)
        return FitAdvice("distance", spare=1, widened=widened)

    def _shares(self) -> Shares:
        return _SatoShares(self.psi, self.dim)

    def _tails(self) -> tuple[float, float]:
        shape = self.psi._shape
        lower = 0.0 if shape.index_at_infinity else 2**-shape.log_growth
        return lower, 2 - 2**shape.index_at_zero
