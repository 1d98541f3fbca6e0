from bernstein.psi cimport Term
from core.stream cimport Stream


cdef extern nogil:
    const Term* draw_atom(const Term* term, Stream* stream, double exposed, Term* out) noexcept
    double draw_log_stieltjes_increment(const Term* term, Stream* stream, double log_time) noexcept
