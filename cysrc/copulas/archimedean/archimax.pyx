"""Archimax copulas: C(u) = φ(ℓ(φ⁻¹(u))), the distribution of φ(X / M) for min-stable X.

Sampling draws X and the frailty M independently; see Charpentier, Fougères, Genest and Nešlehová,
"Multivariate Archimax copulas".
"""

from libc.math cimport INFINITY, exp, log
from libc.stdint cimport uint32_t

from copulas.archimedean.archimedean cimport fill_overflowed_rows
from copulas.archimedean.functions cimport inverse_logs, keep_margins
from copulas.archimedean.generator_boxes cimport archimax_box, generator_noise
from copulas.archimedean.tree_defaults cimport find_levels, hazards_at_levels
from copulas.copula cimport Copula, Mass, draw_lifetimes, new_copula, rows_per_block
from copulas.default_samplers cimport choose_sampler, row_sampler
from core.handle cimport fail, failed, keep, publish
from core.numeric cimport log_add
from core.scratch cimport Scratch, fails, finish, new_scratch, take_doubles
from core.status cimport FCOP_ECLASS, FCOP_ENULL, FCOP_MAX_DIM, FCOP_OK
from core.stream cimport Stream
from core.thresholds cimport LAST_LOG, LEAST_MODERATE
from defaults.importance.frailties cimport MOST_CANDIDATES, count_variables, tilted_log_frailty
from defaults.sampler cimport (
    DefaultSampler, PathState, Request, draw_defaults, highest_level, new_sampler, next_in_batch,
    own_levels, reserve, reserve_batch,
)
from generators.evaluation cimport log_values
from generators.generator cimport Generator
from generators.mixing cimport draw_log_frailties, has_explicit_frailty, mix
from vector.ops cimport vec


cdef struct Archimax:
    const Generator* generator
    const Copula* extreme

# The min-stable part is sampled with levels in proportion to φ⁻¹, and the frailty scales them.
cdef struct ScaledSampler:
    DefaultSampler sampler
    const Generator* generator
    const DefaultSampler* inner
    const DefaultSampler* rows  # for the paths on which most names die
    double log_unit  # of the frailty, at which the inner hazards add up to the outer ones
    double dense_scale  # the scale from which `rows` is used
    size_t variables, buffer, batch


cdef int uniforms(const Copula* c, Stream* stream, size_t rows, double* out) noexcept nogil:
    cdef const Archimax* model = <Archimax*> c.model
    cdef Scratch scratch = new_scratch()
    cdef double* frailties = take_doubles(&scratch, rows)
    if (
        scratch.status or fails(&scratch, draw_lifetimes(model.extreme, stream, rows, out))
        or fails(&scratch, draw_log_frailties(model.generator, stream, rows, frailties))
        or fails(&scratch, mix(model.generator, stream, frailties, rows, c.dim, out))
    ):
        return scratch.status
    return finish(
        &scratch, fill_overflowed_rows(model.generator, stream, frailties, rows, c.dim, out)
    )


cdef int logcdf(const Copula* c, int scale, double* u, size_t rows, double* out) noexcept nogil:
    cdef const Archimax* model = <Archimax*> c.model
    cdef size_t count = rows * c.dim, row, k
    cdef Scratch scratch = new_scratch()
    cdef double* x = take_doubles(&scratch, count)
    cdef double* tops = take_doubles(&scratch, rows)
    if scratch.status or fails(&scratch, inverse_logs(model.generator, scale, u, count, x)):
        return scratch.status
    for row in range(rows):  # ℓ is homogeneous, so each row is scaled to one.
        tops[row] = vec.max(x + row * c.dim, c.dim)
        if tops[row] > -INFINITY:
            for k in range(row * c.dim, (row + 1) * c.dim):
                x[k] -= tops[row]
    vec.exp(x, count, 1, 1, x)
    if fails(&scratch, model.extreme.stdf(model.extreme, x, rows, out)):
        return scratch.status
    for row in range(rows):
        out[row] = tops[row] + log(out[row])
    if fails(&scratch, log_values(model.generator, out, rows)):
        return scratch.status
    keep_margins(scale, u, rows, c.dim, out)
    return finish(&scratch, FCOP_OK)


