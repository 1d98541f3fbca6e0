"""A quadrature rule for one panel of a formula's Stieltjes measure; panels.pxd has the method.

A smooth density gets a Gauss–Legendre rule. Otherwise the panel is halved, and at last Stieltjes's
procedure turns moments on a contour into a Gauss rule.
"""

from libc.math cimport INFINITY, M_PI, cos, exp, fabs, hypot, isfinite, sin, sqrt

from core.callback cimport (
    FCOP_CALL_COMPLEX, FCOP_FAULT_LOWER_HALF_PLANE, FCOP_FAULT_NOT_REPRESENTED, call,
)
from core.complex cimport Complex, exponential, over, plus, scaled, times
from core.quadrature cimport LEGENDRE_ORDER, legendre_node, legendre_weight
from core.status cimport FCOP_ECLASS


cdef enum:
    CIRCLE = 16  # points, around which an analytic function has no negative frequencies
    SMOOTH_POINTS = 3 * LEGENDRE_ORDER  # one rule on the cut, and two on a half circle
    ARC_POINTS = 401  # of the trapezoidal rule on an arc, which are dense towards its ends
    MOST_NODES = 8  # of a Gauss rule from moments

cdef extern from *:
    const double CIRCLE_RADIUS "0.1"  # in y; its 13th power over that of π/2 is below rounding
    const double ARC_STEP "0.18"  # The arc leaves the cut at π/3, so the error is exp(-36).
    const double NARROWEST "0.6"  # A narrower panel is not halved, and its moments are taken.
    const double ABOVE_CUT "1e-100"  # A zero would lose its sign in a formula.
    const double RESOLVED "1e-14"  # of the function's size: a smaller mass may be rounding
    const double ROUGH "1e-3"  # Values that are so far from a polynomial are of no use.

# Points ξ of a path from -1 to 1, and their weights times Ψ(-t) / (π t) dt/dξ.
cdef struct Arc:
    size_t count
    Complex points[ARC_POINTS]
    Complex weights[ARC_POINTS]


cdef inline double size_of(Complex z) noexcept nogil:
    return fabs(z.re) + fabs(z.im)


cdef public bint evaluate_formula(Survey* survey, double* pairs, size_t count) noexcept nogil:
    if not survey.status:
        survey.status = call(
            &survey.formula, FCOP_CALL_COMPLEX, 0, pairs, 2 * count, pairs, 2 * count
        )
    return not survey.status


cdef public void find_fault(Survey* survey, int fault, double re, double im) noexcept nogil:
    if not survey.status:
        survey.status, survey.fault, survey.where[0], survey.where[1] = FCOP_ECLASS, fault, re, im


cdef inline Complex argument_at(const Panel* panel, Complex offset) noexcept nogil:
    """-t, at an offset from the middle of the panel."""
    cdef Complex step = scaled(exp(0.5 * (panel.low + panel.high)), exponential(offset))
    cdef double t = panel.origin + step.re
    return Complex(-t, max(-step.im, ABOVE_CUT * fabs(t)))


cdef public void probe_panel(Survey* survey, Panel* panel) noexcept nogil:
    cdef Complex values[CIRCLE + 1]
    cdef Complex turns[CIRCLE]
    cdef Complex total
    cdef size_t i, frequency
    for i in range(CIRCLE):
        turns[i] = exponential(Complex(0, 2 * M_PI * i / CIRCLE))
        total = scaled(CIRCLE_RADIUS, turns[i])
        values[i] = argument_at(panel, Complex(total.re, total.im - 0.5 * M_PI))
    values[CIRCLE] = Complex(-panel.origin, exp(0.5 * (panel.low + panel.high)))
    panel.point[0], panel.point[1], panel.noise = values[CIRCLE].re, values[CIRCLE].im, 0
    if not evaluate_formula(survey, <double*> values, CIRCLE + 1):
        return
    panel.value[0], panel.value[1] = values[CIRCLE].re, values[CIRCLE].im
    for frequency in range(1, 4):
        total = Complex(0, 0)
        for i in range(CIRCLE):
            total = plus(total, times(values[i], turns[i * frequency % CIRCLE]))
        panel.noise += size_of(total) / (CIRCLE * CIRCLE_RADIUS)
    if not isfinite(panel.noise + size_of(values[CIRCLE])):
        panel.noise = INFINITY


