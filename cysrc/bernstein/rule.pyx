"""Quadrature over a Lévy measure, for products of the probabilities that a jump hits and spares.

The measure becomes a list of atoms: Gauss–Kronrod panels in the logarithm of the jump, and one atom
for what lies beyond each end.
"""

from libc.math cimport INFINITY, M_PI, ceil, exp, expm1, fabs, log, sin, sqrt

from bernstein.complete.atoms cimport Atoms, gather_term, least_rate, stieltjes_of
from bernstein.measure cimport log_density, log_density_constant
from bernstein.psi cimport (
    FIXED, KILLING, PARETO, POWER, STIELTJES, SUBORDINATED, TABLE, DensityTable, Term, has_kind,
    power_unit, table_of,
)
from bernstein.values cimport term_value
from core.numeric cimport log_add
from core.quadrature cimport KRONROD_ORDER, kronrod_node, kronrod_weight
from core.scratch cimport Scratch, finish, take_doubles
from core.status cimport FCOP_EUNSUPPORTED
from core.thresholds cimport HUGE_LOG, LAST_LOG, UNSEEN


cdef enum:
    MARGIN = 30  # In the log of a size: so far from its last feature, an integrand is a power.
    MOST_HITS = 12  # the highest power of a small jump's size in an integrand
    UNDERFLOW_SIGMAS = 40  # below its peak, a gamma density has left the doubles
    UNDERFLOW_DEPTH = 800  # the same as a log, for small shapes
    UNSEEN_SIGMAS = 12  # above its peak, it no longer changes a sum
    PAST_MEAN = 5  # as a log: no exponential jump is so many times its mean

cdef extern from *:
    const double RARE "1e-4"  # a share of the jumps that sets no scale


cdef inline void add_atom(Rule* rule, double size, double weight) noexcept nogil:
    if rule.sizes:
        rule.sizes[rule.count], rule.weights[rule.count] = size, weight
    rule.count += 1


cdef public Density new_density(const Term* term, bint stieltjes) noexcept nogil:
    if not stieltjes or term.kind == STIELTJES:
        return Density(term, False, log_density_constant(term))
    cdef double size = fabs(term.alpha)
    cdef Density f = Density(term, True, log(term.weight) - term.alpha * log(power_unit(term)))
    f.constant += log(sin(M_PI * min(size, 1 - size)) / (M_PI * size)) if size else 0
    return f


cdef public double size_at(const Density* f, double y) noexcept nogil:
    return 1 / (f.term.scale + exp(y)) if f.stieltjes else exp(y)


cdef public double log_density_at(const Density* f, double y) noexcept nogil:
    if f.stieltjes:
        return f.constant + (1 + f.term.alpha) * y - log_add(log(f.term.scale), y)
    return log_density(f.term, f.constant, y)


cdef inline double density_at(const Density* f, double y) noexcept nogil:
    return exp(log_density_at(f, y))


cdef void add_panels(
    Rule* rule, const Density* f, double low, double high, double power
) noexcept nogil:
    """The integrand may grow or fall like exp(power y)."""
    cdef int count = <int> ceil((high - low) / min(2.5, 8 / sqrt(power))), panel, i
    cdef double half = 0.5 * (high - low) / count, y
    for panel in range(count):
        for i in range(KRONROD_ORDER):
            y = low + half * (2 * panel + 1 + kronrod_node(i))
            add_atom(rule, size_at(f, y), half * kronrod_weight(i) * density_at(f, y))


cdef void add_small_rest(Rule* rule, const Density* f, double y) noexcept nogil:
    """The jumps beyond y hit one at a time, so a still smaller one with their mean does as well."""
    add_atom(
        rule, size_at(f, y) * exp(-MARGIN), density_at(f, y) * exp(MARGIN) / (1 - f.term.alpha)
    )


cdef void add_power(Rule* rule, const Term* term, double log_least, double log_most) noexcept nogil:
    cdef Density f = new_density(term, False)
    cdef double shape = max(-term.alpha, 0.0), peak = log(max(shape, 1.0) / term.scale)
    cdef double low = min(log_least, peak) - MARGIN, high = max(log_most, low + 1)
    if shape > 1:
        low = max(low, peak - UNDERFLOW_SIGMAS / sqrt(shape) - UNDERFLOW_DEPTH / shape)
    if term.scale:
        high = log((shape + UNSEEN_SIGMAS * sqrt(shape) + 2 * UNSEEN) / term.scale)
        rule.log_typical = max(rule.log_typical, peak)
    else:
        add_atom(rule, HUGE_LOG, density_at(&f, high) / term.alpha)
    add_small_rest(rule, &f, low)
    add_panels(rule, &f, low, high, shape + MOST_HITS)


