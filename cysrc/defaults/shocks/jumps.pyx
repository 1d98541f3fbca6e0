"""Drawing the size of a jump whose arrival time is known, given that it hits some name.

The jump comes from bernstein/jumps.pyx. It is thinned where the source's rate varies in time, and
dropped if importance sampling draws it separately. The log kernel, and terms whose jumps mostly hit
a single name, have methods of their own.
"""

from libc.math cimport exp, log

from bernstein.jumps cimport (
    Jump, draw_jump, draw_second_point, draw_stieltjes, is_single, mostly_single,
)
from bernstein.values cimport term_value
from core.status cimport FCOP_LOG
from core.stream cimport Stream, draw_exponential, draw_uniform
from defaults.importance.large_jumps cimport cell_drawn_apart
from defaults.sampler cimport PathState
from defaults.shocks.hits cimport hit_point, hit_risk_set
from defaults.shocks.source cimport (
    Modulation, RiskSet, begin_jump, is_kept, length_of, modulation_at,
)


cdef void draw_any_jump(
    const JumpSource* source, size_t cell, double now, Stream* stream, PathState* path
) noexcept nogil:
    cdef Modulation modulation = modulation_at(source, now)
    cdef double length = length_of(source.risk_set, source.at_risk[cell]) * modulation.size
    if source.modulation and source.bounds[cell] * draw_uniform(stream) >= (
        modulation.rate * term_value(&source.term, length)
    ):
        return
    cdef Jump jump = draw_jump(&source.psi, stream, length, 0)
    if source.large and cell_drawn_apart(source, now, 1 / jump.spacing, stream) >= 0:
        return
    if source.modulation:
        jump = Jump(jump.first / modulation.size, jump.spacing / modulation.size)
    if is_kept(source, 1 / jump.spacing, stream):
        begin_jump(now, 1 / jump.spacing, stream, path)
        hit_risk_set(source, cell, now, jump, stream, path)


cdef void draw_earlier_jump(
    const JumpSource* source, size_t cell, double now, Stream* stream, PathState* path
) noexcept nogil:
    """With the log kernel, an earlier jump of size 1 / a makes its first hit now.

    It is proposed as if no more had been at risk then, and must have spared those too.
    """
    cdef const RiskSet* risk_set = source.risk_set
    cdef size_t at_risk = source.at_risk[cell], earlier = cell
    cdef double length = length_of(risk_set, at_risk), spared = 0
    cdef double a = draw_stieltjes(&source.psi, stream, length, 0)
    cdef double log_start = log(now) - draw_exponential(stream) / (1 + length / a)
    while earlier and source.log_times[earlier] > log_start:
        earlier -= 1
        spared += (length_of(risk_set, source.at_risk[earlier]) - length) * (
            source.log_times[earlier + 1] - max(source.log_times[earlier], log_start)
        )
    if spared > a * draw_exponential(stream):
        return
    if source.large and cell_drawn_apart(source, exp(log_start), 1 / a, stream) >= 0:
        return
    hit_point(source, cell, now, length * draw_uniform(stream), path)
    hit_risk_set(source, cell, now, Jump(a * draw_exponential(stream), a), stream, path)


cdef void draw_mostly_single(
    const JumpSource* source, size_t cell, double now, Stream* stream, PathState* path
) noexcept nogil:
    cdef double length = length_of(source.risk_set, source.at_risk[cell])
    cdef Jump jump
    if not is_single(&source.term, stream, length, source.bounds[cell]):
        jump = draw_second_point(&source.term, stream, length)
        hit_risk_set(source, cell, now, jump, stream, path)
        length = jump.first
    hit_point(source, cell, now, length * draw_uniform(stream), path)


cdef public void choose_jump_draw(JumpSource* source) noexcept nogil:
    source.draw_jump = draw_any_jump
    if source.kernel == FCOP_LOG:
        source.draw_jump = draw_earlier_jump
    elif mostly_single(&source.term) and not (source.large or source.modulation or source.sized):
        source.draw_jump = draw_mostly_single
