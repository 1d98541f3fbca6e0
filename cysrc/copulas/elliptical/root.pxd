# A lower triangular matrix L. Panel p holds its rows 8p to 8p + 7, transposed, up to the diagonal.

from vector.ops cimport VECTOR_LANES


cdef public struct Root:
    size_t size
    double* panels  # null for the identity


cdef extern nogil:
    void own_root(void* handle, const double* lower, size_t size, Root* out) noexcept
    void apply_root(const Root* root, double* x, size_t rows) noexcept
    void undo_root(const Root* root, double* x, size_t rows) noexcept
    void apply_transpose(const Root* root, double* x, size_t stride) noexcept
    double root_correlation(const Root* root, size_t i, size_t j) noexcept


cdef inline size_t in_whole_lanes(size_t rows) noexcept nogil:
    """`apply_root` and `undo_root` need room for so many rows, which hold numbers."""
    return (rows + VECTOR_LANES - 1) // VECTOR_LANES * VECTOR_LANES


cdef inline double* root_entry(const Root* root, size_t row, size_t column) noexcept nogil:
    cdef size_t panel = row // VECTOR_LANES
    return root.panels + row % VECTOR_LANES + VECTOR_LANES * (
        VECTOR_LANES * panel * (panel + 1) // 2 + column
    )