cdef int box(const Copula* c, const double* lower, const double* upper, Mass* out) noexcept nogil:
    cdef const Archimax* model = <Archimax*> c.model
    return archimax_box(model.generator, model.extreme, lower, upper, out)


cdef int draw_scaled(const DefaultSampler* sampler, Stream* stream, PathState* path) noexcept nogil:
    cdef const ScaledSampler* plan = <ScaledSampler*> sampler
    cdef size_t row = next_in_batch(path, plan.buffer, plan.batch)
    cdef double* log_frailty = path.workspace + plan.buffer + row
    cdef int status = FCOP_OK
    if path.tilting.tilt:
        status = tilted_log_frailty(
            plan.generator, &path.tilting, plan.variables, stream, MOST_CANDIDATES, log_frailty
        )
    elif row == 0:
        status = draw_log_frailties(plan.generator, stream, plan.batch, log_frailty)
    if status:
        return status
    path.scale = exp(max(-LAST_LOG, min(log_frailty[0] - plan.log_unit, LAST_LOG)))
    status = draw_defaults(plan.inner if path.scale < plan.dense_scale else plan.rows, stream, path)
    path.scale, path.outer = 1, sampler
    return status


cdef int to_hazards(
    const DefaultSampler* sampler, const uint32_t* names, size_t count, double* inner
) noexcept nogil:
    cdef const ScaledSampler* plan = <ScaledSampler*> sampler
    cdef size_t i
    for i in range(count):
        inner[i] = log(inner[i]) - plan.log_unit
    return hazards_at_levels(plan.generator, 1, count, inner)


cdef bint find_inner_hazards(ScaledSampler* plan, const Request* request, double* x) noexcept nogil:
    """Returns whether they are well within the doubles."""
    cdef double outer = 0, inner = -INFINITY
    cdef size_t i, count = request.dim * request.n_columns
    if not find_levels(plan.generator, request, request.dim, NULL, x):
        return False
    for i in range(request.dim):
        outer += min(highest_level(request, request.hazards, i), 1.0)
        inner = log_add(inner, highest_level(request, x, i))
    if outer == 0:
        return False
    plan.log_unit, plan.dense_scale = log(outer) - inner, 0.5 * request.dim / outer
    for i in range(count):
        if -INFINITY < x[i] + plan.log_unit < log(LEAST_MODERATE):
            return False
        x[i] = exp(x[i] + plan.log_unit)
    return True


cdef const DefaultSampler* default_sampler(const Copula* c, Request* request) noexcept nogil:
    cdef const Archimax* model = <Archimax*> c.model
    if request.reflected or request.given or request.severities:
        return NULL
    cdef double* inner = own_levels(request)
    cdef ScaledSampler* plan = <ScaledSampler*> new_sampler(
        request, sizeof(ScaledSampler), inner, draw_scaled
    )
    cdef const double* outer = request.hazards
    if failed(request.owner):
        return NULL
    plan.generator, plan.sampler.to_hazards = model.generator, to_hazards
    if not find_inner_hazards(plan, request, inner):
        return NULL
    plan.variables = reserve(&request.n_variables, count_variables(model.generator))
    plan.batch = 1 if request.tilt else request.rows
    plan.buffer = reserve_batch(request, plan.batch)
    request.hazards, request.scaled = inner, True
    plan.inner = choose_sampler(model.extreme, request)
    plan.rows = row_sampler(model.extreme, request, rows_per_block(c.dim))
    request.hazards, request.scaled = outer, False
    return &plan.sampler


cdef public int fcop_archimax(
    const Generator* g, const Copula* extreme, Copula** out
) noexcept nogil:
    if g == NULL or extreme == NULL or out == NULL:
        return FCOP_ENULL
    cdef Copula* c = new_copula(extreme.dim, FCOP_MAX_DIM, sizeof(Archimax))
    if extreme.stdf == NULL or not has_explicit_frailty(g):
        fail(c, FCOP_ECLASS)
    keep(c, g)
    keep(c, extreme)
    if not failed(c):
        (<Archimax*> c.model)[0] = Archimax(g, extreme)
        c.block_rows, c.uniforms, c.logcdf = extreme.block_rows, uniforms, logcdf
        c.box, c.noise, c.default_sampler = box, generator_noise(g), default_sampler
    return publish(c, out)
