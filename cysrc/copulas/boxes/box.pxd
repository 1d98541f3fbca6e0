from copulas.copula cimport Copula, Mass


cdef extern nogil:
    int logcdf_by_box(const Copula* c, int scale, double* u, size_t rows, double* out) noexcept
    int measure_box(const Copula* c, const double* lower, const double* upper, Mass* out) noexcept
