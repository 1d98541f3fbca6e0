# Small scalar helpers that keep their digits.

from libc.math cimport INFINITY, M_LN2, exp, expm1, fabs, log, log1p
from libc.stddef cimport ptrdiff_t
from libc.stdint cimport SIZE_MAX, uint64_t

from core.thresholds cimport LAST_DIGIT, UNDER_ROUNDING


cdef extern from "core/support.h" nogil:
    const double BELOW_ONE
    const double UNIT_STEP
    const double LOG_ROOT_TWO_PI
    const double EULER
    double log_gamma(double x)
    size_t atomic_add(size_t* count, ptrdiff_t step)
    int load_state(const unsigned char* state)
    bint claim_state(unsigned char* state, unsigned char before, unsigned char after)
    void store_state(unsigned char* state, unsigned char value)
    void store_whole(double* x, double value)
    void* load_pointer(const void* slot)
    bint replace_pointer(const void* slot, void* before, void* after)
    uint64_t high_product(uint64_t a, uint64_t b)
    void prefetch_for_writing(const double* x, size_t count)


cdef inline bint positive(double x) noexcept nogil:
    """Finite and above zero; false for NaN."""
    return 0 < x < INFINITY


cdef inline bint non_negative(double x) noexcept nogil:
    return 0 <= x < INFINITY


cdef inline bint addressable(size_t rows, size_t columns) noexcept nogil:
    """Whether an array of that many doubles could exist."""
    return columns == 0 or rows <= SIZE_MAX // 16 // columns


cdef inline void fill(double* x, size_t count, double value) noexcept nogil:
    cdef size_t i
    for i in range(count):
        x[i] = value


cdef inline size_t count_at_most(const double* ordered, size_t count, double x) noexcept nogil:
    """How many of the ascending values do not exceed x."""
    cdef size_t low = 0, half
    while count > 1:  # No branch depends on the values.
        half = count // 2
        low += half * (ordered[low + half - 1] <= x)
        count -= half
    return low + (count == 1 and ordered[low] <= x)


cdef inline size_t interval_from(
    const double* edges, size_t first, size_t end, double x
) noexcept nogil:
    """The i with edges[i] <= x < edges[i + 1], between `first` and `end`. Near ones are quick."""
    cdef size_t step = 8
    while first + step < end and edges[first + step] <= x:
        first, step = first + step, 4 * step
    return first + count_at_most(edges + first + 1, min(step, end - first) - 1, x)


cdef inline double quick_log1p(double x) noexcept nogil:
    """The C library's log and exp are several times faster than its log1p and expm1."""
    return log(1 + x) if fabs(x) > 0.5 else log1p(x)


cdef inline double quick_expm1(double x) noexcept nogil:
    return exp(x) - 1 if fabs(x) > 0.5 else expm1(x)


cdef inline double log1mexp(double x) noexcept nogil:
    """log(1 - exp(-x)) for x >= 0."""
    return log(-expm1(-x)) if x < M_LN2 else log1p(-exp(-x))


cdef inline double softplus(double x) noexcept nogil:
    """log(1 + exp(x))."""
    return x + log1p(exp(-x)) if x > 0 else log1p(exp(x))


cdef inline double log_expm1(double x) noexcept nogil:
    """The inverse of softplus."""
    return x if x > LAST_DIGIT else log(expm1(x))


cdef inline double log_add(double a, double b) noexcept nogil:
    """log(exp(a) + exp(b))."""
    if a == b:
        return a + M_LN2
    return a + log1p(exp(b - a)) if a > b else b + log1p(exp(a - b))


cdef inline double expm1_over(double a, double x) noexcept nogil:
    """(exp(a x) - 1) / a, continued to a = 0."""
    return x if a == 0 or fabs(a * x) < UNDER_ROUNDING else quick_expm1(a * x) / a


cdef inline double log1p_over(double a, double x) noexcept nogil:
    """log(1 + a x) / a, continued to a = 0. It inverts expm1_over."""
    return x if a == 0 or fabs(a * x) < UNDER_ROUNDING else quick_log1p(a * x) / a


cdef inline double log1p_deficit(double x) noexcept nogil:
    """x - log(1 + x)."""
    if fabs(x) > 0.25:
        return x - log1p(x)
    cdef double s = x / (2 + x), square = s * s, series = 0
    cdef int k
    for k in range(19, 1, -2):
        series = (series + 1.0 / k) * square
    return s * (x - 2 * series)


cdef inline double expm1_excess(double x) noexcept nogil:
    """exp(x) - 1 - x."""
    if fabs(x) > 0.2:
        return expm1(x) - x
    cdef double series = 1
    cdef int k
    for k in range(13, 2, -1):
        series = 1 + series * x * (1.0 / k)
    return 0.5 * x * x * series
