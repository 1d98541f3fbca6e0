"""The maximum of a history's likelihood, its curvature, and its profiles."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from frailcop._core.checks import Array, Mask
from frailcop.copulas.base import Copula
from frailcop.credit.history.counts import DefaultHistory, Likelihood
from frailcop.inference.search.covariance import inverse
from frailcop.inference.search.optimizer import Objective, Search, SecantNewton, maximize
from frailcop.inference.search.parameters import FreeParameters, InvalidModel

LAST_LOGIT = 30.0  # of a PD in the search
STEP = 1e-4  # of the differences in the copula's coordinates
CURVATURE_STEP = 3e-3
PRECISION = 1e-6  # of the log-likelihood; its integrals allow little more
SHIFTS, MOST_RESTARTS = np.arange(-12, 13) / 8, 3


class HistorySearch:
    """The log-likelihood. A point has the copula's coordinates, and then the logits of the PDs."""

    def __init__(
        self, history: DefaultHistory, copula: Copula, free: FreeParameters[Any] | None
    ) -> None:
        self.history, self._copula, self.free = history, copula, free
        self.count, reach = (
            len(free.names) if free else 0,
            np.full(len(history.ratings), LAST_LOGIT),
        )
        low, high = free.box if free else ([], [])
        self.box = np.r_[low, -reach], np.r_[high, reach]
        self._likelihoods: dict[bytes, Likelihood] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return HistorySearch, (self.history, self._copula, self.free)

    def copula(self, point: Array) -> Copula:
        return self.free.at(point[: self.count]) if self.free else self._copula

    def _evaluate(self, point: Array, method: Any) -> Any:
        likelihood = self._likelihoods.get(key := point[: self.count].tobytes())
        if likelihood is None:
            likelihood = Likelihood(self.history, self.copula(point))
            self._likelihoods = dict([*list(self._likelihoods.items())[-8:], (key, likelihood)])
        try:
            return method(likelihood, point[self.count :])
        except (NotImplementedError, ValueError) as error:
            raise InvalidModel(str(error)) from None

    def logs(self, point: Array) -> Array:
        return np.asarray(self._evaluate(point, Likelihood.logs))

    def scores(self, point: Array, moving: Mask) -> Array:
        """The slopes of each year's logarithm, by the coordinates that move."""
        slopes = self._evaluate(point, Likelihood.with_slopes)[1][:, moving[self.count :]]
        if not (self.free and moving[: self.count].any()):
            return np.asarray(slopes)
        own, logits = np.split(point, [self.count])
        first = self.free.jacobian(
            lambda x: self.logs(np.r_[x, logits]), own, STEP, moving[: self.count]
        )
        return np.c_[first, slopes]

    def value(self, point: Array) -> float:
        return Objective(lambda x: float(self.logs(x).sum()), self.box)(point)

    def maximum(self, start: Array, held: int | None = None) -> Search:
        """If there may be several peaks, it starts again from the best common shifts of the PDs."""
        best = self._nearest_maximum(start, held)
        if best.value == -math.inf or not self._evaluate(best.point, Likelihood.has_several_peaks):
            return best
        points = best.point + np.outer(SHIFTS, np.arange(len(start)) >= self.count)
        values = np.array([-np.inf, *map(self.value, points), -np.inf])
        peaks = (values[1:-1] > values[:-2]) & (values[1:-1] > values[2:]) & (SHIFTS != 0)
        others = points[peaks][np.argsort(-values[1:-1][peaks])[:MOST_RESTARTS]]
        return max([best, *(self._nearest_maximum(x, held) for x in others)], key=lambda x: x.value)

    def _nearest_maximum(self, start: Array, held: int | None) -> Search:
        """A PD of zero or one stays as it is, and so does the coordinate ``held``."""
        moving = np.isfinite(start) & (np.arange(len(start)) != held)

        def whole(part: Array) -> Array:
            point = start.copy()
            point[moving] = part
            return point

        box = self.box[0][moving], self.box[1][moving]
        newton = SecantNewton(lambda x: self.scores(whole(x), moving), box, prior=0.25)
        objective = Objective(
            lambda x: float(self.logs(whole(x)).sum()), box, newton, precision=PRECISION
        )
        value = objective(start[moving])
        if value == -math.inf or not moving.any():
            return Search(start, value, None)
        search = maximize(objective, start[moving])
        return search._replace(point=whole(search.point))

    def covariance(self, point: Array, moving: Mask) -> Array:
        """The inverse of the observed information. The other coordinates have no finite error."""
        information, cov = np.zeros((len(point),) * 2), np.diag(np.full(len(point), np.inf))
        try:
            for index in np.flatnonzero(moving):  # It is symmetric, so one triangle will do.
                later = moving & (np.arange(len(point)) >= index)
                step = CURVATURE_STEP * (np.arange(len(point)) == index)
                low, high = (
                    self.scores(x, later).sum(axis=0) for x in (point - step, point + step)
                )
                information[index, later] = (low - high) / (2 * CURVATURE_STEP)
        except InvalidModel:
            return cov
        block = np.ix_(moving, moving)
        found = inverse((information + np.triu(information, 1).T)[block])
        cov[block] = cov[block] if found is None else found
        return cov

    def profile_end(self, best: Search, index: int, side: int, drop: float, error: float) -> Array:
        """The best point with that coordinate on one side, where the likelihood has fallen so far.

        If it never does, the coordinate is at the end of the search.
        """
        from scipy.optimize import brentq

        end, known = float(self.box[side > 0][index]), {float(best.point[index]): best}
        if side * (best.point[index] - end) >= 0:
            return best.point

        def excess(x: float) -> float:
            if x not in known:
                valid = (y for y, search in known.items() if search.value > -math.inf)
                start = known[min(valid, key=lambda y: abs(y - x))].point.copy()
                start[index] = x
                known[x] = self.maximum(start, index)
            return math.sqrt(min(max(best.value - known[x].value, 0), 1e4)) - math.sqrt(drop)

        near = float(np.clip(best.point[index], self.box[0][index], self.box[1][index]))
        step = min(math.sqrt(2 * drop) * error, 1.0) if error < math.inf else 0.02
        while excess(far := near + side * step if step < abs(end - near) else end) < 0:
            if far == end:
                return known[end].point
            near, step = far, 2 * step
        root = brentq(excess, near, far, xtol=1e-4 * step)
        inside = (x for x, search in known.items() if search.value > -math.inf)
        return known[min(inside, key=lambda x: abs(x - root))].point
