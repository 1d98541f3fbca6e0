"""Boxes of the distributions whose components die of Poisson shocks, by sums of positive terms.

No shock may come too early, which has the probability C(upper). The others are independent of
that, and must between them hit every component that has a deadline. Exchangeable components need
only be counted; otherwise the sum runs over sets.
"""

from libc.math cimport INFINITY, exp, expm1, log
from libc.stdint cimport uint32_t
from libc.string cimport memcpy

from bernstein.measure cimport drop_component
from copulas.boxes.hit_counts cimport add_deaths, fcop_count_law
from copulas.copula cimport ONE_DATE, STATIONARY, evaluate_logcdf
from core.numeric cimport fill, positive
from core.scale cimport FCOP_LOGITS, hazard_of
from core.scratch cimport Scratch, fails, finish, new_scratch, take, take_doubles, take_zeroed
from core.special cimport log_choose
from core.status cimport (
    FCOP_ELIMIT, FCOP_ENULL, FCOP_EPARAM, FCOP_EUNSUPPORTED, FCOP_MAX_POOL, FCOP_MAX_WORK, FCOP_OK,
)
from core.thresholds cimport TINY
from vector.ops cimport vec


cdef enum:
    MOST_BITS = 12  # deadlines, for the sum over sets, which has 4 to this power terms
    TERMS_PER_PAIR = 4  # The hit counts of n take this many times n² of the work that is limited.

cdef extern from *:
    const double RATE_ERROR "1e-11"  # relative: the rates of the shocks come from quadratures

# The expected shocks among exchangeable components, from one limit of the windows to the next.
cdef struct Sweep:
    double start, end
    size_t n_open  # They may die now.
    size_t count  # with those that may not yet
    double* earlier  # by size, up to `start`; for stationary shocks, up to a hazard of one
    double* rates  # of the shocks in between that hit so many of the open ones, and no others


cdef public Windows new_windows(Scratch* scratch, size_t dim) noexcept nogil:
    cdef uint32_t* bits = <uint32_t*> take(scratch, dim, sizeof(uint32_t))
    cdef double* starts = take_doubles(scratch, dim)
    return Windows(0, bits, starts, take_doubles(scratch, dim))


cdef public double next_limit(const Windows* windows, size_t dim, double now) noexcept nogil:
    """The first start or deadline after `now`; infinite once the last deadline has passed."""
    cdef double following = INFINITY, deadline = INFINITY
    cdef size_t k
    for k in range(dim):
        if windows.starts[k] > now:
            following = min(following, windows.starts[k])
        if windows.bits[k] and windows.ends[k] > now:
            deadline = min(deadline, windows.ends[k])
    return min(following, deadline) if deadline < INFINITY else INFINITY


cdef inline bint is_open(const Windows* windows, size_t k, const Sweep* sweep) noexcept nogil:
    return windows.bits[k] != 0 and windows.starts[k] <= sweep.start < windows.ends[k]


cdef int begin_sweep(
    const Copula* c, const Windows* windows, Scratch* scratch, Sweep* sweep
) noexcept nogil:
    cdef size_t count = 0, k
    for k in range(c.dim):
        count += windows.bits[k] != 0 or windows.starts[k] > 0
    if count > FCOP_MAX_POOL:
        return FCOP_ELIMIT
    cdef double* earlier = <double*> take_zeroed(scratch, count, sizeof(double))
    sweep[0] = Sweep(0, 0, 0, count, earlier, take_doubles(scratch, count))
    if scratch.status or c.growth != STATIONARY:
        return scratch.status
    return c.expected_shocks(c, 1, count, earlier)


cdef int advance(const Copula* c, const Windows* windows, Sweep* sweep, double end) noexcept nogil:
    cdef size_t count = 0, k
    cdef double share = 1, later
    cdef int status = FCOP_OK
    sweep.start, sweep.end, sweep.n_open = sweep.end, end, 0
    for k in range(c.dim):
        sweep.n_open += is_open(windows, k, sweep)
        count += is_open(windows, k, sweep) or windows.starts[k] > sweep.start
    for k in range(sweep.count, count, -1):
        drop_component(sweep.earlier, k)
    sweep.count = count
    if c.growth == STATIONARY:
        vec.affine(sweep.earlier, count, end - sweep.start, 0, sweep.rates)
    else:
        status = c.expected_shocks(c, end, count, sweep.rates)
        for k in range(count):
            later = sweep.rates[k]
            sweep.rates[k], sweep.earlier[k] = max(later - sweep.earlier[k], 0.0), later
    for k in range(sweep.n_open):
        share *= <double> (sweep.n_open - k) / (count - k)
        sweep.rates[k] *= share
    return status


cdef public int exchangeable_hit_rates(
    const Copula* c, const Windows* windows, double* rates
) noexcept nogil:
    cdef Scratch scratch = new_scratch()
    cdef Sweep sweep
    cdef double end = next_limit(windows, c.dim, 0)
    cdef size_t k, size
    cdef uint32_t opened, subset, rest
    if fails(&scratch, begin_sweep(c, windows, &scratch, &sweep)):
        return scratch.status
    while end < INFINITY:
        if fails(&scratch, advance(c, windows, &sweep, end)):
            return scratch.status
        opened = 0
        for k in range(c.dim):
            opened |= windows.bits[k] if is_open(windows, k, &sweep) else 0
        for k in range(sweep.n_open):
            sweep.rates[k] *= exp(-log_choose(sweep.n_open, k + 1))
        subset = opened
        while subset:
            size, rest = 0, subset
            while rest:
                size, rest = size + 1, rest & (rest - 1)
            rates[subset] += sweep.rates[size - 1]
            subset = (subset - 1) & opened
        end = next_limit(windows, c.dim, end)
    return finish(&scratch, FCOP_OK)


