from copulas.copula cimport Copula


cdef extern nogil:
    int frailty_stdf(const Copula* c, double* x, size_t rows, double* out) noexcept
