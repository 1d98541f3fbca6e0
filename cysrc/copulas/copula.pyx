"""The operations that every copula shares: blocks of the stream, and boundary values.

A family supplies the hooks of copula.pxd. This file checks the arguments, settles the points on the
faces of the cube, and derives a missing hook from the one that stands for it.
"""

from libc.float cimport DBL_MIN
from libc.math cimport INFINITY, NAN, isinf
from libc.string cimport memcmp

from core.handle cimport fail, new_handle, own, release
from core.numeric cimport BELOW_ONE, addressable, fill
from core.scale cimport FCOP_LOGITS, FCOP_PROBABILITIES, logit_of, to_hazards
from core.scratch cimport Scratch, fails, finish, new_scratch, take_doubles
from core.status cimport FCOP_ELIMIT, FCOP_ENULL, FCOP_EPARAM, FCOP_EUNSUPPORTED, FCOP_OK
from core.thresholds cimport HUGE_LOG
from vector.ops cimport VECTOR_LANES, vec


cdef enum:
    BLOCK_VALUES = 16384  # enough to hide the seeding, few enough to stay in cache

cdef enum Operation:
    LOGCDF
    STDF
    LOGPDF


cdef public size_t rows_per_block(size_t row_cost) noexcept nogil:
    cdef size_t rows = 1
    while 2 * rows * max(row_cost, <size_t> 1) <= BLOCK_VALUES and rows < LONGEST_BLOCK:
        rows *= 2
    return rows


cdef public Copula* new_copula(size_t dim, size_t largest_dim, size_t model_size) noexcept nogil:
    cdef Copula* c = <Copula*> new_handle(sizeof(Copula))
    if not 1 <= dim <= largest_dim:
        fail(c, FCOP_ELIMIT if dim else FCOP_EPARAM)
    elif c != NULL:
        c.dim, c.block_rows = dim, rows_per_block(dim)
        c.model = own(c, 1, model_size)
    return c


cdef public int draw_uniforms(
    const Copula* c, Stream* stream, size_t rows, double* out
) noexcept nogil:
    cdef int status = (c.uniforms if c.uniforms else c.lifetimes)(c, stream, rows, out)
    if status or c.stays_inside:
        return status
    if c.uniforms == NULL:
        vec.exp(out, rows * c.dim, -1, 1, out)
    # No family should give NaN; if one does, the caller hears of it.
    return FCOP_EPARAM if vec.clip(out, rows * c.dim, DBL_MIN, BELOW_ONE, out) else FCOP_OK


cdef public int draw_lifetimes(
    const Copula* c, Stream* stream, size_t rows, double* out
) noexcept nogil:
    if c.lifetimes:
        return c.lifetimes(c, stream, rows, out)
    cdef int status = draw_uniforms(c, stream, rows, out)
    vec.log(out, rows * c.dim, 1, -1, out)
    return status


cdef public int evaluate_logcdf(
    const Copula* c, int scale, double* u, size_t rows, double* out
) noexcept nogil:
    cdef size_t row
    if c.logcdf:
        return c.logcdf(c, scale, u, rows, out)
    if c.stdf == NULL:
        return FCOP_EUNSUPPORTED
    to_hazards(scale, u, rows * c.dim)
    cdef int status = c.stdf(c, u, rows, out)
    for row in range(rows):
        out[row] = 0 - out[row]
    return status


cdef double prepare_row(
    Operation operation, int scale, const double* x, size_t dim, double* out
) noexcept nogil:
    """Copy a row into the domain. Returns its result if that needs no model, and otherwise 0."""
    cdef size_t k
    cdef double extreme = 0
    if operation == STDF:
        if vec.clip(x, dim, 0, INFINITY, out):
            return NAN
        return INFINITY if vec.max(out, dim) == INFINITY else 0
    if scale == FCOP_LOGITS:
        if vec.clip(x, dim, -HUGE_LOG, HUGE_LOG, out):
            return NAN
        for k in range(dim):  # The faces count as the nearest probabilities inside.
            if isinf(x[k]):
                out[k] = logit_of(FCOP_PROBABILITIES, DBL_MIN if x[k] < 0 else BELOW_ONE)
        return 0
    if operation == LOGPDF:
        if vec.clip(x, dim, DBL_MIN, BELOW_ONE, out):
            return NAN
        for k in range(dim if memcmp(x, out, dim * sizeof(double)) else 0):
            extreme = -INFINITY if x[k] < 0 or x[k] > 1 else extreme
        return extreme
    if vec.clip(x, dim, 0, 1, out):
        return NAN
    for k in range(dim):
        extreme = -INFINITY if out[k] == 0 else extreme
    return extreme