cdef int by_sets(const Copula* c, const Windows* windows, double* out) noexcept nogil:
    """Take each set's shocks in turn, and follow the distribution of the set of the dead."""
    if c.hit_rates == NULL or windows.n_bits > MOST_BITS:
        return FCOP_ELIMIT
    cdef size_t n_sets = (<size_t> 1) << windows.n_bits, hit, dead
    cdef Scratch scratch = new_scratch()
    cdef double* rates = <double*> take_zeroed(&scratch, n_sets, sizeof(double))
    cdef double* law = <double*> take_zeroed(&scratch, n_sets, sizeof(double))
    cdef double some, none
    if scratch.status or fails(&scratch, c.hit_rates(c, windows, rates)):
        return scratch.status
    law[0] = 1
    for hit in range(1, n_sets):
        if rates[hit] == 0:
            continue
        some, none = -expm1(-rates[hit]), exp(-rates[hit])
        for dead in range(n_sets):
            if dead | hit != dead:
                law[dead | hit] += some * law[dead]
                law[dead] *= none
    out[0] = law[n_sets - 1]
    return finish(&scratch, FCOP_OK)


cdef bint can_count(const Copula* c, const Windows* windows) noexcept nogil:
    """Whether the dead are always a uniform subset of the open ones: all must open together."""
    cdef double start = -1, work = 0, now = next_limit(windows, c.dim, 0)
    cdef size_t n_open, k
    if c.expected_shocks == NULL or windows.n_bits > FCOP_MAX_POOL:
        return False
    if c.growth == ONE_DATE and (
        next_limit(windows, c.dim, now) < INFINITY or vec.max(windows.starts, c.dim) > 0
    ):
        return False
    for k in range(c.dim):
        if windows.bits[k]:
            if start >= 0 and windows.starts[k] != start:
                return False
            start = windows.starts[k]
    while now < INFINITY and work <= FCOP_MAX_WORK:
        n_open = 0
        for k in range(c.dim):
            n_open += windows.bits[k] != 0 and windows.ends[k] >= now
        work += TERMS_PER_PAIR * n_open * n_open + c.dim
        now = next_limit(windows, c.dim, now)
    return work <= FCOP_MAX_WORK


cdef int by_counts(const Copula* c, const Windows* windows, double* out) noexcept nogil:
    """Follow the number of the dead. At its deadline a component must be one of them."""
    cdef size_t n = windows.n_bits, k, dead
    cdef Scratch scratch = new_scratch()
    cdef double* state = take_doubles(&scratch, n + 1)
    cdef double* law = take_doubles(&scratch, n + 1)
    cdef double* following = take_doubles(&scratch, n + 1)
    cdef double end = next_limit(windows, c.dim, 0)
    cdef Sweep sweep
    if scratch.status or fails(&scratch, begin_sweep(c, windows, &scratch, &sweep)):
        return scratch.status
    fill(state, n + 1, 0)
    state[0] = 1
    while end < INFINITY:
        if fails(&scratch, advance(c, windows, &sweep, end)):
            return scratch.status
        if sweep.n_open:
            if fails(&scratch, fcop_count_law(sweep.rates, n, law)):
                return scratch.status
            add_deaths(state, law, n, following)
            state, following = following, state
        for k in range(c.dim):
            if windows.bits[k] and windows.ends[k] == end:
                for dead in range(n):
                    state[dead] = state[dead + 1] * (dead + 1) / n
                n -= 1
        end = next_limit(windows, c.dim, end)
    out[0] = state[0]
    return finish(&scratch, FCOP_OK)


cdef public int shock_box(
    const Copula* c, const double* lower, const double* upper, Mass* out
) noexcept nogil:
    cdef Scratch scratch = new_scratch()
    cdef Windows windows = new_windows(&scratch, c.dim)
    cdef double* corner = take_doubles(&scratch, c.dim)
    cdef double all_hit = 0, log_spared = 0
    cdef bint underflows = False
    cdef size_t k
    if scratch.status:
        return scratch.status
    for k in range(c.dim):
        windows.starts[k] = hazard_of(FCOP_LOGITS, upper[k])
        windows.ends[k] = hazard_of(FCOP_LOGITS, lower[k])
        windows.bits[k] = (lower[k] > -INFINITY) << min(windows.n_bits, <size_t> MOST_BITS)
        windows.n_bits += lower[k] > -INFINITY
        underflows |= windows.starts[k] >= windows.ends[k]
    memcpy(corner, upper, c.dim * sizeof(double))
    if fails(&scratch, evaluate_logcdf(c, FCOP_LOGITS, corner, 1, &log_spared)):
        return scratch.status
    if not underflows and fails(
        &scratch, (by_counts if can_count(c, &windows) else by_sets)(c, &windows, &all_hit)
    ):
        return scratch.status
    out[0] = Mass(log_spared + log(all_hit), log_spared + log(RATE_ERROR * all_hit + TINY))
    return finish(&scratch, FCOP_OK)


cdef public int fcop_expected_shocks(
    const Copula* c, double hazard, size_t count, double* out
) noexcept nogil:
    if c == NULL or out == NULL:
        return FCOP_ENULL
    if not (positive(hazard) and 1 <= count <= c.dim):
        return FCOP_EPARAM
    return c.expected_shocks(c, hazard, count, out) if c.expected_shocks else FCOP_EUNSUPPORTED
