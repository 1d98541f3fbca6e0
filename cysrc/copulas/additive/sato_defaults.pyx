"""Defaults under a Sato frailty.

Each term runs on the clock of its own hazard. A stable term is then a subordinator, and a tempered
one is two sources of jumps that grow with the time. Levels and values are Sato's times.
"""

from libc.math cimport exp, fabs, log
from libc.stdint cimport uint32_t

from bernstein.psi cimport POWER, Bernstein, Term
from bernstein.values cimport log_psi_inverse, psi_value, term_value
from core.handle cimport failed, own
from core.numeric cimport log1p_over, quick_expm1
from core.status cimport FCOP_OK
from core.thresholds cimport FAR, MODERATE, TINY
from defaults.sampler cimport own_levels
from defaults.shocks.sampler cimport (
    ShockSampler, add_source, close_shocks, new_source, open_shocks, own_risk_set,
)
from defaults.shocks.source cimport JumpSource, Modulation, RiskSet
from vector.ops cimport vec


cdef double sato_time(const void* model, double hazard) noexcept nogil:
    cdef const Term* term = <Term*> model
    if term.scale == 0:
        return (hazard * term.alpha / term.weight) ** (1 / term.alpha)
    return term.scale * quick_expm1(log1p_over(term.alpha, hazard / term.weight))


cdef Modulation modulation(const void* model, double hazard) noexcept nogil:
    cdef const Term* term = <Term*> model
    cdef double growth = max(log1p_over(term.alpha, hazard / term.weight), 1 / FAR)
    cdef double size = quick_expm1(growth)
    return Modulation(exp((1 - term.alpha) * growth) / size, size)


cdef int to_hazards(
    const DefaultSampler* sampler, const uint32_t* names, size_t count, double* times
) noexcept nogil:
    cdef size_t i
    for i in range(count):
        times[i] = psi_value(<Bernstein*> (<ShockSampler*> sampler).model, times[i])
    return FCOP_OK


cdef void add_sources(
    Request* request, ShockSampler* shocks, const Term* term, double* speeds
) noexcept nogil:
    """x Ψ'(x) is a sum of power terms of index alpha and alpha - 1."""
    cdef size_t name
    for name in range(request.dim):
        speeds[name] = term_value(term, shocks.limits[name]) / max(shocks.limits[name], TINY)
    cdef const RiskSet* risk_set = own_risk_set(request, shocks, request.dim, NULL, speeds, NULL)
    cdef JumpSource* source
    cdef int i
    for i in range(term.alpha == 0, 1 + (term.scale > 0)):
        source = new_source(request, risk_set)
        if source:
            source.term = Term(POWER, fabs(term.alpha - i), term.alpha - i, term.scale > 0, NULL)
            source.model, source.value = term, sato_time
            if term.scale:
                source.modulation = modulation
            add_source(request, shocks, source)


cdef public const DefaultSampler* sato_sampler(const Copula* c, Request* request) noexcept nogil:
    """It declines times that are not moderate, where the names are as good as comonotone."""
    cdef const Bernstein* psi = <Bernstein*> c.model
    cdef double* times = own_levels(request)
    cdef double* speeds = <double*> own(request.owner, c.dim, sizeof(double))
    cdef size_t i
    if failed(request.owner):
        return NULL
    for i in range(c.dim * request.n_columns):
        if request.hazards[i]:
            times[i] = exp(log_psi_inverse(psi, log(request.hazards[i])))
            if not 1 / FAR < times[i] < MODERATE:
                return NULL
    cdef ShockSampler* shocks = open_shocks(request, times)
    if shocks == NULL:
        return NULL
    shocks.model, shocks.sampler.to_hazards = psi, to_hazards
    vec.affine(shocks.limits, c.dim, psi.drift, 0, shocks.own_hazards)
    for i in range(psi.n_terms):
        add_sources(request, shocks, psi.terms + i, speeds)
    return close_shocks(request, shocks)
