from copulas.elliptical.margin cimport Margin


cdef extern nogil:
    void central_pair_logcdf(
        const Margin* margin, double rho, const double* u, size_t rows, double* out
    ) noexcept
