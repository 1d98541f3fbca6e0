"""Some of the components of a copula, for families that have no closed form for them.

Sampling draws whole rows and keeps some columns. The other operations fill in the missing
components with values that do not restrict them.
"""

from libc.math cimport INFINITY

from copulas.boxes.box cimport measure_box
from copulas.copula cimport Copula, Mass, Pointwise, draw_uniforms, evaluate_logcdf, new_copula
from core.handle cimport failed, keep, own, own_copy, publish, refuse
from core.numeric cimport fill
from core.scale cimport certainty
from core.scratch cimport Scratch, fails, finish, new_scratch, take_doubles
from core.status cimport FCOP_ENULL, FCOP_EPARAM, FCOP_MAX_DIM, FCOP_OK
from core.stream cimport Stream


cdef struct Marginal:
    const Copula* base
    size_t* indices


cdef int uniforms(const Copula* c, Stream* stream, size_t rows, double* out) noexcept nogil:
    cdef const Marginal* model = <Marginal*> c.model
    cdef Scratch scratch = new_scratch()
    cdef double* whole = take_doubles(&scratch, rows * model.base.dim)
    cdef size_t row, k
    if scratch.status or fails(&scratch, draw_uniforms(model.base, stream, rows, whole)):
        return scratch.status
    for row in range(rows):
        for k in range(c.dim):
            out[row * c.dim + k] = whole[row * model.base.dim + model.indices[k]]
    return finish(&scratch, FCOP_OK)


cdef void pad(const Copula* c, const double* x, double padding, double* whole) noexcept nogil:
    cdef const Marginal* model = <Marginal*> c.model
    cdef size_t k
    fill(whole, model.base.dim, padding)
    for k in range(c.dim):
        whole[model.indices[k]] = x[k]


cdef int on_padded_rows(
    const Copula* c, Pointwise evaluate, int scale, double padding, const double* x, size_t rows,
    double* out,
) noexcept nogil:
    cdef const Copula* base = (<Marginal*> c.model).base
    cdef size_t batch = min(rows, c.block_rows), row
    cdef Scratch scratch = new_scratch()
    cdef double* whole = take_doubles(&scratch, batch * base.dim)
    if scratch.status:
        return scratch.status
    while rows:
        batch = min(batch, rows)
        for row in range(batch):
            pad(c, x + row * c.dim, padding, whole + row * base.dim)
        if fails(&scratch, evaluate(base, scale, whole, batch, out)):
            return scratch.status
        x, rows, out = x + batch * c.dim, rows - batch, out + batch
    return finish(&scratch, FCOP_OK)


cdef int logcdf(const Copula* c, int scale, double* u, size_t rows, double* out) noexcept nogil:
    return on_padded_rows(c, evaluate_logcdf, scale, certainty(scale), u, rows, out)


cdef int base_stdf(const Copula* base, int _, double* x, size_t rows, double* out) noexcept nogil:
    return base.stdf(base, x, rows, out)


cdef int stdf(const Copula* c, double* x, size_t rows, double* out) noexcept nogil:
    return on_padded_rows(c, base_stdf, 0, 0, x, rows, out)


cdef int box(const Copula* c, const double* lower, const double* upper, Mass* out) noexcept nogil:
    cdef const Copula* base = (<Marginal*> c.model).base
    cdef Scratch scratch = new_scratch()
    cdef double* all_lower = take_doubles(&scratch, base.dim)
    cdef double* all_upper = take_doubles(&scratch, base.dim)
    if scratch.status:
        return scratch.status
    pad(c, lower, -INFINITY, all_lower)
    pad(c, upper, INFINITY, all_upper)
    return finish(&scratch, measure_box(base, all_lower, all_upper, out))


cdef public int fcop_marginal(
    const Copula* base, const size_t* indices, size_t count, Copula** out
) noexcept nogil:
    if base == NULL or indices == NULL or out == NULL:
        return FCOP_ENULL
    cdef Copula* c = new_copula(count, FCOP_MAX_DIM, sizeof(Marginal))
    cdef char* taken = <char*> own(c, base.dim, 1)
    cdef size_t k
    keep(c, base)
    if failed(c):
        return publish(c, out)
    for k in range(count):
        if indices[k] >= base.dim or taken[indices[k]]:
            return refuse(c, FCOP_EPARAM)
        taken[indices[k]] = True
    (<Marginal*> c.model)[0] = Marginal(base, <size_t*> own_copy(c, indices, count, sizeof(size_t)))
    c.block_rows, c.uniforms, c.logcdf = base.block_rows, uniforms, logcdf
    c.box, c.box_first = box, True
    if base.stdf:
        c.stdf = stdf
    return publish(c, out)
