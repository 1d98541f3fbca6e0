"""Checks of arguments. Each error names the argument, its value and what is allowed."""

import inspect
import math
import numbers
import operator
import reprlib
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from frailcop import _native

Array: TypeAlias = NDArray[np.float64]
Complex: TypeAlias = NDArray[np.complex128]
Mask: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]
T = TypeVar("T")

MAX_DIM = _native.MAX_DIM
MAX_QUADRATIC_DIM = _native.MAX_QUADRATIC_DIM
MAX_DEPTH = _native.MAX_DEPTH


class AccuracyWarning(UserWarning):
    """A result is less accurate than the library usually is."""


class ConvergenceWarning(UserWarning):
    """A fit did not converge, or ended on the boundary of its range."""


def user_level() -> int:
    """The ``stacklevel`` at which a warning from the caller points at the user's own line."""
    frame, level = inspect.currentframe(), 0
    while frame and frame.f_globals.get("__name__", "").startswith("frailcop."):
        frame, level = frame.f_back, level + 1
    return level


def first_true(flags: ArrayLike) -> int | None:
    """The position of the first true flag, for a message that names the first bad value."""
    found = np.flatnonzero(flags)
    return int(found[0]) if len(found) else None


def brief(value: object) -> str:
    return reprlib.repr(value.item() if isinstance(value, np.generic) else value)


@dataclass(frozen=True)
class Interval:
    """A range of real numbers; ``ends`` is ``"[]"``, ``"[)"``, ``"(]"`` or ``"()"``."""

    low: float
    high: float
    ends: str = "()"

    def __str__(self) -> str:
        return f"{self.ends[0]}{self.low:g}, {self.high:g}{self.ends[1]}"

    def contains(self, x: Any) -> Any:
        above = x >= self.low if self.ends[0] == "[" else x > self.low
        return above & (x <= self.high if self.ends[1] == "]" else x < self.high)

    def check(self, name: str, value: object) -> float:
        if isinstance(value, np.ndarray) and value.ndim == 0:
            value = value.item()
        if isinstance(value, numbers.Real) and not isinstance(value, bool):
            number = math.nan if isinstance(value, int) and abs(value) > 1e308 else float(value)
            if self.contains(number):
                return number
        raise ValueError(f"{name} must be a number in {self}, got {brief(value)}")

    def check_all(self, name: str, values: ArrayLike, ndim: int | None = None) -> Array:
        """A read-only copy of ``values``."""
        array = np.array(floats(name, values), order="C")
        if ndim is not None and (array.ndim != ndim or array.size == 0):
            kind = "sequence" if ndim == 1 else f"{ndim}-dimensional array"
            raise ValueError(f"{name} must be a non-empty {kind}, got shape {array.shape}")
        bad = np.argwhere(~np.atleast_1d(self.contains(array)))
        if len(bad):
            place = f"[{', '.join(map(str, bad[0]))}]" if array.ndim else ""
            value = np.atleast_1d(array)[tuple(bad[0])]
            raise ValueError(f"{name}{place} must be in {self}, got {value}")
        array.flags.writeable = False
        return array


REAL = Interval(-math.inf, math.inf)
POSITIVE = Interval(0, math.inf)
NON_NEGATIVE = Interval(0, math.inf, "[)")
PROBABILITY = Interval(0, 1, "[]")
LEVEL = Interval(0, 1)
MODERATE = Interval(1e-100, 1e100, "[]")


def plain_array(values: Any) -> NDArray[Any]:
    """``values`` as a NumPy array, in which a masked entry or an Arrow null is None or NaN."""
    if isinstance(values, np.ma.MaskedArray):
        if values.dtype.kind in "biuf":
            return np.ma.filled(values.astype(np.float64), np.nan)
        return np.where(np.ma.getmaskarray(values), np.array(None), values.data.astype(object))
    if isinstance(values, list | tuple):
        if any(issubclass(kind, np.ma.MaskedArray) for kind in set(map(type, values))):
            return np.array([plain_array(item) for item in values])
    elif hasattr(values, "column_names"):
        return np.transpose([plain_array(column) for column in values.columns])
    elif hasattr(getattr(values, "type", None), "index_type"):
        # NumPy would give the nulls of an Arrow dictionary one of its values.
        values = values.cast(values.type.value_type)
    return np.asarray(values)


def floats(name: str, values: ArrayLike) -> Array:
    """``values`` as float64, without a copy where possible. Missing entries become NaN."""
    try:
        array = values if type(values) is np.ndarray else plain_array(values)
        if values is None or array.dtype.kind not in "biufO":
            raise TypeError(f"got {brief(values)}")
        return array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{name} must hold real numbers: {error}") from None


def not_negative(name: str, values: ArrayLike) -> Array:
    """Arguments of a function on [0, ∞]; NaN passes."""
    array = floats(name, values)
    if (array < 0).any():
        raise ValueError(f"{name} must be in [0, inf], got {np.nanmin(array)}")
    return array


def points(name: str, values: ArrayLike, dim: int) -> Array:
    """An array of shape ``(..., dim)``."""
    array = floats(name, values)
    if array.ndim == 0 or array.shape[-1] != dim:
        raise ValueError(f"{name} must have shape (..., {dim}), got {array.shape}")
    return array


def integer(name: str, value: Any, low: int, high: int = 2**63 - 1) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        number = low - 1
    if isinstance(value, bool) or not low <= number <= high:
        wanted = f"of at least {low:,}" if high == 2**63 - 1 else f"in [{low:,}, {high:,}]"
        raise ValueError(f"{name} must be an integer {wanted}, got {brief(value)}")
    return number


def dimension(dim: int, limit: int = MAX_DIM) -> int:
    return integer("dim", dim, 2, limit)


def length(values: Any) -> int | None:
    """The number of rows, before any is copied or checked; None for a single number."""
    try:
        return None if isinstance(values, str) else len(values)
    except TypeError:
        return None


def components(name: str, values: Any, dim: int) -> Indices:
    """Distinct component numbers below ``dim``."""
    try:
        listed = np.array([integer(name, k, 0, dim - 1) for k in values], dtype=np.intp)
    except TypeError:
        raise ValueError(f"{name} must be a sequence of integers, got {brief(values)}") from None
    if listed.size == 0 or len(set(listed.tolist())) < listed.size:
        raise ValueError(f"{name} must be distinct and not empty, got {brief(values)}")
    return listed


def choice(name: str, value: str, options: tuple[str, ...]) -> str:
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {options}, got {brief(value)}")
    return value


def instance(name: str, value: T, kind: type | tuple[type, ...], description: str) -> T:
    if not isinstance(value, kind):
        raise ValueError(f"{name} must be {description}, got {brief(value)}")
    return value


def each_or_all(name: str, values: Array, count: int) -> Array:
    """One value for each of ``count`` items, from as many values or from a single number."""
    if values.shape not in [(), (count,)]:
        raise ValueError(f"{name} must be a number or hold {count} values, got {values.shape}")
    spread = np.broadcast_to(values, count).copy()
    spread.flags.writeable = False
    return spread
