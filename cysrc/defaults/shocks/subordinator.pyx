"""The sampler of a Lévy-frailty model, where names are given to default or severities are wanted.

The jumps that kill the given names come from given/chain.pyx, and hit the other names as any jump
of their size would. All other jumps are the usual ones, less those that would have hit a given name
before its death. The severity of a default is the size of the first jump that hit the name.

A tilt that forces the default of a large name does so by the given jumps on half of its paths.
"""

from libc.math cimport expm1, log1p
from libc.stdint cimport uint32_t

from core.handle cimport failed, own
from core.numeric cimport count_at_most
from core.stream cimport Stream, draw_exponential, draw_index, draw_uniform
from core.thresholds cimport LEAST_MODERATE
from defaults.given.chain cimport TILTED_JUMPS, GivenChain, draw_given_deaths, own_given_chain
from defaults.importance.tilt cimport LARGE_NAME, LargeName, Tilt
from defaults.sampler cimport PathState, reserve
from defaults.severity.curves cimport score_of_rank
from defaults.severity.jump_sizes cimport (
    JumpSizes, SizeAtom, atom_of_size, own_jump_sizes, score_of_size,
)
from defaults.shocks.hits cimport hit_ranks
from defaults.shocks.sampler cimport (
    clear_marks, close_shocks, draw_shocks, new_source, own_risk_set,
)
from defaults.shocks.source cimport JumpSource, record_default
from vector.ops cimport vec


cdef extern from *:
    const double GIVEN_SHARE "0.5"

cdef struct Subordinator:
    const JumpSizes* sizes
    const GivenChain* chain
    const JumpSource* others  # whom the chain's jumps may hit, but for a tilt's large names
    size_t variables
    size_t deaths  # in the work space: their times and sizes, and a copy of the times
    size_t last_score  # in the work space: the last size that had a score, and that score


cdef inline const Subordinator* model_of(const DefaultSampler* sampler) noexcept nogil:
    return <Subordinator*> (<ShockSampler*> sampler).model


cdef void assign_deaths(
    const GivenChain* chain, double* times, double* sizes, Stream* stream, PathState* path
) noexcept nogil:
    """Each name in turn takes any of the deaths before its deadline that are still free."""
    cdef size_t n = chain.count, j, chosen, n_free
    cdef const double* ordered = times + 2 * n
    vec.affine(times, n, 1, 0, times + 2 * n)
    for j in range(n):
        n_free = max(count_at_most(ordered, n, chain.deadlines[j]), j + 1) - j
        chosen = j + draw_index(stream, n_free)
        path.values[path.count + j], times[chosen] = times[chosen], times[j]
        if path.jump_sizes:
            path.jump_sizes[path.count + j] = sizes[chosen]
        sizes[chosen] = sizes[j]


cdef inline bint begins_jump(const double* times, size_t i) noexcept nogil:
    return i == 0 or times[i] > times[i - 1]


cdef double hazard_until(const double* times, size_t n, double deadline) noexcept nogil:
    """What the given jumps add up to by then. Their sizes follow their times."""
    cdef double total = 0
    cdef size_t i
    for i in range(n):
        total += times[n + i] if times[i] < deadline and begins_jump(times, i) else 0
    return total


cdef void hit_at_hazard(
    const double* times, size_t n, uint32_t name, double deadline, double hazard, PathState* path
) noexcept nogil:
    cdef size_t i
    for i in range(n):
        hazard -= times[n + i] if begins_jump(times, i) else 0
        if hazard < 0 and times[i] < deadline:
            path.jump_size = times[n + i]
            record_default(path, name, times[i])
            return


cdef inline double large_deadline(
    const ShockSampler* shocks, const Tilt* tilt, const LargeName* large
) noexcept nogil:
    cdef size_t column = tilt.scenarios[tilt.causes[large.cause].scenario].column
    return shocks.hazards[large.name * shocks.n_columns + column]


