"""Prices of tranches, the index and k-th-to-default baskets."""

from collections.abc import Iterator, Sequence

import numpy as np

from frailcop._core import checks
from frailcop._core.checks import PROBABILITY, Array
from frailcop._numerics import log_odds
from frailcop._runtime.progress import progress_bar
from frailcop._runtime.seeds import Seed, seed_from
from frailcop.copulas.base import Copula, check_copula
from frailcop.credit.counts import capped_shares, exact_counts
from frailcop.credit.legs import Price, Rate, RunningMoments, Schedule
from frailcop.credit.paths import draw_paths, path_model
from frailcop.credit.portfolio import Portfolio, check_pool
from frailcop.credit.spread_event import SpreadEventModel

METHODS = ("exact", "large_pool", "monte_carlo")
MOST_PATHS = 10**12  # Memory sets no limit, but so many take days.
DefaultModel = Copula | SpreadEventModel


def _check(pool: Portfolio, model: DefaultModel) -> None:
    check_pool(pool, None if isinstance(model, SpreadEventModel) else check_copula(model).dim)


def _shared_terms(pool: Portfolio, dates: Array, method: str) -> tuple[Array, float]:
    """The logits of the default probabilities, and the loss rate, that all names have."""
    if not pool.is_homogeneous(dates):
        raise ValueError(
            f'method="{method}" needs names of equal hazard, recovery and notional; use '
            'method="monte_carlo", or pool.homogenized() for the average name'
        )
    return log_odds.from_hazard(pool.cumulative_hazard(dates)[:, 0]), 1 - float(pool.recovery[0])


def _default_levels(
    pool: Portfolio, model: DefaultModel, dates: Array, size: int, seed: int, workers: int | None
) -> Iterator[tuple[Array, Array]]:
    """Chunks of lifetimes, with the levels (dates, names) that they are compared with."""
    hazards = pool.cumulative_hazard(dates)
    if isinstance(model, SpreadEventModel):
        yield from model._lifetimes(hazards, size, seed)
    else:
        for u in model.rvs_chunks(size, rng=seed, workers=workers):
            yield -np.log(u), hazards


def _loss_paths(
    pool: Portfolio, model: DefaultModel, dates: Array, size: int, seed: int, workers: int | None
) -> Iterator[Array]:
    if isinstance(model, SpreadEventModel):
        for lifetimes, levels in _default_levels(pool, model, dates, size, seed, workers):
            yield np.column_stack([(lifetimes <= row) @ pool.loss_given_default for row in levels])
        return
    paths, step = path_model([pool], model, dates), 2**16 if len(dates) < 128 else 2**10
    for start in range(0, size, step):
        out = np.empty((min(step, size - start), len(dates)))
        yield draw_paths(paths, seed, start, out, workers=workers)


def price_tranches(
    pool: Portfolio,
    copula: DefaultModel,
    tranches: Sequence[tuple[float, float]],
    maturity: float = 5,
    rate: Rate = 0.05,
    frequency: int = 4,
    method: str = "exact",
    *,
    size: int = 100_000,
    rng: Seed = None,
    workers: int | None = None,
    progress: bool | None = False,
) -> list[Price]:
    """Price slices of the pool's loss. A tranche's notional is written down by its losses alone.

    Parameters
    ----------
    pool : Portfolio
    copula : Copula or SpreadEventModel
    tranches : pairs (attachment, detachment), as fractions of the pool's notional
    maturity : float
        In years.
    rate : float or DiscountCurve
    frequency : int
        Premium payments a year.
    method : {"exact", "large_pool", "monte_carlo"}
        The first two need equal names and one factor. The last takes any pool and copula, and
        uses ``size``, ``rng``, ``workers`` and ``progress``.

    Examples
    --------
    >>> pool = fc.credit.Portfolio(np.full(100, 0.01))
    >>> [equity] = fc.credit.price_tranches(pool, fc.GaussianCopula(0.3, 100), [(0, 0.03)])
    >>> round(1e4 * equity.spread, 2)
    1487.88
    """
    _check(pool, copula)
    method, schedule = (
        checks.choice("method", method, METHODS),
        Schedule(maturity, rate, frequency),
    )
    points = PROBABILITY.check_all("tranches", tranches, 2)
    if points.shape[1] != 2 or (points[:, 0] >= points[:, 1]).any():
        raise ValueError(f"tranches must be pairs with attachment < detachment, got {tranches}")
    if pool.lgd_std.any() and (method != "monte_carlo" or isinstance(copula, SpreadEventModel)):
        raise ValueError(
            'a random loss given default needs method="monte_carlo" and a copula; for a fixed one, '
            "use pool.with_params(lgd_std=0)"
        )
    starts, widths = points[:, 0], points[:, 1] - points[:, 0]
    if method == "monte_carlo":
        size, moments = (
            checks.integer("size", size, 2, MOST_PATHS),
            [RunningMoments() for _ in points],
        )
        with progress_bar(size, "paths", progress) as advance:
            for paths in _loss_paths(pool, copula, schedule.dates, size, seed_from(rng), workers):
                for running, start, width in zip(moments, starts, widths, strict=True):
                    losses = np.clip((paths - start) / width, 0, 1)
                    running.add(schedule.legs(losses, losses))
                advance(len(paths))
        return [
            running.price(*ends) for running, ends in zip(moments, points.tolist(), strict=True)
        ]
    logits, severity = _shared_terms(pool, schedule.dates, method)
    if method == "exact":
        outcomes = severity * np.arange(len(pool) + 1)[:, None] / len(pool)
        counts = exact_counts(copula, len(pool), logits)
        losses = counts @ np.clip((outcomes - starts) / widths, 0, 1)
    else:
        capped = capped_shares(copula, len(pool), logits, points.ravel() / (severity or 1))
        losses = np.clip(severity * (capped[:, 1::2] - capped[:, ::2]) / widths, 0, 1)
    return [Price(*row) for row in np.c_[points, schedule.legs(losses.T, losses.T)].tolist()]


