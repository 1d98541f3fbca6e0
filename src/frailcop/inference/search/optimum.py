"""What the estimators share: their common result, and the search for a maximum likelihood."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from frailcop._core.checks import Array, Indices
from frailcop.copulas.base.protocols import exchangeable_groups
from frailcop.inference.search.covariance import Influence, inverse
from frailcop.inference.search.parameters import FreeParameters, InvalidModel

WALL = 1e100  # stands for an impossible model in searches that cannot take infinity
MOST_PARABOLAS = 10  # A smooth optimum takes four; after these, Brent's safer search goes on.


@dataclass
class Optimum:
    """The best point and its covariance, both in the coordinates of the search."""

    point: Array
    cov: Array | Influence
    converged: bool
    message: str
    loglik: float | None = None
    on_boundary: list[str] | None = None  # if the estimator knows it


def groups_in_search(free: FreeParameters[Any]) -> Indices:
    """Labels of the components that stay exchangeable, whatever the free parameters."""
    start = free.inner_start()
    moved = (start + 1e-3 * np.sin(np.arange(len(start)) + 1.0)).clip(*free.box)
    if not free.is_valid(moved):
        return np.arange(free.model.dim)
    return exchangeable_groups(free.at(moved))


def observed_covariance(
    free: FreeParameters[Any], loglik: Callable[[Array], float], point: Array
) -> Array:
    """The inverse of the observed information, taken just inside the range if need be."""
    inner = np.clip(point, free.box[0] + 1e-3, free.box[1] - 1e-3)

    def gradient(at: Array) -> Array:
        return free.jacobian(lambda x: np.array(loglik(x)), at, 3e-4)

    hessian = free.jacobian(gradient, inner if free.is_valid(inner) else point, 3e-4)
    cov = inverse(-(hessian + hessian.T) / 2)
    return np.full(hessian.shape, np.inf) if cov is None else cov


def newton_step(gradient: Array, information: Array, point: Array, box: Any) -> Array:
    """Upwards. A coordinate that presses against its bound stays."""
    moving, step = np.where(gradient > 0, point < box[1], point > box[0]), np.zeros(len(point))
    step[moving] = np.linalg.lstsq(information[np.ix_(moving, moving)], gradient[moving], 1e-14)[0]
    return step


def line_search(
    cost: Callable[[Array], float],
    start: float,
    low: float,
    high: float,
    tolerance: float = 1e-6,
    step: float = 0.1,
) -> Array:
    """Walk downhill in doubling steps until the cost rises, and then close in."""
    known: dict[float, float] = {}

    def along(x: float) -> float:
        if x not in known:
            known[x] = cost(np.array([x]))
        return known[x]

    here, least = start, along(start)
    while True:
        ends = max(here - step, low), min(here + step, high)
        ahead = ends[::-1] if here > start else ends
        value, best = along(ahead[0]), ahead[0]
        if value >= least and (here == start or best == here):
            value, best = along(ahead[1]), ahead[1]
        if value >= least:
            break
        here, least, step = best, value, 2 * step
    for _ in range(MOST_PARABOLAS):
        (a, at_a), (b, at_b), (c, at_c) = (sorted(known.items(), key=lambda item: item[1]) * 3)[:3]
        if len(known) < 3 or max(at_b, at_c) >= WALL:
            break
        slope = (at_b - at_a) / (b - a)
        bend = ((at_c - at_a) / (c - a) - slope) / (c - b)
        if not (bend > 0 and ends[0] < (vertex := (a + b - slope / bend) / 2) < ends[1]):
            break
        if abs(vertex - a) < tolerance and abs(b - a) < tolerance**0.5:
            return np.array([vertex])
        along(vertex)
    from scipy.optimize import minimize_scalar

    result = minimize_scalar(
        along, bounds=ends, method="bounded", options={"xatol": tolerance / 100}
    )
    return np.array([result.x if result.fun < least else here])


def maximize(
    free: FreeParameters[Any], loglik: Callable[[Array], float], impossible: str
) -> tuple[Array, bool, str]:
    """The point of the largest likelihood, whether the search converged, and how it ended."""
    from scipy.optimize import minimize

    def cost(point: Array) -> float:
        try:
            value = -loglik(point)
        except InvalidModel:
            return WALL
        return value if math.isfinite(value) else WALL

    start = free.inner_start()
    if cost(start) == WALL:
        start = min(
            (np.clip(start + step, *free.box) for step in (0.1, -0.1, 0.5, -0.5, 2, -2)), key=cost
        )
    if cost(start) == WALL:
        raise ValueError(f"the data has no likelihood at or near the start: {impossible}")
    if len(start) == 1:
        point = line_search(cost, start[0], free.box[0][0], free.box[1][0])
        best, sides = cost(point), [cost(np.clip(point + x, *free.box)) for x in (-1e-4, 1e-4)]
        if min(sides) > best + 1e-11 * (10 + abs(best)) and max(sides) < WALL:  # a clear peak
            return point, *free.verdict(point, True, "", free.at_ends(point))
        point = free.snapped(point, cost)
        return point, *free.verdict(point, True, "")
    bounds, ceiling = list(zip(*free.box, strict=True)), 10 * (abs(cost(start)) + 100)
    point = minimize(
        lambda x: min(cost(x), ceiling), start, method="L-BFGS-B", jac="3-point", bounds=bounds
    ).x
    # The simplex does not mind the walls at which a gradient search stops short.
    inwards = np.where(point + 0.01 > free.box[1], -0.01, 0.01)
    options = {
        "initial_simplex": np.vstack([point, point + np.diag(inwards)]),
        "xatol": 1e-5,
        "fatol": 1e-8 + 1e-12 * abs(cost(point)),
        "maxfev": 1000 * len(point),
        "adaptive": True,
    }
    result = minimize(cost, point, method="Nelder-Mead", bounds=bounds, options=options)
    point = free.snapped(result.x, cost)
    return point, *free.verdict(point, bool(result.success), result.message)
