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
from frailcop.credit.portfolio import Portfolio
from frailcop.credit.risk.defaults import Defaults, read_paths
from frailcop.credit.risk.factors import require_factors
from frailcop.credit.risk.given import Given, defaulted_rows
from frailcop.credit.risk.groups import GroupContributions, grouping
from frailcop.credit.risk.paths import Redraw, Simulation, draw_paths
from frailcop.credit.risk.replay import SAME_SUM, OtherPaths, Replay
from frailcop.measures.batches import STRATA, stratified_length
from frailcop.measures.estimates import Estimates
from frailcop.measures.sample import LossSample

Grouping = str | Iterable[Any]
CHECKED_PATHS = 64  # of each kind, which must come out as before when they are drawn again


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
        All are one, unless importance sampling or a given event needed them. Then ``values`` alone
        are no sample of the loss: the mean of ``weights * f(values)`` estimates the mean of f. The
        paths of importance sampling are also stratified, which the errors of the methods allow for.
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
        event = f", given {self.given}" if self.given else ""
        paths = f"{len(self):,} paths of {len(self.pool):,} names{target}{event}"
        return f"<Losses: {paths}, mean {self.mean():.6g}>"

    @property
    def tail(self) -> float | None:
        """The level of importance sampling, or None for plain paths."""
        return self._origin[0].tail if self._origin else None

    @property
    def given(self) -> Given | None:
        """The event on which the paths are conditional, or None."""
        return self._origin[0].given if self._origin else None

    def _loss_range(self) -> tuple[Array, Array]:
        """The least and the most that each name can lose. A given default is sure to happen."""
        least, most = self.pool._loss_range(self.horizon)
        if self._origin and self.given:
            simulation, column = self._origin
            shared = simulation.columns.shared
            rows = shared.orders[column][defaulted_rows(self.given, shared)]
            hazards = self.pool.cumulative_hazard([self.horizon, simulation.horizon])[:, rows]
            rows = rows[(rows >= 0) & (self.pool.lgd_std[rows] == 0) & (hazards[0] == hazards[1])]
            least[rows] = most[rows]
        return least, most

    @functools.cached_property
    def _bounds(self) -> tuple[float, float]:
        least, most = self._loss_range()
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

    def factors(self) -> dict[str, Array]:
        """Find the level of each common factor on each path, for a reverse stress test.

        Returns
        -------
        dict from str to ndarray of shape (paths,)
            The factors are named as in `Given`. A level is a quantile, counted so that high is bad.
            Average them with ``weights``, or select paths by them with `where`.

        Raises
        ------
        NotImplementedError
            If the model has no such factors.
        ValueError
            If the paths cannot be drawn again.

        Examples
        --------
        >>> pool = fc.credit.Portfolio.from_pd([0.02] * 200, lgd=1)
        >>> losses = fc.credit.simulate_losses(pool, fc.GaussianCopula(0.2, 200), 1, 10**5, rng=1)
        >>> round(losses.where(losses.factors()["common"] > 0.99).mean(), 2)
        0.17
        """
        redraw = self._same_paths()
        factors = require_factors(redraw.simulation.columns.copula)
        if not redraw.simulation.kernel.n_factors:
            raise NotImplementedError(
                f"the paths of this {type(self.copula).__name__} do not draw its frailty whole"
            )
        levels = redraw.factors(factors.levels, len(factors.names), len(self))
        return dict(zip(factors.names, levels, strict=True))

    def at(self, t: float) -> Losses:
        """Find the losses of the same paths at an earlier time.

        Parameters
        ----------
        t : float
            A time in years, up to the horizon of the simulation.

        Returns
        -------
        Losses
            The losses from the defaults up to t, with the same weights. Each default loses what it
            does at the horizon.

        Raises
        ------
        ValueError
            If t is later than that horizon, or the paths cannot be drawn again.
        """
        redraw = self._same_paths()
        t = checks.Interval(0, redraw.simulation.horizon, "[]").check("t", t)
        return self._drawn_by(redraw.simulation.at(t), redraw.column, horizon=t)

    def defaults(self, paths: ArrayLike | slice) -> Defaults:
        """List the defaults on some paths, with their times.

        Parameters
        ----------
        paths : int, or array_like of int or of bool
            The positions of the paths among these losses, or a mask of them.

        Returns
        -------
        Defaults
            The arrays ``path``, ``name``, ``time`` and ``loss``, with an entry for each default.

        Raises
        ------
        ValueError
            If a position is out of range, or the paths cannot be drawn again.
        """
        chosen = read_paths(paths, len(self))
        places, names, hazards, losses = self._same_paths().defaults(chosen)
        times = self.pool._time_at_hazard(names, hazards, self.horizon)
        order = np.lexsort([names, times, places])
        columns = chosen[places[order]], names[order], times[order], losses[order]
        return Defaults(*columns, _pool=self.pool)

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

    def _redraw(self) -> Redraw:
        simulation, column = self._origin or (self._as_if_plain(), 0)
        order = simulation.columns.shared.orders[column]
        length = stratified_length(len(self)) if self.tail else 1
        return Redraw(simulation, column, self.start, length, order, self._workers)

    def _same_paths(self) -> Redraw:
        """It checks the first paths, and some of those that have a loss."""
        redraw, lossy = self._redraw(), np.flatnonzero(self.values)
        paths = np.union1d(np.arange(min(len(self), CHECKED_PATHS)), lossy[:CHECKED_PATHS])
        places, _, _, losses = redraw.defaults(paths)
        totals = np.bincount(places, losses, len(paths))
        if not np.allclose(totals, self.values[paths], rtol=SAME_SUM, atol=0):
            raise ValueError(
                "the paths of these losses cannot be drawn again: they were built by hand, or come "
                "from another release or instruction set; run simulate_losses again"
            )
        return redraw

    def _replay(self, by: Grouping) -> Replay:
        names, groups = grouping(self.pool, by)
        least, most = self._loss_range()
        return Replay(self._redraw(), groups, names, least, most, fixed=self.pool.lgd_std == 0)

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
        return self._drawn_by(*self._origin, horizon=self.horizon)

    def _drawn_by(self, simulation: Simulation, column: int, horizon: float) -> Losses:
        out, weights = np.empty((len(self), len(simulation.pools))), np.empty(len(self))
        draw_paths(simulation.kernel, self.seed, self.start, out, weights, self._workers)
        values = np.ascontiguousarray(out[:, column])
        values.flags.writeable = weights.flags.writeable = False
        origin = simulation, column
        return replace(self, values=values, weights=weights, horizon=horizon, _origin=origin)
