"""Defaults under Gaussian and Student copulas with factors: each cluster of names is one group.

A name defaults if its own normal is under (scale * quantile + loadings · factors) / spread, where
the mixing scale is the root of a χ² over its degrees of freedom. Reflection changes nothing.
"""

from libc.math cimport INFINITY, exp, expm1, fabs, sqrt
from libc.stdint cimport uint32_t

from copulas.elliptical.clusters cimport Cluster, own_clusters, spread_of
from copulas.elliptical.elliptical cimport Elliptical
from copulas.elliptical.given cimport Conditions, apply_conditions, own_conditions, solve_conditions
from copulas.elliptical.loadings cimport systematic
from copulas.elliptical.margin cimport Margin, margin_logit, own_margin, quantile_at_hazard
from copulas.elliptical.root cimport apply_root, apply_transpose
from copulas.elliptical.severities cimport (
    Severities, elliptical_severity, own_elliptical_severities,
)
from core.handle cimport fail, failed
from core.numeric cimport fill, softplus
from core.scratch cimport Scratch, finish, new_scratch, take_doubles
from core.special cimport log_normal_cdf, normal_cdf
from core.status cimport FCOP_EPARAM, FCOP_OK
from core.stream cimport draw_normal
from defaults.factors.groups cimport (
    LinkFunction, NameGroups, Shifts, own_groups, sample_group, sort_group,
)
from defaults.given.event cimport Given
from defaults.importance.directions cimport suggest_direction
from defaults.importance.tilt cimport tilted_log_gamma, tilted_normal
from defaults.sampler cimport (
    highest_level, new_sampler, next_in_batch, own_levels, reserve, reserve_batch,
)
from vector.ops cimport VECTOR_LANES, vec


cdef extern from *:
    const double NO_HAZARD "-6.5"
    const double SURE_HAZARD "3.2"

cdef struct FactorSampler:
    DefaultSampler sampler
    Loadings form
    const Margin* margin
    NameGroups groups
    size_t n_clusters
    Cluster* clusters
    size_t variables, buffer, batch
    size_t drawn  # in the work space
    const Severities* severities
    # Or null. They are on the independent factors, followed by the given names' own normals.
    const Conditions* conditions
    const uint32_t* given_names
    size_t n_given, conditioning  # the latter in the work space

cdef struct DrawnFactors:
    double scale
    const double* factors


cdef double normal_probability(double x) noexcept nogil:
    return normal_cdf(x)


cdef double normal_hazard(double x) noexcept nogil:
    return -log_normal_cdf(-x)


cdef double normal_place(double hazard) noexcept nogil:
    cdef Margin normal
    own_margin(NULL, INFINITY, &normal)
    return quantile_at_hazard(&normal, hazard)


cdef public double* own_quantiles(const Copula* c, Request* request) noexcept nogil:
    cdef double* levels = own_levels(request)
    cdef size_t i
    if levels != NULL:
        for i in range(request.dim * request.n_columns):
            levels[i] = quantile_at_hazard(&(<Elliptical*> c.model).margin, request.hazards[i])
    return levels


cdef public double draw_mixing_scale(
    double df, size_t variable, Stream* stream, PathState* path
) noexcept nogil:
    if df == INFINITY:
        return 1
    return exp(0.5 * tilted_log_gamma(&path.tilting, variable, stream, df / 2)) / sqrt(df / 2)


cdef double own_shift(const void* form, size_t name, const double* factors) noexcept nogil:
    return systematic(<Loadings*> form, name, factors) / spread_of(<Loadings*> form, name)


cdef const double* draw_factors(
    const FactorSampler* plan, Stream* stream, PathState* path
) noexcept nogil:
    cdef size_t n = plan.form.root.size, row = next_in_batch(path, plan.buffer, plan.batch), j
    cdef double* factors = path.workspace + plan.buffer + row * n
    if row:
        return factors
    if path.tilting.tilt:
        for j in range(n):
            factors[j] = tilted_normal(&path.tilting, plan.variables + 1 + j, stream)
    else:
        vec.normals(stream.state, plan.batch * n, factors)
    apply_root(&plan.form.root, factors, plan.batch)
    return factors


cdef void draw_given_factors(
    const FactorSampler* plan, Stream* stream, PathState* path, Shifts* shifts
) noexcept nogil:
    """The values of the given names wait at the start of its work space."""
    cdef double* values = path.workspace + plan.conditioning
    cdef double* x = values + plan.n_given + 2 * plan.conditions.count
    cdef size_t n = plan.form.root.size, j
    shifts.scale = tilted_normal(&path.tilting, plan.variables, stream)
    for j in range(n):
        x[j] = tilted_normal(&path.tilting, plan.variables + 1 + j, stream)
    for j in range(n, plan.conditions.width):
        x[j] = draw_normal(stream)
    path.weight = apply_conditions(plan.conditions, x, &shifts.scale, values + plan.n_given, values)
    vec.affine(x, n, 1, 0, path.workspace + plan.buffer)
    apply_root(&plan.form.root, path.workspace + plan.buffer, 1)
    shifts.factors = path.workspace + plan.buffer


