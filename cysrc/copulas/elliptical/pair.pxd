from copulas.elliptical.margin cimport Margin


cdef extern nogil:
    double log_pair_cdf(const Margin* margin, double rho, int scale, double u, double v) noexcept
    double log_pair_box(
        const Margin* margin, double rho, const double* lower, const double* upper
    ) noexcept
