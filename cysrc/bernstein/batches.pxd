from bernstein.psi cimport Bernstein
from core.stream cimport Stream


cdef extern nogil:
    void draw_stable_increments(Stream* stream, double alpha, size_t count, double* logs) noexcept
    void draw_log_increments(
        const Bernstein* psi, Stream* stream, size_t count, double* logs
    ) noexcept
