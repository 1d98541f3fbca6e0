from copulas.copula cimport Copula
from core.stream cimport Stream


cdef extern nogil:
    int kernel_lifetimes(const Copula* c, Stream* stream, size_t rows, double* out) noexcept
    void lay_out_envelope(Copula* c, double near_length, double far_length) noexcept
