"""Sampling the defaults of a group of conditionally independent names.

While the probabilities are high, the names go through the vector pass of screening.pxd. After that
the sampler skips a geometric number of names at the hazard of the last name seen, and accepts the
name where it lands in proportion to that name's own hazard. The idea is that of Miller and Hagberg,
"Efficient generation of networks with given expected degrees".
"""

from libc.math cimport exp, expm1, log, log1p
from libc.stdint cimport int16_t, int64_t

from core.handle cimport fail, failed, own
from core.logs cimport log1mexp_at
from core.numeric cimport log1mexp
from core.sorting cimport sort_falling
from core.stream cimport draw_exponential
from core.thresholds cimport FAR, TINY
from defaults.importance.own_defaults cimport add_tilted, put_tilted_first, tilt_defaults
from defaults.screening cimport (
    LEAST_SCREENED, N_RUNS, SCREENED, Screen, draw_at, screen_names, screen_places, whole_uniform,
)
from vector.ops cimport RUN, vec


cdef enum:
    STALE_CELLS = 2  # A bound may lag by so many, so that a skip need not wait for the last name.
    LEAST_DEFAULTS = 4  # With fewer expected, the vector pass does not pay for its start.

cdef extern from *:
    const double NO_HAZARD "(-24.0)"  # as a log
    const double SURE_HAZARD "7.0"
    # A chord over a cell is this close to the probability: a width of 0.051 squared, over eight,
    # times a second derivative of at most 0.31, with room to spare.
    const double CHORD_ERROR "1.5e-4"
    const double EVEN_ENOUGH "0.002"  # Names within this of one probability share their bounds.


cdef double probability_below(double x) noexcept nogil:
    return -expm1(-exp(x))


cdef double hazard_below(double x) noexcept nogil:
    return exp(x)


cdef double place_below(double hazard) noexcept nogil:
    return log(hazard)


cdef double probability_above(double x) noexcept nogil:
    return exp(-exp(-x))


cdef double hazard_above(double x) noexcept nogil:
    return -log1mexp_at(-x)


cdef double place_above(double hazard) noexcept nogil:
    return -log(-log1mexp(hazard))


cdef public LinkFunction log_exponential(bint reflected) noexcept nogil:
    """The distribution of log E, or of -log E."""
    if reflected:
        return LinkFunction(
            &probability_above, &hazard_above, &place_above, -log(-NO_HAZARD), SURE_HAZARD
        )
    return LinkFunction(
        &probability_below, &hazard_below, &place_below, NO_HAZARD, log(SURE_HAZARD)
    )


cdef public void own_groups(
    Request* request, LinkFunction link, const double* levels, NameGroups* out
) noexcept nogil:
    """The caller lists the names and their limits, and sorts each group in turn."""
    cdef size_t cell
    out.link, out.levels, out.n_columns = link, levels, request.n_columns
    out.cells_per_unit = (LINK_CELLS - 1) / (link.high - link.low)
    out.bounds[0], out.bounds[LINK_CELLS] = 0, FAR
    for cell in range(1, LINK_CELLS):
        out.bounds[cell] = link.hazard(link.low + cell / out.cells_per_unit)
    vec.expm1(out.bounds, LINK_CELLS + 1, -1, -1, out.chances)
    for cell in range(LINK_CELLS):
        out.spacings[cell] = 1 / out.bounds[cell + 1]
    out.names = <uint32_t*> own(request.owner, request.dim, sizeof(uint32_t))
    out.limits = <double*> own(request.owner, request.dim, sizeof(double))
    if request.tilt:
        out.middles = <uint32_t*> own(request.owner, request.dim, sizeof(uint32_t))


cdef public void sort_group(
    Request* request, NameGroups* groups, size_t first, size_t end
) noexcept nogil:
    cdef size_t middle = first
    if first == end or failed(request.owner):
        return
    if request.tilt:
        middle = groups.middles[first] = put_tilted_first(request, groups, first, end)
    fail(request.owner, sort_falling(groups.limits + first, groups.names + first, middle - first))
    fail(request.owner, sort_falling(groups.limits + middle, groups.names + middle, end - middle))
    if first < middle:
        add_tilted(request, groups, first, middle)


cdef inline double place_of(const NameGroups* groups, double threshold) noexcept nogil:
    """On the grid of cells, and within it."""
    cdef double place = (threshold - groups.link.low) * groups.cells_per_unit
    place = place if place > 0 else 0
    return place if place < LINK_CELLS - 1 else LINK_CELLS - 1


cdef inline int64_t cell_at(const NameGroups* groups, double threshold) noexcept nogil:
    return <int64_t> place_of(groups, threshold)


cdef inline double chord_at(const NameGroups* groups, double threshold) noexcept nogil:
    cdef double place = place_of(groups, threshold)
    cdef int64_t cell = <int64_t> place
    cdef const double* ends = groups.chances + cell
    return ends[0] + (place - cell) * (ends[1] - ends[0])


cdef inline double upper_bound(const NameGroups* groups, double chord) noexcept nogil:
    """Past the grid, the probability may be anything up to one."""
    return chord + CHORD_ERROR if chord < groups.chances[LINK_CELLS - 1] else 1


cdef inline double value_of(
    const NameGroups* groups, double point, double shift, double scale
) noexcept nogil:
    """The level from which a name defaults, if its own variable has the hazard `point`."""
    return (groups.link.inverse(max(point, TINY)) - shift) / scale


