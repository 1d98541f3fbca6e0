"""The loss distribution of names that are independent given a factor.

It grows by one name at a time, as in Andersen, Sidenius and Basu, "All your hedges in one basket".
A backward pass takes a payoff's value through the same names. Where the two meet, they give what
that name's default changes.
"""

from libc.math cimport INFINITY
from libc.string cimport memcpy, memset

from core.numeric cimport addressable, fill, non_negative
from core.scratch cimport finish, new_scratch, take, take_doubles, take_zeroed
from core.sorting cimport sort_keyed
from core.status cimport FCOP_ELIMIT, FCOP_ENULL, FCOP_EPARAM, FCOP_OK
from core.thresholds cimport HUGE_LOG
from credit.grid cimport LEAST_KEPT, MOST_KEPT, open_results
from vector.ops cimport BATCH, vec, vector_name


cdef extern from *:
    const double IGNORABLE "1e3"  # negligible terms: about as many as a batch drops anyway
    # Between these logs of a hazard, both a default and a survival have normal probabilities.
    const double LEAST_LOG_HAZARD "(-690.0)"
    const double MOST_LOG_HAZARD "6.5"


cdef public Conditional new_conditional(
    Scratch* scratch, const Grid* grid, const double* risks, double* law, double* effects
) noexcept nogil:
    cdef Conditional given
    cdef size_t k
    memset(&given, 0, sizeof(given))
    given.grid, given.law, given.effects = grid, law, effects
    if grid.n_payoffs and <double> grid.dim * grid.top * BATCH > MOST_KEPT:
        finish(scratch, FCOP_ELIMIT)
        return given
    given.dead = take_doubles(scratch, grid.dim * BATCH)
    given.alive = take_doubles(scratch, grid.dim * BATCH)
    given.scales = take_doubles(scratch, grid.dim)
    given.rows = <double*> take_zeroed(scratch, (grid.top + 1) * BATCH, sizeof(double))
    if grid.n_payoffs:
        given.slope = take_doubles(scratch, grid.dim * BATCH)
        given.values = take_doubles(scratch, (grid.top + 1) * BATCH)
        given.history = take_doubles(scratch, grid.dim * grid.top * BATCH)
        given.spans = <size_t*> take(scratch, 2 * grid.dim, sizeof(size_t))
    given.order = <Keyed*> take(scratch, 2 * grid.dim, sizeof(Keyed))
    if not scratch.status:
        for k in range(grid.dim):
            given.order[k] = Keyed(risks[k], k)
        sort_keyed(given.order, grid.dim, given.order + grid.dim)
    return given


cdef inline vector_name name_of(const Conditional* given, size_t k) noexcept nogil:
    cdef const double* slope = NULL
    cdef size_t name = given.order[k].index
    if given.slope:
        slope = given.slope + k * BATCH
    return vector_name(
        given.grid.shifts[name], given.grid.shares[name], given.dead + k * BATCH,
        given.alive + k * BATCH, slope,
    )


cdef void walk_back(const Conditional* given, size_t m, size_t count, size_t kept) noexcept nogil:
    """Values are needed one default beyond the rows in use, however unlikely that default is."""
    cdef const Grid* grid = given.grid
    cdef const size_t* span
    cdef size_t cap = grid.caps[m], point, k
    cdef double effects[2]
    cdef vector_name name
    for point in range(cap + 1):
        fill(given.values + point * BATCH, BATCH, grid.payoffs[m * (grid.top + 1) + point])
    for k in range(count, 0, -1):
        span, name = given.spans + 2 * (k - 1), name_of(given, k - 1)
        kept -= (span[1] - span[0]) * BATCH
        if span[0] < cap:
            vec.remove_name(
                given.values, given.history + kept, span, min(span[1] + grid.widest, cap), &name,
                cap, effects,
            )
            point = m * grid.dim + given.order[k - 1].index
            given.effects[point] += effects[0] * given.scales[k - 1]
            given.effects[grid.n_payoffs * grid.dim + point] += effects[1]


