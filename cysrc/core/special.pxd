from libc.math cimport M_SQRT1_2, erfc


cdef extern nogil:
    double stirling_error(double x) noexcept
    double deviance(double count, double mean) noexcept
    double log_poisson(double count, double mean) noexcept
    double log_binomial(double hit, double spared, double hazard) noexcept
    double log_choose(double total, double chosen) noexcept
    double scaled_exponential_integral(double order, double z) noexcept
    double log_normal_cdf(double x) noexcept
    double log_normal_mass(double low, double high) noexcept
    double normal_quantile(double p) noexcept
    void add_binomial(double hazard, double weight, size_t dim, double* out) noexcept


cdef inline double normal_cdf(double x) noexcept nogil:
    return 0.5 * erfc(-x * M_SQRT1_2)
