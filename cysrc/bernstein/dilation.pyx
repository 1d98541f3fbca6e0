"""A Bernstein function with all its jumps multiplied by a factor that may leave the doubles.

Each term is rescaled in logarithms. Jumps so large that they hit every component become killing,
and those so small that they hit one at most become a drift. Sato copulas need this at each hazard.
"""

from libc.math cimport INFINITY, exp, fabs, log

from bernstein.complete.atoms cimport Stieltjes, add_stieltjes
from bernstein.psi cimport (
    FIXED, KILLING, PARETO, POWER, STIELTJES, SUBORDINATED, TABLE, Composition, Term, add_term,
    new_bernstein, parts_of, table_of,
)
from bernstein.table cimport add_shifted_table
from bernstein.values cimport log_psi, log_psi_inverse, psi_value
from core.handle cimport fail, failed, keep, own, own_copy, publish, release
from core.numeric cimport expm1_over, positive
from core.status cimport FCOP_ECLASS, FCOP_ELIMIT, FCOP_ENOMEM, FCOP_ENULL, FCOP_EPARAM, FCOP_OK


cdef enum:  # logs of jump sizes
    KILLS_ALL = 200  # A larger jump spares no name.
    HITS_ONE = -600  # A smaller one hits two with a probability below the doubles.
    TABLE_SHIFT = 400  # This takes a table, which spans less than ±200, past either.


cdef void add_killing(Bernstein* psi, double rate) noexcept nogil:
    add_term(psi, Term(KILLING, rate, 0, 0, NULL))


cdef void add_power(Bernstein* psi, Term term, double log_c, double log_weight) noexcept nogil:
    cdef double alpha = term.alpha, log_size = log_c - log(term.scale), excess
    if term.scale == 0:
        add_term(psi, Term(POWER, exp(log_weight + alpha * log_c), alpha, 0, NULL))
    elif log_size < HITS_ONE:
        psi.drift += exp(log_weight + log_size)
    else:
        excess = max(log_size - KILLS_ALL, 0.0)
        log_size = min(log_size, <double> KILLS_ALL)
        add_term(psi, Term(POWER, exp(log_weight + alpha * excess), alpha, exp(-log_size), NULL))
        add_killing(
            psi, exp(log_weight + max(alpha, 0.0) * excess) * expm1_over(-fabs(alpha), excess)
        )


cdef Bernstein* new_dilated(const Bernstein* psi, double log_c, double log_hazard) noexcept nogil:
    cdef Bernstein* then = new_bernstein(2 * psi.n_terms)
    cdef size_t i
    if not failed(then):
        then.drift = exp(log(psi.drift) + log_c - log_hazard) if psi.drift else 0
        for i in range(psi.n_terms):
            add_dilated(then, psi.terms[i], log_c, log_hazard)
    return then


cdef void add_composition(
    Bernstein* psi, const Composition* parts, double log_c, double log_weight
) noexcept nogil:
    """The inner function is scaled to one at one, and the outer one dilated to match."""
    cdef double log_y = log_psi(parts.inner, log_c)
    cdef Composition* moved = <Composition*> own(psi, 1, sizeof(Composition))
    cdef Bernstein* inner = new_dilated(parts.inner, log_c, log_y)
    cdef Bernstein* outer = new_dilated(&parts.outer, log_y, -log_weight)
    if failed(inner) or failed(outer):
        fail(psi, FCOP_ENOMEM)
    else:
        keep(psi, inner)
        keep(psi, outer)
    if not failed(psi):
        moved[0] = Composition(outer[0], inner)
        fail(psi, FCOP_ELIMIT if outer.drift else FCOP_OK)
        add_term(psi, Term(SUBORDINATED, 1, 0, 0, moved))
    release(inner)
    release(outer)


cdef public void add_dilated(
    Bernstein* psi, Term term, double log_c, double log_hazard
) noexcept nogil:
    """x ↦ term(c x) / hazard, as two terms at most. psi must keep the term's owner."""
    cdef double log_weight = log(term.weight) - log_hazard, log_size = log(term.scale) + log_c
    cdef double shift = max(-TABLE_SHIFT, min(log_c, TABLE_SHIFT)), below = HITS_ONE - log_size
    cdef Stieltjes* moved
    if term.kind == POWER:
        add_power(psi, term, log_c, log_weight)
    elif term.kind == TABLE:
        add_shifted_table(psi, exp(log_weight + min(log_c - shift, 0.0)), table_of(&term), shift)
    elif term.kind == STIELTJES:
        moved = <Stieltjes*> own_copy(psi, term.data, 1, sizeof(Stieltjes))
        if moved:
            moved.shift, moved.log_scale = moved.shift + log_c, moved.log_scale + log_weight
            add_stieltjes(psi, 1, moved)
    elif term.kind == SUBORDINATED:
        add_composition(psi, parts_of(&term), log_c, log_weight)
    elif term.kind == KILLING or log_size > KILLS_ALL:
        add_killing(psi, exp(log_weight))
    elif below <= 0:
        add_term(psi, Term(term.kind, exp(log_weight), term.alpha, exp(log_size), NULL))
    elif term.kind == FIXED:
        psi.drift += exp(log_weight + log_size)
    else:  # The Pareto jumps that still count, and the rest of the term's value as a drift
        term = Term(PARETO, exp(log_weight - term.alpha * below), term.alpha, exp(HITS_ONE), NULL)
        add_term(psi, term)
        psi.drift += term.alpha * expm1_over(-fabs(1 - term.alpha), below) * exp(
            log_weight + (log_size if term.alpha > 1 else HITS_ONE - term.alpha * below)
        )


cdef public int fcop_bernstein_at_hazard(
    const Bernstein* psi, double hazard, Bernstein** out
) noexcept nogil:
    if psi == NULL or out == NULL:
        return FCOP_ENULL
    if not positive(hazard):
        return FCOP_EPARAM
    if psi_value(psi, INFINITY) < INFINITY:
        return FCOP_ECLASS
    cdef double log_c = log_psi_inverse(psi, log(hazard)), log_hazard = log_psi(psi, log_c), total
    cdef Bernstein* then = new_dilated(psi, log_c, log_hazard)
    cdef size_t i
    keep(then, psi)
    if failed(then):
        return publish(then, out)
    total = psi_value(then, 1)  # one, but for the rounding of large logarithms
    fail(then, 0 if positive(total) else FCOP_EPARAM)
    then.drift /= total
    for i in range(then.n_terms):
        then.terms[i].weight /= total
    return publish(then, out)