cdef inline void bound_runs(
    const NameGroups* groups, const double* limits, size_t count, const Shifts* shifts,
    Screen* screen,
) noexcept nogil:
    cdef double scale = shifts.scale, high = chord_at(groups, scale * limits[0] + shifts.most)
    cdef double low = chord_at(groups, scale * limits[count - 1] + shifts.least)
    cdef int16_t least = draw_at(low - CHORD_ERROR), most = draw_at(upper_bound(groups, high))
    cdef double limit
    cdef size_t run
    for run in range(N_RUNS):
        screen.lows[run], screen.highs[run] = least, most
    if high - low < EVEN_ENOUGH:
        return
    for run in range(1, (count + RUN - 1) // RUN):
        limit = scale * limits[run * RUN]
        low = high = chord_at(groups, limit + shifts.most)
        if shifts.exact:
            low = chord_at(groups, limit + shifts.least)
        screen.lows[run - 1] = draw_at(low - CHORD_ERROR)
        screen.highs[run] = draw_at(upper_bound(groups, high))


cdef void screen_group(
    const NameGroups* groups, size_t first, size_t count, const Shifts* shifts, Stream* stream,
    PathState* path,
) noexcept nogil:
    cdef Screen screen
    cdef size_t i, k, listed = path.count
    cdef double u, shift, threshold, chord
    cdef bint dies
    bound_runs(groups, groups.limits + first, count, shifts, &screen)
    if path.valued:
        listed += screen_places(&screen, count, stream, path.names + listed)
        for i in range(path.count, listed):
            u = whole_uniform(&screen, path.names[i], path.side)
            path.names[i] = groups.names[first + path.names[i]]
            shift = shift_of(shifts, path.names[i])
            path.values[i] = value_of(groups, -log1p(-u), shift, shifts.scale)
    else:
        listed += screen_names(&screen, groups.names + first, count, stream, path.names + listed)
    for i in range(screen.n_unsure):
        k = first + screen.unsure[i]
        u = whole_uniform(&screen, screen.unsure[i], stream)
        shift = shift_of(shifts, groups.names[k])
        threshold = shifts.scale * groups.limits[k] + shift
        chord = chord_at(groups, threshold)
        dies = u < upper_bound(groups, chord)
        if dies != (u < chord - CHORD_ERROR):
            dies = u < groups.link.probability(threshold)
        if path.valued and dies:
            path.values[listed] = value_of(groups, -log1p(-u), shift, shifts.scale)
        path.names[listed] = groups.names[k]
        listed += dies
    path.count = listed


cdef inline void skip_through(
    const NameGroups* groups, int64_t k, int64_t end, const Shifts* shifts, Stream* stream,
    PathState* path,
) noexcept nogil:
    """What a skip leaves of its exponential is that of the name at which it ends."""
    cdef double scale = shifts.scale, shift = shifts.most, rest, skip
    cdef int64_t cell = cell_at(groups, scale * groups.limits[k] + shift), skipped, own_cell
    cdef double spacing = groups.spacings[cell], bound = groups.bounds[cell + 1]
    cdef size_t count = path.count
    cdef bint dies
    while True:
        rest = draw_exponential(stream)
        skip = rest * spacing
        if not skip < end - k:
            break
        skipped = <int64_t> skip
        k, rest = k + skipped, rest - skipped * bound
        own_cell = cell_at(groups, scale * groups.limits[k] + shifts.most)
        if own_cell + STALE_CELLS < cell:
            cell, spacing, bound = own_cell, groups.spacings[own_cell], groups.bounds[own_cell + 1]
        if shifts.exact:
            shift = shifts.exact(shifts.model, groups.names[k], shifts.factors)
            own_cell = cell_at(groups, scale * groups.limits[k] + shift)
        dies = rest < groups.bounds[own_cell + 1]
        if dies != (rest < groups.bounds[own_cell]):
            dies = rest < groups.link.hazard(scale * groups.limits[k] + shift)
        if path.valued and dies:
            path.values[count] = value_of(groups, rest, shift, scale)
        path.names[count] = groups.names[k]
        k, count = k + 1, count + dies
    path.count = count


cdef inline void sample_part(
    const NameGroups* groups, size_t first, size_t end, const Shifts* shifts, Stream* stream,
    PathState* path,
) noexcept nogil:
    """The limits fall from `first` to `end`. Each pass takes names whose middle one is likely."""
    cdef size_t count = min(end - first, <size_t> SCREENED)
    cdef double chance
    while count > LEAST_DEFAULTS:
        chance = groups.chances[
            cell_at(groups, shifts.scale * groups.limits[first + count // 2] + shifts.most)
        ]
        if chance < LEAST_SCREENED or chance * count < LEAST_DEFAULTS:
            break
        screen_group(groups, first, count, shifts, stream, path)
        first += count
        count = min(end - first, <size_t> SCREENED)
    if count:
        skip_through(groups, first, end, shifts, stream, path)


cdef public void sample_group(
    const NameGroups* groups, size_t first, size_t end, const Shifts* shifts, Stream* stream,
    PathState* path,
) noexcept nogil:
    cdef size_t middle = middle_of(groups, first), listed = path.count
    if first < middle:
        sample_part(groups, first, middle, shifts, stream, path)
        tilt_defaults(groups, first, middle, listed, shifts, stream, path)
    sample_part(groups, middle, end, shifts, stream, path)
