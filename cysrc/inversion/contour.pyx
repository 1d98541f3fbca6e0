"""Laplace inversion of exp(-t psi) for complete Bernstein functions, less drift and killing.

The contour leaves the real axis upwards at the saddle point a and bends to the angle 2π/3. For a
complete psi the integrand is nowhere larger than at a in that whole sector, whatever the index, so
its size at a can be taken out and the rest summed in doubles. The contour is a hyperbola, on which
the trapezoidal rule converges geometrically.

Lengths are in units of w, the distance from a to the nearest singularity, -least tilt.

For inversion along such contours, see Mai, "Multivariate exponential distributions with latent
factor structure and related topics", Theorem 5.2.
"""

from libc.math cimport INFINITY, M_PI, NAN, exp, expm1, fabs, isfinite, log, log1p, sqrt

from bernstein.complete.atoms cimport least_rate
from bernstein.psi cimport POWER, STIELTJES, Term, power_unit
from core.complex cimport Complex, exponential, exponential_less_one, logarithm_of_one_plus, times
from core.numeric cimport expm1_over, log_add, softplus
from core.quadrature cimport find_root
from core.scratch cimport Scratch, finish, new_scratch, take
from core.status cimport FCOP_OK
from core.thresholds cimport TWO_ROUNDINGS
from inversion.contour_atoms cimport (
    ContourAtoms, add_atoms_fall, evaluate_atoms, gather_contour_atoms, log_atoms_slope,
)


cdef enum:
    PLAIN_LOG = 300  # Products of two numbers with smaller logs are doubles.

cdef extern from *:
    const double SERIES_RADIUS "0.02"  # Within it ten terms of the series are exact.
    const double LAST_RADIUS "1e60"  # in widths; it ends a sweep whose integrand does not decay
    const double LAST_TERM "1e-18"  # of the sum; later ones fall doubly exponentially
    const double SETTLED "3e-8"  # After such a change the error is its square, 1e-15.
    const double SUM_ROUNDING "1e-15"  # relative to the sum of the sizes of the terms
    const double FINEST_SPACING "0.002"  # Seven halvings; what is left is reported as the error.
    const double FIRST_SPACING "0.19"  # One halving of it settles an ordinary integrand.
    const double NEAR_TILT "1e6"  # tilts, up to which the saddle is taken relative to the tilt

# A term of t psi at a + w δ, less its value at a, is mass ((1 + ratio δ)^alpha - 1) / alpha.
cdef struct Part:
    double alpha, log_weight, log_offset  # the offset is its tilt less the least one
    double mass, ratio

cdef enum Form:
    CENTRED  # exp(slope δ - the parts without their linear terms)
    LESS_CONSTANT  # exp(x w δ) (exp(-the parts) - 1): a constant transform integrates to zero
    LESS_ONE  # exp(x w δ) (1 - exp(-t psi)), which has no pole at zero to be divided by

cdef struct Contour:
    size_t n_parts
    Part* parts
    ContourAtoms atoms
    double x, log_x, log_w
    double place  # a / w
    double reach, slope, width  # x w; the same less the parts' slope; the scale of the hyperbola
    double level  # t psi(a)
    double origin  # a / w, if the integrand is to be divided by z / w; or else NaN
    Form form


cdef inline Complex growth(double alpha, Complex z, bint centred) noexcept nogil:
    """((1 + z)^alpha - 1) / alpha, less z if centred."""
    cdef Complex value = Complex(1, 0)
    cdef int k
    if centred and fabs(z.re) + z.im < SERIES_RADIUS:
        for k in range(10, 1, -1):
            value = times(
                value, Complex(z.re * (alpha - k) / (k + 1), z.im * (alpha - k) / (k + 1))
            )
            value.re += 1
        return times(times(value, z), Complex(0.5 * (alpha - 1) * z.re, 0.5 * (alpha - 1) * z.im))
    value = logarithm_of_one_plus(z)
    if centred and alpha > 0.75:  # (1 + z)^alpha is close to 1 + z: take the difference first.
        value = exponential_less_one(Complex((alpha - 1) * value.re, (alpha - 1) * value.im))
        value = times(value, Complex(1 + z.re, z.im))
        return Complex(
            (value.re + (1 - alpha) * z.re) / alpha, (value.im + (1 - alpha) * z.im) / alpha
        )
    if alpha:
        value = exponential_less_one(Complex(alpha * value.re, alpha * value.im))
        value = Complex(value.re / alpha, value.im / alpha)
    return Complex(value.re - z.re, value.im - z.im) if centred else value


