"""Products with a Cholesky factor and with its inverse, eight rows at a time.

The factor is stored in panels of eight rows, and each panel serves all rows of a block while it is
in the cache.
"""

from libc.math cimport sqrt

from core.handle cimport fail, failed, own
from core.numeric cimport positive
from core.status cimport FCOP_ELIMIT, FCOP_EPARAM, FCOP_MAX_QUADRATIC_DIM
from vector.ops cimport VECTOR_LANES, vec


cdef public void own_root(void* handle, const double* lower, size_t size, Root* out) noexcept nogil:
    """From the lower triangle of a square array. Its rows get the length one."""
    cdef size_t padded = in_whole_lanes(size), i, k
    cdef double length
    if size > FCOP_MAX_QUADRATIC_DIM:
        fail(handle, FCOP_ELIMIT)
    out.size = size
    out.panels = <double*> own(handle, padded * (padded + VECTOR_LANES) // 2, sizeof(double))
    if failed(handle):
        return
    for i in range(size):
        length = sqrt(vec.dot(lower + i * size, lower + i * size, i + 1))
        if not positive(length):
            fail(handle, FCOP_EPARAM)
            return
        for k in range(i + 1):
            root_entry(out, i, k)[0] = lower[i * size + k] / length


cdef public void apply_root(const Root* root, double* x, size_t rows) noexcept nogil:
    """Each row x becomes L x. A panel serves all rows while it is in the cache."""
    cdef double sums[VECTOR_LANES * VECTOR_LANES]
    cdef size_t size = root.size, first = in_whole_lanes(size), end, group, row, i
    cdef double* block
    while first and root.panels:
        end, first = min(first, size), first - VECTOR_LANES
        for group in range(in_whole_lanes(rows) // VECTOR_LANES):
            block = x + group * VECTOR_LANES * size
            vec.panel_product(block, size, root_entry(root, first, 0), end, sums)
            for row in range(VECTOR_LANES):
                for i in range(first, end):
                    block[row * size + i] = sums[row * VECTOR_LANES + i - first]


cdef public void undo_root(const Root* root, double* x, size_t rows) noexcept nogil:
    """Each row x becomes L⁻¹ x."""
    cdef double sums[VECTOR_LANES * VECTOR_LANES]
    cdef size_t size = root.size, first = 0, group, row, i, k
    cdef double* block
    cdef double* entries
    cdef double total
    while first < size:
        for group in range(in_whole_lanes(rows) // VECTOR_LANES):
            block = x + group * VECTOR_LANES * size
            vec.panel_product(block, size, root_entry(root, first, 0), first, sums)
            for i in range(first, min(first + VECTOR_LANES, size)):
                entries = root_entry(root, i, 0)
                for row in range(VECTOR_LANES):
                    total = block[row * size + i] - sums[row * VECTOR_LANES + i - first]
                    for k in range(first, i):
                        total -= entries[k * VECTOR_LANES] * block[row * size + k]
                    block[row * size + i] = total / entries[i * VECTOR_LANES]
        first += VECTOR_LANES


cdef public double root_correlation(const Root* root, size_t i, size_t j) noexcept nogil:
    """Entry (i, j) of L Lᵀ, for rows of length one."""
    cdef double total = 0
    cdef size_t k
    if root.panels == NULL or i == j:
        return i == j
    for k in range(min(i, j) + 1):
        total += root_entry(root, i, k)[0] * root_entry(root, j, k)[0]
    return total


cdef public void apply_transpose(const Root* root, double* x, size_t stride) noexcept nogil:
    """Loadings on the factors become those on the independent normals behind them: Lᵀ x."""
    cdef size_t i, j
    cdef double total
    if root.panels == NULL:
        return
    for j in range(root.size):
        total = 0
        for i in range(j, root.size):
            total += root_entry(root, i, j)[0] * x[i * stride]
        x[j * stride] = total
