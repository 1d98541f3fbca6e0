from core.stream cimport Stream
from generators.generator cimport Generator


cdef extern nogil:
    double log_sibuya_quantile(double alpha, double log_tail) noexcept
    void fill_log_counts(const Generator* g, Stream* stream, size_t count, double* out) noexcept
