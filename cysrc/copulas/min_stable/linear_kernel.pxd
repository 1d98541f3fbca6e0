from copulas.copula cimport Copula
from core.stream cimport Stream


cdef extern nogil:
    int linear_lifetimes(const Copula* c, Stream* stream, size_t rows, double* out) noexcept
    void linear_kernel_slopes(const Copula* c, double gap, double* out) noexcept
