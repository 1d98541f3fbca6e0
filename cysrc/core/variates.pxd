from core.stream cimport Stream


cdef extern nogil:
    double draw_gamma(Stream* stream, double shape) noexcept
    double draw_log_gamma(Stream* stream, double shape) noexcept
    void fill_log_gammas(Stream* stream, double shape, size_t count, double* out) noexcept
    double draw_poisson(Stream* stream, double mean) noexcept
    double draw_log_poisson(Stream* stream, double log_mean) noexcept
    double draw_binomial(Stream* stream, double trials, double chance) noexcept