cdef void add_power_measure(
    Rule* rule, const Term* term, double log_least, double log_most
) noexcept nogil:
    cdef double alpha = term.alpha, log_tilt = log(term.scale)
    if term.scale:
        rule.log_typical = max(rule.log_typical, -log_tilt)
    if alpha == -1:
        add_atom(rule, 1 / term.scale, term.weight)
        return
    cdef Density f = new_density(term, True)
    cdef double low = log_tilt - MARGIN if term.scale else -log_most
    cdef double high = max(-log_least, log_tilt, low) + MARGIN
    if term.scale:
        add_atom(rule, 1 / term.scale, density_at(&f, low) / (1 + alpha))
    else:
        add_atom(rule, HUGE_LOG, density_at(&f, low) / alpha)
    add_small_rest(rule, &f, high)
    add_panels(rule, &f, low, high, MOST_HITS)


cdef void add_pareto(Rule* rule, const Term* term, double log_most) noexcept nogil:
    cdef Density f = new_density(term, False)
    cdef double alpha = term.alpha, low = log(term.scale), high = max(log_most, low + 1)
    if alpha > MOST_HITS + 1:
        high = min(high, low + 2.0 * MARGIN / (alpha - MOST_HITS))
    rule.log_typical = max(rule.log_typical, low)
    add_atom(rule, exp(high), density_at(&f, high) / alpha)
    add_panels(rule, &f, low, high, alpha * alpha + MOST_HITS)


cdef void add_gathered(
    Scratch* scratch, Rule* rule, const Term* term, bint stieltjes, double log_least,
    double log_most,
) noexcept nogil:
    """A Stieltjes term. As exponential or gamma jumps, its atoms give what the panels leave out."""
    cdef Atoms atoms = gather_term(scratch, term, -log_most, MARGIN - log_least)
    cdef Density f = new_density(term, False)
    cdef double largest = -log(least_rate(term)), small = 0, large = 0, z
    cdef double low = min(log_least, largest) - MARGIN, high = min(log_most, largest + PAST_MEAN)
    cdef int shape = stieltjes_of(term).shape
    cdef size_t i
    for i in range(atoms.count):
        large += atoms.weights[i]
        if large > RARE * term_value(term, exp(-log_least)):
            rule.log_typical = max(rule.log_typical, -log(atoms.rates[i]))
        if stieltjes:
            add_atom(rule, 1 / atoms.rates[i], atoms.weights[i])
    if stieltjes:
        return
    large, high = 0, max(high, low + 1)
    for i in range(atoms.count):
        z = min(atoms.rates[i] * exp(high), LAST_LOG)
        large += atoms.weights[i] * exp(-z) * (1 + z * (shape - 1))
        z = min(atoms.rates[i] * exp(low), LAST_LOG)
        small += shape * atoms.weights[i] / atoms.rates[i] * (z > RARE) * (
            -expm1(-z) - exp(-z) * z * (1 + 0.5 * z * (shape - 1))
        )
    add_atom(rule, HUGE_LOG, large)
    add_atom(rule, exp(low - MARGIN), small * exp(MARGIN - low))
    add_panels(rule, &f, low, high, MOST_HITS)


cdef void add_atoms(
    Scratch* scratch, Rule* rule, const Bernstein* psi, bint stieltjes, double log_least,
    double log_most,
) noexcept nogil:
    cdef const Term* term
    cdef const DensityTable* table
    cdef Density f
    cdef size_t i, panel
    for i in range(psi.n_terms):
        term = psi.terms + i
        if term.kind == KILLING:
            add_atom(rule, HUGE_LOG, term.weight)
        elif term.kind == FIXED:
            add_atom(rule, term.scale, term.weight)
            rule.log_typical = max(rule.log_typical, log(term.scale))
        elif term.kind == PARETO:
            add_pareto(rule, term, log_most)
        elif term.kind == POWER:
            (add_power_measure if stieltjes else add_power)(rule, term, log_least, log_most)
        elif term.kind == STIELTJES:
            add_gathered(scratch, rule, term, stieltjes, log_least, log_most)
        elif term.kind == TABLE:
            f = new_density(term, False)
            table = table_of(term)
            for panel in range(table.n_panels):
                if table.bounds[panel]:
                    add_panels(rule, &f, table.edges[panel], table.edges[panel + 1], 1)


cdef public Rule take_rule(
    Scratch* scratch, const Bernstein* psi, bint stieltjes, double log_least, double log_most
) noexcept nogil:
    """The jumps of psi or, with `stieltjes`, those of the driver of its logarithmic kernel.

    Jumps below exp(log_least) hit anybody with a small probability, and those above exp(log_most)
    hit all for sure.
    """
    cdef Rule rule = Rule(0, NULL, NULL, -INFINITY)
    if has_kind(psi, SUBORDINATED):
        finish(scratch, FCOP_EUNSUPPORTED)
    add_atoms(scratch, &rule, psi, stieltjes, log_least, log_most)
    rule.sizes, rule.weights = take_doubles(scratch, rule.count), take_doubles(scratch, rule.count)
    rule.count = 0
    if not scratch.status:
        add_atoms(scratch, &rule, psi, stieltjes, log_least, log_most)
    return rule
