"""The common factors of a model by their labels, as a stress gives them and a result shows them."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence

import numpy as np

from frailcop._core import labels
from frailcop._core.checks import Array
from frailcop.copulas.base import Copula, protocols
from frailcop.credit.risk.given import Level

SAME_FRAILTY = 1e-10  # in its log
MOST_LISTED = 50
WHO_HAS_FACTORS = (
    "Gaussian and Student copulas with one correlation, sectors or loadings have them, and so do "
    "Archimedean copulas with a frailty"
)


class Factors(ABC):
    """``names`` are their labels."""

    names: Sequence[str]

    def frailty_table(self) -> Array | None:
        return None

    @abstractmethod
    def _rows(self, places: Sequence[int]) -> Array:
        """As fcop_stress takes them."""

    @abstractmethod
    def levels(self, values: Array) -> Array:
        """Shape (factors, paths), from the rows of fcop_path_factors."""

    def for_kernel(self, given: Mapping[str, Level]) -> tuple[Array, Array]:
        """The rows of these factors, and the lows and highs of their levels."""
        places = labels.places_of(list(given), self.names).tolist()
        for name, place in zip(given, places, strict=True):
            if place < 0:
                known = labels.listed(self.names, MOST_LISTED)
                raise ValueError(f"the model has no factor {name!r}; its factors are {known}")
            if places.count(place) > 1:
                raise ValueError(f"the factor {name!r} is given twice")
        ends = [np.broadcast_to(level, 2) for level in given.values()]
        return self._rows(places), np.ascontiguousarray(np.transpose(ends))

    def require_distinct(self) -> None:
        if (repeat := labels.first_repeat(self.names)) is not None:
            raise ValueError(
                f"{repeat!r} labels a sector or a loading, and is also the name of another factor; "
                "give it another label"
            )


class _Normal(Factors):
    def __init__(self, way: protocols.NormalFactors) -> None:
        from scipy.sparse import csr_array

        names, weights = way.named()
        self.df, self.weights = way.df, csr_array(weights)
        self.names = [*names, "scale"] if self.df < math.inf else names

    def _rows(self, places: Sequence[int]) -> Array:
        rows = np.zeros((len(places), 1 + self.weights.shape[1]))
        for row, place in zip(rows, places, strict=True):
            if place < self.weights.shape[0]:
                row[1:] = self.weights[[place]].toarray()
            else:
                row[0] = 1
        return rows

    def levels(self, values: Array) -> Array:
        from scipy.special import gammaincc, ndtr

        levels = ndtr(self.weights @ values[:, 1:].T)
        if self.df == math.inf:
            return np.asarray(levels)
        return np.vstack([levels, gammaincc(self.df / 2, self.df / 2 * values[:, 0] ** 2)])


class _Frailty(Factors):
    """A survival copula has its defaults where the frailty is low."""

    def __init__(self, way: protocols.ScaleMixture, reflected: bool) -> None:
        self.names, self.frailty, self.sign = ["common"], way.frailty, -1 if reflected else 1

    def frailty_table(self) -> Array:
        return self.frailty.quantile_table()

    def _rows(self, places: Sequence[int]) -> Array:
        return np.ones((len(places), 1))

    def levels(self, values: Array) -> Array:
        from scipy.special import ndtr

        scores, logs = self.frailty_table()
        low, high = (
            ndtr(self.sign * np.interp(values[:, 0] + step, logs, scores))
            for step in (-SAME_FRAILTY, SAME_FRAILTY)
        )
        return np.asarray(low + values[:, 1] * (high - low))[None]


def factors_of(copula: Copula, reflected: bool = False) -> Factors | None:
    for way in protocols.constructions(copula, copula.dim):
        if isinstance(way, protocols.NormalFactors):
            return _Normal(way)
        if isinstance(way, protocols.ScaleMixture) and way.copula is None:
            return _Frailty(way, reflected)
        if isinstance(way, protocols.Reflection):
            return factors_of(way.copula, not reflected)
    return None


def require_factors(copula: Copula) -> Factors:
    factors = factors_of(copula)
    if factors is None:
        raise NotImplementedError(
            f"this {type(copula).__name__} has no factors with levels; {WHO_HAS_FACTORS}"
        )
    factors.require_distinct()
    return factors
