"""Lévy-frailty copulas: the death chain of a Bernstein function.

While m components live, the next shock comes at the rate psi(m). See Mai, "Multivariate exponential
distributions with latent factor structure and related topics", Section 3.2.
"""

from bernstein.measure cimport size_rates
from bernstein.psi cimport add_scaled, jumps_of, new_bernstein
from bernstein.values cimport jump_value, psi_value
from copulas.marshall_olkin.death_chain cimport (
    LARGEST_TABLE, DeathChain, finish_death_chain, new_death_chain, tabulate_kills,
)
from core.handle cimport fail, failed, keep, own, publish, release
from core.status cimport FCOP_ELIMIT, FCOP_ENOMEM, FCOP_ENULL, FCOP_MAX_DIM


cdef public const Bernstein* keep_normalized(Copula* c, const Bernstein* psi) noexcept nogil:
    """psi / psi(1), owned by the copula."""
    cdef Bernstein* scaled = new_bernstein(psi.n_terms)
    add_scaled(scaled, psi, 1 / psi_value(psi, 1))
    if failed(scaled):
        fail(c, FCOP_ENOMEM)
    else:
        keep(c, scaled)
    release(scaled)
    return NULL if failed(c) else scaled


cdef int expected_shocks(const Copula* c, double hazard, size_t count, double* out) noexcept nogil:
    return size_rates((<DeathChain*> c.model).psi, hazard, count, out)


cdef public int fcop_levy_frailty(const Bernstein* psi, size_t dim, Copula** out) noexcept nogil:
    if psi == NULL or out == NULL:
        return FCOP_ENULL
    cdef Copula* c = new_death_chain(dim, FCOP_MAX_DIM)
    cdef size_t m
    psi = keep_normalized(c, psi)
    cdef double* rates = <double*> own(c, min(dim, <size_t> LARGEST_TABLE), sizeof(double))
    if failed(c):
        return publish(c, out)
    cdef DeathChain* chain = <DeathChain*> c.model
    chain.psi, chain.drift, c.expected_shocks = psi, psi.drift, expected_shocks
    for m in range(1, dim + 1):
        chain.rates[m] = jump_value(psi, m)
    cdef Bernstein jumps = jumps_of(psi)
    cdef int status = size_rates(&jumps, 1, dim, rates) if dim <= LARGEST_TABLE else FCOP_ELIMIT
    if status != FCOP_ELIMIT:  # Without tables, the jumps themselves are drawn.
        fail(c, status)
    if psi.n_terms and not status:
        tabulate_kills(c, rates)
    finish_death_chain(c)
    return publish(c, out)
