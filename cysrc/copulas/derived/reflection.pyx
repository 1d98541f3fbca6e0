"""The law of 1 - U."""

from libc.float cimport DBL_MIN
from libc.math cimport INFINITY

from copulas.boxes.box cimport measure_box
from copulas.copula cimport Copula, Mass, draw_uniforms, new_copula
from copulas.watching cimport open_watch
from core.handle cimport failed, keep, publish
from core.numeric cimport BELOW_ONE, fill
from core.scale cimport FCOP_LOGITS, FCOP_PROBABILITIES, logit_of
from core.scratch cimport Scratch, fails, finish, new_scratch, take_doubles
from core.status cimport FCOP_ENULL, FCOP_MAX_DIM, FCOP_OK
from core.stream cimport Stream
from core.thresholds cimport ROUNDED_BELOW
from defaults.watch cimport Request, Watch
from vector.ops cimport vec


cdef void reflect(double* u, size_t count) noexcept nogil:
    cdef size_t i
    for i in range(count):
        u[i] = 1 - u[i]


cdef int uniforms(const Copula* c, Stream* stream, size_t rows, double* out) noexcept nogil:
    cdef const Copula* base = <Copula*> c.model
    cdef int status = (base.lifetimes if base.lifetimes else draw_uniforms)(base, stream, rows, out)
    if base.lifetimes:
        vec.expm1(out, rows * c.dim, -1, -1, out)
    else:
        reflect(out, rows * c.dim)
    return status


cdef void reflect_as_logits(int scale, const double* u, size_t count, double* out) noexcept nogil:
    cdef size_t i
    for i in range(count):
        out[i] = -logit_of(scale, u[i])


cdef int logcdf(const Copula* c, int scale, double* u, size_t rows, double* out) noexcept nogil:
    cdef Scratch scratch = new_scratch()
    cdef double* ones = take_doubles(&scratch, c.dim)
    cdef Mass mass
    cdef size_t row
    if scratch.status:
        return scratch.status
    fill(ones, c.dim, INFINITY)
    reflect_as_logits(scale, u, rows * c.dim, u)
    for row in range(rows):
        if fails(&scratch, measure_box(<Copula*> c.model, u + row * c.dim, ones, &mass)):
            return scratch.status
        out[row] = mass.log_value
    return finish(&scratch, FCOP_OK)


cdef int box(const Copula* c, const double* lower, const double* upper, Mass* out) noexcept nogil:
    cdef Scratch scratch = new_scratch()
    cdef double* low = take_doubles(&scratch, c.dim)
    cdef double* high = take_doubles(&scratch, c.dim)
    if scratch.status:
        return scratch.status
    reflect_as_logits(FCOP_LOGITS, upper, c.dim, low)
    reflect_as_logits(FCOP_LOGITS, lower, c.dim, high)
    return finish(&scratch, measure_box(<Copula*> c.model, low, high, out))


cdef int logpdf(const Copula* c, int scale, double* u, size_t rows, double* out) noexcept nogil:
    """1 - u is the fast way. The rows where it has rounded a small u away are done again."""
    cdef const Copula* base = <Copula*> c.model
    cdef size_t dim = c.dim, row
    if scale == FCOP_LOGITS:
        reflect_as_logits(scale, u, rows * dim, u)
        return base.logpdf(base, scale, u, rows, out)
    cdef Scratch scratch = new_scratch()
    cdef double* rest = take_doubles(&scratch, rows * dim)
    if scratch.status:
        return scratch.status
    vec.affine(u, rows * dim, -1, 1, rest)
    vec.clip(rest, rows * dim, DBL_MIN, BELOW_ONE, rest)
    if fails(&scratch, base.logpdf(base, FCOP_PROBABILITIES, rest, rows, out)):
        return scratch.status
    for row in range(rows):
        vec.affine(u + row * dim, dim, -1, 0, rest)
        if vec.max(rest, dim) > -ROUNDED_BELOW:
            reflect_as_logits(scale, u + row * dim, dim, rest)
            if fails(&scratch, base.logpdf(base, FCOP_LOGITS, rest, 1, out + row)):
                return scratch.status
    return finish(&scratch, FCOP_OK)


cdef const Watch* watch(const Copula* c, Request* request) noexcept nogil:
    request.reflected = not request.reflected
    cdef const Watch* of_base = open_watch(<Copula*> c.model, request)
    request.reflected = not request.reflected
    return of_base


cdef public int fcop_survival(const Copula* base, Copula** out) noexcept nogil:
    if base == NULL or out == NULL:
        return FCOP_ENULL
    cdef Copula* c = new_copula(base.dim, FCOP_MAX_DIM, 1)
    keep(c, base)
    if not failed(c):
        c.model, c.block_rows, c.watch = <void*> base, base.block_rows, watch
        c.uniforms, c.logcdf, c.box, c.box_first = uniforms, logcdf, box, True
        if base.logpdf:
            c.logpdf = logpdf
    return publish(c, out)
