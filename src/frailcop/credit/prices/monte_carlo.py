"""What a price may take as its model, and that model's paths in chunks."""

from collections.abc import Iterator, Sequence

import numpy as np

from frailcop._core.checks import Array
from frailcop.credit.models import DefaultModel, require_fixed_recovery
from frailcop.credit.portfolio import Portfolio
from frailcop.credit.risk.paths import draw_paths, path_model
from frailcop.credit.spread_event import SpreadEventModel

MOST_PATHS = 10**12  # Memory sets no limit, but so many take days.


def lifetimes(
    model: DefaultModel, reach: Array, size: int, seed: int, workers: int | None
) -> Iterator[Array]:
    """Each name's cumulative hazard at its default. Past its ``reach``, that may be infinite."""
    if isinstance(model, SpreadEventModel):
        yield from model._lifetimes(reach, size, seed)
    else:
        for u in model.rvs_chunks(size, rng=seed, workers=workers):
            yield -np.log(u)


def loss_paths(
    pools: Sequence[Portfolio],
    model: DefaultModel,
    dates: Array,
    size: int,
    seed: int,
    workers: int | None,
) -> Iterator[Array]:
    """Of shape (paths, pools, dates). The pools have the same hazards."""
    if isinstance(model, SpreadEventModel):
        require_fixed_recovery(pools[0], 'method="monte_carlo"')
        hazards = pools[0].cumulative_hazard(dates)
        amounts = np.column_stack([pool.loss_given_default for pool in pools])
        for chunk in lifetimes(model, hazards[-1], size, seed, workers):
            yield np.stack([(chunk <= row) @ amounts for row in hazards], axis=-1)
        return
    paths, step = path_model(pools, model, dates), 2**16 if len(dates) < 128 else 2**10
    for start in range(0, size, step):
        out = np.empty((min(step, size - start), len(pools) * len(dates)))
        yield draw_paths(paths, seed, start, out, workers=workers).reshape(len(out), len(pools), -1)
