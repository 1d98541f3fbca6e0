"""Special functions that the C library lacks.

Probabilities follow Loader, "Fast and accurate computation of binomial probabilities": no large
logarithms cancel, so they keep their digits at counts in the millions.
"""

from libc.math cimport INFINITY, M_SQRT1_2, erfc, exp, expm1, fabs, log, log1p, sqrt

from core.numeric cimport LOG_ROOT_TWO_PI, expm1_over, log1mexp, log1p_deficit, log_gamma
from core.thresholds cimport LARGE_LOG, LAST_LOG, NEGLIGIBLE


cdef enum:
    STIRLING_FROM = 15  # From here five terms of Stirling's series are exact.
    HIGH_ORDER = 30  # From here the continued fraction converges quickly at any z.
    LAST_PROBIT = -37  # Under this erfc underflows, and the asymptotic series is exact.
    SERIES_TERMS = 22  # 1 / 22! is below rounding.


cdef public double stirling_error(double x) noexcept nogil:
    """log Γ(x + 1) less its Stirling approximation."""
    if x < STIRLING_FROM:
        return log_gamma(x + 1) - (x + 0.5) * log(x) + x - LOG_ROOT_TWO_PI
    cdef double r = 1 / (x * x)
    return (1.0 / 12 - r * (1.0 / 360 - r * (1.0 / 1260 - r * (1.0 / 1680 - r / 1188)))) / x


cdef public double deviance(double count, double mean) noexcept nogil:
    """count log(count / mean) + mean - count."""
    if 0.5 * count < mean < 2 * count:
        return count * log1p_deficit((mean - count) / count)
    return count * (log(count) - log(mean)) + mean - count


cdef public double log_poisson(double count, double mean) noexcept nogil:
    if count == 0:
        return -mean
    return -stirling_error(count) - deviance(count, mean) - LOG_ROOT_TWO_PI - 0.5 * log(count)


cdef public double log_binomial(double hit, double spared, double hazard) noexcept nogil:
    """Log-probability of these counts when each item is spared with probability exp(-hazard)."""
    if hit == 0:
        return -spared * hazard
    if spared == 0:
        return hit * log1mexp(hazard)
    cdef double total = hit + spared
    if hazard > LARGE_LOG:
        return log_choose(total, hit) - spared * hazard
    return (
        stirling_error(total) - stirling_error(hit) - stirling_error(spared)
        - deviance(hit, -total * expm1(-hazard)) - deviance(spared, total * exp(-hazard))
        + 0.5 * log(total / (hit * spared)) - LOG_ROOT_TWO_PI
    )


cdef public double normal_quantile(double p) noexcept nogil:
    """For p from 1e-300 to one: formula 26.2.23 of Abramowitz and Stegun, and Halley's steps."""
    cdef double tail = min(p, 1 - p), t = sqrt(-2 * log(tail)), step
    cdef double x = t - (2.515517 + t * (0.802853 + t * 0.010328)) / (
        1 + t * (1.432788 + t * (0.189269 + t * 0.001308))
    )
    for _ in range(2):
        step = (0.5 * erfc(x * M_SQRT1_2) - tail) * exp(0.5 * x * x + LOG_ROOT_TWO_PI)
        x += step / (1 - 0.5 * x * step)
    return x if p > 0.5 else -x


cdef public void add_binomial(double hazard, double weight, size_t dim, double* out) noexcept nogil:
    """A multiple of the distribution of the number hit: outwards from the mode, until terms
    underflow.
    """
    cdef double odds = expm1(min(hazard, LAST_LOG))
    cdef size_t mode = min(<size_t> (-expm1(-hazard) * (dim + 1)), dim), n = mode
    cdef double peak = weight * exp(log_binomial(mode, dim - mode, min(hazard, LAST_LOG)))
    cdef double term = peak
    out[mode] += peak
    while n < dim and term > NEGLIGIBLE:
        term *= odds * <int> (dim - n) / <int> (n + 1)
        n += 1
        out[n] += term
    n, term = mode, peak if hazard < LAST_LOG else 0
    while n > 0 and term > NEGLIGIBLE:
        term *= <int> n / (odds * <int> (dim - n + 1))
        n -= 1
        out[n] += term


cdef public double log_choose(double total, double chosen) noexcept nogil:
    cdef double rest = total - chosen
    if chosen == 0 or rest == 0:
        return 0
    return (
        stirling_error(total) - stirling_error(chosen) - stirling_error(rest)
        + chosen * log1p(rest / chosen) + rest * log1p(chosen / rest)
        + 0.5 * log(total / (chosen * rest)) - LOG_ROOT_TWO_PI
    )


cdef double continued_fraction(double order, double z) noexcept nogil:
    """exp(z) E_order(z) for z + order >= 1, from its tail upwards."""
    cdef double tail = 0
    cdef int k
    # The depths at which it has converged to rounding
    for k in range(<int> (12 + 110 / z) if order < HIGH_ORDER else 60, 0, -1):
        tail = k * (order + k - 1) / (z + order + 2 * k - tail)
    return 1 / (z + order - tail)


cdef public double scaled_exponential_integral(double order, double z) noexcept nogil:
    """exp(z) times the integral of exp(-z u) u^(-order) over u > 1, for order > 0."""
    if z == 0:
        return 1 / (order - 1) if order > 1 else INFINITY
    if z >= 1 or order >= HIGH_ORDER:
        return continued_fraction(order, z)
    # Split at u = 1 / z. The near part is a series whose terms stay finite at integer orders.
    cdef double log_z = log(z), lead = exp((order - 1) * log_z), power = 1, factorial = 1
    cdef double total = lead * continued_fraction(order, 1) / exp(1.0), gap
    cdef int n
    for n in range(SERIES_TERMS):
        gap = n + 1 - order
        total -= (lead if gap > 0 else power) * expm1_over(fabs(gap), log_z) / factorial
        power *= z
        factorial *= -(n + 1)
    return total * exp(z)


cdef public double log_normal_cdf(double x) noexcept nogil:
    if x > 0:
        return log1p(-0.5 * erfc(x * M_SQRT1_2))
    if x > LAST_PROBIT:
        return log(0.5 * erfc(-x * M_SQRT1_2))
    cdef double r = 1 / (x * x)
    return (
        -0.5 * x * x - log(-x) - LOG_ROOT_TWO_PI
        + log1p(-r * (1 - 3 * r * (1 - 5 * r * (1 - 7 * r * (1 - 9 * r)))))
    )


cdef public double log_normal_mass(double low, double high) noexcept nogil:
    """The log of the probability between two points, from the tail that keeps its digits."""
    if not low < high:
        return -INFINITY
    if low > -high:
        low, high = -high, -low
    cdef double log_high = log_normal_cdf(high)
    if low == -INFINITY:
        return log_high
    return log_high + log1mexp(max(log_high - log_normal_cdf(low), 0.0))
