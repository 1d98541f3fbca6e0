# Poisson events in a row of cells. A tilt lays more of them over the plain ones.

from core.numeric cimport count_at_most
from core.stream cimport Stream, draw_exponential
from defaults.tilt cimport N_STRENGTHS, SHOCK, Steering
from defaults.watch cimport Deaths, Request


cdef public struct Arrivals:
    size_t count
    # Running sums of the expected numbers, from zero: plain, and what each strength adds.
    double* totals[1 + N_STRENGTHS]
    double* gains  # null without a tilt

# One path's way through them.
cdef public struct Passage:
    const Arrivals* arrivals
    const double* totals
    double position, pace
    double damping  # Where hazards are scaled up, the tilt adds no more than it would have.
    size_t cell  # of the last event
    double fraction  # its uniform place in the cell


cdef extern nogil:
    void own_arrivals(Request* request, size_t capacity, Arrivals* out) noexcept
    void add_cell(Arrivals* arrivals, double expected, double gain) noexcept
    void weigh_arrival(const Passage* passage, Steering* steering) noexcept


cdef inline Passage begin_passage(const Arrivals* arrivals, Deaths* deaths) noexcept nogil:
    cdef Passage passage
    cdef double weight = min(deaths.scale, 1.0)
    cdef int i
    passage.arrivals, passage.totals = arrivals, arrivals.totals[0]
    passage.position, passage.pace = 0, 1 / deaths.scale
    passage.damping = min(passage.pace, 1.0)
    if arrivals.gains:
        for i in range(N_STRENGTHS):
            deaths.steering.log_ratios[i] -= weight * arrivals.totals[i + 1][arrivals.count]
        deaths.steering.scores[<int> SHOCK].slope -= weight * arrivals.totals[2][arrivals.count]
    return passage


cdef inline bint next_arrival(Passage* passage, Stream* stream, Steering* steering) noexcept nogil:
    cdef const Arrivals* arrivals = passage.arrivals
    passage.position += draw_exponential(stream) * passage.pace
    while not passage.position < passage.totals[arrivals.count]:
        if arrivals.gains == NULL or passage.totals == arrivals.totals[steering.strength]:
            return False
        passage.totals, passage.pace = arrivals.totals[steering.strength], max(passage.pace, 1.0)
        passage.position = draw_exponential(stream) * passage.pace
    passage.cell = count_at_most(passage.totals + 1, arrivals.count - 1, passage.position)
    passage.fraction = (passage.position - passage.totals[passage.cell]) / (
        passage.totals[passage.cell + 1] - passage.totals[passage.cell]
    )
    if arrivals.gains:
        weigh_arrival(passage, steering)
    return True