def price_index(
    pool: Portfolio, maturity: float = 5, rate: Rate = 0.05, frequency: int = 4
) -> Price:
    """The swap on the whole pool, whose premium runs on the surviving names. It needs no copula."""
    schedule = Schedule(maturity, rate, frequency)
    defaulted = check_pool(pool).default_probability(schedule.dates)
    write_downs = defaulted @ pool.notional / pool.total_notional
    return Price(
        0.0, 1.0, *schedule.legs(defaulted @ pool.loss_given_default, write_downs).tolist()
    )


def price_kth_to_default(
    pool: Portfolio,
    copula: DefaultModel,
    k: int,
    maturity: float = 5,
    rate: Rate = 0.05,
    frequency: int = 4,
    method: str = "exact",
    *,
    size: int = 100_000,
    rng: Seed = None,
    workers: int | None = None,
) -> Price:
    """The swap that pays 1 − recovery of the k-th name to default, and then ends.

    If several names default at that instant, their recoveries are averaged. ``method`` is "exact"
    or "monte_carlo"; the other arguments are those of `price_tranches`.
    """
    _check(pool, copula)
    k, schedule = checks.integer("k", k, 1, len(pool)), Schedule(maturity, rate, frequency)
    if checks.choice("method", method, ("exact", "monte_carlo")) == "exact":
        logits, severity = _shared_terms(pool, schedule.dates, method)
        triggered = exact_counts(copula, len(pool), logits)[:, k:].sum(axis=1)
        return Price(0.0, 1.0, *schedule.legs(severity * triggered, triggered).tolist())
    running, grid = RunningMoments(), np.r_[0, schedule.dates]
    size = checks.integer("size", size, 2, MOST_PATHS)
    if np.ptp(pool.recovery) == 0:  # Then the number of defaults says all.
        shares = Portfolio(pool.hazard, recovery=0)
        for paths in _loss_paths(shares, copula, schedule.dates, size, seed_from(rng), workers):
            reached: Array = (paths * len(pool) > k - 0.5).astype(float)
            running.add(schedule.legs((1 - pool.recovery[0]) * reached, reached))
        return running.price(0.0, 1.0)
    for lifetimes, levels in _default_levels(pool, copula, grid[1:], size, seed_from(rng), workers):
        # Within a period, each name's cumulative hazard is taken to grow evenly.
        times = np.column_stack(
            [
                np.interp(own, np.r_[0, curve], grid, right=np.inf)
                for own, curve in zip(lifetimes.T, levels.T, strict=True)
            ]
        )
        moment = np.partition(times, k - 1, axis=1)[:, k - 1 : k]
        tied, triggered = times == moment, 1.0 * (moment <= schedule.dates)
        severities = (tied @ (1 - pool.recovery) / tied.sum(axis=1))[:, None]
        running.add(schedule.legs(severities * triggered, triggered.astype(float)))
    return running.price(0.0, 1.0)
