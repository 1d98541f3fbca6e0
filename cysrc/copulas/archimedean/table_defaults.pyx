"""Defaults under an Archimedean copula whose frailty is drawn from a table of its quantiles.

The table gives each frailty its level, which a stress and a severity both need. Given that some
names default, a cell of the table has its mass times their conditional default probabilities. So
the conditional frailty comes by inversion, without weights. The names default as in
tree_defaults.pyx.
"""

from libc.math cimport INFINITY, NAN, exp, log, log1p
from libc.stdint cimport uint32_t

from copulas.archimedean.tree_defaults cimport find_levels, hazards_at_levels
from core.cell_table cimport CellTable
from core.handle cimport fail, failed, own
from core.numeric cimport count_at_most, fill
from core.special cimport log_normal_mass, normal_cdf
from core.status cimport FCOP_ELIMIT, FCOP_EPARAM, FCOP_OK
from core.stream cimport Stream, draw_uniform
from core.thresholds cimport TINY
from defaults.factors.frailty_table cimport FrailtyTable, ScoreRange, atom_at, log_frailty_at
from defaults.factors.groups cimport (
    NameGroups, Shifts, common_shift, log_exponential, own_groups, sample_group, sort_group,
)
from defaults.given.event cimport Given
from defaults.importance.tilt cimport tilted_normal
from defaults.sampler cimport PathState, highest_level, new_sampler, own_levels, reserve
from defaults.severity.curves cimport (
    FIRST_SEVERITY, LAST_SEVERITY, N_SEGMENTS, Axis, Curves, curve_at, masses_to_scores, own_curves,
    own_normal_quantiles, score_of_rank,
)
from vector.ops cimport vec


cdef extern from *:
    const double LEVEL_GAP "0.25"  # between the names whose severities are tabulated
    const double OUTER_SHARE "1e-9"  # With more in an outer cell, the table is too short.

cdef struct TableSampler:
    DefaultSampler sampler
    const Generator* generator
    const FrailtyTable* table
    double sign  # of log M in the shift
    NameGroups groups
    size_t count  # of the names in the group
    ScoreRange range  # of the frailty
    const double* totals  # running sums of the conditional masses of the cells; null at one level
    size_t n_given
    double* given_levels
    size_t variable, drawn  # the latter in the work space
    double* masses  # of the cells
    Curves severities  # by the score of the shift
    CellTable quantiles

cdef struct DrawnFrailty:
    double score, log_value
    double below, above  # the ranks of the shift at both ends of its atom


cdef inline double clipped_score(const TableSampler* plan, size_t knot) noexcept nogil:
    return min(max(plan.table.scores[knot], plan.range.low), plan.range.high)


cdef double draw_score(const TableSampler* plan, Stream* stream, PathState* path) noexcept nogil:
    if plan.totals == NULL:
        return plan.range.low
    cdef size_t n = plan.table.count - 1
    cdef double u = draw_uniform(stream) if path.tilting.tilt == NULL else normal_cdf(
        tilted_normal(&path.tilting, plan.variable, stream)
    )
    u *= plan.totals[n]
    cdef size_t k = count_at_most(plan.totals + 1, n - 1, u)
    u = (u - plan.totals[k]) / max(plan.totals[k + 1] - plan.totals[k], TINY)
    return clipped_score(plan, k) + u * (clipped_score(plan, k + 1) - clipped_score(plan, k))


