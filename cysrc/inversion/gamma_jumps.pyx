"""Distributions with gamma jumps of a shape above one, such as Tweedie's with a power below 1.5.

Their transform grows too fast on the left for a contour. But n such jumps add up to one gamma
variable, which can be inverted together with the other terms. So the result is a Poisson mixture
over n, all of whose terms are positive.
"""

from libc.math cimport INFINITY, NAN, exp, fabs, floor, log, sqrt
from libc.string cimport memcpy

from core.numeric cimport log_add
from core.scratch cimport Scratch, finish, new_scratch, take
from core.special cimport log_poisson
from core.status cimport FCOP_OK
from core.thresholds cimport LAST_DIGIT, TWO_ROUNDINGS
from inversion.contour cimport LOWER_TAIL


cdef enum:
    STEPS_A_WIDTH = 3  # of the narrowest peak; the trapezoidal rule is then exact in doubles
    MOST_TERMS = 200000  # on one side of a peak

cdef extern from *:
    const double BLURRED "1e14"  # Past such a logarithm, rounding hides the shape of a peak.

cdef struct JumpSeries:
    Bernstein psi  # a copy, whose last term is the gamma variable
    double time, mean, shape, x
    Quantity kind
    Inversion invert


cdef LogValue term_at(JumpSeries* s, double n) noexcept nogil:
    cdef Bernstein psi = s.psi
    psi.terms[psi.n_terms - 1].weight = n * s.shape / s.time
    psi.n_terms -= n == 0
    cdef LogValue value = s.invert(&psi, s.time, s.kind, s.x)
    value.log_value += log_poisson(n, s.mean)
    value.error += TWO_ROUNDINGS * fabs(s.mean - n)
    return value


cdef inline double stride_at(const JumpSeries* s, double n) noexcept nogil:
    """Where the terms change slowly with n, every so many stand for all."""
    return max(floor(sqrt(n / (1 + s.shape)) / STEPS_A_WIDTH), 1.0, floor(1e-12 * n))


cdef inline bint rises_at(JumpSeries* s, double n) noexcept nogil:
    return term_at(s, n + stride_at(s, n)).log_value > term_at(s, n).log_value


cdef double peak_near(JumpSeries* s, double start) noexcept nogil:
    """The count of at least one at the top of the hill on which the start lies."""
    cdef double low = max(floor(start), 1.0), high = low, step = stride_at(s, low), middle
    if rises_at(s, low):
        high += step
        while high < INFINITY and rises_at(s, high):
            low, high, step = high, high + 2 * step, 2 * step
    else:
        while low > 0:
            high, low, step = low, max(low - step, 0.0), 2 * step
            if low and rises_at(s, low):
                break
    while high - low > stride_at(s, low):
        middle = floor(0.5 * (low + high))
        low, high = (middle, high) if rises_at(s, middle) else (low, middle)
    return high


cdef void add_to_sum(LogValue* total, LogValue term, double count) noexcept nogil:
    cdef double log_sum = log_add(total.log_value, term.log_value + log(count))
    if log_sum > -INFINITY:
        total.error *= exp(total.log_value - log_sum)
        total.error += min(term.error, 1.0) * count * exp(term.log_value - log_sum)
    total.log_value = log_sum


cdef double add_slope(
    JumpSeries* s, LogValue* total, double first, double step, double end
) noexcept nogil:
    """The terms from the first on, short of the end. Returns the count at which they fade."""
    cdef double n = first
    cdef LogValue term
    cdef int _i
    for _i in range(MOST_TERMS):
        if not (end - n) * step > 0:
            return n
        term = term_at(s, n)
        add_to_sum(total, term, fabs(step))
        if not term.log_value > total.log_value - LAST_DIGIT - 5 or term.log_value < -BLURRED:
            return n
        n += step
    total.error = INFINITY
    return n


cdef public LogValue sum_over_jumps(
    const Bernstein* psi, size_t index, double time, Quantity kind, double x, Inversion invert
) noexcept nogil:
    """For a finite x > 0, with the jumps of the term at that index."""
    cdef Scratch scratch = new_scratch()
    cdef Term jumps = psi.terms[index]
    cdef JumpSeries s = JumpSeries(
        psi[0], time, -time * jumps.weight / jumps.alpha, -jumps.alpha, x, kind, invert
    )
    s.psi.terms = <Term*> take(&scratch, psi.n_terms, sizeof(Term))
    if scratch.status:
        return LogValue(NAN, INFINITY)
    memcpy(s.psi.terms, psi.terms, psi.n_terms * sizeof(Term))
    s.psi.terms[index] = psi.terms[psi.n_terms - 1]
    s.psi.terms[psi.n_terms - 1] = Term(POWER, 0, 0, jumps.scale, NULL)
    # The terms peak where these jumps are as usual, or where they alone add up to x, or both.
    cdef double alone = exp(
        (log(s.mean) + s.shape * (log(x) + log(jumps.scale / s.shape))) / (1 + s.shape)
    )
    cdef double peak = peak_near(&s, min(alone, s.mean)), step = stride_at(&s, peak), end
    cdef LogValue total = LogValue(-INFINITY, 0)
    add_to_sum(&total, term_at(&s, 0), 1)
    end = add_slope(&s, &total, peak, step, INFINITY)
    add_slope(&s, &total, peak - step, -step, 0)
    if kind != LOWER_TAIL and end < alone < INFINITY:
        peak = peak_near(&s, alone)
        if peak > end:
            step = stride_at(&s, peak)
            add_slope(&s, &total, peak, step, INFINITY)
            add_slope(&s, &total, peak - step, -step, end)
    finish(&scratch, FCOP_OK)
    return total
