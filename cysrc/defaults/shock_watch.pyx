"""Following the jumps that hit a watched name, dead or not.

Who is watched then depends on the time alone. So the sources are independent, their rates are
known in advance, and the work is of the order of the sum of the hazards.
"""

from libc.math cimport exp, log
from libc.stdint cimport uint32_t

from bernstein.drivers cimport keep_linear_driver
from bernstein.values cimport term_value
from core.handle cimport fail, failed, own
from core.sorting cimport sort_falling
from core.status cimport FCOP_LEVY, FCOP_LINEAR, FCOP_LOG, FCOP_OK
from core.stream cimport Stream
from defaults.arrivals cimport Passage, add_cell, begin_passage, next_arrival, own_arrivals
from defaults.bands cimport Shifts, log_exponential, own_bands, scan_band, sort_band, tilt_bands
from defaults.large_jumps cimport draw_large_jumps, own_large_jumps
from defaults.source cimport Season, length_of, loading_of, record_death, season_at
from defaults.strikes cimport choose_strike
from defaults.tilt cimport SHOCK, gain_at
from defaults.watch cimport Deaths, highest_level, new_watch
from vector.ops cimport vec


cdef enum:
    MOST_TIMES = 128  # cells; they reach from a million names down to one

cdef extern from *:
    const double TIME_STEP "0.84"  # four cells to an octave, which wastes a tenth of the hits
    const double FIRST_CELL "0.01"  # of the mean deadline: so long, all may as well be watched


cdef double rate_bound(
    const JumpSource* source, size_t watched, double start, double end
) noexcept nogil:
    if source.rates:
        return source.rates[watched]
    cdef Season early = season_at(source, start), late = season_at(source, end)
    cdef double length = length_of(source.roster, watched) * late.size
    cdef double bound = early.rate * term_value(&source.term, length)
    if source.season:  # A term with a tilt lies under its tangent at zero.
        bound = min(bound, late.rate * length * source.term.weight / source.term.scale)
    return bound


cdef size_t cut_times(const JumpSource* source, double* ends, uint32_t* watched) noexcept nogil:
    """Cells from the latest deadline back. Returns their number."""
    cdef const Roster* roster = source.roster
    cdef double end = roster.deadlines[0], mean = 0
    cdef size_t rank, count = 0, ahead = 0
    for rank in range(roster.count):
        mean += roster.deadlines[rank] * loading_of(roster, rank)
    mean /= length_of(roster, roster.count)
    while end > 0:
        ends[count], end = end, end * TIME_STEP
        if end < FIRST_CELL * mean or count == MOST_TIMES - 1:
            end = 0
        while ahead < roster.count and roster.deadlines[ahead] > end:
            ahead += 1
        watched[count] = ahead
        count += 1
        if source.season == NULL:
            end = roster.deadlines[ahead] if ahead < roster.count else 0
    return count


cdef double gain_of_small_jumps(Request* request, JumpSource* source) noexcept nogil:
    """Each costs about one name. The large ones among them are dropped, and need no gain."""
    cdef const Roster* roster = source.roster
    cdef double large = own_large_jumps(request, source), loss = 0, hazard = 0
    cdef size_t rank
    for rank in range(roster.count):
        loss += roster.deadlines[rank] * request.exposure[roster.names[rank]]
        hazard += roster.deadlines[rank]
    cdef double share = max(1 - large / source.arrivals.totals[0][source.arrivals.count], 0.0)
    return 1 + share * (gain_at(request.tilt, SHOCK, loss / hazard) - 1)


cdef void fill_cells(JumpSource* source, size_t count, double gain) noexcept nogil:
    cdef size_t cell
    source.arrivals.count = 0
    for cell in range(count):
        add_cell(
            &source.arrivals, source.bounds[cell] * (source.times[cell + 1] - source.times[cell]),
            gain,
        )


cdef public JumpSource* new_source(Request* request, const Roster* roster) noexcept nogil:
    """Null after a failure, or if nobody is watched."""
    cdef JumpSource* source = NULL
    if roster != NULL and roster.count:
        source = <JumpSource*> own(request.owner, 1, sizeof(JumpSource))
    if source != NULL:
        source.roster, source.kernel = roster, FCOP_LEVY
        source.psi.n_terms, source.psi.terms = 1, &source.term
    return source


cdef public void add_source(
    Request* request, ShockWatch* shocks, JumpSource* source
) noexcept nogil:
    cdef double ends[MOST_TIMES]
    cdef uint32_t watched[MOST_TIMES]
    cdef size_t count = cut_times(source, ends, watched), cell
    source.times = <double*> own(request.owner, 3 * count + 2, sizeof(double))
    source.watched = <uint32_t*> own(request.owner, count, sizeof(uint32_t))
    own_arrivals(request, count, &source.arrivals)
    if failed(request.owner):
        return
    source.log_times, source.bounds = source.times + count + 1, source.times + 2 * count + 2
    for cell in range(count):
        source.times[cell + 1] = ends[count - 1 - cell]
        source.watched[cell] = watched[count - 1 - cell]
        source.bounds[cell] = rate_bound(
            source, source.watched[cell], source.times[cell], source.times[cell + 1]
        )
    vec.log(source.times, count + 1, 1, 1, source.log_times)
    fill_cells(source, count, 1)
    if request.tilt and source.rates == NULL and source.arrivals.totals[0][count] > 0:
        fill_cells(source, count, gain_of_small_jumps(request, source))
    if source.strike == NULL:
        choose_strike(source)
    source.next, shocks.sources = shocks.sources, source


