"""A search over a model's free parameters, and its result with a sentence on how it ended."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from frailcop._core.checks import Array
from frailcop.copulas.base import Copula
from frailcop.copulas.base.protocols import fit_advice
from frailcop.inference.search.covariance import Influence, inverse
from frailcop.inference.search.optimizer import Objective, Search, approach, maximize, snapped
from frailcop.inference.search.parameters import FreeParameters

MORE_STARTS, START_FACTOR = 6, 5.0  # Each parameter starts within this factor of the given one.
MOST_RESTARTED = 12  # parameters
CLEAR_PEAK = 1e-11  # of the value; a smaller fall to either side may be rounding


@dataclass
class Optimum:
    """The best point, in the coordinates of the search. The estimator adds its covariance."""

    point: Array
    converged: bool
    message: str
    on_boundary: list[str]
    loglik: float | None = None
    cov: Any = None  # an array or an `Influence`

    def reject(self, message: str) -> None:
        """For an estimator that knows why this maximum is of no use."""
        self.converged, self.message = False, message

    def with_influence(self, columns: Callable[[], Array]) -> "Optimum":
        self.cov = Influence.of(columns)
        return self


def conclude(
    free: FreeParameters[Any] | None, search: Search, ends: list[str] | None = None
) -> Optimum:
    """A parameter that ran to the end of the search has not converged either.

    ``ends`` are the parameters on the boundary, if the caller has a quicker way to find them.
    """
    if ends is None:
        ends = free.on_boundary(search.point) if free else []
    optimum = Optimum(search.point, True, "it converged", ends)
    if free and (diverged := free.diverged(search.point)):
        values = dict(zip(free.names, free.decode(search.point), strict=True))
        ran = " and ".join(f"{name} ran to {values[name]:.3g}" for name in diverged[:5])
        optimum.reject(
            f"it did not converge: {ran}, the end of the search, so the optimum lies at a limit of "
            "the family"
        )
    elif not search.converged:
        optimum.reject(f"it did not converge ({search.failure}); try another start")
    elif ends:
        optimum.message = f"it ended with {' and '.join(ends[:5])} on the boundary of the range"
    return optimum


def best_of_starts(free: FreeParameters[Any], objective: Objective, start: Array) -> Search:
    """Where the family may have several optima, further searches start around the given point."""
    best, model = maximize(objective, start), free.model
    several = free.restarts and isinstance(model, Copula) and fit_advice(model).several_optima
    if not (several and 1 < len(start) <= MOST_RESTARTED):
        return best
    primes = np.array([2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37])[: len(start)]
    values = free.decode(start)
    for number in range(1, 1 + MORE_STARTS):
        shifts = 2 * (number * np.sqrt(primes) % 1) - 1  # These fill the cube evenly.
        moved = np.clip(free.encode(values * START_FACTOR**shifts), *free.box)
        moved = np.where((moved > free.box[0]) & (moved < free.box[1]), moved, (start + moved) / 2)
        if objective(moved) > -np.inf:
            gain = objective.tolerance + objective.relative_tolerance * abs(best.value)
            if objective(near := approach(objective, moved)) > best.value + gain:
                best = maximize(objective, near)
    return best


def _is_clear_peak(objective: Objective, search: Search) -> bool:
    """Whether one parameter has valid, lower values on both sides, and so lies at no end."""
    sides = [objective(np.clip(search.point + x, *objective.box)) for x in (-1e-4, 1e-4)]
    return -np.inf < min(sides) and max(sides) < search.value - CLEAR_PEAK * (
        10 + abs(search.value)
    )


def maximum_likelihood(
    free: FreeParameters[Any], loglik: Callable[[Array], float], impossible: str
) -> Optimum:
    """``impossible`` says why the data may have no likelihood."""
    objective, start = Objective(loglik, free.box), free.inner_start()
    if objective(start) == -np.inf:
        moves = (0.1, -0.1, 0.5, -0.5, 2, -2)
        start = max((np.clip(start + move, *free.box) for move in moves), key=objective)
        if objective(start) == -np.inf:
            raise ValueError(f"the data has no likelihood at or near the start: {impossible}")
    search = best_of_starts(free, objective, start)
    if len(start) == 1 and _is_clear_peak(objective, search):
        optimum = conclude(free, search, free.at_ends(search.point))
    else:
        optimum = conclude(free, search := snapped(objective, search))
    optimum.loglik = search.value
    return optimum


def least_squares(
    free: FreeParameters[Any], errors: Callable[[Array], Array], what: str, step: float = 1e-5
) -> Optimum:
    """``what`` names the errors in a message, and ``step`` is that of their differences."""
    start = free.inner_start()
    free.require_identified(free.jacobian(errors, start, step), what)
    objective = Objective(
        lambda point: -float((errors(point) ** 2).sum()),
        free.box,
        residuals=(errors, lambda point: free.jacobian(errors, point, step)),
        step=step,
        tolerance=step**2,
        relative_tolerance=max(step, 1e-3),
    )
    return conclude(free, snapped(objective, best_of_starts(free, objective, start)))


def observed_information(
    free: FreeParameters[Any], loglik: Callable[[Array], float], point: Array
) -> Array:
    """Minus the Hessian, taken just inside the range if need be."""
    inner = np.clip(point, free.box[0] + 1e-3, free.box[1] - 1e-3)
    value = functools.cache(lambda *x: np.array(loglik(np.array(x))))

    def gradient(at: Array) -> Array:
        return free.jacobian(lambda x: value(*x.round(13)), at, 3e-4)

    hessian = free.jacobian(gradient, inner if free.is_valid(inner) else point, 3e-4)
    return -(hessian + hessian.T) / 2


def observed_covariance(
    free: FreeParameters[Any], loglik: Callable[[Array], float], point: Array
) -> Array:
    cov = inverse(observed_information(free, loglik, point))
    return np.full((len(point),) * 2, np.inf) if cov is None else cov