cdef int draw(const DefaultSampler* sampler, Stream* stream, PathState* path) noexcept nogil:
    cdef const TableSampler* plan = <TableSampler*> sampler
    cdef DrawnFrailty* drawn = <DrawnFrailty*> (path.workspace + plan.drawn)
    cdef double point
    cdef size_t j
    drawn.score = draw_score(plan, stream, path)
    drawn.log_value = log_frailty_at(plan.table, drawn.score)
    cdef ScoreRange atom = atom_at(plan.table, drawn.score, drawn.log_value)
    drawn.below = drawn.above = 0
    if atom.low < atom.high:
        drawn.below = normal_cdf(plan.sign * atom.low)
        drawn.above = normal_cdf(plan.sign * atom.high)
    cdef Shifts shifts = common_shift(plan.sign * drawn.log_value)
    if plan.count:
        sample_group(&plan.groups, 0, plan.count, &shifts, stream, path)
    for j in range(plan.n_given):
        point = plan.groups.link.probability(plan.given_levels[j] + shifts.most)
        point = -log1p(-point * draw_uniform(stream))
        point = plan.groups.link.inverse(max(point, TINY)) - shifts.most
        path.values[path.count + j] = min(point, plan.given_levels[j])
    return FCOP_OK


cdef int to_hazards(
    const DefaultSampler* sampler, const uint32_t* names, size_t count, double* values
) noexcept nogil:
    cdef const TableSampler* plan = <TableSampler*> sampler
    return hazards_at_levels(plan.generator, plan.sign, count, values)


cdef void frailty(
    const DefaultSampler* sampler, const PathState* path, double u, double* out
) noexcept nogil:
    cdef const TableSampler* plan = <TableSampler*> sampler
    cdef const DrawnFrailty* drawn = <DrawnFrailty*> (path.workspace + plan.drawn)
    if drawn.below != drawn.above:
        u = (normal_cdf(plan.sign * drawn.score) - drawn.below) / (drawn.above - drawn.below)
    out[0], out[1] = drawn.log_value, u


cdef double severity(
    const DefaultSampler* sampler, PathState* path, size_t index, size_t place, double u
) noexcept nogil:
    cdef const TableSampler* plan = <TableSampler*> sampler
    cdef const DrawnFrailty* drawn = <DrawnFrailty*> (path.workspace + plan.drawn)
    cdef double score = plan.sign * drawn.score
    if drawn.below != drawn.above:
        score = score_of_rank(&plan.quantiles, drawn.below + u * (drawn.above - drawn.below))
    return curve_at(&plan.severities, place, score)


cdef inline double chance_in_cell(const TableSampler* plan, double level, size_t k) noexcept nogil:
    return plan.groups.link.probability(
        level + plan.sign * 0.5 * (plan.table.logs[k] + plan.table.logs[k + 1])
    )


cdef void rank_severities(
    const void* model, double level, double unused, double* out
) noexcept nogil:
    """Each cell of the table shares its defaults out among the segments that it overlaps."""
    cdef const TableSampler* plan = <TableSampler*> model
    cdef const double* scores = plan.table.scores
    cdef double per_unit = N_SEGMENTS / (LAST_SEVERITY - FIRST_SEVERITY), low, high, mass
    cdef size_t k, segment
    fill(out, N_SEGMENTS, 0)
    for k in range(plan.table.count - 1):
        low = (min(plan.sign * scores[k], plan.sign * scores[k + 1]) - FIRST_SEVERITY) * per_unit
        high = low + (scores[k + 1] - scores[k]) * per_unit
        if 0 <= low < high < N_SEGMENTS:
            mass = plan.masses[k] * chance_in_cell(plan, level, k) / (high - low)
            for segment in range(<size_t> low, <size_t> high + 1):
                out[segment] += mass * (min(high, segment + 1.0) - max(low, <double> segment))
    masses_to_scores(out, N_SEGMENTS)


cdef void own_severities(TableSampler* plan, Request* request, const double* levels) noexcept nogil:
    cdef size_t n = request.n_columns, n_places = request.dim * n, i
    cdef double* keys = own_levels(request)
    plan.masses = <double*> own(request.owner, plan.table.count, sizeof(double))
    if failed(request.owner):
        return
    for i in range(plan.table.count - 1):
        plan.masses[i] = exp(log_normal_mass(plan.table.scores[i], plan.table.scores[i + 1]))
    for i in range(n_places):
        keys[i] = levels[i] if levels[i] > -INFINITY else NAN
    for i in range(plan.n_given):
        fill(keys + request.given.names[i] * n, n, plan.given_levels[i])
    own_curves(
        request.owner, n_places, Axis(keys, NULL, LEVEL_GAP), Axis(NULL, NULL, 0), rank_severities,
        plan, FIRST_SEVERITY, LAST_SEVERITY, &plan.severities,
    )
    own_normal_quantiles(request.owner, &plan.quantiles)
    plan.sampler.severity = severity


