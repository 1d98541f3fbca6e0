"""Sampling defaults by following the jumps that hit a name at risk.

A name stays at risk until its deadline, whether it has defaulted or not, so the risk set depends on
the time alone. The sources are then independent, their rates are known in advance, and the work is
of the order of the sum of the hazards.
"""

from libc.math cimport exp, log
from libc.stdint cimport uint32_t
from libc.string cimport memset

from bernstein.drivers cimport keep_linear_driver
from core.handle cimport fail, failed, own
from core.numeric cimport fill
from core.sorting cimport sort_falling
from core.status cimport FCOP_LEVY, FCOP_LINEAR, FCOP_LOG, FCOP_OK
from core.stream cimport Stream, draw_uniform
from defaults.factors.groups cimport (
    Shifts, common_shift, log_exponential, own_groups, sample_group, sort_group,
)
from defaults.importance.jump_rates cimport own_forced_jumps, tilt_source
from defaults.importance.large_jumps cimport draw_large_jumps, force_jump
from defaults.importance.large_names cimport force_hit, own_threats
from defaults.importance.tilt cimport LARGE_JUMP, LargeName, Tilting
from defaults.sampler cimport PathState, highest_level, new_sampler, own_levels, unmark
from defaults.shocks.arrivals cimport (
    ArrivalCursor, add_cell, begin_arrivals, next_arrival, own_arrivals, weigh_jump,
)
from defaults.shocks.jumps cimport choose_jump_draw
from defaults.shocks.source cimport length_of, loading_of, rate_bound, record_default
from vector.ops cimport vec


cdef enum:
    MOST_TIMES = 128  # cells; they reach from a million names down to one

cdef extern from *:
    const double TIME_STEP "0.84"  # four cells to an octave, which wastes a tenth of the hits
    const double FIRST_CELL "0.01"  # of the mean deadline: so long, all may as well be at risk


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


