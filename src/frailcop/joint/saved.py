"""SciPy's distributions as plain data, so that they compare equal and can be saved."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from frailcop._core import checks
from frailcop._core.model import Model
from frailcop._numerics.margins import Distribution

CHECKED_LEVELS = np.array([0.01, 0.4, 0.95])
Description = tuple[str, dict[str, Any]]


def _plain(value: Any) -> Any:
    """JSON has no infinity, so that is written as text."""
    if isinstance(value, (SciPyMargin, str)):
        return value
    if checks.length(value) is not None:
        return tuple(map(_plain, value))
    return float(value) if math.isfinite(value) else str(float(value))


def _built(value: Any) -> Any:
    if isinstance(value, SciPyMargin):
        return value.build()
    return list(map(_built, value)) if isinstance(value, tuple) else float(value)


def _listed_family(name: str) -> Any:
    """Nothing but the distributions of scipy.stats can be named."""
    from scipy import stats

    family = getattr(stats, name) if name in stats.__all__ else None
    is_newer = isinstance(family, type) and hasattr(family, "icdf")
    if not (is_newer or isinstance(family, (stats.rv_continuous, stats.rv_discrete))):
        raise ValueError(f"scipy.stats has no distribution {checks.brief(name)}")
    return family


class SciPyMargin(Model):
    """A distribution of `scipy.stats` by its name, or an operation of that module on some."""

    def __init__(self, family: str, arguments: Mapping[str, Any]) -> None:
        self.family = checks.instance("family", family, str, "the name of a distribution")
        checks.instance("arguments", arguments, Mapping, "a mapping")
        self.arguments = {key: _plain(arguments[key]) for key in sorted(arguments)}

    def build(self) -> Any:
        try:
            return self._build({key: _built(x) for key, x in self.arguments.items()})
        except (KeyError, TypeError, AttributeError) as error:
            raise ValueError(f"{self!r:.200} is no valid distribution: {error}") from None

    def _build(self, given: dict[str, Any]) -> Any:
        from scipy import stats

        match self.family.split():
            case ["make_distribution", name]:
                return stats.make_distribution(_listed_family(name))(**given)
            case ["affine"]:
                return given["scale"] * given["base"] + given["loc"]
            case ["truncate" | "exp" | "log" | "abs" as operation]:
                return getattr(stats, operation)(given.pop("base"), **given)
            case ["Mixture"]:
                return stats.Mixture(given["components"], weights=given["weights"])
            case ["rv_discrete"]:
                return stats.rv_discrete(values=(given.pop("xk"), given.pop("pk")))(**given)
            case ["rv_histogram"]:
                histogram = np.array(given.pop("heights")), np.array(given.pop("edges"))
                return stats.rv_histogram(histogram, density=True)(**given)
        return _listed_family(self.family)(**given)


def _older(margin: Any) -> Description:
    from scipy import stats

    family = getattr(margin, "dist", margin)
    names = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = {"loc": 0} | ({"scale": 1} if isinstance(family, stats.rv_continuous) else {})
    given |= dict(zip(names, getattr(margin, "args", ()), strict=False)) | getattr(
        margin, "kwds", {}
    )
    if type(family) is stats.rv_histogram:
        return "rv_histogram", given | {"heights": family._hpdf[1:-1], "edges": family._hbins}
    if type(family).__name__ == "rv_sample":
        return "rv_discrete", given | {"xk": family.xk, "pk": family.pk}
    listed = _listed_family(family.name)
    if (type(listed), listed.a, listed.b) != (type(family), family.a, family.b):
        raise ValueError(family.name)
    return family.name, given


def _newer(margin: Any) -> Description:
    """SciPy has no public way to the parts of these, so the result must be checked."""
    kind = type(margin).__name__
    if kind == "Mixture":
        parts = [SciPyMargin(*_newer(x)) for x in margin.components]
        return kind, {"components": parts, "weights": margin.weights}
    given = dict(margin._original_parameters)
    if kind == "CustomDistribution":
        source = getattr(
            margin, "_pmf_formula" if Distribution(margin).is_discrete else "_pdf_formula"
        )
        return f"make_distribution {_older(source.__self__)[0]}", given
    if not hasattr(margin, "_dist"):
        return kind.removeprefix("Standard"), given
    own = {key: x for key, x in given.items() if key not in margin._dist._original_parameters}
    names = {"ShiftedScaled": "affine", "Truncated": "truncate", "Folded": "abs"}
    operation = names.get(kind.removesuffix("Distribution")) or margin._g.__name__
    return operation, own | {"base": SciPyMargin(*_newer(margin._dist))}


def described(margin: Any) -> Any:
    """Its description if it has one, and else the margin itself."""
    if isinstance(margin, Model) or not type(margin).__module__.startswith("scipy."):
        return margin
    with contextlib.suppress(AttributeError, TypeError, ValueError):
        if not hasattr(margin, "icdf"):
            return SciPyMargin(*_older(margin))
        found = SciPyMargin(*_newer(margin))
        if np.allclose(found.build().icdf(CHECKED_LEVELS), margin.icdf(CHECKED_LEVELS), 1e-12, 0):
            return found
    return margin
