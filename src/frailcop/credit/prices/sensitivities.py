"""How the upfronts of tranches move with each name."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from frailcop._core import checks
from frailcop._core.checks import NON_NEGATIVE, Array
from frailcop._core.docs import documented
from frailcop._runtime.seeds import Seed
from frailcop.credit.exact.grids import TooLarge
from frailcop.credit.models import DefaultModel, model_for, require_fixed_recovery
from frailcop.credit.portfolio import Portfolio
from frailcop.credit.prices.bootstrap import hazard_rises
from frailcop.credit.prices.legs import Price, Rate, Schedule, day_count_factor
from frailcop.credit.prices.monte_carlo import MonteCarlo
from frailcop.credit.prices.simulated_sensitivities import simulate_effects
from frailcop.credit.prices.tranches import Tranches


@dataclass(frozen=True, eq=False)
class Sensitivities:
    """Changes of the upfront that the protection buyer pays, for each unit of a tranche's notional.

    Attributes
    ----------
    hazard : ndarray of shape (tranches, names)
        The derivative by a parallel rise of the name's hazard rate.
    cs01 : ndarray of shape (tranches, names)
        The first-order change if the name's spreads rise by one basis point. A flat hazard rises by
        that over 1 − recovery, and a curve is bootstrapped again from quarterly swaps.
    jump_to_default : ndarray of shape (tranches, names)
        The change if the name defaults at once, settled as any default in the first period.
    prices : list of Price
        The price of each tranche.
    hazard_stderr : ndarray of shape (tranches, names)
        The Monte Carlo error of ``hazard``, which is zero for the exact method.
    cs01_stderr : ndarray of shape (tranches, names)
        The Monte Carlo error of ``cs01``, which is zero for the exact method.
    jump_to_default_stderr : ndarray of shape (tranches, names)
        The Monte Carlo error of ``jump_to_default``, which is zero for the exact method.
    method : str
        "exact" or "monte_carlo".
    """

    method: str
    prices: list[Price] = field(repr=False)
    hazard: Array
    cs01: Array
    jump_to_default: Array
    hazard_stderr: Array = field(repr=False)
    cs01_stderr: Array = field(repr=False)
    jump_to_default_stderr: Array = field(repr=False)


@documented
def tranche_sensitivities(
    pool: Portfolio,
    copula: DefaultModel,
    tranches: Sequence[tuple[float, float]],
    coupons: ArrayLike,
    maturity: float = 5,
    rate: Rate = 0.05,
    frequency: int = 4,
    method: str | None = None,
    *,
    size: int = 100_000,
    rng: Seed = None,
    workers: int | None = None,
    grid: int | None = None,
    day_count: str = "ACT/365",
    payment_times: ArrayLike | None = None,
    accruals: ArrayLike | None = None,
    amortize: bool = False,
) -> Sensitivities:
    """Compute each name's hazard delta, CS01 and jump to default, for all tranches at once.

    Under shocks, a price has a kink where two hazards are equal; the derivative is that of a rise.

    Parameters
    ----------
    $pool
    $model
    $tranches
    coupons : float, or one for each tranche
        The running spreads, as decimals.
    $maturity
    $rate
    $frequency
    method : {"exact", "monte_carlo"}, optional
        By default it is exact where that applies.
    $paths
    $rng
    $workers
    $grid
    $day_count
    $payment_times
    $accruals
    $amortize

    Returns
    -------
    Sensitivities
        The changes of each tranche's upfront, by name.

    Examples
    --------
    >>> pool = fc.credit.Portfolio([0.01, 0.02, 0.04])
    >>> found = fc.credit.tranche_sensitivities(pool, fc.GaussianCopula(0.3, 3), [(0, 0.2)], 0.05)
    >>> found.jump_to_default.round(3)
    array([[0.938, 0.938, 0.938]])
    """
    copula = model_for(pool, copula)
    schedule = Schedule(maturity, rate, frequency, day_count, payment_times, accruals)
    swaps, dates = Tranches(pool, tranches, schedule, amortize), schedule.dates
    running = NON_NEGATIVE.check_all("coupons", coupons)
    if running.shape not in ((), (len(swaps.points),)):
        raise ValueError(
            f"coupons must be one number, or one for each of the {len(swaps.points)} tranches"
        )
    forgone = np.outer(schedule.forgone, np.broadcast_to(running, len(swaps.points)))
    # What a slice's lost share at each date adds to the upfront
    weights = [forgone[:, x.rows] + x.is_loss * schedule.protection[:, None] for x in swaps.sides]
    bump = 1e-4 * day_count_factor(day_count)
    rises = np.array(np.broadcast_arrays(dates[:, None], hazard_rises(pool, dates, bump, rate)))
    if method is not None:
        checks.choice("method", method, ("exact", "monte_carlo"))
    if method == "exact" or (method is None and not pool.lgd_std.any()):
        require_fixed_recovery(pool, 'method="monte_carlo"')
        try:
            slices = swaps.exact(copula, grid, workers, effects=True)
        except (NotImplementedError, TooLarge):
            if method:
                raise
        else:
            out = np.zeros((6, len(swaps.points), len(pool)))
            for side, weight, found in zip(swaps.sides, weights, slices, strict=True):
                assert found.effects is not None
                slopes, jumps = found.effects * weight[..., None]
                out[:2, side.rows] += (slopes * rises[:, :, None]).sum(axis=1)
                out[2, side.rows] += jumps.sum(axis=0)
            return Sensitivities("exact", swaps.prices(slices), *out)
    engine = MonteCarlo(copula, size, rng, workers)
    effects = simulate_effects(swaps, engine, weights, rises)
    return Sensitivities("monte_carlo", engine.prices(swaps), *effects)
