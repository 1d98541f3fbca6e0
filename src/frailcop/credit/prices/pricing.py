"""Prices of tranches, the index and k-th-to-default baskets."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from frailcop._core import checks
from frailcop._runtime.seeds import Seed
from frailcop.credit.models import DefaultModel, model_for, require_fixed_recovery
from frailcop.credit.portfolio import Portfolio, check_pool
from frailcop.credit.prices.baskets import Basket
from frailcop.credit.prices.legs import Price, Rate, Schedule
from frailcop.credit.prices.monte_carlo import MonteCarlo
from frailcop.credit.prices.tranches import Tranches

METHODS = ("exact", "large_pool", "monte_carlo")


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
    """Price slices of the portfolio's loss.

    Parameters
    ----------
    pool : Portfolio
    copula : Copula or SpreadEventModel
    tranches : pairs (attachment, detachment), as fractions of the portfolio's notional
    maturity : float
        In years.
    rate : float or DiscountCurve
    frequency : int
        Premium payments a year.
    method : {"exact", "large_pool", "monte_carlo"}
        The first two need one factor, and the second equal names. The last takes any portfolio and
        copula, and uses ``size``, ``rng`` and ``progress``.
    grid : int, optional
        For the exact method, the most steps from no loss to the highest detachment. Losses that
        share no unit on it leave an error, which `Price.spread_error` gives.
    day_count : {"ACT/365", "ACT/360"}
        Of the premium. Times are always in years of 365 days.
    payment_times : sequence of float, optional
        The ends of the periods, in the place of ``maturity`` and ``frequency``.
    accruals : sequence of float, optional
        The fraction of a year's premium that each period pays, in the place of ``day_count``.
    amortize : bool
        Whether recoveries write down the portfolio from the top, as on the traded indices. By
        default a tranche's notional is written down by its losses alone.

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
    """The swap on the whole portfolio, whose premium runs on the surviving names.

    It needs no copula.
    """
    schedule = Schedule(maturity, rate, frequency, day_count, payment_times, accruals)
    defaulted = check_pool(pool).default_probability(schedule.dates)
    write_downs = defaulted @ pool.notional / pool.total_notional
    return Price(0.0, 1.0, *schedule.legs(defaulted @ pool.default_loss, write_downs).tolist())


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
    """The swap that pays 1 − recovery of the k-th name to default, and then ends.

    If several names default at that instant, their recoveries are averaged. ``method`` is "exact"
    or "monte_carlo"; the other arguments are those of `price_tranches`.
    """
    copula = model_for(pool, copula)
    k = checks.integer("k", k, 1, len(pool))
    schedule = Schedule(maturity, rate, frequency, day_count, payment_times, accruals)
    basket = Basket(pool, k, schedule)
    if checks.choice("method", method, ("exact", "monte_carlo")) == "exact":
        return basket.exact(copula, workers)
    return MonteCarlo(copula, size, rng, workers).prices(basket)[0]
