"""Archimax copulas: C(u) = φ(ℓ(φ⁻¹(u))), the law of φ(X / M) for min-stable X."""

from libc.math cimport INFINITY, exp, log

from copulas.archimedean.archimedean cimport lift_runaways
from copulas.archimedean.functions cimport inverse_logs, keep_margins
from copulas.archimedean.generator_boxes cimport archimax_box, generator_noise
from copulas.archimedean.tree_watch cimport find_levels
from copulas.copula cimport Copula, Mass, draw_lifetimes, new_copula, rows_per_block
from copulas.watching cimport open_watch, watch_rows
from core.handle cimport fail, failed, keep, publish
from core.numeric cimport log_add
from core.scratch cimport Scratch, fails, finish, new_scratch, take_doubles
from core.status cimport FCOP_ECLASS, FCOP_ENULL, FCOP_MAX_DIM, FCOP_OK
from core.stream cimport Stream
from core.thresholds cimport LAST_LOG, LEAST_MODERATE
from defaults.watch cimport (
    Deaths, Request, Watch, draw_deaths, highest_level, new_watch, next_in_stock, own_levels,
    reserve, reserve_stock,
)
from generators.evaluation cimport log_values
from generators.generator cimport Generator
from generators.mixing cimport draw_log_frailties, has_explicit_frailty, mix
from generators.steering cimport MOST_CANDIDATES, count_dials, steer_log_frailty
from vector.ops cimport vec


cdef struct Archimax:
    const Generator* generator
    const Copula* extreme

# The min-stable part is watched with levels in proportion to φ⁻¹, and the frailty scales them.
cdef struct ScaledWatch:
    Watch watch
    const Generator* generator
    const Watch* inner
    const Watch* rows  # for the paths on which most names die
    double log_unit  # of the frailty, at which the inner hazards add up to the outer ones
    double crowded  # the scale from which `rows` is used
    size_t dials, stock, batch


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
    return finish(&scratch, lift_runaways(model.generator, stream, frailties, rows, c.dim, out))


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


cdef int draw_scaled(const Watch* watch, Stream* stream, Deaths* deaths) noexcept nogil:
    cdef const ScaledWatch* plan = <ScaledWatch*> watch
    cdef size_t row = next_in_stock(deaths, plan.stock, plan.batch)
    cdef double* log_frailty = deaths.room + plan.stock + row
    cdef int status = FCOP_OK
    if deaths.steering.tilt:
        status = steer_log_frailty(
            plan.generator, &deaths.steering, plan.dials, stream, MOST_CANDIDATES, log_frailty
        )
    elif row == 0:
        status = draw_log_frailties(plan.generator, stream, plan.batch, log_frailty)
    if status:
        return status
    deaths.scale = exp(max(-LAST_LOG, min(log_frailty[0] - plan.log_unit, LAST_LOG)))
    status = draw_deaths(plan.inner if deaths.scale < plan.crowded else plan.rows, stream, deaths)
    deaths.scale = 1
    return status


cdef bint find_inner_hazards(ScaledWatch* plan, const Request* request, double* x) noexcept nogil:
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
    plan.log_unit, plan.crowded = log(outer) - inner, 0.5 * request.dim / outer
    for i in range(count):
        if -INFINITY < x[i] + plan.log_unit < log(LEAST_MODERATE):
            return False
        x[i] = exp(x[i] + plan.log_unit)
    return True


cdef const Watch* watch(const Copula* c, Request* request) noexcept nogil:
    cdef const Archimax* model = <Archimax*> c.model
    if request.reflected:
        return NULL
    cdef double* inner = own_levels(request)
    cdef ScaledWatch* plan = <ScaledWatch*> new_watch(
        request, sizeof(ScaledWatch), inner, draw_scaled
    )
    cdef const double* outer = request.hazards
    if failed(request.owner):
        return NULL
    plan.generator = model.generator
    if not find_inner_hazards(plan, request, inner):
        return NULL
    plan.dials = reserve(&request.n_dials, count_dials(model.generator))
    plan.batch = 1 if request.tilt else request.rows
    plan.stock = reserve_stock(request, plan.batch)
    request.hazards, request.scaled = inner, True
    plan.inner = open_watch(model.extreme, request)
    plan.rows = watch_rows(model.extreme, request, rows_per_block(c.dim))
    request.hazards, request.scaled = outer, False
    return &plan.watch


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
        c.box, c.noise, c.watch = box, generator_noise(g), watch
    return publish(c, out)
