"""Sampling defaults by following the jumps that hit a name at risk.

A name stays at risk until its deadline, whether it has defaulted or not, so the risk set depends on
the time alone. The sources are then independent, their rates are known in advance, and the work is
of the order of the sum of the hazards.
"""

from libc.math cimport exp, log
from libc.stdint cimport uint32_t

from bernstein.drivers cimport keep_linear_driver
from bernstein.values cimport term_value
from core.handle cimport fail, failed, own
from core.sorting cimport sort_falling
from core.status cimport FCOP_LEVY, FCOP_LINEAR, FCOP_LOG, FCOP_OK
from core.stream cimport Stream
from defaults.factors.groups cimport (
    Shifts, log_exponential, own_groups, sample_group, sort_group, tilt_groups,
)
from defaults.importance.large_jumps cimport draw_large_jumps, own_large_jumps
from defaults.importance.tilt cimport SHOCK, rate_ratio_at
from defaults.sampler cimport PathState, highest_level, new_sampler
from defaults.shocks.arrivals cimport (
    ArrivalCursor, add_cell, begin_arrivals, next_arrival, own_arrivals,
)
from defaults.shocks.jumps cimport choose_jump_draw
from defaults.shocks.source cimport Modulation, length_of, loading_of, modulation_at, record_default
from vector.ops cimport vec


cdef enum:
    MOST_TIMES = 128  # cells; they reach from a million names down to one

cdef extern from *:
    const double TIME_STEP "0.84"  # four cells to an octave, which wastes a tenth of the hits
    const double FIRST_CELL "0.01"  # of the mean deadline: so long, all may as well be at risk


cdef double rate_bound(
    const JumpSource* source, size_t at_risk, double start, double end
) noexcept nogil:
    if source.rates:
        return source.rates[at_risk]
    cdef Modulation early = modulation_at(source, start), late = modulation_at(source, end)
    cdef double length = length_of(source.risk_set, at_risk) * late.size
    cdef double bound = early.rate * term_value(&source.term, length)
    if source.modulation:  # A term with a tilt lies under its tangent at zero.
        bound = min(bound, late.rate * length * source.term.weight / source.term.scale)
    return bound


cdef size_t cut_times(const JumpSource* source, double* ends, uint32_t* at_risk) noexcept nogil:
    """Cells from the latest deadline back. Returns their number."""
    cdef const RiskSet* risk_set = source.risk_set
    cdef double end = risk_set.deadlines[0], mean = 0
    cdef size_t rank, count = 0, ahead = 0
    for rank in range(risk_set.count):
        mean += risk_set.deadlines[rank] * loading_of(risk_set, rank)
    mean /= length_of(risk_set, risk_set.count)
    while end > 0:
        ends[count], end = end, end * TIME_STEP
        if end < FIRST_CELL * mean or count == MOST_TIMES - 1:
            end = 0
        while ahead < risk_set.count and risk_set.deadlines[ahead] > end:
            ahead += 1
        at_risk[count] = ahead
        count += 1
        if source.modulation == NULL:
            end = risk_set.deadlines[ahead] if ahead < risk_set.count else 0
    return count


cdef double ratio_of_small_jumps(Request* request, JumpSource* source) noexcept nogil:
    """Each costs about one name. The large ones among them are dropped, and need no tilt."""
    cdef const RiskSet* risk_set = source.risk_set
    cdef double large = own_large_jumps(request, source), loss = 0, hazard = 0
    cdef size_t rank
    for rank in range(risk_set.count):
        loss += risk_set.deadlines[rank] * request.exposure[risk_set.names[rank]]
        hazard += risk_set.deadlines[rank]
    cdef double share = max(1 - large / source.arrivals.totals[0][source.arrivals.count], 0.0)
    return 1 + share * (rate_ratio_at(request.tilt, SHOCK, loss / hazard) - 1)


cdef void fill_cells(JumpSource* source, size_t count, double ratio) noexcept nogil:
    cdef size_t cell
    source.arrivals.count = 0
    for cell in range(count):
        add_cell(
            &source.arrivals, source.bounds[cell] * (source.times[cell + 1] - source.times[cell]),
            ratio,
        )


cdef public JumpSource* new_source(Request* request, const RiskSet* risk_set) noexcept nogil:
    """Null after a failure, or if no name is at risk."""
    cdef JumpSource* source = NULL
    if risk_set != NULL and risk_set.count:
        source = <JumpSource*> own(request.owner, 1, sizeof(JumpSource))
    if source != NULL:
        source.risk_set, source.kernel = risk_set, FCOP_LEVY
        source.psi.n_terms, source.psi.terms = 1, &source.term
    return source


cdef public void add_source(
    Request* request, ShockSampler* shocks, JumpSource* source
) noexcept nogil:
    cdef double ends[MOST_TIMES]
    cdef uint32_t at_risk[MOST_TIMES]
    cdef size_t count = cut_times(source, ends, at_risk), cell
    source.times = <double*> own(request.owner, 3 * count + 2, sizeof(double))
    source.at_risk = <uint32_t*> own(request.owner, count, sizeof(uint32_t))
    own_arrivals(request, count, &source.arrivals)
    if failed(request.owner):
        return
    source.log_times, source.bounds = source.times + count + 1, source.times + 2 * count + 2
    for cell in range(count):
        source.times[cell + 1] = ends[count - 1 - cell]
        source.at_risk[cell] = at_risk[count - 1 - cell]
        source.bounds[cell] = rate_bound(
            source, source.at_risk[cell], source.times[cell], source.times[cell + 1]
        )
    vec.log(source.times, count + 1, 1, 1, source.log_times)
    fill_cells(source, count, 1)
    if request.tilt and source.rates == NULL and source.arrivals.totals[0][count] > 0:
        fill_cells(source, count, ratio_of_small_jumps(request, source))
    if source.draw_jump == NULL:
        choose_jump_draw(source)
    source.next, shocks.sources = shocks.sources, source


