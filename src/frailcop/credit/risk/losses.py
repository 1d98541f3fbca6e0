"""The simulated losses of a portfolio, and their contributions by name or group."""

from __future__ import annotations

import functools
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from frailcop._core import checks
from frailcop._core.checks import Array, Indices
from frailcop._core.docs import documented
from frailcop.copulas.base import Copula
from frailcop.credit.binding import shared_rows
from frailcop.credit.portfolio import Portfolio
from frailcop.credit.risk.groups import GroupContributions, grouping
from frailcop.credit.risk.paths import Redraw, Simulation, draw_paths
from frailcop.credit.risk.replay import SAME_SUM, OtherPaths, Replay
from frailcop.measures.batches import STRATA, stratified_length
from frailcop.measures.estimates import Estimates
from frailcop.measures.sample import LossSample

Grouping = str | Iterable[Any]


@documented
@dataclass(frozen=True, eq=False, repr=False)
class Losses(LossSample):
    """The simulated losses of a portfolio, as `simulate_losses` returns them.

    This is a `frailcop.LossSample`, which has the risk measures. Losses are fractions of the total
    notional. Contributions by name or group draw the paths again, so no loss by name is stored.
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
    def shortfall_contributions(self, level: float, by: Literal["name"] = ...) -> Estimates: ...  # type: ignore[overload-overlap]
    @overload
    def shortfall_contributions(self, level: float, by: Grouping) -> GroupContributions: ...
    def shortfall_contributions(
        self, level: float, by: Any = "name"
    ) -> Estimates | GroupContributions:
        """Estimate the mean loss of each name or group over the worst outcomes.

        Parameters
        ----------
        $level
        $by

        Returns
        -------
        Estimates of shape (names,), or dict from labels to Estimate
            Fractions of the total notional, which add up to the expected shortfall. Either has
            ``to_frame()``, which adds the amounts.

        Raises
        ------
        ValueError
            If the losses were built by hand, so that their paths cannot be drawn again.
        """
        return self._contributions(LossSample._to_shortfall, level, by)

    @overload
    def value_at_risk_contributions(self, level: float, by: Literal["name"] = ...) -> Estimates: ...  # type: ignore[overload-overlap]
    @overload
    def value_at_risk_contributions(self, level: float, by: Grouping) -> GroupContributions: ...
    def value_at_risk_contributions(
        self, level: float, by: Any = "name"
    ) -> Estimates | GroupContributions:
        """Estimate the mean loss of each name or group where the total is the value at risk.

        Unless ten paths have just that total, these are means over the paths around it. A name
        whose default alone costs more than the value at risk gets zero.

        Parameters
        ----------
        $level
        $by

        Returns
        -------
        Estimates of shape (names,), or dict from labels to Estimate
            Fractions of the total notional, which add up to the value at risk. Either has
            ``to_frame()``, which adds the amounts.

        Raises
        ------
        ValueError
            If the losses were built by hand, so that their paths cannot be drawn again.
        """
        return self._contributions(LossSample._to_value_at_risk, level, by)

    def grouped(self, by: Grouping) -> LossSample:
        """Split the loss on each path into the losses of groups of names.

        Parameters
        ----------
        by : str, sequence or mapping
            "sector", a key of the portfolio's ``attributes``, or a label for each name.

        Returns
        -------
        LossSample
            The same paths and weights. Its ``parts`` have the shape (paths, groups), and its
            ``names`` are the labels of the groups.

        Raises
        ------
        ValueError
            If the losses were built by hand, so that their paths cannot be drawn again.
        """
        replay = self._replay(by)
        parts = replay.redraw.losses(replay.groups, len(self))
        same = np.allclose(parts.sum(axis=1), self.values, rtol=SAME_SUM, atol=0)
        losses = self if same else self._drawn_again()
        parts.flags.writeable = False
        return self._unchecked(
            losses.values,
            losses.weights,
            parts=parts,
            names=None if replay.names is None else tuple(replay.names),
            **{name: getattr(self, name) for name in ("_places", "_bounds", "_streams")},
        )

    def to_frame(self) -> Any:
        """Convert to a pandas frame, which needs the ``pandas`` extra.

        Returns
        -------
        pandas.DataFrame
            One row for each path, with its ``loss`` as a fraction of the total notional, its
            ``weight``, and its loss as an ``amount`` in currency.
        """
        return super().to_frame().assign(amount=self.values * self.pool.total_notional)

    def _as_if_plain(self) -> Simulation:
        return Simulation((self.pool,), self.copula, self.horizon, self.seed, None)

    def _replay(self, by: Grouping) -> Replay:
        simulation, column = self._origin or (self._as_if_plain(), 0)
        order = shared_rows(simulation.pools).orders[column]
        length = stratified_length(len(self)) if self.tail else 1
        redraw = Redraw(simulation, column, self.start, length, order, self._workers)
        names, groups = grouping(self.pool, by)
        least, most = self.pool._loss_range(self.horizon)
        return Replay(redraw, groups, names, least, most, fixed=self.pool.lgd_std == 0)

    def _contributions(
        self, measure: Callable[[LossSample, Replay, float], Estimates], level: float, by: Grouping
    ) -> Estimates | GroupContributions:
        self._warn_of_few_paths(level)
        replay = self._replay(by)
        try:
            found = measure(self, replay, level)
        except OtherPaths:
            found = measure(self._drawn_again(), replay, level)
        found.notional = self.pool.total_notional
        return found if replay.groups is None else GroupContributions(found)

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
