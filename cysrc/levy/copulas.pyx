"""Positive Lévy copulas: the (θ, φ) family of compound vectors, and Clayton's.

The first is a sum of two incomplete beta functions, which replaces the double series of Riva
Palacio and Leisen, "Compound vectors of subordinators and their associated positive Lévy copulas".
"""

from libc.math cimport INFINITY, NAN, exp, fabs, isnan, log, log1p

from core.beta cimport log_beta_cdf, log_beta_kernel
from core.numeric cimport addressable, log1mexp, log_add, log_expm1, softplus
from core.quadrature cimport find_root
from core.status cimport FCOP_ELIMIT, FCOP_ENULL, FCOP_EPARAM, FCOP_MAX_DIM, FCOP_OK


cdef extern from *:
    const double LARGEST_LOG_SHAPE "23.03"  # The shapes lie between 1e-10 and 1e10.


cdef extern from "frailcop.h":
    enum:
        FCOP_LEVY_VALUE
        FCOP_LEVY_LOG_DENSITY
        FCOP_LEVY_LOG_CONDITIONAL
        FCOP_LEVY_LOG_COMPLEMENT
        FCOP_LEVY_INVERSE

cdef struct Quantile:
    double a, b, log_level

ctypedef double (*Formula)(double, double, int, const double*, size_t) noexcept nogil


cdef inline double log_ratio(double a, double b) noexcept nogil:
    """log(a / b), which is multiplied by θ and so must keep its digits when a is close to b."""
    return log1p((a - b) / b) if 0.5 * b < a < 2 * b else log(a) - log(b)


cdef double past_quantile(double logit, void* context) noexcept nogil:
    cdef Quantile* f = <Quantile*> context
    return log_beta_cdf(f.a, f.b, logit) - f.log_level


cdef double compound(
    double theta, double phi, int operation, const double* s, size_t _
) noexcept nogil:
    cdef double a = phi + 1 / theta, logit
    cdef Quantile f
    if operation == FCOP_LEVY_INVERSE:  # Search in the smaller tail.
        f = Quantile(a, phi, log(s[1])) if s[1] < 0.5 else Quantile(phi, a, log1p(-s[1]))
        logit = find_root(past_quantile, &f, log(f.a / f.b), 1)
        return exp(log(s[0]) + (logit if s[1] < 0.5 else -logit) / theta)
    if s[0] == INFINITY or s[1] == INFINITY:
        return min(s[0], s[1])
    logit = theta * log_ratio(s[1], s[0])
    if operation == FCOP_LEVY_LOG_DENSITY:
        return log_beta_kernel(a, phi, logit) + log(theta) - log(s[1])
    if operation == FCOP_LEVY_LOG_CONDITIONAL:
        return log_beta_cdf(a, phi, logit)
    if operation == FCOP_LEVY_LOG_COMPLEMENT:
        return log_beta_cdf(phi, a, -logit)
    return (
        exp(log(s[0]) + log_beta_cdf(a, phi, logit)) + exp(log(s[1]) + log_beta_cdf(a, phi, -logit))
    )


cdef double clayton(
    double theta, double _, int operation, const double* s, size_t dim
) noexcept nogil:
    cdef size_t given = dim if operation in (FCOP_LEVY_VALUE, FCOP_LEVY_LOG_DENSITY) else dim - 1, k
    cdef double least = INFINITY, log_sum = -INFINITY, total = 0, term
    for k in range(given):
        least = min(least, s[k])
    if least == INFINITY:
        return INFINITY
    for k in range(given):  # of (least / s)^θ
        term = -theta * log_ratio(s[k], least)
        log_sum = log_add(log_sum, term)
        total += term - log(s[k]) + log1p(k * theta)
    if operation == FCOP_LEVY_VALUE:
        return least * exp(-log_sum / theta)
    if operation == FCOP_LEVY_LOG_DENSITY:
        return total + log(least) - (1 / theta + dim) * log_sum
    if operation == FCOP_LEVY_INVERSE:
        term = log_expm1(-log(s[given]) / (1 / theta + given))
        return exp(log(least) - (log_sum + term) / theta)
    term = (1 / theta + given) * softplus(-theta * log_ratio(s[given], least) - log_sum)
    return -term if operation == FCOP_LEVY_LOG_CONDITIONAL else log1mexp(term)


cdef bint on_boundary(int operation, const double* s, size_t dim, double* out) noexcept nogil:
    """The limits at zero and infinity, which are those of every family here."""
    cdef double least = INFINITY, most = 0, last = s[dim - 1]
    cdef bint sure
    cdef size_t k
    out[0] = NAN
    for k in range(dim):
        if isnan(s[k]):
            return True
    for k in range(dim - 1):
        least, most = min(least, s[k]), max(most, s[k])
    if operation == FCOP_LEVY_VALUE:
        out[0] = 0
        return min(least, last) == 0
    if operation == FCOP_LEVY_LOG_DENSITY:
        out[0] = -INFINITY
        return min(least, last) == 0 or max(most, last) == INFINITY
    if operation == FCOP_LEVY_INVERSE:
        out[0] = 0 if last == 0 or least == 0 else INFINITY
        return last == 0 or last == 1 or least == 0 or least == INFINITY
    sure = last == INFINITY or least == 0
    out[0] = 0 if sure == (operation == FCOP_LEVY_LOG_CONDITIONAL) else -INFINITY
    return sure or last == 0 or least == INFINITY


cdef int apply(
    Formula formula, double theta, double phi, size_t dim, int operation, const double* s,
    size_t size, double* out,
) noexcept nogil:
    cdef size_t i
    if size and (s == NULL or out == NULL):
        return FCOP_ENULL
    if dim > FCOP_MAX_DIM or not addressable(size, dim):
        return FCOP_ELIMIT
    if dim < 2 or not (fabs(log(theta)) < LARGEST_LOG_SHAPE and fabs(log(phi)) < LARGEST_LOG_SHAPE):
        return FCOP_EPARAM
    if not FCOP_LEVY_VALUE <= operation <= FCOP_LEVY_INVERSE:
        return FCOP_EPARAM
    for i in range(size * dim):
        if s[i] < 0 or (operation == FCOP_LEVY_INVERSE and i % dim == dim - 1 and s[i] > 1):
            return FCOP_EPARAM
    for i in range(size):
        if not on_boundary(operation, s + i * dim, dim, out + i):
            out[i] = formula(theta, phi, operation, s + i * dim, dim)
    return FCOP_OK


cdef public int fcop_compound_levy_copula(
    double theta, double phi, int operation, const double* s, size_t size, double* out
) noexcept nogil:
    return apply(compound, theta, phi, 2, operation, s, size, out)


cdef public int fcop_clayton_levy_copula(
    double theta, size_t dim, int operation, const double* s, size_t size, double* out
) noexcept nogil:
    return apply(clayton, theta, 1, dim, operation, s, size, out)