cdef int evaluate(
    const Copula* c, Operation operation, int scale, const double* x, size_t size, double* out
) noexcept nogil:
    if c == NULL or (size and (x == NULL or out == NULL)):
        return FCOP_ENULL
    if not addressable(size, c.dim):
        return FCOP_ELIMIT
    cdef Pointwise evaluator = c.logpdf if operation == LOGPDF else evaluate_logcdf
    if c.stdf == NULL if operation == STDF else evaluator == NULL:
        return FCOP_EUNSUPPORTED
    cdef size_t batch = min(size, max(BLOCK_VALUES // c.dim, <size_t> VECTOR_LANES)), rows, row
    cdef Scratch scratch = new_scratch()
    cdef double* known = take_doubles(&scratch, batch)
    cdef double* copy = take_doubles(&scratch, batch * c.dim)
    cdef int status
    cdef bint inside
    if scratch.status:
        return scratch.status
    while size:
        rows = min(size, batch)
        # Points inside the cube, as they nearly all are, need no more than a copy.
        inside = scale == FCOP_PROBABILITIES and vec.copy_between(
            x, rows * c.dim, DBL_MIN, BELOW_ONE, copy
        )
        for row in range(0 if inside else rows):
            known[row] = prepare_row(operation, scale, x + row * c.dim, c.dim, copy + row * c.dim)
            if known[row] != 0:
                fill(copy + row * c.dim, c.dim, 1 if operation == LOGCDF else 0.5)
        if operation == STDF:
            status = c.stdf(c, copy, rows, out)
        else:
            status = evaluator(c, scale, copy, rows, out)
        if fails(&scratch, status):
            return scratch.status
        for row in range(0 if inside else rows):
            if known[row] != 0:
                out[row] = 0
        if vec.clip(out, rows, -INFINITY, 0 if operation == LOGCDF else INFINITY, out):
            return finish(&scratch, FCOP_EPARAM)
        for row in range(0 if inside else rows):
            if known[row] != 0:
                out[row] = known[row]
        x, size, out = x + rows * c.dim, size - rows, out + rows
    return finish(&scratch, FCOP_OK)


cdef public int fcop_logcdf(
    const Copula* c, const double* u, size_t size, double* out
) noexcept nogil:
    return evaluate(c, LOGCDF, FCOP_PROBABILITIES, u, size, out)


cdef public int fcop_cdf(const Copula* c, const double* u, size_t size, double* out) noexcept nogil:
    cdef int status = evaluate(c, LOGCDF, FCOP_PROBABILITIES, u, size, out)
    if not status:
        vec.exp(out, size, 1, 1, out)
    return status


cdef public int fcop_logpdf(
    const Copula* c, const double* u, size_t size, double* out
) noexcept nogil:
    return evaluate(c, LOGPDF, FCOP_PROBABILITIES, u, size, out)


cdef public int fcop_logpdf_at_logits(
    const Copula* c, const double* logits, size_t size, double* out
) noexcept nogil:
    return evaluate(c, LOGPDF, FCOP_LOGITS, logits, size, out)


cdef public int fcop_stdf(
    const Copula* c, const double* x, size_t size, double* out
) noexcept nogil:
    return evaluate(c, STDF, FCOP_PROBABILITIES, x, size, out)


cdef public size_t fcop_dim(const Copula* c) noexcept nogil:
    return c.dim if c else 0


cdef public size_t fcop_block_rows(const Copula* c) noexcept nogil:
    return c.block_rows if c else 0


cdef public void fcop_copula_free(Copula* c) noexcept nogil:
    release(c)
