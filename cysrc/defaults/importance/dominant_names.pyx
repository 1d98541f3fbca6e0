"""Tilting the hits on the largest names; dominant_names.pxd describes them.

For each cell of jumps, the damping is chosen among a few values. It trades the loss that more hits
add against their relative entropy.
"""

from libc.math cimport exp, log
from libc.string cimport memset

from core.handle cimport fail, failed, own
from core.scratch cimport Scratch, finish, new_scratch, take, take_doubles
from core.sorting cimport sort_falling
from core.status cimport FCOP_OK
from core.stream cimport draw_exponential
from defaults.importance.tilt cimport N_STRENGTHS, SHOCK, Tilting, rate_ratio_at
from defaults.shocks.hits cimport hit_name
from defaults.shocks.source cimport loading_of, modulation_at, time_of_hit, unit_hazard


cdef extern from *:
    const double LEAST_EXCESS "0.1"  # A lighter name adds little noise.


cdef inline double damping_at(int step) noexcept nogil:
    return 0.125 * (1 << step)


cdef public void find_dominant(
    Request* request, const RiskSet* risk_set, DominantNames* out
) noexcept nogil:
    """The largest, and among equals the riskiest."""
    cdef Scratch scratch = new_scratch()
    cdef double* sizes = take_doubles(&scratch, risk_set.count)
    cdef uint32_t* ranks = <uint32_t*> take(&scratch, risk_set.count, sizeof(uint32_t))
    cdef size_t rank, count = 0
    out.marks = <uint8_t*> own(request.owner, risk_set.count, 1)
    fail(request.owner, scratch.status)
    for rank in range(0 if failed(request.owner) else risk_set.count):
        sizes[count] = rate_ratio_at(
            request.tilt, SHOCK, request.exposure[risk_set.names[rank]]
        ) - 1
        ranks[count] = rank
        count += sizes[count] > LEAST_EXCESS
    fail(request.owner, sort_falling(sizes, ranks, count))
    out.count = min(count, <size_t> MOST_DOMINANT)
    for rank in range(out.count):
        out.ranks[rank], out.excesses[rank] = ranks[rank], sizes[rank]
        out.marks[ranks[rank]] = True
    finish(&scratch, FCOP_OK)


cdef public void estimate_dominant(
    const Request* request, const JumpSource* source, const DominantNames* dominant, double time,
    DominantEffect* out,
) noexcept nogil:
    cdef double size = modulation_at(source, time).size, hazard, extra
    cdef size_t i, name
    cdef int step
    memset(out, 0, sizeof(DominantEffect))
    for i in range(dominant.count):
        hazard = size * unit_hazard(source, dominant.ranks[i], time)
        if hazard == 0:
            continue
        name = source.risk_set.names[dominant.ranks[i]]
        out.loss += hazard * dominant.excesses[i] * request.exposure[name]
        for step in range(N_DAMPINGS):
            extra = damping_at(step) * dominant.excesses[i]
            out.costs[step] += hazard * ((1 + extra) * log(1 + extra) - extra)


cdef public double choose_damping(
    const Tilt* tilt, const DominantEffect* effect, double size, double loss, double* ratio
) noexcept nogil:
    """Choose the damping, or zero, that gives a jump with this mean loss the best rate ratio.

    That ratio is a lower bound on the mean ratio over the jump's hits.
    """
    cdef double best = 0, candidate
    cdef int step
    ratio[0] = rate_ratio_at(tilt, SHOCK, loss)
    for step in range(N_DAMPINGS if effect.loss else 0):
        candidate = exp(-size * effect.costs[step]) * rate_ratio_at(
            tilt, SHOCK, loss + damping_at(step) * size * effect.loss
        )
        if candidate > ratio[0]:
            ratio[0], best = candidate, damping_at(step)
    return best


cdef public void hit_dominant(
    const JumpSource* source, const DominantNames* dominant, double now, double size,
    double damping, Stream* stream, PathState* path,
) noexcept nogil:
    cdef Tilting* tilting = &path.tilting
    cdef double share = <double> tilting.strength / N_STRENGTHS, exponent = 0, hazard, extra, first
    cdef size_t i, rank
    for i in range(dominant.count):
        rank = dominant.ranks[i]
        if not now < source.risk_set.deadlines[rank]:
            continue
        hazard, extra = size * unit_hazard(source, rank, now), damping * dominant.excesses[i]
        first = draw_exponential(stream) / (1 + share * extra)
        exponent -= extra * min(first, hazard)
        if first < hazard:
            tilting.log_ratios[0] += log(1 + 0.5 * extra)
            tilting.log_ratios[1] += log(1 + extra)
            first /= size * loading_of(source.risk_set, rank)
            hit_name(source, rank, time_of_hit(source.kernel, now, first), path)
    tilting.log_ratios[0] += 0.5 * exponent
    tilting.log_ratios[1] += exponent
