"""The Stirling moment statistics, as sums of positive terms.

The Stirling numbers of the first kind turn powers into falling factorials, so the printed
alternating sum is the mean spacings weighted by C(l, k) / C(d, k).

The estimator is that of Mai, "Multivariate exponential distributions with latent factor structure
and related topics", Theorem 5.1.
"""

from libc.string cimport memcpy

from copulas.copula cimport LONGEST_BLOCK, rows_per_block
from core.numeric cimport addressable, fill
from core.scratch cimport Scratch, fails, finish, new_scratch, take_doubles
from core.sorting cimport sort_rows
from core.status cimport FCOP_ELIMIT, FCOP_ENULL, FCOP_EPARAM, FCOP_MAX_QUADRATIC_DIM, FCOP_OK
from vector.ops cimport VECTOR_LANES, vec


cdef extern from *:
    const double LEAST_WEIGHT "1e-280"  # Its product with a spacing must not be subnormal.


cdef public int fcop_spacing_sums(
    const double* u, size_t size, size_t dim, double* out
) noexcept nogil:
    if u == NULL or out == NULL:
        return FCOP_ENULL
    if not addressable(max(size, <size_t> LONGEST_BLOCK), dim):
        return FCOP_ELIMIT
    if dim == 0:
        return FCOP_EPARAM
    cdef size_t batch = max(rows_per_block(dim), <size_t> VECTOR_LANES), row, k
    cdef Scratch scratch = new_scratch()
    cdef double* ordered = take_doubles(&scratch, min(batch, size) * dim)
    cdef const double* values
    if scratch.status:
        return scratch.status
    fill(out, dim, 0)
    while size:
        batch = min(batch, size)
        if vec.clip(u, batch * dim, -1, 2, ordered):
            return finish(&scratch, FCOP_EPARAM)
        if fails(&scratch, sort_rows(ordered, batch, dim)):
            return scratch.status
        for row in range(batch):
            values = ordered + row * dim
            for k in range(dim - 1):
                out[k] += values[k + 1] - values[k]
            out[dim - 1] += 1 - values[dim - 1]
            if values[0] < 0 or values[dim - 1] > 1:
                return finish(&scratch, FCOP_EPARAM)
        u, size = u + batch * dim, size - batch
    return finish(&scratch, FCOP_OK)


cdef public int fcop_subset_weights(
    const double* x, size_t dim, int transposed, double* out
) noexcept nogil:
    if x == NULL or out == NULL:
        return FCOP_ENULL
    if dim > FCOP_MAX_QUADRATIC_DIM:
        return FCOP_ELIMIT
    cdef Scratch scratch = new_scratch()
    cdef double* weights = take_doubles(&scratch, dim)
    cdef double* given = take_doubles(&scratch, dim)
    if scratch.status:
        return scratch.status
    cdef double share
    cdef int k, i, first = 0, n = dim
    memcpy(given, x, dim * sizeof(double))
    fill(weights, dim, 1)
    fill(out, dim, 0)
    for k in range(n):
        share = 1.0 / (n - k)
        for i in range(first, n):
            weights[i] *= (i + 1 - k) * share
        while weights[first] < LEAST_WEIGHT:  # They rise to one.
            first += 1
        if not transposed:
            out[k] = vec.dot(weights + first, given + first, n - first)
        for i in range(first, n if transposed else 0):
            out[i] += weights[i] * given[k]
    return finish(&scratch, FCOP_OK)


cdef public int fcop_diagonal_moments(
    const double* u, size_t size, size_t dim, double* out
) noexcept nogil:
    cdef size_t k
    if u == NULL or out == NULL:
        return FCOP_ENULL
    if dim > FCOP_MAX_QUADRATIC_DIM:
        return FCOP_ELIMIT
    if size == 0 or dim < 2:
        return FCOP_EPARAM
    cdef Scratch scratch = new_scratch()
    cdef double* sums = take_doubles(&scratch, dim)
    if (
        scratch.status or fails(&scratch, fcop_spacing_sums(u, size, dim, sums))
        or fails(&scratch, fcop_subset_weights(sums, dim, False, sums))
    ):
        return scratch.status
    for k in range(1, dim):
        out[k - 1] = sums[k] / size
    return finish(&scratch, FCOP_OK)
