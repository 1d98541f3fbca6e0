"""outer(inner(x)): the inner subordinator, on the clock of the outer one.

Complete parts give a complete function, which is tabulated like a formula. Others stay a term that
computes with its parts.

Its derivatives follow from Faà di Bruno's formula, and its shock rates by uniformization. For
subordination, see Schilling, Song and Vondraček, "Bernstein functions".
"""

from libc.math cimport INFINITY, NAN, ceil, exp, log
from libc.stdint cimport uint64_t

from bernstein.complete.survey cimport fcop_bernstein_complete
from bernstein.dilation cimport add_dilated
from bernstein.drivers cimport is_complete
from bernstein.half_plane cimport psi_at_complex
from bernstein.increments cimport draw_log_increment
from bernstein.jumps cimport Jump, draw_jump, draw_jump_size
from bernstein.measure cimport drop_component, size_rates
from bernstein.psi cimport (
    SUBORDINATED, Bernstein, add_scaled, add_term, jumps_of, new_bernstein, parts_of,
)
from bernstein.values cimport jump_value, log_psi, log_psi_derivative, log_psi_elasticity, psi_value
from core.handle cimport fail, failed, keep, own, publish, release
from core.logs cimport log_bell_row, log_sum
from core.numeric cimport log_gamma, positive
from core.scratch cimport Scratch, fails, finish, new_scratch, take_doubles, take_zeroed
from core.status cimport FCOP_ELIMIT, FCOP_ENULL, FCOP_EPARAM, FCOP_MAX_POOL, FCOP_MAX_WORK, FCOP_OK
from core.stream cimport draw_exponential, draw_uniform
from core.thresholds cimport FADING, MODERATE, UNDER_ROUNDING, UNSEEN
from vector.ops cimport vec


cdef enum:
    TERMS_PER_WORK = 10  # The terms of a chain's step are on the vector path.
    MOST_LATE_STEPS = 100000  # of the clock, after which all are dead

cdef extern from *:
    const double STEP_NOISE "1e-11"  # relative, of the sum of the rates of all numbers of steps


cdef public double log_chain_rule(
    const Composition* parts, size_t order, double log_x, bint elasticity
) noexcept nogil:
    """Faà di Bruno's formula, whose terms all have one sign."""
    cdef Scratch scratch = new_scratch()
    cdef double* taylor = take_doubles(&scratch, order)
    cdef double* bell = take_doubles(&scratch, order)
    cdef double* work = take_doubles(&scratch, order)
    cdef double log_y = log_psi(parts.inner, log_x)
    cdef size_t k
    if scratch.status:
        return NAN
    for k in range(order):
        taylor[k] = (log_psi_elasticity if elasticity else log_psi_derivative)(
            parts.inner, k + 1, log_x
        ) - log_gamma(k + 2)
    log_bell_row(taylor, order, bell, work)
    for k in range(order):
        work[k] = (log_psi_elasticity if elasticity else log_psi_derivative)(
            &parts.outer, k + 1, log_y
        )
        work[k] = work[k] + bell[k] if min(work[k], bell[k]) > -INFINITY else -INFINITY
    log_y = log_sum(work, order)
    finish(&scratch, FCOP_OK)
    return log_y


cdef inline double draw_increment(const Bernstein* psi, Stream* stream, double time) noexcept nogil:
    return exp(draw_log_increment(psi, stream, log(time))) if positive(time) else max(time, 0.0)


cdef public double draw_subordinated_jump(
    const Composition* parts, Stream* stream, double exposed
) noexcept nogil:
    """Within a jump of the clock, the inner subordinator spares all, hits, and runs on."""
    cdef const Bernstein* inner = parts.inner
    cdef double level = psi_value(inner, exposed), total = 0, size
    if level == INFINITY:
        size = draw_jump_size(&parts.outer, stream, level, jump_value(&parts.outer, level))
        return draw_increment(inner, stream, size)
    cdef Jump clock = draw_jump(&parts.outer, stream, level, jump_value(&parts.outer, level))
    if clock.spacing == 0:
        return INFINITY
    exposed = min(exposed, MODERATE)
    cdef double quiet = clock.first / level / clock.spacing, rate = jump_value(inner, exposed)
    cdef int pieces = <int> ceil(min(quiet * level, 2 * UNSEEN)), _piece
    for _piece in range(pieces):  # Each spares all with a probability of 1 / e at least.
        size = draw_increment(inner, stream, quiet / pieces)
        while not size * exposed < draw_exponential(stream):
            size = draw_increment(inner, stream, quiet / pieces)
        total += size
    if level * draw_uniform(stream) < rate:
        total += draw_jump_size(inner, stream, exposed, rate)
    return total + draw_increment(inner, stream, 1 / clock.spacing - quiet)


cdef inline double rate_of_steps(const Bernstein* outer, double level, size_t n) noexcept nogil:
    """Of the clock's jumps within which a Poisson process of that rate makes n steps."""
    return exp(log_psi_derivative(outer, n, log(level)) + n * log(level) - log_gamma(n + 1))