cdef bint weigh(Survey* survey, const Panel* panel, Arc* path) noexcept nogil:
    cdef Complex values[ARC_POINTS]
    cdef Complex step
    cdef double half = 0.5 * (panel.high - panel.low), unit = exp(panel.low + half)
    cdef size_t i
    for i in range(path.count):
        values[i] = argument_at(panel, scaled(half, path.points[i]))
        path.weights[i] = scaled(half / M_PI, path.weights[i])
        if panel.origin:
            step = exponential(scaled(half, path.points[i]))
            step = times(step, over(1, Complex(step.re + panel.origin / unit, step.im)))
            path.weights[i] = times(path.weights[i], step)
    if not evaluate_formula(survey, <double*> values, path.count):
        return False
    for i in range(path.count):
        path.weights[i] = times(path.weights[i], values[i])
    return True


cdef bint weigh_arc(Survey* survey, const Panel* panel, Arc* path) noexcept nogil:
    """ξ = tanh((s - iπ/3) / 2) for real s, so a singular point may lie next to either end."""
    cdef Complex growth, inverse
    cdef int i
    path.count = ARC_POINTS
    for i in range(ARC_POINTS):
        growth = scaled(exp(ARC_STEP * (i - ARC_POINTS // 2)), Complex(0.5, -sqrt(0.75)))
        inverse = over(1, Complex(1 + growth.re, growth.im))
        path.points[i] = Complex(1 - 2 * inverse.re, -2 * inverse.im)
        path.weights[i] = scaled(2 * ARC_STEP, times(times(growth, inverse), inverse))
    return weigh(survey, panel, path)


cdef inline double relative_noise(const Panel* panel) noexcept nogil:
    return RESOLVED / 4 + panel.noise / hypot(panel.value[0], panel.value[1])


cdef void add_atom(Survey* survey, const Panel* panel, double x, double weight) noexcept nogil:
    cdef Atoms* found = &survey.found
    cdef double half = 0.5 * (panel.high - panel.low)
    cdef double rate = panel.origin + exp(panel.low + half) * exp(half * max(-1.0, min(x, 1.0)))
    if found.count == MOST_FOUND:
        find_fault(survey, FCOP_FAULT_NOT_REPRESENTED, -rate, 0)
    elif weight > 0:
        found.rates[found.count] = max(rate, found.rates[found.count - 1]) if found.count else rate
        found.weights[found.count] = weight
        found.count += 1


cdef double gauss_node(
    const double* centres, const double* ratios, size_t n, size_t rank
) noexcept nogil:
    """An eigenvalue of the Jacobi matrix, by bisection on Sturm's count."""
    cdef double low = -2, high = 2, x = 0, pivot
    cdef size_t k, under
    while high - low > 2e-16 * (1 + fabs(x)):
        x, pivot, under = 0.5 * (low + high), 1, 0
        for k in range(n):
            pivot = centres[k] - x - (ratios[k] / pivot if k else 0)
            under += pivot < 0
        low, high = (low, x) if under > rank else (x, high)
    return 0.5 * (low + high)


cdef void add_gauss_rule(Survey* survey, Panel* panel) noexcept nogil:
    """Stieltjes's procedure on the arc, for as long as the norms stand out of the noise."""
    cdef Arc path
    cdef Complex earlier[ARC_POINTS]
    cdef Complex current[ARC_POINTS]
    cdef double centres[MOST_NODES]
    cdef double ratios[MOST_NODES]
    cdef double norm, last = 1, moment, size, x, before, now, total
    cdef Complex term
    cdef size_t n = 0, i, k
    if not weigh_arc(survey, panel, &path):
        return
    for i in range(ARC_POINTS):
        earlier[i], current[i] = Complex(0, 0), Complex(1, 0)
    while n < MOST_NODES:
        norm = moment = size = 0
        for i in range(ARC_POINTS):
            term = times(path.weights[i], times(current[i], current[i]))
            norm, size = norm + term.im, size + size_of(term)
            moment += times(term, path.points[i]).im
        size *= relative_noise(panel)
        if n == 0:
            panel.error = size if isfinite(size) else INFINITY
        if norm < -size / ROUGH:
            last = panel.origin + exp(0.5 * (panel.low + panel.high))
            find_fault(survey, FCOP_FAULT_LOWER_HALF_PLANE, -last, 0)
        if not (norm > size and (n == 0 or fabs(moment) <= norm <= last)):
            break
        centres[n], ratios[n], last = moment / norm, norm / last, norm
        for i in range(ARC_POINTS):
            term = times(current[i], Complex(path.points[i].re - centres[n], path.points[i].im))
            earlier[i], current[i] = current[i], plus(term, scaled(-ratios[n], earlier[i]))
        n += 1
    panel.mass = ratios[0] if n else 0
    for i in range(n):
        x, before, now, norm, total = gauss_node(centres, ratios, n, i), 0, 1, 1, 0
        for k in range(n):
            norm *= ratios[k]
            total += now * now / norm
            before, now = now, (x - centres[k]) * now - ratios[k] * before
        add_atom(survey, panel, x, 1 / total)


cdef double roughness(const Arc* path) noexcept nogil:
    """The size of the density's two highest Legendre terms."""
    cdef double second = 0, highest = 0, x, before, now
    cdef int i, k
    for i in range(LEGENDRE_ORDER):
        x, before, now = legendre_node(i), 0, 1
        for k in range(LEGENDRE_ORDER - 1):
            before, now = now, ((2 * k + 1) * x * now - k * before) / (k + 1)
        second, highest = second + before * path.weights[i].im, highest + now * path.weights[i].im
    return LEGENDRE_ORDER * (fabs(second) + fabs(highest))


cdef bint add_smooth_rule(Survey* survey, Panel* panel) noexcept nogil:
    """From the density on the cut, if a half circle finds the same two moments."""
    cdef Arc path
    cdef double angle, sign, gap = 0, skew = 0, on_cut = 0, size = 0, lowest = 0
    cdef int i
    path.count, panel.mass = SMOOTH_POINTS if panel.trusted else LEGENDRE_ORDER, 0
    for i in range(SMOOTH_POINTS):
        path.points[i] = Complex(legendre_node(i % LEGENDRE_ORDER), 0)
        path.weights[i] = Complex(legendre_weight(i % LEGENDRE_ORDER), 0)
        if i >= LEGENDRE_ORDER:
            angle = 0.25 * M_PI * (path.points[i].re + 2 * (i // LEGENDRE_ORDER) - 1)
            path.points[i] = Complex(-cos(angle), -sin(angle))
            path.weights[i] = scaled(
                0.25 * M_PI * path.weights[i].re, Complex(sin(angle), -cos(angle))
            )
    if not weigh(survey, panel, &path):
        return True
    for i in range(<int> path.count):
        sign = 1 if i < LEGENDRE_ORDER else -1
        gap += sign * path.weights[i].im
        skew += sign * times(path.weights[i], path.points[i]).im
        if i < LEGENDRE_ORDER:
            panel.mass += path.weights[i].im
            on_cut, lowest = on_cut + size_of(path.weights[i]), min(lowest, path.weights[i].im)
        else:
            size += size_of(path.weights[i])
    panel.error = roughness(&path)
    if panel.trusted:
        size *= 2 * relative_noise(panel)
        if not (fabs(gap) + fabs(skew) <= size and lowest >= -size):
            return False
        panel.error = min(panel.error, size)
    on_cut = RESOLVED * max(on_cut, 0 if panel.trusted else hypot(panel.value[0], panel.value[1]))
    if panel.noise < INFINITY and not panel.origin:  # A formula's rounding looks like mass.
        on_cut = max(on_cut, panel.noise * (panel.high - panel.low))
    if fabs(panel.mass) <= on_cut:
        panel.mass, panel.error = 0, on_cut
    elif not (panel.trusted or panel.error < ROUGH * panel.mass):
        panel.mass, panel.error = 0, INFINITY
    for i in range(LEGENDRE_ORDER if panel.mass > 0 else 0):
        add_atom(survey, panel, path.points[i].re, path.weights[i].im)
    return True


cdef public void survey_panel(Survey* survey, Panel* panel) noexcept nogil:
    """After `probe_panel`. It adds the atoms, and sets the mass and its error."""
    cdef Panel part = panel[0]
    cdef int side
    panel.first = survey.found.count
    panel.smooth = add_smooth_rule(survey, panel)
    if not panel.smooth and panel.high - panel.low < NARROWEST:
        add_gauss_rule(survey, panel)
    elif not panel.smooth:
        panel.mass = panel.error = 0
        for side in range(2):
            part.low = part.high if side else panel.low
            part.high = panel.high if side else 0.5 * (panel.low + panel.high)
            survey_panel(survey, &part)
            panel.mass, panel.error = panel.mass + part.mass, panel.error + part.error
    if panel.error == INFINITY:
        panel.mass, survey.found.count = 0, panel.first
    panel.end = survey.found.count


cdef public bint has_mass(Survey* survey, const Panel* panel) noexcept nogil:
    """For a panel so narrow that the rounding of its points may be the larger noise."""
    cdef Arc path
    cdef double mass = 0, size = 0
    cdef int i
    for i in range(ARC_POINTS if weigh_arc(survey, panel, &path) else 0):
        mass, size = mass + path.weights[i].im, size + size_of(path.weights[i])
    return mass > size * (relative_noise(panel) + RESOLVED / (panel.high - panel.low))
