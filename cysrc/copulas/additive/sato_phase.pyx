"""The shocks of a Sato frailty between two dates and at one, for conditional distributions.

Between two given deaths, the jumps of the driver are drawn as usual, and those that would have hit
a given survivor are dropped.
"""

from libc.math cimport INFINITY, exp, log
from libc.stdint cimport uint32_t, uint64_t

from bernstein.dilation cimport fcop_bernstein_at_hazard
from bernstein.drivers cimport has_power_terms, is_self_decomposable
from bernstein.jumps cimport Jump, count_hits
from bernstein.measure cimport size_rates
from bernstein.psi cimport POWER, Bernstein, Term, add_term, new_bernstein
from bernstein.values cimport log_psi, log_psi_inverse, psi_value
from copulas.additive.sato_events cimport draw_sato_event
from copulas.blocks cimport draw_plain
from copulas.copula cimport Copula
from core.handle cimport failed, release
from core.numeric cimport fill, log_add
from core.scratch cimport Scratch, finish, new_scratch, take
from core.status cimport (
    FCOP_ECLASS, FCOP_ELIMIT, FCOP_ENOMEM, FCOP_ENULL, FCOP_EPARAM, FCOP_EUNSUPPORTED, FCOP_MAX_DIM,
    FCOP_MAX_QUADRATIC_DIM, FCOP_OK,
)
from core.stream cimport Stream, draw_exponential, draw_index


cdef enum:
    MOST_HAZARD = 100000  # Each unit of it can cost a dropped jump for each component.

cdef struct Phase:
    const Bernstein* psi
    double n_spared, log_start, log_end


cdef void draw_phase(
    const Phase* phase, Stream* stream, uint32_t* alive, size_t dim, double* out
) noexcept nogil:
    """Writes log times. A jump that would have hit one of the spared is dropped."""
    cdef double log_time = phase.log_start
    cdef size_t n_alive = dim, place, _hit
    cdef Jump jump
    while n_alive and phase.psi.n_terms:
        jump = draw_sato_event(phase.psi, stream, n_alive, &log_time)
        if log_time > phase.log_end:
            return
        if phase.n_spared and phase.n_spared > jump.spacing * draw_exponential(stream):
            continue
        for _hit in range(count_hits(stream, jump, n_alive)):
            place, n_alive = draw_index(stream, n_alive), n_alive - 1
            out[alive[place]] = log_time
            alive[place], alive[n_alive] = alive[n_alive], alive[place]


cdef int hazards(const Copula* c, Stream* stream, size_t rows, double* out) noexcept nogil:
    cdef const Phase* phase = <Phase*> c.model
    cdef Scratch scratch = new_scratch()
    cdef uint32_t* alive = <uint32_t*> take(&scratch, c.dim, sizeof(uint32_t))
    cdef size_t k
    if scratch.status:
        return scratch.status
    for k in range(c.dim):
        alive[k] = k
    fill(out, rows * c.dim, INFINITY)
    for k in range(rows):
        draw_phase(phase, stream, alive, c.dim, out + k * c.dim)
    for k in range(rows * c.dim):
        if phase.psi.drift:
            out[k] = min(
                out[k], log_add(phase.log_start, log(draw_exponential(stream) / phase.psi.drift))
            )
        out[k] = exp(log_psi(phase.psi, out[k])) if out[k] < phase.log_end else INFINITY
    return finish(&scratch, FCOP_OK)


cdef public int fcop_sato_phase(
    const Bernstein* psi, size_t dim, size_t n_spared, double low, double high, uint64_t seed,
    uint64_t start, size_t size, double* out,
) noexcept nogil:
    if psi == NULL:
        return FCOP_ENULL
    if dim > FCOP_MAX_DIM or n_spared > FCOP_MAX_DIM:
        return FCOP_ELIMIT
    if dim == 0 or not 0 <= low <= high or low == INFINITY or (n_spared and not high < MOST_HAZARD):
        return FCOP_EPARAM
    if not is_self_decomposable(psi):
        return FCOP_ECLASS
    cdef Phase phase = Phase(
        psi, n_spared, log_psi_inverse(psi, log(low)) if low else -INFINITY,
        log_psi_inverse(psi, log(high)) if high < INFINITY else INFINITY,
    )
    return draw_plain(hazards, &phase, dim, seed, start, size, out)


cdef Bernstein* new_driver(const Bernstein* psi) noexcept nogil:
    """x psi'(x), for power terms."""
    cdef Bernstein* driver = new_bernstein(2 * psi.n_terms + 1)
    cdef Term term
    cdef size_t i
    if failed(driver):
        return driver
    driver.drift = psi.drift
    for i in range(psi.n_terms):
        term = psi.terms[i]
        if term.alpha:
            add_term(driver, Term(POWER, term.weight * term.alpha, term.alpha, term.scale, NULL))
        if term.scale:
            add_term(
                driver, Term(
                    POWER, term.weight * (1 - term.alpha), term.alpha - 1, term.scale, NULL
                )
            )
    return driver


cdef public int fcop_sato_shock_rates(
    const Bernstein* psi, double hazard, size_t count, double* out
) noexcept nogil:
    if psi == NULL or out == NULL:
        return FCOP_ENULL
    if not 1 <= count <= FCOP_MAX_QUADRATIC_DIM:
        return FCOP_ELIMIT
    cdef Bernstein* then = NULL
    cdef int status = fcop_bernstein_at_hazard(psi, hazard, &then)
    if status:
        return status
    if not has_power_terms(then, 0):
        release(then)
        return FCOP_EUNSUPPORTED
    cdef Bernstein* driver = new_driver(then)
    status = FCOP_ENOMEM if failed(driver) else size_rates(
        driver, 1 / psi_value(driver, 1), count, out
    )
    release(driver)
    release(then)
    return status
