"""The law of the number of defaults, by sums of positive terms only."""

from libc.math cimport INFINITY, exp, expm1
from libc.stdlib cimport free
from libc.string cimport memcpy

from bernstein.measure cimport drop_component
from core.numeric cimport addressable, fill, new_doubles, non_negative
from core.special cimport log_binomial
from core.status cimport (
    FCOP_ELIMIT, FCOP_ENOMEM, FCOP_ENULL, FCOP_EPARAM, FCOP_MAX_DIM, FCOP_MAX_POOL, FCOP_OK,
)
from vector.ops cimport vec


cdef void fill_moves(double* rates, size_t dim, double* moves) noexcept nogil:
    """Row n of `moves` holds the probabilities of a step from 0, 1, ..., n defaults to n."""
    cdef size_t dead, n
    for dead in range(dim + 1):
        moves[dead * (dead + 1) // 2 + dead] = max(1 - vec.sum(rates, dim - dead), 0.0)
        for n in range(dead + 1, dim + 1):
            moves[n * (n + 1) // 2 + dead] = rates[n - dead - 1]
        if dead < dim:
            drop_component(rates, dim - dead)


cdef public int fcop_chain_steps(
    const double* rates, size_t dim, const double* start, size_t n_steps, double* out
) noexcept nogil:
    cdef size_t step, n
    if rates == NULL or start == NULL or (n_steps and out == NULL):
        return FCOP_ENULL
    if dim > FCOP_MAX_POOL or not addressable(n_steps, dim + 1):
        return FCOP_ELIMIT
    for n in range(dim):
        if not non_negative(rates[n]):
            return FCOP_EPARAM
    if dim == 0 or vec.sum(rates, dim) > 1:
        return FCOP_EPARAM
    cdef double* row = new_doubles(dim + (dim + 1) * (dim + 2) // 2)
    if row == NULL:
        return FCOP_ENOMEM
    memcpy(row, rates, dim * sizeof(double))
    fill_moves(row, dim, row + dim)
    for step in range(n_steps):
        for n in range(dim + 1):
            out[step * (dim + 1) + n] = vec.dot(row + dim + n * (n + 1) // 2, start, n + 1)
        start = out + step * (dim + 1)
    free(row)
    return FCOP_OK


cdef void add_binomial(double hazard, double weight, size_t dim, double* out) noexcept nogil:
    """Outwards from the mode, until the terms underflow."""
    cdef double odds = expm1(min(hazard, 700.0))
    cdef size_t mode = min(<size_t> (-expm1(-hazard) * (dim + 1)), dim), n = mode
    cdef double peak = weight * exp(log_binomial(mode, dim - mode, min(hazard, 700.0))), term = peak
    out[mode] += peak
    while n < dim and term > 1e-305:
        term *= odds * (dim - n) / (n + 1)
        n += 1
        out[n] += term
    n, term = mode, peak if hazard < 700 else 0
    while n > 0 and term > 1e-305:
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
