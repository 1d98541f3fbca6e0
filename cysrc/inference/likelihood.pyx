"""The exact likelihood of extendible Marshall–Olkin lifetimes, with ties and right censoring.

Each row is sorted into groups of ties. A group of k among m at risk adds the log of its shock rate,
and each wait adds -psi(m) times its length.
"""

from libc.math cimport log
from libc.string cimport memmove

from bernstein.measure cimport drop_component, log_jump_size_rate, size_rates
from bernstein.psi cimport SUBORDINATED, Bernstein, has_kind, jumps_of
from core.numeric cimport addressable, log_add, non_negative
from core.scratch cimport Scratch, fails, finish, new_scratch, take, take_doubles
from core.sorting cimport Keyed, sort_keyed, sort_rows
from core.special cimport log_choose
from core.status cimport FCOP_ELIMIT, FCOP_ENULL, FCOP_EPARAM, FCOP_MAX_DIM, FCOP_OK


cdef extern from *:
    const double STEPS_PER_QUADRATURE "20000.0"  # of the descent, for the same time
    const double LEAST_DESCENDED "1e-250"  # A smaller rate may have lost terms to underflow.


cdef public int fcop_death_events(
    const double* times, const unsigned char* censored, size_t size, size_t dim, double tolerance,
    double* exposure, size_t* n_alive, size_t* n_killed, double* event_times, size_t* n_events,
) noexcept nogil:
    if not (times and exposure and n_alive and n_killed and event_times and n_events):
        return FCOP_ENULL
    if dim > FCOP_MAX_DIM or not addressable(size, dim):
        return FCOP_ELIMIT
    cdef size_t row, k, first, killed, n_censored, count = 0
    cdef double now
    for k in range(size * dim):
        if not non_negative(times[k]):
            return FCOP_EPARAM
    if dim == 0 or not 0 <= tolerance < 1:
        return FCOP_EPARAM
    cdef Scratch scratch = new_scratch()
    cdef Keyed* items = <Keyed*> take(&scratch, dim, sizeof(Keyed))
    cdef Keyed* spare = <Keyed*> take(&scratch, dim, sizeof(Keyed))
    if scratch.status:
        return scratch.status
    # All rows sort together, in the room for the events, which never overtake them.
    memmove(event_times, times, size * dim * sizeof(double))
    if fails(&scratch, sort_rows(event_times, size, dim)):
        return scratch.status
    for row in range(size):
        n_censored = 0
        for k in range(dim):
            items[k] = Keyed(event_times[row * dim + k], True)
            n_censored += censored[row * dim + k] if censored else 0
        if n_censored:
            for k in range(dim):
                items[k] = Keyed(times[row * dim + k], not censored[row * dim + k])
            sort_keyed(items, dim, spare)
        k, now = 0, 0
        while k < dim:  # One censored at the instant of a shock was at risk, and survived it.
            first, killed = k, 0
            exposure[dim - first] += items[first].key - now
            now = items[first].key
            while k < dim and items[k].key - now <= tolerance * now:
                killed, k = killed + items[k].index, k + 1
            if killed:
                n_alive[count], n_killed[count], event_times[count] = dim - first, killed, now
                count += 1
    n_events[0] = count
    return finish(&scratch, FCOP_OK)


cdef public int fcop_log_shock_rates(
    const Bernstein* psi, const size_t* n_alive, const size_t* n_killed, size_t count, double* out
) noexcept nogil:
    if psi == NULL or (count and not (n_alive and n_killed and out)):
        return FCOP_ENULL
    if not addressable(count, 1):
        return FCOP_ELIMIT
    cdef Bernstein jumps = jumps_of(psi)
    cdef size_t i, k, m, level = 0
    for i in range(count):
        if not 1 <= n_killed[i] <= n_alive[i] <= FCOP_MAX_DIM:
            return FCOP_EPARAM
        level = max(level, n_alive[i])
    # One row of quadratures and the descent from it, if that beats a quadrature for each entry.
    if count < level * (1 + level / STEPS_PER_QUADRATURE) and not has_kind(psi, SUBORDINATED):
        level = 0
    cdef Scratch scratch = new_scratch()
    cdef double* rates = take_doubles(&scratch, level)
    if scratch.status:
        return scratch.status
    if level and fails(&scratch, size_rates(&jumps, 1, level, rates)):
        return scratch.status
    for i in range(count):
        m, k = n_alive[i], n_killed[i]
        while level > m:
            drop_component(rates, level)
            level -= 1
        if level == m and rates[k - 1] > LEAST_DESCENDED:
            out[i] = log(rates[k - 1])
        else:
            out[i] = log_jump_size_rate(psi, m, k)
        out[i] -= log_choose(m, k)
        if k == 1 and psi.drift:
            out[i] = log_add(out[i], log(psi.drift))
    return finish(&scratch, FCOP_OK)
