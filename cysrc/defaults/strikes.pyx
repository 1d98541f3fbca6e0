"""Drawing the jump of a source that has come at some time, and may hit somebody."""

from libc.math cimport exp, log

from bernstein.jumps cimport (
    Jump, draw_jump, draw_second_point, draw_stieltjes, is_single, mostly_single,
)
from bernstein.values cimport term_value
from core.status cimport FCOP_LOG
from core.stream cimport Stream, draw_exponential, draw_uniform
from defaults.hits cimport hit_point, hit_roster
from defaults.large_jumps cimport is_drawn_apart
from defaults.source cimport Roster, Season, is_kept, length_of, season_at
from defaults.watch cimport Deaths


cdef void strike(
    const JumpSource* source, size_t cell, double now, Stream* stream, Deaths* deaths
) noexcept nogil:
    cdef Season season = season_at(source, now)
    cdef double length = length_of(source.roster, source.watched[cell]) * season.size
    if source.season and source.bounds[cell] * draw_uniform(stream) >= (
        season.rate * term_value(&source.term, length)
    ):
        return
    cdef Jump jump = draw_jump(&source.psi, stream, length, 0)
    if source.large and is_drawn_apart(source, now, 1 / jump.spacing, stream):
        return
    if source.season:
        jump = Jump(jump.first / season.size, jump.spacing / season.size)
    if is_kept(source, 1 / jump.spacing, stream):
        hit_roster(source, cell, now, jump, NULL, stream, deaths)


cdef void strike_from_before(
    const JumpSource* source, size_t cell, double now, Stream* stream, Deaths* deaths
) noexcept nogil:
    """With the log kernel, an earlier jump of size 1 / a makes its first hit now.

    It is proposed as if no more had been watched then, and must have spared those too.
    """
    cdef const Roster* roster = source.roster
    cdef size_t watched = source.watched[cell], earlier = cell
    cdef double length = length_of(roster, watched), spared = 0
    cdef double a = draw_stieltjes(&source.psi, stream, length, 0)
    cdef double log_start = log(now) - draw_exponential(stream) / (1 + length / a)
    while earlier and source.log_times[earlier] > log_start:
        earlier -= 1
        spared += (length_of(roster, source.watched[earlier]) - length) * (
            source.log_times[earlier + 1] - max(source.log_times[earlier], log_start)
        )
    if spared > a * draw_exponential(stream):
        return
    if source.large and is_drawn_apart(source, exp(log_start), 1 / a, stream):
        return
    hit_point(source, cell, now, length * draw_uniform(stream), deaths)
    hit_roster(source, cell, now, Jump(a * draw_exponential(stream), a), NULL, stream, deaths)


cdef void strike_quickly(
    const JumpSource* source, size_t cell, double now, Stream* stream, Deaths* deaths
) noexcept nogil:
    cdef double length = length_of(source.roster, source.watched[cell])
    cdef Jump jump
    if not is_single(&source.term, stream, length, source.bounds[cell]):
        jump = draw_second_point(&source.term, stream, length)
        hit_roster(source, cell, now, jump, NULL, stream, deaths)
        length = jump.first
    hit_point(source, cell, now, length * draw_uniform(stream), deaths)


cdef public void choose_strike(JumpSource* source) noexcept nogil:
    source.strike = strike
    if source.kernel == FCOP_LOG:
        source.strike = strike_from_before
    elif mostly_single(&source.term) and source.large == NULL and source.season == NULL:
        source.strike = strike_quickly
