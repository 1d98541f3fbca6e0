"""The legs of a k-th-to-default swap."""

import dataclasses
import math
from collections.abc import Iterator

import numpy as np

from frailcop._core.checks import Array
from frailcop._numerics.quadrature import gauss_panels
from frailcop.credit.exact import ExactPool, are_equal
from frailcop.credit.legs import Schedule
from frailcop.credit.portfolio import Portfolio
from frailcop.credit.price_paths import DefaultModel, lifetimes, loss_paths

NODES = 4  # in each period, for the mean recovery of the name that ends the swap


def _severities(exact: ExactPool, points: Array, severity: Array) -> Array:
    """For each period. A name ends the swap at the rate at which its hazard raises that chance."""
    starts, n_periods = np.r_[0 * exact.hazards[:1], exact.hazards[:-1]], len(exact.hazards)
    rises = np.minimum(exact.hazards, 1e100) - np.minimum(starts, 1e100)
    # The rates are powers of the time near zero.
    first = 4.0 ** -np.arange(1, 4 + math.log(1 + rises[0].clip(0, 1e4).sum(), 4))
    times, weights = gauss_panels(np.sort(np.r_[first, np.arange(n_periods + 1)]), NODES)
    periods = times.astype(np.intp)
    within = dataclasses.replace(
        exact, hazards=starts[periods] + (times % 1)[:, None] * rises[periods]
    )
    effects = within.slices(points, effects=True, together=True).effects
    assert effects is not None
    rates = np.zeros(rises.shape)
    np.add.at(rates, periods, np.maximum(effects[0, :, 0], 0) * weights[:, None])
    # Where no chance is left to raise, the names that default at once have ended the swap.
    rates = np.where(rates.sum(axis=1, keepdims=True) > 1e-200, rates, 1) * rises + 1e-300
    return rates @ severity / rates.sum(axis=1)


def exact_legs(
    pool: Portfolio, model: DefaultModel, k: int, schedule: Schedule, workers: int | None
) -> Array:
    exact = ExactPool(
        model, pool.cumulative_hazard(schedule.dates), np.ones(len(pool)), None, workers
    )
    points, severity = np.array([[k - 1.0, k]]), 1 - pool.recovery
    reached = exact.slices(points).means[:, 0]
    alike = are_equal(severity) or exact.counts()
    severities = severity.mean() if alike else _severities(exact, points, severity)
    return schedule.legs(np.cumsum(severities * np.diff(reached, prepend=0)), reached)


def simulated_legs(
    pool: Portfolio,
    model: DefaultModel,
    k: int,
    schedule: Schedule,
    size: int,
    seed: int,
    workers: int | None,
) -> Iterator[Array]:
    dates, severity = schedule.dates, 1 - pool.recovery
    if are_equal(severity):  # Then the number of defaults says all.
        for paths in loss_paths(
            [Portfolio(pool.hazard, recovery=0)], model, dates, size, seed, workers
        ):
            reached: Array = (paths[:, 0] * len(pool) > k - 0.5).astype(float)
            yield schedule.legs(severity[0] * reached, reached)
        return
    hazards = pool.cumulative_hazard(np.r_[0, dates])
    for chunk in lifetimes(model, hazards[-1], size, seed, workers):
        # Within a period, each name's cumulative hazard is taken to grow evenly.
        times = np.column_stack(
            [
                np.interp(own, curve, np.r_[0, dates], right=np.inf)
                for own, curve in zip(chunk.T, hazards.T, strict=True)
            ]
        )
        moment = np.partition(times, k - 1, axis=1)[:, k - 1 : k]
        tied, reached = times == moment, (moment <= dates).astype(float)
        yield schedule.legs((tied @ severity / tied.sum(axis=1))[:, None] * reached, reached)
