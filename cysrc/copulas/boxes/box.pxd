from copulas.copula cimport Copula, Mass


cdef extern nogil:
    int measure_box(const Copula* c, const double* lower, const double* upper, Mass* out) noexcept
