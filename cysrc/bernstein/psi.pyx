"""The catalogue of Bernstein functions, and their sums.

A function is stored as a drift and a list of terms. Stable, tempered stable, gamma and inverse
Gaussian processes, and gamma jumps, are all one kind of term: a power with an index and a tilt.
"""

from libc.math cimport sqrt

from bernstein.values cimport psi_value
from core.handle cimport fail, failed, keep, new_handle, own, publish, release
from core.numeric cimport addressable, non_negative, positive
from core.status cimport FCOP_ELIMIT, FCOP_ENULL, FCOP_EPARAM
from core.thresholds cimport FADING, LEAST_MODERATE, MODERATE


cdef extern from *:
    const double LEAST_ETA "1e-49"  # Between these two, the tilt η² / 2 is moderate.
    const double LARGEST_ETA "1e50"
    const double LARGEST_ARGUMENT "1e9"  # A sum must be finite up to here, well past any dimension.


cdef public Bernstein* new_bernstein(size_t capacity) noexcept nogil:
    cdef Bernstein* psi = <Bernstein*> new_handle(sizeof(Bernstein))
    if psi != NULL:
        psi.terms = <Term*> own(psi, capacity, sizeof(Term))
    return psi


cdef public void add_term(Bernstein* psi, Term term) noexcept nogil:
    if not failed(psi) and term.weight > 0:
        psi.terms[psi.n_terms] = term
        psi.n_terms += 1


cdef public void add_scaled(Bernstein* psi, const Bernstein* part, double weight) noexcept nogil:
    cdef Term term
    cdef size_t i
    if failed(psi):
        return
    psi.drift += weight * part.drift
    for i in range(part.n_terms):
        term = part.terms[i]
        term.weight *= weight
        add_term(psi, term)
        if term.data:
            keep(psi, part)


cdef inline bint moderate(double x) noexcept nogil:
    return LEAST_MODERATE <= x <= MODERATE


cdef int single(bint valid, double drift, Term term, Bernstein** out) noexcept nogil:
    if out == NULL:
        return FCOP_ENULL
    if not valid:
        return FCOP_EPARAM
    cdef Bernstein* psi = new_bernstein(1)
    add_term(psi, term)
    if not failed(psi):
        psi.drift = drift
    return publish(psi, out)


cdef public int fcop_bernstein_drift(Bernstein** out) noexcept nogil:
    return single(True, 1, Term(KILLING, 0, 0, 0, NULL), out)


cdef public int fcop_bernstein_killing(Bernstein** out) noexcept nogil:
    return single(True, 0, Term(KILLING, 1, 0, 0, NULL), out)


cdef public int fcop_bernstein_fixed_jumps(double size, Bernstein** out) noexcept nogil:
    return single(moderate(size), 0, Term(FIXED, 1, 0, size, NULL), out)


cdef public int fcop_bernstein_exponential_jumps(double rate, Bernstein** out) noexcept nogil:
    return fcop_bernstein_gamma_jumps(1, rate, out)


cdef public int fcop_bernstein_gamma_jumps(
    double shape, double rate, Bernstein** out
) noexcept nogil:
    return single(
        moderate(shape) and moderate(rate), 0, Term(POWER, shape, -shape, rate, NULL), out
    )


cdef public int fcop_bernstein_pareto_jumps(
    double alpha, double scale, Bernstein** out
) noexcept nogil:
    return single(moderate(alpha) and moderate(scale), 0, Term(PARETO, 1, alpha, scale, NULL), out)


cdef public int fcop_bernstein_stable(double alpha, Bernstein** out) noexcept nogil:
    return fcop_bernstein_tempered_stable(alpha, 0, out)


cdef public int fcop_bernstein_tempered_stable(
    double alpha, double tilt, Bernstein** out
) noexcept nogil:
    cdef bint valid = LEAST_MODERATE <= alpha <= 1 and (tilt == 0 or moderate(tilt))
    if valid and alpha == 1:
        return fcop_bernstein_drift(out)
    cdef double weight = alpha * tilt ** alpha if tilt > 0 else alpha
    return single(valid, 0, Term(POWER, weight, alpha, tilt, NULL), out)


cdef public int fcop_bernstein_gamma(double rate, Bernstein** out) noexcept nogil:
    return single(moderate(rate), 0, Term(POWER, 1, 0, rate, NULL), out)


cdef public int fcop_bernstein_inverse_gaussian(double eta, Bernstein** out) noexcept nogil:
    cdef double weight = 0.5 * eta if eta > 0 else sqrt(0.5)
    return single(
        eta == 0 or LEAST_ETA <= eta <= LARGEST_ETA, 0,
        Term(POWER, weight, 0.5, 0.5 * eta * eta, NULL), out
    )


cdef public int fcop_bernstein_sum(
    const Bernstein* const* parts, const double* weights, size_t count, Bernstein** out
) noexcept nogil:
    cdef size_t i, capacity = 0
    if parts == NULL or weights == NULL or out == NULL:
        return FCOP_ENULL
    if not addressable(count, 1):
        return FCOP_ELIMIT
    for i in range(count):
        if parts[i] == NULL:
            return FCOP_ENULL
        if not non_negative(weights[i]):
            return FCOP_EPARAM
        capacity += parts[i].n_terms
    cdef Bernstein* psi = new_bernstein(capacity)
    for i in range(count):
        add_scaled(psi, parts[i], weights[i])
    if not failed(psi) and not (
        psi_value(psi, 1) > FADING and positive(psi_value(psi, LARGEST_ARGUMENT))
    ):
        fail(psi, FCOP_EPARAM)
    return publish(psi, out)


cdef public void fcop_bernstein_free(Bernstein* psi) noexcept nogil:
    release(psi)
