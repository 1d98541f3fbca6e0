cdef extern nogil:
    double log_gamma_quantile(double shape, double z) noexcept
    double gamma_log_odds(double shape, double log_x) noexcept
