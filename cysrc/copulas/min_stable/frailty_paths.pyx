"""Sample paths of frailties whose drivers are compound Poisson processes.

The driver's jumps are drawn in order. Between two of them the frailty has a closed form, so the
values at the dates are exact.
"""

from libc.math cimport INFINITY, log
from libc.stdint cimport uint64_t

from bernstein.jumps cimport draw_jump_size, draw_stieltjes
from bernstein.psi cimport Bernstein
from bernstein.values cimport jump_value, psi_value
from copulas.blocks cimport check_rows
from copulas.copula cimport Copula
from copulas.min_stable.one_frailty cimport OneFrailty, new_one_frailty
from core.handle cimport publish, release
from core.numeric cimport non_negative
from core.status cimport (
    FCOP_ECLASS, FCOP_ELIMIT, FCOP_ENULL, FCOP_EPARAM, FCOP_LEVY, FCOP_LOG, FCOP_OK,
)
from core.stream cimport Stream, draw_exponential, seed_stream


cdef extern from *:
    const double MOST_JUMPS "1e7"  # on an average path, which then takes about a second


cdef void draw_path(
    const OneFrailty* model, double scale, Stream* stream, const double* times, size_t n_times,
    double* out,
) noexcept nogil:
    """`level` is the driver, and `height` the frailty, at the last jump or date."""
    cdef double rate = jump_value(model.driver, INFINITY)
    cdef double arrival = draw_exponential(stream) / (scale * rate)
    cdef double now = 0, level = 0, height = 0, later
    cdef size_t i = 0
    while i < n_times:
        later = min(arrival, times[i])
        if model.kernel == FCOP_LEVY or level == INFINITY:
            height = level
        elif level and model.kernel == FCOP_LOG:
            height += level * log(later / now)
        elif level:
            height += (level - height) * (1 - now / later)
        now = later
        if arrival > times[i]:
            out[i] = height + scale * model.psi.drift * now
            i += 1
            continue
        if model.kernel == FCOP_LOG:
            level += 1 / draw_stieltjes(model.psi, stream, INFINITY, rate)
        else:
            level += draw_jump_size(model.driver, stream, INFINITY, rate)
        arrival += draw_exponential(stream) / (scale * rate)


cdef public int fcop_frailty_paths(
    const Bernstein* psi, int kernel, const double* times, size_t n_times, uint64_t seed,
    uint64_t start, size_t size, double* out,
) noexcept nogil:
    cdef Copula* c = NULL
    cdef Stream stream
    cdef size_t i
    if psi == NULL or times == NULL or (size and out == NULL):
        return FCOP_ENULL
    if check_rows(start, max(size, <size_t> 1), n_times):
        return FCOP_ELIMIT
    for i in range(n_times):
        if not non_negative(times[i]) or (i and times[i] < times[i - 1]):
            return FCOP_EPARAM
    if jump_value(psi, INFINITY) == INFINITY:
        return FCOP_ECLASS
    if n_times and jump_value(psi, INFINITY) * times[n_times - 1] > MOST_JUMPS:
        return FCOP_ELIMIT
    cdef int status = publish(new_one_frailty(psi, kernel, NULL, 1), &c)
    if status:
        return status
    for i in range(size):
        seed_stream(&stream, seed, start + i)
        draw_path(
            <OneFrailty*> c.model, psi_value(psi, 1), &stream, times, n_times, out + i * n_times
        )
    release(c)
    return FCOP_OK
