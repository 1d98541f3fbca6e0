from libc.stdint cimport int64_t

from bernstein.psi cimport Bernstein, Term
from core.stream cimport Stream, draw_exponential


cdef extern from *:
    const double LONGEST_SKIP "1e15"  # past any dimension, and still an exact integer


# Lay the exposed components side by side on a line, each as long as its loading. A jump of size u
# scatters Poisson points of intensity u on the line and hits the components that get one.
cdef public struct Jump:
    double first  # the position of the first point
    double spacing  # 1 / u, the mean distance between points


cdef extern nogil:
    Jump draw_jump(const Bernstein* psi, Stream* stream, double exposed, double rate) noexcept
    size_t draw_hit_count(const Bernstein* psi, Stream* stream, size_t count, double rate) noexcept
    size_t count_hits(Stream* stream, Jump jump, size_t count) noexcept
    double draw_stieltjes(
        const Bernstein* psi, Stream* stream, double exposed, double rate
    ) noexcept
    double draw_jump_size(
        const Bernstein* psi, Stream* stream, double exposed, double rate
    ) noexcept
    double draw_term_jump(const Term* term, Stream* stream) noexcept


cdef inline size_t first_hit(Jump jump, size_t count) noexcept nogil:
    return min(<size_t> <int64_t> jump.first, count - 1)


cdef inline size_t next_hit(Stream* stream, Jump jump, size_t hit) noexcept nogil:
    """The next of the unit-length components that is hit. It may lie past the last one."""
    return hit + 1 + <int64_t> min(draw_exponential(stream) * jump.spacing, LONGEST_SKIP)
