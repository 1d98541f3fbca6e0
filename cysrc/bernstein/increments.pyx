"""The value of a subordinator at a given time, as a logarithm: both may leave the doubles.

Stable terms use Kanter's representation. Tempered ones use rejection at a bounded cost, in the
manner of Devroye, "Random variate generation for exponentially and polynomially tilted stable
distributions". Compound Poisson terms add up their jumps.
"""

from libc.math cimport INFINITY, M_PI, exp, expm1, fabs, isfinite, log, log1p, sin, sqrt

from bernstein.complete.draws cimport draw_log_stieltjes_increment
from bernstein.jump_sums cimport draw_log_jump_sum
from bernstein.jumps cimport draw_term_jump
from bernstein.psi cimport (
    FIXED, KILLING, PARETO, POWER, STIELTJES, SUBORDINATED, TABLE, Term, parts_of,
)
from bernstein.values cimport term_value
from core.numeric cimport expm1_excess, log1p_deficit, log_add
from core.stream cimport draw_exponential, draw_normal, draw_uniform
from core.thresholds cimport FAR, LOG_SURE
from core.variates cimport draw_log_gamma, draw_log_poisson, draw_poisson


cdef enum:
    MOST_SINGLE_JUMPS = 3000  # on average; a sum of more costs about as much


cdef inline double log_sinc(double x) noexcept nogil:
    cdef double s = x * x
    if x > 0.1:
        return log(sin(x) / x)
    return -s * (1.0 / 6 + s * (1.0 / 180 + s * (1.0 / 2835 + s * (1.0 / 37800 + s / 467775))))


cdef inline double log_zolotarev(double alpha, double angle) noexcept nogil:
    """Zolotarev's function over its value at zero; it is at least alpha (1 - alpha) angle² / 2."""
    return (
        alpha * log_sinc(alpha * angle) + (1 - alpha) * log_sinc((1 - alpha) * angle)
        - log_sinc(angle)
    )


cdef public double kanter(double alpha, double angle, double exponential) noexcept nogil:
    """The log of a stable variable, from a uniform angle in (0, π) and an exponential."""
    cdef double whole = sin(angle)
    return log(sin(alpha * angle) / whole) + (1 - alpha) / alpha * log(
        sin((1 - alpha) * angle) / (whole * exponential)
    )


cdef double draw_log_stable(Stream* stream, double alpha) noexcept nogil:
    """Laplace transform exp(-x^alpha), by Kanter's representation."""
    cdef double angle
    if alpha == 0.5:
        angle = draw_normal(stream)
        return -log(2 * angle * angle)
    angle = M_PI * draw_uniform(stream)
    return kanter(alpha, angle, draw_exponential(stream))


cdef inline double well(double alpha, double step) noexcept nogil:
    """(1 - alpha) y + alpha y^(-b) - 1 at y = 1 + step, where b = (1 - alpha) / alpha."""
    return (
        (1 - alpha) * log1p_deficit(step) + alpha * expm1_excess((alpha - 1) / alpha * log1p(step))
    )


cdef inline double well_slope(double alpha, double step) noexcept nogil:
    return (alpha - 1) * expm1(-log1p(step) / alpha)


cdef double draw_log_tilted_stable(Stream* stream, double alpha, double log_mass) noexcept nogil:
    """Laplace transform exp(-mass ((1 + x)^alpha - 1)), at a cost that is bounded in the mass.

    Tilting Kanter's pair gives an angle and a y with density z exp(-mass z (1 + well(y))), where z
    is Zolotarev's function. As z >= 1, that is below a half-normal density in the angle times the
    log-concave exp(-mass well(y)), which in turn is below a plateau with two exponential tails.
    """
    cdef double mass = exp(log_mass), log_value
    if mass < 1.5:
        while True:
            log_value = log_mass / alpha + draw_log_stable(stream, alpha)
            if exp(log_value) < draw_exponential(stream):
                return log_value
    if log_mass + log(alpha) > LOG_SURE:
        return log_mass + log(alpha)
    cdef double curvature = (mass - 1) * alpha * (1 - alpha)
    cdef double spread = sqrt(alpha / ((1 - alpha) * mass))
    cdef double left = min(spread, 1.0), right = spread + 1 / (mass * (1 - alpha))
    cdef double right_depth = mass * well(alpha, right)
    cdef double right_rate = mass * well_slope(alpha, right)
    cdef double left_depth = 0, left_rate = 0, left_area = 0
    if left < 1 and well(alpha, -left) < FAR:
        left_depth, left_rate = mass * well(alpha, -left), -mass * well_slope(alpha, -left)
        left_area = exp(-left_depth) / left_rate
    cdef double total = left_area + left + right + exp(-right_depth) / right_rate
    cdef double angle, step, place, slack, log_z, depth
    while True:
        if curvature < 0.2:
            angle, slack = M_PI * draw_uniform(stream), 0
        else:
            angle = fabs(draw_normal(stream)) / sqrt(curvature)
            slack = 0.5 * curvature * angle * angle
        place = total * draw_uniform(stream)
        step = place - left
        if place > left + right:
            depth = draw_exponential(stream)
            if place < left + right + left_area:
                step, slack = -left - depth / left_rate, slack + left_depth + depth
            else:
                step, slack = right + depth / right_rate, slack + right_depth + depth
        if angle >= M_PI or step <= -1:
            continue
        log_z = log_zolotarev(alpha, angle)
        depth = well(alpha, step)
        if mass * (expm1(log_z) * (1 + depth) + depth) - log_z - slack < draw_exponential(stream):
            return log_mass + log(alpha) + log_z + (alpha - 1) / alpha * log1p(step)


