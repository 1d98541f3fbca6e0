"""Sampling the defaults of a group of conditionally independent names.

The sampler skips a geometric number of names at the hazard of the last name seen, and accepts the
name where it lands in proportion to that name's own hazard. The idea is that of Miller and Hagberg,
"Efficient generation of networks with given expected degrees".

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
cdef struct PartialRatios:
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
from defaults.importance.tilt cimport N_STRENGTHS, OWN_DEFAULT, Tilting, rate_ratio_at, score_event
from defaults.sampler cimport highest_level


cdef double hazard_below(double x) noexcept nogil:
    return exp(x)


cdef double place_below(double hazard) noexcept nogil:
    return log(hazard)


cdef double hazard_above(double x) noexcept nogil:
    return -log1mexp_at(-x)


cdef double place_above(double hazard) noexcept nogil:
    return -log(-log1mexp(hazard))


cdef public LinkFunction log_exponential(bint reflected) noexcept nogil:
    """The distribution of log E, or of -log E."""
    if reflected:
        return LinkFunction(&hazard_above, &place_above, -log(-NO_HAZARD), SURE_HAZARD)
    return LinkFunction(&hazard_below, &place_below, NO_HAZARD, log(SURE_HAZARD))


cdef public void own_groups(Request* request, LinkFunction link, NameGroups* out) noexcept nogil:
    """The caller lists the names and their limits, and sorts each group."""
    cdef size_t cell
    out.link = link
    out.cells_per_unit = (LINK_CELLS - 1) / (link.high - link.low)
    out.bounds[0], out.bounds[LINK_CELLS] = 0, FAR
    for cell in range(1, LINK_CELLS):
        out.bounds[cell] = link.hazard(link.low + cell / out.cells_per_unit)
    for cell in range(LINK_CELLS):
        out.spacings[cell] = 1 / out.bounds[cell + 1]
    out.names = <uint32_t*> own(request.owner, request.dim, sizeof(uint32_t))
    out.limits = <double*> own(request.owner, request.dim, sizeof(double))


cdef public void sort_group(
    Request* request, NameGroups* groups, size_t first, size_t end
) noexcept nogil:
    fail(request.owner, sort_falling(groups.limits + first, groups.names + first, end - first))


cdef public void tilt_groups(
    Request* request, NameGroups* groups, size_t count, const double* hazards
) noexcept nogil:
    """Call once all are sorted. The names' mean `hazards` are by default those of the request."""
    cdef size_t k, name
    cdef double hazard
    if request.tilt:
        groups.extras = <double*> own(request.owner, count + 1, sizeof(double))
    for k in range(count if groups.extras else 0):
        name = groups.names[k]
        hazard = hazards[name] if hazards else highest_level(request, request.hazards, name)
        hazard = min(hazard, 1.0) * (
            rate_ratio_at(request.tilt, OWN_DEFAULT, request.exposure[name]) - 1
        )
        groups.extras[k + 1] = groups.extras[k] + min(hazard, MOST_EXTRA)


cdef inline int64_t cell_at(double place) noexcept nogil:
    place = place if place > 0 else 0
    return <int64_t> (place if place < LINK_CELLS - 1 else LINK_CELLS - 1)


cdef inline void add_to_ratios(PartialRatios* partial, Tilting* tilting) noexcept nogil:
    tilting.log_ratios[0] += log(partial.half) + 0.5 * partial.exponent
    tilting.log_ratios[1] += log(partial.full) + partial.exponent
    partial[0] = PartialRatios(1, 1, 0)


cdef inline void weigh_name(
    PartialRatios* partial, Tilting* tilting, const double* extras, double spacing, double point
) noexcept nogil:
    """`point` is the name's exponential, which is under its bound."""
    cdef double extra = extras[1] - extras[0], excess = extra * spacing
    partial.half *= 1 + 0.5 * excess
    partial.full *= 1 + excess
    partial.exponent += extra - excess * point
    if tilting.normals:
        score_event(&tilting.scores[<int> OWN_DEFAULT], 1 + excess)
        tilting.scores[<int> OWN_DEFAULT].slope += extra - excess * point
    if partial.full > FAR:
        add_to_ratios(partial, tilting)


cdef inline int64_t next_extra(
    const NameGroups* groups, int64_t k, int64_t end, double position
) noexcept nogil:
    return interval_from(groups.extras, k, end, position) if position < groups.extras[end] else end


cdef inline void scan(
    const NameGroups* groups, int64_t k, int64_t end, const Shifts* shifts, bint tilted,
    Stream* stream, PathState* path,
) noexcept nogil:
    """What a skip leaves of its exponential is that of the name at which it ends."""
    cdef const double* extras = groups.extras
    cdef double scale = shifts.scale, shift = shifts.most, mean_gap = 0, position = 0
    cdef double slope = scale * groups.cells_per_unit, rest, skip
    cdef double offset = (shift - groups.link.low) * groups.cells_per_unit
    cdef int64_t cell = cell_at(slope * groups.limits[k] + offset), stop = end
    cdef int64_t skipped, own_cell
    cdef double spacing = groups.spacings[cell], bound = groups.bounds[cell + 1]
    cdef size_t count = path.count
    cdef PartialRatios partial = PartialRatios(1, 1, extras[k] - extras[end] if tilted else 0)
    cdef bint dies
    if tilted:
        path.tilting.scores[<int> OWN_DEFAULT].slope += partial.exponent
    if tilted and path.tilting.strength:
        mean_gap = <double> N_STRENGTHS / path.tilting.strength
        position = extras[k] + mean_gap * draw_exponential(stream)
        stop = next_extra(groups, k, end, position)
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
        own_cell = cell_at(slope * groups.limits[k] + offset)
        if own_cell + STALE_CELLS < cell:
            cell, spacing, bound = own_cell, groups.spacings[own_cell], groups.bounds[own_cell + 1]
        if shifts.exact:
            shift = shifts.exact(shifts.model, groups.names[k], shifts.factors)
            own_cell = cell_at(
                slope * groups.limits[k] + (shift - groups.link.low) * groups.cells_per_unit
            )
        while tilted and k == stop:
            skip = (position - extras[k]) / (extras[k + 1] - extras[k])
            rest = min(rest, skip * groups.bounds[own_cell + 1])
            position += mean_gap * draw_exponential(stream)
            stop = next_extra(groups, k, end, position)
        dies = rest < groups.bounds[own_cell + 1]
        if tilted and dies:
            weigh_name(&partial, &path.tilting, extras + k, groups.spacings[own_cell], rest)
        if dies != (rest < groups.bounds[own_cell]):
            dies = rest < groups.link.hazard(scale * groups.limits[k] + shift)
        if path.valued and dies:
            path.values[count] = (groups.link.inverse(max(rest, TINY)) - shift) / scale
        path.names[count] = groups.names[k]
        k, count = k + 1, count + dies
    path.count = count
    if tilted:
        add_to_ratios(&partial, &path.tilting)


cdef public void sample_group(
    const NameGroups* groups, size_t first, size_t end, const Shifts* shifts, Stream* stream,
    PathState* path,
) noexcept nogil:
    """The compiler makes one loop for each case."""
    if groups.extras:
        scan(groups, first, end, shifts, True, stream, path)
    else:
        scan(groups, first, end, shifts, False, stream, path)
