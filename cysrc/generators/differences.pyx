"""Differences of a generator by several widths, without taking a difference.

The difference by m widths is the integral of |φ^(m)| over the box with those sides. It is done two
sides at a time, so each step is one positive integral against a trapezoid. What a step leaves is
again a smooth function f of the start x, and is tabulated as log(x^k f(x)) in log x, where k sides
are still to come.
"""

from libc.math cimport INFINITY, M_PI, asinh, cos, exp, fabs, log, sinh, sqrt

from core.chebyshev cimport FCOP_SERIES_LENGTH, find_panel, panel_position, series_value
from core.logs cimport log1mexp_at
from core.numeric cimport LOG_ROOT_TWO_PI, expm1_excess, log1mexp, log_add, log_expm1, softplus
from core.quadrature cimport log_integral
from core.scratch cimport Scratch, fails, finish, new_scratch, take_doubles
from core.special cimport stirling_error
from core.status cimport FCOP_ELIMIT, FCOP_MAX_WORK, FCOP_OK
from generators.derivatives cimport Cursor, derivative_cost, log_derivatives, new_cursor
from generators.generator cimport CLAYTON
from vector.ops cimport vec


cdef enum:
    MOST_PANELS = 600  # Three changes of regime, each found by halving 1e60, need fewer.
    MOST_WIDTHS = 500  # They take over ten seconds.
    DEEP = 45  # Parts whose logs are this far below the whole do not change it, even in a sum.
    FLAT_BELOW = 55  # Over a box whose log is so far below its start, f does not change.
    SMALL_LOGS = 200  # Up to here that rounding is within the error.
    LINEAR_SPAN = 100  # A panel no longer than this is halved on the plain scale.
    COMPOSED_POINTS = 100  # at which a table takes the costly derivatives

cdef extern from *:
    const double SERIES_ERROR "2e-12"  # of a tabulated log, so relative to its value
    const double SERIES_ROUNDING "1e-14"  # that of a whole series, relative to its largest value
    const double SHORTEST_PANEL "1e-7"  # The points of a panel that is shorter than this,
    const double DISTINCT "1e-12"  # or than this share of its place, would no longer be distinct.
    const double LEAD "1e-3"  # A table starts early by this, so that it always has a panel,
    const double LEAD_SHARE "1e-9"  # and by this share of its place.

cdef struct Curve:
    size_t n_panels
    double order  # k
    double* edges
    double* series

# What gives the values of the next curve: the generator, or a step from the curve before.
cdef struct Source:
    const Generator* generator
    Cursor* cursor
    const Curve* curve
    double log_long, log_short  # the step's two widths; the short one may be absent, and infinite

cdef struct Gamma:
    double shape, log_start
    const double* log_widths
    size_t count

cdef enum Side:
    RISING
    LEVEL
    FALLING

# One side of the trapezoid on one panel. The variable is log(x + s) less log x + origin.
cdef struct Piece:
    Side side
    const Curve* curve
    size_t panel
    double log_x, origin, length


cdef double log_integrand(double t, void* context) noexcept nogil:
    cdef const Piece* p = <Piece*> context
    cdef double position = panel_position(p.curve.edges + p.panel, p.log_x + p.origin + t)
    cdef double value = series_value(
        p.curve.series + p.panel * FCOP_SERIES_LENGTH, max(-1.0, min(position, 1.0))
    ) - (p.curve.order - 2) * (p.origin + t)
    if p.side == LEVEL:
        return value - t
    return value + (log1mexp(t) if p.side == RISING else log_expm1(max(p.length - t, 0.0)))


