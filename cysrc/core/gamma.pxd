cdef extern nogil:
    double log_gamma_quantile(double shape, double z) noexcept
