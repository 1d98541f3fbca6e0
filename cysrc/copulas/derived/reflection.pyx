"""The distribution of U with 1 - U in place of some or all of its components.

Probabilities are passed on as logits, which are negated, so neither tail loses digits. The cdf is a
box of the base copula.
"""

from libc.float cimport DBL_MIN
from libc.string cimport memcpy

from copulas.boxes.box cimport logcdf_by_box, measure_box
from copulas.copula cimport Copula, Mass, draw_uniforms, new_copula
from copulas.default_samplers cimport choose_sampler
from copulas.transforms cimport fcop_transform
from core.handle cimport failed, keep, own, publish, refuse
from core.numeric cimport BELOW_ONE
from core.scale cimport FCOP_LOGITS, FCOP_PROBABILITIES, logit_of
from core.scratch cimport Scratch, fails, finish, new_scratch, take_doubles
from core.status cimport FCOP_ENULL, FCOP_EPARAM, FCOP_MAX_DIM, FCOP_OK
from core.stream cimport Stream
from core.thresholds cimport ROUNDED_BELOW
from defaults.sampler cimport DefaultSampler, Request
from vector.ops cimport vec


cdef struct Reflected:
    const Copula* base
    size_t count
    size_t* indices


cdef int uniforms(const Copula* c, Stream* stream, size_t rows, double* out) noexcept nogil:
    cdef const Reflected* model = <Reflected*> c.model
    cdef const Copula* base = model.base
    cdef int status
    if base.lifetimes and model.count == c.dim:
        status = base.lifetimes(base, stream, rows, out)
        vec.expm1(out, rows * c.dim, -1, -1, out)
        return status
    status = draw_uniforms(base, stream, rows, out)
    reflect(c, 1, out, rows)
    return status


cdef void reflect(const Copula* c, double ends, double* x, size_t rows) noexcept nogil:
    """Each chosen x becomes ends - x."""
    cdef const Reflected* model = <Reflected*> c.model
    cdef size_t _row, i
    if model.count == c.dim:
        vec.affine(x, rows * c.dim, -1, ends, x)
        return
    for _row in range(rows):
        for i in range(model.count):
            x[model.indices[i]] = ends - x[model.indices[i]]
        x += c.dim


cdef int box(const Copula* c, const double* lower, const double* upper, Mass* out) noexcept nogil:
    cdef const Reflected* model = <Reflected*> c.model
    cdef Scratch scratch = new_scratch()
    cdef double* low = take_doubles(&scratch, c.dim)
    cdef double* high = take_doubles(&scratch, c.dim)
    cdef size_t i, k
    if scratch.status:
        return scratch.status
    memcpy(low, lower, c.dim * sizeof(double))
    memcpy(high, upper, c.dim * sizeof(double))
    for i in range(model.count):
        k = model.indices[i]
        low[k], high[k] = -upper[k], -lower[k]
    return finish(&scratch, measure_box(model.base, low, high, out))


cdef int logpdf(const Copula* c, int scale, double* u, size_t rows, double* out) noexcept nogil:
    """1 - u is the fast way. The rows where it has rounded a small u away are done again."""
    cdef const Copula* base = (<Reflected*> c.model).base
    cdef size_t dim = c.dim, row, k
    if scale == FCOP_LOGITS:
        reflect(c, 0, u, rows)
        return base.logpdf(base, scale, u, rows, out)
    cdef Scratch scratch = new_scratch()
    cdef double* rest = take_doubles(&scratch, rows * dim)
    if scratch.status:
        return scratch.status
    memcpy(rest, u, rows * dim * sizeof(double))
    reflect(c, 1, rest, rows)
    vec.clip(rest, rows * dim, DBL_MIN, BELOW_ONE, rest)
    if fails(&scratch, base.logpdf(base, FCOP_PROBABILITIES, rest, rows, out)):
        return scratch.status
    for row in range(rows):
        vec.affine(u + row * dim, dim, -1, 0, rest)
        if vec.max(rest, dim) > -ROUNDED_BELOW:
            for k in range(dim):
                rest[k] = logit_of(scale, u[row * dim + k])
            if fails(&scratch, logpdf(c, FCOP_LOGITS, rest, 1, out + row)):
                return scratch.status
    return finish(&scratch, FCOP_OK)


cdef int transform(
    const Copula* c, bint inverse, size_t n_given, double* logits, size_t rows, double* out
) noexcept nogil:
    reflect(c, 0, logits, rows)
    cdef int status = fcop_transform(
        (<Reflected*> c.model).base, FCOP_LOGITS, inverse, n_given, logits, rows, out
    )
    reflect(c, 0, out, rows)
    return status


cdef const DefaultSampler* default_sampler(const Copula* c, Request* request) noexcept nogil:
    request.reflected = not request.reflected
    cdef const DefaultSampler* of_base = choose_sampler((<Reflected*> c.model).base, request)
    request.reflected = not request.reflected
    return of_base


cdef int publish_reflected(
    const Copula* base, const size_t* indices, size_t count, Copula** out
) noexcept nogil:
    """Null indices stand for all."""
    cdef Copula* c = new_copula(base.dim, FCOP_MAX_DIM, sizeof(Reflected))
    cdef size_t* chosen = <size_t*> own(c, base.dim, sizeof(size_t))
    cdef size_t i
    keep(c, base)
    if failed(c):
        return publish(c, out)
    for i in range(count):
        chosen[i] = indices[i] if indices else i
        if chosen[i] >= base.dim or (i and chosen[i] <= chosen[i - 1]):
            return refuse(c, FCOP_EPARAM)
    (<Reflected*> c.model)[0] = Reflected(base, count, chosen)
    c.uniforms, c.logcdf, c.box, c.box_first = uniforms, logcdf_by_box, box, True
    c.block_rows = base.block_rows
    if count == base.dim:
        c.default_sampler = default_sampler
    if base.logpdf:
        c.logpdf = logpdf
    if base.transform or base.rosenblatt:
        c.transform = transform
    return publish(c, out)


cdef public int fcop_survival(const Copula* base, Copula** out) noexcept nogil:
    return publish_reflected(base, NULL, base.dim, out) if base and out else FCOP_ENULL


cdef public int fcop_reflect(
    const Copula* base, const size_t* indices, size_t count, Copula** out
) noexcept nogil:
    if not (base and indices and out):
        return FCOP_ENULL
    return publish_reflected(base, indices, count, out) if count <= base.dim else FCOP_EPARAM
