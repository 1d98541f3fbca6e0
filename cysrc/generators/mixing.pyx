"""The frailty M whose Laplace transform a generator is, and the map from E / M to the cube."""

from libc.math cimport INFINITY, exp, fabs, floor, isnan, log

from bernstein.batches cimport draw_log_increments, draw_stable_increments
from bernstein.drivers cimport has_power_terms
from bernstein.increments cimport has_quick_increments
from bernstein.values cimport log_psi, psi_at_logs
from core.callback cimport FCOP_CALL_LOG_FRAILTY, call
from core.logs cimport log_flip, log_softplus
from core.numeric cimport log1mexp
from core.status cimport FCOP_ELIMIT, FCOP_OK
from core.stream cimport draw_exponential, draw_uniform, draw_word
from core.thresholds cimport HUGE_LOG, LOG_SURE
from core.variates cimport draw_log_gamma
from generators.evaluation cimport log_values
from generators.generator cimport (
    AMH, CLAYTON, COMPOSED, CUSTOM, EXPONENTIAL, FRANK, JOE, POWERED, has_frailty,
)
from vector.ops cimport vec


cdef enum:
    PIECE = 2048  # values that go through all passes before the next ones: they stay in cache
    FIRST_SKIPPED = 17  # Sibuya's earlier trials are cheaper one by one than two gamma draws.
    PLAIN_FRAILTY = 400  # |log M| up to which E / M times a moderate θ is a double
    LEAST_VECTOR = 16  # A shorter row does not pay for the call of a vector loop.


cdef public double log_geometric(double exponential, double log_rate, double first) noexcept nogil:
    """log(first + floor(exponential / rate))."""
    if log_rate < -LOG_SURE:
        return log(exponential) - log_rate
    return log(first + floor(exponential * exp(-log_rate)))


cdef inline double draw_log_geometric(Stream* stream, double log_rate, double first) noexcept nogil:
    return log_geometric(draw_exponential(stream), log_rate, first)


cdef public double draw_log_late_sibuya(Stream* stream, double alpha, double first) noexcept nogil:
    """One that is at least `first`."""
    cdef double log_odds = draw_log_gamma(stream, alpha)
    log_odds -= draw_log_gamma(stream, first - alpha)
    return draw_log_geometric(stream, log_softplus(log_odds), first)


cdef public double draw_log_sibuya(Stream* stream, double alpha) noexcept nogil:
    """Trial k ends the count with probability alpha / k: a geometric law with a beta parameter."""
    cdef double u = draw_uniform(stream), survival = 1
    cdef int k
    for k in range(1, FIRST_SKIPPED):
        survival *= 1 - alpha / k
        if u > survival:
            return log(k) if k > 1 else 0
    return draw_log_late_sibuya(stream, alpha, FIRST_SKIPPED)


cdef public bint has_explicit_frailty(const Generator* g) noexcept nogil:
    if g.kind == COMPOSED and not has_quick_increments(g.psi):
        return False
    return has_explicit_frailty(g.base) if g.base else has_frailty(g)


cdef public int draw_log_frailties(
    const Generator* g, Stream* stream, size_t count, double* out
) noexcept nogil:
    """A logarithm that leaves the doubles, at any stage, comes as HUGE_LOG."""
    cdef int status = draw_log_frailties(g.base, stream, count, out) if g.base else FCOP_OK
    cdef double theta = g.theta, log_theta = log(theta)
    cdef size_t i
    if status:
        return status
    if g.kind == CUSTOM:
        status = call(&g.callback, FCOP_CALL_LOG_FRAILTY, draw_word(stream), NULL, 0, out, count)
        if status:
            return status
    elif g.kind == POWERED:
        draw_stable_increments(stream, theta, count, out)
    elif g.kind == COMPOSED:
        draw_log_increments(g.psi, stream, count, out)
    for i in range(count):
        if g.kind == EXPONENTIAL:
            out[i] = 0
        elif g.kind == CLAYTON:
            out[i] = log_theta + draw_log_gamma(stream, 1 / theta)
        elif g.kind == FRANK:  # Kemp's form of the logarithmic law.
            out[i] = draw_log_geometric(stream, log_flip(log(theta * draw_uniform(stream))), 1)
        elif g.kind == JOE:
            out[i] = draw_log_sibuya(stream, 1 / theta)
        elif g.kind == AMH:
            out[i] = draw_log_geometric(stream, log(-log_theta), 1)
        if isnan(out[i]):
            return FCOP_ELIMIT
        out[i] = max(-HUGE_LOG, min(out[i], HUGE_LOG))
    return FCOP_OK


