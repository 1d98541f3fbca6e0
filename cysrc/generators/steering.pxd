from bernstein.psi cimport Bernstein
from core.stream cimport Stream
from defaults.tilt cimport Steering
from generators.generator cimport Generator


cdef enum:
    MOST_CANDIDATES = 512  # for a draw that can only be steered by its rank
    DIALS_PER_DRAW = 2


cdef extern nogil:
    size_t count_dials(const Generator* g) noexcept
    double steer_log_increment(
        const Bernstein* psi, Steering* steering, size_t dial, Stream* stream, double log_time,
        size_t n_candidates,
    ) noexcept
    int steer_log_frailty(
        const Generator* g, Steering* steering, size_t dial, Stream* stream, size_t n_candidates,
        double* out,
    ) noexcept
