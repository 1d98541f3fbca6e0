from copulas.copula cimport Copula
from core.stream cimport Stream
from generators.generator cimport Generator


cdef extern nogil:
    int rosenblatt(const Copula* c, double* u, size_t rows, double* out) noexcept
    int inverse_rosenblatt(const Copula* c, double* v, size_t rows, double* out) noexcept
    int archimedean_transform(
        const Copula* c, bint inverse, size_t n_given, double* logits, size_t rows, double* out
    ) noexcept
    int draw_log_radii(
        const Generator* g, Stream* stream, size_t rows, size_t dim, double* work, double* out
    ) noexcept
