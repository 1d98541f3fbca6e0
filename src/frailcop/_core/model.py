"""What all models share: they are immutable values, described in full by their parameters."""

import functools
import inspect
from abc import ABCMeta
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from frailcop._core.checks import MAX_DEPTH, Interval


class TableEntry(NamedTuple):
    """A number in an array that only a fit looks into. It lists a ``held`` one, and leaves it."""

    name: str
    place: tuple[int, ...]
    interval: Interval
    held: bool


class _Frozen(ABCMeta):
    """Freezes an instance when its constructor returns."""

    @property
    def __signature__(cls) -> inspect.Signature:
        """What `help` shows, in place of that of ``__call__``."""
        parameters = inspect.signature(cls.__init__).parameters  # type: ignore[misc]
        return inspect.Signature(list(parameters.values())[1:])

    def __call__(cls, *args: Any, **kwargs: Any) -> Any:
        model = super().__call__(*args, **kwargs)
        depth = 1 + _depth_of(model.params)
        if depth > MAX_DEPTH + 4:
            raise ValueError(f"models may be nested {MAX_DEPTH} levels deep at most")
        model._depth = depth
        model._frozen = True
        return model


def _depth_of(value: Any) -> int:
    """Of the deepest model in a parameter. A tuple may hold a million labels, or as many curves."""
    if isinstance(value, Model):
        return value._depth
    if not isinstance(value, (dict, tuple)):
        return 0
    if isinstance(value, dict):
        return max([_depth_of(x) for x in value.values() if type(x) not in (int, float)], default=0)
    if value and isinstance(value[0], str):
        return 0
    kinds = set(map(type, value))
    if all(issubclass(kind, Model) for kind in kinds):
        return max((item._depth for item in value), default=0)
    return 0 if kinds <= {int, float} else max(map(_depth_of, value))


@functools.cache
def _parameter_names(cls: type) -> tuple[str, ...]:
    return tuple(
        name
        for name, parameter in inspect.signature(cls).parameters.items()
        if parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
    )


def _key(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.shape, (value + 0.0).tobytes()
    if isinstance(value, Mapping):
        return tuple((name, _key(item)) for name, item in value.items())
    return tuple(map(_key, value)) if isinstance(value, tuple) else value


def _text(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return repr(value.tolist())
    if isinstance(value, tuple):
        return f"[{', '.join(map(_text, value))}]"
    return repr(dict(value) if isinstance(value, Mapping) else value)


def _rebuild(cls: type, params: dict[str, Any]) -> Any:
    return cls(**params)


class Model(metaclass=_Frozen):
    """A subclass stores each argument of its constructor under the same name.

    Equality, hashing, ``repr``, pickling and saving follow from that. ``_ranges`` lists the
    parameters that are real numbers, which makes them checked and open to fitting.
    """

    _ranges: ClassVar[Mapping[str, Interval]] = {}
    _classes: ClassVar[dict[str, type["Model"]]] = {}
    _scale_free: tuple[str, ...] = ()  # parameters of which only the ratios of the weights matter
    # Arguments that are newer than the file format. At these defaults, `params` leaves them out.
    _optional: ClassVar[Mapping[str, float]] = {}
    _frozen = False
    _depth = 0

    def __init_subclass__(cls) -> None:
        if cls.__module__.startswith("frailcop.") and not cls.__name__.startswith("_"):
            Model._classes[cls.__name__] = cls

    def _range(self, name: str) -> Interval | None:
        return self._ranges.get(name)

    def _table_entries(self) -> Iterator[TableEntry]:
        return iter(())

    def _filled(self, name: str, changes: Mapping[tuple[int, ...], float]) -> Any:
        """That array, with some entries changed."""
        table = np.array(getattr(self, name))
        for place, value in changes.items():
            table[place] = value
        return table

    def _checked(self, name: str, value: float) -> float:
        interval = self._range(name)
        assert interval is not None
        return interval.check(name, value)

    @property
    def params(self) -> dict[str, Any]:
        """The arguments of the constructor, by name."""
        return {
            name: getattr(self, name)
            for name in _parameter_names(type(self))
            if name not in self._optional or np.any(getattr(self, name) != self._optional[name])
        }

    def with_params(self, **changes: Any) -> Self:
        """A copy with some parameters changed.

        Besides the keys of `params`, this takes the names of the numbers inside them, as a fit
        reports them: ``LevyFrailtyCopula(Stable(0.5), 3).with_params(alpha=0.7)``.
        """
        from frailcop._core.parameters import with_numbers

        known = _parameter_names(type(self))
        inner = {name: changes.pop(name) for name in list(changes) if name not in known}
        model = type(self)(**self.params | changes)
        return with_numbers(model, inner) if inner else model

    def to_json(self) -> str:
        """Text from which `frailcop.from_json` restores the model."""
        from frailcop._core.storage import to_json

        return to_json(self)

    def __setattr__(self, name: str, value: Any) -> None:
        if self._frozen:
            raise AttributeError(f"{type(self).__name__} is immutable; use with_params")
        super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        raise AttributeError(f"{type(self).__name__} is immutable; use with_params")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Model):
            return NotImplemented
        return type(self) is type(other) and _key(self.params) == _key(other.params)

    def __hash__(self) -> int:
        return hash((type(self), _key(self.params)))

    def __repr__(self) -> str:
        arguments = ", ".join(f"{name}={_text(value)}" for name, value in self.params.items())
        return f"{type(self).__name__}({arguments})"

    def __reduce__(self) -> tuple[Any, ...]:
        params = {k: dict(v) if isinstance(v, Mapping) else v for k, v in self.params.items()}
        return _rebuild, (type(self), params)
