from copulas.copula cimport Copula


cdef extern nogil:
    int fcop_transform(
        const Copula* c, int scale, int inverse, size_t n_given, const double* u, size_t size,
        double* out,
    ) noexcept
