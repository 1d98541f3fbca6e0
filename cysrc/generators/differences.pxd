from generators.generator cimport Generator


cdef extern nogil:
    int log_mixed_difference(
        const Generator* g, double log_start, const double* log_widths, size_t count, double* out
    ) noexcept