cdef Complex integrand(const Contour* c, Complex step) noexcept nogil:
    cdef Complex fall = Complex(-c.level if c.form == LESS_ONE else 0, 0), value
    cdef const Part* part
    cdef double norm
    cdef size_t j
    for j in range(c.n_parts):
        part = c.parts + j
        value = growth(
            part.alpha, Complex(part.ratio * step.re, part.ratio * step.im), c.form == CENTRED
        )
        fall = Complex(fall.re - part.mass * value.re, fall.im - part.mass * value.im)
    if c.atoms.count:
        add_atoms_fall(&c.atoms, &step.re, c.form == CENTRED, &fall.re)
    if c.form == CENTRED:
        value = exponential(Complex(fall.re + c.slope * step.re, fall.im + c.slope * step.im))
    else:
        value = exponential(Complex(c.reach * step.re, c.reach * step.im))
        value = times(value, exponential_less_one(fall))
    if c.origin != c.origin:
        return value
    step.re += c.origin
    norm = -1 / (step.re * step.re + step.im * step.im)
    return times(value, Complex(step.re * norm, -step.im * norm))


cdef double sweep(const Contour* c, double first, double spacing, double* size) noexcept nogil:
    """The sum of Im(integrand dδ/du) at u = first, first + spacing, ...; adds to `size` too."""
    cdef double grown = exp(first), factor = exp(spacing), total = 0, cosh, sinh, magnitude
    cdef double left = 0.5 * c.width, up = sqrt(0.75) * c.width
    cdef Complex value
    while grown < LAST_RADIUS:
        cosh, sinh = 0.5 * (grown + 1 / grown), 0.5 * (grown - 1 / grown)
        value = integrand(c, Complex(left * (1 - cosh), up * sinh))
        value = times(value, Complex(-left * sinh, up * cosh))
        magnitude = fabs(value.re) + fabs(value.im)
        total += value.im
        size[0] += magnitude
        if not magnitude > LAST_TERM * size[0]:
            break
        grown *= factor
    return total


cdef LogValue integrate(const Contour* c) noexcept nogil:
    """The integral over 2πi. Each halving of the spacing squares the error."""
    cdef double spacing = FIRST_SPACING, size = 0, change = INFINITY, coarse
    cdef double total = sweep(c, spacing, spacing, &size)
    cdef double vertex = 0.5 * sqrt(0.75) * c.width * integrand(c, Complex(0, 0)).re
    total, size = total + vertex, size + fabs(vertex)
    while change > SETTLED * fabs(total) + SUM_ROUNDING * size and spacing > FINEST_SPACING:
        coarse = 2 * total
        total += sweep(c, 0.5 * spacing, spacing, &size)
        spacing, change = 0.5 * spacing, fabs(total - coarse)
    if not (total > 0 and isfinite(total)):
        return LogValue(-INFINITY, INFINITY)
    change /= total
    return LogValue(
        log(total * spacing / M_PI), change * sqrt(change) + TWO_ROUNDINGS * size / total
    )


cdef inline double log_distance(const Part* part, double log_w) noexcept nogil:
    return log_w if part.log_offset == -INFINITY else log_add(log_w, part.log_offset)


cdef double past_saddle(double log_w, void* context) noexcept nogil:
    """log x - log t psi'(a)."""
    cdef const Contour* c = <Contour*> context
    cdef double total = log_atoms_slope(&c.atoms, log_w) if c.atoms.count else -INFINITY
    cdef size_t j
    for j in range(c.n_parts):
        total = log_add(
            total, c.parts[j].log_weight + (c.parts[j].alpha - 1) * log_distance(c.parts + j, log_w)
        )
    return c.log_x - total


cdef double settle(Contour* c, const Bernstein* psi, double time, double least_tilt) noexcept nogil:
    """Evaluate the parts at log_w. Returns their slope, and sets the level and the width.

    In a narrow distribution x a and t psi(a) are large and nearly equal. So all is derived from one
    rounded w by products, and not as the exponential of a sum of logarithms.
    """
    cdef double slope = 0, curvature = 0, w = exp(c.log_w), a = w - least_tilt, growth
    cdef bint plain = fabs(c.log_w) < PLAIN_LOG and fabs(c.log_x) < PLAIN_LOG
    cdef const Term* term
    cdef Part* part = c.parts
    cdef size_t j
    for j in range(c.n_parts):
        growth = log_distance(part + j, c.log_w)
        part[j].mass = exp(part[j].log_weight + part[j].alpha * growth)
        part[j].ratio = exp(c.log_w - growth)
    c.level = evaluate_atoms(&c.atoms, c.log_w, &slope, &curvature) if c.atoms.count else 0
    for j in range(psi.n_terms):
        term = psi.terms + j
        if term.kind != POWER:
            continue
        if term.scale == 0:
            c.level += part.mass / term.alpha
        elif plain and -0.5 * term.scale < a < NEAR_TILT * term.scale:
            growth = log1p(a / term.scale)
            part.mass = time * term.weight * exp(term.alpha * growth)
            part.ratio = w / (a + term.scale)
            c.level += time * term.weight * expm1_over(term.alpha, growth)
        else:
            growth = log_distance(part, c.log_w) - log(term.scale)
            if part.log_offset > -INFINITY:
                growth = softplus(c.log_w - part.log_offset) + log1p(-least_tilt / term.scale)
            c.level += time * term.weight * expm1_over(term.alpha, growth)
        part += 1
    for j in range(c.n_parts):
        part = c.parts + j
        slope += part.mass * part.ratio
        curvature += part.mass * part.ratio * part.ratio * (1 - part.alpha)
    c.reach = c.x * w if plain else exp(c.log_x + c.log_w)
    c.place = a / w if plain else -expm1(log(least_tilt) - c.log_w)
    c.width = min(1.5, 2 / sqrt(curvature))
    return slope


