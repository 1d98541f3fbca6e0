"""Simulated portfolio losses and their risk measures."""

import functools
import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from frailcop import _native
from frailcop._core import checks
from frailcop._core.checks import Array, Interval
from frailcop._runtime.dask import gather_rows
from frailcop._runtime.progress import progress_bar
from frailcop._runtime.resources import require_memory
from frailcop._runtime.seeds import Seed, seed_from
from frailcop._runtime.threads import run_rows
from frailcop.copulas.base import Copula, check_copula
from frailcop.copulas.base.protocols import handle_of
from frailcop.credit.portfolio import Portfolio, check_pool

LEVEL = Interval(0, 1)


class Estimate(float):
    """A Monte Carlo result: a float that also has its standard error, ``stderr``."""

    stderr: float

    def __new__(cls, value: float, stderr: float = 0.0) -> Self:
        estimate = super().__new__(cls, value)
        estimate.stderr = float(stderr)
        return estimate


def mean_of(values: Array) -> Estimate:
    spread = values.std(ddof=1) if len(values) > 1 else math.inf
    return Estimate(values.mean(), spread / math.sqrt(len(values)))


def path_model(pool: Portfolio, copula: Copula, dates: Array) -> _native.Portfolio:
    check_pool(pool, check_copula(copula).dim)
    return _native.Portfolio(
        handle_of(copula), pool.cumulative_hazard(dates), pool.loss_given_default
    )


def draw_paths(
    model: _native.Portfolio,
    shape: tuple[int, int],
    seed: int,
    start: int,
    workers: int | None,
    progress: bool | None = False,
) -> Array:
    """Cumulative losses, (paths, dates)."""
    out = np.empty(shape)
    with progress_bar(len(out), "paths", progress) as advance:

        def piece(low: int, high: int) -> None:
            model.losses(seed, start + low, out[low:high])
            advance(high - low)

        run_rows(piece, len(out), workers, model.block_rows, start)
    return out


@dataclass(frozen=True, eq=False, repr=False)
class Losses:
    """The loss at the horizon on each path, as a fraction of the total notional."""

    values: Array
    pool: Portfolio
    copula: Copula
    horizon: float
    seed: int
    start: int = 0

    def __repr__(self) -> str:
        return f"<Losses: {len(self):,} paths of {len(self.pool):,} names, mean {self.mean():.6g}>"

    def __len__(self) -> int:
        return len(self.values)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.values, dtype=dtype, copy=copy)

    @functools.cached_property
    def _sorted(self) -> Array:
        return np.sort(self.values)

    def mean(self) -> Estimate:
        """The mean loss."""
        return mean_of(self.values)

    def _rank(self, level: float) -> int:
        # 0.07 * 100 is 7.000000000000001, and must still give the seventh value.
        return max(1, math.ceil(LEVEL.check("level", level) * len(self) * (1 - 1e-15)))

    def value_at_risk(self, level: float) -> Estimate:
        """The least loss that is not exceeded with probability ``level``.

        The error is the exact bootstrap's, so it needs no density and vanishes inside an atom.
        It is infinite if no path lies beyond the level.
        """
        from scipy.special import betainc

        size, rank = len(self), self._rank(level)
        reach = 50 + 9 * math.isqrt(min(rank, size - rank))
        low, high = max(0, rank - reach), min(size, rank + reach)
        weights = np.diff(betainc(rank, size - rank + 1, np.arange(low, high + 1) / size))
        offsets = self._sorted[low:high] - self._sorted[rank - 1]
        variance = max(weights @ offsets**2 - (weights @ offsets) ** 2, 0.0)
        return Estimate(self._sorted[rank - 1], math.sqrt(variance) if rank < size else math.inf)

    def expected_shortfall(self, level: float) -> Estimate:
        """The mean of the worst 1 − ``level`` of the outcomes.

        An atom at the value at risk counts with just the part that fills up that share.
        """
        rank = self._rank(level)
        threshold = self._sorted[rank - 1]
        excess = mean_of(np.maximum(self.values - threshold, 0))
        error = excess.stderr / (1 - level) if rank < len(self) else math.inf
        return Estimate(threshold + excess / (1 - level), error)

    def plot(self, levels: ArrayLike = (0.99, 0.999), **options: Any) -> Any:
        """Draw the distribution and return the axes; see `frailcop.plotting.losses`."""
        from frailcop.plotting import losses

        return losses(self, levels, **options)

    def shortfall_contributions(self, level: float) -> Array:
        """Each name's mean loss over the worst outcomes; they add up to `expected_shortfall`.

        The paths are drawn again from the seed, so no loss by name is ever stored.
        """
        threshold = self._sorted[self._rank(level) - 1]
        # Equal losses may differ in the last digit, since sums come in different orders.
        tied = np.isclose(self.values, threshold, rtol=1e-12, atol=0)
        weights = 1.0 * ((self.values > threshold) & ~tied)
        weights[tied] = ((1 - level) * len(self) - weights.sum()) / tied.sum()
        model = path_model(self.pool, self.copula, np.array([self.horizon]))
        (total, part), step = np.zeros((2, len(self.pool))), 8 * model.block_rows
        for low in range(0, len(self), step):
            model.contributions(self.seed, self.start + low, weights[low : low + step], part)
            total += part
        return total / ((1 - level) * len(self))


def _draw_losses(
    pool: Portfolio, copula: Copula, horizon: float, seed: int, start: int, size: int
) -> Array:
    return simulate_losses(pool, copula, horizon, size, seed, 1, start=start).values


def simulate_losses(
    pool: Portfolio,
    copula: Copula,
    horizon: float,
    size: int,
    rng: Seed = None,
    workers: int | None = None,
    *,
    start: int = 0,
    progress: bool | None = False,
    client: Any = None,
) -> Losses:
    """Simulate the portfolio's loss at ``horizon`` years on ``size`` paths.

    Memory grows with the paths, not with paths × names. ``rng``, ``workers`` and ``start`` are
    those of `Copula.rvs`. Marshall–Olkin copulas skip the names that survive, so their paths are
    not the rows that ``rvs`` gives for the same seed. ``progress=None`` shows progress on a
    terminal, and ``True`` anywhere. With a ``dask.distributed`` ``client``, its workers draw the
    same paths, on one thread for each task.

    Examples
    --------
    >>> pool = fc.credit.Portfolio(np.full(100, 0.01))
    >>> copula = fc.LevyFrailtyCopula(fc.bernstein.Gamma(5), 100)
    >>> mean = fc.credit.simulate_losses(pool, copula, 5, 100_000, rng=1).mean()
    >>> abs(mean - pool.expected_loss(5)) < 4 * mean.stderr
    True
    """
    horizon = checks.NON_NEGATIVE.check("horizon", horizon)
    size = checks.integer("size", size, 1, 2**59)
    require_memory("size", size, 8)
    start = checks.integer("start", start, 0, 2**63 - 1 - size)
    model, seed = path_model(pool, copula, np.array([horizon])), seed_from(rng)
    if client is None:
        values = draw_paths(model, (size, 1), seed, start, workers, progress)[:, 0]
    else:
        values, draw = np.empty(size), functools.partial(_draw_losses, pool, copula, horizon, seed)
        with progress_bar(size, "paths", progress) as advance:
            gather_rows(client, draw, values, start, model.block_rows, advance)
    values.flags.writeable = False
    return Losses(values, pool, copula, horizon, seed, start)
