from generators.generator cimport Generator


cdef extern nogil:
    double builtin_log_value(const Generator* g, double log_x) noexcept
    int log_values(const Generator* g, double* log_x, size_t count) noexcept
    int invert(
        const Generator* g, int scale, const double* u, size_t count, double* log_x,
        double* log_slope,
    ) noexcept
