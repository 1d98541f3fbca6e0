"""Some of the components of a copula, for families that have no closed form for them."""

from libc.stdlib cimport free

from copulas.copula cimport Copula, Evaluator, draw_uniforms, evaluate_logcdf, new_copula
from core.handle cimport fail, failed, keep, own, own_copy, publish
from core.numeric cimport fill, new_doubles
from core.status cimport FCOP_ENOMEM, FCOP_ENULL, FCOP_EPARAM, FCOP_MAX_DIM, FCOP_OK
from core.stream cimport Stream


cdef struct Marginal:
    const Copula* base
    size_t* indices


cdef int uniforms(const Copula* c, Stream* stream, size_t rows, double* out) noexcept nogil:
    cdef const Marginal* model = <Marginal*> c.model
    cdef double* whole = new_doubles(rows * model.base.dim)
    cdef int status = draw_uniforms(model.base, stream, rows, whole) if whole else FCOP_ENOMEM
    cdef size_t row, k
    for row in range(0 if status else rows):
        for k in range(c.dim):
            out[row * c.dim + k] = whole[row * model.base.dim + model.indices[k]]
    free(whole)
    return status


cdef int padded(
    const Copula* c, Evaluator evaluate, double padding, const double* x, size_t rows, double* out
) noexcept nogil:
    cdef const Marginal* model = <Marginal*> c.model
    cdef size_t dim = model.base.dim, batch = min(rows, c.block_rows), row, k
    cdef double* whole = new_doubles(batch * dim)
    cdef int status = FCOP_OK if whole else FCOP_ENOMEM
    while rows and not status:
        batch = min(batch, rows)
        fill(whole, batch * dim, padding)
        for row in range(batch):
            for k in range(c.dim):
                whole[row * dim + model.indices[k]] = x[row * c.dim + k]
        status = evaluate(model.base, whole, batch, out)
        x, rows, out = x + batch * c.dim, rows - batch, out + batch
    free(whole)
    return status


cdef int logcdf(const Copula* c, double* u, size_t rows, double* out) noexcept nogil:
    return padded(c, evaluate_logcdf, 1, u, rows, out)


cdef int stdf(const Copula* c, double* x, size_t rows, double* out) noexcept nogil:
    return padded(c, (<Marginal*> c.model).base.stdf, 0, x, rows, out)


cdef public int fcop_marginal(
    const Copula* base, const size_t* indices, size_t count, Copula** out
) noexcept nogil:
    if base == NULL or indices == NULL or out == NULL:
        return FCOP_ENULL
    cdef Copula* c = new_copula(count, FCOP_MAX_DIM, sizeof(Marginal))
    cdef char* taken = <char*> own(c, base.dim, 1)
    cdef size_t k
    keep(c, base)
    for k in range(0 if failed(c) else count):
        if indices[k] >= base.dim or taken[indices[k]]:
            fail(c, FCOP_EPARAM)
            break
        taken[indices[k]] = True
    if not failed(c):
        (<Marginal*> c.model)[0] = Marginal(
            base, <size_t*> own_copy(c, indices, count, sizeof(size_t))
        )
        c.block_rows, c.uniforms, c.logcdf = base.block_rows, uniforms, logcdf
        if base.stdf:
            c.stdf = stdf
    return publish(c, out)
