from libc.stdint cimport uint64_t

from copulas.copula cimport Copula, Sampler


cdef extern nogil:
    int check_rows(uint64_t start, size_t size, size_t columns) noexcept
    int draw_plain(
        Sampler draw, void* model, size_t columns, uint64_t seed, uint64_t start, size_t size,
        double* out,
    ) noexcept
    int fcop_sample(
        const Copula* c, uint64_t seed, uint64_t start, size_t size, double* out
    ) noexcept
