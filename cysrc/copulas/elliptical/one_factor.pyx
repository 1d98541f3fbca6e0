"""Box probabilities of one-factor normal and Student vectors, accurate in relative terms.

Given the factor the components are independent, so the mass is one integral of a product. A Student
vector adds an outer integral over its radius. See Genz and Bretz, "Computation of multivariate
normal and t probabilities".
"""

from libc.math cimport INFINITY, M_SQRT1_2, copysign, erf, exp, fabs, isnan, log, log1p, sqrt

from copulas.elliptical.margin cimport log_quantile
from core.logs cimport log_sub
from core.numeric cimport BELOW_ONE, LOG_ROOT_TWO_PI, addressable, expm1_excess, log_add, softplus
from core.quadrature cimport log_integral
from core.scale cimport log_width
from core.scratch cimport Scratch, finish, new_scratch, take_doubles
from core.special cimport log_normal_cdf, stirling_error
from core.status cimport FCOP_ELIMIT, FCOP_ENULL, FCOP_EPARAM, FCOP_OK
from core.thresholds cimport FAR, LAST_LOG


cdef extern from *:
    const double NARROW "0.01"  # Under this, the density's Taylor series is within 1e-15.
    const double HOPELESS_WEIGHT "(-1e6)"  # A radius with a smaller log-weight needs no integral.


cdef struct Box:
    size_t dim
    const double* loadings
    const double* lower  # or null
    const double* upper
    double log_scale, scale, half_df


cdef inline double own_spread(double loading) noexcept nogil:
    return sqrt((1 - loading) * (1 + loading))


cdef double log_normal_mass(double low, double high, double width) noexcept nogil:
    """The width comes apart, since the limits may have rounded it away."""
    if low == -INFINITY or high == INFINITY:
        return log_normal_cdf(high if low == -INFINITY else -low)
    cdef double middle = 0.5 * (low + high), m = middle * middle, w = width * width
    if w * (1 + m) < NARROW:
        return log(width) - 0.5 * m - LOG_ROOT_TWO_PI + log1p(
            w / 24 * (m - 1 + w / 80 * ((m - 6) * m + 3 + w / 168 * (((m - 15) * m + 45) * m - 15)))
        )
    if low + high > 0:
        low, high = -high, -low
    if low > -1 or high > 0:
        return log(0.5 * (erf(high * M_SQRT1_2) - erf(low * M_SQRT1_2)))
    return log_sub(log_normal_cdf(high), log_normal_cdf(low))


cdef inline double lower_limit(const Box* f, size_t k) noexcept nogil:
    return f.scale * f.lower[k] if f.lower else -INFINITY


cdef double given_factor(double z, void* context) noexcept nogil:
    cdef Box* f = <Box*> context
    cdef double total = -0.5 * z * z - LOG_ROOT_TWO_PI, mean, spread
    cdef size_t k
    for k in range(f.dim):
        mean, spread = f.loadings[k] * z, own_spread(f.loadings[k])
        total += log_normal_mass(
            (lower_limit(f, k) - mean) / spread, (f.scale * f.upper[k] - mean) / spread,
            f.scale * (f.upper[k] - f.lower[k]) / spread if f.lower else INFINITY,
        )
    return total


cdef double normal_box(Box* f) noexcept nogil:
    """Loadings near one make walls in the integrand. The nearest on each side get own pieces."""
    cdef double cuts[5]
    cdef double left, right, reach, nearest, total = -INFINITY, low = -INFINITY, guess = 0
    cdef size_t k
    cuts[0], cuts[1], cuts[2], cuts[3], cuts[4] = -INFINITY, -INFINITY, INFINITY, INFINITY, INFINITY
    for k in range(f.dim):
        left, right = lower_limit(f, k), f.scale * f.upper[k]
        nearest = max(left, min(0.0, right)) * f.loadings[k]
        guess = nearest if fabs(nearest) > fabs(guess) else guess
        if fabs(f.loadings[k]) > 0.999:
            left, right = left / f.loadings[k], right / f.loadings[k]
            left, right, reach = min(left, right), max(left, right), 9 * own_spread(f.loadings[k])
            if left + reach > cuts[1]:
                cuts[0], cuts[1] = left - reach, left + reach
            if right - reach < cuts[2]:
                cuts[2], cuts[3] = right - reach, right + reach
    for k in range(5):
        if cuts[k] > low:
            total = log_add(total, log_integral(given_factor, f, low, cuts[k], guess, 0.7))
            low = cuts[k]
    return total