cdef void draw_own_shocks(
    const ShockSampler* shocks, Stream* stream, PathState* path
) noexcept nogil:
    """They come first, so none is dead yet."""
    cdef Shifts shifts = Shifts(1, 0 if path.scale == 1 else log(path.scale), NULL, NULL, NULL)
    cdef size_t count, i, name
    cdef double share
    sample_group(&shocks.own_shocks, 0, shocks.n_own, &shifts, stream, path)
    count, path.count = path.count, 0
    for i in range(count):
        name = path.names[i]
        share = exp(path.values[i]) / shocks.own_hazards[name] if path.valued else 0
        record_default(path, name, share * shocks.limits[name] if path.valued else 0)


cdef int draw(const DefaultSampler* sampler, Stream* stream, PathState* path) noexcept nogil:
    cdef const ShockSampler* shocks = <ShockSampler*> sampler
    cdef const JumpSource* source = shocks.sources
    cdef const double* times
    cdef double now
    cdef ArrivalCursor cursor
    cdef size_t i
    if shocks.n_own:
        draw_own_shocks(shocks, stream, path)
    while source:
        cursor = begin_arrivals(&source.arrivals, path)
        while next_arrival(&cursor, stream, &path.tilting):
            times = source.times + cursor.cell
            now = times[0] + cursor.fraction * (times[1] - times[0])
            source.draw_jump(source, cursor.cell, now, stream, path)
        if source.large:
            draw_large_jumps(source, stream, path)
        source = source.next
    for i in range(path.count):
        path.marks[path.names[i] // 64] = 0
    return FCOP_OK


cdef public ShockSampler* open_shocks(Request* request, const double* levels) noexcept nogil:
    """Null after a failure, and for the late deaths that a reflection would need."""
    if request.reflected:
        return NULL
    cdef ShockSampler* shocks = <ShockSampler*> new_sampler(
        request, sizeof(ShockSampler), levels, draw
    )
    cdef double* limits = <double*> own(request.owner, 2 * request.dim, sizeof(double))
    cdef size_t name
    if failed(request.owner):
        return NULL
    shocks.limits, shocks.own_hazards = limits, limits + request.dim
    for name in range(request.dim):
        limits[name] = highest_level(request, levels, name)
    return shocks


cdef public const RiskSet* own_risk_set(
    Request* request, const ShockSampler* shocks, size_t count, const size_t* members,
    const double* speeds, const double* loadings,
) noexcept nogil:
    """A deadline is the speed times the limit. Null arrays stand for all names, and for ones."""
    cdef RiskSet* risk_set = <RiskSet*> own(request.owner, 1, sizeof(RiskSet))
    cdef uint32_t* names = <uint32_t*> own(request.owner, count, sizeof(uint32_t))
    cdef double* deadlines = <double*> own(request.owner, count, sizeof(double))
    cdef size_t i, rank
    if failed(request.owner):
        return NULL
    for i in range(count):  # Until they are sorted, names are numbered as members.
        names[risk_set.count] = i
        deadlines[risk_set.count] = shocks.limits[members[i] if members else i] * (
            speeds[i] if speeds else 1
        )
        risk_set.count += deadlines[risk_set.count] > 0
    risk_set.names, risk_set.deadlines = names, deadlines
    risk_set.time_scales = <double*> own(request.owner, risk_set.count, sizeof(double))
    if loadings:
        risk_set.edges = <double*> own(request.owner, risk_set.count + 1, sizeof(double))
    fail(request.owner, sort_falling(deadlines, names, risk_set.count))
    if failed(request.owner):
        return NULL
    for rank in range(risk_set.count):
        i = names[rank]
        names[rank] = members[i] if members else i
        risk_set.time_scales[rank] = 1 / speeds[i] if speeds else 1
        if loadings:
            risk_set.edges[rank + 1] = risk_set.edges[rank] + loadings[i]
    return risk_set


cdef public void add_frailty(
    Request* request, ShockSampler* shocks, const Bernstein* psi, int kernel, size_t count,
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
    cdef RiskSet* risk_set = <RiskSet*> own_risk_set(
        request, shocks, count, members, speeds, loadings
    )
    cdef JumpSource* source
    if kernel == FCOP_LINEAR:
        psi = keep_linear_driver(request.owner, psi)
    elif kernel == FCOP_LOG and risk_set:
        risk_set.log_deadlines = <double*> own(request.owner, risk_set.count, sizeof(double))
    if failed(request.owner):
        return
    if risk_set.log_deadlines:
        vec.log(risk_set.deadlines, risk_set.count, 1, 1, risk_set.log_deadlines)
    for i in range(psi.n_terms):
        source = new_source(request, risk_set)
        if source:
            source.term, source.kernel = psi.terms[i], kernel
            add_source(request, shocks, source)


cdef public const DefaultSampler* close_shocks(
    Request* request, ShockSampler* shocks
) noexcept nogil:
    cdef NameGroups* group = &shocks.own_shocks
    cdef size_t name
    if vec.max(shocks.own_hazards, request.dim) > 0:
        own_groups(request, log_exponential(False), group)
    if group.limits == NULL:
        return &shocks.sampler
    for name in range(request.dim):
        group.names[shocks.n_own], group.limits[shocks.n_own] = name, shocks.own_hazards[name]
        shocks.n_own += shocks.own_hazards[name] > 0
    vec.log(group.limits, shocks.n_own, 1, 1, group.limits)
    sort_group(request, group, 0, shocks.n_own)
    tilt_groups(request, group, shocks.n_own, shocks.own_hazards)
    return &shocks.sampler
