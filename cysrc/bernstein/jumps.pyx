"""The next jump that hits some name. It is exact under infinite activity too.

The jumps that hit one of m components come at the finite rate psi(m). The place x of the first hit
has the distribution function psi(x) / psi(m), and given x the size u has a density in proportion to
u exp(-x u) ν(du).
"""

from libc.math cimport INFINITY, exp, expm1, log, log1p, sqrt

from bernstein.complete.draws cimport draw_atom
from bernstein.composition cimport draw_subordinated_jump
from bernstein.psi cimport (
    FIXED, KILLING, PARETO, POWER, STIELTJES, SUBORDINATED, TABLE, log1p_ratio, parts_of, table_of,
)
from bernstein.table cimport draw_table_jump
from bernstein.values cimport jump_value, term_value
from core.numeric cimport expm1_over, log1p_over, quick_expm1
from core.stream cimport draw_uniform
from core.thresholds cimport MODERATE, TINY
from core.variates cimport draw_gamma
from vector.ops cimport VECTOR_LANES, vec


cdef enum:
    DENSE_HITS = 10  # Under this spacing, asking each component is faster than skipping.

cdef extern from *:
    const double HITS_ALL "1e-20"  # At this spacing, no exponential of the stream skips anybody.


cdef double draw_pareto_jump(const Term* term, Stream* stream, double exposed) noexcept nogil:
    """Rejection from min(1, exposed u) times the measure, in t = log(u / scale)."""
    cdef double reach = exposed * term.scale, split = max(-log(reach), 0.0), t, hazard
    cdef double growth = expm1_over(1 - term.alpha, split)
    cdef double small = reach * growth if split else 0
    cdef double large = exp(-term.alpha * split) / term.alpha
    while True:
        if (small + large) * draw_uniform(stream) < small:
            t = log1p_over(1 - term.alpha, growth * draw_uniform(stream))
        else:
            t = split + draw_exponential(stream) / term.alpha
        hazard = reach * exp(t)
        if min(hazard, 1.0) * draw_uniform(stream) <= -expm1(-hazard):
            return term.scale * exp(t)


cdef inline double draw_power_position(
    const Term* term, Stream* stream, double exposed
) noexcept nogil:
    """Inverts the term, which is the distribution function of the first point."""
    cdef double u = draw_uniform(stream), growth
    if term.scale == 0:
        return exposed * (u * u if term.alpha == 0.5 else exp(log(u) / term.alpha))
    if term.alpha == -1:
        return u * exposed / (1 + (1 - u) * exposed / term.scale)
    if term.alpha == 0.5:
        growth = u * (exposed / term.scale) / (1 + sqrt(1 + exposed / term.scale))
        return term.scale * growth * (2 + growth)
    growth = expm1_over(term.alpha, log1p_ratio(exposed, term.scale))
    return term.scale * quick_expm1(log1p_over(term.alpha, u * growth))


cdef const Term* choose_term(
    const Bernstein* psi, Stream* stream, double exposed, double rate
) noexcept nogil:
    cdef const Term* term = psi.terms
    if psi.n_terms > 1:
        rate *= draw_uniform(stream)
        while term < psi.terms + psi.n_terms - 1:
            rate -= term_value(term, exposed)
            if rate < 0:
                break
            term += 1
    return term


cdef public Jump draw_jump(
    const Bernstein* psi, Stream* stream, double exposed, double rate
) noexcept nogil:
    """A jump that hits the line (0, exposed). `rate` is `jump_value` there, and positive."""
    cdef const Term* term = choose_term(psi, stream, exposed, rate)
    cdef double first, size
    cdef Term atom
    if term.kind == STIELTJES:
        term = draw_atom(term, stream, exposed, &atom)
    if term.kind == KILLING:
        return Jump(0, 0)
    if term.kind == POWER:
        first = draw_power_position(term, stream, exposed)
        return Jump(first, (term.scale + first) / draw_gamma(stream, 1 - term.alpha))
    if term.kind == FIXED:
        size = term.scale
    elif term.kind == PARETO:
        size = draw_pareto_jump(term, stream, exposed)
    elif term.kind == TABLE:
        size = draw_table_jump(table_of(term), stream, exposed)
    else:
        size = max(draw_subordinated_jump(parts_of(term), stream, exposed), TINY / exposed, TINY)
    return Jump(-log1p(draw_uniform(stream) * expm1(-exposed * size)) / size, 1 / size)


