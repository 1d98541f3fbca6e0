"""The margins of a model: matched to its components, evaluated, and turned into draws."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from frailcop import _native
from frailcop._core import labels
from frailcop._core.checks import Array
from frailcop._core.model import Model
from frailcop._numerics.margins import Distribution, check_margins
from frailcop._runtime.seeds import Seed, seed_from
from frailcop._runtime.threads import run_rows
from frailcop.copulas.base import Copula, check_copula
from frailcop.joint.quantiles import kernel_of
from frailcop.joint.saved import SciPyMargin, described

MOST_TABLES = 4096  # With more distinct margins, the tables would cost more than they save.
# Rows are drawn and mapped so many values at a time, which stay in the cache. But a margin without
# a table is called once for each piece, so a piece also has so many rows, if memory allows.
CACHED_VALUES, LEAST_ROWS, MOST_VALUES = 2**15, 512, 2**22


def _distinct(margins: Sequence[Any]) -> dict[int, Any]:
    return {id(margin): margin for margin in margins}


def named_margins(copula: Copula, margins: Any) -> tuple[Copula, Any]:
    """From a mapping: the copula with names, and the margins in their order."""
    if not hasattr(margins, "items"):
        return check_copula(copula), margins
    keys, listed = labels.keys_of(margins), [margin for _, margin in margins.items()]
    order = labels.align(check_copula(copula).names, keys, ("the copula's names", "the margins"))
    if order is not None:
        return copula, [listed[k] for k in order]
    if len(keys) != copula.dim:
        raise ValueError(f"the copula has dim {copula.dim}, but there are {len(keys)} margins")
    return copula.with_names(keys), listed


class MarginList:
    """One margin for each component. ``adapt`` may turn what a user gave into a distribution."""

    def __init__(self, margins: Any, dim: int, adapt: Callable[[Any], Any] = lambda x: x) -> None:
        listed = list(margins) if isinstance(margins, (Sequence, np.ndarray)) else [margins]
        built = {
            key: x.build() if isinstance(x, SciPyMargin) else x
            for key, x in _distinct(listed).items()
        }
        adapted = {key: adapt(x) for key, x in built.items()}
        chosen = [adapted[id(x)] for x in listed]
        single = not isinstance(margins, (Sequence, np.ndarray))
        self.distributions = check_margins("margins", chosen[0] if single else chosen, dim)
        originals = {id(adapted[key]): x for key, x in built.items()}
        self.given = tuple(originals.get(id(x), x) for x in self.distributions)
        self._kernel: _native.Margins | None = None

    def __getstate__(self) -> dict[str, Any]:
        """A result that holds it is pickled with plain data in place of SciPy's objects."""
        return {"margins": self.saved, "dim": len(self.given)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(vars(MarginList(**state)))

    @functools.cached_property
    def saved(self) -> Any:
        """As a model's parameter: one margin if all are equal, and else a tuple."""
        found = {key: described(x) for key, x in _distinct(self.given).items()}
        first = found[id(self.given[0])]
        if all(x is first or (isinstance(x, Model) and x == first) for x in found.values()):
            return first
        return tuple(found[id(x)] for x in self.given)

    def apply(self, method: Callable[[Distribution, Array], Array], x: Array) -> Array:
        """To each column of x, with its own margin."""
        columns: dict[int, list[int]] = {}
        for k, margin in enumerate(self.distributions):
            columns.setdefault(id(margin), []).append(k)
        out = np.empty(x.shape)
        for group in columns.values():
            out[..., group] = method(Distribution(self.distributions[group[0]]), x[..., group])
        return out

    def kernel(self) -> _native.Margins:
        if self._kernel is None:
            distinct = _distinct(self.distributions)
            tables = {
                key: kernel_of(x, len(distinct) <= MOST_TABLES) for key, x in distinct.items()
            }
            columns = self.distributions if len(tables) > 1 else self.distributions[:1]
            self._kernel = _native.Margins([tables[id(x)] for x in columns])
        return self._kernel

    def to_quantiles(self, x: Array, *, logits: bool = False, reflected: bool = False) -> Array:
        """In place, for contiguous rows."""
        self.kernel().quantiles(x.reshape(-1), logits, reflected)
        return x

    def draw(
        self,
        copula: Copula,
        size: int,
        rng: Seed,
        workers: int | None,
        start: int,
        out: Array | None = None,
        reflected: bool = False,
    ) -> Array:
        rows, seed, step = copula._rows_for(size, start, out), seed_from(rng), piece_rows(copula)
        self.kernel()

        def piece(low: int, high: int) -> None:
            for first in range(low, high, step):
                part = rows[first : min(first + step, high)]
                copula._handle.sample(seed, int(start) + first, part)
                self.to_quantiles(part, reflected=reflected)

        run_rows(piece, len(rows), workers, step, int(start))
        return rows


def piece_rows(copula: Copula) -> int:
    """A whole number of the copula's blocks."""
    rows = min(max(CACHED_VALUES // copula.dim, LEAST_ROWS), MOST_VALUES // copula.dim)
    return copula._handle.block_rows * max(rows // copula._handle.block_rows, 1)


class _WithMargins(Model):
    """A model of a copula and margins. Margins count as equal if their descriptions are."""

    copula: Copula
    _margins: MarginList

    @property
    def dim(self) -> int:
        """The number of components."""
        return self.copula.dim

    @property
    def names(self) -> tuple[str, ...] | None:
        """The names of the components, to which the columns of a data frame are matched."""
        return self.copula.names

    def _saved_params(self) -> dict[str, Any]:
        params = self.params
        return params | {"margins": self._margins.saved} if "margins" in params else params

    def __hash__(self) -> int:
        return hash((type(self), self.copula))  # A user's own margin may have no hash.
