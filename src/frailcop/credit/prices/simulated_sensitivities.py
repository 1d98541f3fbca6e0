"""Sensitivities by simulation: each path is priced with and without each name's default.

A slope needs the paths on which that name defaults just after a date. They are taken from a window
above its hazard, with weights that cancel the first order of the window's bias.
"""

import numpy as np

from frailcop._core.checks import Array, Indices
from frailcop.credit.exact.slices import lost_shares
from frailcop.credit.prices.monte_carlo import MonteCarlo
from frailcop.credit.prices.tranches import Tranches

WINDOW, WIDEST = 0.5, 0.2  # as a share of the cumulative hazard, and in all
LEAST_HITS = 50  # The window of a safe name is widened to hold so many paths.
JUMP_TERMS, LEAST_JUMP_PATHS = 5e8, 1000  # Jumps use every name of a path, so they need fewer.
TERMS_AT_ONCE = 2**22


class _Sums:
    """Running sums of each name's slopes and jumps over the paths, and of their squares."""

    def __init__(
        self, swaps: Tranches, weights: list[Array], rises: Array, engine: MonteCarlo
    ) -> None:
        self.swaps, self.weights, self.rises, pool = swaps, weights, rises, swaps.pool
        self.hazards = np.minimum(pool.cumulative_hazard(swaps.schedule.dates), 1e100)
        self.windows = np.minimum(
            np.maximum(WINDOW * self.hazards, LEAST_HITS / engine.size), WIDEST
        )
        self.reach = self.hazards[-1] + self.windows[-1]
        self.random = np.random.default_rng(engine.seed)
        # Names with the same terms have the same jump on a path that they survive.
        terms = np.c_[pool.notional, pool.recovery, pool.lgd_std]
        _, self.examples, kinds = np.unique(terms, True, True, axis=0)
        self.kinds = kinds.ravel()
        self.sums = np.zeros((2, 3, len(swaps.points), len(pool)))  # of values and of their squares

    def _amounts(self, names: Indices) -> list[Array]:
        """What a default of each adds to each side."""
        pool = self.swaps.pool
        shares, spreads = pool.lgd[names], pool.lgd_std[names]
        mean, random = shares[spreads > 0], spreads > 0
        total = mean * (1 - mean) / spreads[random] ** 2 - 1
        shares[random] = self.random.beta(mean * total, (1 - mean) * total)
        exposures = pool.notional[names] / pool.total_notional
        return [exposures * (shares if side.is_loss else 1 - shares) for side in self.swaps.sides]

    def _add(self, which: int, names: Indices, values: Array, sign: int = 1) -> None:
        for power, sums in enumerate(self.sums[:, which], 1):
            for row, column in zip(sums, values.T, strict=True):
                row += sign * np.bincount(names, column**power, len(row))

    def largest_terms(self) -> Array:
        """The most that one path adds to each slope and jump: (3, tranches, names).

        Where all paths agree, the error is the change that one more such path would make.
        """
        pool, out = self.swaps.pool, np.zeros(self.sums.shape[1:])
        exposures = pool.notional / pool.total_notional
        for side, weights in zip(self.swaps.sides, self.weights, strict=True):
            amounts = np.where(pool.lgd_std > 0, exposures, side.amounts)
            lows, widths = side.points[:, :1], np.diff(side.points)
            gains = np.minimum(np.minimum(amounts, amounts.sum() - lows).clip(0) / widths, 1)
            densities = 4 * abs(self.rises) / self.windows
            out[:2, side.rows] += gains * (abs(weights).T @ densities)
            out[2, side.rows] += gains * abs(weights).sum(axis=0)[:, None]
        return out

    def add(self, chunk: Array, with_jumps: bool) -> None:
        paths, names = np.nonzero(chunk <= self.reach)
        times, n_tranches = chunk[paths, names], len(self.swaps.points)
        slopes, already_lost = (
            np.zeros((2, len(names), n_tranches)),
            np.zeros((len(names), n_tranches)),
        )
        jumps = np.zeros((len(chunk) * with_jumps, len(self.examples), n_tranches))
        extras = self._amounts(np.broadcast_to(self.examples, jumps.shape[:2]))
        for side, weights, amounts, extra in zip(
            self.swaps.sides, self.weights, self._amounts(names), extras, strict=True
        ):
            for date, weight in enumerate(weights):
                window = self.windows[date, names]
                late = (times - self.hazards[date, names]) / window
                total = np.bincount(paths, amounts * (late <= 0), len(chunk)).astype(float)
                base = lost_shares(total, side.points)
                near = np.flatnonzero((late > 0) & (late <= 1))
                gains = (
                    lost_shares(total[paths[near]] + amounts[near], side.points) - base[paths[near]]
                )
                density = self.rises[:, date, names[near]] * (4 - 6 * late[near]) / window[near]
                slopes[:, near[:, None], side.rows] += density[..., None] * gains * weight
                if with_jumps:
                    gains = (
                        lost_shares(total[:, None] + extra, side.points) - base[:, None]
                    ) * weight
                    jumps[..., side.rows] += gains
                    dead = np.flatnonzero(late <= 0)
                    already_lost[dead[:, None], side.rows] += gains[
                        paths[dead], self.kinds[names[dead]]
                    ]
        for which, values in enumerate(slopes):
            self._add(which, names, values)
        if with_jumps:  # As if all were alive; then those that are not are put right.
            self.sums[:, 2] += [(jumps**power).sum(axis=0)[self.kinds].T for power in (1, 2)]
            self._add(2, names, jumps[paths, self.kinds[names]], -1)
            self._add(2, names, jumps[paths, self.kinds[names]] - already_lost)


def simulate_effects(
    swaps: Tranches, engine: MonteCarlo, weights: list[Array], rises: Array
) -> Array:
    """The slopes along the two ``rises`` (dates, names), the jumps, and then their three errors.

    ``weights`` (dates, slices) turn each side's lost shares into upfronts.
    """
    sums, counts = _Sums(swaps, weights, rises, engine), np.array([engine.size, engine.size, 0])
    terms = len(sums.examples) * len(swaps.points)
    wanted = max(JUMP_TERMS / terms / len(sums.hazards), LEAST_JUMP_PATHS)
    step = TERMS_AT_ONCE // terms + 1
    for whole in engine.lifetimes(sums.reach):
        for start in range(0, len(whole), step):
            chunk, with_jumps = whole[start : start + step], bool(counts[2] < wanted)
            sums.add(chunk, with_jumps)
            counts[2] += with_jumps * len(chunk)
    means, squares = sums.sums / counts[:, None, None]
    variances = np.where(squares - means**2 > 1e-12 * squares, squares - means**2, 0)
    errors = np.sqrt(variances / (counts[:, None, None] - 1))
    return np.r_[means, np.where(errors > 0, errors, sums.largest_terms() / counts[:, None, None])]
