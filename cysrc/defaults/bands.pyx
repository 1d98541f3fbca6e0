"""Skipping through a band of names; bands.pxd describes it.

The idea is that of Miller and Hagberg, "Efficient generation of networks with given expected
degrees".

A tilt gives each name an extra hazard that does not depend on the factors, so only the names that
are hit enter a path's weight. The extra points lie evenly under the name's tabulated bound.
"""

cdef enum:
    STALE_CELLS = 2  # A bound may lag by so many, so that a skip need not wait for the last name.

cdef extern from *:
    const double NO_HAZARD "(-24.0)"  # as a log
    const double SURE_HAZARD "7.0"
    const double MOST_EXTRA "2.0"  # A name is then hit on most paths; more would only add noise.

# What the names seen so far add to the density ratios.
cdef struct Evidence:
    double half, full  # factors
    double exponent  # at full strength

from libc.math cimport exp, log
from libc.stdint cimport int64_t

from core.handle cimport fail, own
from core.logs cimport log1mexp_at
from core.numeric cimport interval_from, log1mexp
from core.sorting cimport sort_falling
from core.stream cimport draw_exponential
from core.thresholds cimport FAR, TINY
from defaults.tilt cimport N_STRENGTHS, OWN_DEFAULT, Steering, gain_at, score_event
from defaults.watch cimport highest_level


cdef double hazard_below(double x) noexcept nogil:
    return exp(x)


cdef double place_below(double hazard) noexcept nogil:
    return log(hazard)


cdef double hazard_above(double x) noexcept nogil:
    return -log1mexp_at(-x)


cdef double place_above(double hazard) noexcept nogil:
    return -log(-log1mexp(hazard))


cdef public Response log_exponential(bint reflected) noexcept nogil:
    """The law of log E, or of -log E."""
    if reflected:
        return Response(&hazard_above, &place_above, -log(-NO_HAZARD), SURE_HAZARD)
    return Response(&hazard_below, &place_below, NO_HAZARD, log(SURE_HAZARD))


cdef public void own_bands(Request* request, Response response, Bands* out) noexcept nogil:
    """The caller lists the names and their limits, and sorts each band."""
    cdef size_t cell
    out.response = response
    out.cells_per_unit = (RESPONSE_CELLS - 1) / (response.high - response.low)
    out.bounds[0], out.bounds[RESPONSE_CELLS] = 0, FAR
    for cell in range(1, RESPONSE_CELLS):
        out.bounds[cell] = response.hazard(response.low + cell / out.cells_per_unit)
    for cell in range(RESPONSE_CELLS):
        out.spacings[cell] = 1 / out.bounds[cell + 1]
    out.names = <uint32_t*> own(request.owner, request.dim, sizeof(uint32_t))
    out.limits = <double*> own(request.owner, request.dim, sizeof(double))


cdef public void sort_band(Request* request, Bands* bands, size_t first, size_t end) noexcept nogil:
    fail(request.owner, sort_falling(bands.limits + first, bands.names + first, end - first))


cdef public void tilt_bands(
    Request* request, Bands* bands, size_t count, const double* hazards
) noexcept nogil:
    """Call once all are sorted. The names' mean `hazards` are by default those of the request."""
    cdef size_t k, name
    cdef double hazard
    if request.tilt:
        bands.extras = <double*> own(request.owner, count + 1, sizeof(double))
    for k in range(count if bands.extras else 0):
        name = bands.names[k]
        hazard = hazards[name] if hazards else highest_level(request, request.hazards, name)
        hazard = min(hazard, 1.0) * (gain_at(request.tilt, OWN_DEFAULT, request.exposure[name]) - 1)
        bands.extras[k + 1] = bands.extras[k] + min(hazard, MOST_EXTRA)


cdef inline int64_t cell_at(double place) noexcept nogil:
    place = place if place > 0 else 0
    return <int64_t> (place if place < RESPONSE_CELLS - 1 else RESPONSE_CELLS - 1)


cdef inline void settle(Evidence* evidence, Steering* steering) noexcept nogil:
    steering.log_ratios[0] += log(evidence.half) + 0.5 * evidence.exponent
    steering.log_ratios[1] += log(evidence.full) + evidence.exponent
    evidence[0] = Evidence(1, 1, 0)


