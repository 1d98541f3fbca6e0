"""Random losses given default, with beta distributions.

A beta variable is a ratio of gamma variables. Those of different scenarios share their gamma
increments, so the losses move together.
"""

from libc.math cimport INFINITY, exp
from libc.string cimport memcmp

from core.numeric cimport fill, log_add, positive
from core.thresholds cimport UNDER_ROUNDING
from core.variates cimport draw_gamma, draw_log_gamma


cdef extern from *:
    const double PLAIN_SHAPE "0.1"  # From here a gamma draw does not underflow.


cdef public bint find_shapes(double mean, double spread, double* out) noexcept nogil:
    """Whether a beta distribution has that mean and standard deviation.

    A fixed loss leaves zeros.
    """
    if 0 <= spread <= UNDER_ROUNDING * mean:
        return True
    cdef double total = (mean / spread) * ((1 - mean) / spread) - 1
    out[0], out[1] = mean * total, (1 - mean) * total
    return spread > 0 and positive(out[0]) and positive(out[1])


cdef void draw_rising(
    const double* shapes, size_t count, Stream* stream, double* out
) noexcept nogil:
    """Logs of gamma variables for every other shape. Each adds to that of the next smaller one."""
    cdef double reached = 0, value = -INFINITY, following
    cdef size_t i
    while True:
        following = INFINITY
        for i in range(count):
            if shapes[2 * i] == reached:
                out[i] = value
            elif shapes[2 * i] > reached:
                following = min(following, shapes[2 * i])
        if following == INFINITY:
            return
        value, reached = log_add(value, draw_log_gamma(stream, following - reached)), following


cdef public void draw_severities(
    const double* shapes, size_t count, Stream* stream, double* work, double* out
) noexcept nogil:
    """One name's losses in `count` columns, over their means.

    Equal distributions give equal losses.
    """
    cdef double a = shapes[0], b = shapes[1], part
    cdef size_t i
    if min(a, b) > PLAIN_SHAPE and not memcmp(shapes, shapes + 2, 2 * (count - 1) * sizeof(double)):
        part = draw_gamma(stream, a)
        fill(out, count, part * (a + b) / (a * (part + draw_gamma(stream, b))))
        return
    draw_rising(shapes, count, stream, out)
    draw_rising(shapes + 1, count, stream, work)
    for i in range(count):
        a, b = shapes[2 * i], shapes[2 * i + 1]
        out[i] = (a + b) / (a * (1 + exp(work[i] - out[i]))) if a else 1
