"""A user's function with named parameters, of which a model keeps only a table."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any, Self

from frailcop._core import checks
from frailcop._core.checks import Interval
from frailcop._core.model import Model

Bounds = Mapping[str, tuple[float | None, float | None]]


class Tabulated(Model):
    """The ``table`` of a function at these ``values`` of its parameters.

    It also knows how to make the table at other values, but neither files nor pickles hold that.
    """

    _remake: Callable[..., Model] | None = None

    def __init__(self, table: Any, values: Mapping[str, float]) -> None:
        self.table = checks.instance("table", table, Model, "a table")
        self.values = MappingProxyType(
            dict(checks.instance("values", values, Mapping, "a mapping"))
        )

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def __copy__(self) -> Self:
        return self


def _checked_bounds(bounds: Bounds | None, names: Mapping[str, Any]) -> Bounds:
    """With None for an open end, as JSON can hold it."""
    checked = {}
    for name, ends in checks.instance("bounds", bounds or {}, Mapping, "a mapping").items():
        if name not in names:
            raise ValueError(f"bounds names {name!r}, which is no parameter; give its value too")
        if checks.length(ends) != 2:
            raise ValueError(f"the bounds of {name} must be (low, high), got {checks.brief(ends)}")
        low, high = (
            None if end in (None, far) else checks.REAL.check(f"a bound of {name}", end)
            for end, far in zip(ends, (-math.inf, math.inf), strict=True)
        )
        if low is not None and high is not None and low >= high:
            raise ValueError(f"the bounds of {name} must increase, got {ends}")
        checked[name] = (low, high)
    return MappingProxyType(checked)


class Parametric(Model):
    """For a model whose constructor takes a function, ``bounds`` and ``**parameters``."""

    bounds: Bounds = MappingProxyType({})
    _source: Tabulated

    def _tabulate(
        self,
        name: str,
        function: Any,
        make: Callable[..., Any],
        bounds: Bounds | None,
        parameters: Mapping[str, float],
    ) -> Tabulated:
        """``make`` gives the table from the values, unless the function is one already."""
        self.bounds = _checked_bounds(bounds, parameters)
        values = {key: self._interval(key).check(key, value) for key, value in parameters.items()}
        for key in values:
            if key.startswith("_") or hasattr(type(self), key):
                raise ValueError(f"a parameter cannot be called {key!r}; choose another name")
            setattr(self, key, values[key])
        if isinstance(function, Tabulated) and function.values == values:
            self._source = function
            return function
        if isinstance(function, Tabulated):
            if function._remake is None:
                raise ValueError(
                    f"a saved model holds the table of its {name} at {dict(function.values)}, and "
                    f"not the function; to change these, pass the {name} again"
                )
            make = function._remake
        elif not callable(function):
            raise ValueError(f"{name} must be a function, got {checks.brief(function)}")
        self._source = Tabulated(make(**values), values)
        object.__setattr__(self._source, "_remake", make)
        return self._source

    def _interval(self, name: str) -> Interval:
        low, high = self.bounds.get(name, (None, None))
        return Interval(
            -math.inf if low is None else low,
            math.inf if high is None else high,
            "(["[low is not None] + ")]"[high is not None],
        )

    def _range(self, name: str) -> Interval | None:
        """A search keeps a positive value positive, unless its bounds reach below zero."""
        if name not in self._source.values or self._source._remake is None:
            return None
        interval = self._interval(name)
        if self._source.values[name] > 0 and (interval.low == 0 or name not in self.bounds):
            return Interval(0, interval.high, "(" + interval.ends[1])
        return interval

    @property
    def params(self) -> dict[str, Any]:
        named = super().params
        if not self._source.values:
            del named["bounds"]
        return named | dict(self._source.values)

    def with_params(self, **changes: Any) -> Self:
        own = {name: changes.pop(name) for name in self.params if name in changes}
        model = self._rebuilt(self.params | own)
        return Model.with_params(model, **changes) if changes else model


def with_values(name: str, function: Callable[..., Any], values: Mapping[str, float]) -> Any:
    """The function of its first argument alone."""
    import inspect

    try:
        inspect.signature(function).bind(0.0, **values)
    except TypeError as error:
        raise ValueError(
            f"{name} must take its argument and then the parameters {list(values)}: {error}"
        ) from None
    except ValueError:  # It has no signature, like the functions of NumPy.
        pass
    return lambda x: function(x, **values)
