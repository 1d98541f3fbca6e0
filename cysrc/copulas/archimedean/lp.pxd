from core.stream cimport Stream


cdef extern nogil:
    double* own_lp_table(void* owner, double alpha, size_t dim) noexcept
    void draw_log_direction(
        Stream* stream, const double* cumulative, double alpha, size_t dim, double log_radius,
        double* out,
    ) noexcept