cdef public size_t count_hits(Stream* stream, Jump jump, size_t count) noexcept nogil:
    cdef size_t hits = 0, hit = first_hit(jump, count)
    if jump.spacing < HITS_ALL:
        return count - hit
    if jump.spacing < DENSE_HITS and count - hit > VECTOR_LANES:
        return 1 + vec.count_above(stream.state, exp(-1 / jump.spacing), count - hit - 1)
    while hit < count:
        hits += 1
        hit = next_hit(stream, jump, hit)
    return hits


cdef public Jump draw_second_point(const Term* term, Stream* stream, double exposed) noexcept nogil:
    """A jump of a power term that is not single, from its second point on.

    That has the density x |psi''(x)|, and the first is uniform before it.
    """
    cdef double second
    while True:
        second = draw_power_position(term, stream, exposed)
        if draw_uniform(stream) * (term.scale + second) <= second:
            return Jump(second, (term.scale + second) / draw_gamma(stream, 2 - term.alpha))


cdef public size_t draw_hit_count(
    const Bernstein* psi, Stream* stream, size_t count, double rate
) noexcept nogil:
    """How many of `count` components the next jump hits."""
    cdef const Term* term = psi.terms
    if psi.n_terms > 1 or not mostly_single(term):
        return count_hits(stream, draw_jump(psi, stream, count, rate), count)
    if is_single(term, stream, count, rate):
        return 1
    cdef Jump jump = draw_second_point(term, stream, count)
    cdef bint apart = jump.first * draw_uniform(stream) < first_hit(jump, count)
    return apart + count_hits(stream, jump, count)


cdef public double draw_stieltjes(
    const Bernstein* psi, Stream* stream, double exposed, double rate
) noexcept nogil:
    """a from exposed / (exposed + a) σ(da), for a complete psi. `exposed` may be infinite."""
    cdef const Term* term = choose_term(psi, stream, exposed, rate)
    cdef Term atom
    if term.kind == STIELTJES:
        return draw_atom(term, stream, exposed, &atom).scale
    cdef double reach = term.scale, shape = -term.alpha
    if term.kind == KILLING or term.alpha == -1:
        return term.scale
    if exposed < INFINITY:  # 1 / (a (a + m)) is the mean of 1 / (a + x)² over x in (0, m).
        reach, shape = reach + draw_power_position(term, stream, exposed), 1 - term.alpha
    reach *= draw_gamma(stream, 1 + term.alpha)
    return term.scale + reach / draw_gamma(stream, shape) if reach else term.scale


cdef public double draw_term_jump(const Term* term, Stream* stream) noexcept nogil:
    """A jump of a term of finite activity."""
    cdef Term atom
    if term.kind == STIELTJES:
        term = draw_atom(term, stream, INFINITY, &atom)
    if term.kind == SUBORDINATED:
        return draw_subordinated_jump(parts_of(term), stream, INFINITY)
    if term.kind == POWER:
        return draw_gamma(stream, -term.alpha) / term.scale
    if term.kind == PARETO:
        return term.scale * exp(draw_exponential(stream) / term.alpha)
    if term.kind == TABLE:
        return draw_table_jump(table_of(term), stream, MODERATE)
    return term.scale if term.kind == FIXED else INFINITY


cdef public double draw_jump_size(
    const Bernstein* psi, Stream* stream, double exposed, double rate
) noexcept nogil:
    """The size of a jump that hits; of any jump, for finite activity, if `exposed` is infinite."""
    if exposed < INFINITY:
        return 1 / draw_jump(psi, stream, exposed, rate).spacing
    return draw_term_jump(choose_term(psi, stream, exposed, rate), stream)


cdef public double draw_summand(const Bernstein* psi, Stream* stream, double tilt) noexcept nogil:
    """A jump u in proportion to u exp(-tilt u), or zero for the drift."""
    cdef double rate = jump_value(psi, tilt), size
    while (rate + psi.drift * tilt) * draw_uniform(stream) < rate:
        size = draw_jump_size(psi, stream, tilt, rate)
        if expm1(tilt * size) * draw_uniform(stream) <= tilt * size < INFINITY:
            return size
    return 0
