"""One view of SciPy's two kinds of distribution, and of objects that imitate them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from frailcop._core import checks
from frailcop._core.checks import Array
from frailcop._numerics.log_odds import ROUNDED_BELOW, to_probability

_NEWER_NAMES = {"sf": "ccdf", "logsf": "logccdf", "ppf": "icdf", "isf": "iccdf", "var": "variance"}
SMALLEST = (
    1e-300  # Below this a probability is about to lose digits, so its logarithm is asked for.
)


class Distribution:
    """Methods go by the names of the older kind."""

    def __init__(self, source: Any) -> None:
        self.source = source
        self._newer = hasattr(source, "icdf")
        # Continuous distributions of the newer kind have a pmf too.
        kinds = [kind.__name__ for kind in type(source).__mro__]
        self.is_discrete = hasattr(source, "pmf") and (
            not self._newer or "DiscreteDistribution" in kinds
        )

    def _method(self, name: str) -> Any:
        return getattr(self.source, _NEWER_NAMES.get(name, name) if self._newer else name, None)

    def has(self, name: str) -> bool:
        return self._method(name) is not None

    def _at(self, name: str, x: Any) -> Array:
        # The newer kind interpolates between the integers.
        with np.errstate(all="ignore"):
            return np.asarray(
                self._method(name)(np.floor(x) if self.is_discrete and self._newer else x)
            )

    def cdf(self, x: Any) -> Array:
        return self._at("cdf", x)

    def sf(self, x: Any) -> Array:
        return self._at("sf", x) if self.has("sf") else 1 - self.cdf(x)

    def _log_tail(self, name: str, x: Any) -> Array:
        with np.errstate(divide="ignore"):
            return (
                self._at(f"log{name}", x)
                if self.has(f"log{name}")
                else np.log(getattr(self, name)(x))
            )

    def logcdf(self, x: Any) -> Array:
        return self._log_tail("cdf", x)

    def logsf(self, x: Any) -> Array:
        return self._log_tail("sf", x)

    def logits(self, x: Array) -> Array:
        """log(cdf / sf). Each tail comes from its own function, and only where that is needed."""
        below = np.array(self.cdf(x), float)
        above, high = np.array(1 - below), below > 1 - 100 * ROUNDED_BELOW
        above[high] = self.sf(x[high])
        logs = []
        for name, tail in [("cdf", below), ("sf", above)]:
            with np.errstate(divide="ignore"):
                logs.append(np.array(np.log(tail)))
            if (far := tail < SMALLEST).any():
                logs[-1][far] = np.nan_to_num(
                    self._log_tail(name, x[far]), nan=-np.inf, neginf=-np.inf
                )
        return logs[0] - logs[1]

    def logpdf(self, x: Any) -> Array:
        return self._at("logpdf", x)

    def ppf(self, q: Any) -> Array:
        return self._method("ppf")(q)

    def isf(self, q: Any) -> Array:
        """Without one of its own, a tail under 1e-16 counts as that."""
        return self._method("isf")(q) if self.has("isf") else self.ppf(1 - np.maximum(q, 2.0**-53))

    def exceeded_with(self, logits: Array) -> Array:
        """The values that are exceeded with these probabilities, accurate in both tails."""
        tails, out = to_probability(-abs(logits)), np.empty(logits.shape)
        out[logits < 0] = self.isf(tails[logits < 0])
        out[logits >= 0] = self.ppf(tails[logits >= 0])
        return out

    def mean(self) -> float:
        return float(self.source.mean())

    def var(self) -> float:
        return float(self._method("var")())

    def rvs(self, size: int, rng: np.random.Generator) -> Array:
        if self._newer:
            return self.source.sample(size, rng=rng)
        return self.source.rvs(size=size, random_state=rng)


Law = Distribution  # the name in older pickles


def _by_component(margin: Any, dim: int) -> tuple[Any, ...]:
    """A SciPy distribution whose parameters are vectors is one for each of their entries."""
    args: Sequence[Any] = getattr(margin, "args", ()) if hasattr(margin, "dist") else ()
    named = getattr(margin, "kwds", None) or getattr(margin, "_original_parameters", {})
    shape = np.broadcast_shapes(*map(np.shape, [*args, *named.values()]))
    is_table = getattr(getattr(margin, "dist", None), "name", "") == "poisson_binom"
    if len(shape) != 1 or is_table or hasattr(margin, "_dist"):
        return (margin,) * dim
    family, entries = getattr(margin, "dist", type(margin)), range(shape[0])
    columns = [np.broadcast_to(x, shape) for x in args]
    table = {key: np.broadcast_to(x, shape) for key, x in named.items()}
    listed = tuple(
        family(*(x[k] for x in columns), **{key: x[k] for key, x in table.items()}) for k in entries
    )
    return listed * dim if len(listed) == 1 else listed


def check_margins(name: str, margins: Any, dim: int) -> tuple[Any, ...]:
    """One distribution for each component, from as many or from a single one."""
    is_list = isinstance(margins, Sequence) or (
        isinstance(margins, np.ndarray) and margins.ndim == 1
    )
    listed = tuple(margins) if is_list else _by_component(margins, dim)
    if len(listed) != dim:
        raise ValueError(f"{name} must be one distribution or {dim} of them, got {len(listed)}")
    for margin in {id(margin): margin for margin in listed}.values():
        try:
            median = np.asarray(Distribution(margin).ppf(np.array([0.5])))
            valid = median.size == 1 and not np.isnan(median).any() and hasattr(margin, "cdf")
        except (AttributeError, TypeError, ValueError):
            valid = False
        if not valid:
            raise ValueError(
                f"{name} must be distributions with valid parameters, such as "
                f"scipy.stats.gamma(2) or anything with ppf and cdf, got "
                f"{checks.brief(margin)}"
            )
    return listed