cdef int lay_out_steps(const Bernstein* inner, size_t dim, double* rows) noexcept nogil:
    """For each number alive, from dim down: the chances that a step kills 1, 2, ... of them."""
    cdef int status = size_rates(inner, 1 / psi_value(inner, dim), dim, rows)
    cdef size_t m
    for m in range(dim, 1, -1):
        vec.affine(rows, m, 1, 0, rows + m)
        rows += m
        drop_component(rows, m)
    return status


cdef void take_step(
    const double* rows, const double* stays, size_t dim, double* dead
) noexcept nogil:
    cdef size_t k
    rows += dim * (dim + 1) // 2
    for k in range(dim, 0, -1):
        rows -= dim - k + 1
        if dead[k - 1] > FADING:
            vec.add_scaled(rows, dim - k + 1, dead[k - 1], dead + k)
        dead[k - 1] *= stays[k - 1] * (dead[k - 1] > FADING)


cdef public int add_subordinated_size_rates(
    const Term* term, size_t dim, size_t first, size_t count, double* out
) noexcept nogil:
    """By uniformization of the inner death chain, in which all terms are positive."""
    cdef const Composition* parts = parts_of(term)
    cdef double level = psi_value(parts.inner, dim), rate, left = psi_value(&parts.outer, level)
    cdef double steps = UNSEEN * level / psi_value(parts.inner, 1), noise = STEP_NOISE * left
    if dim > FCOP_MAX_POOL or steps * dim * dim > 2.0 * TERMS_PER_WORK * FCOP_MAX_WORK:
        return FCOP_ELIMIT
    cdef Scratch scratch = new_scratch()
    cdef double* rows = take_doubles(&scratch, dim * (dim + 1) // 2 + 1)
    cdef double* stays = take_doubles(&scratch, dim)
    cdef double* dead = <double*> take_zeroed(&scratch, dim + 1, sizeof(double))
    cdef double* rates = <double*> take_zeroed(&scratch, dim + 1, sizeof(double))
    cdef size_t n = 0, k
    if scratch.status or fails(&scratch, lay_out_steps(parts.inner, dim, rows)):
        return scratch.status
    for k in range(dim):
        stays[k] = max(1 - psi_value(parts.inner, dim - k) / level, 0.0)
    dead[0] = 1
    while n <= dim or vec.sum(dead, dim) > UNDER_ROUNDING:
        take_step(rows, stays, dim, dead)
        n += 1
        rate = rate_of_steps(&parts.outer, level, n)
        vec.add_scaled(dead, dim + 1, rate, rates)
        left -= rate
    # Longer jumps of the clock kill all. If they are rare, their rate is summed and not subtracted.
    rates[dim] += left if left > noise else 0
    for k in range(n + 1, n + MOST_LATE_STEPS if left <= noise else 0):
        rate = rate_of_steps(&parts.outer, level, k)
        rates[dim] += rate
        if not rate * k > UNDER_ROUNDING * rates[dim]:
            break
    vec.add_scaled(rates + first, count, term.weight, out)
    return finish(&scratch, FCOP_OK)


cdef int composed_values(
    void* context, int operation, uint64_t argument, const double* z, size_t n_in, double* out,
    size_t n_out,
) noexcept nogil:
    cdef const Composition* parts = <Composition*> context
    cdef size_t i
    for i in range(0, n_in, 2):
        psi_at_complex(parts.inner, z + i, True, out + i)
        psi_at_complex(&parts.outer, out + i, True, out + i)
    return 0


cdef public int fcop_bernstein_compose(
    const Bernstein* outer, const Bernstein* inner, Bernstein** out
) noexcept nogil:
    if outer == NULL or inner == NULL or out == NULL:
        return FCOP_ENULL
    cdef Bernstein* psi = new_bernstein(inner.n_terms + 2 * outer.n_terms + 2)
    cdef Composition* parts = <Composition*> own(psi, 1, sizeof(Composition))
    cdef Bernstein* complete = NULL
    cdef size_t i
    keep(psi, outer)
    keep(psi, inner)
    if failed(psi):
        return publish(psi, out)
    parts.outer, parts.inner = jumps_of(outer), inner
    add_scaled(psi, inner, outer.drift)
    if inner.n_terms == 0:
        for i in range(outer.n_terms):
            add_dilated(psi, outer.terms[i], log(inner.drift), 0)
    elif outer.n_terms and is_complete(outer) and is_complete(inner):
        fail(psi, fcop_bernstein_complete(composed_values, parts, NULL, &complete))
        add_scaled(psi, complete, 1)
        release(complete)
    elif outer.n_terms:
        add_term(psi, Term(SUBORDINATED, 1, 0, 0, parts))
    if not failed(psi) and not positive(psi_value(psi, 1) - FADING):
        fail(psi, FCOP_EPARAM)
    return publish(psi, out)
