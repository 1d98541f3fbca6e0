"""Additive-frailty copulas, from a user's family of Bernstein functions."""

from __future__ import annotations

import bisect
import math
from collections.abc import Callable

import numpy as np

from frailcop._core import checks
from frailcop._core.checks import Array
from frailcop.bernstein.base import BernsteinFunction, check_psi
from frailcop.copulas.helpers.shock_table import (
    LONGEST_TIME,
    SHORTEST_TIME,
    ShockTable,
    first_decrease,
    tabulate_hazards,
)
from frailcop.copulas.shock import _TabulatedShockCopula

Family = Callable[[float], BernsteinFunction]
LARGEST_DIM = 2000


class _Clock:
    """Finds the time at which Ψ_t(1) reaches a given hazard, among the times tried before."""

    def __init__(self, family: Family) -> None:
        self.family = family
        self.known = [(self.hazard(0.0), 0.0)]
        for direction in (-1, 1):
            log_time, step = 0.0, 0.5
            while abs(log_time) < 690 and step > 0.1:
                if self.known[-1][0] >= LONGEST_TIME if direction > 0 else self.known[0][0] < 1e-18:
                    break
                try:
                    trial = log_time + direction * step
                    bisect.insort(self.known, (self.hazard(trial), trial))
                    log_time, step = trial, min(1.5 * step, 16)
                except (ValueError, OverflowError):  # The parameters have left their range.
                    step /= 4
        if self.known[-1][0] < SHORTEST_TIME or self.known[0][0] > 1e-9:
            raise ValueError(
                "family(t)(1) must grow from 0 to infinity, but spans only "
                f"{self.known[0][0]:.3g} to {self.known[-1][0]:.3g} over the range of doubles"
            )

    def psi(self, log_time: float) -> BernsteinFunction:
        return check_psi(self.family(math.exp(log_time)), "family(t)")

    def hazard(self, log_time: float) -> float:
        return float(self.psi(log_time)(1.0))

    def psi_at(self, hazard: float) -> BernsteinFunction:
        from scipy.optimize import brentq

        place = bisect.bisect_left(self.known, (hazard, -math.inf), hi=len(self.known) - 1)
        if place == 0 or self.known[place][0] == hazard:
            return self.psi(self.known[place][1])
        ends = self.known[place - 1][1], self.known[place][1]
        log_time = brentq(
            lambda s: math.log(self.hazard(s) / hazard), *ends, xtol=1e-15, rtol=1e-15
        )
        reached = self.hazard(log_time)
        if abs(reached - hazard) > 1e-9 * hazard:
            raise ValueError(
                f"family must be continuous, but jumps at t = {math.exp(log_time):.6g}"
            )
        bisect.insort(self.known, (reached, log_time))
        return self.psi(log_time)


def _tabulate_family(family: Family, dim: int) -> ShockTable:
    clock = _Clock(family)

    def shares(hazards: Array) -> Array:
        rates = np.array([clock.psi_at(hazard).shock_size_rates(dim) for hazard in hazards])
        rates *= np.arange(1, dim + 1)
        return rates * (hazards / rates.sum(axis=1))[:, None]

    table, noise = tabulate_hazards("family", shares, min(clock.known[-1][0], LONGEST_TIME))
    if found := first_decrease(table, 10 * noise):
        raise ValueError(
            "family(t) − family(s) must be a Bernstein function for s < t, but shocks of size "
            f"{found[0] + 1} get a negative rate while a component's survival probability falls "
            f"from {found[2]:.6g} to {found[1]:.6g}"
        )
    return ShockTable(dim, range(1, dim + 1), table)


class AdditiveFrailtyCopula(_TabulatedShockCopula):
    """The frailty has independent increments, with E exp(−x·H(t)) = exp(−Ψ_t(x)).

    The shock rates of Ψ_t are tabulated once, without cancellation, which takes seconds in high
    dimension. The copula then no longer depends on your function.

    Parameters
    ----------
    family : callable
        Maps t > 0 to the Bernstein function Ψ_t. Each Ψ_t − Ψ_s, s < t, must be one too, and Ψ_t(1)
        must grow continuously from 0 to infinity.
    dim : int
        The number of components, from 2 to 2,000.

    References
    ----------
    Mai, Schenk and Scherer, "Exchangeable exogenous shock models", Proposition 7.

    Examples
    --------
    >>> from frailcop.bernstein import Drift, Gamma
    >>> copula = fc.AdditiveFrailtyCopula(lambda t: t * Drift() + t**2 * Gamma(1), 3)
    >>> copula.rvs(5, rng=1).shape
    (5, 3)
    """

    def __init__(self, family: Family | ShockTable, dim: int) -> None:
        dim = checks.dimension(dim, LARGEST_DIM)
        if not isinstance(family, ShockTable):
            if isinstance(family, BernsteinFunction) or not callable(family):
                raise ValueError("family must map a time to a Bernstein function")
            family = _tabulate_family(family, dim)
        if dim > family.dim:
            raise ValueError(f"the family was tabulated for dim {family.dim}, got dim {dim}")
        self.family = family if dim == family.dim else family.marginal(dim)
        self._use(self.family)
