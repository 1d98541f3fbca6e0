"""Building a Stieltjes measure, and gathering its atoms; atoms.pxd describes them.

The atoms near the scale of a computation are copied, and the power tails become Gauss rules there.
What lies far off is lumped into one atom with the same two moments. For the representation, see
Schilling, Song and Vondraček, "Bernstein functions".
"""

from libc.math cimport INFINITY, M_PI, ceil, cos, exp, fabs, isfinite, log
from libc.string cimport memcpy

from bernstein.psi cimport KILLING, STIELTJES, add_term, new_bernstein
from bernstein.values cimport psi_value
from core.chebyshev cimport FCOP_SERIES_LENGTH
from core.handle cimport fail, failed, own, own_copy, publish
from core.numeric cimport count_at_most, expm1_over, log_add, non_negative, positive
from core.quadrature cimport LEGENDRE_ORDER, legendre_node, legendre_weight
from core.scratch cimport finish, new_scratch, take_doubles
from core.status cimport FCOP_ECLASS, FCOP_ELIMIT, FCOP_ENULL, FCOP_EPARAM, FCOP_OK
from core.thresholds cimport FADING, FAR, LEAST_MODERATE, MODERATE, UNSEEN
from vector.ops cimport vec


cdef enum:
    PANEL_WIDTH = 2  # in log t, for each Gauss rule on a tail
    DRAW_REACH = 230  # in log t: the moderate numbers
    MOST_ATOMS = 100000
    LEAST_LUMP = -700  # as a log; a density near zero follows the rate of the lump below

cdef extern from *:
    const double EDGE_SLACK "1e-9"  # An atom may lie so far inside a tail, by rounding.


cdef public double log_mass_of_tail(
    const PowerTail* tail, double power, double low, double high
) noexcept nogil:
    """log ∫ t^power σ(dt) between two values of log t, which may be infinite."""
    cdef double growth = tail.index + power
    if tail.height == 0 or not low < high:
        return -INFINITY
    return (
        log(tail.height * expm1_over(-fabs(growth), high - low)) + power * tail.log_edge
        + (growth * ((high if growth > 0 else low) - tail.log_edge) if growth else 0)
    )


cdef public double log_power_sum(const Stieltjes* s, double power, double y) noexcept nogil:
    """log ∫ t^power σ(dt): up to log t = y for the powers 1 and 0, and past it for -1 and -2."""
    cdef double low = -INFINITY if power >= 0 else y, high = y if power >= 0 else INFINITY
    cdef size_t split = count_at_most(s.log_rates, s.rule.count, y)
    return log_add(
        log(s.sums[<int> (1 - power)][split]),
        log_add(
            log_mass_of_tail(&s.low, power, low, min(high, s.low.log_edge)),
            log_mass_of_tail(&s.high, power, max(low, s.high.log_edge), high),
        ),
    )


cdef inline void append(Atoms* atoms, double rate, double weight) noexcept nogil:
    atoms.rates[atoms.count], atoms.weights[atoms.count] = rate, weight
    atoms.count += weight > 0


