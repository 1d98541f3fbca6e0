# A Poisson process whose rate is constant on each of a row of cells. A tilt adds a second process,
# which multiplies the rate of each cell by its rate ratio.

from core.numeric cimport count_at_most
from core.stream cimport Stream, draw_exponential
from defaults.importance.tilt cimport N_STRENGTHS, SHOCK, Tilting
from defaults.sampler cimport PathState, Request


cdef public struct Arrivals:
    size_t count
    # Running sums of the expected numbers, from zero: plain, and what each strength adds.
    double* totals[1 + N_STRENGTHS]
    double* rate_ratios  # null without a tilt

# One path's way through them.
cdef public struct ArrivalCursor:
    const Arrivals* arrivals
    const double* totals
    double position, mean_gap
    double damping  # Where hazards are scaled up, the tilt adds no more than it would have.
    size_t cell  # of the last event
    double fraction  # its uniform place in the cell


cdef extern nogil:
    void own_arrivals(Request* request, size_t capacity, Arrivals* out) noexcept
    void add_cell(Arrivals* arrivals, double expected, double ratio) noexcept
    void weigh_arrival(const ArrivalCursor* cursor, Tilting* tilting) noexcept


cdef inline ArrivalCursor begin_arrivals(const Arrivals* arrivals, PathState* path) noexcept nogil:
    cdef ArrivalCursor cursor
    cdef double weight = min(path.scale, 1.0)
    cdef int i
    cursor.arrivals, cursor.totals = arrivals, arrivals.totals[0]
    cursor.position, cursor.mean_gap = 0, 1 / path.scale
    cursor.damping = min(cursor.mean_gap, 1.0)
    if arrivals.rate_ratios:
        for i in range(N_STRENGTHS):
            path.tilting.log_ratios[i] -= weight * arrivals.totals[i + 1][arrivals.count]
        path.tilting.scores[<int> SHOCK].slope -= weight * arrivals.totals[2][arrivals.count]
    return cursor


cdef inline bint next_arrival(
    ArrivalCursor* cursor, Stream* stream, Tilting* tilting
) noexcept nogil:
    cdef const Arrivals* arrivals = cursor.arrivals
    cursor.position += draw_exponential(stream) * cursor.mean_gap
    while not cursor.position < cursor.totals[arrivals.count]:
        if arrivals.rate_ratios == NULL or cursor.totals == arrivals.totals[tilting.strength]:
            return False
        cursor.totals, cursor.mean_gap = arrivals.totals[tilting.strength], max(
            cursor.mean_gap, 1.0
        )
        cursor.position = draw_exponential(stream) * cursor.mean_gap
    cursor.cell = count_at_most(cursor.totals + 1, arrivals.count - 1, cursor.position)
    cursor.fraction = (cursor.position - cursor.totals[cursor.cell]) / (
        cursor.totals[cursor.cell + 1] - cursor.totals[cursor.cell]
    )
    if arrivals.rate_ratios:
        weigh_arrival(cursor, tilting)
    return True
