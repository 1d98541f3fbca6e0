"""Replicates on threads. Each has its own seed, so their number changes nothing."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from frailcop._core import checks
from frailcop._core.checks import Array, ConvergenceWarning
from frailcop._runtime.progress import progress_bar
from frailcop._runtime.seeds import Seed, seed_from
from frailcop._runtime.threads import run_rows

# From a generator: whether its fit converged, and the value.
Replicate = Callable[[np.random.Generator], tuple[bool, Any]]


def replicate(
    label: str, task: Replicate, count: int, rng: Seed, workers: int | None, progress: bool | None
) -> tuple[Array, int]:
    """The values of the replicates that could be fitted, and the number of doubtful ones."""
    seed = seed_from(rng)
    outcomes = list[Any]([None]) * checks.integer("replicates", count, 2, 10**8)
    with progress_bar(count, label, progress) as advance, warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)

        def run(low: int, high: int) -> None:
            for index in range(low, high):
                try:
                    outcomes[index] = task(np.random.default_rng([seed, index]))
                except ValueError as error:
                    outcomes[index] = str(error)
                advance(1)

        run_rows(run, count, workers)
    causes = [outcome for outcome in outcomes if isinstance(outcome, str)]
    fitted = [outcome for outcome in outcomes if not isinstance(outcome, str)]
    doubtful = count - sum(converged for converged, _ in fitted)
    message = f"{doubtful} of {count} replicates were refused or did not converge"
    message += f"; one was refused because {causes[0]}" if causes else ""
    if len(fitted) < max(2, count // 2):
        raise ValueError(message)
    if doubtful:
        warnings.warn(message, ConvergenceWarning, stacklevel=checks.user_level())
    return np.array([value for _, value in fitted]), doubtful


def with_ties(sample: Array, pattern: Array) -> Array:
    """The ranks of a sample, with the ties of data whose sorted columns are ``pattern``.

    A replicate must have them too: Kojadinovic, "Some copula inference procedures adapted to the
    presence of ties".
    """
    out = np.empty(sample.shape)
    np.put_along_axis(out, np.argsort(sample, axis=0), pattern, axis=0)
    return out


def p_value(observed: float, values: Array) -> float:
    return float((1 + (values >= observed).sum()) / (len(values) + 1))
