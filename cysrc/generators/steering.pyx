"""Frailties as functions of a tilt's dials; mixing.pyx has the plain draws."""

from libc.math cimport M_PI, exp, isnan, log

from bernstein.batches cimport draw_log_increments
from bernstein.increments cimport kanter
from bernstein.psi cimport POWER, STIELTJES, Term
from core.logs cimport log_flip
from core.numeric cimport fill
from core.status cimport FCOP_ELIMIT, FCOP_OK
from core.thresholds cimport HUGE_LOG, LOG_SURE
from defaults.tilt cimport steer_among, steer_exponential, steer_log_gamma
from generators.counts cimport log_sibuya_quantile
from generators.generator cimport AMH, CLAYTON, COMPOSED, CUSTOM, FRANK, JOE, POWERED
from generators.mixing cimport draw_log_frailties, log_geometric


cdef enum:
    MOST_COSTLY_CANDIDATES = 32  # An increment of a tabulated function takes microseconds.


cdef public size_t count_dials(const Generator* g) noexcept nogil:
    return DIALS_PER_DRAW + (count_dials(g.base) if g.base else 0)


cdef double steer_log_stable(
    Steering* steering, size_t dial, Stream* stream, double alpha
) noexcept nogil:
    cdef double angle = M_PI * exp(-steer_exponential(steering, dial, stream))
    return kanter(alpha, angle, steer_exponential(steering, dial + 1, stream))


cdef public double steer_log_increment(
    const Bernstein* psi, Steering* steering, size_t dial, Stream* stream, double log_time,
    size_t n_candidates,
) noexcept nogil:
    """For a psi with quick increments."""
    cdef const Term* term = psi.terms
    cdef double candidates[MOST_CANDIDATES]
    cdef size_t i
    if psi.n_terms == 1 and psi.drift == 0 and term.kind == POWER:
        if term.scale == 0:
            return (log_time + log(term.weight / term.alpha)) / term.alpha + steer_log_stable(
                steering, dial, stream, term.alpha
            )
        if term.alpha == 0 and log_time + log(term.weight) < LOG_SURE:
            return steer_log_gamma(
                steering, dial, stream, exp(log_time + log(term.weight))
            ) - log(term.scale)
    for i in range(psi.n_terms):
        if term[i].kind == STIELTJES:
            n_candidates = min(n_candidates, <size_t> MOST_COSTLY_CANDIDATES)
    fill(candidates, n_candidates, log_time)
    draw_log_increments(psi, stream, n_candidates, candidates)
    return steer_among(steering, dial, stream, candidates, n_candidates)


cdef public int steer_log_frailty(
    const Generator* g, Steering* steering, size_t dial, Stream* stream, size_t n_candidates,
    double* out,
) noexcept nogil:
    """For a generator with an explicit frailty. It uses `count_dials` dials."""
    cdef double candidates[MOST_CANDIDATES]
    cdef double theta = g.theta, value = 0
    cdef int status = FCOP_OK
    if g.base:
        status = steer_log_frailty(
            g.base, steering, dial + DIALS_PER_DRAW, stream, n_candidates, &value
        )
    elif g.kind == CUSTOM:
        status = draw_log_frailties(g, stream, n_candidates, candidates)
    if status:
        return status
    if g.kind == CUSTOM:
        value = steer_among(steering, dial, stream, candidates, n_candidates)
    elif g.kind == POWERED:
        value = value / theta + steer_log_stable(steering, dial, stream, theta)
    elif g.kind == COMPOSED:
        value = steer_log_increment(g.psi, steering, dial, stream, value, n_candidates)
    elif g.kind == CLAYTON:
        value = log(theta) + steer_log_gamma(steering, dial, stream, 1 / theta)
    elif g.kind == JOE:
        value = log_sibuya_quantile(1 / theta, -steer_exponential(steering, dial, stream))
    elif g.kind in (FRANK, AMH):
        value = log(-log(theta)) if g.kind == AMH else log_flip(
            log(theta) - steer_exponential(steering, dial + 1, stream)
        )
        value = log_geometric(steer_exponential(steering, dial, stream), value, 1)
    out[0] = max(-HUGE_LOG, min(value, HUGE_LOG))
    return FCOP_ELIMIT if isnan(value) else FCOP_OK
