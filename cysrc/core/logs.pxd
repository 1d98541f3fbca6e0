# Functions of positive numbers that are known by their logarithms.

from libc.math cimport INFINITY, exp, log

from core.numeric cimport log1mexp, softplus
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
