"""Laying out Poisson events and weighing them; arrivals.pxd describes them.

At half strength, a gain is its square root.
"""

from libc.math cimport log, sqrt

from core.handle cimport own
from defaults.tilt cimport score_event


cdef public void own_arrivals(Request* request, size_t capacity, Arrivals* out) noexcept nogil:
    cdef int i
    for i in range(1 + N_STRENGTHS if request.tilt else 1):
        out.totals[i] = <double*> own(request.owner, capacity + 1, sizeof(double))
    if request.tilt:
        out.gains = <double*> own(request.owner, capacity, sizeof(double))


cdef public void add_cell(Arrivals* arrivals, double expected, double gain) noexcept nogil:
    cdef size_t cell = arrivals.count
    arrivals.count += 1
    arrivals.totals[0][cell + 1] = arrivals.totals[0][cell] + expected
    if arrivals.gains:
        arrivals.gains[cell] = gain
        arrivals.totals[1][cell + 1] = arrivals.totals[1][cell] + expected * (sqrt(gain) - 1)
        arrivals.totals[2][cell + 1] = arrivals.totals[2][cell] + expected * (gain - 1)


cdef public void weigh_arrival(const Passage* passage, Steering* steering) noexcept nogil:
    cdef double gain = passage.arrivals.gains[passage.cell], full = 1 + passage.damping * (gain - 1)
    steering.log_ratios[0] += log(1 + passage.damping * (sqrt(gain) - 1))
    steering.log_ratios[1] += log(full)
    score_event(&steering.scores[<int> SHOCK], full)
