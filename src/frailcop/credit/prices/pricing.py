"""Prices of tranches, the index and k-th-to-default baskets."""

from __future__ import annotations

from collections.abc import Sequence

from numpy.typing import ArrayLike

from frailcop._core import checks
from frailcop._core.docs import documented
from frailcop._runtime.seeds import Seed
from frailcop.credit.models import DefaultModel, model_for, require_fixed_recovery
from frailcop.credit.portfolio import Portfolio, check_pool
from frailcop.credit.prices.baskets import Basket
from frailcop.credit.prices.legs import Price, Rate, Schedule
from frailcop.credit.prices.monte_carlo import MonteCarlo
from frailcop.credit.prices.tranches import Tranches

METHODS = ("exact", "large_pool", "monte_carlo")


@documented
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
    grid: int | None = None,
    day_count: str = "ACT/365",
    payment_times: ArrayLike | None = None,
    accruals: ArrayLike | None = None,
    amortize: bool = False,
) -> list[Price]:
    """Price CDO tranches, which are slices of the portfolio's loss.

    Parameters
    ----------
    $pool
    $model
    $tranches
    $maturity
    $rate
    $frequency
    method : {"exact", "large_pool", "monte_carlo"}, default "exact"
        The first two need one factor, and the second equal names. The last takes any portfolio and
        copula, and uses ``size``, ``rng`` and ``progress``.
    $paths
    $rng
    $workers
    $progress
    grid : int, optional
        For the exact method, the most steps from no loss to the highest detachment. Losses that
        share no unit on it leave an error, which `Price.spread_error` gives.
    $day_count
    $payment_times
    $accruals
    $amortize

    Returns
    -------
    list of Price
        One for each tranche, for each unit of its notional.

    Raises
    ------
    $no_formula

    Examples
    --------
    >>> pool = fc.credit.Portfolio(np.full(100, 0.01))
    >>> [equity] = fc.credit.price_tranches(pool, fc.GaussianCopula(0.3, 100), [(0, 0.03)])
    >>> round(1e4 * equity.spread, 2)
    1487.88
    """
    copula = model_for(pool, copula)
    schedule = Schedule(maturity, rate, frequency, day_count, payment_times, accruals)
    swaps = Tranches(pool, tranches, schedule, amortize)
    if checks.choice("method", method, METHODS) == "monte_carlo":
        return MonteCarlo(copula, size, rng, workers).prices(swaps, progress)
    require_fixed_recovery(pool, 'method="monte_carlo"')
    if method == "exact":
        return swaps.prices(swaps.exact(copula, grid, workers))
    return swaps.prices(swaps.large_pool(copula))


@documented
def price_index(
    pool: Portfolio,
    maturity: float = 5,
    rate: Rate = 0.05,
    frequency: int = 4,
    *,
    day_count: str = "ACT/365",
    payment_times: ArrayLike | None = None,
    accruals: ArrayLike | None = None,
) -> Price:
    """Price the swap on the whole portfolio, which needs no copula.

    Its premium runs on the surviving names.

    Parameters
    ----------
    $pool
    $maturity
    $rate
    $frequency
    $day_count
    $payment_times
    $accruals

    Returns
    -------
    Price
        The price for each unit of the total notional.
    """
    schedule = Schedule(maturity, rate, frequency, day_count, payment_times, accruals)
    defaulted = check_pool(pool).default_probability(schedule.dates)
    write_downs = defaulted @ pool.notional / pool.total_notional
    return Price(0.0, 1.0, *schedule.legs(defaulted @ pool.default_loss, write_downs).tolist())


@documented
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
    day_count: str = "ACT/365",
    payment_times: ArrayLike | None = None,
    accruals: ArrayLike | None = None,
) -> Price:
    """Price the swap that pays 1 − recovery of the k-th name to default, and then ends.

    If several names default at that instant, their recoveries are averaged.

    Parameters
    ----------
    $pool
    $model
    k : int
        The rank of the default, from one to the number of names.
    $maturity
    $rate
    $frequency
    method : {"exact", "monte_carlo"}, default "exact"
        The first needs one factor. The second takes any copula, and uses ``size`` and ``rng``.
    $paths
    $rng
    $workers
    $day_count
    $payment_times
    $accruals

    Returns
    -------
    Price
        The price for each unit of the swap's notional.

    Raises
    ------
    $no_formula
    """
    copula = model_for(pool, copula)
    k = checks.integer("k", k, 1, len(pool))
    schedule = Schedule(maturity, rate, frequency, day_count, payment_times, accruals)
    basket = Basket(pool, k, schedule)
    if checks.choice("method", method, ("exact", "monte_carlo")) == "exact":
        return basket.exact(copula, workers)
    return MonteCarlo(copula, size, rng, workers).prices(basket)[0]