cdef double given_radius(double v, void* context) noexcept nogil:
    """v is the log of a chi-squared variable over its degrees of freedom."""
    cdef Box f = (<Box*> context)[0]
    cdef double weight = -f.half_df * expm1_excess(v)
    f.scale = exp(max(-LAST_LOG, min(f.log_scale + 0.5 * v, LAST_LOG)))
    return weight + normal_box(&f) if weight > HOPELESS_WEIGHT else weight


cdef int one_factor_box(Box f, double* out) noexcept nogil:
    cdef double farthest = 0, low, guess
    cdef size_t k
    if f.loadings == NULL or f.upper == NULL or out == NULL:
        return FCOP_ENULL
    if not addressable(f.dim, 1):
        return FCOP_ELIMIT
    for k in range(f.dim):
        low = f.lower[k] if f.lower else -INFINITY
        if not (fabs(f.loadings[k]) < 1 and low <= f.upper[k]):
            return FCOP_EPARAM
        farthest = max(farthest, low, -f.upper[k])
    if isnan(f.log_scale) or not f.half_df > 0 or not farthest <= FAR:
        return FCOP_EPARAM
    if f.half_df == INFINITY and f.scale == INFINITY:
        return FCOP_EPARAM
    if f.half_df == INFINITY:
        out[0] = normal_box(&f)
        return FCOP_OK
    guess = -log_add(0, 2 * (f.log_scale + log(farthest)) - log(2 * f.half_df))
    out[0] = (
        log_integral(given_radius, &f, -INFINITY, INFINITY, guess, 1 / sqrt(f.half_df))
        + 0.5 * log(f.half_df) - LOG_ROOT_TWO_PI - stirling_error(f.half_df)
    )
    return FCOP_OK


cdef public int fcop_one_factor_logcdf(
    const double* loadings, const double* limits, size_t dim, double log_scale, double df,
    double* out,
) noexcept nogil:
    return one_factor_box(Box(dim, loadings, NULL, limits, log_scale, exp(log_scale), df / 2), out)


cdef double log_common_interval(
    const double* loadings, const double* lower, const double* upper, size_t dim
) noexcept nogil:
    """For components that are all the factor itself, or its negative."""
    cdef double low = -INFINITY, high = INFINITY
    cdef size_t k
    for k in range(dim):
        low = max(low, lower[k] if loadings[k] > 0 else -upper[k])
        high = min(high, upper[k] if loadings[k] > 0 else -lower[k])
    return log_width(low, high) if low < high else -INFINITY


cdef public int fcop_one_factor_log_box(
    const double* loadings, const double* lower, const double* upper, size_t dim, double df,
    double* out,
) noexcept nogil:
    cdef size_t n_whole = 0, k
    if loadings == NULL or lower == NULL or upper == NULL or out == NULL:
        return FCOP_ENULL
    if not addressable(dim, 1):
        return FCOP_ELIMIT
    for k in range(dim):
        if not (df > 0 and fabs(loadings[k]) <= 1 and lower[k] <= upper[k]):
            return FCOP_EPARAM
        n_whole += fabs(loadings[k]) == 1
    if n_whole == dim:
        out[0] = log_common_interval(loadings, lower, upper, dim)
        return FCOP_OK
    cdef Scratch scratch = new_scratch()
    cdef double* inside = take_doubles(&scratch, dim)
    cdef double* low = take_doubles(&scratch, dim)
    cdef double* high = take_doubles(&scratch, dim)
    cdef double log_scale = 0  # of the farthest limit that keeps the box from the origin
    if scratch.status:
        return scratch.status
    for k in range(dim):
        inside[k] = max(-BELOW_ONE, min(loadings[k], BELOW_ONE))
        low[k] = log_quantile(df, -softplus(fabs(lower[k])))
        high[k] = log_quantile(df, -softplus(fabs(upper[k])))
        log_scale = max(log_scale, low[k] if lower[k] > 0 else 0, high[k] if upper[k] < 0 else 0)
    for k in range(dim):
        low[k] = copysign(exp(low[k] - log_scale), lower[k])
        high[k] = max(copysign(exp(high[k] - log_scale), upper[k]), low[k])
    cdef Box box = Box(dim, inside, low, high, log_scale, exp(log_scale), df / 2)
    return finish(&scratch, one_factor_box(box, out))
