"""Jumps and increments of a Stieltjes term.

Each atom is a compound Poisson process with exponential jumps, so a jump needs the choice of one
atom. An increment starts from the jump of the least rate, which sets the scale of the others.
"""

from libc.math cimport INFINITY, NAN, exp, log

from bernstein.complete.atoms cimport (
    LUMP_ABOVE, Atoms, PowerTail, Stieltjes, gather, hit_chance, log_mass_of_tail, log_power_sum,
    stieltjes_of,
)
from bernstein.psi cimport POWER
from core.logs cimport log_sub
from core.numeric cimport count_at_most, log1p_over, log_add, softplus
from core.scratch cimport Scratch, finish, new_scratch
from core.status cimport FCOP_OK
from core.stream cimport draw_exponential, draw_uniform
from core.thresholds cimport HUGE_LOG, LOG_SURE
from core.variates cimport draw_gamma, draw_poisson


cdef enum:
    PLAIN = 3000  # Past this |log t| in a tail, sums are drawn at it and scaled.

cdef extern from *:
    # In log t from the largest jump; the rest has its own mean and variance. Panels have whole
    # widths, so a whole number would end on an atom, and rounding would choose the stream.
    const double SUMMED "24.123"


cdef public const Term* draw_atom(
    const Term* term, Stream* stream, double exposed, Term* out
) noexcept nogil:
    """The atom of the next jump that hits, as a power term. `exposed` may be infinite."""
    cdef const Stieltjes* s = stieltjes_of(term)
    cdef size_t n = s.all.count, split = count_at_most(s.all.rates, n, s.shape * exposed), i
    cdef double large = s.below[split], place, rate, bound
    cdef double small = -s.shape * exposed * s.above[split] if split < n else 0
    while True:
        place = (large + small) * draw_uniform(stream)
        if place < large or small == 0:
            rate, bound = s.all.rates[count_at_most(s.below + 1, split - 1, place)], 1
        else:
            place = s.above[split] * draw_uniform(stream)
            i = split + count_at_most(s.above + split + 1, n - split - 1, place)
            rate, bound = s.all.rates[i], s.shape * exposed / s.all.rates[i]
        if exposed == INFINITY or bound * draw_uniform(stream) < hit_chance(s.shape, exposed, rate):
            out[0] = Term(POWER, s.shape, -s.shape, rate, NULL)
            return out


cdef double place_in_tail(const PowerTail* tail, double log_mass) noexcept nogil:
    """The log t up to which the high tail has that mass."""
    log_mass -= log(tail.height)
    if tail.index > 0:
        return tail.log_edge + softplus(log_mass + log(tail.index)) / tail.index
    return tail.log_edge + log1p_over(tail.index, exp(log_mass))


cdef public double draw_log_stieltjes_increment(
    const Term* term, Stream* stream, double log_time
) noexcept nogil:
    """The jump of the least rate comes first, and sets the scale of the others."""
    cdef const Stieltjes* s = stieltjes_of(term)
    log_time += s.log_scale + log(term.weight)
    cdef double level = log(draw_exponential(stream)) - log_time, y, moved = 0
    cdef double before = log_mass_of_tail(&s.low, 0, -INFINITY, s.low.log_edge)
    cdef double log_more = -INFINITY, total, count  # of the first jump's own atom
    cdef size_t i, n = s.rule.count
    if level >= log_power_sum(s, 0, INFINITY):
        return -INFINITY
    if level < before:
        y = s.low.log_edge + (level - before) / s.low.index
        if y < -PLAIN and s.low.index < 1:
            y, moved, log_time = -PLAIN, y + PLAIN, log_time + (y + PLAIN) * s.low.index
    elif log_sub(level, before) < log(s.sums[1][n]):
        level = exp(log_sub(level, before))
        y = s.log_rates[count_at_most(s.sums[1] + 1, n - 1, level)]
        log_more = log(max(s.sums[1][count_at_most(s.log_rates, n, y)] - level, 0.0)) + log_time
    else:
        y = place_in_tail(&s.high, log_sub(level, log_add(before, log(s.sums[1][n]))))
        if not y < HUGE_LOG:
            return -HUGE_LOG
        if y > PLAIN:
            y, moved, log_time = PLAIN, y - PLAIN, log_time + (y - PLAIN) * s.high.index
    total = log_add(log_more, log_time + y + log_power_sum(s, -1, y))
    if total > LOG_SURE:
        return total - y - moved + s.shift
    cdef Scratch scratch = new_scratch()
    cdef Atoms atoms = gather(&scratch, s, y, 0, SUMMED, LUMP_ABOVE, log_time)
    if scratch.status:
        return NAN
    total = draw_gamma(stream, 1 + draw_poisson(stream, exp(log_more)))
    for i in range(atoms.count):
        count = draw_poisson(stream, atoms.weights[i])
        total += draw_gamma(stream, count) / atoms.rates[i] if count else 0
    finish(&scratch, FCOP_OK)
    return log(total) - y - moved + s.shift