cdef double over_side(Piece p, double seen) noexcept nogil:
    """Skips the panels that cannot add to exp(seen). Where f falls, the integrand rises slowly."""
    cdef const double* edges = p.curve.edges
    cdef double base = p.log_x + p.origin, total = -INFINITY, low, high, middle, height, other
    cdef size_t first = find_panel(edges, p.curve.n_panels, base), panel
    cdef size_t last = find_panel(edges, p.curve.n_panels, base + p.length)
    cdef int sweep
    for sweep in range(2):
        for panel in range(first, last + 1):
            low = edges[panel] - base if panel > first else 0
            high = min(edges[panel + 1] - base, p.length) if panel < last else p.length
            if not low < high:
                continue
            p.panel, middle = panel, low + min(0.5 * (high - low), 1 / p.curve.order)
            height = log_integrand(middle, &p)
            if sweep == 0:
                seen = max(seen, height + log(middle - low))
                continue
            other = log_integrand(high - (middle - low), &p)
            if max(height + 2 * (high - low), other) + log(high - low) > seen - DEEP:
                middle = middle if height > other else high
                total = log_add(
                    total, log_integral(log_integrand, &p, low, high, middle, 0.25 * (high - low))
                )
    return total


cdef double after_step(const Source* step, double log_x) noexcept nogil:
    cdef double log_long = step.log_long - log_x, log_short = step.log_short - log_x
    cdef double top = softplus(log_long), ramp, total
    cdef Piece p = Piece(LEVEL, step.curve, 0, log_x, 0, top)
    if log_long < -FLAT_BELOW:
        p.panel = find_panel(step.curve.edges, step.curve.n_panels, log_x)
        return log_integrand(0, &p) + log_long + (log_short if log_short < INFINITY else 0)
    if log_short == INFINITY:
        return over_side(p, -INFINITY)
    ramp = softplus(log_short)
    p.origin, p.length = ramp, top - ramp
    total = over_side(p, -INFINITY) - softplus(-log_short)
    total = log_add(total, over_side(Piece(RISING, step.curve, 0, log_x, 0, ramp), total))
    p = Piece(FALLING, step.curve, 0, log_x, top, softplus(log_short - top))
    return log_add(total, over_side(p, total))


cdef int evaluate(const Source* s, size_t order, const double* log_x, double* out) noexcept nogil:
    cdef int i
    if s.curve == NULL:
        return log_derivatives(s.generator, s.cursor, order, log_x, FCOP_SERIES_LENGTH, out)
    for i in range(FCOP_SERIES_LENGTH):
        out[i] = after_step(s, log_x[i])
    return FCOP_OK


cdef bint to_series(const double* values, const double* cosines, double* series) noexcept nogil:
    """From the values at ascending Chebyshev points, ends included. Whether it has converged."""
    cdef int last = FCOP_SERIES_LENGTH - 1, i, k
    cdef double least = INFINITY, most = 0, tail = 0
    for k in range(last + 1):
        series[k] = 0.5 * (values[last] + values[0] * cosines[k % 2 * last])
        for i in range(1, last):
            series[k] += values[last - i] * cosines[i * k % (2 * last)]
        series[k] *= (2.0 if 0 < k < last else 1.0) / last
        least, most = min(least, fabs(values[k])), max(most, fabs(values[k]))
        tail = max(tail, fabs(series[k])) if k > last - 3 else 0
    # The rounding of large values must not reach a place where they are small.
    return tail < SERIES_ERROR + SERIES_ROUNDING * most and most < 4 * least + SMALL_LOGS


cdef double split_point(double low, double high) noexcept nogil:
    """The middle, on a scale that is logarithmic far from zero."""
    if high - low < LINEAR_SPAN + min(fabs(low), fabs(high)):
        return 0.5 * (low + high)
    return sinh(0.5 * (asinh(low) + asinh(high)))


