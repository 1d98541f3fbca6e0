"""Models as JSON. The format is described in docs/files.md; loading never runs code."""

from __future__ import annotations

import importlib
import inspect
import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from frailcop._core.checks import MAX_DEPTH, brief
from frailcop._core.model import Model, NamedModel

FORMAT_VERSION = 1
MODEL_PACKAGES = [
    f"frailcop{name}" for name in ("", ".bernstein", ".generators", ".credit", ".levy", ".lp")
]
_TOO_DEEP = f"the model file is nested too deeply; the limit is {MAX_DEPTH} levels of models"


def _encode(value: Any) -> Any:
    if isinstance(value, Model) and Model._classes.get(type(value).__name__) is type(value):
        params = {name: _encode(item) for name, item in value._saved_params().items()}
        entry = {"type": type(value).__name__, "params": params}
        named = isinstance(value, NamedModel) and value.names
        return entry | {"names": list(named)} if named else entry
    if isinstance(value, Mapping):
        return {"items": [[_encode(key), _encode(item)] for key, item in value.items()]}
    if isinstance(value, np.ndarray):
        return value.tolist()
    if isinstance(value, tuple):
        return [_encode(item) for item in value]
    if value is None or isinstance(value, int | float | str):
        return value
    raise TypeError(
        f"{brief(value)} is defined by your own code, which a model file cannot hold; use pickle"
    )


def to_json(model: Model) -> str:
    document = {"format": "frailcop", "version": FORMAT_VERSION, "model": _encode(model)}
    return json.dumps(document, allow_nan=False)


def _class_named(name: str) -> type[Model] | None:
    """A class is listed once its module has loaded, so the public packages are asked in turn."""
    for path in MODEL_PACKAGES:
        if name in Model._classes:
            break
        package = importlib.import_module(path)
        if name in package.__all__:
            getattr(package, name)
    return Model._classes.get(name)


def _decode(value: Any, depth: int) -> Any:
    if depth > 3 * MAX_DEPTH:
        raise ValueError(_TOO_DEEP)
    if isinstance(value, list):
        return tuple(_decode(item, depth + 1) for item in value)
    if not isinstance(value, dict):
        return value
    if value.keys() == {"items"}:
        return dict(_decode(value["items"], depth))
    if value.keys() - {"names"} != {"type", "params"} or not isinstance(value["params"], dict):
        raise ValueError(f"a model needs exactly a 'type' and its 'params', got {brief(value)}")
    cls = _class_named(value["type"])
    if cls is None or inspect.isabstract(cls):
        raise ValueError(f"unknown model type {brief(value['type'])}; is frailcop up to date?")
    model = cls._restored({key: _decode(x, depth + 1) for key, x in value["params"].items()})
    if "names" not in value:
        return model
    if not isinstance(model, NamedModel):
        raise ValueError(f"the model file gives names to a {cls.__name__}, which has none")
    return model.with_names(value["names"])


def from_json(text: str | bytes) -> Any:
    """Restore a model from the text that its ``to_json`` gave.

    Parameters
    ----------
    text : str or bytes
        The JSON text, from this or any earlier release.

    Returns
    -------
    Model
        The copula, portfolio or other model that was saved.

    Raises
    ------
    ValueError
        If the text describes no valid model, or has a newer format.

    Examples
    --------
    >>> copula = fc.LevyFrailtyCopula(fc.bernstein.Stable(0.5), 3)
    >>> fc.from_json(copula.to_json()) == copula
    True
    """
    try:
        document = json.loads(text.removeprefix("\ufeff") if isinstance(text, str) else text)
    except RecursionError:
        raise ValueError(_TOO_DEEP) from None
    except (TypeError, ValueError) as error:
        raise ValueError(f"the model file is truncated or is not JSON: {error}") from None
    if not isinstance(document, dict) or document.get("format") != "frailcop":
        raise ValueError('this is no frailcop model: it lacks "format": "frailcop"')
    version = document.get("version")
    if type(version) is not int or version < 1:
        raise ValueError(f"the model file has no valid format version, got {brief(version)}")
    if version > FORMAT_VERSION:
        raise ValueError(
            f"the model file has format version {version}, newer than the version "
            f"{FORMAT_VERSION} that this release reads; upgrade frailcop"
        )
    try:
        model = _decode(document.get("model"), 0)
    except TypeError as error:
        raise ValueError(f"the model file is malformed: {error}") from None
    if not isinstance(model, Model):
        raise ValueError('the model file has no "model"')
    return model
