"""The distribution of the number of defaults, by sums of positive terms only.

Given a factor the count is binomial, so this is a weighted sum of binomial distributions over the
nodes of a quadrature rule.
"""

from libc.math cimport INFINITY

from core.numeric cimport addressable, fill, non_negative
from core.special cimport add_binomial
from core.status cimport FCOP_ELIMIT, FCOP_ENULL, FCOP_EPARAM, FCOP_MAX_DIM, FCOP_OK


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
