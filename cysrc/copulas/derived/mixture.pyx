"""Mixtures: each row comes from one of several copulas.

The cdf, the density and the masses of boxes are weighted sums over the parts, which are taken in
logarithms.
"""

from libc.math cimport INFINITY, log, log1p
from libc.string cimport memcpy

from copulas.boxes.box cimport measure_box
from copulas.copula cimport Copula, Mass, Pointwise, draw_uniforms, evaluate_logcdf, new_copula
from copulas.default_samplers cimport choose_sampler
from core.handle cimport fail, failed, keep, own, publish
from core.numeric cimport addressable, count_at_most, fill, log_add, non_negative, positive
from core.scratch cimport Scratch, fails, finish, new_scratch, take, take_doubles
from core.status cimport FCOP_ELIMIT, FCOP_ENULL, FCOP_EPARAM, FCOP_MAX_DIM, FCOP_OK
from core.stream cimport Stream, draw_uniform
from defaults.importance.tilt cimport tilted_exponential
from defaults.sampler cimport (
    DefaultSampler, PathState, Request, draw_defaults, new_sampler, reserve,
)


cdef struct Mixture:
    size_t count  # of the parts with a positive weight
    const Copula** parts
    double* weights
    double* cumulative

cdef struct MixtureSampler:
    DefaultSampler sampler
    size_t count, variables
    const DefaultSampler** parts
    double* hazards  # Each part in turn is chosen if an exponential is under this.


cdef int uniforms(const Copula* c, Stream* stream, size_t rows, double* out) noexcept nogil:
    cdef const Mixture* model = <Mixture*> c.model
    cdef Scratch scratch = new_scratch()
    cdef size_t* sources = <size_t*> take(&scratch, rows, sizeof(size_t))
    cdef double* drawn = take_doubles(&scratch, rows * c.dim)
    cdef const double* unused
    cdef size_t j, row, wanted
    if scratch.status:
        return scratch.status
    for row in range(rows):
        sources[row] = count_at_most(model.cumulative, model.count - 1, draw_uniform(stream))
    for j in range(model.count):
        wanted, unused = 0, drawn
        for row in range(rows):
            wanted += sources[row] == j
        if wanted and fails(&scratch, draw_uniforms(model.parts[j], stream, wanted, drawn)):
            return scratch.status
        for row in range(rows):
            if sources[row] == j:
                memcpy(out + row * c.dim, unused, c.dim * sizeof(double))
                unused += c.dim
    return finish(&scratch, FCOP_OK)


cdef int combine(
    const Copula* c, bint density, int scale, const double* u, size_t rows, double* out
) noexcept nogil:
    cdef const Mixture* model = <Mixture*> c.model
    cdef Scratch scratch = new_scratch()
    cdef double* copy = take_doubles(&scratch, rows * c.dim)
    cdef double* values = take_doubles(&scratch, rows)
    cdef Pointwise evaluate
    cdef size_t j, row
    if scratch.status:
        return scratch.status
    fill(out, rows, -INFINITY)
    for j in range(model.count):
        evaluate = model.parts[j].logpdf if density else evaluate_logcdf
        memcpy(copy, u, rows * c.dim * sizeof(double))
        if fails(&scratch, evaluate(model.parts[j], scale, copy, rows, values)):
            return scratch.status
        for row in range(rows):
            out[row] = log_add(out[row], log(model.weights[j]) + values[row])
    return finish(&scratch, FCOP_OK)


cdef int logcdf(const Copula* c, int scale, double* u, size_t rows, double* out) noexcept nogil:
    return combine(c, False, scale, u, rows, out)


cdef int logpdf(const Copula* c, int scale, double* u, size_t rows, double* out) noexcept nogil:
    return combine(c, True, scale, u, rows, out)


cdef int box(const Copula* c, const double* lower, const double* upper, Mass* out) noexcept nogil:
    cdef const Mixture* model = <Mixture*> c.model
    cdef Mass part
    cdef size_t j
    cdef int status
    out[0] = Mass(-INFINITY, -INFINITY)
    for j in range(model.count):
        status = measure_box(model.parts[j], lower, upper, &part)
        if status:
            return status
        out.log_value = log_add(out.log_value, log(model.weights[j]) + part.log_value)
        out.log_error = log_add(out.log_error, log(model.weights[j]) + part.log_error)
    return FCOP_OK


cdef int draw_part(const DefaultSampler* sampler, Stream* stream, PathState* path) noexcept nogil:
    """A tilt can favour any part, since each has its own normal variable."""
    cdef const MixtureSampler* plan = <MixtureSampler*> sampler
    cdef size_t j = 0
    while j + 1 < plan.count and (
        tilted_exponential(&path.tilting, plan.variables + j, stream) > plan.hazards[j]
    ):
        j += 1
    return draw_defaults(plan.parts[j], stream, path)


cdef const DefaultSampler* default_sampler(const Copula* c, Request* request) noexcept nogil:
    if request.given or request.severities:
        return NULL
    cdef const Mixture* model = <Mixture*> c.model
    cdef MixtureSampler* plan = <MixtureSampler*> new_sampler(
        request, sizeof(MixtureSampler), NULL, draw_part
    )
    cdef const DefaultSampler** parts = <const DefaultSampler**> own(
        request.owner, model.count, sizeof(DefaultSampler*)
    )
    cdef double* hazards = <double*> own(request.owner, model.count, sizeof(double))
    cdef double later = 0
    cdef size_t j
    if failed(request.owner):
        return NULL
    plan.count, plan.parts, plan.hazards = model.count, parts, hazards
    plan.variables = reserve(&request.n_variables, model.count - 1)
    for j in range(model.count, 0, -1):
        hazards[j - 1], later = log1p(model.weights[j - 1] / later), later + model.weights[j - 1]
        parts[j - 1] = choose_sampler(model.parts[j - 1], request)
        if parts[j - 1] == NULL:
            return NULL
    return &plan.sampler


cdef public int fcop_mixture(
    const Copula* const* parts, const double* weights, size_t count, Copula** out
) noexcept nogil:
    cdef double total = 0, running = 0
    cdef size_t j
    if parts == NULL or weights == NULL or out == NULL:
        return FCOP_ENULL
    if not addressable(count, 1):
        return FCOP_ELIMIT
    for j in range(count):
        if parts[j] == NULL:
            return FCOP_ENULL
        total += weights[j] if non_negative(weights[j]) else INFINITY
    if not positive(total):
        return FCOP_EPARAM
    cdef Copula* c = new_copula(parts[0].dim, FCOP_MAX_DIM, sizeof(Mixture))
    cdef Mixture model = Mixture(
        0,
        <const Copula**> own(c, count, sizeof(Copula*)),
        <double*> own(c, count, sizeof(double)),
        <double*> own(c, count, sizeof(double)),
    )
    if failed(c):
        return publish(c, out)
    c.uniforms, c.stays_inside, c.logcdf, c.logpdf = uniforms, True, logcdf, logpdf
    c.box, c.box_first, c.default_sampler = box, True, default_sampler
    for j in range(count):
        if parts[j].dim != c.dim:
            fail(c, FCOP_EPARAM)
        if weights[j] == 0:
            continue
        keep(c, parts[j])
        running += weights[j]
        model.parts[model.count], model.weights[model.count] = parts[j], weights[j] / total
        model.cumulative[model.count] = running / total
        model.count += 1
        c.block_rows = max(c.block_rows, parts[j].block_rows)
        if parts[j].logpdf == NULL:
            c.logpdf = NULL
    (<Mixture*> c.model)[0] = model
    return publish(c, out)
