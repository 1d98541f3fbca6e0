from bernstein.psi cimport Term
from core.stream cimport Stream


cdef extern nogil:
    double draw_log_jump_sum(const Term* term, Stream* stream, double log_mass) noexcept
