"""The parameters that a fit or a calibration may move, in coordinates that suit an optimizer."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, Generic, TypeVar, cast

import numpy as np

from frailcop._core.checks import Array, Indices, Interval, brief
from frailcop._core.model import Model
from frailcop._core.parameters import Number, numbers, replace, scale_free_paths
from frailcop.copulas.base import Copula, protocols

M = TypeVar("M", bound=Model)
Box = tuple[Array, Array]  # the least and the largest point
Bounds = Mapping[str, tuple[float | None, float | None]]
# How far the search goes where a range has no end: past this, a parameter has diverged.
SEARCH_REACH = 1e6
MOST_RECENT = 4  # models that are kept, since the end of a search asks for them again


class InvalidModel(ValueError):
    """Each parameter is in its range, but together they break a condition of the family."""


class Unidentified(ValueError):
    """Some change of the parameters in ``involved`` has no effect; of each one, if ``alone``."""

    involved: list[str]
    alone: bool


def _in_block(found: dict[str, Number], name: str) -> list[str]:
    """A number's own name, or that of a matrix, list or inner model, for all that it holds."""
    chosen = [name] if name in found else [key for key, x in found.items() if name in x.path]
    if not chosen:
        raise ValueError(f"there is no parameter {name!r}; the model has {brief(list(found))}")
    return chosen


def _redundant(model: Model, found: dict[str, Number], held: set[str]) -> set[str]:
    """Where only the ratios of some weights matter, one positive weight must stay as it is."""
    extra = set()
    for prefix in scale_free_paths(model):
        weights = [
            name
            for name, number in found.items()
            if number.path[: len(prefix)] == prefix
            and isinstance(number.path[-1], int | tuple)
            and number.value > 0
        ]
        if not held & set(weights):
            extra |= set(weights[:1])
    return extra


def _search_range(number: Number, given: tuple[float | None, float | None]) -> tuple[float, float]:
    interval, value = number.interval, number.value
    low = max(interval.low, min(-SEARCH_REACH, 1e3 * value))
    high = min(interval.high, max(SEARCH_REACH, 1e3 * value))
    if 0 <= low < 1 / SEARCH_REACH and (low or interval.ends[0] == "("):
        low = max(min(1 / SEARCH_REACH, value / 1e3), interval.low)
    elif interval.ends[0] == "(" and low == interval.low:
        low += 1e-9
    if interval.ends[1] == ")" and high == interval.high:
        high -= 1e-9
    ends = [interval.check("a bound", end) if end is not None else None for end in given]
    return low if ends[0] is None else ends[0], high if ends[1] is None else ends[1]


