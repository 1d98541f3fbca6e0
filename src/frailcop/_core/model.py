"""What all models share: they are immutable values, described in full by their parameters."""

from __future__ import annotations

import functools
import inspect
from abc import ABCMeta
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from frailcop._core import labels
from frailcop._core.checks import MAX_DEPTH, Interval
from frailcop._core.docs import documented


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


def _differs(value: Any, default: float | None) -> bool:
    return value is not None if default is None else bool(np.any(value != default))


def _text(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return repr(value.tolist())
    if isinstance(value, tuple):
        return f"[{', '.join(map(_text, value))}]"
    return repr(dict(value) if isinstance(value, Mapping) else value)


def _rebuild(cls: type[Model], params: dict[str, Any], names: Any = None) -> Any:
    """Pickles name this function."""
    model = cls._restored(params)
    return model.with_names(names) if isinstance(model, NamedModel) and names else model


def _picklable(value: Any) -> Any:
    if isinstance(value, labels.CheckedLabels):
        return tuple(value)
    return dict(value) if isinstance(value, Mapping) else value


class Model(metaclass=_Frozen):
    """A subclass stores each argument of its constructor under the same name.

    Equality, hashing, ``repr``, pickling and saving follow from that. ``_ranges`` lists the
    parameters that are real numbers, which makes them checked and open to fitting.
    """

    _ranges: ClassVar[Mapping[str, Interval]] = {}
    _classes: ClassVar[dict[str, type[Model]]] = {}
    _scale_free: tuple[str, ...] = ()  # parameters of which only the ratios of the weights matter
    # Arguments that are newer than the file format. At these defaults, `params` leaves them out.
    _optional: ClassVar[Mapping[str, float | None]] = {}
    # Attributes that label the components. They count in `==` only where both sides have them.
    _label_attributes: ClassVar[tuple[str, ...]] = ()
    _frozen = False
    _depth = 0

    def __init_subclass__(cls) -> None:
        documented(cls)
        if cls.__module__.startswith("frailcop.") and not cls.__name__.startswith("_"):
            Model._classes[cls.__name__] = cls

    @classmethod
    def _restored(cls, params: dict[str, Any]) -> Self:
        """From saved parameters, which an earlier release may have checked less strictly."""
        return cls(**params)

    def _rebuilt(self, params: dict[str, Any]) -> Self:
        """This model with other parameters. It loses any labels that no longer describe it."""
        try:
            return type(self)(**params)
        except labels.UnfitLabels as error:
            if params.get(error.argument) is not getattr(self, error.argument, ...):
                raise
            return type(self)(**params | {error.argument: None})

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
            if name not in self._optional or _differs(getattr(self, name), self._optional[name])
        }

    def _saved_params(self) -> dict[str, Any]:
        """Those that are compared, shown and saved. Other libraries' objects may be described."""
        return self.params

    def with_params(self, **changes: Any) -> Self:
        """Copy the model with some parameters changed.

        Parameters
        ----------
        **changes
            The new values. Besides the keys of `params`, the names of the numbers inside them
            serve, as a fit reports them: ``LevyFrailtyCopula(Stable(0.5),
            3).with_params(alpha=0.7)``.

        Returns
        -------
        model of the same type
            The copy.

        Raises
        ------
        ValueError
            If a name is unknown, or the new values give no valid model.
        """
        from frailcop._core.parameters import with_numbers

        known = _parameter_names(type(self))
        inner = {name: changes.pop(name) for name in list(changes) if name not in known}
        model = self._rebuilt(self.params | changes)
        return with_numbers(model, inner) if inner else model

    def to_json(self) -> str:
        """Save the model as JSON, which every later release can open.

        Returns
        -------
        str
            The text, from which `frailcop.from_json` restores the model.
        """
        from frailcop._core.storage import to_json

        return to_json(self)

    def __setattr__(self, name: str, value: Any) -> None:
        if self._frozen:
            raise AttributeError(f"{type(self).__name__} is immutable; use with_params")
        super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        raise AttributeError(f"{type(self).__name__} is immutable; use with_params")

    def _identity(self) -> Any:
        saved = self._saved_params()
        params = {key: x for key, x in saved.items() if key not in self._label_attributes}
        return type(self), _key(params)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Model):
            return NotImplemented
        if self._identity() != other._identity():
            return False
        pairs = [(getattr(self, key), getattr(other, key)) for key in self._label_attributes]
        return all(own is None or theirs is None or own == theirs for own, theirs in pairs)

    def __hash__(self) -> int:
        return hash(self._identity())

    def __repr__(self) -> str:
        arguments = ", ".join(f"{name}={_text(x)}" for name, x in self._saved_params().items())
        return f"{type(self).__name__}({arguments})"

    def __reduce__(self) -> tuple[Any, ...]:
        params = {key: _picklable(x) for key, x in self._saved_params().items()}
        return _rebuild, (type(self), params)


class NamedModel(Model):
    """A model whose ``dim`` components may have ``names``.

    The names are saved with the model, but they are not among its `params`.
    """

    dim: int
    names: tuple[str, ...] | None = None
    _label_attributes: ClassVar[tuple[str, ...]] = ("names",)

    def _name_like(self, names: Sequence[str] | None) -> None:
        """While it is being built: take the labels of its input, unless they repeat."""
        if names is not None and labels.first_repeat(names) is None:
            vars(self)["names"] = labels.CheckedLabels(names)

    def with_names(self, names: Sequence[str] | None) -> Self:
        """Copy the model, and give its components these names.

        Portfolios, Series and data frames are then matched to the components by label.

        Parameters
        ----------
        names : sequence of str, or None
            One distinct name for each component, in their present order. None removes the names, so
            that positions decide.

        Returns
        -------
        model of the same type
            The copy.

        Examples
        --------
        >>> copula = fc.GumbelCopula(2, 3).with_names(["fire", "flood", "storm"])
        >>> copula.marginal(["storm", 0]).names
        ('storm', 'fire')
        """
        if names is None and self.names is None:
            return self
        checked = None if names is None else labels.row_names("names", names)
        if checked is not None and len(checked) != self.dim:
            raise ValueError(f"names must hold {self.dim} labels, got {len(checked)}")
        if checked is not None and (repeat := labels.first_repeat(checked)) is not None:
            raise ValueError(f"names must be distinct, but {repeat!r} occurs more than once")
        copy = object.__new__(type(self))
        vars(copy).update(vars(self), names=checked)
        return copy

    def _rebuilt(self, params: dict[str, Any]) -> Self:
        model = super()._rebuilt(params)
        if self.names is not None and model.names is None and model.dim == self.dim:
            vars(model)["names"] = self.names
        return model

    def __repr__(self) -> str:
        named = "" if self.names is None else f".with_names({list(self.names)})"
        return super().__repr__() + named

    def __reduce__(self) -> tuple[Any, ...]:
        function, arguments = super().__reduce__()
        return function, arguments if self.names is None else (*arguments, tuple(self.names))
