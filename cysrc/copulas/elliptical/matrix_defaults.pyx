"""Importance sampling and given defaults under a correlation matrix without factors.

Each path draws a whole row. Its components along some uncorrelated directions are then replaced by
the tilt's normal variables. The first direction is that in which the portfolio's loss grows
fastest. The others come in pairs: a large name that the earlier ones leave unexplained, with the
names that are correlated with it, and that name alone. Conditioning comes after that.
"""

from libc.math cimport sqrt
from libc.stdint cimport uint32_t

from copulas.elliptical.elliptical cimport Elliptical
from copulas.elliptical.factor_defaults cimport draw_mixing_scale, own_quantiles
from copulas.elliptical.given cimport Conditions, apply_conditions, own_conditions, solve_conditions
from copulas.elliptical.margin cimport margin_logit
from core.handle cimport failed, own
from core.numeric cimport fill, softplus
from core.status cimport FCOP_OK
from core.stream cimport Stream
from core.thresholds cimport TINY
from defaults.importance.directions cimport suggest_direction
from defaults.importance.tilt cimport tilted_normal
from defaults.sampler cimport (
    PathState, highest_level, new_sampler, next_in_batch, reserve, reserve_batch,
)
from vector.ops cimport VECTOR_LANES, vec


cdef enum:
    MOST_ROWS = 65
    MOST_ENTRIES = 1 << 20  # of all directions: 16 MiB with their slopes

cdef extern from *:
    const double LEAST_VARIANCE "1e-9"  # Less of it, against independent names, is rounding.
    const double LEAST_NEW "0.01"  # of a direction's variance, for it to get a variable

cdef struct MatrixSampler:
    DefaultSampler sampler
    const Copula* copula
    double* limits
    size_t n_directions
    double* weights  # [direction][name], of a combination of the components with variance one
    double* slopes  # their covariances with it
    size_t variables, buffer, batch
    const Conditions* conditions  # or null
    size_t conditioning  # in the work space


cdef int draw(const DefaultSampler* sampler, Stream* stream, PathState* path) noexcept nogil:
    cdef const MatrixSampler* plan = <MatrixSampler*> sampler
    cdef const Elliptical* model = <Elliptical*> plan.copula.model
    cdef size_t dim = plan.copula.dim, row = next_in_batch(path, plan.buffer, plan.batch), name, j
    cdef double* x = path.workspace + plan.buffer + row * dim
    cdef int status = FCOP_OK if row else model.draw(plan.copula, stream, plan.batch, x)
    cdef double scale, along
    cdef double* values = path.workspace + plan.conditioning
    cdef size_t n_given = plan.conditions.count if plan.conditions else 0
    for j in range(plan.n_directions):
        along = tilted_normal(&path.tilting, plan.variables + 1 + j, stream)
        along -= vec.dot(plan.weights + j * dim, x, dim)
        vec.add_scaled(plan.slopes + j * dim, dim, along, x)
    if plan.conditions:
        scale = tilted_normal(&path.tilting, plan.variables, stream)
        path.weight = apply_conditions(plan.conditions, x, &scale, values + n_given, values)
    else:
        scale = draw_mixing_scale(model.margin.df, plan.variables, stream, path)
    vec.affine(x, dim, 1 / scale, 0, x)
    for name in range(dim):
        path.names[path.count], path.values[path.count] = name, x[name]
        path.count += x[name] < plan.limits[name]
    vec.affine(values, n_given, 1, 0, path.values + path.count)
    return status


cdef int to_hazards(
    const DefaultSampler* sampler, const uint32_t* names, size_t count, double* values
) noexcept nogil:
    cdef const Elliptical* model = <Elliptical*> (<MatrixSampler*> sampler).copula.model
    cdef size_t i
    for i in range(count):
        values[i] = softplus(margin_logit(&model.margin, values[i]))
    return FCOP_OK


cdef void find_conditions(const Copula* c, Request* request) noexcept nogil:
    cdef const Elliptical* model = <Elliptical*> c.model
    cdef Conditions* conditions = own_conditions(request, &model.margin, c.dim)
    cdef size_t j
    if conditions == NULL:
        return
    for j in range(conditions.count):
        conditions.weights[j * c.dim + request.given.names[j]] = -1
        model.multiply(c, conditions.weights + j * c.dim, conditions.slopes + j * c.dim)
    solve_conditions(request, conditions)


