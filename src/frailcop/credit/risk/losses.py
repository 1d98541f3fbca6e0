"""The simulated losses of a portfolio, and their contributions by name or sector."""

from __future__ import annotations

import functools
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from frailcop._core import checks
from frailcop._core.checks import Array, Indices
from frailcop._core.docs import documented
from frailcop._core.labels import numbered
from frailcop.copulas.base import Copula
from frailcop.credit.binding import row_order
from frailcop.credit.portfolio import Portfolio
from frailcop.credit.risk.paths import Redraw, Simulation, draw_paths
from frailcop.credit.risk.replay import OtherPaths, Replay
from frailcop.measures.batches import STRATA, stratified_length
from frailcop.measures.estimates import Estimate, Estimates
from frailcop.measures.sample import LossSample

BySector = dict[str, Estimate]


@documented
@dataclass(frozen=True, eq=False, repr=False)
class Losses(LossSample):
    """The simulated losses of a portfolio, as `simulate_losses` returns them.

    This is a `frailcop.LossSample`, which has the risk measures. Losses are fractions of the total
    notional. Contributions by name or sector draw the paths again, so no loss by name is stored.
    They use as many threads as the simulation did.

    Attributes
    ----------
    values : ndarray of shape (paths,)
        The loss at the horizon on each path.
    pool : Portfolio
        The portfolio.
    copula : Copula
        The copula of its defaults.
    horizon : float
        In years.
    seed : int
        The seed of the paths.
    start : int
        The index of the first path in the seed's stream.
    weights : ndarray of shape (paths,)
        All are one, unless importance sampling was used. Then ``values`` alone are no sample of
        the loss: the mean of ``weights * f(values)`` estimates the mean of f. Those paths are also
        stratified, which the errors of the methods allow for.
    """

    values: Array
    pool: Portfolio
    copula: Copula
    horizon: float
    seed: int
    start: int = 0
    weights: Array = field(default=None, kw_only=True)  # type: ignore[arg-type]
    # The simulation that drew them, and the number of their scenario in it.
    _origin: tuple[Simulation, int] | None = field(default=None, kw_only=True)
    _workers: int | None = field(default=None, kw_only=True)  # that may draw the paths again

    def __post_init__(self) -> None:
        if vars(self).get("weights") is None:
            vars(self)["weights"] = np.broadcast_to(1.0, len(self.values))

    def __getstate__(self) -> dict[str, Any]:
        state = {item.name: getattr(self, item.name) for item in fields(self)}
        return state | {"weights": None} if self._paths.plain else state

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if "_origin" not in state:  # The first release kept none.
            vars(self)["_origin"] = self._as_if_plain(), 0
        self.__post_init__()

    def __repr__(self) -> str:
        target = f" aimed at {100 * self.tail:g}%" if self.tail else ""
        paths = f"{len(self):,} paths of {len(self.pool):,} names{target}"
        return f"<Losses: {paths}, mean {self.mean():.6g}>"

    @property
    def tail(self) -> float | None:
        """The level of importance sampling, or None for plain paths."""
        return self._origin[0].tail if self._origin else None

    @functools.cached_property
    def _bounds(self) -> tuple[float, float]:
        least, most = self.pool._loss_range(self.horizon)
        return least.sum(), most.sum()

    @functools.cached_property
    def _streams(self) -> tuple[tuple[int, int, int], ...]:
        return ((self.seed, self.start, self.start + len(self)),) if self._origin else ()

    @functools.cached_property
    def _places(self) -> Indices | None:
        return self.start % STRATA + np.arange(len(self)) if self.tail else None

    def _remedy(self, level: float) -> str:
        if self.tail == level:
            return "take more paths"
        return f"take more paths, or aim them at it with tail={level:.12g}"

    def plot(self, levels: ArrayLike = (0.99, 0.999), **options: Any) -> Any:
        """Draw the distribution of the loss. It needs the ``plot`` extra.

        Parameters
        ----------
        levels : array_like, default (0.99, 0.999)
            The levels whose values at risk are marked.
        **options
            Passed on to `frailcop.plotting.losses`.

        Returns
        -------
        matplotlib.axes.Axes
            The axes with the histogram.
        """
        from frailcop.plotting import losses

        return losses(self, levels, **options)

    @overload
    def shortfall_contributions(self, level: float, by: Literal["name"] = ...) -> Estimates: ...
    @overload
    def shortfall_contributions(self, level: float, by: Literal["sector"]) -> BySector: ...
    def shortfall_contributions(self, level: float, by: str = "name") -> Estimates | BySector:
        """Estimate the mean loss of each name or sector over the worst outcomes.

        Parameters
        ----------
        $level
        by : {"name", "sector"}, default "name"
            The parts of the portfolio.

        Returns
        -------
        Estimates of shape (names,), or dict from sectors to Estimate
            Fractions of the total notional, which add up to the expected shortfall.

        Raises
        ------
        ValueError
            If the losses were built by hand, so that their paths cannot be drawn again.
        """
        return self._contributions(LossSample._to_shortfall, level, by)

    @overload
    def value_at_risk_contributions(self, level: float, by: Literal["name"] = ...) -> Estimates: ...
    @overload
    def value_at_risk_contributions(self, level: float, by: Literal["sector"]) -> BySector: ...
    def value_at_risk_contributions(self, level: float, by: str = "name") -> Estimates | BySector:
        """Estimate the mean loss of each name or sector where the total is the value at risk.

        Unless ten paths have just that total, these are means over the paths around it. A name
        whose default alone costs more than the value at risk gets zero.

        Parameters
        ----------
        $level
        by : {"name", "sector"}, default "name"
            The parts of the portfolio.

        Returns
        -------
        Estimates of shape (names,), or dict from sectors to Estimate
            Fractions of the total notional, which add up to the value at risk.

        Raises
        ------
        ValueError
            If the losses were built by hand, so that their paths cannot be drawn again.
        """
        return self._contributions(LossSample._to_value_at_risk, level, by)

    def _as_if_plain(self) -> Simulation:
        return Simulation((self.pool,), self.copula, self.horizon, self.seed, None)

    def _replay(self, by: str) -> Replay:
        simulation, column = self._origin or (self._as_if_plain(), 0)
        order = row_order(simulation.pools[0], self.pool)
        length = stratified_length(len(self)) if self.tail else 1
        redraw = Redraw(simulation, column, self.start, length, order, self._workers)
        names: Sequence[str] | None = self.pool.names
        groups = None
        if checks.choice("by", by, ("name", "sector")) == "sector":
            if self.pool.sectors is None:
                raise ValueError('by="sector" needs a portfolio with sectors')
            names, groups = numbered(self.pool.sectors)
        least, most = self.pool._loss_range(self.horizon)
        return Replay(redraw, groups, names, least, most, fixed=self.pool.lgd_std == 0)

    def _contributions(
        self, measure: Callable[[LossSample, Replay, float], Estimates], level: float, by: str
    ) -> Estimates | BySector:
        self._warn_of_few_paths(level)
        replay = self._replay(by)
        try:
            found = measure(self, replay, level)
        except OtherPaths:
            found = measure(self._drawn_again(), replay, level)
        if by == "name":
            return found
        return dict(zip(replay.names or (), map(Estimate, found, found.stderr), strict=True))

    def _drawn_again(self) -> Losses:
        if self._origin is None:
            raise ValueError(
                "contributions draw the paths again, but these losses were built by hand, and "
                "their values are not those of the plain paths of their seed. Weighted paths and "
                "scenarios cannot be rebuilt so; keep the result of simulate_losses itself, which "
                "can be pickled"
            ) from None
        warnings.warn(
            "these losses come from another release or instruction set, or their values were "
            "replaced, so the contributions are those of new paths, and add up to the measure only "
            "within its error",
            stacklevel=checks.user_level(),
        )
        simulation, column = self._origin
        out, weights = np.empty((len(self), len(simulation.pools))), np.empty(len(self))
        draw_paths(simulation.kernel, self.seed, self.start, out, weights, self._workers)
        return replace(self, values=out[:, column], weights=weights)
