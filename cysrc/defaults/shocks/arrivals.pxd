# A Poisson process whose rate is constant on each of a row of cells. Raised rates add a second
# process, which multiplies the rate of each cell by its rate ratio in the cause's scenario.

from core.numeric cimport count_at_most
from core.stream cimport Stream, draw_exponential
from defaults.importance.tilt cimport SHOCK
from defaults.sampler cimport PathState, Request


cdef public struct Arrivals:
    size_t count, capacity
    size_t n_scenarios  # zero without a tilt
    # [1 + scenario][1 + cell]: running sums of the plain expected numbers, and of the added ones
    double* totals
    double* rate_ratios  # [cell][scenario]

# One path's way through them.
cdef public struct ArrivalCursor:
    const Arrivals* arrivals
    const double* totals
    const double* added  # the totals that are still to come, or null
    double position, mean_gap
    size_t cell  # of the last event
    double fraction  # its uniform place in the cell


cdef extern nogil:
    void own_arrivals(Request* request, size_t capacity, Arrivals* out) noexcept
    void add_cell(Arrivals* arrivals, double expected) noexcept
    void weigh_jump(
        const Arrivals* arrivals, size_t cell, const double* log_boosts, PathState* path
    ) noexcept


cdef inline double* added_totals(const Arrivals* arrivals, size_t scenario) noexcept nogil:
    return arrivals.totals + (1 + scenario) * (arrivals.capacity + 1)


cdef inline double raised_ratio(
    const Arrivals* arrivals, size_t cell, size_t scenario, const PathState* path
) noexcept nogil:
    """Where hazards are scaled up, the tilt adds no more than it would have."""
    cdef double ratio = arrivals.rate_ratios[cell * arrivals.n_scenarios + scenario]
    return 1 + (ratio - 1) / max(path.scale, 1.0)


cdef inline ArrivalCursor begin_arrivals(const Arrivals* arrivals, PathState* path) noexcept nogil:
    cdef ArrivalCursor cursor = ArrivalCursor(
        arrivals, arrivals.totals, NULL, 0, 1 / path.scale, 0, 0
    )
    cdef double expected
    cdef size_t i
    for i in range(arrivals.n_scenarios):
        expected = min(path.scale, 1.0) * added_totals(arrivals, i)[arrivals.count]
        path.tilting.log_ratios[i] -= expected
        path.tilting.scores[<int> SHOCK].slope -= expected
    if arrivals.n_scenarios and path.tilting.cause.raised:
        cursor.added = added_totals(arrivals, path.tilting.cause.scenario)
    return cursor


cdef inline bint next_arrival(ArrivalCursor* cursor, Stream* stream) noexcept nogil:
    """With a tilt, the caller weighs each arrival."""
    cdef size_t count = cursor.arrivals.count
    cursor.position += draw_exponential(stream) * cursor.mean_gap
    while not cursor.position < cursor.totals[count]:
        if cursor.added == NULL:
            return False
        cursor.totals, cursor.added = cursor.added, NULL
        cursor.mean_gap = max(cursor.mean_gap, 1.0)
        cursor.position = draw_exponential(stream) * cursor.mean_gap
    cursor.cell = count_at_most(cursor.totals + 1, count - 1, cursor.position)
    cursor.fraction = (cursor.position - cursor.totals[cursor.cell]) / (
        cursor.totals[cursor.cell + 1] - cursor.totals[cursor.cell]
    )
    return True