cdef int draw(const DefaultSampler* sampler, Stream* stream, PathState* path) noexcept nogil:
    cdef const FactorSampler* plan = <FactorSampler*> sampler
    cdef const Cluster* cluster
    cdef Shifts shifts
    cdef double centre, radius
    cdef size_t j, i
    if plan.conditions:
        draw_given_factors(plan, stream, path, &shifts)
    else:
        shifts.scale = draw_mixing_scale(plan.margin.df, plan.variables, stream, path)
        shifts.factors = draw_factors(plan, stream, path)
    shifts.model = &plan.form
    (<DrawnFactors*> (path.workspace + plan.drawn))[0] = DrawnFactors(shifts.scale, shifts.factors)
    for j in range(plan.n_clusters):
        cluster = plan.clusters + j
        centre = radius = 0
        shifts.exact = NULL
        for i in range(cluster.n_factors):
            centre += cluster.centres[i] * shifts.factors[cluster.factors[i]]
        if cluster.radii:
            shifts.exact = own_shift
            for i in range(cluster.n_factors):
                radius += cluster.radii[i] * fabs(shifts.factors[cluster.factors[i]])
        shifts.least, shifts.most = centre - radius, centre + radius
        sample_group(&plan.groups, cluster.first, cluster.end, &shifts, stream, path)
    for j in range(plan.n_given):
        path.values[path.count + j] = path.workspace[plan.conditioning + j] / spread_of(
            &plan.form, plan.given_names[j]
        )
    return FCOP_OK


cdef int to_hazards(
    const DefaultSampler* sampler, const uint32_t* names, size_t count, double* values
) noexcept nogil:
    cdef const FactorSampler* plan = <FactorSampler*> sampler
    cdef size_t i
    for i in range(count):
        values[i] = softplus(margin_logit(plan.margin, values[i] * spread_of(&plan.form, names[i])))
    return FCOP_OK


cdef void copy_factors(
    const DefaultSampler* sampler, const PathState* path, double u, double* out
) noexcept nogil:
    cdef const FactorSampler* plan = <FactorSampler*> sampler
    cdef const DrawnFactors* drawn = <DrawnFactors*> (path.workspace + plan.drawn)
    out[0] = drawn.scale
    vec.affine(drawn.factors, plan.form.root.size, 1, 0, out + 1)


cdef double severity(
    const DefaultSampler* sampler, PathState* path, size_t index, size_t place, double u
) noexcept nogil:
    cdef const FactorSampler* plan = <FactorSampler*> sampler
    cdef const DrawnFactors* drawn = <DrawnFactors*> (path.workspace + plan.drawn)
    cdef double shift = systematic(&plan.form, path.names[index], drawn.factors)
    return elliptical_severity(plan.severities, place, drawn.scale, shift, u)


cdef void add_severities(const Copula* c, FactorSampler* plan, Request* request) noexcept nogil:
    cdef double* quantiles = own_quantiles(c, request)
    cdef size_t n = request.n_columns, j
    if quantiles == NULL:
        return
    for j in range(plan.n_given):
        fill(
            quantiles + plan.given_names[j] * n, n,
            quantile_at_hazard(plan.margin, request.given.hazards[j]),
        )
    plan.severities = own_elliptical_severities(request, &plan.form, plan.margin.df, quantiles)
    plan.sampler.severity = severity


cdef void find_conditions(const FactorSampler* plan, Request* request) noexcept nogil:
    cdef const Given* given = request.given
    cdef const Loadings* form = &plan.form
    cdef size_t n = form.root.size, j, i, name
    if given.n_factors and given.width != 1 + n:
        fail(request.owner, FCOP_EPARAM)
    cdef Conditions* conditions = own_conditions(request, plan.margin, n + given.n_names)
    cdef double* row
    if conditions == NULL:
        return
    for j in range(conditions.count):
        row = conditions.weights + j * conditions.width
        if j < conditions.first_default:
            vec.affine(given.factors + conditions.sources[j] * given.width + 1, n, 1, 0, row)
        else:
            name = given.names[j - conditions.first_default]
            row[n + j - conditions.first_default] = form.spreads[name]
            for i in range(form.starts[name], form.starts[name + 1]):
                row[form.factors[i]] = form.values[i]
        apply_transpose(&form.root, row, 1)
    vec.affine(conditions.weights, conditions.count * conditions.width, 1, 0, conditions.slopes)
    solve_conditions(request, conditions)