cdef void fill_cells(JumpSource* source, size_t count) noexcept nogil:
    cdef size_t cell
    source.arrivals.count = 0
    for cell in range(count):
        add_cell(
            &source.arrivals, source.bounds[cell] * (source.times[cell + 1] - source.times[cell])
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
        source.bounds[cell] = source.rates[source.at_risk[cell]] if source.rates else rate_bound(
            source, length_of(source.risk_set, source.at_risk[cell]), source.times[cell],
            source.times[cell + 1],
        )
    vec.log(source.times, count + 1, 1, 1, source.log_times)
    fill(source.arrivals.rate_ratios, count * source.arrivals.n_scenarios, 1)
    fill_cells(source, count)
    if request.tilt and source.rates == NULL and source.arrivals.totals[count] > 0:
        tilt_source(request, source)
        fill_cells(source, count)
    if request.tilt and request.tilt.n_large:
        source.first_large = request.first_large
        source.hazards, source.n_columns = request.hazards, request.n_columns
    source.sized = request.given != NULL or request.severities
    if source.draw_jump == NULL:
        choose_jump_draw(source)
    source.next, shocks.sources = shocks.sources, source


cdef void draw_own_shocks(
    const ShockSampler* shocks, Stream* stream, PathState* path
) noexcept nogil:
    """They come first, so none is dead yet."""
    cdef Shifts shifts = common_shift(0 if path.scale == 1 else log(path.scale))
    cdef size_t count, i, name
    cdef double share
    sample_group(&shocks.own_shocks, 0, shocks.n_own, &shifts, stream, path)
    count, path.count, path.jump_size = path.count, 0, 0
    for i in range(count):
        name = path.names[i]
        share = exp(path.values[i]) / shocks.own_hazards[name] if path.valued else 0
        record_default(path, name, share * shocks.limits[name] if path.valued else 0)


cdef void force_by_own_shock(
    const ShockSampler* shocks, Stream* stream, PathState* path
) noexcept nogil:
    """Draw the own shocks. They cause the large name's default in their share of the cases."""
    cdef const LargeName* large = path.tilting.large
    cdef double hazard = vec.max(shocks.hazards + large.name * shocks.n_columns, shocks.n_columns)
    if hazard * draw_uniform(stream) < shocks.own_hazards[large.name]:
        draw_own_shocks(shocks, stream, path)
        path.tilting.large = NULL
    else:
        path.tilting.large = NULL
        draw_own_shocks(shocks, stream, path)
        path.tilting.large = large


cdef void force_event(const ShockSampler* shocks, Stream* stream, PathState* path) noexcept nogil:
    cdef Tilting* tilting = &path.tilting
    cdef const LargeName* large
    cdef size_t i
    if tilting.cause.forcing == LARGE_JUMP:
        force_jump(shocks.forced_jumps + tilting.cause.scenario, stream, path)
    elif tilting.large:
        force_hit(&shocks.threats, stream, path)
    if tilting.chances:
        for i in range(tilting.tilt.n_large):
            large = tilting.tilt.large + i
            tilting.chances[large.cause] += large.probability * min(
                shocks.hazards[large.name] * path.scale, 1.0
            )


cdef public void clear_marks(const ShockSampler* shocks, PathState* path) noexcept nogil:
    cdef size_t i
    if path.count > shocks.n_mark_words:
        memset(path.marks, 0, shocks.n_mark_words * sizeof(path.marks[0]))
    else:
        for i in range(path.count):
            unmark(path, path.names[i])


cdef public int draw_shocks(
    const DefaultSampler* sampler, Stream* stream, PathState* path
) noexcept nogil:
    """It leaves the names marked, so that more jumps can follow."""
    cdef const ShockSampler* shocks = <ShockSampler*> sampler
    cdef const JumpSource* source = shocks.sources
    cdef const double* times
    cdef double now
    cdef ArrivalCursor cursor
    if shocks.n_own and path.tilting.large:
        force_by_own_shock(shocks, stream, path)
    elif shocks.n_own:
        draw_own_shocks(shocks, stream, path)
    while source:
        cursor = begin_arrivals(&source.arrivals, path)
        while next_arrival(&cursor, stream):
            times = source.times + cursor.cell
            now = times[0] + cursor.fraction * (times[1] - times[0])
            source.draw_jump(source, cursor.cell, now, stream, path)
            if path.tilting.tilt:
                weigh_jump(&source.arrivals, cursor.cell, NULL, path)
        if source.large:
            draw_large_jumps(source, stream, path)
        source = source.next
    if path.tilting.tilt:
        force_event(shocks, stream, path)
    return FCOP_OK


cdef int draw(const DefaultSampler* sampler, Stream* stream, PathState* path) noexcept nogil:
    cdef int status = draw_shocks(sampler, stream, path)
    clear_marks(<ShockSampler*> sampler, path)
    return status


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
    shocks.n_mark_words = request.dim // 64 + 1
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


cdef const double* own_shock_levels(Request* request, const ShockSampler* shocks) noexcept nogil:
    """The logs of the own hazards in each column, which a tilt needs."""
    cdef double* levels = own_levels(request) if request.tilt else NULL
    cdef size_t name, i
    if levels == NULL:
        return NULL
    for name in range(request.dim):
        for i in range(name * request.n_columns, (name + 1) * request.n_columns):
            if shocks.own_hazards[name]:
                levels[i] = shocks.own_hazards[name] * (
                    shocks.sampler.levels[i] / shocks.limits[name]
                )
    vec.log(levels, request.dim * request.n_columns, 1, 1, levels)
    return levels


cdef void add_own_shocks(Request* request, ShockSampler* shocks) noexcept nogil:
    cdef NameGroups* group = &shocks.own_shocks
    cdef size_t name
    own_groups(request, log_exponential(False), own_shock_levels(request, shocks), group)
    if failed(request.owner):
        return
    group.own_hazards = shocks.own_hazards
    for name in range(request.dim):
        group.names[shocks.n_own], group.limits[shocks.n_own] = name, shocks.own_hazards[name]
        shocks.n_own += shocks.own_hazards[name] > 0
    vec.log(group.limits, shocks.n_own, 1, 1, group.limits)
    sort_group(request, group, 0, shocks.n_own)


cdef public const DefaultSampler* close_shocks(
    Request* request, ShockSampler* shocks
) noexcept nogil:
    if vec.max(shocks.own_hazards, request.dim) > 0:
        add_own_shocks(request, shocks)
    if request.tilt and not request.untilted and not failed(request.owner):
        shocks.hazards, shocks.n_columns = request.hazards, request.n_columns
        shocks.forced_jumps = own_forced_jumps(request, shocks.sources)
        own_threats(request, shocks.sources, &shocks.threats)
    return &shocks.sampler
