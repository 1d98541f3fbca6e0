"""A copula that the caller computes. It can be a part of any other, and drive losses.

Each hook passes a whole block of rows to the callback.
"""

from libc.float cimport DBL_EPSILON, DBL_MIN
from libc.math cimport INFINITY
from libc.string cimport memcpy

from copulas.copula cimport Copula, Mass, new_copula, rows_per_block
from core.callback cimport (
    FCOP_CALL_LOGCDF, FCOP_CALL_LOGPDF, FCOP_CALL_LOGPDF_AT_LOGITS, FCOP_CALL_LOG_BOX,
    FCOP_CALL_SAMPLE, Callback, call, fcop_callback,
)
from core.handle cimport fail, failed, publish
from core.numeric cimport BELOW_ONE
from core.scale cimport FCOP_LOGITS, probability_of
from core.scratch cimport Scratch, fails, finish, new_scratch, take_doubles
from core.status cimport FCOP_ENULL, FCOP_EPARAM, FCOP_EUNSUPPORTED, FCOP_MAX_DIM, FCOP_OK
from core.stream cimport Stream, draw_word


cdef int uniforms(const Copula* c, Stream* stream, size_t rows, double* out) noexcept nogil:
    return call(
        <Callback*> c.model, FCOP_CALL_SAMPLE, draw_word(stream), NULL, 0, out, rows * c.dim
    )


cdef int at_probabilities(
    const Copula* c, int operation, int scale, double* u, size_t rows, double* out
) noexcept nogil:
    cdef double most = 1 if operation == FCOP_CALL_LOGCDF else BELOW_ONE
    cdef size_t i
    if scale == FCOP_LOGITS:
        for i in range(rows * c.dim):
            u[i] = max(DBL_MIN, min(probability_of(scale, u[i]), most))
    return call(<Callback*> c.model, operation, 0, u, rows * c.dim, out, rows)


cdef int logcdf(const Copula* c, int scale, double* u, size_t rows, double* out) noexcept nogil:
    return at_probabilities(c, FCOP_CALL_LOGCDF, scale, u, rows, out)


cdef int logpdf(const Copula* c, int scale, double* u, size_t rows, double* out) noexcept nogil:
    cdef const Callback* callback = <Callback*> c.model
    if scale == FCOP_LOGITS and callback.operations & FCOP_CALL_LOGPDF_AT_LOGITS:
        return call(callback, FCOP_CALL_LOGPDF_AT_LOGITS, 0, u, rows * c.dim, out, rows)
    return at_probabilities(c, FCOP_CALL_LOGPDF, scale, u, rows, out)


cdef public int box_by_callback(
    const Callback* callback, size_t dim, const double* lower, const double* upper, Mass* out
) noexcept nogil:
    cdef Scratch scratch = new_scratch()
    cdef double* limits = take_doubles(&scratch, 2 * dim)
    cdef double result[2]
    if scratch.status:
        return scratch.status
    memcpy(limits, lower, dim * sizeof(double))
    memcpy(limits + dim, upper, dim * sizeof(double))
    if fails(&scratch, call(callback, FCOP_CALL_LOG_BOX, 0, limits, 2 * dim, result, 2)):
        return scratch.status
    out[0] = Mass(result[0], result[1])
    return finish(&scratch, FCOP_OK if result[1] < INFINITY else FCOP_EUNSUPPORTED)


cdef int box(const Copula* c, const double* lower, const double* upper, Mass* out) noexcept nogil:
    return box_by_callback(<Callback*> c.model, c.dim, lower, upper, out)


cdef public int fcop_custom_copula(
    fcop_callback callback, void* context, int operations, size_t dim, Copula** out
) noexcept nogil:
    if callback == NULL or out == NULL:
        return FCOP_ENULL
    cdef Copula* c = new_copula(dim, FCOP_MAX_DIM, sizeof(Callback))
    if not operations & FCOP_CALL_SAMPLE:
        fail(c, FCOP_EPARAM)
    if not failed(c):
        (<Callback*> c.model)[0] = Callback(callback, context, operations)
        c.uniforms, c.block_rows, c.noise = uniforms, 4 * rows_per_block(dim), DBL_EPSILON
        if operations & FCOP_CALL_LOG_BOX:
            c.box, c.box_first = box, True
        if operations & FCOP_CALL_LOGCDF:
            c.logcdf = logcdf
        if operations & FCOP_CALL_LOGPDF:
            c.logpdf = logpdf
    return publish(c, out)
