"""Generators and their inverses.

Arguments and values are logarithms, or logits for probabilities, so neither tail rounds. A composed
generator applies its parts in turn.
"""

from libc.float cimport DBL_MIN
from libc.math cimport INFINITY, exp, expm1, fabs, log, log1p
from libc.string cimport memcpy

from bernstein.values cimport log_psi, log_psi_derivative, log_psi_inverse
from core.callback cimport (
    FCOP_CALL_LOG_DERIVATIVE, FCOP_CALL_LOG_INVERSE, FCOP_CALL_LOG_VALUE, call,
)
from core.logs cimport log1mexp_at, log_flip, log_softplus
from core.numeric cimport BELOW_ONE, addressable, log1mexp, log_add, log_expm1, softplus
from core.scale cimport FCOP_LOGITS, FCOP_PROBABILITIES, log_hazard_of, probability_of
from core.scratch cimport Scratch, finish, new_scratch, take_doubles
from core.status cimport FCOP_ELIMIT, FCOP_ENULL, FCOP_EPARAM, FCOP_EUNSUPPORTED, FCOP_OK
from core.thresholds cimport LAST_DIGIT
from generators.generator cimport (
    AMH, CLAYTON, COMPOSED, CUSTOM, EXPONENTIAL, FRANK, JOE, POWERED, has_derivatives,
)
from vector.ops cimport vec


cdef enum:
    PIECE = 512
    NEAR_UNDERFLOW = -650  # Under this log, the product of x and its scale may lose digits.


cdef double log_frank(double theta, double log_x) noexcept nogil:
    """Near one it comes from 1 - φ(x) = log(1 + (exp(θ) - 1)(1 - exp(-x))) / θ."""
    cdef double x = exp(log_x), log_value, log_rise
    if theta < 0:
        log_value = log_softplus(log_expm1(-theta) - x) - log(-theta)
    else:
        log_value = log_flip(log_add(log_x, log_flip(log(theta)))) - log(theta)
    if log_value < -0.1:
        return log_value
    log_rise = log1mexp_at(log_x)
    if theta > 0:
        return log1p(-softplus(log_expm1(theta) + log_rise) / theta)
    if x < 0.5:
        return log1p(-log1p(expm1(theta) * exp(log_rise)) / theta)
    return log1p(-log_add(-x, theta + log_rise) / theta)


cdef public double builtin_log_value(const Generator* g, double log_x) noexcept nogil:
    """log φ(x), for the kinds that have no base."""
    cdef double theta = g.theta
    if g.kind == EXPONENTIAL or log_x == -INFINITY:
        return -exp(log_x)
    if g.kind == CLAYTON:
        log_x += log(fabs(theta))
        if theta > 0:
            return -softplus(log_x) / theta
        return -log1mexp(-log_x) / theta if log_x < 0 else -INFINITY
    if g.kind == JOE:
        return log1mexp_at(log_flip(log_x) - log(theta))
    if g.kind == AMH:
        return -softplus(exp(log_x) + log1mexp_at(log_x) - log1p(-theta))
    return log_frank(theta, log_x)


cdef public int log_values(const Generator* g, double* log_x, size_t count) noexcept nogil:
    """Replace each log x by log φ(x)."""
    cdef size_t i
    if g.kind == CUSTOM:
        return call(&g.callback, FCOP_CALL_LOG_VALUE, 0, log_x, count, log_x, count)
    for i in range(count):
        if g.kind == POWERED:
            log_x[i] *= g.theta
        elif g.kind == COMPOSED:
            log_x[i] = log_psi(g.psi, log_x[i]) if log_x[i] != -INFINITY else -INFINITY
        else:
            log_x[i] = min(builtin_log_value(g, log_x[i]), 0.0)
    return log_values(g.base, log_x, count) if g.base else FCOP_OK


cdef void log_rise(const double* x, size_t n, double scale, double* out) noexcept nogil:
    """log(1 - exp(-scale x)), also where the product underflows."""
    cdef size_t i
    vec.log1mexp(x, n, scale, 1, out)
    for i in range(n):
        if out[i] < NEAR_UNDERFLOW:
            out[i] = log(x[i]) + log(scale)


cdef void invert_builtin(
    const Generator* g, const double* u, size_t n, double* log_x, double* slope
) noexcept nogil:
    """For n <= PIECE. Frank, Joe and AMH have x = log(1 + exp(q)) with a q that is easy to get."""
    cdef double a[PIECE]
    cdef double q[PIECE]
    cdef double theta = g.theta, size = fabs(theta), log_size = log(size), up = max(theta, 0.0)
    cdef size_t i
    if g.kind in (EXPONENTIAL, CLAYTON):
        vec.log(u, n, 1, -1, a)
        if g.kind == EXPONENTIAL:
            vec.log(a, n, 1, 1, log_x)
        else:
            vec.log1mexp(a, n, size, 1, log_x)
            for i in range(n):
                log_x[i] += up * a[i] - log_size
        vec.affine(a, n, -(1 + theta), 0, slope)
        return
    if g.kind == FRANK:
        for i in range(n):
            a[i] = 1 - u[i]
        vec.log1mexp(a, n, size, 1, q)
        log_rise(u, n, size, slope)
        for i in range(n):
            q[i] += (size - up) * a[i] - up * u[i] - slope[i]
            slope[i] += up * u[i] - log_size
    elif g.kind == JOE:
        vec.log1p(u, n, -1, -1, a)
        log_rise(a, n, theta, slope)
        for i in range(n):
            q[i] = -theta * a[i] - slope[i]
            slope[i] += (theta - 1) * a[i] - log_size
    else:
        vec.log(u, n, 1, 1, a)
        vec.log1p(u, n, -1, 1, q)
        vec.log1p(u, n, theta / (1 - theta), 1, slope)
        log_size = log1p(-theta)
        for i in range(n):
            q[i] += log_size - a[i]
            slope[i] += a[i]
    vec.softplus(q, n, 1, 1, log_x)
    vec.log(log_x, n, 1, 1, log_x)
    for i in range(n):
        log_x[i] = q[i] if q[i] < -LAST_DIGIT else log_x[i]


