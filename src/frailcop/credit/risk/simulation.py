"""Simulating the losses of a portfolio, alone or under several scenarios."""

import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from frailcop._core import checks
from frailcop._core.checks import LEVEL, AccuracyWarning, Array
from frailcop._core.docs import documented
from frailcop._runtime.dask import Cluster
from frailcop._runtime.progress import progress_bar
from frailcop._runtime.resources import require_memory
from frailcop._runtime.seeds import Seed, seed_from
from frailcop.copulas.base import Copula
from frailcop.credit.portfolio import Portfolio
from frailcop.credit.risk.given import Given
from frailcop.credit.risk.losses import Losses
from frailcop.credit.risk.paths import Simulation, draw_paths, given_hazards
from frailcop.measures.batches import STRATA

FIRST_PATHS = 4096  # The error of fewer is too rough to stop on.
LEAST_TAIL = 100  # effective paths beyond the level, for the same reason
# A stage asks for this many times the paths that seem to be needed, but grows by no more than that.
MARGIN, MOST_GROWTH = 1.15, 8


@dataclass
class _Run:
    """The paths that have been drawn so far, from ``start`` on."""

    simulation: Simulation
    start: int
    workers: int | None
    progress: bool | None
    cluster: Cluster | None
    size: int = 0
    columns: list[Array] = field(default_factory=list)  # each scenario's losses, then any weights

    def _draw(self, count: int) -> list[Array]:
        simulation, first = self.simulation, self.start + self.size
        width, weighted = len(simulation.pools), simulation.kernel.weighted
        with progress_bar(count, "paths", self.progress) as advance:
            if self.cluster is not None:
                rows = np.empty((count, width + 1))
                self.cluster.gather(rows, first, simulation.kernel.block_rows, advance)
                return list(rows.T[: width + weighted])
            rows, weights = np.empty((count, width)), np.empty(count) if weighted else None
            draw_paths(
                simulation.kernel, simulation.seed, first, rows, weights, self.workers, advance
            )
        return [*rows.T] if weights is None else [*rows.T, weights]

    def extend(self, size: int) -> list[Losses]:
        """Draw until there are so many paths, and return each scenario's losses."""
        simulation = self.simulation
        require_memory("size", size, 8 * (len(simulation.pools) + simulation.kernel.weighted))
        new = self._draw(size - self.size)
        if self.size:
            new = [np.concatenate(pair) for pair in zip(self.columns, new, strict=True)]
        self.columns, self.size = [np.ascontiguousarray(column) for column in new], size
        for column in self.columns:
            column.flags.writeable = False
        shared: dict[str, Any] = {
            "copula": simulation.copula,
            "horizon": simulation.horizon,
            "seed": simulation.seed,
            "start": self.start,
            "weights": self.columns[-1] if simulation.kernel.weighted else None,
            "_workers": self.workers,
        }
        return [
            Losses(self.columns[k], pool, **shared, _origin=(simulation, k))
            for k, pool in enumerate(simulation.pools)
        ]


def _relative_error(losses: Losses, level: float) -> float:
    shortfall = losses._expected_shortfall(level)
    if shortfall.stderr == 0:
        return 0.0
    return shortfall.stderr / shortfall if shortfall else math.inf


def _growth_needed(losses: Losses, level: float, rtol: float) -> float:
    """How many times its paths the sample needs. Up to one, it has enough."""
    error = _relative_error(losses, level)
    if error == 0:
        return 0.0
    return max((error / rtol) ** 2, LEAST_TAIL / max(losses.effective_sample_size(level), 1))


def _draw_until_precise(
    extend: Callable[[int], list[Losses]], most: int, level: float, rtol: float
) -> list[Losses]:
    """The stages depend on the paths alone, so the result is the same on any threads."""
    size = min(FIRST_PATHS, most)
    while True:
        results = extend(size)
        growth = max(_growth_needed(losses, level, rtol) for losses in results)
        if growth <= 1 or size == most:
            break
        size = min(most, STRATA * math.ceil(size * min(MARGIN * growth, MOST_GROWTH) / STRATA))
    error = max(_relative_error(losses, level) for losses in results)
    if error > rtol:
        needed = f"; about {size * growth:.2g} would be needed" if growth < math.inf else ""
        warnings.warn(
            f"the limit of {size:,} paths was reached with a relative error of {error:.2g} in the "
            f"shortfall, not {rtol:g}{needed}",
            AccuracyWarning,
            stacklevel=checks.user_level(),
        )
    return results


def _leading_scenarios(simulation: Simulation) -> list[int]:
    """For each scenario, the first one in which the given defaults are the same event."""
    if simulation.given is None:
        return [0] * len(simulation.pools)
    hazards = given_hazards(simulation.columns, simulation.given)
    return [int((hazards == row).all(axis=1).argmax()) for row in hazards]


