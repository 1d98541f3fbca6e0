"""The kernel of a simulation whose paths are conditional, or whose LGDs rise in a downturn."""

import functools
from typing import NamedTuple

import numpy as np

from frailcop import _native
from frailcop._core.checks import Array, Indices
from frailcop._numerics import log_odds
from frailcop.copulas.base import Copula, protocols
from frailcop.copulas.base.ranges import SequentialDraws
from frailcop.credit.risk.factors import factors_of, require_factors
from frailcop.credit.risk.given import Given

SURE_HAZARD = 40


class Stress(NamedTuple):
    given: Given
    defaulted: Indices  # among the copula's components
    hazards: Array  # of those
    lgd_corr: Array | None


def _given_rows(
    draws: SequentialDraws, lower: Array, log_total: float, _: Array, seed: int, count: int
) -> Array:
    """The callback of the kernel: each row's lifetimes, and then its weight."""
    rng, lows = np.random.default_rng(seed), np.tile(lower, (count // (len(draws.order) + 1), 1))
    known, logs = draws.ranged(lows[:, :0], lows, np.full(lows.shape, np.inf), rng)
    lifetimes = log_odds.to_hazard(-draws.completed(known, rng))
    return np.c_[lifetimes, np.exp(logs.sum(axis=1) - log_total)]


def _by_transform(plain: _native.Portfolio, copula: Copula, stress: Stress) -> _native.Portfolio:
    """The slow way, for any family with a Rosenblatt transform. The safest names come first."""
    if protocols.why_no_transform(copula):
        raise NotImplementedError(
            f"this {type(copula).__name__} cannot be conditioned on defaults; Gaussian, Student, "
            "Archimedean and Lévy-frailty copulas can, and so can any with a Rosenblatt transform"
        )
    order = np.argsort(stress.hazards, kind="stable")
    lower = -log_odds.from_hazard(np.minimum(stress.hazards[order], SURE_HAZARD))
    draws = SequentialDraws(copula, stress.defaulted[order])
    log_total = protocols.log_all_above(draws.head(len(order)), lower)
    if log_total == -np.inf:
        raise _impossible(stress.given)
    rows = functools.partial(_given_rows, draws, lower, log_total)
    names = stress.defaulted.astype(np.uintp)
    return plain.stressed(names, np.empty((0, 0)), np.empty((2, 0)), None, None, rows)


def _impossible(given: Given) -> ValueError:
    return ValueError(f"the given event is impossible in this model: {given}")


def _by_own_sampler(plain: _native.Portfolio, copula: Copula, stress: Stress) -> _native.Portfolio:
    given, rows, levels = stress.given, np.empty((0, 0)), np.empty((2, 0))
    if given.factors:
        rows, levels = require_factors(copula).for_kernel(given.factors)
    factors = factors_of(copula)
    table = None if factors is None else factors.frailty_table()
    try:
        names = stress.defaulted.astype(np.uintp)
        return plain.stressed(names, rows, levels, stress.lgd_corr, table, None)
    except _native.LimitError:
        raise ValueError(
            "the given event is too large or too unlikely to be simulated. Gaussian and Student "
            f"copulas take {_native.MAX_GIVEN:,} factors and names, Lévy-frailty copulas "
            f"{_native.MAX_GIVEN_SHOCKS} names, and a frailty must stay within 16 standard "
            "deviations as a normal score"
        ) from None
    except ValueError:
        raise _impossible(given) from None


def stressed(plain: _native.Portfolio, copula: Copula, stress: Stress) -> _native.Portfolio:
    if stress.given.factors:
        require_factors(copula)
    try:
        return _by_own_sampler(plain, copula, stress)
    except NotImplementedError as error:
        family = type(copula).__name__
        if stress.lgd_corr is not None:
            raise NotImplementedError(
                f"this {family} cannot take lgd_corr; Gaussian and Student copulas with factors, "
                "Archimedean ones with a frailty, and Lévy-frailty ones with a Lévy density can"
            ) from None
        if stress.given.factors:
            raise NotImplementedError(f"the factors of this {family} cannot be given") from error
    return _by_transform(plain, copula, stress)
