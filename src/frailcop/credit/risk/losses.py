"""Simulated portfolio losses and their risk measures."""

import functools
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from frailcop import _native
from frailcop._core import checks
from frailcop._core.checks import Array, Indices
from frailcop._core.labels import numbered
from frailcop._runtime.dask import gather_rows
from frailcop._runtime.progress import progress_bar
from frailcop._runtime.resources import require_memory
from frailcop._runtime.seeds import Seed, seed_from
from frailcop.copulas.base import Copula
from frailcop.credit.binding import row_order
from frailcop.credit.portfolio import Portfolio
from frailcop.credit.risk import contributions
from frailcop.credit.risk.contributions import Estimates, Replay
from frailcop.credit.risk.measures import LEVEL, Estimate, LossSample, effective_size
from frailcop.credit.risk.paths import Simulation, draw_paths, sum_by_group

# With fewer paths in a tail, a standard error is itself a rough guess. Weights are skewed, so their
# effective number must be larger.
FEW_PLAIN, FEW_AIMED = 10, 20
BySector = dict[str, Estimate]


@dataclass(frozen=True, eq=False, repr=False)
class Losses:
    """The loss at the horizon on each path, as a fraction of the total notional.

    ``weights`` are all one, unless the paths were aimed at a ``tail``. Then ``values`` alone are no
    sample of the loss: the mean of ``weights * f(values)`` estimates that of f.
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

    def __post_init__(self) -> None:
        if vars(self).get("weights") is None:
            vars(self)["weights"] = np.broadcast_to(1.0, len(self.values))

    def __getstate__(self) -> dict[str, Any]:
        state = {item.name: getattr(self, item.name) for item in fields(self)}
        return state | {"weights": None} if self._sample.plain else state

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if "_origin" not in state:  # The first release kept none.
            vars(self)["_origin"] = self._as_if_plain(), 0
        self.__post_init__()

    def __repr__(self) -> str:
        aim = f" aimed at {100 * self.tail:g}%" if self.tail else ""
        paths = f"{len(self):,} paths of {len(self.pool):,} names{aim}"
        return f"<Losses: {paths}, mean {self.mean():.6g}>"

    def __len__(self) -> int:
        return len(self.values)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        if not self._sample.plain:
            warnings.warn(
                "these losses have weights, which an array of their values leaves out, so its mean "
                "and percentiles are wrong; use mean, value_at_risk and expected_shortfall, or "
                "values together with weights",
                stacklevel=checks.user_level(),
            )
        return np.array(self.values, dtype=dtype, copy=copy)

    @property
    def tail(self) -> float | None:
        """The level at which the paths are aimed, if they are."""
        return self._origin[0].tail if self._origin else None

    @functools.cached_property
    def _sample(self) -> LossSample:
        least, most = self.pool._loss_range(self.horizon)
        return LossSample(self.values, self.weights, (least.sum(), most.sum()))

    def _reaching(self, level: float) -> LossSample:
        count = self._sample.tail_size(level)
        if self._origin and level > 0.5 and round(count) < (FEW_AIMED if self.tail else FEW_PLAIN):
            remedy = "" if self.tail == level else f", or aim them at it with tail={level:.12g}"
            warnings.warn(
                f"in effect only {count:.3g} of the {len(self):,} paths lie beyond the level "
                f"{level:.12g}, so the result and its error are rough; take more paths{remedy}",
                stacklevel=3,
            )
        return self._sample

    def effective_sample_size(self, level: float | None = None) -> float:
        """How many equally weighted paths these are worth: in all, or beyond ``level``."""
        return effective_size(self.weights) if level is None else self._sample.tail_size(level)

    def mean(self) -> Estimate:
        """The mean loss."""
        return self._sample.mean()

    def value_at_risk(self, level: float) -> Estimate:
        """The least loss that is not exceeded with probability ``level``.

        The error is the exact bootstrap's, so it needs no density and vanishes inside an atom.
        It is infinite if no path lies beyond the level.
        """
        return self._reaching(level).value_at_risk(level)

    def expected_shortfall(self, level: float) -> Estimate:
        """The mean of the worst 1 − ``level`` of the outcomes.

        An atom at the value at risk counts with just the part that fills up that share.
        """
        return self._reaching(level).expected_shortfall(level)

    def plot(self, levels: ArrayLike = (0.99, 0.999), **options: Any) -> Any:
        """Draw the distribution and return the axes; see `frailcop.plotting.losses`."""
        from frailcop.plotting import losses

        return losses(self, levels, **options)

    @overload
    def shortfall_contributions(self, level: float, by: Literal["name"] = ...) -> Estimates: ...
    @overload
    def shortfall_contributions(self, level: float, by: Literal["sector"]) -> BySector: ...
    def shortfall_contributions(self, level: float, by: str = "name") -> Estimates | BySector:
        """Each name's mean loss over the worst outcomes; they add up to `expected_shortfall`.

        The array also has ``stderr``. ``by="sector"`` gives a dict from each sector to an
        `Estimate`. The paths are drawn again from the seed, so no loss by name is ever stored.
        """
        return self._shares(contributions.to_shortfall, self._reaching(level), level, by)

    @overload
    def value_at_risk_contributions(self, level: float, by: Literal["name"] = ...) -> Estimates: ...
    @overload
    def value_at_risk_contributions(self, level: float, by: Literal["sector"]) -> BySector: ...
    def value_at_risk_contributions(self, level: float, by: str = "name") -> Estimates | BySector:
        """Each name's mean loss when the total is the `value_at_risk`, to which they add up.

        Unless ten paths have just that total, they are means over the paths around it. A name whose
        default alone costs more than the value at risk gets zero. Otherwise this is as
        `shortfall_contributions`.
        """
        return self._shares(contributions.to_value_at_risk, self._reaching(level), level, by)

    def _as_if_plain(self) -> Simulation:
        return Simulation((self.pool,), self.copula, self.horizon, self.seed, None)

    @functools.cached_property
    def _model(self) -> _native.Portfolio:
        return (self._origin[0] if self._origin else self._as_if_plain()).build()[0]

    def _replay(self, groups: Indices | None) -> Replay:
        simulation, column = self._origin or (self._as_if_plain(), 0)
        order = row_order(simulation.pools[0], self.pool)

        def moments(groups: Indices | None, count: int, first: int, weights: Array) -> Array:
            numbers, start = order if groups is None else groups[order], self.start + first
            return sum_by_group(self._model, column, numbers, count, self.seed, start, weights)

        return Replay(moments, groups, *self.pool._loss_range(self.horizon), self.pool.lgd_std == 0)

    def _shares(
        self,
        measure: Callable[[LossSample, Replay, float], Estimates],
        sample: LossSample,
        level: float,
        by: str,
    ) -> Estimates | BySector:
        sectors, groups = None, None
        if checks.choice("by", by, ("name", "sector")) == "sector":
            if self.pool.sectors is None:
                raise ValueError('by="sector" needs a portfolio with sectors')
            sectors, groups = numbered(self.pool.sectors)
        replay = self._replay(groups)
        try:
            shares = measure(sample, replay, level)
        except contributions.OtherPaths:
            shares = measure(self._drawn_again(), replay, level)
        if sectors is None:
            return shares
        return dict(zip(sectors, map(Estimate, shares, shares.stderr), strict=True))

    def _drawn_again(self) -> LossSample:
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
            stacklevel=4,
        )
        simulation, column = self._origin
        out, weights = np.empty((len(self), len(simulation.pools))), np.empty(len(self))
        draw_paths(self._model, self.seed, self.start, out, weights)
        return LossSample(out[:, column], weights, self._sample.bounds)


def _simulate(
    pools: tuple[Portfolio, ...],
    copula: Copula,
    horizon: float,
    size: int,
    rng: Seed,
    workers: int | None,
    start: int,
    progress: bool | None,
    client: Any,
    tail: float | None,
) -> list[Losses]:
    horizon = checks.NON_NEGATIVE.check("horizon", horizon)
    size = checks.integer("size", size, 1, 2**59)
    tail = None if tail is None else LEVEL.check("tail", tail)
    require_memory("size", size, 8 * (len(pools) + (tail is not None or client is not None)))
    start = checks.integer("start", start, 0, 2**63 - 1 - size)
    simulation = Simulation(pools, copula, horizon, seed_from(rng), tail)
    model, aimed = simulation.build()
    if tail is not None and not aimed:
        simulation = Simulation(pools, copula, horizon, simulation.seed, None)
        warnings.warn(
            f"this {type(copula).__name__} has no importance sampling, so its paths are plain; "
            "docs/limits.md lists the models that have it",
            stacklevel=3,
        )
    with progress_bar(size, "paths", progress) as advance:
        if client is None:
            rows, weights = np.empty((size, len(pools))), np.empty(size) if aimed else None
            draw_paths(model, simulation.seed, start, rows, weights, workers, advance)
        else:
            rows = np.empty((size, len(pools) + 1))
            gather_rows(client, simulation.rows, rows, start, model.block_rows, advance)
            weights = rows[:, -1].copy() if aimed else None
    columns = [np.ascontiguousarray(rows[:, k]) for k in range(len(pools))]
    for array in columns if weights is None else [*columns, weights]:
        array.flags.writeable = False
    shared: dict[str, Any] = {"seed": simulation.seed, "start": start, "weights": weights}
    return [
        Losses(columns[k], pool, copula, horizon, **shared, _origin=(simulation, k))
        for k, pool in enumerate(pools)
    ]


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
    tail: float | None = None,
) -> Losses:
    """Simulate the portfolio's loss at ``horizon`` years on ``size`` paths.

    A path costs its defaults, not its names, and memory grows with the paths alone. The paths are
    exact, but not the rows that ``rvs`` gives for the same seed.

    A copula with labelled sectors or with names is matched to the portfolio by label, and any other
    by position.

    Parameters
    ----------
    rng, workers, start
        As for `Copula.rvs`.
    progress : bool or None
        None shows it on a terminal.
    client : dask.distributed.Client, optional
        Its workers draw the same paths, on one thread for each task.
    tail : float in (0, 1), optional
        Aim the paths at the losses beyond this level, by importance sampling. Some thousands then
        do what takes millions of plain ones. Short pilots find the tilt. A fifth of the paths stay
        plain, so no weight exceeds five, and the mean and lower levels stay sound.

    Examples
    --------
    >>> pool = fc.credit.Portfolio(np.full(100, 0.01))
    >>> copula = fc.LevyFrailtyCopula(fc.bernstein.Gamma(5), 100)
    >>> losses = fc.credit.simulate_losses(pool, copula, 5, 20_000, rng=1, tail=0.9997)
    >>> mean, shortfall = losses.mean(), losses.expected_shortfall(0.9997)
    >>> abs(mean - pool.expected_loss(5)) < 4 * mean.stderr, shortfall.stderr < 0.01 * shortfall
    (True, True)
    """
    return _simulate((pool,), copula, horizon, size, rng, workers, start, progress, client, tail)[0]


def simulate_scenarios(
    pools: Sequence[Portfolio],
    copula: Copula,
    horizon: float,
    size: int,
    rng: Seed = None,
    workers: int | None = None,
    *,
    start: int = 0,
    progress: bool | None = False,
    client: Any = None,
    tail: float | None = None,
) -> list[Losses]:
    """Simulate several versions of a portfolio on the same paths, as `simulate_losses` does one.

    Each name has one lifetime on a path, so a higher hazard never lowers a loss, and differences
    have little noise. Pools with the same names may list them in different orders. Each loss is a
    fraction of its own pool's notional. A ``tail`` is that of the pool which takes the worst of
    each name.

    Examples
    --------
    >>> pools = [fc.credit.Portfolio.from_pd([0.02, pd, 0.05]) for pd in (0.01, 0.03)]
    >>> base, stressed = fc.credit.simulate_scenarios(pools, fc.GumbelCopula(2, 3), 1, 1000, rng=1)
    >>> bool((stressed.values >= base.values).all())
    True
    """
    checks.instance("pools", pools, Sequence, "a list of portfolios")
    if not pools:
        raise ValueError("pools must hold at least one portfolio")
    return _simulate(
        tuple(pools), copula, horizon, size, rng, workers, start, progress, client, tail
    )