cdef void draw_own_shocks(const ShockWatch* shocks, Stream* stream, Deaths* deaths) noexcept nogil:
    """They come first, so none is dead yet."""
    cdef Shifts shifts = Shifts(1, 0 if deaths.scale == 1 else log(deaths.scale), NULL, NULL, NULL)
    cdef size_t count, i, name
    cdef double share
    scan_band(&shocks.own_shocks, 0, shocks.n_own, &shifts, stream, deaths)
    count, deaths.count = deaths.count, 0
    for i in range(count):
        name = deaths.names[i]
        share = exp(deaths.values[i]) / shocks.own_hazards[name] if deaths.valued else 0
        record_death(deaths, name, share * shocks.limits[name] if deaths.valued else 0)


cdef int draw(const Watch* watch, Stream* stream, Deaths* deaths) noexcept nogil:
    cdef const ShockWatch* shocks = <ShockWatch*> watch
    cdef const JumpSource* source = shocks.sources
    cdef const double* times
    cdef double now
    cdef Passage passage
    cdef size_t i
    if shocks.n_own:
        draw_own_shocks(shocks, stream, deaths)
    while source:
        passage = begin_passage(&source.arrivals, deaths)
        while next_arrival(&passage, stream, &deaths.steering):
            times = source.times + passage.cell
            now = times[0] + passage.fraction * (times[1] - times[0])
            source.strike(source, passage.cell, now, stream, deaths)
        if source.large:
            draw_large_jumps(source, stream, deaths)
        source = source.next
    for i in range(deaths.count):
        deaths.marks[deaths.names[i] // 64] = 0
    return FCOP_OK


cdef public ShockWatch* open_shocks(Request* request, const double* levels) noexcept nogil:
    """Null after a failure, and for the late deaths that a reflection would need."""
    if request.reflected:
        return NULL
    cdef ShockWatch* shocks = <ShockWatch*> new_watch(request, sizeof(ShockWatch), levels, draw)
    cdef double* limits = <double*> own(request.owner, 2 * request.dim, sizeof(double))
    cdef size_t name
    if failed(request.owner):
        return NULL
    shocks.limits, shocks.own_hazards = limits, limits + request.dim
    for name in range(request.dim):
        limits[name] = highest_level(request, levels, name)
    return shocks


cdef public const Roster* own_roster(
    Request* request, const ShockWatch* shocks, size_t count, const size_t* members,
    const double* speeds, const double* loadings,
) noexcept nogil:
    """A deadline is the speed times the limit. Null arrays stand for all names, and for ones."""
    cdef Roster* roster = <Roster*> own(request.owner, 1, sizeof(Roster))
    cdef uint32_t* names = <uint32_t*> own(request.owner, count, sizeof(uint32_t))
    cdef double* deadlines = <double*> own(request.owner, count, sizeof(double))
    cdef size_t i, rank
    if failed(request.owner):
        return NULL
    for i in range(count):  # Until they are sorted, names are numbered as members.
        names[roster.count] = i
        deadlines[roster.count] = shocks.limits[members[i] if members else i] * (
            speeds[i] if speeds else 1
        )
        roster.count += deadlines[roster.count] > 0
    roster.names, roster.deadlines = names, deadlines
    roster.paces = <double*> own(request.owner, roster.count, sizeof(double))
    if loadings:
        roster.edges = <double*> own(request.owner, roster.count + 1, sizeof(double))
    fail(request.owner, sort_falling(deadlines, names, roster.count))
    if failed(request.owner):
        return NULL
    for rank in range(roster.count):
        i = names[rank]
        names[rank] = members[i] if members else i
        roster.paces[rank] = 1 / speeds[i] if speeds else 1
        if loadings:
            roster.edges[rank + 1] = roster.edges[rank] + loadings[i]
    return roster


cdef public void add_frailty(
    Request* request, ShockWatch* shocks, const Bernstein* psi, int kernel, size_t count,
    const size_t* members, const double* speeds, const double* loadings,
) noexcept nogil:
    """The frailty with the exponent psi at time one, which each member feels by its loading."""
    cdef size_t i, name
    for i in range(count if psi.drift else 0):
        name = members[i] if members else i
        shocks.own_hazards[name] += psi.drift * (loadings[i] if loadings else 1) * (
            shocks.limits[name] * (speeds[i] if speeds else 1)
        )
    if psi.n_terms == 0:
        return
    cdef Roster* roster = <Roster*> own_roster(request, shocks, count, members, speeds, loadings)
    cdef JumpSource* source
    if kernel == FCOP_LINEAR:
        psi = keep_linear_driver(request.owner, psi)
    elif kernel == FCOP_LOG and roster:
        roster.log_deadlines = <double*> own(request.owner, roster.count, sizeof(double))
    if failed(request.owner):
        return
    if roster.log_deadlines:
        vec.log(roster.deadlines, roster.count, 1, 1, roster.log_deadlines)
    for i in range(psi.n_terms):
        source = new_source(request, roster)
        if source:
            source.term, source.kernel = psi.terms[i], kernel
            add_source(request, shocks, source)


cdef public const Watch* close_shocks(Request* request, ShockWatch* shocks) noexcept nogil:
    cdef Bands* band = &shocks.own_shocks
    cdef size_t name
    if vec.max(shocks.own_hazards, request.dim) > 0:
        own_bands(request, log_exponential(False), band)
    if band.limits == NULL:
        return &shocks.watch
    for name in range(request.dim):
        band.names[shocks.n_own], band.limits[shocks.n_own] = name, shocks.own_hazards[name]
        shocks.n_own += shocks.own_hazards[name] > 0
    vec.log(band.limits, shocks.n_own, 1, 1, band.limits)
    sort_band(request, band, 0, shocks.n_own)
    tilt_bands(request, band, shocks.n_own, shocks.own_hazards)
    return &shocks.watch
