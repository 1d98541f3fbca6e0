"""Quantiles of the gamma distribution, in both tails.

A root search on the log-odds starts from Wilson and Hilferty's approximation. The odds come from
the series of the lower tail, or Legendre's continued fraction of the upper one.
"""

from libc.math cimport INFINITY, exp, fabs, log, sqrt

from core.numeric cimport log1mexp, log_gamma
from core.quadrature cimport find_root
from core.special cimport log_normal_cdf, log_poisson
from core.thresholds cimport FAR, LAST_LOG, TWO_ROUNDINGS, UNDER_ROUNDING


cdef struct GammaOdds:
    double shape, log_odds


cdef public double gamma_log_odds(double shape, double log_x) noexcept nogil:
    """Of falling below x: by the series for that tail, or Legendre's fraction for the other."""
    cdef double x = exp(log_x), term = 1, total = 1, n = 0, log_tail
    if x == INFINITY:
        return INFINITY
    cdef double log_lead = (
        log_poisson(shape, x) if log_x > -LAST_LOG else shape * log_x - log_gamma(shape + 1)
    )
    if x < shape + 1:
        while term > UNDER_ROUNDING * total:
            n += 1
            term *= x / (shape + n)
            total += term
        log_tail = log_lead + log(total)
        return log_tail - log1mexp(-log_tail)
    cdef double base = x + 1 - shape, upper = FAR, lower = 1 / base
    total, term = lower, 0
    while fabs(term - 1) > 2 * TWO_ROUNDINGS:  # Lentz's recursion
        n, base = n + 1, base + 2
        lower = 1 / (base + n * (shape - n) * lower)
        upper = base + n * (shape - n) / upper
        term = lower * upper
        total *= term
    log_tail = log_lead + log(shape * total)
    return log1mexp(-log_tail) - log_tail


cdef double past_odds(double log_x, void* context) noexcept nogil:
    cdef const GammaOdds* wanted = <GammaOdds*> context
    return gamma_log_odds(wanted.shape, log_x) - wanted.log_odds


cdef public double log_gamma_quantile(double shape, double z) noexcept nogil:
    """At the probability Φ(z). The cost grows with the root of the shape."""
    cdef double log_below = log_normal_cdf(z), spread = 1 / sqrt(9 * shape)
    cdef GammaOdds wanted = GammaOdds(shape, log_below - log_normal_cdf(-z))
    # The series' first term bounds it from below, and Wilson and Hilferty's cube is close.
    cdef double guess = max(
        (log_below + log_gamma(shape + 1)) / shape,
        log(shape) + 3 * log(max(1 + spread * (z - spread), 0.0)),
    )
    return find_root(past_odds, &wanted, guess, 0.1 * spread)
