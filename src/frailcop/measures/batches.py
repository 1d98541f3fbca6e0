"""The independent units of a sample, from whose scatter all errors come."""

import functools
import math
from collections.abc import Sequence

import numpy as np

from frailcop._core.checks import Array, Indices

STRATA = 128  # of importance sampling; see fcop_portfolio_strata
LEAST_BATCHES = 32  # With fewer, an error would itself be too noisy for a 95% interval.


def stratified_length(size: int) -> int:
    """The length of the batches of a stratified run.

    Each half of a batch is stratified too, only more coarsely. So a short run takes halves or
    quarters, which errs on the side of larger errors.
    """
    return min(STRATA, 1 << max((size // LEAST_BATCHES).bit_length() - 1, 0))


def batch_labels(places: Indices | None) -> Indices | None:
    """Places rise, and those with the same quotient by `STRATA` were stratified together."""
    length = 1 if places is None else stratified_length(int(places[-1] - places[0]) + 1)
    return None if places is None or length == 1 else places // length


def joined_places(runs: Sequence[tuple[Indices | None, int, bool]]) -> Indices | None:
    """Each run has its places, its size, and whether it goes on where the one before has ended."""
    if all(places is None for places, _, _ in runs):
        return None
    joined, end = [], 0
    for given, size, continues in runs:
        places = STRATA * np.arange(size) if given is None else given
        offset = places[0] % STRATA
        first = end if continues and end % STRATA == offset else end + -end % STRATA + offset
        joined.append(places - places[0] + first)
        end = joined[-1][-1] + 1 if given is not None else joined[-1][-1] + STRATA
    return np.concatenate(joined)


def _sums_before(values: Array, batches: Indices, count: int) -> Array:
    """For each value, the sum of the earlier ones of its batch."""
    order = np.argsort(batches, kind="stable")
    rows = batches[order]
    columns = np.arange(len(rows)) - np.searchsorted(rows, rows)
    table = np.zeros((count, columns.max() + 2))
    table[rows, columns + 1] = values[order]
    sums = np.empty(len(values))
    sums[order] = np.cumsum(table, axis=1)[rows, columns]
    return sums


class Batches:
    """Paths that were stratified together form a batch. Any other path is a batch of its own.

    ``labels`` numbers the batch of each path, in rising order, or is None if all are independent.
    ``normalized`` weights were divided by their own mean, which adds to the errors.
    """

    def __init__(self, labels: Indices | None, weights: Array, normalized: bool) -> None:
        self.labels, self._weights, self._normalized = labels, weights, normalized
        self._firsts = None if labels is None else np.flatnonzero(np.diff(labels, prepend=-1))
        self.count = len(weights) if self._firsts is None else len(self._firsts)

    def totals(self, terms: Array) -> Array:
        """The sum over each batch, along the first axis."""
        return terms if self._firsts is None else np.add.reduceat(terms, self._firsts)

    def totals_of_some(self, paths: Indices, terms: Array) -> tuple[Indices, Array]:
        """The batches that these paths are in, and their sums. The paths are in rising order."""
        if self._firsts is None:
            return paths, terms
        batches, firsts = np.unique(self.of_paths(paths), return_index=True)
        return batches, np.add.reduceat(terms, firsts)

    def of_paths(self, paths: Indices) -> Indices:
        return paths if self._firsts is None else np.searchsorted(self._firsts, paths, "right") - 1

    @functools.cached_property
    def shares(self) -> Array:
        """The part of the sample that each batch makes up."""
        size = len(self._weights)
        if self._normalized:
            return self.totals(self._weights) / size
        if self._firsts is None:
            return np.broadcast_to(1 / size, size)
        return np.diff(self._firsts, append=size) / size

    @property
    def correction(self) -> float:
        """Turns a sum of squares around the sample's own mean into an unbiased variance."""
        return self.count / (self.count - 1) if self.count > 1 else math.inf

    def deviations(self, terms: Array) -> Array:
        """How much each batch adds to the mean of weighted terms, beyond its share."""
        return (self.totals(terms) - terms.sum() * self.shares) / len(terms)

    def error_of_mean(self, terms: Array) -> float:
        """Strata can make all batches alike, so the error is at least that of one typical path."""
        if self.count < 2:
            return math.inf
        deviations = self.deviations(terms)
        least = 0 if self.labels is None else terms.var() / len(terms) ** 2
        return math.sqrt(max(self.correction * (deviations @ deviations), least))

    def tail_variances(self, order: Indices) -> Array:
        """The variance of the mean weight of the first 0, 1, 2, ... paths in this order."""
        size = len(self._weights)
        weights = self._weights[order] / size
        batches = self.of_paths(order)
        earlier = 0 if self._firsts is None else _sums_before(weights, batches, self.count)
        tails, squares, shared, own = (
            np.r_[0, np.cumsum(x)]
            for x in (
                weights,
                weights * (weights + 2 * earlier),
                weights * self.shares[batches],
                weights**2,
            )
        )
        variances = squares - 2 * tails * shared + tails**2 * (self.shares @ self.shares)
        if self._firsts is None:
            return variances.clip(0)
        return np.maximum(self.correction * variances, (own - tails**2 / size).clip(0) / size)