cdef void plain_values(const Generator* g, double* x, size_t count) noexcept nogil:
    """Replace each x by φ(x), for the kinds without a base, and x well inside the doubles."""
    cdef double theta = g.theta
    cdef size_t i
    if g.kind == EXPONENTIAL:
        vec.exp(x, count, -1, 1, x)
    elif g.kind == CLAYTON:
        vec.log1p(x, count, theta, 1, x)
        vec.exp(x, count, -1 / theta, 1, x)
    elif g.kind == JOE:
        vec.log1mexp(x, count, 1, 1, x)
        vec.expm1(x, count, 1 / theta, -1, x)
    elif g.kind == FRANK:
        vec.affine(x, count, 1, -log1mexp(theta), x)
        vec.log1mexp(x, count, 1, -1 / theta, x)
    else:
        vec.expm1(x, count, 1, 1 / (1 - theta), x)
        for i in range(count):
            x[i] = 1 / (1 + x[i])


cdef inline bint is_plain(const Generator* g) noexcept nogil:
    return g.kind in (EXPONENTIAL, CLAYTON, FRANK, JOE, AMH) and g.theta >= 0


cdef bint all_moderate(const double* logs, size_t count) noexcept nogil:
    cdef size_t i, extreme = 0
    for i in range(count):
        extreme += not fabs(logs[i]) < PLAIN_FRAILTY
    return extreme == 0


cdef public int values_at_logs(const Generator* g, double* x, size_t count) noexcept nogil:
    """Replace each log x by φ(x)."""
    cdef double power = 1
    cdef size_t i
    if g.kind == POWERED:
        power, g = g.theta, g.base
    if g.kind == EXPONENTIAL:
        vec.exp(x, count, power, 1, x)
        plain_values(g, x, count)
        return FCOP_OK
    for i in range(count if power != 1 else 0):
        x[i] *= power
    if g.kind == CLAYTON and g.theta > 0:
        vec.affine(x, count, 1, log(g.theta), x)
        vec.softplus(x, count, 1, 1, x)
        vec.exp(x, count, -1 / g.theta, 1, x)
    elif is_plain(g) and all_moderate(x, count):
        vec.exp(x, count, 1, 1, x)
        plain_values(g, x, count)
    elif g.kind == COMPOSED:
        if has_power_terms(g.psi, -INFINITY) and all_moderate(x, count):
            psi_at_logs(g.psi, x, count)
            vec.log(x, count, 1, 1, x)
        else:
            for i in range(count):
                x[i] = log_psi(g.psi, x[i])
        return values_at_logs(g.base, x, count)
    else:
        i = log_values(g, x, count)
        vec.exp(x, count, 1, 1, x)
        return i
    return FCOP_OK


cdef inline void rescale(double* x, size_t dim, double scale, double shift) noexcept nogil:
    cdef size_t k
    if dim >= LEAST_VECTOR:
        vec.affine(x, dim, scale, shift, x)
        return
    for k in range(dim):
        x[k] = scale * x[k] + shift


cdef public int mix(
    const Generator* g, const double* log_frailties, size_t rows, size_t dim, double* x
) noexcept nogil:
    """Replace each row of x by φ(x / M)."""
    cdef size_t row
    if is_plain(g) and all_moderate(log_frailties, rows):
        for row in range(rows):
            rescale(x + row * dim, dim, exp(-log_frailties[row]), 0)
        plain_values(g, x, rows * dim)
        return FCOP_OK
    vec.log(x, rows * dim, 1, 1, x)
    for row in range(rows):
        rescale(x + row * dim, dim, 1, -log_frailties[row])
    return values_at_logs(g, x, rows * dim)


cdef public int draw_mixed(
    const Generator* g, Stream* stream, const double* log_frailties, size_t rows, size_t dim,
    double* out,
) noexcept nogil:
    """Rows of φ(E / M), with fresh exponentials E."""
    cdef size_t batch = rows if g.kind == CUSTOM else max(PIECE // dim, <size_t> 1), done = 0
    cdef int status
    while done < rows:
        batch = min(batch, rows - done)
        vec.exponentials(stream.state, batch * dim, out + done * dim)
        status = mix(g, log_frailties + done, batch, dim, out + done * dim)
        if status:
            return status
        done += batch
    return FCOP_OK
