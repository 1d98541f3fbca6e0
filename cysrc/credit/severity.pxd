from core.stream cimport Stream


cdef extern nogil:
    bint find_shapes(double mean, double spread, double* out) noexcept
    void draw_severities(
        const double* shapes, size_t count, Stream* stream, double* work, double* out
    ) noexcept
