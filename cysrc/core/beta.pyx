"""The incomplete beta function at x = 1 / (1 + exp(-logit)), so that both ends are resolved.

It is the continued fraction of the smaller tail, by Lentz's method.
"""

from libc.math cimport exp, fabs, log

from core.numeric cimport LOG_ROOT_TWO_PI, expm1_excess, log1mexp, softplus
from core.special cimport stirling_error


cdef extern from *:
    const double MOST_STEPS "1e6"  # The fraction needs about the root of the larger shape.
    const double SETTLED "3e-16"  # A factor this near one is one but for its rounding.


cdef public double log_beta_kernel(double a, double b, double logit) noexcept nogil:
    """log(x^a (1 - x)^b / B(a, b)), the log-density of the logit."""
    cdef double total = a + b, log_x = -softplus(-logit), log_rest = -softplus(logit)
    return (
        stirling_error(total) - stirling_error(a) - stirling_error(b) - LOG_ROOT_TWO_PI
        + 0.5 * log(a / total * b)
        - a * expm1_excess(log_x + softplus(log(b / a)))
        - b * expm1_excess(log_rest + softplus(log(a / b)))
    )


cdef double log_lower_tail(double a, double b, double logit) noexcept nogil:
    """The continued fraction, by Lentz's method. It converges fast below the mean."""
    cdef double x = exp(-softplus(-logit)), ahead = 1, behind, product, term, m = 0
    cdef int half
    behind = product = (a + 1) / ((a + 1) * exp(-softplus(logit)) + (1 - b) * x)
    while m < MOST_STEPS:
        m += 1
        for half in range(2):
            if half:
                term = -(a + m) * (a + b + m) * x / ((a + 2 * m) * (a + 2 * m + 1))
            else:
                term = m * (b - m) * x / ((a + 2 * m - 1) * (a + 2 * m))
            behind, ahead = 1 / (1 + term * behind), 1 + term / ahead
            product *= behind * ahead
        if not fabs(behind * ahead - 1) > SETTLED:
            break
    return log_beta_kernel(a, b, logit) + log(product / a)


cdef public double log_beta_cdf(double a, double b, double logit) noexcept nogil:
    if logit < log((a + 1) / (b + 1)):
        return min(log_lower_tail(a, b, logit), 0.0)
    return log1mexp(max(-log_lower_tail(b, a, -logit), 0.0))