cdef int tabulate(const Source* source, double low, double high, Curve* curve) noexcept nogil:
    """Halve panels until their series converge. Those still to do lie on a stack, by their ends."""
    cdef double cosines[2 * FCOP_SERIES_LENGTH]
    cdef double points[FCOP_SERIES_LENGTH]
    cdef double values[FCOP_SERIES_LENGTH]
    cdef double ends[MOST_PANELS]
    cdef size_t waiting = 1
    cdef int i, status
    for i in range(2 * FCOP_SERIES_LENGTH):
        cosines[i] = cos(M_PI * i / (FCOP_SERIES_LENGTH - 1))
    curve.n_panels, curve.edges[0], ends[0] = 0, low, high
    while waiting:
        low, high = curve.edges[curve.n_panels], ends[waiting - 1]
        for i in range(FCOP_SERIES_LENGTH):
            points[i] = 0.5 * (low * (1 + cosines[i]) + high * (1 - cosines[i]))
        status = evaluate(source, <size_t> curve.order, points, values)
        if status:
            return status
        if not fabs(vec.sum(values, FCOP_SERIES_LENGTH)) < INFINITY:
            return FCOP_ELIMIT
        if (
            to_series(values, cosines, curve.series + curve.n_panels * FCOP_SERIES_LENGTH)
            or high - low < SHORTEST_PANEL + DISTINCT * fabs(high)
        ):
            curve.n_panels, waiting = curve.n_panels + 1, waiting - 1
            curve.edges[curve.n_panels] = high
        elif curve.n_panels + waiting >= MOST_PANELS:
            return FCOP_ELIMIT
        else:
            ends[waiting], waiting = split_point(low, high), waiting + 1
    return FCOP_OK


cdef double given_frailty(double log_m, void* context) noexcept nogil:
    cdef const Gamma* f = <Gamma*> context
    cdef double total = -f.shape * expm1_excess(log_m) - exp(log_m + f.log_start)
    cdef size_t k
    for k in range(f.count):
        total += log1mexp_at(log_m + f.log_widths[k])
    return total


cdef double over_gamma_frailty(Gamma f) noexcept nogil:
    """Clayton's frailty M has a plain density, and E exp(-M x) Π (1 - exp(-M w)) is log-concave."""
    cdef double guess = log(f.shape + f.count) - log_add(log(f.shape), f.log_start)
    return (
        log_integral(given_frailty, &f, -INFINITY, INFINITY, guess, 1 / sqrt(f.shape + f.count))
        + 0.5 * log(f.shape) - LOG_ROOT_TWO_PI - stirling_error(f.shape)
    )


cdef Curve new_curve(Scratch* scratch) noexcept nogil:
    cdef double* edges = take_doubles(scratch, MOST_PANELS + 1)
    return Curve(0, 0, edges, take_doubles(scratch, MOST_PANELS * FCOP_SERIES_LENGTH))


cdef public int log_mixed_difference(
    const Generator* g, double log_start, const double* log_widths, size_t count, double* out
) noexcept nogil:
    """The widths ascend. The generator must be smooth and positive over their whole sum."""
    if g.kind == CLAYTON and g.theta > 0:
        out[0] = over_gamma_frailty(Gamma(1 / g.theta, log_start, log_widths, count))
        return FCOP_OK
    cdef double cost = derivative_cost(g, count) * (COMPOSED_POINTS if g.base else 1)
    if count > MOST_WIDTHS or cost > FCOP_MAX_WORK:
        return FCOP_ELIMIT
    cdef Scratch scratch = new_scratch()
    cdef Cursor cursor = new_cursor(&scratch, count, True)
    cdef Curve curve = new_curve(&scratch), before = new_curve(&scratch)
    cdef double* reach = take_doubles(&scratch, count + 1)  # the log of the start plus some widths
    cdef Source source = Source(g, &cursor, NULL, 0, 0)
    cdef double low = log_start - LEAD - LEAD_SHARE * fabs(log_start)
    cdef size_t k
    if scratch.status:
        return scratch.status
    reach[0] = log_start
    for k in range(count):
        reach[k + 1] = log_add(reach[k], log_widths[k])
    while count:
        curve.order = count
        if fails(&scratch, tabulate(&source, low, reach[count], &curve)):
            return scratch.status
        curve, before = before, curve
        source.curve, source.log_long = &before, log_widths[count - 1]
        source.log_short = INFINITY if count % 2 else log_widths[count - 2]
        count -= 2 - count % 2
    out[0] = after_step(&source, log_start)
    return finish(&scratch, FCOP_OK)
