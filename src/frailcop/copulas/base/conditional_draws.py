"""Unweighted draws from a copula, given exact values of some components and ranges of others.

A method proposes rows that meet as much of the event as it can, and the rest is met by rejection.
Rows come in blocks with streams of their own, so that they do not depend on the size of the call.
All values are logits.
"""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from frailcop._core import checks
from frailcop._core.checks import Array, Indices
from frailcop._numerics import log_odds
from frailcop._runtime.resources import require_memory
from frailcop._runtime.seeds import Seed, seed_from
from frailcop.copulas.base import conditional
from frailcop.copulas.base.events import Event, read_event
from frailcop.copulas.base.ranges import SequentialDraws, uniform_between

if TYPE_CHECKING:
    from frailcop.copulas.base.copula import Copula

FIRST_BLOCK, LAST_BLOCK, BLOCK_VALUES = 16, 8192, 2**17
ROUND_VALUES = 2**20  # of the candidates that are held at once
# Nominal times in seconds: of one value of rvs, of a conditional one, of a step of the transform,
# and of a call of a family's conditional sampler. They choose the method, and what is refused.
PLAIN, CONDITIONAL, STEP, CALL = 3e-8, 1e-7, 1e-6, 1e-3
LONGEST_ROW, LONGEST_JOB = 0.1, 120
LONGEST_BLOCK = 0.02
Proposal = tuple[Array, Array, Array]


class _Method(ABC):
    cost: float  # of one candidate
    width: int

    def __init__(self, copula: "Copula") -> None:
        self.copula = copula

    @abstractmethod
    def propose(self, event: Event, size: int, rng: np.random.Generator) -> Proposal:
        """So many candidates, and two logs for each.

        Those are of the probability with which it is accepted, and of the part of the event that
        the proposal has met already.
        """

    def completed(self, accepted: Array, rng: np.random.Generator) -> Array:
        return accepted


def _by_rejection(rows: Array, event: Event, log_met: Any = 0) -> Proposal:
    return rows, np.where(event.holds_in(rows), 0, -np.inf), np.broadcast_to(log_met, len(rows))


class _Plain(_Method):
    """Rows of ``rvs``, for ranges alone."""

    def __init__(self, copula: "Copula") -> None:
        super().__init__(copula)
        self.width, self.cost = copula.dim, PLAIN * copula.dim

    def propose(self, event: Event, size: int, rng: np.random.Generator) -> Proposal:
        u = self.copula.rvs(size, rng=rng, workers=1)
        return _by_rejection(u, event.mapped(lambda _, x: log_odds.to_probability(x)))

    def completed(self, accepted: Array, rng: np.random.Generator) -> Array:
        return np.asarray(log_odds.from_probability(accepted))


class _Conditional(_Method):
    """The family's own sampler, called once for each distinct row of exact values.

    Without any, the first range is met by giving its component a uniform value in it.
    """

    def __init__(self, copula: "Copula", event: Event) -> None:
        conditional.require(copula, copula._why_no_conditionals())
        super().__init__(copula)
        self.width = copula.dim
        self.cost = CONDITIONAL * copula.dim + (0 if len(event.fixed) else CALL)
        self._checked: set[bytes] = set()

    def _given(self, fixed: Indices, logits: Array, size: int, rng: np.random.Generator) -> Array:
        out = np.empty((size, self.copula.dim))
        out[:, fixed] = logits
        if len(fixed) < self.copula.dim:
            if len(fixed) > 1 and logits.tobytes() not in self._checked:
                _require_mass(conditional.evidence(self.copula, fixed, logits).log_density)
                self._checked.add(logits.tobytes())
            free = conditional.others(fixed, self.copula.dim)
            out[:, free] = self.copula._draw_given(fixed, logits, size, rng)
        return out

    def propose(self, event: Event, size: int, rng: np.random.Generator) -> Proposal:
        event = event.broadcast(size)
        fixed, values, log_met = event.fixed, event.values, 0
        if not len(fixed):
            ends = event.lower[:, 0], event.upper[:, 0]
            fixed, values = event.ranged[:1], uniform_between(*ends, rng)[:, None]
            log_met = log_odds.log_width(*ends)
        order = np.lexsort(values.T)
        starts = np.flatnonzero(np.diff(values[order], axis=0).any(axis=1)) + 1
        rows = np.empty((len(values), self.copula.dim))
        for same in np.split(order, starts):
            rows[same] = self._given(fixed, values[same[0]], len(same), rng)
        return _by_rejection(rows, event, log_met)


