"""The exact likelihood of exchangeable Marshall–Olkin data.

It is a density with respect to Lebesgue measure on each pattern of ties. Every event adds the log
of its shock's rate, and every wait with m at risk adds −Ψ(m) times its length.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from frailcop import _native
from frailcop._core import checks
from frailcop._core.checks import MODERATE, Array, Interval
from frailcop._core.docs import documented
from frailcop._core.model import Model
from frailcop.bernstein import BernsteinFunction
from frailcop.copulas.base import Copula
from frailcop.copulas.base.protocols import FrailtyProcess, ShockRates, construction, handle_of
from frailcop.inference.data import read_censored_sample
from frailcop.inference.search.optimum import Optimum, maximum_likelihood, observed_covariance
from frailcop.inference.search.parameters import FreeParameters

TIE_TOLERANCE = 1e-10


class _RatedCopula(Model):
    """A copula and the common rate of its lifetimes, so that both can be fitted."""

    _ranges: ClassVar[Mapping[str, Interval]] = {"lifetime_rate": MODERATE}

    def __init__(self, copula: Copula, lifetime_rate: float) -> None:
        self.copula, self.lifetime_rate = copula, self._checked("lifetime_rate", lifetime_rate)


def _levy_psi(copula: object) -> BernsteinFunction | None:
    process = construction(copula, FrailtyProcess) if isinstance(copula, Copula) else None
    return process.psi if process and process.kernel == "levy" else None


def has_shock_likelihood(copula: object) -> bool:
    return isinstance(copula, Copula) and construction(copula, ShockRates) is not None


def _rates_among(copula: Copula) -> Callable[[int], Array]:
    way = construction(copula, ShockRates) if isinstance(copula, Copula) else None
    if way is None:
        raise ValueError(
            "copula must be a LevyFrailtyCopula or an ExchangeableMarshallOlkinCopula, got "
            f"{checks.brief(copula)}"
        )
    return way.among


def first_death_rates(copula: Copula, counts: Array) -> Array:
    """The rate of the first death among so many components, each of which has the rate one."""
    if psi := _levy_psi(copula):
        return psi(counts) / psi(1.0)
    return np.array([_rates_among(copula)(int(count)).sum() for count in counts])


def _log_shock_rates(copula: Copula, n_alive: Any, n_killed: Any) -> Array:
    """Of the shock that hits a given set of ``n_killed`` among ``n_alive``, which descend."""
    logs = np.empty(len(n_alive))
    if psi := _levy_psi(copula):
        for low in range(0, len(logs), 2**15):
            part = slice(low, low + 2**15)
            _native.log_shock_rates(handle_of(psi), n_alive[part], n_killed[part], logs[part])
        return logs - np.log(psi(1.0))
    for count in np.unique(n_alive).tolist():
        with np.errstate(divide="ignore"):
            own = np.log(_rates_among(copula)(count))
        logs[n_alive == count] = own[n_killed[n_alive == count] - 1]
    return logs + special.betaln(n_killed + 1, n_alive - n_killed + 1) + np.log1p(n_alive)


class Events:
    """The sufficient statistics of lifetimes."""

    def __init__(self, times: Array, censored: Any, tie_tolerance: float) -> None:
        tolerance = Interval(0, 0.1, "[]").check("tie_tolerance", tie_tolerance)
        dim = times.shape[1]
        self.exposure, self.total_time, codes = np.zeros(dim + 1), 0.0, []
        step = max(1, 2**20 // dim)
        for low in range(0, len(times), step):
            part = np.require(times[low : low + step], requirements=["C", "A"])
            counts, moments = np.empty((2, part.size), np.uintp), np.empty(part.size)
            found = _native.death_events(
                part, censored[low : low + step], tolerance, self.exposure, counts, moments
            )
            codes.append(counts[0, :found] * np.uintp(dim + 1) + counts[1, :found])
            self.total_time += moments[:found].sum()
        kinds, repeats = np.unique(np.concatenate(codes), return_counts=True)
        self.n_alive, self.n_killed = np.divmod(kinds[::-1], np.uintp(dim + 1))
        self.repeats, self.count = repeats[::-1], int(repeats.sum())
        self.has_ties = bool((self.n_killed > 1).any())

    def waiting(self, copula: Copula) -> float:
        at_risk = np.flatnonzero(self.exposure)
        return float(first_death_rates(copula, at_risk.astype(float)) @ self.exposure[at_risk])

    def loglik(self, copula: Copula, rate: float = 1.0) -> float:
        logs = _log_shock_rates(copula, self.n_alive, self.n_killed)
        return float(logs @ self.repeats + self.count * np.log(rate) - rate * self.waiting(copula))


@documented
def log_likelihood(
    copula: Copula,
    u: ArrayLike,
    censored: ArrayLike | None = None,
    tie_tolerance: float = TIE_TOLERANCE,
) -> float:
    """Compute the exact log-likelihood of copula data with known margins.

    Parameters
    ----------
    copula : Copula
        A Lévy-frailty or exchangeable Marshall–Olkin copula, whose likelihood counts ties.
    u : array_like or data frame of shape (rows, dim)
        Data inside (0, 1).
    censored : array_like of bool, of shape (rows, dim), optional
        True where a component is only known to lie below its value, because its lifetime −log u was
        not over.
    $tie_tolerance

    Returns
    -------
    float
        The log-likelihood, which is zero under independence.
    """
    _rates_among(copula)
    sample, flags = read_censored_sample(u, censored, copula)
    sample.require_rows(1)
    sample.require_unit_cube()
    events = Events(-np.log(sample.values), flags, tie_tolerance)
    return events.loglik(copula) + events.total_time


def by_shock_likelihood(free: FreeParameters[Any], events: Events) -> Optimum:
    """For an exchangeable Marshall–Olkin copula, with or without a rate."""
    if events.count == 0:
        raise ValueError("every value is censored, so there is nothing to learn from")
    if not events.has_ties:
        warnings.warn(
            "the data has no ties between columns, which a Marshall–Olkin model reads as "
            "independence. Ranks and rounding errors break ties: raise tie_tolerance, or use "
            'method="distance"',
            stacklevel=4,
        )

    def loglik(point: Array) -> float:
        model = free.at(point)
        if isinstance(model, _RatedCopula):
            return events.loglik(model.copula, model.lifetime_rate)
        return events.loglik(model) + events.total_time

    def fingerprint(point: Array) -> Array:
        model = free.at(point)
        copula = getattr(model, "copula", model)
        rate = getattr(model, "lifetime_rate", 1)
        if _levy_psi(copula) is None:
            return np.r_[_rates_among(copula)(copula.dim), np.log(rate)]
        sizes = np.unique(np.geomspace(2, copula.dim, 40).round())
        return np.log(np.r_[first_death_rates(copula, sizes), rate])

    free.require_identified(free.jacobian(fingerprint, free.inner_start()), "the likelihood")
    impossible = "its ties need a psi with jumps, and its single deaths one with more than killing"
    best = maximum_likelihood(free, loglik, impossible)
    best.cov = observed_covariance(free, loglik, best.point)
    return best