cdef inline double draw_log_gamma_at(Stream* stream, double log_shape) noexcept nogil:
    return log_shape if log_shape > LOG_SURE else draw_log_gamma(stream, exp(log_shape))


cdef double draw_log_sum(const Term* term, Stream* stream, double count) noexcept nogil:
    """Of so many jumps. One of Pareto's may leave the doubles by itself."""
    cdef double total = 0, log_rest = -INFINITY, log_size
    while count > 0:
        count -= 1
        if term.kind != PARETO:
            total += draw_term_jump(term, stream)
            continue
        log_size = draw_exponential(stream) / term.alpha
        if log_size < log(FAR):
            total += term.scale * exp(log_size)
        else:
            log_rest = log_add(log_rest, log(term.scale) + log_size)
    return log(total) if log_rest == -INFINITY else log_add(log(total), log_rest)


cdef double draw_log_term(const Term* term, Stream* stream, double log_time) noexcept nogil:
    cdef double log_mass = log_time + log(term.weight), alpha = term.alpha, count
    if term.kind == KILLING:
        return INFINITY if log(draw_exponential(stream)) < log_mass else -INFINITY
    if term.kind == FIXED:
        return draw_log_poisson(stream, log_mass) + log(term.scale)
    if term.kind == STIELTJES:
        return draw_log_stieltjes_increment(term, stream, log_time)
    if term.kind == SUBORDINATED:
        log_time = draw_log_increment(&parts_of(term).outer, stream, log_mass)
        if not isfinite(log_time):
            return log_time
        return draw_log_increment(parts_of(term).inner, stream, log_time)
    if term.kind != POWER:
        count = exp(log_time) * term_value(term, INFINITY)
        if count > MOST_SINGLE_JUMPS:
            return draw_log_jump_sum(term, stream, log_mass)
        return draw_log_sum(term, stream, draw_poisson(stream, count))
    if term.scale == 0:
        return (log_mass - log(alpha)) / alpha + draw_log_stable(stream, alpha)
    if alpha > 0:
        return draw_log_tilted_stable(stream, alpha, log_mass - log(alpha)) - log(term.scale)
    if alpha < 0:
        log_mass = draw_log_poisson(stream, log_mass - log(-alpha)) + log(-alpha)
    return draw_log_gamma_at(stream, log_mass) - log(term.scale)


cdef public double draw_log_increment(
    const Bernstein* psi, Stream* stream, double log_time
) noexcept nogil:
    cdef double total = log(psi.drift) + log_time if psi.drift else -INFINITY, part
    cdef size_t i
    for i in range(psi.n_terms):
        part = draw_log_term(psi.terms + i, stream, log_time)
        total = part if total == -INFINITY else log_add(total, part)
    return total


cdef public double slow_jump_rate(const Bernstein* psi) noexcept nogil:
    """Of the jumps that an increment adds one by one, or as one long sum."""
    cdef double total = 0
    cdef size_t i
    for i in range(psi.n_terms):
        if psi.terms[i].kind in (PARETO, TABLE):
            total += term_value(psi.terms + i, INFINITY)
    return total


cdef public bint has_quick_increments(const Bernstein* psi) noexcept nogil:
    """Whether the cost of an increment is small at any time."""
    return slow_jump_rate(psi) == 0
