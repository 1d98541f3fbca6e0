"""The cdf of a normal or Student pair, as the integral of its slope in the correlation.

For the limits p + m and p - m, and with t² = (1 + ρ) / (1 - ρ), that slope is K(Q) / (π (1 + t²)),
where Q = p² (1 + 1 / t²) + m² (1 + t²), and K(Q) is exp(-Q / 2) or (1 + Q / df)^(-df / 2). It is
positive, and for p <= 0 the cdf is zero at t = 0, so nothing cancels. K has one peak, at t² = |p /
m|.

The functions return NaN for what they leave to the quadrature of one_factor.pyx.

This is the identity of Plackett, "A reduction formula for normal multivariate integrals".
"""

from libc.float cimport DBL_MIN
from libc.math cimport INFINITY, M_1_PI, NAN, exp, fabs, isnan, log, log1p, sqrt

from copulas.elliptical.margin cimport margin_quantile
from core.numeric cimport log_add
from core.quadrature cimport LEGENDRE_ORDER, legendre_node, legendre_weight
from core.scale cimport FCOP_LOGITS, hazard_of, log_width, probability_of
from core.thresholds cimport LARGE_LOG, MODERATE
from vector.ops cimport vec


cdef extern from *:
    # Sixteen nodes are exact on a panel whose ends have this ratio at most,
    const double WIDEST "2.5"
    const double MOST_FALL "13.0"  # along which log K falls by this at its first slope,
    const double MOST_BEND "2.6"  # and which spans so many standard deviations of its peak.
    const double IGNORABLE "1e-15"  # of the sum: a panel that ends this low ends the march
    const double DEEPEST "1e5"  # A lower log K has too few digits to choose a panel by.
    const double LEAST_REST "0.02"  # of a difference, as a share of its first term
    const double LEAST_SHARE "1e-3"  # the same for a box, whose error may be 1e-11

cdef struct Slope:
    double sum_part, gap_part  # p² and m²
    double df, top  # log K at its highest within the range
    double nodes[LEGENDRE_ORDER]
    double weights[LEGENDRE_ORDER]


cdef inline double log_height(const Slope* f, double t) noexcept nogil:
    cdef double q = f.sum_part * (1 + 1 / (t * t)) + f.gap_part * (1 + t * t)
    return -0.5 * q if f.df == INFINITY else -0.5 * f.df * log1p(q / f.df)


cdef inline double panel_ratio(const Slope* f, double t) noexcept nogil:
    """From the slope and the curvature of log K in log t."""
    cdef double inner = f.sum_part / (t * t), outer = f.gap_part * t * t
    cdef double damping = 1 / (1 + (f.sum_part + f.gap_part + inner + outer) / f.df)
    cdef double step = min(
        MOST_FALL / (damping * fabs(outer - inner)), MOST_BEND / sqrt(2 * damping * (inner + outer))
    )
    return min(1 + step, WIDEST)


cdef double panel(const Slope* f, double start, double end, double* last) noexcept nogil:
    """The integral over exp(top) / π. `last` takes the integrand in log t near the end."""
    cdef double heights[LEGENDRE_ORDER]
    cdef double weights[LEGENDRE_ORDER]
    cdef double middle = 0.5 * (start + end), half = 0.5 * (end - start), square, both
    cdef size_t i
    for i in range(LEGENDRE_ORDER):
        square = (middle + half * f.nodes[i]) * (middle + half * f.nodes[i])
        both = 1 / (square * (1 + square))
        heights[i] = (1 + square) * (f.sum_part * both * (1 + square) + f.gap_part)
        weights[i] = f.weights[i] * both * square
    if f.df < INFINITY:
        vec.log1p(heights, LEGENDRE_ORDER, 1 / f.df, f.df, heights)
    for i in range(LEGENDRE_ORDER):
        heights[i] = -0.5 * heights[i] - f.top
    vec.exp(heights, LEGENDRE_ORDER, 1, 1, heights)
    last[0] = heights[LEGENDRE_ORDER - 1] * (end if end < start else 1 / end)
    return fabs(half) * vec.dot(heights, weights, LEGENDRE_ORDER)


cdef double march(const Slope* f, double start, double end, double total) noexcept nogil:
    """Adds the panels from the peak to one end, while they count."""
    cdef double step, last = INFINITY
    while start != end and last > IGNORABLE * total:
        step = panel_ratio(f, start)
        step = min(start * step, end) if end > start else max(start / step, end)
        total, start = total + panel(f, start, step, &last), step
    return total