cdef public double add_batch(const Conditional* given, const double* weights) noexcept nogil:
    """Returns the mass that the last value leaves below the top."""
    cdef const Grid* grid = given.grid
    cdef size_t count = 0, kept = 0, size, point, m
    cdef size_t span[2]
    cdef double past = 0, left = 0
    cdef vector_name name
    if not vec.max(weights, BATCH) > grid.negligible:
        return weights[BATCH - 1]
    memcpy(given.rows, weights, BATCH * sizeof(double))
    span[0], span[1] = 0, 1
    while count < grid.dim and span[0] < span[1]:
        if grid.n_payoffs:
            size = (span[1] - span[0]) * BATCH
            memcpy(given.history + kept, given.rows + span[0] * BATCH, size * sizeof(double))
            memcpy(given.spans + 2 * count, span, sizeof(span))
            kept += size
        name = name_of(given, count)
        past += vec.add_name(given.rows, span, &name, grid.top, grid.negligible)
        count += 1
    given.law[grid.top] += past if past > LEAST_KEPT else 0
    for point in range(span[0], span[1]):
        past = vec.sum(given.rows + point * BATCH, BATCH)
        given.law[point] += past if past > LEAST_KEPT else 0
        left += given.rows[point * BATCH + BATCH - 1]
    for m in range(grid.n_payoffs):  # One more default counts only near where the payoff moves.
        point = max(grid.flats[m] + 1, span[0] + grid.widest) - grid.widest
        size = max(min(span[1], grid.caps[m]), point) - point
        if size and vec.sum(given.rows + point * BATCH, size * BATCH) > IGNORABLE * grid.negligible:
            walk_back(given, m, count, kept)
    fill(given.rows + span[0] * BATCH, (span[1] - span[0]) * BATCH, 0)
    return left


cdef void set_hazards(
    const Conditional* given, const double* log_frailties, const double* log_scales, bint reflected
) noexcept nogil:
    cdef size_t size = given.grid.dim * BATCH, k
    cdef double* hit = given.alive if reflected else given.dead
    cdef double* spared = given.dead if reflected else given.alive
    for k in range(size):
        hit[k] = log_scales[given.order[k // BATCH].index] + log_frailties[k % BATCH]
    vec.clip(hit, size, LEAST_LOG_HAZARD, MOST_LOG_HAZARD, hit)
    vec.exp(hit, size, 1, 1, hit)
    vec.exp(hit, size, -1, 1, spared)
    if given.slope:
        for k in range(size):
            given.slope[k] = hit[k] * spared[k]
    vec.expm1(hit, size, -1, -1, hit)


cdef public int fcop_frailty_losses(
    const Grid* grid, const double* log_frailties, const double* weights, size_t count,
    const double* log_scales, int reflected, double* law, double* effects,
) noexcept nogil:
    if log_frailties == NULL or weights == NULL:
        return FCOP_ENULL
    if not addressable(count, 1):
        return FCOP_ELIMIT
    cdef int status = open_results(grid, log_scales, -INFINITY, law, effects)
    cdef double logs[BATCH]
    cdef double masses[BATCH]
    cdef size_t batch, i, at
    if status:
        return status
    for i in range(count):
        if not (non_negative(weights[i]) and abs(log_frailties[i]) <= HUGE_LOG):
            return FCOP_EPARAM
    cdef Scratch scratch = new_scratch()
    cdef Conditional given = new_conditional(&scratch, grid, log_scales, law, effects)
    if scratch.status:
        return scratch.status
    fill(given.scales, grid.dim, -1 if reflected else 1)
    for batch in range((count + BATCH - 1) // BATCH):
        for i in range(BATCH):
            at = batch * BATCH + i
            logs[i], masses[i] = log_frailties[min(at, count - 1)], weights[at] if at < count else 0
        set_hazards(&given, logs, log_scales, reflected)
        add_batch(&given, masses)
    return finish(&scratch, FCOP_OK)
