cdef extern nogil:
    double log_beta_kernel(double a, double b, double logit) noexcept
    double log_beta_cdf(double a, double b, double logit) noexcept
