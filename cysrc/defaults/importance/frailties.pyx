"""Archimedean frailties as functions of the tilt's normal variables.

Gamma, Sibuya, logarithmic and geometric frailties come by inversion, and stable ones by Kanter's
representation. Any other is chosen by a tilted rank among independent draws. generators/mixing.pyx
has the plain draws.
"""

from libc.math cimport M_PI, exp, isnan, log

from bernstein.batches cimport draw_log_increments
from bernstein.increments cimport kanter
from bernstein.psi cimport POWER, STIELTJES, Term
from core.logs cimport log_flip
from core.numeric cimport fill
from core.status cimport FCOP_ELIMIT, FCOP_OK
from core.thresholds cimport HUGE_LOG, LOG_SURE
from defaults.importance.tilt cimport tilted_by_rank, tilted_exponential, tilted_log_gamma
from generators.counts cimport log_sibuya_quantile
from generators.generator cimport AMH, CLAYTON, COMPOSED, CUSTOM, FRANK, JOE, POWERED
from generators.mixing cimport draw_log_frailties, log_geometric


cdef enum:
    MOST_COSTLY_CANDIDATES = 32  # An increment of a tabulated function takes microseconds.


cdef public size_t count_variables(const Generator* g) noexcept nogil:
    return VARIABLES_PER_DRAW + (count_variables(g.base) if g.base else 0)


cdef double tilted_log_stable(
    Tilting* tilting, size_t variable, Stream* stream, double alpha
) noexcept nogil:
    cdef double angle = M_PI * exp(-tilted_exponential(tilting, variable, stream))
    return kanter(alpha, angle, tilted_exponential(tilting, variable + 1, stream))


cdef public double tilted_log_increment(
    const Bernstein* psi, Tilting* tilting, size_t variable, Stream* stream, double log_time,
    size_t n_candidates,
) noexcept nogil:
    """For a psi with quick increments."""
    cdef const Term* term = psi.terms
    cdef double candidates[MOST_CANDIDATES]
    cdef size_t i
    if psi.n_terms == 1 and psi.drift == 0 and term.kind == POWER:
        if term.scale == 0:
            return (log_time + log(term.weight / term.alpha)) / term.alpha + tilted_log_stable(
                tilting, variable, stream, term.alpha
            )
        if term.alpha == 0 and log_time + log(term.weight) < LOG_SURE:
            return tilted_log_gamma(
                tilting, variable, stream, exp(log_time + log(term.weight))
            ) - log(term.scale)
    for i in range(psi.n_terms):
        if term[i].kind == STIELTJES:
            n_candidates = min(n_candidates, <size_t> MOST_COSTLY_CANDIDATES)
    fill(candidates, n_candidates, log_time)
    draw_log_increments(psi, stream, n_candidates, candidates)
    return tilted_by_rank(tilting, variable, stream, candidates, n_candidates)


cdef public int tilted_log_frailty(
    const Generator* g, Tilting* tilting, size_t variable, Stream* stream, size_t n_candidates,
    double* out,
) noexcept nogil:
    """For a generator with an explicit frailty. It uses `count_variables` variables."""
    cdef double candidates[MOST_CANDIDATES]
    cdef double theta = g.theta, value = 0
    cdef int status = FCOP_OK
    if g.base:
        status = tilted_log_frailty(
            g.base, tilting, variable + VARIABLES_PER_DRAW, stream, n_candidates, &value
        )
    elif g.kind == CUSTOM:
        status = draw_log_frailties(g, stream, n_candidates, candidates)
    if status:
        return status
    if g.kind == CUSTOM:
        value = tilted_by_rank(tilting, variable, stream, candidates, n_candidates)
    elif g.kind == POWERED:
        value = value / theta + tilted_log_stable(tilting, variable, stream, theta)
    elif g.kind == COMPOSED:
        value = tilted_log_increment(g.psi, tilting, variable, stream, value, n_candidates)
    elif g.kind == CLAYTON:
        value = log(theta) + tilted_log_gamma(tilting, variable, stream, 1 / theta)
    elif g.kind == JOE:
        value = log_sibuya_quantile(1 / theta, -tilted_exponential(tilting, variable, stream))
    elif g.kind in (FRANK, AMH):
        value = log(-log(theta)) if g.kind == AMH else log_flip(
            log(theta) - tilted_exponential(tilting, variable + 1, stream)
        )
        value = log_geometric(tilted_exponential(tilting, variable, stream), value, 1)
    out[0] = max(-HUGE_LOG, min(value, HUGE_LOG))
    return FCOP_ELIMIT if isnan(value) else FCOP_OK
