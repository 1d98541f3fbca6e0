# Operations on each row of an array. Short rows do not pay for the call of a vector loop.

from vector.ops cimport vec


cdef enum:
    LEAST_VECTOR = 12
    CACHED_VALUES = 2048  # that go through all passes before the next ones


cdef inline size_t rows_in_cache(size_t dim) noexcept nogil:
    return max(CACHED_VALUES // dim, <size_t> 1)


cdef inline void sum_rows(const double* x, size_t rows, size_t dim, double* out) noexcept nogil:
    cdef size_t row, k
    cdef double total
    if dim == 2:
        for row in range(rows):
            out[row] = x[2 * row] + x[2 * row + 1]
        return
    for row in range(rows):
        total = vec.sum(x, dim) if dim >= LEAST_VECTOR else 0
        for k in range(dim if dim < LEAST_VECTOR else 0):
            total += x[k]
        out[row], x = total, x + dim


cdef inline void affine_rows(
    double* x, size_t rows, size_t dim, const double* scales, const double* shifts
) noexcept nogil:
    """Null stands for a scale of one, or a shift of zero."""
    cdef size_t row, k
    cdef double scale, shift
    if dim == 2 and scales and not shifts:
        for row in range(rows):
            scale = scales[row]
            x[2 * row], x[2 * row + 1] = scale * x[2 * row], scale * x[2 * row + 1]
        return
    for row in range(rows):
        scale, shift = scales[row] if scales else 1, shifts[row] if shifts else 0
        if dim >= LEAST_VECTOR:
            vec.affine(x, dim, scale, shift, x)
        else:
            for k in range(dim):
                x[k] = scale * x[k] + shift
        x += dim
