from libc.stdint cimport uint32_t


cdef struct Keyed:
    double key
    size_t index


cdef extern nogil:
    int sort_rows(double* x, size_t rows, size_t dim) noexcept
    void sort_keyed(Keyed* items, size_t count, Keyed* spare) noexcept
    int sort_falling(double* keys, uint32_t* labels, size_t count) noexcept
    double select_rank(double* x, size_t count, size_t rank) noexcept
