"""The rank of a default's severity under a Gaussian or Student copula with factors.

The severity is the conditional default probability. It rises with the name's threshold, which is
scale * quantile + systematic part. The threshold is centred and scaled so that it is about standard
normal among the defaults. Its distribution is a convolution on a grid, and each cell then counts
with its default probability.
"""

from libc.math cimport INFINITY, NAN, asinh, atanh, fabs, log, sqrt

from core.gamma cimport gamma_log_odds
from core.handle cimport failed, own
from core.numeric cimport fill
from core.scale cimport FCOP_LOGITS, probability_of
from core.special cimport normal_cdf
from core.thresholds cimport LEAST_MODERATE
from defaults.sampler cimport own_levels
from defaults.severity.curves cimport (
    FIRST_SEVERITY, LAST_SEVERITY, N_SEGMENTS, Axis, curve_at, masses_to_scores, own_curves,
    own_normal_quantiles, score_of_rank,
)
from vector.ops cimport vec


cdef enum:
    REACH = 128  # cells, which are eight standard deviations

cdef extern from *:
    const double QUANTILE_GAP "0.04"
    const double LOADING_GAP "0.06"
    const double HIGHEST_LOADING "0.9999"
    const double NORMAL_DF "2e4"  # From here the scale is as good as normal.


cdef inline double typical_scale(double df, double quantile) noexcept nogil:
    """Among the defaults."""
    return 1 / sqrt(1 + min(quantile, 0.0) ** 2 / df)


cdef inline double deviation(double df, double quantile, double loading) noexcept nogil:
    return sqrt(loading * loading + (quantile * typical_scale(df, quantile)) ** 2 / (2 * df))


cdef double scale_cdf(double df, double scale) noexcept nogil:
    if df > NORMAL_DF:
        return normal_cdf((scale - 1) * sqrt(2 * df))
    if not scale > 0:
        return 0
    return probability_of(FCOP_LOGITS, gamma_log_odds(df / 2, log(df / 2) + 2 * log(scale)))


cdef inline double edge(double cell) noexcept nogil:
    return FIRST_SEVERITY + cell * ((LAST_SEVERITY - FIRST_SEVERITY) / N_SEGMENTS)


cdef inline double normal_mass(double low, double high) noexcept nogil:
    return normal_cdf(high) - normal_cdf(low) if low < 0 else normal_cdf(-low) - normal_cdf(-high)


cdef void student_masses(double df, double quantile, double loading, double* out) noexcept nogil:
    """The masses of the scale's part, each spread out by the systematic part."""
    cdef double spread = deviation(df, quantile, loading), centre = typical_scale(df, quantile)
    cdef double step = (edge(1) - edge(0)) * spread / max(loading, LEAST_MODERATE)
    cdef double kernel[2 * REACH + 1]
    cdef double sums[N_SEGMENTS + 2 * REACH]
    cdef double below = scale_cdf(df, centre + edge(0) * spread / quantile), following
    cdef int k
    for k in range(REACH + 1):
        kernel[REACH + k] = kernel[REACH - k] = normal_mass((k - 0.5) * step, (k + 0.5) * step)
    fill(sums, N_SEGMENTS + 2 * REACH, 0)
    for k in range(N_SEGMENTS):
        following = scale_cdf(df, centre + edge(k + 1) * spread / quantile)
        vec.add_scaled(kernel, 2 * REACH + 1, fabs(following - below), sums + k)
        below = following
    vec.affine(sums + <int> REACH, N_SEGMENTS, 1, 0, out)


cdef void rank_severities(
    const void* model, double quantile, double loading, double* out
) noexcept nogil:
    cdef double df = (<Severities*> model).df, spread = deviation(df, quantile, loading)
    cdef double centre = typical_scale(df, quantile) * quantile
    cdef double own_spread = sqrt(max(1 - loading * loading, LEAST_MODERATE))
    cdef size_t k
    if df < INFINITY and quantile:
        student_masses(df, quantile, loading, out)
    else:
        for k in range(N_SEGMENTS):
            out[k] = normal_mass(edge(k), edge(k + 1))
    for k in range(N_SEGMENTS):
        out[k] *= normal_cdf((centre + edge(k + 0.5) * spread) / own_spread)
    masses_to_scores(out, N_SEGMENTS)


cdef double quantile_scale(double x, void* unused) noexcept nogil:
    return asinh(x)


cdef double loading_scale(double x, void* unused) noexcept nogil:
    return atanh(min(x, HIGHEST_LOADING))


cdef public const Severities* own_elliptical_severities(
    Request* request, const Loadings* form, double df, double* quantiles
) noexcept nogil:
    """It overwrites the quantiles, of which there is one for each place."""
    cdef size_t n_places = request.dim * request.n_columns, place
    cdef Severities* out = <Severities*> own(request.owner, 1, sizeof(Severities))
    cdef double* terms = <double*> own(request.owner, 3 * n_places, sizeof(double))
    cdef double* loadings = own_levels(request)
    cdef double q
    if failed(request.owner):
        return NULL
    out.df, out.terms = df, terms
    for place in range(n_places):
        q = quantiles[place]
        if q > -INFINITY:
            loadings[place] = sqrt(max(1 - form.spreads[place // request.n_columns] ** 2, 0.0))
            terms[3 * place], terms[3 * place + 1] = q, typical_scale(df, q)
            terms[3 * place + 2] = 1 / deviation(df, q, loadings[place])
        else:
            quantiles[place] = loadings[place] = NAN
    own_curves(
        request.owner, n_places, Axis(quantiles, quantile_scale, QUANTILE_GAP),
        Axis(loadings, loading_scale, LOADING_GAP), rank_severities, out, FIRST_SEVERITY,
        LAST_SEVERITY, &out.curves,
    )
    own_normal_quantiles(request.owner, &out.quantiles)
    return out


cdef public double elliptical_severity(
    const Severities* severities, size_t place, double scale, double systematic, double u
) noexcept nogil:
    """A name that no factor moves has one severity, whose ranks `u` spreads."""
    cdef const double* terms = severities.terms + 3 * place
    if terms[2] == INFINITY:
        return score_of_rank(&severities.quantiles, u)
    return curve_at(
        &severities.curves, place, ((scale - terms[1]) * terms[0] + systematic) * terms[2]
    )