cdef double log_rise(double df, double a, double b, double low, double high) noexcept nogil:
    """The log of the integral from t = low to high."""
    cdef Slope f
    cdef double last, total
    cdef size_t i
    f.sum_part, f.gap_part, f.df = 0.25 * (a + b) * (a + b), 0.25 * (a - b) * (a - b), df
    for i in range(LEGENDRE_ORDER):
        f.nodes[i], f.weights[i] = legendre_node(i), legendre_weight(i)
    cdef double peak = sqrt(fabs(a + b) / max(fabs(a - b), DBL_MIN))
    peak = min(max(peak, low, IGNORABLE * min(high, 1 / (1 + fabs(a - b)))), high)
    f.top = log_height(&f, peak)
    if not f.top > -DEEPEST:
        return NAN
    if high <= low * min(panel_ratio(&f, low), panel_ratio(&f, high)):
        total = panel(&f, low, high, &last)
    else:
        total = march(&f, peak, low, march(&f, peak, high, 0))
    return f.top + log(total * M_1_PI)


cdef double log_lower_orthant(
    double df, double rho, double a, double b, double log_product
) noexcept nogil:
    """For a + b <= 0. A normal pair starts from independence where it can: that is shorter."""
    cdef double end = sqrt((1 + rho) / (1 - rho)), rise
    if not (fabs(rho) < 1 and max(fabs(a), fabs(b)) < MODERATE):
        return NAN
    if df == INFINITY:
        rise = log_rise(df, a, b, min(end, 1.0), max(end, 1.0)) - log_product if rho else -INFINITY
        if isnan(rise) or rho >= 0:
            return log_product + (rise if rise > LARGE_LOG else log1p(exp(rise)))
        if exp(rise) < 1 - LEAST_REST:
            return log_product + log1p(-exp(rise))
    return log_rise(df, a, b, 0, end)


cdef public double log_pair_cdf(
    const Margin* margin, double rho, int scale, double u, double v
) noexcept nogil:
    cdef double a = margin_quantile(margin, scale, u), b = margin_quantile(margin, scale, v)
    cdef double log_product = 0
    if min(a, b) == -INFINITY or max(a, b) == INFINITY:
        if min(u, v) == -INFINITY or max(u, v) == (INFINITY if scale == FCOP_LOGITS else 1):
            return 0 - hazard_of(scale, min(u, v))
        return NAN
    if a + b <= 0:
        if margin.df == INFINITY:
            log_product = -hazard_of(scale, u) - hazard_of(scale, v)
        return log_lower_orthant(margin.df, rho, a, b, log_product)
    # The opposite orthant is the smaller one, and keeps the digits of a cdf near one.
    cdef double least = min(u, v), most = max(u, v)
    least, most = (-least, -most) if scale == FCOP_LOGITS else (1 - least, 1 - most)
    if margin.df == INFINITY:
        log_product = -hazard_of(scale, least) - hazard_of(scale, most)
    cdef double opposite = log_lower_orthant(margin.df, rho, -a, -b, log_product)
    if min(a, b) > 0:
        return log1p(exp(opposite) - probability_of(scale, most) - probability_of(scale, least))
    if scale == FCOP_LOGITS:
        return log_add(opposite, log_width(most, min(u, v))) if opposite == opposite else NAN
    return log_add(opposite, log(max(min(u, v) - most, 0.0))) if opposite == opposite else NAN


cdef public double log_pair_box(
    const Margin* margin, double rho, const double* lower, const double* upper
) noexcept nogil:
    """Between logits. Each component is turned so that its corners are small."""
    cdef double near[2]
    cdef double far[2]
    cdef int k
    for k in range(2):
        near[k], far[k] = upper[k], lower[k]
        if lower[k] + upper[k] > 0:
            near[k], far[k], rho = -lower[k], -upper[k], -rho
    cdef double top = log_pair_cdf(margin, rho, FCOP_LOGITS, near[0], near[1]), rest = 1
    for k in range(1, 4):
        rest += (1 if k == 3 else -1) * exp(log_pair_cdf(
            margin, rho, FCOP_LOGITS, far[0] if k & 1 else near[0], far[1] if k & 2 else near[1]
        ) - top)
    return top + log(rest) if rest > LEAST_SHARE * (1 + fabs(top)) or rest == 1 else NAN
