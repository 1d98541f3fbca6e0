"""The names that one jump hits before their deadlines.

The names at risk lie side by side on a line, and the jump scatters Poisson points on it. A point at
the fraction y of a name's length kills it now, or at now / (1 - y) with the linear kernel. With the
log kernel it kills at now exp(y reach), where a line of `reach` times the length serves all
deadlines still to come.
"""

from libc.math cimport exp, log
from libc.stdint cimport int64_t

from core.numeric cimport count_at_most, interval_from
from core.status cimport FCOP_LEVY, FCOP_LINEAR, FCOP_LOG
from core.stream cimport draw_exponential
from defaults.shocks.source cimport RiskSet, length_of, loading_of, record_default, time_of_hit


cdef inline double value_at(
    const JumpSource* source, size_t rank, double time, const PathState* path
) noexcept nogil:
    """Unless the family has a clock of its own, a name's lifetime is proportional to the time."""
    if not path.valued:
        return 0
    return source.value(
        source.model, time
    ) if source.value else time * source.risk_set.time_scales[rank]


cdef public void hit_name(
    const JumpSource* source, size_t rank, double now, PathState* path
) noexcept nogil:
    if now < source.risk_set.deadlines[rank]:
        record_default(path, source.risk_set.names[rank], value_at(source, rank, now, path))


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
    const JumpSource* source, int kernel, size_t at_risk, double now, Jump jump,
    const uint8_t* spared, Stream* stream, PathState* path,
) noexcept nogil:
    cdef const RiskSet* risk_set = source.risk_set
    cdef const double* edges = risk_set.edges
    cdef double gap = jump.first, log_now = 0, reach = 1, time = now, fraction, passed
    cdef int64_t rank = 0, skipped
    cdef bint dies
    if kernel == FCOP_LOG:
        log_now = log(now)
        reach = risk_set.log_deadlines[0] - log_now
        gap /= reach
    while reach > 0:
        if edges:
            gap += edges[rank]
            if not gap < edges[at_risk]:
                return
            rank = interval_from(edges, rank, at_risk, gap)
            fraction = (gap - edges[rank]) / (edges[rank + 1] - edges[rank])
        else:
            if not gap < <int64_t> at_risk - rank:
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
        if dies and not (spared and spared[rank]):
            record_default(path, risk_set.names[rank], value_at(source, rank, time, path))
        rank += 1
        gap = draw_exponential(stream) * (jump.spacing / reach)


cdef public void hit_risk_set(
    const JumpSource* source, size_t cell, double now, Jump jump, const uint8_t* spared,
    Stream* stream, PathState* path,
) noexcept nogil:
    """`cell` holds the time, and `spared` may mark ranks to leave out. Each kernel has its loop."""
    if source.kernel == FCOP_LEVY:
        scatter(source, FCOP_LEVY, source.at_risk[cell], now, jump, spared, stream, path)
    elif source.kernel == FCOP_LINEAR:
        scatter(source, FCOP_LINEAR, source.at_risk[cell], now, jump, spared, stream, path)
    else:
        scatter(source, FCOP_LOG, source.at_risk[cell], now, jump, spared, stream, path)
