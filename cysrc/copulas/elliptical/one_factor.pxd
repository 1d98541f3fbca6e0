cdef extern nogil:
    int fcop_one_factor_log_box(
        const double* loadings, const double* lower, const double* upper, size_t dim, double df,
        double* out,
    ) noexcept