class FreeParameters(Generic[M]):
    """Scale parameters are searched by their logarithm, and the others by their asinh."""

    restarts = True  # False if the start is known to be near the best optimum

    def __init__(
        self,
        model: M,
        fixed: Iterable[str] | Mapping[str, float] = (),
        bounds: Bounds | None = None,
        tables: bool = False,
    ) -> None:
        if isinstance(fixed, Mapping):
            model = model.with_params(**fixed)
        found = numbers(model, tables)
        held = self._held(model, found, [fixed] if isinstance(fixed, str) else fixed)
        bounds = {key: x for name, x in (bounds or {}).items() for key in _in_block(found, name)}
        self.model, self.all_names = model, list(found)
        self.fixed = {name: number.value for name, number in found.items() if name in held}
        self.names = [name for name in found if name not in held]
        if not self.names:
            cause = (
                f"; {brief(sorted(held))} are fixed"
                if held
                else ", so there is nothing to estimate"
            )
            raise ValueError(f"{type(model).__name__} has no free parameter here{cause}")
        self._recent: dict[bytes, M] = {}
        self._paths = [found[name].path for name in self.names]
        self.intervals: list[Interval] = [found[name].interval for name in self.names]
        ranges = [_search_range(found[name], bounds.get(name, (None, None))) for name in self.names]
        self.low, self.high = np.array(ranges, float).T
        for name, ends in zip(self.names, ranges, strict=True):
            if ends[0] >= ends[1]:
                raise ValueError(f"the bounds of {name} must increase, got {ends}")
        self.logarithmic = (self.low > 0) & np.array(
            [interval.low < 1e-3 and interval.high > 1e3 for interval in self.intervals]
        )
        unbounded = [[end is None for end in bounds.get(name, (None, None))] for name in self.names]
        natural = [(interval.low, interval.high) for interval in self.intervals]
        # The ends that neither the range nor the user has set, the low ones first
        self._cut = (np.array(unbounded) & (abs(np.subtract(ranges, natural)) > 1e-8)).T
        self.box = self.encode(self.low), self.encode(self.high)
        self.start = np.clip(self.encode(np.array([found[n].value for n in self.names])), *self.box)

    @staticmethod
    def _held(model: Model, found: dict[str, Number], fixed: Iterable[str]) -> set[str]:
        held = {key for name in fixed for key in _in_block(found, name)}
        held |= {name for name, number in found.items() if number.held}
        return held | _redundant(model, found, held)

    @classmethod
    def any_in(cls, model: Model, fixed: Iterable[str]) -> bool:
        """Whether a fit would have a parameter to move."""
        found = numbers(model, tables=True)
        return len(cls._held(model, found, fixed)) < len(found)

    def encode(self, values: Array) -> Array:
        return np.where(self.logarithmic, np.log(np.maximum(values, 1e-300)), np.arcsinh(values))

    def decode(self, point: Array) -> Array:
        values = np.where(self.logarithmic, np.exp(point), np.sinh(point))
        values = np.minimum(np.maximum(values, self.low), self.high)
        return np.where(
            point <= self.box[0], self.low, np.where(point >= self.box[1], self.high, values)
        )

    def slopes(self, point: Array) -> Array:
        """The derivative of each parameter by its coordinate."""
        return np.where(self.logarithmic, np.exp(point), np.cosh(point))

    def at(self, point: Array) -> M:
        if (key := point.tobytes()) in self._recent:
            return self._recent[key]
        values = self.decode(point)
        values[abs(values) < 1e-40] = 0  # Tilts are zero or of a moderate size.
        try:
            model: M = replace(self.model, dict(zip(self._paths, values.tolist(), strict=True)))
        except ValueError as error:
            raise InvalidModel(str(error)) from None
        self._recent = dict([*self._recent.items(), (key, model)][-MOST_RECENT:])
        return model

    def at_ends(self, point: Array) -> list[str]:
        near = np.minimum(point - self.box[0], self.box[1] - point) < 1e-6
        return [self.names[index] for index in np.flatnonzero(near)]

    def on_boundary(self, point: Array) -> list[str]:
        """Those at an end of their range, or next to an invalid model."""
        ends = set(self.at_ends(point))
        return [
            name
            for name, step in zip(self.names, 1e-4 * np.eye(len(point)), strict=True)
            if name in ends or not (self.is_valid(point - step) and self.is_valid(point + step))
        ]

    def diverged(self, point: Array) -> list[str]:
        """Those at the end of the search, though their range goes on."""
        ends = np.array([point - self.box[0], self.box[1] - point]) < 1e-3
        return [
            name
            for name, far in zip(self.names, (ends & self._cut).any(axis=0), strict=True)
            if far
        ]

    def jacobian(
        self, function: Callable[[Array], Array], point: Array, step: float = 1e-5, only: Any = ...
    ) -> Array:
        """Central differences, one-sided by invalid models; the last axis is the coordinate."""
        columns = []
        for index in np.arange(len(point))[only]:
            ends, unit = [], 1.0 * (np.arange(len(point)) == index)
            for moved in (point - step * unit, point + step * unit):
                inside = np.minimum(np.maximum(moved, self.box[0]), self.box[1])
                try:
                    ends.append((inside @ unit, function(inside)))
                except InvalidModel:
                    ends.append((point @ unit, function(point)))
            (lower, before), (upper, after) = ends
            with np.errstate(invalid="ignore"):
                columns.append((after - before) / max(float(upper - lower), 1e-300))
        return np.stack(columns, axis=-1)

    def inner_start(self) -> Array:
        """The start, moved off the ends of the ranges, where models are often flat or singular."""
        at_end = np.minimum(self.start - self.box[0], self.box[1] - self.start) < 1e-6
        if not at_end.any():
            return self.start.copy()
        margin = np.minimum(0.1, (self.box[1] - self.box[0]) / 10)
        inner = np.where(
            at_end, np.clip(self.start, self.box[0] + margin, self.box[1] - margin), self.start
        )
        return inner if self.is_valid(inner) else self.start

    def towards_end(self, point: Array, index: int, side: int) -> Array:
        """A long step of one coordinate: two thirds of the way to an end, and 1.5 at most."""
        moved = point.copy()
        moved[index] += np.clip((self.box[side][index] - point[index]) * 2 / 3, -1.5, 1.5)
        return moved

    def exchangeable_groups(self) -> Indices:
        """Labels of a copula's components that stay exchangeable, whatever the free parameters."""
        start, copula = self.inner_start(), cast(Copula, self.model)
        moved = (start + 1e-3 * np.sin(np.arange(len(start)) + 1.0)).clip(*self.box)
        if not self.is_valid(moved):
            return np.arange(copula.dim)
        return protocols.exchangeable_groups(cast(Copula, self.at(moved)))

    def is_valid(self, point: Array) -> bool:
        try:
            self.at(point)
        except InvalidModel:
            return False
        return True

    def _refuse(self, involved: list[str], alone: bool, what: str) -> None:
        error = Unidentified(
            f"{what} cannot identify {' and '.join(involved[:9])}: "
            f"{'changing it' if len(involved) == 1 else 'some change of them together'} has no "
            f"effect at the start. Pass fixed=[{involved[-1]!r}], or start from other values"
        )
        error.involved, error.alone = involved, alone
        raise error

    def require_effects(self, jacobian: Array, what: str) -> None:
        """Raises if a parameter leaves all the values that ``jacobian`` derives unchanged."""
        sizes = np.linalg.norm(jacobian, axis=0)
        if len(ineffective := np.flatnonzero(sizes < 1e-8 * sizes.max(initial=0.1))):
            self._refuse([self.names[index] for index in ineffective], True, what)

    def require_identified(self, jacobian: Array, what: str) -> None:
        """The same for any direction."""
        rows = jacobian.reshape(-1, len(self.names))
        self.require_effects(rows, what)
        padded = np.vstack([rows, np.zeros((max(len(self.names) - len(rows), 0), len(self.names)))])
        sizes, directions = np.linalg.svd(padded, full_matrices=False)[1:]
        if sizes[-1] < 1e-8 * max(sizes[0], 0.1):
            involved = [n for n, x in zip(self.names, directions[-1], strict=True) if abs(x) > 0.01]
            self._refuse(involved, False, what)