cdef const double* own_totals(void* owner, const TableSampler* plan) noexcept nogil:
    cdef size_t n = plan.table.count - 1, k, j
    cdef double* totals = <double*> own(owner, n + 1, sizeof(double))
    cdef double low, high, shift
    if totals == NULL:
        return NULL
    for k in range(n):
        low, high = clipped_score(plan, k), clipped_score(plan, k + 1)
        totals[k + 1] = log_normal_mass(low, high)
        shift = plan.sign * log_frailty_at(plan.table, 0.5 * (low + high))
        for j in range(plan.n_given if low < high else 0):
            totals[k + 1] += log(plan.groups.link.probability(plan.given_levels[j] + shift))
    cdef double top = vec.max(totals + 1, n)
    for k in range(n):
        totals[k + 1] = totals[k] + exp(totals[k + 1] - top)
    if not totals[n] > 0:
        fail(owner, FCOP_EPARAM)
    elif max(totals[1], totals[n] - totals[n - 1]) > OUTER_SHARE * totals[n]:
        fail(owner, FCOP_ELIMIT)
    return totals


cdef bint read_given(TableSampler* plan, Request* request) noexcept nogil:
    """Returns whether it can be honoured."""
    cdef const Given* given = request.given
    cdef Request of_given = request[0]
    of_given.hazards, of_given.n_columns = given.hazards, 1
    plan.n_given = given.n_names
    plan.given_levels = <double*> own(request.owner, given.n_names, sizeof(double))
    if given.n_factors > 1 or given.n_factors and given.width != 1:
        fail(request.owner, FCOP_EPARAM)
    if failed(request.owner):
        return False
    if given.n_factors:
        plan.range = ScoreRange(given.lows[0], given.highs[0]) if plan.sign > 0 else ScoreRange(
            -given.highs[0], -given.lows[0]
        )
    plan.sampler.conditional = True
    return find_levels(plan.generator, &of_given, given.n_names, NULL, plan.given_levels)


cdef public const DefaultSampler* table_sampler(
    const Generator* g, Request* request
) noexcept nogil:
    cdef double* levels = own_levels(request)
    cdef TableSampler* plan = <TableSampler*> new_sampler(
        request, sizeof(TableSampler), levels, draw
    )
    cdef size_t name
    if not failed(request.owner):
        own_groups(request, log_exponential(request.reflected), levels, &plan.groups)
    if failed(request.owner) or not find_levels(g, request, request.dim, NULL, levels):
        return NULL
    plan.generator, plan.table, plan.sign = g, request.frailty, -1 if request.reflected else 1
    plan.range = ScoreRange(-INFINITY, INFINITY)
    if request.given and not read_given(plan, request):
        return NULL
    for name in range(request.dim):
        plan.groups.names[plan.count] = name
        plan.groups.limits[plan.count] = highest_level(request, levels, name)
        plan.count += plan.groups.limits[plan.count] > -INFINITY
    sort_group(request, &plan.groups, 0, plan.count)
    if plan.range.low < plan.range.high:
        plan.totals = <const double*> request.given.solution if request.given else NULL
        plan.totals = plan.totals if plan.totals else own_totals(request.owner, plan)
        plan.variable = reserve(&request.n_variables, 1)
    if request.given and request.given.solution == NULL:
        request.given.solution = plan.totals
    plan.drawn = reserve(&request.workspace, sizeof(DrawnFrailty) // sizeof(double))
    plan.sampler.to_hazards, plan.sampler.n_factors, plan.sampler.factors = to_hazards, 2, frailty
    if request.severities:
        own_severities(plan, request, levels)
    return &plan.sampler
