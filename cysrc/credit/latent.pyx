"""The loss under one Gaussian factor Z, and for Student copulas one radius R.

Given them, name k defaults with the probability Φ(y), y = (c R + λ Z) / σ, where c is its quantile,
λ its loading and σ² = 1 - λ². Z has Gauss panels that follow what the names reveal of it, and
log R has the trapezoidal rule. Both are good to about 1e-9.
"""

from libc.math cimport INFINITY, M_LN2, copysign, exp, fabs, log, sqrt
from libc.stdint cimport int64_t

from copulas.elliptical.margin cimport Margin, log_gamma_step, log_quantile, own_margin
from core.cell_table cimport look_up
from core.numeric cimport LOG_ROOT_TWO_PI, expm1_excess, log1mexp, softplus
from core.quadrature cimport legendre_node, legendre_weight
from core.scratch cimport Scratch, finish, new_scratch, take_doubles
from core.special cimport log_normal_cdf, stirling_error
from core.status cimport FCOP_ENULL, FCOP_EPARAM, FCOP_OK
from core.thresholds cimport LAST_LOG
from credit.grid cimport Grid, open_results
from credit.independent cimport Conditional, add_batch, new_conditional
from vector.ops cimport BATCH, vec


cdef extern from *:
    const double LEAST_OWN "1e-9"  # σ; a smaller one would be lost in the rounding of Z
    const double PANEL "8.0"  # its width, in standard deviations of Z given the defaults
    const double TURN "5.0"  # and in the y of any one name
    const double SHRINK "0.8"  # Widths are powers of this, so that they rarely move with a hazard.
    const double GROWTH "2.44140625"  # The search for one starts four such steps above the last.
    const double ZONE "8.0"  # Past such a y, a name's fate is settled.
    const double SETTLED "1e3"  # Past such a c R, it is so at every Z.
    const double LAST_SHARE "1e-13"  # of a mass, under which the rest of a rule changes nothing

cdef struct Names:
    Conditional given
    double* quantiles  # log |c|
    double* signs
    double* log_scales  # of the derivative of c / σ by the hazard
    double* own  # σ
    double* slopes  # λ / σ
    double* centres  # c R / σ
    bint rising  # whether all names default more often as Z rises


cdef double widest_panel(const Names* names, double z) noexcept nogil:
    """No name's Φ may turn faster than a panel follows, unless its zone lies beyond the panel."""
    cdef double width = PANEL, slope, y, zone
    cdef size_t k
    for k in range(names.given.grid.dim):
        slope = fabs(names.slopes[k])
        if width * slope > TURN:
            y = copysign(1, names.slopes[k]) * (names.centres[k] + names.slopes[k] * z)
            zone = ZONE + min(fabs(names.centres[k]) * names.own[k] ** 2, 4 * ZONE)
            if y < zone:
                width = min(width, max(TURN, -zone - y) / slope)
    return width


cdef double information(const Names* names, double z, double width) noexcept nogil:
    """A bound over the panel on what the defaults reveal of Z: Σ slope² φ² / (Φ (1 - Φ))."""
    cdef double total = 0, middle = z + 0.5 * width, slope, y
    cdef size_t k
    for k in range(names.given.grid.dim):
        slope = names.slopes[k]
        y = max(fabs(names.centres[k] + slope * middle) - 0.5 * width * fabs(slope), 0.0)
        y = max(1 - y * y * (1.0 / 25), 0.0)
        y *= y
        y *= y
        total += slope * slope * y * y
    return 0.64 * total


cdef void add_factor(const Names* names, double mass) noexcept nogil:
    cdef const Conditional* given = &names.given
    cdef double end = sqrt(2 * max(log(mass / given.grid.negligible), 0.0)), z = -end
    cdef double nodes[BATCH]
    cdef double weights[BATCH]
    cdef double width = PANEL, left
    cdef int i
    while z < end:
        width = min(widest_panel(names, z), width * GROWTH)
        while width * width * (1 + information(names, z, width)) > 1.01 * PANEL * PANEL:
            width *= SHRINK
        for i in range(BATCH):
            nodes[i] = z + 0.5 * width * (1 + legendre_node(i))
            weights[i] = nodes[i] * nodes[i]
        vec.exp(weights, BATCH, -0.5, 0.5 * width * mass * exp(-LOG_ROOT_TWO_PI), weights)
        for i in range(BATCH):
            weights[i] *= legendre_weight(i)
        vec.normal_split(
            names.centres, names.slopes, given.grid.dim, nodes, given.dead, given.alive, given.slope
        )
        left, z = add_batch(given, weights), z + width
        if names.rising and z > 0 and left <= min(
            given.grid.negligible, LAST_SHARE * weights[BATCH - 1]
        ):
            given.law[given.grid.top] += mass * exp(log_normal_cdf(-z))
            return