cdef void append_tail(
    Atoms* atoms, const PowerTail* tail, double centre, double low, double high, double log_factor
) noexcept nogil:
    """Between two offsets from the centre."""
    if tail.height == 0 or not low < high:
        return
    cdef size_t panels = <size_t> ceil((high - low) / PANEL_WIDTH), i
    cdef size_t count = panels * LEGENDRE_ORDER
    cdef double half = 0.5 * (high - low) / panels
    cdef double* rates = atoms.rates + atoms.count
    cdef double* weights = atoms.weights + atoms.count
    for i in range(count):
        rates[i] = low + half * (2 * (i // LEGENDRE_ORDER) + 1 + legendre_node(i % LEGENDRE_ORDER))
    log_factor += log(half * tail.height) + tail.index * (centre - tail.log_edge)
    vec.affine(rates, count, tail.index, log_factor, weights)
    vec.exp(weights, count, 1, 1, weights)
    vec.exp(rates, count, 1, 1, rates)
    for i in range(count):
        weights[i] *= legendre_weight(i % LEGENDRE_ORDER)
    atoms.count += count


cdef public Atoms gather(
    Scratch* scratch, const Stieltjes* s, double centre, double below, double above, int lumps,
    double log_factor,
) noexcept nogil:
    """The atoms from `below` under log t = centre to `above` over it, in units of exp(centre).

    A lump has two moments of what it stands for.
    """
    cdef size_t first = count_at_most(s.log_rates, s.rule.count, centre - below), i
    cdef size_t end = count_at_most(s.log_rates, s.rule.count, centre + above)
    cdef size_t room = end - first + 2 + LEGENDRE_ORDER * (3 + <size_t> (below + above) // 2)
    cdef Atoms atoms = Atoms(0, take_doubles(scratch, room), take_doubles(scratch, room))
    cdef double total, place, unit = exp(-centre), factor = exp(0.5 * log_factor)
    if scratch.status:
        return atoms
    total = log_power_sum(s, 0, centre - below) if lumps == BOTH_LUMPS else -INFINITY
    if total > -INFINITY:
        place = max(log_power_sum(s, 1, centre - below) - total - centre, LEAST_LUMP)
        append(&atoms, exp(place), exp(total + log_factor))
    append_tail(&atoms, &s.low, centre, -below, min(above, s.low.log_edge - centre), log_factor)
    for i in range(first, end):
        append(&atoms, s.rule.rates[i] * unit, s.rule.weights[i] * factor * factor)
    append_tail(&atoms, &s.high, centre, max(-below, s.high.log_edge - centre), above, log_factor)
    total = log_power_sum(s, -1, centre + above) if lumps else -INFINITY
    if total > -INFINITY:
        place = min(total - log_power_sum(s, -2, centre + above) - centre, above + UNSEEN)
        append(&atoms, exp(place), exp(total + centre + place + log_factor))
    return atoms


cdef public Atoms gather_term(
    Scratch* scratch, const Term* term, double low, double high
) noexcept nogil:
    """A term's own rates and weights, for integrands with features between two values of log t."""
    cdef const Stieltjes* s = stieltjes_of(term)
    high = max(high, min(log(least_rate(term)), <double> DRAW_REACH))
    return gather(
        scratch, s, s.shift, LUMP_MARGIN - min(low, 0.0), LUMP_MARGIN + max(high, 0.0), BOTH_LUMPS,
        s.log_scale + log(term.weight),
    )


cdef public double least_rate(const Term* term) noexcept nogil:
    cdef const Stieltjes* s = stieltjes_of(term)
    if s.low.height:
        return 0
    return (s.rule.rates[0] if s.rule.count else exp(s.high.log_edge)) * exp(-s.shift)


cdef public Stieltjes* own_stieltjes(
    void* owner, Atoms rule, PowerTail low, PowerTail high
) noexcept nogil:
    """Enough to gather from. `add_stieltjes` completes it."""
    cdef Stieltjes* s = <Stieltjes*> own(owner, 1, sizeof(Stieltjes))
    cdef size_t n = rule.count, i
    cdef double* memory = <double*> own(owner, 5 * (n + 1), sizeof(double))
    rule.rates = <double*> own_copy(owner, rule.rates, n, sizeof(double))
    rule.weights = <double*> own_copy(owner, rule.weights, n, sizeof(double))
    if failed(owner):
        return NULL
    s.rule, s.low, s.high, s.shape, s.log_rates = rule, low, high, 1, memory
    for i in range(4):
        s.sums[i] = memory + (i + 1) * (n + 1)
    for i in range(n):
        s.log_rates[i] = log(rule.rates[i])
        s.sums[0][i + 1] = s.sums[0][i] + rule.weights[i] * rule.rates[i]
        s.sums[1][i + 1] = s.sums[1][i] + rule.weights[i]
    for i in range(n, 0, -1):
        s.sums[2][i - 1] = s.sums[2][i] + rule.weights[i - 1] / rule.rates[i - 1]
        s.sums[3][i - 1] = s.sums[3][i] + rule.weights[i - 1] / rule.rates[i - 1] ** 2
    return s


cdef int tabulate_values(Stieltjes* s) noexcept nogil:
    cdef double cosines[FCOP_SERIES_LENGTH][FCOP_SERIES_LENGTH]
    cdef double x, value
    cdef double* chances
    cdef Scratch scratch
    cdef Atoms atoms
    cdef size_t panel, i, j
    for i in range(FCOP_SERIES_LENGTH):
        for j in range(FCOP_SERIES_LENGTH):
            cosines[i][j] = cos(M_PI * (i + 0.5) * j / FCOP_SERIES_LENGTH) if j else 0.5
    for panel in range(2 * VALUE_REACH):
        scratch = new_scratch()
        atoms = gather(
            &scratch, s, panel + 0.5 - VALUE_REACH, LUMP_MARGIN, LUMP_MARGIN, BOTH_LUMPS, 0
        )
        chances = take_doubles(&scratch, atoms.count)
        if scratch.status:
            return scratch.status
        for i in range(FCOP_SERIES_LENGTH):
            x = exp(0.5 * cosines[i][1])
            for j in range(atoms.count):
                chances[j] = hit_chance(s.shape, x, atoms.rates[j])
            value = 2 * vec.dot(chances, atoms.weights, atoms.count) / FCOP_SERIES_LENGTH
            vec.add_scaled(
                cosines[i], FCOP_SERIES_LENGTH, value, s.values + panel * FCOP_SERIES_LENGTH
            )
        finish(&scratch, FCOP_OK)
    return FCOP_OK


cdef void prepare_draws(Bernstein* psi, Stieltjes* s) noexcept nogil:
    cdef Scratch scratch = new_scratch()
    cdef Atoms atoms = gather(&scratch, s, s.shift, DRAW_REACH, DRAW_REACH, BOTH_LUMPS, s.log_scale)
    cdef size_t n = atoms.count, i
    fail(psi, scratch.status)
    s.all.count, s.all.rates = n, <double*> own_copy(psi, atoms.rates, n, sizeof(double))
    s.all.weights = <double*> own_copy(psi, atoms.weights, n, sizeof(double))
    s.below = <double*> own(psi, 2 * (n + 1), sizeof(double))
    if not failed(psi):
        s.above = s.below + n + 1
        for i in range(n):
            s.below[i + 1] = s.below[i] + atoms.weights[i]
            s.above[n - 1 - i] = s.above[n - i] - atoms.weights[n - 1 - i] / atoms.rates[n - 1 - i]
        s.below[n] = exp(log_power_sum(s, 0, INFINITY) + s.log_scale)
    finish(&scratch, FCOP_OK)


cdef public void add_stieltjes(Bernstein* psi, double weight, Stieltjes* s) noexcept nogil:
    """`s` belongs to psi. Its table of values is built unless it has one."""
    if failed(psi):
        return
    if s.values == NULL:
        s.values = <double*> own(psi, 2 * VALUE_REACH * FCOP_SERIES_LENGTH, sizeof(double))
        fail(psi, FCOP_OK if failed(psi) else tabulate_values(s))
    prepare_draws(psi, s)
    add_term(psi, Term(STIELTJES, weight, 0, 0, s))


cdef bint is_tail(const PowerTail* tail, double least, double most) noexcept nogil:
    return tail.height == 0 or (
        0 < tail.height <= FAR and least < tail.index < most and fabs(tail.log_edge) <= DRAW_REACH
    )


cdef public int fcop_bernstein_stieltjes(
    const double* rates, const double* weights, size_t count, const double* ends, Bernstein** out
) noexcept nogil:
    if ends == NULL or out == NULL or (count and (rates == NULL or weights == NULL)):
        return FCOP_ENULL
    if count > MOST_ATOMS:
        return FCOP_ELIMIT
    cdef PowerTail low = PowerTail(ends[3], ends[4], ends[5])
    cdef PowerTail high = PowerTail(ends[6], ends[7], ends[8])
    cdef double previous = low.log_edge if low.height else -INFINITY
    cdef size_t i
    for i in range(count):
        if not (
            LEAST_MODERATE <= rates[i] <= MODERATE and 0 < weights[i] <= FAR
            and log(rates[i]) >= previous - (0 if i else EDGE_SLACK)
        ):
            return FCOP_EPARAM
        previous = log(rates[i])
    if not (
        non_negative(ends[0]) and non_negative(ends[1]) and 0 <= ends[2] < 1
        and is_tail(&low, 0, MODERATE) and is_tail(&high, -MODERATE, 1)
        and (high.height == 0 or high.log_edge >= previous - EDGE_SLACK)
        and isfinite(low.log_edge + low.index + high.log_edge + high.index)
    ):
        return FCOP_EPARAM
    cdef Bernstein* psi = new_bernstein(2)
    cdef Stieltjes* s = NULL
    add_term(psi, Term(KILLING, ends[0], 0, 0, NULL))
    if count or low.height or high.height:
        s = own_stieltjes(psi, Atoms(count, <double*> rates, <double*> weights), low, high)
    if s:
        s.error = ends[2]
        add_stieltjes(psi, 1, s)
    if not failed(psi):
        psi.drift = ends[1]
        fail(psi, FCOP_OK if positive(psi_value(psi, 1) - FADING) else FCOP_EPARAM)
    return publish(psi, out)


cdef public int fcop_stieltjes_measure(
    const Bernstein* psi, size_t capacity, double* rates, double* weights, size_t* count,
    double* ends,
) noexcept nogil:
    if not (psi and count and ends) or (capacity and (rates == NULL or weights == NULL)):
        return FCOP_ENULL
    if capacity > MOST_ATOMS:
        return FCOP_ELIMIT
    cdef const Term* term = psi.terms
    cdef bint killed = psi.n_terms and term.kind == KILLING
    cdef const Stieltjes* s = NULL
    cdef size_t i
    if psi.n_terms > killed:
        s = stieltjes_of(term + killed)
        if psi.n_terms > killed + 1 or term[killed].kind != STIELTJES or (
            term[killed].weight != 1 or s.shift or s.log_scale
        ):
            return FCOP_ECLASS
    for i in range(9):
        ends[i] = 0
    ends[0], ends[1], count[0] = term.weight if killed else 0, psi.drift, 0
    if s:
        ends[2], count[0] = s.error, s.rule.count
        ends[3], ends[4], ends[5] = s.low.log_edge, s.low.height, s.low.index
        ends[6], ends[7], ends[8] = s.high.log_edge, s.high.height, s.high.index
    if count[0] and capacity:
        memcpy(rates, s.rule.rates, min(capacity, count[0]) * sizeof(double))
        memcpy(weights, s.rule.weights, min(capacity, count[0]) * sizeof(double))
    return FCOP_OK
