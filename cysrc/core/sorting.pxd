cdef struct Keyed:
    double key
    size_t index


cdef extern nogil:
    int sort_rows(double* x, size_t rows, size_t dim) noexcept
    void sort_keyed(Keyed* items, size_t count, Keyed* spare) noexcept