def _warn_of_rough_weights(run: _Run) -> None:
    error = run.simulation.kernel.weight_error
    if error**2 * run.size > 1:
        warnings.warn(
            f"the weights of the given event are scaled with a relative error of {error:.1g}, "
            "which all probabilities share and their standard errors leave out",
            AccuracyWarning,
            stacklevel=checks.user_level(),
        )


@documented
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
    rtol: float | None = None,
    given: Given | None = None,
) -> Losses:
    """Simulate the portfolio's loss up to a horizon.

    The time grows with the number of defaults, not with the number of names, and the memory with
    the number of paths alone. The paths are exact, but they are not the rows that ``rvs`` gives for
    the same seed.

    Parameters
    ----------
    $pool
    $copula
    $horizon
    size : int
        The number of paths. With ``rtol``, it is the most that are drawn.
    $rng
    $workers
    $start
    $progress
    $client
    $tail
    $rtol
    $stress

    Returns
    -------
    Losses
        The loss on each path, as a fraction of the total notional, with the risk measures.

    Raises
    ------
    ValueError
        If the copula does not fit the portfolio's size, names or sectors, or if ``given`` has an
        unknown label or is impossible.
    NotImplementedError
        If the family cannot take ``given``, or the portfolio's ``lgd_corr``.

    Warns
    -----
    UserWarning
        If ``tail`` is given but the paths are plain, because the model has no importance sampling
        or the pilot runs show that it does not help.
    AccuracyWarning
        If ``size`` paths do not reach ``rtol``.

    Examples
    --------
    >>> pool = fc.credit.Portfolio(np.full(100, 0.01))
    >>> copula = fc.LevyFrailtyCopula(fc.bernstein.Gamma(5), 100)
    >>> losses = fc.credit.simulate_losses(pool, copula, 5, 20_000, rng=1, tail=0.9997)
    >>> mean, shortfall = losses.mean(), losses.expected_shortfall(0.9997)
    >>> abs(mean - pool.expected_loss(5)) < 4 * mean.stderr, shortfall.stderr < 0.01 * shortfall
    (True, True)
    """
    options: dict[str, Any] = {"start": start, "progress": progress, "client": client}
    options |= {"tail": tail, "rtol": rtol, "given": given}
    return simulate_scenarios([pool], copula, horizon, size, rng, workers, **options)[0]


@documented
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
    rtol: float | None = None,
    given: Given | None = None,
) -> list[Losses]:
    """Simulate several versions of a portfolio on the same paths, as in a stress test.

    Each name has one lifetime on a path, so a higher hazard never lowers a loss, and differences
    have little noise. With importance sampling, each version has its own pilot runs and an equal
    share of the paths. `changes` gives the differences between two results, with their errors.

    The copula must cover the names of all versions. An exchangeable one that fits any of them is
    extended to all. Where a name that is given to default has different PDs, each version is
    conditional on its own event, so those versions share less of their noise.

    Parameters
    ----------
    pools : sequence of Portfolio
        The versions. They are matched by the labels of their names, in any order, and each may lack
        some. Without labels they must have equal lengths, and are matched by position.
    $copula
    $horizon
    size : int
        The number of paths. With ``rtol``, it is the most that are drawn.
    $rng
    $workers
    $start
    $progress
    $client
    $tail
    $rtol
    $stress

    Returns
    -------
    list of Losses
        One for each portfolio, in fractions of its own notional.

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
    horizon = checks.NON_NEGATIVE.check("horizon", horizon)
    size = checks.integer("size", size, 1, 2**59)
    tail = None if tail is None else LEVEL.check("tail", tail)
    if rtol is not None:
        rtol = LEVEL.check("rtol", rtol)
        if tail is None:
            raise ValueError(
                "rtol is the relative error of the shortfall at the level tail; give both"
            )
    start = checks.integer("start", start, 0, 2**63 - 1 - size)
    if given is not None:
        checks.instance("given", given, Given, "a credit.Given")
    first = Simulation(tuple(pools), copula, horizon, seed_from(rng), None, given=given or None)
    leaders, runs = _leading_scenarios(first), {}
    for leader in dict.fromkeys(leaders):
        simulation = replace(first, given_in=leader) if leader else first
        if tail is not None:
            simulation = simulation.for_tail(tail)
        cluster = None if client is None else Cluster(client, simulation.rows)
        runs[leader] = _Run(simulation, start, workers, progress, cluster)

    def extend(count: int) -> list[Losses]:
        drawn = {leader: run.extend(count) for leader, run in runs.items()}
        return [drawn[leader][k] for k, leader in enumerate(leaders)]

    if tail is None or rtol is None:
        results = extend(size)
    else:
        results = _draw_until_precise(extend, size, tail, rtol)
    for run in runs.values():
        _warn_of_rough_weights(run)
    return results
