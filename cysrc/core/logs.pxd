# Functions of positive numbers that are known by their logarithms.

from libc.math cimport INFINITY, exp, log
from libc.string cimport memmove

from core.numeric cimport log1mexp, log_gamma, softplus
from core.thresholds cimport LAST_DIGIT
from vector.ops cimport vec


cdef inline double log_sub(double a, double b) noexcept nogil:
    """log(exp(a) - exp(b)), or of zero if rounding has made that negative."""
    return a + log1mexp(a - b) if a > b else -INFINITY


cdef inline double log_softplus(double x) noexcept nogil:
    return x if x < -LAST_DIGIT else log(softplus(x))


cdef inline double log1mexp_at(double log_x) noexcept nogil:
    """log(1 - exp(-x))."""
    return log_x if log_x < -LAST_DIGIT else log1mexp(exp(log_x))


cdef inline double log_flip(double log_x) noexcept nogil:
    """log(-log(1 - exp(-x))). It is its own inverse."""
    return -exp(log_x) if log_x > 3.7 else log(-log1mexp_at(log_x))


cdef inline double log_sum(double* terms, size_t count) noexcept nogil:
    """log Σ exp(terms), which are overwritten."""
    cdef double top = vec.max(terms, count)
    if not -INFINITY < top < INFINITY:
        return top
    vec.affine(terms, count, 1, -top, terms)
    vec.exp(terms, count, 1, 1, terms)
    return top + log(vec.sum(terms, count))


cdef inline void add_logs(
    double* total, const double* terms, double shift, size_t count, double* work
) noexcept nogil:
    """Each total becomes log(exp(total) + exp(term + shift)). `work` may be `terms`."""
    cdef size_t k
    cdef double term
    for k in range(count):
        term = terms[k] + shift
        work[k], total[k] = min(total[k], term), max(total[k], term)
        work[k] -= total[k] if -INFINITY < total[k] < INFINITY else 0
    vec.softplus(work, count, 1, 1, work)
    vec.add_scaled(work, count, 1, total)


cdef inline double log_convolve(
    const double* a, const double* b, size_t n, double* work
) noexcept nogil:
    """log Σ exp(a[j] + b[n - 1 - j])."""
    cdef size_t j
    for j in range(n):
        work[j] = a[j] + b[n - 1 - j]
    return log_sum(work, n)


cdef inline void log_bell_row(
    const double* taylor, size_t n, double* out, double* work
) noexcept nogil:
    """The partial Bell polynomials B(n, 1..n), from the Taylor coefficients of the orders 1..n."""
    cdef size_t j, k
    # The k-th power of the series starts at order k. Its last coefficient stays behind at n - k.
    memmove(out, taylor, n * sizeof(double))
    for k in range(2, n + 1):
        for j in range(n - k + 1, 0, -1):
            out[j - 1] = log_convolve(taylor, out, j, work)
    for k in range(1, n + 1):
        work[k - 1] = out[n - k] + log_gamma(n + 1) - log_gamma(k + 1)
    memmove(out, work, n * sizeof(double))
