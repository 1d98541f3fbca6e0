"""The k-th-to-default swap, which pays the loss of the name that ends it."""

import dataclasses
import math
from collections.abc import Iterator

import numpy as np

from frailcop._core.checks import Array, Indices
from frailcop._numerics.quadrature import gauss_panels
from frailcop.credit.exact.slices import ExactPool, are_equal
from frailcop.credit.models import DefaultModel
from frailcop.credit.portfolio import Portfolio
from frailcop.credit.prices.legs import Price, Schedule
from frailcop.credit.prices.monte_carlo import MonteCarlo

NODES = 4  # in each linear piece of the hazards, for the mean recovery of the k-th name


def _linear_pieces(pool: Portfolio, dates: Array) -> Array:
    """Times from zero on, between which every name's cumulative hazard grows evenly."""
    curves = pool.hazard if isinstance(pool.hazard, tuple) else ()
    ends = () if pool.maturity is None else pool.maturity
    knots = np.concatenate([[0.0], dates, ends, *(curve.times[:-1] for curve in curves)])
    return np.unique(knots[knots <= dates[-1]])


def _severities(exact: ExactPool, points: Array, severity: Array, periods: Indices) -> Array:
    """The mean loss of the name that ends the swap, for each period.

    ``exact`` has the hazards at the ends of the linear pieces, which lie in these ``periods``. A
    name ends the swap at the rate at which its hazard raises that chance.
    """
    ends = np.minimum(exact.hazards, 1e100)
    rises = np.diff(ends, axis=0, prepend=0)
    starts, edges = np.r_[0 * ends[:1], ends[:-1]], [np.arange(len(ends) + 1.0)]
    # The rates are powers of the time where a name's hazard sets in.
    for piece in np.flatnonzero(((starts == 0) & (rises > 0)).any(axis=1)):
        depth = 4 + math.log(1 + rises[piece].clip(0, 1e4).sum(), 4)
        edges.append(piece + 4.0 ** -np.arange(1, depth))
    times, weights = gauss_panels(np.sort(np.concatenate(edges)), NODES)
    pieces = times.astype(np.intp)
    within = dataclasses.replace(
        exact, hazards=starts[pieces] + (times % 1)[:, None] * rises[pieces]
    )
    effects = within.slices(points, effects=True, together=True).effects
    assert effects is not None
    rates, totals = np.zeros((2, periods[-1] + 1, len(severity)))
    chances = np.maximum(effects[0, :, 0], 0) * weights[:, None] * rises[pieces]
    np.add.at(rates, periods[pieces], chances)
    np.add.at(totals, periods, rises)
    # Where no chance is left to raise, the names that default at once have ended the swap.
    rates = np.where(rates.sum(axis=1, keepdims=True) > 1e-200, rates, totals) + 1e-300
    return rates @ severity / rates.sum(axis=1)


class Basket:
    """One such swap, with each method of pricing it."""

    def __init__(self, pool: Portfolio, k: int, schedule: Schedule) -> None:
        self.pool, self.k, self.schedule = pool, k, schedule
        self.points = np.array([[0.0, 1.0]])

    def exact(self, model: DefaultModel, workers: int | None) -> Price:
        pool, dates, lgd = self.pool, self.schedule.dates, self.pool.lgd
        exact = ExactPool(model, pool.cumulative_hazard(dates), np.ones(len(pool)), None, workers)
        counts, times = np.array([[self.k - 1.0, self.k]]), _linear_pieces(pool, dates)[1:]
        reached = exact.slices(counts).means[:, 0]
        pieces = dataclasses.replace(exact, hazards=pool.cumulative_hazard(times))
        if are_equal(lgd) or (are_equal(pieces.hazards) and exact.counts()):
            severities = lgd.mean()
        else:
            severities = _severities(pieces, counts, lgd, np.searchsorted(dates, times))
        losses = np.cumsum(severities * np.diff(reached, prepend=0))
        return Price(0.0, 1.0, *self.schedule.legs(losses, reached).tolist())

    def extreme_legs(self) -> list[Array]:
        probabilities, lgd = self.pool.default_probability(self.schedule.dates), self.pool.lgd
        reached = 1.0 * (np.sum([probabilities == 1, probabilities > 0], axis=2) >= self.k)
        return [self.schedule.legs(reached * [[lgd.min()], [lgd.max()]], reached)]

    def simulated_legs(self, engine: MonteCarlo) -> Iterator[list[Array]]:
        pool, k, dates, lgd = self.pool, self.k, self.schedule.dates, self.pool.lgd
        if are_equal(lgd):  # Then the number of defaults says all.
            for paths in engine.losses([Portfolio(pool.hazard, 0, maturity=pool.maturity)], dates):
                reached: Array = (paths[:, 0] * len(pool) > k - 0.5).astype(float)
                yield [self.schedule.legs(lgd[0] * reached, reached)]
            return
        knots = _linear_pieces(pool, dates)
        hazards = pool.cumulative_hazard(knots)
        for chunk in engine.lifetimes(hazards[-1]):
            names = zip(chunk.T, hazards.T, strict=True)
            times = np.column_stack([np.interp(*name, knots, right=np.inf) for name in names])
            moment = np.partition(times, k - 1, axis=1)[:, k - 1 : k]
            tied, reached = times == moment, (moment <= dates).astype(float)
            yield [self.schedule.legs((tied @ lgd / tied.sum(axis=1))[:, None] * reached, reached)]
