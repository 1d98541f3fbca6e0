"""The law of the number of defaults, by sums of positive terms only."""

from libc.math cimport INFINITY, exp, expm1

from core.numeric cimport addressable, fill, non_negative
from core.special cimport log_binomial
from core.status cimport FCOP_ELIMIT, FCOP_ENULL, FCOP_EPARAM, FCOP_MAX_DIM, FCOP_OK
from core.thresholds cimport LAST_LOG, NEGLIGIBLE


cdef void add_binomial(double hazard, double weight, size_t dim, double* out) noexcept nogil:
    """Outwards from the mode, until the terms underflow."""
    cdef double odds = expm1(min(hazard, LAST_LOG))
    cdef size_t mode = min(<size_t> (-expm1(-hazard) * (dim + 1)), dim), n = mode
    cdef double peak = weight * exp(log_binomial(mode, dim - mode, min(hazard, LAST_LOG)))
    cdef double term = peak
    out[mode] += peak
    while n < dim and term > NEGLIGIBLE:
        term *= odds * (dim - n) / (n + 1)
        n += 1
        out[n] += term
    n, term = mode, peak if hazard < LAST_LOG else 0
    while n > 0 and term > NEGLIGIBLE:
        term *= n / (odds * (dim - n + 1))
        n -= 1
        out[n] += term


cdef public int fcop_binomial_mixture(
    const double* hazards, const double* weights, size_t count, size_t dim, double* out
) noexcept nogil:
    cdef size_t i
    if hazards == NULL or weights == NULL or out == NULL:
        return FCOP_ENULL
    if dim > FCOP_MAX_DIM or not addressable(count, 1):
        return FCOP_ELIMIT
    for i in range(count):
        if not (0 <= hazards[i] <= INFINITY and non_negative(weights[i])):
            return FCOP_EPARAM
    fill(out, dim + 1, 0)
    for i in range(count):
        if weights[i]:
            add_binomial(hazards[i], weights[i], dim, out)
    return FCOP_OK
