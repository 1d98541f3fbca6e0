"""The names that one jump hits before their deadlines.

The names at risk lie side by side on a line, and the jump scatters Poisson points on it. A point at
the fraction y of a name's length kills it now, or at now / (1 - y) with the linear kernel. With the
log kernel it kills at now exp(y reach), where a line of `reach` times the length serves all
deadlines still to come. A large jump of a subordinator takes the vector pass of screening.pxd.
"""

from libc.math cimport exp, expm1, log
from libc.stdint cimport int64_t, uint32_t

from core.numeric cimport count_at_most, interval_from
from core.status cimport FCOP_LEVY, FCOP_LINEAR, FCOP_LOG
from core.stream cimport draw_exponential
from defaults.importance.large_names cimport note_hit
from defaults.screening cimport (
    LEAST_SCREENED, N_RUNS, SCREENED, Screen, draw_at, screen_names, screen_places, whole_uniform,
)
from defaults.shocks.source cimport RiskSet, length_of, loading_of, record_default, time_of_hit


cdef enum:
    LEAST_HITS = 16  # With fewer expected, the vector pass does not pay for its start.


cdef inline void record_hit(
    const JumpSource* source, size_t rank, double time, PathState* path
) noexcept nogil:
    """Unless the family has a clock of its own, a name's lifetime is proportional to the time."""
    cdef uint32_t name = source.risk_set.names[rank]
    cdef double value = 0
    if path.valued and source.value:
        value = source.value(source.model, time)
    elif path.valued:
        value = time * source.risk_set.time_scales[rank]
    if not path.dropped:
        record_default(path, name, value)
    if source.first_large and source.first_large[name]:
        note_hit(source, name, time / source.risk_set.deadlines[rank], path)


cdef public void hit_name(
    const JumpSource* source, size_t rank, double now, PathState* path
) noexcept nogil:
    if now < source.risk_set.deadlines[rank]:
        record_hit(source, rank, now, path)


cdef public void hit_point(
    const JumpSource* source, size_t cell, double now, double position, PathState* path
) noexcept nogil:
    """One point; with the log kernel, one that kills now."""
    cdef const double* edges = source.risk_set.edges
    cdef size_t last = source.at_risk[cell] - 1
    cdef size_t rank = min(<size_t> <int64_t> position, last) if edges == NULL else count_at_most(
        edges + 1, last, position
    )
    if source.kernel == FCOP_LINEAR:
        position = (position - length_of(source.risk_set, rank)) / loading_of(source.risk_set, rank)
        now = time_of_hit(FCOP_LINEAR, now, position)
    hit_name(source, rank, now, path)


cdef inline void scatter(
    const JumpSource* source, int kernel, int64_t rank, int64_t end, double now, Jump jump,
    Points* points, Stream* stream, PathState* path,
) noexcept nogil:
    """The position of the first point counts from the name of that rank."""
    cdef const RiskSet* risk_set = source.risk_set
    cdef const double* edges = risk_set.edges
    cdef double gap = jump.first, log_now = 0, reach = 1, time = now, fraction, passed, ahead
    cdef int64_t skipped
    cdef bint dies
    if kernel == FCOP_LOG:
        log_now = log(now)
        reach = risk_set.log_deadlines[max(rank, 1) - 1] - log_now
        gap /= reach
    while reach > 0:
        if points:
            ahead = length_of(risk_set, end) - length_of(risk_set, rank)
            points.count += gap < ahead
            points.length += reach * min(gap, ahead)
        if edges:
            gap += edges[rank]
            if not gap < edges[end]:
                return
            rank = interval_from(edges, rank, end, gap)
            fraction = (gap - edges[rank]) / (edges[rank + 1] - edges[rank])
        else:
            if not gap < end - rank:
                return
            skipped = <int64_t> gap
            rank, fraction = rank + skipped, gap - skipped
        if kernel == FCOP_LOG:
            passed, reach = fraction * reach, risk_set.log_deadlines[rank] - log_now
            dies = passed < reach
            time = now * exp(passed) if path.valued else 0
        elif kernel == FCOP_LINEAR:
            dies = now < (1 - fraction) * risk_set.deadlines[rank]
            time = now / (1 - fraction) if path.valued else 0
        else:
            dies = now < risk_set.deadlines[rank]
        if dies:
            record_hit(source, rank, time, path)
        rank += 1
        gap = draw_exponential(stream) * (jump.spacing / reach)


cdef size_t count_at_risk(const RiskSet* risk_set, size_t end, double now) noexcept nogil:
    """How many of the first `end` names have a later deadline."""
    cdef size_t first = 0, middle
    while first < end:
        middle = (first + end) // 2
        if now < risk_set.deadlines[middle]:
            first = middle + 1
        else:
            end = middle
    return first


cdef void screen_ranks(
    const JumpSource* source, size_t first, size_t end, double now, double chance, Stream* stream,
    PathState* path,
) noexcept nogil:
    """Each of these names is hit now with that chance."""
    cdef uint32_t sure[SCREENED]
    cdef Screen screen
    cdef size_t count, i
    for i in range(N_RUNS):
        screen.lows[i] = screen.highs[i] = draw_at(chance)
    while first < end:
        count = min(end - first, <size_t> SCREENED)
        if path.valued or path.dropped:
            for i in range(screen_places(&screen, count, stream, sure)):
                record_hit(source, first + sure[i], now, path)
        else:
            count = screen_names(&screen, source.risk_set.names + first, count, stream, sure)
            for i in range(count):
                record_default(path, sure[i], 0)
            for i in range(count if source.first_large else 0):
                if source.first_large[sure[i]]:
                    note_hit(source, sure[i], 0, path)
        for i in range(screen.n_unsure):
            if whole_uniform(&screen, screen.unsure[i], stream) < chance:
                record_hit(source, first + screen.unsure[i], now, path)
        first += SCREENED


cdef inline void hit_from(
    const JumpSource* source, size_t first, size_t end, double now, Jump jump, Points* points,
    Stream* stream, PathState* path,
) noexcept nogil:
    """Each kernel has its own loop."""
    if source.kernel == FCOP_LINEAR:
        scatter(source, FCOP_LINEAR, first, end, now, jump, points, stream, path)
    elif source.kernel == FCOP_LOG:
        scatter(source, FCOP_LOG, first, end, now, jump, points, stream, path)
    elif points or source.risk_set.edges or jump.spacing > 1 / LEAST_SCREENED or (
        not (end - first - jump.first) > LEAST_HITS * max(jump.spacing, 1.0)
    ):
        scatter(source, FCOP_LEVY, first, end, now, jump, points, stream, path)
    else:
        first += <int64_t> jump.first
        hit_name(source, first, now, path)
        end = count_at_risk(source.risk_set, end, now)
        screen_ranks(source, first + 1, end, now, -expm1(-1 / jump.spacing), stream, path)


cdef public void hit_risk_set(
    const JumpSource* source, size_t cell, double now, Jump jump, Stream* stream, PathState* path
) noexcept nogil:
    """`cell` holds the time."""
    hit_from(source, 0, source.at_risk[cell], now, jump, NULL, stream, path)


cdef public void hit_ranks(
    const JumpSource* source, size_t first, size_t end, double now, double size, Points* points,
    Stream* stream, PathState* path,
) noexcept nogil:
    """A jump of that size, which may miss all these names. It adds to `points`, unless null."""
    cdef Jump jump = Jump(draw_exponential(stream) / size, 1 / size)
    hit_from(source, first, end, now, jump, points, stream, path)