cdef void add_radius(const Names* names, double log_radius, double mass) noexcept nogil:
    cdef double size
    cdef size_t k
    for k in range(names.given.grid.dim):
        names.centres[k] = min(names.quantiles[k] + log_radius, log(2 * SETTLED))
    vec.exp(names.centres, names.given.grid.dim, 1, 1, names.centres)
    for k in range(names.given.grid.dim):
        size = names.centres[k]
        names.centres[k] = names.signs[k] * size / names.own[k]
        if names.given.slope:
            names.given.scales[k] = (
                exp(min(names.log_scales[k] + log_radius, LAST_LOG)) if size < SETTLED else 0
            )
    add_factor(names, mass)


cdef void add_radii(const Names* names, double df) noexcept nogil:
    """Below the radius at which all names look alike, the nodes thin out doubly exponentially."""
    cdef size_t dim = names.given.grid.dim, k
    cdef double lowest = INFINITY, highest = -INFINITY, knee = 0
    for k in range(dim):
        lowest, highest = min(lowest, names.slopes[k]), max(highest, names.slopes[k])
    # Z blurs what the defaults reveal of R, if it moves all names the same way.
    cdef double blur = max(lowest, -highest, 0.0) ** 2
    for k in range(dim):
        if names.quantiles[k] < INFINITY:
            knee = min(
                knee, log(names.own[k] * min(sqrt(blur + 1.0 / dim), 1.0)) - names.quantiles[k]
            )
    cdef double step = 1 / sqrt(2.7 * df + 30 + 1 / (1 / (0.6 * dim) + blur / 8))
    cdef double front = 0.5 * log(df) + 0.5 * M_LN2 - LOG_ROOT_TWO_PI - stirling_error(df / 2)
    cdef double least = names.given.grid.negligible, v, bend, mass, flat = 0
    cdef double room = -log(least) / df
    knee = min(knee - 0.5, -1.5)
    cdef int64_t i = <int64_t> (
        0.5 * (log(1 + 2 * room + 2 * sqrt(room)) + exp(2 * knee)) / step
    ) + 1
    while True:
        bend = exp(2 * (knee - i * step))
        v = i * step - 0.5 * bend
        mass = step * (1 + bend) * exp(front - 0.5 * df * expm1_excess(2 * v))
        flat += mass if v < knee else 0
        if v < 0 and mass < max(least, LAST_SHARE * flat):
            return
        add_radius(names, v, mass)
        i -= 1


cdef void read_hazard(Names* names, size_t k, double df, double hazard) noexcept nogil:
    cdef Margin normal
    cdef double log_tail = log1mexp(hazard) if hazard < M_LN2 else -hazard, size, log_density
    names.signs[k] = -1 if hazard < M_LN2 else 1
    if k and hazard == names.given.order[k - 1].key:
        size = names.quantiles[k - 1]
    elif df < INFINITY or log_tail < -LAST_LOG:
        size = log_quantile(df, log_tail if log_tail > -LAST_LOG else -INFINITY)
    else:
        own_margin(NULL, INFINITY, &normal)
        size = log(max(look_up(&normal.quantiles, min(exp(log_tail), 0.5)), 0.0))
    names.quantiles[k], names.log_scales[k] = size, -INFINITY
    if names.given.slope and size < INFINITY:
        log_density = (
            log_gamma_step(df / 2, 0.5) - 0.5 * (df + 1) * softplus(2 * size - log(df))
            if df < INFINITY else -0.5 * exp(2 * size)
        )
        names.log_scales[k] = LOG_ROOT_TWO_PI - hazard - log_density - log(names.own[k])


cdef public int fcop_elliptical_losses(
    const Grid* grid, double df, const double* loadings, const double* hazard, double* law,
    double* effects,
) noexcept nogil:
    if loadings == NULL:
        return FCOP_ENULL
    cdef int status = open_results(grid, hazard, 0, law, effects)
    if status or not (0.2 <= df <= 1e7 or df == INFINITY):
        return status or FCOP_EPARAM
    cdef Scratch scratch = new_scratch()
    cdef Names names
    cdef size_t dim = grid.dim, k
    cdef double loading
    names.rising = True
    names.given = new_conditional(&scratch, grid, hazard, law, effects)
    cdef double* room = take_doubles(&scratch, 6 * dim)
    if scratch.status:
        return scratch.status
    names.quantiles, names.signs, names.log_scales = room, room + dim, room + 2 * dim
    names.own, names.slopes, names.centres = room + 3 * dim, room + 4 * dim, room + 5 * dim
    for k in range(dim):
        loading = loadings[names.given.order[k].index]
        if not fabs(loading) <= 1:
            return finish(&scratch, FCOP_EPARAM)
        names.own[k] = max(sqrt((1 - loading) * (1 + loading)), LEAST_OWN)
        names.slopes[k] = loading / names.own[k]
        names.rising &= loading >= 0
        read_hazard(&names, k, df, names.given.order[k].key)
    if df < INFINITY:
        add_radii(&names, df)
    else:
        add_radius(&names, 0, 1)
    return finish(&scratch, FCOP_OK)
