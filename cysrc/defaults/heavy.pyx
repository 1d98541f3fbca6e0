"""Tilting the hits on a roster's heavy names; heavy.pxd describes them."""

from libc.math cimport exp, log
from libc.string cimport memset

from core.handle cimport fail, failed, own
from core.scratch cimport Scratch, finish, new_scratch, take, take_doubles
from core.sorting cimport sort_falling
from core.status cimport FCOP_OK
from core.stream cimport draw_exponential
from defaults.hits cimport hit_name
from defaults.source cimport loading_of, season_at, time_of_hit, unit_hazard
from defaults.tilt cimport N_STRENGTHS, SHOCK, Steering, gain_at


cdef extern from *:
    const double LEAST_SURPLUS "0.1"  # A lighter name adds little noise.


cdef inline double damping_at(int step) noexcept nogil:
    return 0.125 * (1 << step)


cdef public void find_heavy(Request* request, const Roster* roster, HeavyNames* out) noexcept nogil:
    """The largest, and among equals the riskiest."""
    cdef Scratch scratch = new_scratch()
    cdef double* sizes = take_doubles(&scratch, roster.count)
    cdef uint32_t* ranks = <uint32_t*> take(&scratch, roster.count, sizeof(uint32_t))
    cdef size_t rank, count = 0
    out.marks = <uint8_t*> own(request.owner, roster.count, 1)
    fail(request.owner, scratch.status)
    for rank in range(0 if failed(request.owner) else roster.count):
        sizes[count] = gain_at(request.tilt, SHOCK, request.exposure[roster.names[rank]]) - 1
        ranks[count] = rank
        count += sizes[count] > LEAST_SURPLUS
    fail(request.owner, sort_falling(sizes, ranks, count))
    out.count = min(count, <size_t> MOST_HEAVY)
    for rank in range(out.count):
        out.ranks[rank], out.surpluses[rank] = ranks[rank], sizes[rank]
        out.marks[ranks[rank]] = True
    finish(&scratch, FCOP_OK)


cdef public void judge_heavy(
    const Request* request, const JumpSource* source, const HeavyNames* heavy, double time,
    HeavyEffect* out,
) noexcept nogil:
    cdef double size = season_at(source, time).size, hazard, extra
    cdef size_t i, name
    cdef int step
    memset(out, 0, sizeof(HeavyEffect))
    for i in range(heavy.count):
        hazard = size * unit_hazard(source, heavy.ranks[i], time)
        if hazard == 0:
            continue
        name = source.roster.names[heavy.ranks[i]]
        out.loss += hazard * heavy.surpluses[i] * request.exposure[name]
        for step in range(N_DAMPINGS):
            extra = damping_at(step) * heavy.surpluses[i]
            out.costs[step] += hazard * ((1 + extra) * log(1 + extra) - extra)


cdef public double choose_damping(
    const Tilt* tilt, const HeavyEffect* effect, double size, double loss, double* gain
) noexcept nogil:
    """For a jump with that mean loss: the one that gives most gain for its cost, or zero.

    The gain is a lower bound on the mean gain over the jump's hits.
    """
    cdef double best = 0, candidate
    cdef int step
    gain[0] = gain_at(tilt, SHOCK, loss)
    for step in range(N_DAMPINGS if effect.loss else 0):
        candidate = exp(-size * effect.costs[step]) * gain_at(
            tilt, SHOCK, loss + damping_at(step) * size * effect.loss
        )
        if candidate > gain[0]:
            gain[0], best = candidate, damping_at(step)
    return best


cdef public void hit_heavy(
    const JumpSource* source, const HeavyNames* heavy, double now, double size, double damping,
    Stream* stream, Deaths* deaths,
) noexcept nogil:
    cdef Steering* steering = &deaths.steering
    cdef double share = <double> steering.strength / N_STRENGTHS, exponent = 0, hazard, extra, first
    cdef size_t i, rank
    for i in range(heavy.count):
        rank = heavy.ranks[i]
        if not now < source.roster.deadlines[rank]:
            continue
        hazard, extra = size * unit_hazard(source, rank, now), damping * heavy.surpluses[i]
        first = draw_exponential(stream) / (1 + share * extra)
        exponent -= extra * min(first, hazard)
        if first < hazard:
            steering.log_ratios[0] += log(1 + 0.5 * extra)
            steering.log_ratios[1] += log(1 + extra)
            first /= size * loading_of(source.roster, rank)
            hit_name(source, rank, time_of_hit(source.kernel, now, first), deaths)
    steering.log_ratios[0] += 0.5 * exponent
    steering.log_ratios[1] += exponent
