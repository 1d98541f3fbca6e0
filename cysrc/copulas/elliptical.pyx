"""Orthant probabilities of one-factor normal and Student vectors, accurate in relative terms."""

from libc.math cimport INFINITY, M_SQRT1_2, erfc, exp, fabs, isnan, log, log1p, sqrt

from core.numeric cimport LOG_ROOT_TWO_PI, addressable, expm1_excess, log_add
from core.quadrature cimport log_integral
from core.special cimport stirling_error
from core.status cimport FCOP_ELIMIT, FCOP_ENULL, FCOP_EPARAM, FCOP_OK


cdef struct Orthant:
    size_t dim
    const double* loadings
    const double* limits
    double log_scale, scale, half_df


cdef inline double log_normal_cdf(double x) noexcept nogil:
    if x > 0:
        return log1p(-0.5 * erfc(x * M_SQRT1_2))
    if x > -37:
        return log(0.5 * erfc(-x * M_SQRT1_2))
    cdef double r = 1 / (x * x)
    return (
        -0.5 * x * x - log(-x) - LOG_ROOT_TWO_PI
        + log1p(-r * (1 - 3 * r * (1 - 5 * r * (1 - 7 * r * (1 - 9 * r)))))
    )


cdef inline double own_spread(double loading) noexcept nogil:
    return sqrt((1 - loading) * (1 + loading))


cdef double given_factor(double z, void* context) noexcept nogil:
    cdef Orthant* f = <Orthant*> context
    cdef double total = -0.5 * z * z - LOG_ROOT_TWO_PI
    cdef size_t k
    for k in range(f.dim):
        total += log_normal_cdf(
            (f.scale * f.limits[k] - f.loadings[k] * z) / own_spread(f.loadings[k])
        )
    return total


cdef double normal_orthant(Orthant* f) noexcept nogil:
    """Loadings near one make walls in the integrand. The nearest on each side get own pieces."""
    cdef double cuts[6]
    cdef double wall, reach, total = -INFINITY, low = -INFINITY, guess = 0
    cdef size_t k
    cuts[0], cuts[1], cuts[2], cuts[3], cuts[4] = -INFINITY, -INFINITY, INFINITY, INFINITY, INFINITY
    for k in range(f.dim):
        guess = min(guess, f.scale * f.limits[k] * fabs(f.loadings[k]))
        if fabs(f.loadings[k]) > 0.999:
            wall, reach = f.scale * f.limits[k] / f.loadings[k], 9 * own_spread(f.loadings[k])
            if f.loadings[k] < 0 and wall + reach > cuts[1]:
                cuts[0], cuts[1] = wall - reach, wall + reach
            if f.loadings[k] > 0 and wall - reach < cuts[2]:
                cuts[2], cuts[3] = wall - reach, wall + reach
    for k in range(5):
        if cuts[k] > low:
            total = log_add(total, log_integral(given_factor, f, low, cuts[k], guess, 0.7))
            low = cuts[k]
    return total


cdef double given_radius(double v, void* context) noexcept nogil:
    """v is the log of a chi-squared variable over its degrees of freedom."""
    cdef Orthant f = (<Orthant*> context)[0]
    cdef double weight = -f.half_df * expm1_excess(v)
    f.scale = exp(min(f.log_scale + 0.5 * v, 230.0))
    return weight + normal_orthant(&f) if weight > -1e6 else weight


cdef public int fcop_one_factor_logcdf(
    const double* loadings, const double* limits, size_t dim, double log_scale, double df,
    double* out,
) noexcept nogil:
    cdef Orthant f = Orthant(dim, loadings, limits, log_scale, exp(log_scale), 0.5 * df)
    cdef double least = 0
    cdef size_t k
    if loadings == NULL or limits == NULL or out == NULL:
        return FCOP_ENULL
    if not addressable(dim, 1):
        return FCOP_ELIMIT
    for k in range(dim):
        if not (fabs(loadings[k]) < 1 and fabs(limits[k]) <= 1e50):
            return FCOP_EPARAM
        least = min(least, limits[k])
    if isnan(log_scale) or not df > 0 or (df == INFINITY and log_scale > 230):
        return FCOP_EPARAM
    if df == INFINITY:
        out[0] = normal_orthant(&f)
        return FCOP_OK
    out[0] = log_integral(
        given_radius, &f, -INFINITY, INFINITY, -log_add(0, 2 * (log_scale + log(-least)) - log(df)),
        1 / sqrt(f.half_df),
    ) + 0.5 * log(f.half_df) - LOG_ROOT_TWO_PI - stirling_error(f.half_df)
    return FCOP_OK
