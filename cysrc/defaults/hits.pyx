"""The names that one jump kills before their deadlines.

The jump scatters points on the line of the watched names. One at the fraction y of a name's length
kills it now, or at now / (1 - y) with the linear kernel. With the log kernel it kills at
now exp(y reach), where a line of `reach` times the length serves all deadlines still to come.
"""

from libc.math cimport exp, log
from libc.stdint cimport int64_t

from core.numeric cimport count_at_most, interval_from
from core.status cimport FCOP_LEVY, FCOP_LINEAR, FCOP_LOG
from core.stream cimport draw_exponential
from defaults.source cimport Roster, length_of, loading_of, record_death, time_of_hit


cdef inline double value_at(
    const JumpSource* source, size_t rank, double time, const Deaths* deaths
) noexcept nogil:
    """Unless the family has a clock of its own, a name's lifetime is proportional to the time."""
    if not deaths.valued:
        return 0
    return source.value(source.model, time) if source.value else time * source.roster.paces[rank]


cdef public void hit_name(
    const JumpSource* source, size_t rank, double now, Deaths* deaths
) noexcept nogil:
    if now < source.roster.deadlines[rank]:
        record_death(deaths, source.roster.names[rank], value_at(source, rank, now, deaths))


cdef public void hit_point(
    const JumpSource* source, size_t cell, double now, double position, Deaths* deaths
) noexcept nogil:
    """One point; with the log kernel, one that kills now."""
    cdef const double* edges = source.roster.edges
    cdef size_t last = source.watched[cell] - 1
    cdef size_t rank = min(<size_t> <int64_t> position, last) if edges == NULL else count_at_most(
        edges + 1, last, position
    )
    if source.kernel == FCOP_LINEAR:
        position = (position - length_of(source.roster, rank)) / loading_of(source.roster, rank)
        now = time_of_hit(FCOP_LINEAR, now, position)
    hit_name(source, rank, now, deaths)


cdef inline void scatter(
    const JumpSource* source, int kernel, size_t watched, double now, Jump jump,
    const uint8_t* spared, Stream* stream, Deaths* deaths,
) noexcept nogil:
    cdef const Roster* roster = source.roster
    cdef const double* edges = roster.edges
    cdef double gap = jump.first, log_now = 0, reach = 1, time = now, fraction, passed
    cdef int64_t rank = 0, skipped
    cdef bint dies
    if kernel == FCOP_LOG:
        log_now = log(now)
        reach = roster.log_deadlines[0] - log_now
        gap /= reach
    while reach > 0:
        if edges:
            gap += edges[rank]
            if not gap < edges[watched]:
                return
            rank = interval_from(edges, rank, watched, gap)
            fraction = (gap - edges[rank]) / (edges[rank + 1] - edges[rank])
        else:
            if not gap < <int64_t> watched - rank:
                return
            skipped = <int64_t> gap
            rank, fraction = rank + skipped, gap - skipped
        if kernel == FCOP_LOG:
            passed, reach = fraction * reach, roster.log_deadlines[rank] - log_now
            dies = passed < reach
            time = now * exp(passed) if deaths.valued else 0
        elif kernel == FCOP_LINEAR:
            dies = now < (1 - fraction) * roster.deadlines[rank]
            time = now / (1 - fraction) if deaths.valued else 0
        else:
            dies = now < roster.deadlines[rank]
        if dies and not (spared and spared[rank]):
            record_death(deaths, roster.names[rank], value_at(source, rank, time, deaths))
        rank += 1
        gap = draw_exponential(stream) * (jump.spacing / reach)


cdef public void hit_roster(
    const JumpSource* source, size_t cell, double now, Jump jump, const uint8_t* spared,
    Stream* stream, Deaths* deaths,
) noexcept nogil:
    """`cell` holds the time, and `spared` may mark ranks to leave out. Each kernel has its loop."""
    if source.kernel == FCOP_LEVY:
        scatter(source, FCOP_LEVY, source.watched[cell], now, jump, spared, stream, deaths)
    elif source.kernel == FCOP_LINEAR:
        scatter(source, FCOP_LINEAR, source.watched[cell], now, jump, spared, stream, deaths)
    else:
        scatter(source, FCOP_LOG, source.watched[cell], now, jump, spared, stream, deaths)
