from libc.stdint cimport int64_t

from bernstein.psi cimport POWER, Bernstein, Term
from core.stream cimport Stream, draw_exponential, draw_uniform


cdef extern from *:
    const double LONGEST_SKIP "1e15"  # past any dimension, and still an exact integer


cdef enum:
    LAST_EXPOSURE = 195  # as a log. Past it, the jumps of any table are those of its power tails.

# Lay the exposed components side by side on a line, each as long as its loading. A jump of size u
# scatters Poisson points of intensity u on the line and hits the components that get one.
cdef public struct Jump:
    double first  # the position of the first point
    double spacing  # 1 / u, the mean distance between points


cdef extern nogil:
    Jump draw_jump(const Bernstein* psi, Stream* stream, double exposed, double rate) noexcept
    Jump draw_second_point(const Term* term, Stream* stream, double exposed) noexcept
    size_t draw_hit_count(const Bernstein* psi, Stream* stream, size_t count, double rate) noexcept
    size_t count_hits(Stream* stream, Jump jump, size_t count) noexcept
    double draw_stieltjes(
        const Bernstein* psi, Stream* stream, double exposed, double rate
    ) noexcept
    double draw_jump_size(
        const Bernstein* psi, Stream* stream, double exposed, double rate
    ) noexcept
    double draw_summand(const Bernstein* psi, Stream* stream, double tilt) noexcept
    double draw_term_jump(const Term* term, Stream* stream) noexcept


cdef inline size_t first_hit(Jump jump, size_t count) noexcept nogil:
    return min(<size_t> <int64_t> jump.first, count - 1)


cdef inline size_t next_hit(Stream* stream, Jump jump, size_t hit) noexcept nogil:
    """The next of the unit-length components that is hit. It may lie past the last one."""
    return hit + 1 + <int64_t> min(draw_exponential(stream) * jump.spacing, LONGEST_SKIP)


cdef inline bint mostly_single(const Term* term) noexcept nogil:
    """Whether most of its jumps put just one point on a line. Those need no size."""
    return term.kind == POWER and term.alpha > 0.5


cdef inline bint is_single(
    const Term* term, Stream* stream, double exposed, double rate
) noexcept nogil:
    """Whether the next jump of a power term is one of them. They come at the rate m psi'(m)."""
    cdef double slope = term.alpha * rate + (term.weight if term.scale else 0)
    return draw_uniform(stream) * rate * (term.scale + exposed) < exposed * slope
