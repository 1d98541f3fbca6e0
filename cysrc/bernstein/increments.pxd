from bernstein.psi cimport Bernstein
from core.stream cimport Stream


cdef extern nogil:
    double draw_log_increment(const Bernstein* psi, Stream* stream, double log_time) noexcept
    bint has_quick_increments(const Bernstein* psi) noexcept
    double slow_jump_rate(const Bernstein* psi) noexcept
    double kanter(double alpha, double angle, double exponential) noexcept