cdef void add_direction(const Request* request, MatrixSampler* plan) noexcept nogil:
    """The next row of weights holds a combination. Keep what the earlier rows do not explain."""
    cdef const Copula* c = plan.copula
    cdef size_t n = plan.n_directions, j
    cdef double* weights = plan.weights + n * c.dim
    cdef double* slopes = plan.slopes + n * c.dim
    cdef double falls[MOST_ROWS]  # Defaults come with low values.
    (<Elliptical*> c.model).multiply(c, weights, slopes)
    cdef double whole = vec.dot(weights, slopes, c.dim)
    if not whole > TINY + LEAST_VARIANCE * vec.dot(weights, weights, c.dim):
        return
    for j in range(n):
        falls[j] = -vec.dot(weights, plan.slopes + j * c.dim, c.dim)
        vec.add_scaled(plan.weights + j * c.dim, c.dim, falls[j], weights)
        vec.add_scaled(plan.slopes + j * c.dim, c.dim, falls[j], slopes)
    cdef double variance = vec.dot(weights, slopes, c.dim)
    if variance > LEAST_NEW * whole:
        falls[n] = -sqrt(variance)
        vec.affine(weights, c.dim, 1 / sqrt(variance), 0, weights)
        vec.affine(slopes, c.dim, 1 / sqrt(variance), 0, slopes)
        plan.n_directions += 1
    suggest_direction(request.directions, plan.variables + 1, plan.n_directions, falls)


cdef size_t least_explained(const Request* request, const MatrixSampler* plan) noexcept nogil:
    """The high power sends the search to a new sector before a second name of the same one."""
    cdef size_t best = 0, name, j
    cdef double top = 0, rest
    for name in range(request.dim):
        rest = 1
        for j in range(plan.n_directions):
            rest -= plan.slopes[j * request.dim + name] ** 2
        rest = request.loss_stds[name] * rest ** 8
        if rest > top:
            best, top = name, rest
    return best


cdef void find_directions(
    const Request* request, MatrixSampler* plan, size_t n_pairs
) noexcept nogil:
    cdef const Copula* c = plan.copula
    cdef double* weights
    cdef double* correlations
    cdef size_t chosen, name
    vec.affine(request.loss_stds, c.dim, 1, 0, plan.weights)
    add_direction(request, plan)
    for _ in range(n_pairs):
        chosen = least_explained(request, plan)
        weights = plan.weights + plan.n_directions * c.dim
        correlations = plan.slopes + plan.n_directions * c.dim
        fill(weights, c.dim, 0)
        weights[chosen] = 1
        (<Elliptical*> c.model).multiply(c, weights, correlations)
        for name in range(c.dim):
            weights[name] = request.loss_stds[name] * max(correlations[name], 0.0) ** 2
        add_direction(request, plan)
        weights = plan.weights + plan.n_directions * c.dim
        fill(weights, c.dim, 0)
        weights[chosen] = 1
        add_direction(request, plan)


cdef public const DefaultSampler* matrix_sampler(const Copula* c, Request* request) noexcept nogil:
    """Plain paths are left to the scan of rows."""
    if not (request.tilt or request.given) or request.given and request.given.n_factors:
        return NULL
    cdef size_t n_pairs = min(<size_t> MOST_ROWS, MOST_ENTRIES // c.dim, 2 * c.dim) // 2
    cdef size_t room = (1 + 2 * n_pairs) * c.dim, name
    cdef double* levels = own_quantiles(c, request)
    cdef MatrixSampler* plan = <MatrixSampler*> new_sampler(
        request, sizeof(MatrixSampler), levels, draw
    )
    cdef double* arrays = <double*> own(request.owner, c.dim + 2 * room, sizeof(double))
    if failed(request.owner):
        return NULL
    plan.copula, plan.limits = c, arrays
    plan.weights, plan.slopes = arrays + c.dim, arrays + c.dim + room
    for name in range(c.dim):
        plan.limits[name] = highest_level(request, levels, name)
    plan.variables = request.n_variables
    plan.sampler.to_hazards = to_hazards
    if request.tilt:
        find_directions(request, plan, n_pairs)
    if request.given:
        if request.given.solution == NULL:
            find_conditions(c, request)
        plan.conditions, plan.sampler.conditional = <Conditions*> request.given.solution, True
        plan.conditioning = reserve(&request.workspace, 3 * request.given.n_names)
    reserve(&request.n_variables, 1 + plan.n_directions)
    plan.batch = min(c.block_rows, <size_t> VECTOR_LANES)
    plan.buffer = reserve_batch(request, plan.batch * c.dim)
    request.rows = max(request.rows, plan.batch)
    return &plan.sampler
