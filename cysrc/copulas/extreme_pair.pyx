"""Density and conditional law of a bivariate extreme-value copula, from its `slopes`."""

from libc.math cimport exp, log

from core.quadrature cimport find_root
from core.status cimport FCOP_OK


cdef struct Conditional:
    const Copula* c
    double given, log_level


cdef double log_conditional(const Copula* c, double given, double other) noexcept nogil:
    """log ∂C/∂u at the hazards (given, other). Euler's relation gives ℓ from its slopes."""
    cdef double slopes[3]
    cdef bint larger = given >= other
    c.slopes(c, min(given, other), max(given, other), slopes)
    return given * (1 - slopes[larger]) - other * slopes[1 - larger] + log(slopes[larger])


cdef int logpdf(const Copula* c, double* u, size_t rows, double* out) noexcept nogil:
    cdef double slopes[3]
    cdef double small, large
    cdef size_t row
    for row in range(rows):
        small = -log(max(u[2 * row], u[2 * row + 1]))
        large = -log(min(u[2 * row], u[2 * row + 1]))
        c.slopes(c, small, large, slopes)
        out[row] = (
            small * (1 - slopes[0]) + large * (1 - slopes[1])
            + log(slopes[0] * slopes[1] + slopes[2])
        )
    return FCOP_OK


cdef int rosenblatt(const Copula* c, double* u, size_t rows, double* out) noexcept nogil:
    cdef size_t i
    for i in range(0, 2 * rows, 2):
        out[i], out[i + 1] = u[i], exp(log_conditional(c, -log(u[i]), -log(u[i + 1])))
    return FCOP_OK


cdef double shortfall(double log_other, void* context) noexcept nogil:
    cdef Conditional* f = <Conditional*> context
    if not -50 < log_other < 7:  # The answer has left the doubles.
        return log_other
    return f.log_level - log_conditional(f.c, f.given, exp(log_other))


cdef int inverse_rosenblatt(const Copula* c, double* v, size_t rows, double* out) noexcept nogil:
    cdef Conditional f
    cdef size_t i
    for i in range(0, 2 * rows, 2):
        f = Conditional(c, -log(v[i]), log(v[i + 1]))
        out[i], out[i + 1] = v[i], exp(-exp(find_root(shortfall, &f, log(f.given) + 0.01, 1)))
    return FCOP_OK


cdef public void offer_pair_operations(Copula* c, bint has_density) noexcept nogil:
    c.rosenblatt, c.inverse_rosenblatt = rosenblatt, inverse_rosenblatt
    if has_density:
        c.logpdf = logpdf
