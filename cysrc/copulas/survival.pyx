"""The law of 1 - U."""

from libc.float cimport DBL_MIN
from libc.math cimport expm1, log, log1p
from libc.stdlib cimport free

from copulas.copula cimport Copula, draw_uniforms, evaluate_logcdf, new_copula, rows_per_block
from core.handle cimport failed, keep, publish
from core.numeric cimport BELOW_ONE, fill, new_doubles
from core.status cimport (
    FCOP_ELIMIT, FCOP_ENOMEM, FCOP_ENULL, FCOP_MAX_DIM, FCOP_MAX_SUBSET_DIM, FCOP_OK,
)
from core.stream cimport Stream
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


cdef int exceedance(
    const Copula* base, const double* u, size_t batch, double* corners, double* out
) noexcept nogil:
    """log P(U > 1 - u) by inclusion and exclusion over the arguments below one.

    The terms are C - 1 and not C, so that they shrink with u, as the result does.
    """
    cdef size_t places[FCOP_MAX_SUBSET_DIM]
    cdef double levels[FCOP_MAX_SUBSET_DIM]
    cdef size_t dim = base.dim, count = 0, k, subset = 1, rows, row
    cdef double* values = corners + batch * dim
    cdef double* signs = values + batch
    cdef double total = 0, least = 1
    cdef int status = FCOP_OK
    for k in range(dim):
        if u[k] < 1:
            if count == FCOP_MAX_SUBSET_DIM:
                return FCOP_ELIMIT
            places[count], levels[count] = k, -log1p(-u[k]) if base.stdf else 1 - u[k]
            least = min(least, u[k])
            count += 1
    while count > 1 and subset < (<size_t> 1) << count and not status:
        rows = min(batch, ((<size_t> 1) << count) - subset)
        fill(corners, rows * dim, 0 if base.stdf else 1)
        for row in range(rows):
            signs[row] = 1
            for k in range(count):
                if (subset + row) >> k & 1:
                    corners[row * dim + places[k]] = levels[k]
                    signs[row] = -signs[row]
        status = (base.stdf if base.stdf else evaluate_logcdf)(base, corners, rows, values)
        for row in range(rows):
            total += signs[row] * expm1(-values[row] if base.stdf else values[row])
        subset += rows
    out[0] = log(min(max(total, 0.0), least) if count > 1 else least)
    return status


cdef int logcdf(const Copula* c, double* u, size_t rows, double* out) noexcept nogil:
    cdef size_t batch = rows_per_block(c.dim), row = 0
    cdef double* corners = new_doubles(batch * (c.dim + 2))
    cdef int status = FCOP_OK if corners else FCOP_ENOMEM
    while row < rows and not status:
        status = exceedance(<Copula*> c.model, u + row * c.dim, batch, corners, out + row)
        row += 1
    free(corners)
    return status


cdef int logpdf(const Copula* c, double* u, size_t rows, double* out) noexcept nogil:
    cdef const Copula* base = <Copula*> c.model
    reflect(u, rows * c.dim)
    vec.clip(u, rows * c.dim, DBL_MIN, BELOW_ONE, u)
    return base.logpdf(base, u, rows, out)


cdef public int fcop_survival(const Copula* base, Copula** out) noexcept nogil:
    if base == NULL or out == NULL:
        return FCOP_ENULL
    cdef Copula* c = new_copula(base.dim, FCOP_MAX_DIM, 1)
    keep(c, base)
    if not failed(c):
        c.model, c.block_rows = <void*> base, base.block_rows
        c.uniforms, c.logcdf = uniforms, logcdf
        if base.logpdf:
            c.logpdf = logpdf
    return publish(c, out)
