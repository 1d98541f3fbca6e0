from core.stream cimport Stream
from generators.generator cimport Generator


cdef extern nogil:
    bint has_pair_inverse(const Generator* g) noexcept
    void draw_pairs(const Generator* g, Stream* stream, size_t rows, double* out) noexcept
