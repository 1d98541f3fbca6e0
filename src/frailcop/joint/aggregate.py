"""The sum of the components of a joint distribution, for one event or for a year of events.

Only the totals are kept, and the parts of the worst rows. The rows come in chunks that depend on
the model alone, so contributions can draw any chunk again, and threads do not change the result.
"""

import functools
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from frailcop._core import checks, labelled_data
from frailcop._core.checks import Array, Indices
from frailcop._numerics.margins import Distribution
from frailcop._runtime.resources import require_memory
from frailcop._runtime.seeds import Seed, seed_from
from frailcop._runtime.threads import run_rows
from frailcop.copulas.base import Copula
from frailcop.copulas.levy_frailty import IndependenceCopula
from frailcop.joint.margins import MarginList, piece_rows
from frailcop.joint.moments import HeavyTail, heavy_tails
from frailcop.measures.contributions import Parts, Sums, ranged_errors
from frailcop.measures.estimates import Estimate
from frailcop.measures.ranked import RankedPaths
from frailcop.measures.sample import LossSample

MOST_EVENTS = 1e13
MOST_KEPT = 2  # parts for each row, on average
FOLDED_ROWS = 32
COUNTS_KEY = 0x9E3779B97F4A7C15  # It makes another seed of the caller's, for the numbers of events.


@dataclass(frozen=True, eq=False)
class _Rows:
    """``offsets`` has each year's first event, and the end. It is None if a row is one event."""

    copula: Copula
    margins: MarginList
    seed: int
    exposures: Array | None
    payout: Callable[[Array], ArrayLike] | None
    offsets: Indices | None
    chunk_rows: int

    def paid(self, events: Array) -> Array:
        """By component. It may overwrite the events."""
        if self.exposures is not None:
            events *= self.exposures
        if self.payout is None or not len(events):
            return events
        sizes = abs(events)
        paid = checks.floats("the result of payout", self.payout(events))
        if paid.shape not in (sizes.shape, sizes.shape[:1]):
            raise ValueError(
                f"payout must return the shape of its argument, {sizes.shape}, or one total for "
                f"each of its rows, but returned the shape {paid.shape}"
            )
        if paid.ndim == 2:
            return paid
        sizes[~sizes.any(axis=1)] = 1
        return sizes * (paid / sizes.sum(axis=1))[:, None]

    def _events(self, first: int, end: int, chosen: Any = slice(None)) -> Array:
        u = np.empty((end - first, self.copula.dim))
        self.copula._handle.sample(self.seed, first, u)
        return self.paid(self.margins.to_quantiles(u[chosen]))

    def parts(self, first: int, end: int, chosen: Any = slice(None)) -> Array:
        """Of the ``chosen`` ones among these rows, which start a chunk and lie within it."""
        if self.offsets is None:
            return self._events(first, end, chosen)
        offsets, step = self.offsets[first : end + 1], piece_rows(self.copula)
        parts = np.zeros((end - first, self.copula.dim))
        for low in range(offsets[0], offsets[-1], step):
            starts = offsets.clip(low, low + step) - low
            years = np.flatnonzero(np.diff(starts))
            parts[years] += np.add.reduceat(self._events(low, low + starts[-1]), starts[years])
        return parts[chosen]