cdef void add_conditions(FactorSampler* plan, Request* request) noexcept nogil:
    if request.given.solution == NULL:
        find_conditions(plan, request)
    if failed(request.owner):
        return
    plan.conditions, plan.sampler.conditional = <Conditions*> request.given.solution, True
    plan.n_given, plan.given_names = request.given.n_names, request.given.names
    plan.conditioning = reserve(
        &request.workspace, plan.n_given + 2 * plan.conditions.count + plan.conditions.width
    )


cdef void sort_clusters(FactorSampler* plan, Request* request) noexcept nogil:
    cdef double* limits = plan.groups.limits
    cdef uint32_t* names = plan.groups.names
    cdef size_t j, k, first, end
    for j in range(plan.n_clusters):
        first, end = plan.clusters[j].first, plan.clusters[j].end
        for k in range(first, end):
            limits[k] = highest_level(request, plan.sampler.levels, names[k])
        sort_group(request, &plan.groups, first, end)


cdef void suggest_names(
    const FactorSampler* plan, const Request* request, size_t first, size_t end, double* work
) noexcept nogil:
    """Suggest the direction in which the loss of the names between these places grows fastest."""
    cdef const Loadings* form = &plan.form
    cdef size_t k, name, i
    cdef double size
    fill(work, form.root.size, 0)
    for k in range(first, end):
        name = plan.groups.names[k]
        size = request.exposure[name] * sqrt(-expm1(-request.hazards[name]))
        for i in range(form.starts[name], form.starts[name + 1]):
            work[form.factors[i]] += size * form.values[i]
    apply_transpose(&form.root, work, 1)
    suggest_direction(request.directions, plan.variables + 1, form.root.size, work)


cdef void suggest_directions(const FactorSampler* plan, const Request* request) noexcept nogil:
    """Those of the portfolio, of its clusters, and of any factor on which loadings have both signs.

    A pilot run has one column.
    """
    cdef Scratch scratch = new_scratch()
    cdef size_t n = plan.form.root.size, j, i
    cdef double* work = take_doubles(&scratch, 3 * n)
    fail(request.owner, scratch.status)
    if scratch.status:
        return
    suggest_names(plan, request, 0, plan.clusters[plan.n_clusters - 1].end, work)
    for j in range(plan.n_clusters):
        suggest_names(plan, request, plan.clusters[j].first, plan.clusters[j].end, work)
    cdef double* signs = work + n  # whether each factor has a positive loading, and a negative one
    fill(signs, 2 * n, 0)
    for i in range(plan.form.starts[request.dim]):
        if plan.form.values[i]:
            signs[2 * plan.form.factors[i] + (plan.form.values[i] < 0)] = 1
    for j in range(2 * n):
        if signs[j] and signs[j ^ 1]:
            fill(work, n, 0)
            work[j // 2] = -1 if j % 2 else 1
            apply_transpose(&plan.form.root, work, 1)
            suggest_direction(request.directions, plan.variables + 1, n, work)
    finish(&scratch, FCOP_OK)


cdef public const DefaultSampler* factor_sampler(
    const Copula* c, const Loadings* form, Request* request
) noexcept nogil:
    cdef double* levels = own_quantiles(c, request)
    cdef FactorSampler* plan = <FactorSampler*> new_sampler(
        request, sizeof(FactorSampler), levels, draw
    )
    cdef size_t count = 0, name, i
    if not failed(request.owner):
        own_groups(request, LinkFunction(
            &normal_probability, &normal_hazard, &normal_place, NO_HAZARD, SURE_HAZARD
        ), levels, &plan.groups)
    if failed(request.owner):
        return NULL
    for name in range(c.dim):
        for i in range(name * request.n_columns, (name + 1) * request.n_columns):
            levels[i] /= spread_of(form, name)
        plan.groups.names[count] = name
        count += highest_level(request, levels, name) > -INFINITY
    plan.n_clusters = own_clusters(request, form, plan.groups.names, count, &plan.clusters)
    if failed(request.owner):
        return NULL
    sort_clusters(plan, request)
    plan.form, plan.margin = form[0], &(<Elliptical*> c.model).margin
    plan.sampler.to_hazards, plan.sampler.factors = to_hazards, copy_factors
    plan.sampler.n_factors = 1 + form.root.size
    plan.drawn = reserve(&request.workspace, 2)
    plan.variables = reserve(&request.n_variables, 1 + form.root.size)
    plan.batch = VECTOR_LANES if form.root.panels and request.tilt == NULL else 1
    plan.buffer = reserve_batch(request, form.root.size * (VECTOR_LANES if form.root.panels else 1))
    if request.given:
        add_conditions(plan, request)
    if request.severities and not failed(request.owner):
        add_severities(c, plan, request)
    if request.directions and plan.n_clusters:
        suggest_directions(plan, request)
    return &plan.sampler
