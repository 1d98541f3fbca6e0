"""The one search for a maximum, and the one meaning of "converged".

An estimator describes its `Objective`, and `maximize` takes the fastest algorithm that this allows:

- Newton's method with step halving, if it has a Newton or scoring step.
- A trust region for least squares, if it has residuals.
- L-BFGS-B, if it has a gradient.
- Parabolic interpolation for one parameter; else L-BFGS-B on differences, and then Nelder–Mead.

No algorithm judges its own result. A search has converged if it stopped before its limit of steps,
and nothing beyond the tolerance is left to gain: by the prediction of its derivatives or, where
those are absent or mislead, by a probe along each coordinate. If the probe finds a better point,
the search goes on from there: by Nelder–Mead, unless it has many parameters.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from frailcop._core.checks import Array
from frailcop.inference.search.parameters import Box, InvalidModel

PENALTY = 1e100  # the cost of an impossible model, for algorithms that cannot take infinity
MOST_STEPS, MOST_HALVINGS = 1000, 30
MOST_PARABOLAS = 10  # A smooth optimum takes four; after these, Brent's safer search goes on.
MOST_RESTARTS = 8  # An algorithm that stops at an invalid model often gets further afresh.
MOST_PROBED = 500  # coordinates
LARGEST_SIMPLEX = 8  # coordinates; with more, Nelder–Mead is too slow to finish a stalled search
STALLED = "it stalled where the fit still improves"


@dataclass
class Objective:
    """A function to maximize within a box, with whatever more is known of it.

    ``value`` may raise `InvalidModel`. The defaults suit a log-likelihood.
    """

    value: Callable[[Array], float]
    box: Box
    # The Newton step from a point, and the gain that it predicts
    newton: Callable[[Array], tuple[Array, float]] | None = None
    # The value and its gradient, and the scale of each coordinate: the root of its curvature
    with_gradient: Callable[[Array], tuple[float, Array]] | None = None
    scales: Any = 1.0
    # Residuals, whose sum of squares is minus the value, and their Jacobian
    residuals: tuple[Callable[[Array], Array], Callable[[Array], Array]] | None = None
    step: float = 1e-4  # the shortest over which the value changes smoothly
    precision: float = 5e-8  # Newton's method stops at such a gain.
    tolerance: float = 1e-3  # A larger gain that is left means no convergence,
    relative_tolerance: float = 1e-11  # unless it is below this share of the value.

    def __call__(self, point: Array) -> float:
        """The value, and minus infinity wherever there is none."""
        try:
            value = self.value(point)
        except InvalidModel:
            return -math.inf
        return value if math.isfinite(value) else -math.inf

    def cost(self, point: Array) -> float:
        return min(-self(point), PENALTY)


class Search(NamedTuple):
    point: Array
    value: float
    failure: str | None  # why it has not converged

    @property
    def converged(self) -> bool:
        return self.failure is None


class _Stop(NamedTuple):
    """Where an algorithm ended, whether by itself, and the gain that its derivatives predict."""

    point: Array
    finished: bool
    predicted: float = math.inf
    value: float | None = None


def newton_step(gradient: Array, information: Array, point: Array, box: Box) -> tuple[Array, float]:
    """The step and its predicted gain. A coordinate that presses against its bound stays."""
    if not (np.isfinite(gradient).all() and np.isfinite(information).all()):
        return np.zeros(len(point)), math.inf
    moving, step = np.where(gradient > 0, point < box[1], point > box[0]), np.zeros(len(point))
    step[moving] = np.linalg.lstsq(information[np.ix_(moving, moving)], gradient[moving], 1e-14)[0]
    short = step.clip(-1, 1)
    return short if gradient @ short >= 0 else step / abs(step).max(), float(gradient @ step) / 2


class SecantNewton:
    """Newton steps from the outer product of the rows' scores, which BFGS updates then correct.

    ``prior`` is a first curvature of each coordinate, for when the rows are too few to give one.
    """

    def __init__(self, scores: Callable[[Array], Array], box: Box, prior: float = 0) -> None:
        self.scores, self.box, self.prior = scores, box, prior
        self.last: tuple[Array, Array] | None = None  # a point and its gradient

    def __call__(self, point: Array) -> tuple[Array, float]:
        scores = self.scores(point)
        gradient = scores.sum(axis=0)
        if self.last is None:
            self.curvature = scores.T @ scores + self.prior * np.eye(len(point))
        elif (moved := point - self.last[0]) @ (fall := self.last[1] - gradient) > 0:
            bent = self.curvature @ moved
            self.curvature += np.outer(fall, fall) / (moved @ fall)
            self.curvature -= np.outer(bent, bent) / (moved @ bent)
        self.last = point, gradient
        return newton_step(gradient, self.curvature, point, self.box)


def _newton(objective: Objective, point: Array) -> _Stop:
    assert objective.newton is not None
    best = objective(point)
    for _ in range(MOST_STEPS):
        step, gain = objective.newton(point)
        if gain < objective.precision:
            return _Stop(point, True, gain, best)
        for halvings in range(MOST_HALVINGS):
            trial = np.clip(point + step / 2**halvings, *objective.box)
            if (value := objective(trial)) > best:
                break
        else:
            return _Stop(point, True, gain, best)
        point, best = trial, value
    return _Stop(point, False)


def _least_squares(objective: Objective, start: Array) -> _Stop:
    from scipy.optimize import least_squares

    assert objective.residuals is not None
    residuals, jacobian = objective.residuals
    penalties = 1e3 * (1 + abs(residuals(start)))

    def guarded(point: Array) -> Array:
        try:
            return residuals(point)
        except InvalidModel:
            return penalties

    limits = {"xtol": objective.step**2, "ftol": 1e-13, "gtol": 1e-14, "max_nfev": 200 * len(start)}
    found = least_squares(guarded, start, jacobian, objective.box, **limits)
    gain = newton_step(-2 * found.grad, 2 * found.jac.T @ found.jac, found.x, objective.box)[1]
    return _Stop(found.x, bool(found.success), gain, -2 * found.cost)


def _quasi_newton(objective: Objective, point: Array) -> _Stop:
    """In coordinates whose curvatures are about one, so that the gradient predicts the gain."""
    from scipy.optimize import minimize

    with_gradient, scales = objective.with_gradient, objective.scales
    assert with_gradient is not None
    ceiling, least = 2 * abs(objective(point)) + 100, math.inf

    def cost(scaled: Array) -> tuple[float, Array]:
        try:
            value, gradient = with_gradient(scaled / scales)
        except InvalidModel:
            return ceiling, np.zeros(len(point))
        return -value, -gradient / scales

    bounds = list(zip(*(end * scales for end in objective.box), strict=True))
    options = {"ftol": 1e-14, "gtol": 3e-6, "maxcor": 30, "maxls": 40, "maxiter": 2 * MOST_STEPS}
    for _ in range(MOST_RESTARTS):
        found = minimize(
            cost, point * scales, jac=True, method="L-BFGS-B", bounds=bounds, options=options
        )
        point, gain, least = found.x / scales, least - found.fun, found.fun
        inside = np.where(found.jac < 0, point < objective.box[1], point > objective.box[0])
        predicted = float(found.jac[inside] @ found.jac[inside]) / 2
        if gain < objective.tolerance / 10 or predicted < objective.precision:
            return _Stop(point, True, predicted, -least)
    return _Stop(point, False)


def _parabolas(objective: Objective, start: float) -> _Stop:
    """Go downhill in doubling steps until the cost rises, and then close in."""
    known: dict[float, float] = {}

    def cost(x: float) -> float:
        if x not in known:
            known[x] = objective.cost(np.array([x]))
        return known[x]

    low, high, tolerance = objective.box[0][0], objective.box[1][0], objective.step / 100
    here, least, step = start, cost(start), 0.1
    while True:
        ends = max(here - step, low), min(here + step, high)
        ahead = ends[::-1] if here > start else ends
        value, best = cost(ahead[0]), ahead[0]
        if value >= least and (here == start or best == here):
            value, best = cost(ahead[1]), ahead[1]
        if value >= least:
            break
        here, least, step = best, value, 2 * step
    for _ in range(MOST_PARABOLAS if len(known) >= 3 else 0):
        a, b, c = sorted(known, key=cost)[:3]
        if cost(c) >= PENALTY:
            break
        slope = (cost(b) - cost(a)) / (b - a)
        bend = ((cost(c) - cost(a)) / (c - a) - slope) / (c - b)
        if not (bend > 0 and ends[0] < (vertex := (a + b - slope / bend) / 2) < ends[1]):
            break
        if abs(vertex - a) < tolerance and abs(b - a) < tolerance**0.5:
            return _Stop(np.array([vertex]), True, bend * (vertex - a) ** 2)
        cost(vertex)
    from scipy.optimize import minimize_scalar

    found = minimize_scalar(cost, bounds=ends, method="bounded", options={"xatol": tolerance / 100})
    return _Stop(np.array([found.x if found.fun < least else here]), bool(found.success))


def _simplex(objective: Objective, start: Array) -> _Stop:
    """Nelder–Mead does not mind the invalid models at which a gradient search stops short."""
    from scipy.optimize import minimize

    edge = max(0.01, 2 * objective.step)
    inwards = np.where(start + edge > objective.box[1], -edge, edge)
    options = {
        "initial_simplex": np.vstack([start, start + np.diag(inwards)]),
        "xatol": objective.step / 10,
        "fatol": objective.tolerance / 1e5
        + objective.relative_tolerance / 10 * abs(objective.cost(start)),
        "maxfev": MOST_STEPS * len(start),
        "adaptive": True,
    }
    bounds = list(zip(*objective.box, strict=True))
    found = minimize(objective.cost, start, method="Nelder-Mead", bounds=bounds, options=options)
    return _Stop(found.x, bool(found.success), value=-found.fun)


def _by_differences(objective: Objective, start: Array, differences: str, **options: Any) -> Array:
    from scipy.optimize import minimize

    bounds, ceiling = (
        list(zip(*objective.box, strict=True)),
        10 * (abs(objective.cost(start)) + 100),
    )

    def cost(x: Array) -> float:
        return min(objective.cost(x), ceiling)

    found = minimize(cost, start, (), "L-BFGS-B", differences, bounds=bounds, options=options)
    return np.asarray(found.x)


def _without_derivatives(objective: Objective, start: Array) -> _Stop:
    if len(start) == 1:
        return _parabolas(objective, start[0])
    return _simplex(objective, _by_differences(objective, start, "3-point"))


def _best_probe(objective: Objective, point: Array) -> tuple[Array, float]:
    """The best neighbour along one coordinate, over steps of three lengths, and its value."""
    lengths = [length for length in objective.step * np.array([1, 10, 100]) if length < 0.1]
    neighbours = (
        np.clip(point + sign * length * unit, *objective.box)
        for unit in np.eye(len(point))
        for length in lengths
        for sign in (-1, 1)
    )
    return max(((x, objective(x)) for x in neighbours), key=lambda pair: pair[1])


def snapped(objective: Objective, search: Search) -> Search:
    """Searches creep towards an end of the range; go there if it is no worse."""
    point, best = search.point, search.value
    for index in range(len(point)):
        moved = point.copy()
        moved[index] = min(
            (end[index] for end in objective.box), key=lambda x: abs(x - point[index])
        )
        if (value := objective(moved)) >= best - 1e-12 * abs(best):
            point, best = moved, value
    return search._replace(point=point, value=best)


def _algorithm(objective: Objective) -> Callable[[Objective, Array], _Stop]:
    if objective.newton:
        return _newton
    if objective.residuals:
        return _least_squares
    return _quasi_newton if objective.with_gradient else _without_derivatives


def approach(objective: Objective, start: Array) -> Array:
    """A point near a maximum, for less work than `maximize` takes."""
    if (algorithm := _algorithm(objective)) is _without_derivatives:
        return _by_differences(objective, start, "2-point", maxiter=10, ftol=1e-5)
    return algorithm(objective, start).point


def maximize(objective: Objective, start: Array) -> Search:
    """Search from a start at which the objective has a value."""
    algorithm = _algorithm(objective)
    for _ in range(MOST_RESTARTS):
        stop = algorithm(objective, start)
        value = objective(stop.point) if stop.value is None else stop.value
        if not stop.finished:
            return Search(stop.point, value, "it ran out of steps")
        allowed = objective.tolerance + objective.relative_tolerance * abs(value)
        if stop.predicted <= allowed:
            return Search(stop.point, value, None)
        if len(start) > MOST_PROBED:
            return Search(stop.point, value, STALLED)
        start, better = _best_probe(objective, stop.point)
        if better <= value + allowed:
            return Search(stop.point, value, None)
        start, better, _ = snapped(objective, Search(start, better, STALLED))
        if len(start) <= LARGEST_SIMPLEX:
            algorithm = _simplex
    return Search(start, better, STALLED)