class _Sequential(_Method):
    """The first range is met exactly, and a row is accepted with the probability of the others."""

    def __init__(self, copula: "Copula", event: Event) -> None:
        super().__init__(copula)
        self.draws = SequentialDraws(copula, np.r_[event.fixed, event.ranged])
        self.width = len(event.fixed) + len(event.ranged)
        self.cost = STEP * self.width
        if 1 < len(event.fixed) < copula.dim:
            _require_mass(self.draws.head(len(event.fixed))._logpdf_at_logits(event.values))

    def propose(self, event: Event, size: int, rng: np.random.Generator) -> Proposal:
        event = event.broadcast(size)
        rows, logs = self.draws.ranged(event.values, event.lower, event.upper, rng)
        log_met = logs[:, :1].sum(axis=1)
        return rows, np.where(log_met > -np.inf, logs[:, 1:].sum(axis=1), -np.inf), log_met

    def completed(self, accepted: Array, rng: np.random.Generator) -> Array:
        return self.draws.completed(accepted, rng)


def _require_mass(log_density: Any) -> None:
    if np.any(log_density == -np.inf):
        raise ValueError("the copula has no mass near the given values")


def _rarest_first(event: Event) -> Event:
    order = np.argsort(log_odds.log_width(event.lower, event.upper).mean(axis=0), kind="stable")
    lower, upper = event.lower[:, order], event.upper[:, order]
    return Event(event.fixed, event.values, event.ranged[order], lower, upper)


def _method_for(copula: "Copula", event: Event) -> _Method:
    if not len(event.ranged) and len(event.values) == 1:
        return _Conditional(copula, event)
    if len(event.fixed):
        has_transform = not copula._why_no_transform()
        return _Sequential(copula, event) if has_transform else _Conditional(copula, event)
    widths = np.exp(log_odds.log_width(event.lower, event.upper))
    if not copula._why_no_transform():
        is_common = widths.prod(axis=1).min() > PLAIN / STEP
        return _Plain(copula) if is_common else _Sequential(copula, event)
    if copula._why_no_conditionals() or widths[:, 0].min() * CALL > PLAIN * copula.dim:
        return _Plain(copula)
    return _Conditional(copula, event)


