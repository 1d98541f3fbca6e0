"""Laying out Poisson arrivals, and adding them to the density ratios of a path.

Arrivals are exponential steps along the running sums of the expected numbers. Each one multiplies
the density ratio of raised rates by the rate ratio of its cell.
"""

from libc.math cimport exp, log

from core.handle cimport own
from defaults.importance.tilt cimport Tilting, score_event


cdef public void own_arrivals(Request* request, size_t capacity, Arrivals* out) noexcept nogil:
    cdef size_t n = request.tilt.n_scenarios if request.tilt else 0
    out.capacity, out.n_scenarios = capacity, n
    out.totals = <double*> own(request.owner, (1 + n) * (capacity + 1), sizeof(double))
    if n:
        out.rate_ratios = <double*> own(request.owner, n * capacity, sizeof(double))


cdef public void add_cell(Arrivals* arrivals, double expected) noexcept nogil:
    """Call once the cell's rate ratios are set."""
    cdef size_t cell = arrivals.count, i
    cdef double* added
    arrivals.count += 1
    arrivals.totals[cell + 1] = arrivals.totals[cell] + expected
    for i in range(arrivals.n_scenarios):
        added = added_totals(arrivals, i) + cell
        added[1] = added[0] + expected * (arrivals.rate_ratios[cell * arrivals.n_scenarios + i] - 1)


cdef public void weigh_jump(
    const Arrivals* arrivals, size_t cell, const double* log_boosts, PathState* path
) noexcept nogil:
    """Call after the jump's hits. `log_boosts` has their density ratio by scenario, or is null.

    The hits on large names are entered too, which needs the ratio of this very jump.
    """
    cdef Tilting* tilting = &path.tilting
    cdef double ratio
    cdef size_t i, scenario
    for i in range(arrivals.n_scenarios):
        ratio = raised_ratio(arrivals, cell, i, path)
        if ratio != 1:
            tilting.log_ratios[i] += log(ratio)
            score_event(&tilting.scores[<int> SHOCK], ratio)
        if log_boosts:
            tilting.log_ratios[i] += log_boosts[i]
    if not tilting.any_hit:
        return
    for i in range(tilting.tilt.n_causes):
        if tilting.hits[i]:
            scenario = tilting.tilt.causes[i].scenario
            ratio = raised_ratio(arrivals, cell, scenario, path)
            if log_boosts:
                ratio *= exp(log_boosts[scenario])
            tilting.forced[2 * i] += tilting.hits[i]
            tilting.forced[2 * i + 1] += tilting.hits[i] / ratio
            tilting.hits[i] = 0
    tilting.any_hit = False
    tilting.n_jumps += 1
