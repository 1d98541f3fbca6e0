from copulas.copula cimport Copula, Mass
from generators.generator cimport Generator


cdef extern nogil:
    double generator_noise(const Generator* g) noexcept
    double generator_edge_noise(const Generator* g) noexcept
    int archimedean_box(
        const Generator* g, const double* lower, const double* upper, size_t dim, Mass* out
    ) noexcept
    int archimax_box(
        const Generator* g, const Copula* extreme, const double* lower, const double* upper,
        Mass* out,
    ) noexcept