class _Redrawn(Parts):
    """The parts of an aggregate, which are drawn again a chunk at a time."""

    def __init__(self, sample: "_Aggregate") -> None:
        self.sample, self.names = sample, sample.names

    def limits(self) -> tuple[Array, Array, Array]:
        least, most = self.sample._ranges
        return least, most, np.zeros(len(least))

    def _chunks(self, paths: Indices) -> Iterator[tuple[Indices, Array]]:
        """Some of these rising paths at a time, with their parts."""
        source, selected = self.sample._source, self.sample._selected
        rows = paths if selected is None else selected[paths]
        kept, parts = self.sample._worst
        places = np.searchsorted(kept, rows)
        if (np.r_[kept, -1][places] == rows).all():
            yield paths, parts[places]
            return
        cuts = np.flatnonzero(np.diff(rows // source.chunk_rows)) + 1
        for some, own in zip(np.split(paths, cuts), np.split(rows, cuts), strict=True):
            first = int(own[0] - own[0] % source.chunk_rows)
            yield some, source.parts(first, int(own[-1]) + 1, own - first)

    def whole(self) -> Array:
        require_memory("the number of rows", len(self.sample), 16 * len(self.sample._ranges[0]))
        return np.concatenate([parts for _, parts in self._chunks(np.arange(len(self.sample)))])

    def sums(self, paths: RankedPaths, weights: Array) -> Sums:
        """Each path is a batch of its own."""
        chosen, dim = np.flatnonzero(weights), len(self.sample._ranges[0])
        moments, peaks = np.zeros((4, dim)), np.full(dim, -np.inf)
        mean = weights[chosen] @ paths.values[chosen]
        is_scaled = (paths.values[chosen] > 0).all()
        for some, parts in self._chunks(chosen):
            own, totals = weights[some], paths.values[some, None]
            if not np.allclose(
                parts.sum(axis=1, keepdims=True), totals, 1e-6, 1e-9 * abs(parts).max()
            ):
                raise ValueError(
                    "the rows cannot be drawn again: payout gives other results than before, or "
                    "the sample comes from another release or instruction set"
                )
            moments[:3] += np.array([own, own**2, own / paths.size]) @ parts
            moments[3] += own**2 @ parts**2
            peaks = np.maximum(peaks, (parts * (mean / totals) if is_scaled else parts).max(axis=0))
        return Sums(moments, peaks)

    def honest_errors(self, errors: Array, count: float, at: Estimate | None = None) -> Array:
        return ranged_errors(errors, np.ptp(self.sample._ranges, axis=0), count)


class _Aggregate(LossSample):
    _source: _Rows
    _ranges: Array  # the least and the most of each part
    _worst: tuple[Indices, Array]  # some rows with large totals, and their parts
    _frequency: MarginList | None
    _selected: Indices | None = None  # the rows that `where` has kept

    @functools.cached_property
    def _heavy_tails(self) -> list[HeavyTail]:
        source = self._source
        names: Sequence[Any] = self.names or range(source.copula.dim)
        labels = [f"the margin {name!r}" for name in names]
        found = heavy_tails(source.margins, labels, lambda x: source.paid(x).sum(axis=1))
        if self._frequency is not None:
            found += heavy_tails(self._frequency, ["the frequency"], lambda x: x[:, 0])
        return found

    def _warn_of_moments(self, measure: str, order: int, losses_only: bool = False) -> None:
        tails = [x for x in self._heavy_tails if x.is_loss or not losses_only]
        worst = min(tails, key=lambda tail: tail.order, default=None)
        if worst is None:
            return
        moment = "mean" if worst.order == 1 else "variance"
        consequence = (
            f"the true {measure} is infinite or undefined, whatever this estimate says"
            if worst.order <= order
            else f"the {measure} converges slowly, and its standard error is too small"
        )
        warnings.warn(
            f"{worst.label} has no {moment}, so {consequence}; the value at risk needs neither",
            checks.AccuracyWarning,
            stacklevel=checks.user_level(),
        )

    def _stored_parts(self) -> Parts:
        return _Redrawn(self)

    def _parts_table(self) -> Array:
        return _Redrawn(self).whole()

    def where(self, mask: ArrayLike) -> LossSample:
        part, rows = super().where(mask), np.flatnonzero(checks.plain_array(mask))
        kept = object.__new__(_Aggregate)
        vars(kept).update(
            vars(part), _source=self._source, _frequency=self._frequency, _worst=self._worst
        )
        kept._ranges, kept._selected = (
            self._ranges,
            rows if self._selected is None else self._selected[rows],
        )
        return kept


def _extremes(parts: Array) -> Array:
    """The least and the most of each column. Long rows make NumPy's loops fast."""
    whole = len(parts) - len(parts) % FOLDED_ROWS
    folded, dim = parts[:whole].reshape(-1, FOLDED_ROWS * parts.shape[1]), parts.shape[1]
    ends = [reduce(folded, axis=0).reshape(-1, dim) for reduce in (np.min, np.max) if whole]
    candidates = np.concatenate([*ends, parts[whole:]])
    return np.array([candidates.min(axis=0), candidates.max(axis=0)])


def _summed(source: _Rows, size: int, counts: MarginList | None, workers: int | None) -> LossSample:
    """The rows above a threshold keep their parts, in about as much memory as the totals."""
    step, dim, totals = source.chunk_rows, source.copula.dim, np.empty(size)
    ranges, lock = np.full((2, dim), [[np.inf], [-np.inf]]), threading.Lock()
    worst: dict[int, tuple[Indices, Array]] = {}
    threshold = np.inf

    def add_chunk(first: int) -> None:
        nonlocal threshold
        parts = source.parts(first, min(first + step, size))
        own, ends = totals[first : first + len(parts)], _extremes(parts)
        np.einsum("ij->i", parts, out=own)
        if first == 0:
            threshold = np.sort(own)[-1 - len(own) // dim]
        rows = np.flatnonzero(own > threshold)[: MOST_KEPT * len(own) // dim]
        with lock:
            ranges[:] = np.minimum(ranges[0], ends[0]), np.maximum(ranges[1], ends[1])
            worst[first] = first + rows, parts[rows]

    def piece(low: int, high: int) -> None:
        for first in range(step + low, step + high, step):
            add_chunk(first)

    add_chunk(0)
    run_rows(piece, max(size - step, 0), workers, step)
    if (k := checks.first_true(~(abs(totals) < 1e150))) is not None:
        raise ValueError(
            f"the total of row {k} is {totals[k]:g}; the margins and the payout must give finite "
            "values, below 1e150"
        )
    sample, streams = object.__new__(_Aggregate), ((source.seed, 0, size),)
    plain = LossSample._unchecked(totals, np.broadcast_to(1.0, size), _streams=streams)
    vars(sample).update(vars(plain), names=source.copula.names, _source=source, _frequency=counts)
    rows, parts = zip(*(worst[first] for first in sorted(worst)), strict=True)
    sample._ranges, sample._worst = ranges, (np.concatenate(rows), np.concatenate(parts))
    return sample


def _checked_exposures(exposures: Any, copula: Copula) -> Array | None:
    if exposures is None:
        return None
    if isinstance(exposures, Mapping):
        places = copula._components("exposures", list(exposures))
        exposures = checks.floats("exposures", list(exposures.values()))[np.argsort(places)]
    elif hasattr(exposures, "items"):
        exposures = labelled_data.points_by_name("exposures", exposures, copula.dim, copula.names)
    return checks.each_or_all(
        "exposures", checks.REAL.check_all("exposures", exposures), copula.dim
    )


def _counts_of_events(frequency: Any) -> tuple[MarginList, float]:
    """Their distribution, and a typical number of them."""
    from scipy import stats

    if not (hasattr(frequency, "ppf") or hasattr(frequency, "icdf")):
        mean = checks.Interval(0, 1e9, "[]").check("frequency", frequency)
        return MarginList(stats.poisson(mean), 1), mean
    counts = MarginList(frequency, 1)
    return counts, float(np.ravel(Distribution(frequency).ppf(np.array([0.75])))[0])


def _offsets(counts: MarginList, size: int, seed: int, workers: int | None) -> Indices:
    drawn = counts.draw(IndependenceCopula(1), size, seed ^ COUNTS_KEY, workers, 0)[:, 0]
    if (k := checks.first_true(~(drawn >= 0) | (drawn != np.rint(drawn)))) is not None:
        raise ValueError(f"frequency must give whole numbers from zero up, but gave {drawn[k]:g}")
    if drawn.sum() > MOST_EVENTS:
        raise ValueError(f"the years have {drawn.sum():.2g} events; the limit is {MOST_EVENTS:g}")
    return np.r_[0, np.cumsum(drawn.astype(np.intp))]


def aggregate(
    copula: Copula,
    margins: MarginList,
    size: int,
    rng: Seed,
    exposures: Any,
    frequency: Any,
    payout: Callable[[Array], ArrayLike] | None,
    workers: int | None,
) -> LossSample:
    size, seed = checks.integer("size", size, 1, 2**59), seed_from(rng)
    require_memory("size", size, 8 if frequency is None else 32)
    if payout is not None and not callable(payout):
        raise ValueError(f"payout must be a function, got {checks.brief(payout)}")
    factors, step = _checked_exposures(exposures, copula), piece_rows(copula)
    counts = offsets = None
    if frequency is not None:
        counts, typical = _counts_of_events(frequency)
        offsets, step = _offsets(counts, size, seed, workers), int(max(step / max(typical, 1), 1))
    return _summed(
        _Rows(copula, margins, seed, factors, payout, offsets, step), size, counts, workers
    )
