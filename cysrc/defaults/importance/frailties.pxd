from bernstein.psi cimport Bernstein
from core.stream cimport Stream
from defaults.importance.tilt cimport Tilting
from generators.generator cimport Generator


cdef enum:
    MOST_CANDIDATES = 512  # for a draw that can only be tilted by its rank
    VARIABLES_PER_DRAW = 2


cdef extern nogil:
    size_t count_variables(const Generator* g) noexcept
    double tilted_log_increment(
        const Bernstein* psi, Tilting* tilting, size_t variable, Stream* stream, double log_time,
        size_t n_candidates,
    ) noexcept
    int tilted_log_frailty(
        const Generator* g, Tilting* tilting, size_t variable, Stream* stream, size_t n_candidates,
        double* out,
    ) noexcept
