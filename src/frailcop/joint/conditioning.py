"""Conditional draws on the scales of the margins."""

from typing import Any

import numpy as np

from frailcop._core import checks
from frailcop._core.checks import Array, Indices, Mask
from frailcop._numerics import log_odds
from frailcop._numerics.margins import Distribution
from frailcop._runtime.seeds import Seed, seed_from
from frailcop.copulas.base import Copula
from frailcop.copulas.base.conditional_draws import checked_size, draw_logits, restore_given
from frailcop.copulas.base.events import Event, read_event
from frailcop.joint.margins import MarginList

LEAST_ATOM = (
    1e-6  # as a share of the smaller tail; a continuous cdf steps by less over one rounding
)


def _logits(margins: MarginList, components: Indices, x: Array) -> Array:
    out = np.where(x > 0, np.inf, -np.inf)
    for place, k in enumerate(components):
        finite = np.isfinite(x[:, place])
        out[finite, place] = Distribution(margins.distributions[k]).logits(x[finite, place])
    return out


def _just_below(margins: MarginList, event: Event, logits: Array) -> Array:
    """The logits of P(X < x). A shift of a discrete margin may round the nearest x away."""
    below = _logits(margins, event.fixed, np.nextafter(event.values, -np.inf))
    for place, k in enumerate(event.fixed):
        margin, x = Distribution(margins.distributions[k]), event.values[:, place]
        if margin.is_discrete:
            hidden = (below[:, place] == logits[:, place]) & (margin.source.pmf(x) > 0)
            below[hidden, place] = margin.logits(x[hidden] - 0.5)
    return below


def _atoms(margins: MarginList, event: Event, below: Array, logits: Array, keys: list[Any]) -> Mask:
    """Marks the given values that are atoms. It refuses those that their margins cannot take."""
    smaller_tail = -log_odds.to_hazard(np.minimum(abs(below), abs(logits)))
    atoms = log_odds.log_width(below, logits) > np.log(LEAST_ATOM) + smaller_tail
    discrete = np.array(
        [Distribution(margins.distributions[k]).is_discrete for k in event.fixed], bool
    )
    if len(outside := np.argwhere(~atoms & (discrete | ~np.isfinite(logits)))):
        row, place = outside[0]
        raise ValueError(
            f"given[{keys[place]!r}] = {event.values[row, place]} is not inside the support of its "
            "margin"
        )
    return np.asarray(atoms)


def _with_atoms_as_ranges(event: Event, below: Array, atoms: Mask) -> Event:
    """The event and ``below`` have equally many rows."""
    lower, upper = np.c_[event.lower, below[:, atoms]], np.c_[event.upper, event.values[:, atoms]]
    ranged = np.r_[event.ranged, event.fixed[atoms]]
    return Event(event.fixed[~atoms], event.values[:, ~atoms], ranged, lower, upper)


def _reflected(event: Event) -> Event:
    return event.mapped(lambda _, logits: -logits)


def draw(
    copula: Copula,
    margins: MarginList,
    given: Any,
    size: int,
    rng: Seed,
    ranges: Any,
    reflected: bool = False,
) -> Array:
    """If ``reflected``, a high U is a low value."""
    size, seed = checked_size(copula, size), seed_from(rng)
    event = read_event(copula, given, ranges, size, checks.REAL)
    event = event if event.is_shared else event.broadcast(size)
    logits = event.mapped(lambda components, x: _logits(margins, components, x))
    below = _just_below(margins, event, logits.values)
    atoms = _atoms(margins, event, below, logits.values, list(given or ()))
    patterns, kinds = np.unique(
        np.c_[atoms, np.zeros(len(atoms), bool)], axis=0, return_inverse=True
    )
    drawn = np.empty((size, copula.dim))
    for number, pattern in enumerate(patterns[:, :-1]):  # of the values that are atoms
        rows = np.flatnonzero(kinds == number)
        own = _with_atoms_as_ranges(logits.of_draws(rows), below[rows], pattern)
        draws = rows if len(atoms) == size else np.arange(size)
        own = _reflected(own) if reflected else own
        drawn[draws] = draw_logits(copula, own, len(draws), (seed + number) % 2**64)
    drawn = -drawn if reflected else drawn
    out = margins.to_quantiles(drawn.copy(), logits=True)
    identities = np.array([id(margin) for margin in margins.distributions])
    return restore_given(out, drawn, logits.values, event, lambda k: identities == identities[k])