class _Rejection:
    """It keeps count of its trials, so that it can refuse an event early."""

    def __init__(self, method: _Method, event: Event, size: int) -> None:
        self.method, self.event, self.size = method, event, size
        self.trials = self.accepted = 0

    def _too_rare(self, log_chances: Array, log_met: Array) -> ValueError:
        event, estimate = self.event, np.logaddexp.reduce(log_chances + log_met)
        if not len(event.fixed) and len(event.lower) == 1:
            part = self.method.copula.marginal(event.ranged)
            log_box = part._log_box(event.lower[0], event.upper[0], logits=True, as_logs=True)
            found = f"{np.exp(log_box):.2g}"
        elif estimate > -np.inf:
            found = f"about {np.exp(estimate) / len(log_met):.1g}"
        else:
            found = f"below about {3 * np.exp(log_met.max()) / len(log_met):.1g}"
        return ValueError(
            f"the ranges are too rare for {self.size:,} draws by rejection: their probability"
            f"{' given the exact values' if len(event.fixed) else ''} is {found}. Widen them, give "
            "an exact value in place of one, or draw fewer rows"
        )

    def block(self, draws: Indices, rng: np.random.Generator) -> Array:
        """All missing rows get equally many candidates, and each takes its first accepted one."""
        method, missing, failures = self.method, np.arange(len(draws)), 0
        out, copies = np.empty((len(draws), method.width)), 1.0
        while len(missing):
            count = int(max(min(copies, ROUND_VALUES / (method.width * len(missing))), 1))
            event = self.event.of_draws(draws[missing].repeat(count))
            rows, log_chances, log_met = method.propose(event, count * len(missing), rng)
            kept = (-rng.exponential(size=len(rows)) < log_chances).reshape(-1, count)
            found, hits = kept.any(axis=1), int(kept.sum())
            out[missing[found]] = rows[np.flatnonzero(found) * count + kept[found].argmax(axis=1)]
            missing, failures = missing[~found], 0 if hits else failures + len(rows)
            self.trials, self.accepted = self.trials + len(rows), self.accepted + hits
            trials = self.trials / (self.accepted + 3)
            if method.cost * max(failures / 10, trials) > LONGEST_ROW or (
                trials > 10 and method.cost * trials * self.size > LONGEST_JOB
            ):
                raise self._too_rare(log_chances, log_met)
            copies = len(rows) / hits if hits else 8 * count
        return method.completed(out, rng)


def _blocks(method: _Method) -> Iterator[Indices]:
    """They grow, so that a call wastes no more rows than it takes."""
    longest = min(LAST_BLOCK, BLOCK_VALUES // method.copula.dim, int(LONGEST_BLOCK / method.cost))
    start, length = 0, FIRST_BLOCK
    while True:
        yield np.arange(start, start + length)
        start += length
        length = max(min(start, longest), FIRST_BLOCK)


def checked_size(copula: "Copula", size: int) -> int:
    size = checks.integer("size", size, 0, 2**59 // copula.dim)
    require_memory("size", size, 32 * copula.dim)
    return size


def draw_logits(copula: "Copula", event: Event, size: int, rng: Seed) -> Array:
    """Whole rows. A component that ties with a given one has that one's very logit."""
    seed, out = seed_from(rng), np.empty((size, copula.dim))
    if not (event.lower < event.upper).all():
        raise ValueError("the ranges have the probability zero")
    if not (len(event.values) and len(event.lower)):
        return out
    event = _rarest_first(event)
    rejection = _Rejection(_method_for(copula, event), event, size)
    blocks = itertools.takewhile(lambda draws: draws[0] < size, _blocks(rejection.method))
    for number, draws in enumerate(blocks):
        part = out[draws[0] : draws[-1] + 1]
        draws = draws if event.is_shared else draws[: len(part)]
        part[:] = rejection.block(draws, np.random.default_rng([seed, number]))[: len(part)]
    return out


def restore_given(out: Array, drawn: Array, logits: Array, event: Event, alike: Any) -> Array:
    """Free the draws from the rounding of their logits. ``event`` is on the scale of ``out``.

    A component that ties with a given one takes its value, if ``alike(k)`` marks it.
    """
    for place, k in enumerate(event.fixed):
        tied = (drawn == logits[:, place, None]) & alike(k)
        np.copyto(out, event.values[:, place, None], where=tied)
    out[:, event.fixed] = event.values
    out[:, event.ranged] = out[:, event.ranged].clip(np.nextafter(event.lower, np.inf), event.upper)
    return out


def conditional_rvs(copula: "Copula", given: Any, size: int, rng: Seed, ranges: Any) -> Array:
    size = checked_size(copula, size)
    event = read_event(copula, given, ranges, size, checks.Interval(0, 1))
    logits = event.mapped(lambda _, u: log_odds.from_probability(u.clip(0, 1)))
    drawn = draw_logits(copula, logits, size, rng)
    out = np.clip(log_odds.to_probability(drawn), *conditional.INSIDE)
    return restore_given(out, drawn, logits.values, event, lambda _: True)