cdef void hit_large_names(
    const ShockSampler* shocks, const double* times, size_t n, const LargeName* forced,
    Stream* stream, PathState* path,
) noexcept nogil:
    """Draw the hits of the given jumps on them, and complete the density ratios of their causes."""
    cdef const Tilt* tilt = path.tilting.tilt
    cdef const LargeName* large
    cdef double point = 0, hazard
    cdef size_t i, raised
    for i in range(2 * tilt.n_causes):
        path.tilting.forced[i] *= 1 - GIVEN_SHARE * (tilt.causes[i // 2].forcing == LARGE_NAME)
    for i in range(tilt.n_large):
        large = tilt.large + i
        if i == 0 or large.name != tilt.large[i - 1].name:
            point = draw_exponential(stream)
            if forced and forced.name == large.name:
                hazard = hazard_until(times, n, large_deadline(shocks, tilt, forced))
                point = -log1p(draw_uniform(stream) * expm1(-hazard)) if hazard else point
                path.tilting.pending = hazard == 0
            hit_at_hazard(times, n, large.name, shocks.limits[large.name], point, path)
        hazard = hazard_until(times, n, large_deadline(shocks, tilt, large))
        for raised in range(2 * (point < hazard)):
            path.tilting.forced[2 * large.cause + raised] -= (
                GIVEN_SHARE * large.probability / expm1(-hazard)
            )


cdef int draw_given(const DefaultSampler* sampler, Stream* stream, PathState* path) noexcept nogil:
    cdef const Subordinator* model = model_of(sampler)
    cdef size_t n = model.chain.count, i
    cdef double* times = path.workspace + model.deaths
    cdef double* sizes = times + n
    cdef int status = draw_given_deaths(
        model.chain, &path.tilting, model.variables, stream, times, sizes
    )
    if status:
        return status
    cdef const LargeName* forced = NULL
    if path.tilting.large and draw_uniform(stream) < GIVEN_SHARE:
        forced, path.tilting.large = path.tilting.large, NULL
    path.given_deaths, path.n_given_deaths = times, n
    status = draw_shocks(sampler, stream, path)
    path.dropped = False
    for i in range(n if model.others else 0):
        if sizes[i] > LEAST_MODERATE and begins_jump(times, i):
            path.jump_size = sizes[i]
            hit_ranks(
                model.others, 0, model.others.risk_set.count, times[i], sizes[i], NULL, stream, path
            )
    if path.tilting.tilt:
        hit_large_names(<ShockSampler*> sampler, times, n, forced, stream, path)
    clear_marks(<ShockSampler*> sampler, path)
    assign_deaths(model.chain, times, sizes, stream, path)
    return status


cdef double severity(
    const DefaultSampler* sampler, PathState* path, size_t index, size_t place, double u
) noexcept nogil:
    cdef const Subordinator* model = model_of(sampler)
    cdef double size = path.jump_sizes[index]
    cdef double* last = path.workspace + model.last_score
    cdef const SizeAtom* atom = atom_of_size(model.sizes, size)
    if atom:
        return score_of_rank(&model.sizes.quantiles, atom.below + u * atom.mass)
    if size != last[0]:
        last[0], last[1] = size, score_of_size(model.sizes, size)
    return last[1]


cdef const JumpSource* own_others(Request* request, const ShockSampler* shocks) noexcept nogil:
    """Null if there are none."""
    cdef size_t* members = <size_t*> own(request.owner, request.dim, sizeof(size_t))
    cdef size_t count = 0, name
    for name in range(request.dim if members else 0):
        members[count] = name
        count += not (request.tilt and request.first_large[name])
    return new_source(request, own_risk_set(request, shocks, count, members, NULL, NULL))


cdef public const DefaultSampler* subordinator_sampler(
    Request* request, ShockSampler* shocks, const Bernstein* psi
) noexcept nogil:
    """Close a sampler that holds the jumps of this normalized psi alone."""
    cdef Subordinator* model = <Subordinator*> own(request.owner, 1, sizeof(Subordinator))
    if failed(request.owner) or request.given and request.given.n_factors:
        return NULL
    shocks.model = model
    model.chain = <GivenChain*> request.given.solution if request.given else NULL
    model.sizes = model.chain.sizes if model.chain else own_jump_sizes(request.owner, psi)
    if request.severities and model.sizes:
        shocks.sampler.severity, shocks.sampler.by_jump_sizes = severity, True
        model.last_score = reserve(&request.workspace, 2)
    if request.given:
        if model.chain == NULL:
            model.chain = own_given_chain(request.owner, psi, model.sizes, request.given)
            request.given.solution = model.chain
        model.others = own_others(request, shocks)
        model.deaths = reserve(&request.workspace, 3 * request.given.n_names)
        model.variables = reserve(
            &request.n_variables, min(request.given.n_names, <size_t> TILTED_JUMPS)
        )
        shocks.sampler.draw, shocks.sampler.conditional = draw_given, True
    return close_shocks(request, shocks)
