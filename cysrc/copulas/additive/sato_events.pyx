"""The next event of a Sato frailty, for any self-decomposable function.

With k the Lévy density in log u, the driver's jumps have the measure -dk. One that hits the line
(0, x) has its first point at x v / u, where v has the density exp(-x v) k(v), and k(u) is uniform
below k(v).
"""

from libc.math cimport exp, log

from bernstein.jumps cimport LAST_EXPOSURE, draw_summand
from bernstein.measure cimport log_total_density
from bernstein.psi cimport jumps_of
from bernstein.values cimport log_psi, log_psi_inverse
from core.numeric cimport log_add
from core.quadrature cimport find_root
from core.stream cimport draw_exponential
from core.thresholds cimport LAST_LOG, UNSEEN


cdef struct Fall:
    const Bernstein* psi
    double log_level


cdef double past_level(double log_u, void* context) noexcept nogil:
    cdef const Fall* fall = <Fall*> context
    if log_u > LAST_LOG:
        return UNSEEN
    return min(fall.log_level - log_total_density(fall.psi, log_u), UNSEEN)


cdef public Jump draw_sato_event(
    const Bernstein* psi, Stream* stream, double n_alive, double* log_time
) noexcept nogil:
    """It moves the time on. The drift is left out."""
    cdef Bernstein jumps = jumps_of(psi)
    cdef double log_x = log_psi_inverse(
        &jumps, log_add(log_psi(&jumps, log_time[0] + log(n_alive)), log(draw_exponential(stream)))
    )
    log_time[0] = max(log_time[0], log_x - log(n_alive))
    log_x = max(-LAST_EXPOSURE, min(log_x, LAST_EXPOSURE))
    cdef double log_v = log(draw_summand(&jumps, stream, exp(log_x)))
    cdef Fall fall = Fall(psi, log_total_density(psi, log_v) - draw_exponential(stream))
    cdef double log_u = max(find_root(past_level, &fall, log_v, 1), log_v)
    return Jump(n_alive * exp(log_v - log_u), n_alive * exp(-log_x - log_u))