cdef inline void weigh_name(
    Evidence* evidence, Steering* steering, const double* extras, double spacing, double point
) noexcept nogil:
    """`point` is the name's exponential, which is under its bound."""
    cdef double extra = extras[1] - extras[0], surplus = extra * spacing
    evidence.half *= 1 + 0.5 * surplus
    evidence.full *= 1 + surplus
    evidence.exponent += extra - surplus * point
    if steering.seen:
        score_event(&steering.scores[<int> OWN_DEFAULT], 1 + surplus)
        steering.scores[<int> OWN_DEFAULT].slope += extra - surplus * point
    if evidence.full > FAR:
        settle(evidence, steering)


cdef inline int64_t next_extra(
    const Bands* bands, int64_t k, int64_t end, double position
) noexcept nogil:
    return interval_from(bands.extras, k, end, position) if position < bands.extras[end] else end


cdef inline void scan(
    const Bands* bands, int64_t k, int64_t end, const Shifts* shifts, bint tilted, Stream* stream,
    Deaths* deaths,
) noexcept nogil:
    """What a skip leaves of its exponential is that of the name at which it ends."""
    cdef const double* extras = bands.extras
    cdef double stretch = shifts.stretch, shift = shifts.most, pace = 0, position = 0
    cdef double slope = stretch * bands.cells_per_unit, rest, skip
    cdef double offset = (shift - bands.response.low) * bands.cells_per_unit
    cdef int64_t cell = cell_at(slope * bands.limits[k] + offset), stop = end
    cdef int64_t skipped, own_cell
    cdef double spacing = bands.spacings[cell], bound = bands.bounds[cell + 1]
    cdef size_t count = deaths.count
    cdef Evidence evidence = Evidence(1, 1, extras[k] - extras[end] if tilted else 0)
    cdef bint dies
    if tilted:
        deaths.steering.scores[<int> OWN_DEFAULT].slope += evidence.exponent
    if tilted and deaths.steering.strength:
        pace = <double> N_STRENGTHS / deaths.steering.strength
        position = extras[k] + pace * draw_exponential(stream)
        stop = next_extra(bands, k, end, position)
    while True:
        rest = draw_exponential(stream)
        skip = rest * spacing
        if skip < stop - k:
            skipped = <int64_t> skip
            k, rest = k + skipped, rest - skipped * bound
        elif tilted and stop < end:
            k, rest = stop, draw_exponential(stream)
        else:
            break
        own_cell = cell_at(slope * bands.limits[k] + offset)
        if own_cell + STALE_CELLS < cell:
            cell, spacing, bound = own_cell, bands.spacings[own_cell], bands.bounds[own_cell + 1]
        if shifts.exact:
            shift = shifts.exact(shifts.model, bands.names[k], shifts.factors)
            own_cell = cell_at(
                slope * bands.limits[k] + (shift - bands.response.low) * bands.cells_per_unit
            )
        while tilted and k == stop:
            skip = (position - extras[k]) / (extras[k + 1] - extras[k])
            rest = min(rest, skip * bands.bounds[own_cell + 1])
            position += pace * draw_exponential(stream)
            stop = next_extra(bands, k, end, position)
        dies = rest < bands.bounds[own_cell + 1]
        if tilted and dies:
            weigh_name(&evidence, &deaths.steering, extras + k, bands.spacings[own_cell], rest)
        if dies != (rest < bands.bounds[own_cell]):
            dies = rest < bands.response.hazard(stretch * bands.limits[k] + shift)
        if deaths.valued and dies:
            deaths.values[count] = (bands.response.inverse(max(rest, TINY)) - shift) / stretch
        deaths.names[count] = bands.names[k]
        k, count = k + 1, count + dies
    deaths.count = count
    if tilted:
        settle(&evidence, &deaths.steering)


cdef public void scan_band(
    const Bands* bands, size_t first, size_t end, const Shifts* shifts, Stream* stream,
    Deaths* deaths,
) noexcept nogil:
    """The compiler makes one loop for each case."""
    if bands.extras:
        scan(bands, first, end, shifts, True, stream, deaths)
    else:
        scan(bands, first, end, shifts, False, stream, deaths)
