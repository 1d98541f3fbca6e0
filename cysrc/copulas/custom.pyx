"""A copula that the caller computes. It can be a part of any other, and drive losses."""

from copulas.copula cimport Copula, new_copula, rows_per_block
from core.callback cimport (
    FCOP_CALL_LOGCDF, FCOP_CALL_LOGPDF, FCOP_CALL_SAMPLE, Callback, call, fcop_callback,
)
from core.handle cimport fail, failed, publish
from core.status cimport FCOP_ENULL, FCOP_EPARAM, FCOP_MAX_DIM
from core.stream cimport Stream, draw_word


cdef int uniforms(const Copula* c, Stream* stream, size_t rows, double* out) noexcept nogil:
    return call(
        <Callback*> c.model, FCOP_CALL_SAMPLE, draw_word(stream), NULL, 0, out, rows * c.dim
    )


cdef int logcdf(const Copula* c, double* u, size_t rows, double* out) noexcept nogil:
    return call(<Callback*> c.model, FCOP_CALL_LOGCDF, 0, u, rows * c.dim, out, rows)


cdef int logpdf(const Copula* c, double* u, size_t rows, double* out) noexcept nogil:
    return call(<Callback*> c.model, FCOP_CALL_LOGPDF, 0, u, rows * c.dim, out, rows)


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
        c.uniforms, c.block_rows = uniforms, 4 * rows_per_block(dim)
        if operations & FCOP_CALL_LOGCDF:
            c.logcdf = logcdf
        if operations & FCOP_CALL_LOGPDF:
            c.logpdf = logpdf
    return publish(c, out)
