"""Laying out Poisson arrivals, and adding them to the likelihood ratio of a path.

Arrivals are exponential steps along the running sums of the expected numbers. Each one multiplies
the likelihood ratio by the rate ratio of its cell, or at half strength by the square root of that.
"""

from libc.math cimport log, sqrt

from core.handle cimport own
from defaults.importance.tilt cimport score_event


cdef public void own_arrivals(Request* request, size_t capacity, Arrivals* out) noexcept nogil:
    cdef int i
    for i in range(1 + N_STRENGTHS if request.tilt else 1):
        out.totals[i] = <double*> own(request.owner, capacity + 1, sizeof(double))
    if request.tilt:
        out.rate_ratios = <double*> own(request.owner, capacity, sizeof(double))


cdef public void add_cell(Arrivals* arrivals, double expected, double ratio) noexcept nogil:
    cdef size_t cell = arrivals.count
    arrivals.count += 1
    arrivals.totals[0][cell + 1] = arrivals.totals[0][cell] + expected
    if arrivals.rate_ratios:
        arrivals.rate_ratios[cell] = ratio
        arrivals.totals[1][cell + 1] = arrivals.totals[1][cell] + expected * (sqrt(ratio) - 1)
        arrivals.totals[2][cell + 1] = arrivals.totals[2][cell] + expected * (ratio - 1)


cdef public void weigh_arrival(const ArrivalCursor* cursor, Tilting* tilting) noexcept nogil:
    cdef double ratio = cursor.arrivals.rate_ratios[cursor.cell]
    cdef double full = 1 + cursor.damping * (ratio - 1)
    tilting.log_ratios[0] += log(1 + cursor.damping * (sqrt(ratio) - 1))
    tilting.log_ratios[1] += log(full)
    score_event(&tilting.scores[<int> SHOCK], full)