cdef double invert_at_logit(const Generator* g, double logit) noexcept nogil:
    """The scalar twin of `invert_builtin`, which never forms u or 1 - u where they would round."""
    cdef double theta = g.theta, size = fabs(theta), up = max(theta, 0.0), log_u, log_rest
    cdef double log_hazard = log_hazard_of(FCOP_LOGITS, logit)
    if g.kind == EXPONENTIAL:
        return log_hazard
    if g.kind == CLAYTON:
        return log1mexp_at(log_hazard + log(size)) + up * softplus(-logit) - log(size)
    if g.kind == JOE:
        return log_flip(log(theta) + log_hazard_of(FCOP_LOGITS, -logit))
    if g.kind == AMH:
        return log_softplus(log1p(-theta) - logit)
    log_u, log_rest = -softplus(-logit), -softplus(logit)
    return log_softplus(
        log1mexp_at(log_rest + log(size)) - log1mexp_at(log_u + log(size))
        + (size - up) * exp(log_rest) - up * exp(log_u)
    )


cdef public int invert(
    const Generator* g, int scale, const double* u, size_t count, double* log_x, double* log_slope
) noexcept nogil:
    """log x with φ(x) = u. No array may alias.

    For probabilities, `log_slope` may be given, and then takes log |φ'(x)|.
    """
    cdef double unused[PIECE]
    cdef size_t i, n
    cdef int status
    if g.base == NULL and scale == FCOP_LOGITS:
        for i in range(count):
            log_x[i] = (
                invert_at_logit(g, u[i]) if g.kind != CUSTOM
                else max(DBL_MIN, min(probability_of(scale, u[i]), BELOW_ONE))
            )
        if g.kind != CUSTOM:
            return FCOP_OK
        u = log_x  # A callback may work in place.
    if g.kind == CUSTOM:
        status = call(&g.callback, FCOP_CALL_LOG_INVERSE, 0, u, count, log_x, count)
        if status or log_slope == NULL:
            return status
        return call(&g.callback, FCOP_CALL_LOG_DERIVATIVE, 1, log_x, count, log_slope, count)
    if g.base == NULL:
        i = 0
        while i < count:
            n = min(count - i, <size_t> PIECE)
            invert_builtin(g, u + i, n, log_x + i, log_slope + i if log_slope else unused)
            i += n
        return FCOP_OK
    status = invert(g.base, scale, u, count, log_x, log_slope)
    if status:
        return status
    if g.kind == POWERED:
        vec.affine(log_x, count, 1 / g.theta, 0, log_x)
        if log_slope:
            vec.affine(log_slope, count, 1, log(g.theta), log_slope)
            vec.add_scaled(log_x, count, g.theta - 1, log_slope)
        return FCOP_OK
    for i in range(count):
        log_x[i] = log_psi_inverse(g.psi, log_x[i])
        if log_slope:
            log_slope[i] += log_psi_derivative(g.psi, 1, log_x[i])
    return FCOP_OK


cdef public int fcop_generator_log_inverse(
    const Generator* g, const double* u, size_t size, double* log_x, double* log_slope
) noexcept nogil:
    cdef size_t i
    if g == NULL or (size and (u == NULL or log_x == NULL)):
        return FCOP_ENULL
    if not addressable(size, 1):
        return FCOP_ELIMIT
    if log_slope and not has_derivatives(g):
        return FCOP_EUNSUPPORTED
    for i in range(size):
        if not 0 <= u[i] <= 1:
            return FCOP_EPARAM
    cdef Scratch scratch = new_scratch()
    cdef double* copy = take_doubles(&scratch, size)
    if scratch.status:
        return scratch.status
    if size:
        memcpy(copy, u, size * sizeof(double))
    return finish(&scratch, invert(g, FCOP_PROBABILITIES, copy, size, log_x, log_slope))


cdef public int fcop_generator_log_inverse_at_logits(
    const Generator* g, const double* logits, size_t size, double* log_x
) noexcept nogil:
    if g == NULL or (size and (logits == NULL or log_x == NULL)):
        return FCOP_ENULL
    if not addressable(size, 1):
        return FCOP_ELIMIT
    cdef Scratch scratch = new_scratch()
    cdef double* copy = take_doubles(&scratch, size)
    if scratch.status:
        return scratch.status
    if vec.clip(logits, size, -INFINITY, INFINITY, copy):
        return finish(&scratch, FCOP_EPARAM)
    return finish(&scratch, invert(g, FCOP_LOGITS, copy, size, log_x, NULL))
