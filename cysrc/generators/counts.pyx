"""Many frailties at once, of the families in which they are whole numbers.

Sibuya counts come by inversion. Frank's logarithmic count is geometric with a random rate, after
Kemp, "Efficient generation of logarithmically distributed pseudo-random variables".
"""

from libc.math cimport exp, fabs, floor, log
from libc.stdint cimport int64_t

from core.logs cimport log_flip
from core.numeric cimport fill, log_gamma
from core.thresholds cimport LARGE_LOG, LAST_DIGIT
from generators.generator cimport AMH, FRANK, JOE
from vector.ops cimport vec


cdef enum:
    BATCH = 256
    LISTED = 64  # Sibuya counts whose tails are kept

cdef extern from *:
    const double FINE_COUNT "1e6"  # Up to this, log-gammas tell a Sibuya count from the next.
    const double WHOLE "4e15"  # Larger doubles are whole numbers, or as good as.


cdef inline double whole_part(double x) noexcept nogil:
    return <double> <int64_t> x if x < WHOLE else x


cdef public double log_sibuya_quantile(double alpha, double log_tail) noexcept nogil:
    """The least n that is exceeded with less than that probability.

    That of exceeding n lies between n^-α and (n + 1)^-α, over Γ(1 - α).
    """
    cdef double constant = log_gamma(1 - alpha), log_count = -(log_tail + constant) / alpha
    if log_count > LAST_DIGIT:
        return log_count
    if log_count > log(FINE_COUNT):
        return log(floor(exp(log_count) + 0.5 * (1 + alpha)))
    cdef double n = floor(exp(log_count))
    return log(n + (n == 0 or log_gamma(n + 1 - alpha) - log_gamma(n + 1) - constant >= log_tail))


cdef void fill_log_sibuyas(Stream* stream, double alpha, size_t count, double* out) noexcept nogil:
    """By inversion. With (n + (1 - α) / 2)^-α for the tail, n is off by less than 1 / (20 n)."""
    cdef double tails[LISTED + 1]
    cdef double u[BATCH]
    cdef double logs[BATCH]
    cdef double constant = log_gamma(1 - alpha), y, n
    cdef size_t size, i
    tails[0] = 1
    for i in range(1, LISTED + 1):
        tails[i] = tails[i - 1] * (1 - alpha / i)
    while count:
        size = min(count, <size_t> BATCH)
        vec.uniforms(stream.state, size, u)
        vec.log(u, size, 1, -1 / alpha, logs)
        vec.affine(logs, size, 1, -constant / alpha, logs)
        vec.exp(logs, size, 1, 1, out)
        for i in range(size):
            y = out[i] + 0.5 * alpha
            n = whole_part(y)
            y -= 0.5 + n
            out[i] = n + (u[i] <= tails[<int64_t> min(n, <double> LISTED)] if n < LISTED else y > 0)
            if LISTED <= n < FINE_COUNT and 20 * n * fabs(y) < 1:
                out[i] = floor(exp(log_sibuya_quantile(alpha, log(u[i]))) + 0.5)
        vec.log(out, size, 1, 1, out)
        for i in range(size):
            out[i] = logs[i] if logs[i] > LAST_DIGIT else out[i]
        count, out = count - size, out + size


cdef public void fill_log_counts(
    const Generator* g, Stream* stream, size_t count, double* out
) noexcept nogil:
    """Frank's is geometric with a random rate, as Kemp has it, and AMH's with a fixed one."""
    cdef double rates[BATCH]
    cdef double depths[BATCH]
    cdef size_t size, i
    if g.kind == JOE:
        fill_log_sibuyas(stream, 1 / g.theta, count, out)
        return
    while count:
        size = min(count, <size_t> BATCH)
        if g.kind == AMH:
            fill(rates, size, -log(g.theta))
        else:
            vec.uniforms(stream.state, size, depths)
            vec.log1mexp(depths, size, g.theta, -1, rates)
        vec.exponentials(stream.state, size, out)
        for i in range(size):
            if g.kind == FRANK and g.theta * depths[i] > LARGE_LOG:
                continue
            out[i] = 1 + whole_part(out[i] / rates[i])
        vec.log(out, size, 1, 1, out)
        for i in range(size if g.kind == FRANK and g.theta > LARGE_LOG else 0):
            if g.theta * depths[i] > LARGE_LOG:
                out[i] -= log_flip(log(g.theta * depths[i]))
        count, out = count - size, out + size