cdef LogValue along_contour(
    Contour* c, const Bernstein* psi, double time, Quantity kind, double least_tilt
) noexcept nogil:
    if c.n_parts == 1 and c.atoms.count == 0:
        c.log_w = (c.parts.log_weight - c.log_x) / (1 - c.parts.alpha)
    elif past_saddle(-c.log_x, c) < 0:
        c.log_w = find_root(past_saddle, c, -c.log_x, 1)
    else:
        c.log_w = -INFINITY
    # Where the saddle is nearer to the singularity than 1 / x, it says nothing about the scale.
    cdef bint at_saddle = c.log_w > -c.log_x
    c.log_w = max(c.log_w, -c.log_x)
    cdef double slope = settle(c, psi, time, least_tilt), origin = c.place
    if not isfinite(c.reach + c.level):
        return LogValue(-INFINITY, 0 if kind != UPPER_TAIL or origin < 0 else INFINITY)
    c.slope = c.reach - slope
    if at_saddle and not fabs(c.slope) * c.width < 1:  # It is rounding, and would move the peak.
        c.slope = 0
    c.form = LESS_CONSTANT if slope < 0.5 * c.reach and not at_saddle else CENTRED
    if kind == UPPER_TAIL and origin > -0.5 * c.width:  # The pole at zero is in the way.
        if at_saddle or fabs(c.level) > 1:
            return LogValue(0, INFINITY)
        if origin < 0.3:
            c.log_w = log(2 * least_tilt)
            settle(c, psi, time, least_tilt)
            origin = c.place
        c.form = LESS_ONE
    c.origin = origin if kind == UPPER_TAIL else NAN
    cdef LogValue result = integrate(c)
    cdef double ahead = c.reach * origin if least_tilt else c.reach
    if not isfinite(ahead):
        return LogValue(-INFINITY, 0)
    result.log_value += ahead - (0 if c.form == LESS_ONE else c.level)
    result.log_value += c.log_w if kind == DENSITY else 0
    result.error += 0.5 * TWO_ROUNDINGS * (
        fabs(ahead) + fabs(c.level) + c.reach * c.width + fabs(c.log_w)
    ) + c.atoms.error * (1 + fabs(c.level) + c.reach * c.width)
    return result


cdef public LogValue invert_jumps(
    const Bernstein* psi, double time, Quantity kind, double x
) noexcept nogil:
    """For a finite x > 0 and at least one jump term. The upper tail may decline to answer."""
    cdef Contour c
    cdef const Term* term
    cdef double least_tilt = 0 if kind == LOWER_TAIL else INFINITY
    cdef size_t j
    c.n_parts, c.x, c.log_x = 0, x, log(x)
    cdef Scratch scratch = new_scratch()
    c.parts = <Part*> take(&scratch, psi.n_terms + 1, sizeof(Part))
    if scratch.status:
        return LogValue(NAN, INFINITY)
    for j in range(psi.n_terms):
        if psi.terms[j].kind == POWER:
            least_tilt = min(least_tilt, psi.terms[j].scale)
        elif psi.terms[j].kind == STIELTJES:
            least_tilt = min(least_tilt, least_rate(psi.terms + j))
    gather_contour_atoms(&scratch, psi, time, c.log_x, kind == LOWER_TAIL, least_tilt, &c.atoms)
    if scratch.status:
        return LogValue(NAN, INFINITY)
    for j in range(psi.n_terms):
        term = psi.terms + j
        if term.kind == POWER:
            c.parts[c.n_parts] = Part(
                term.alpha, log(time) + log(term.weight) - term.alpha * log(power_unit(term)),
                log(term.scale - least_tilt), 0, 0,
            )
            c.n_parts += 1
    if kind == LOWER_TAIL:  # 1 / z = exp(-log z) is one more part, and moves the saddle with it.
        c.parts[c.n_parts] = Part(0, 0, -INFINITY, 0, 0)
        c.n_parts += 1
    cdef LogValue result = along_contour(&c, psi, time, kind, least_tilt)
    finish(&scratch, FCOP_OK)
    return result
