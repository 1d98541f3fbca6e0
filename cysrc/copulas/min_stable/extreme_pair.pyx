"""Density and conditional distribution of a bivariate extreme-value copula, from its `log_slopes`.

Both follow from the first and the mixed partial derivatives of ℓ. The conditional quantile is a
root search in the logarithm of the hazard.
"""

from libc.math cimport exp, expm1, log, log1p

from core.numeric cimport log_add
from core.quadrature cimport find_root
from core.scale cimport hazard_of, log_hazard_of
from core.status cimport FCOP_OK
from core.thresholds cimport TINY


cdef enum:
    LOG_HAZARD_OF_ONE = -50  # Past these two, u = exp(-hazard) has rounded to one,
    LOG_HAZARD_OF_ZERO = 7  # or to zero.

cdef extern from *:
    const double OFF_DIAGONAL "0.01"  # A search starts beside the diagonal, where slopes may jump.


cdef struct GivenFirst:
    const Copula* c
    double given, log_level


cdef inline double log_ratio(double large, double small) noexcept nogil:
    return log1p((large - small) / small) if large < 2 * small else log(large) - log(small)


cdef double log_conditional(const Copula* c, double given, double other) noexcept nogil:
    """log ∂C/∂u at the hazards (given, other). Euler's relation gives ℓ from its slopes."""
    cdef double logs[3]
    cdef bint larger = given >= other
    c.log_slopes(c, log_ratio(max(given, other), min(given, other)), logs)
    return logs[larger] - given * expm1(logs[larger]) - other * exp(logs[1 - larger])


cdef int logpdf(const Copula* c, int scale, double* u, size_t rows, double* out) noexcept nogil:
    cdef double logs[3]
    cdef double high, low, small, large, log_large, gap
    cdef size_t row
    for row in range(rows):
        high, low = max(u[2 * row], u[2 * row + 1]), min(u[2 * row], u[2 * row + 1])
        small, large = hazard_of(scale, high), hazard_of(scale, low)
        if small > TINY:
            log_large, gap = log(large), log_ratio(large, small)
        else:
            log_large = log_hazard_of(scale, low)
            gap = log_large - log_hazard_of(scale, high)
        c.log_slopes(c, gap, logs)
        out[row] = (
            log_add(logs[0] + logs[1], logs[2] - log_large)
            - small * expm1(logs[0]) - large * expm1(logs[1])
        )
    return FCOP_OK


cdef int rosenblatt(const Copula* c, double* u, size_t rows, double* out) noexcept nogil:
    cdef size_t i
    for i in range(0, 2 * rows, 2):
        out[i], out[i + 1] = u[i], exp(log_conditional(c, -log(u[i]), -log(u[i + 1])))
    return FCOP_OK


cdef double shortfall(double log_other, void* context) noexcept nogil:
    cdef GivenFirst* f = <GivenFirst*> context
    if not LOG_HAZARD_OF_ONE < log_other < LOG_HAZARD_OF_ZERO:
        return log_other
    return f.log_level - log_conditional(f.c, f.given, exp(log_other))


cdef int inverse_rosenblatt(const Copula* c, double* v, size_t rows, double* out) noexcept nogil:
    cdef GivenFirst f
    cdef size_t i
    for i in range(0, 2 * rows, 2):
        f = GivenFirst(c, -log(v[i]), log(v[i + 1]))
        out[i] = v[i]
        out[i + 1] = exp(-exp(find_root(shortfall, &f, log(f.given) + OFF_DIAGONAL, 1)))
    return FCOP_OK


cdef public void offer_pair_operations(Copula* c, bint has_density) noexcept nogil:
    c.rosenblatt, c.inverse_rosenblatt = rosenblatt, inverse_rosenblatt
    if has_density:
        c.logpdf = logpdf
