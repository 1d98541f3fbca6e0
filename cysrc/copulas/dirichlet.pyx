"""Dirichlet copulas, by Pólya's urn."""

from libc.stdint cimport int64_t
from libc.stdlib cimport free

from copulas.copula cimport Copula, new_copula
from core.handle cimport fail, failed, publish
from core.numeric cimport new_doubles, positive
from core.sorting cimport sort_rows
from core.status cimport FCOP_ENOMEM, FCOP_ENULL, FCOP_EPARAM, FCOP_MAX_DIM, FCOP_OK
from core.stream cimport Stream
from vector.ops cimport vec


cdef int uniforms(const Copula* c, Stream* stream, size_t rows, double* out) noexcept nogil:
    """Component k copies one of the k before it, or else keeps its own fresh value."""
    cdef double concentration = (<double*> c.model)[0], earlier
    cdef double* choices = new_doubles(rows * c.dim)
    cdef size_t row, k
    if choices == NULL:
        return FCOP_ENOMEM
    vec.uniforms(stream.state, rows * c.dim, out)
    vec.uniforms(stream.state, rows * c.dim, choices)
    for row in range(rows):
        earlier = 0
        for k in range(1, c.dim):
            earlier += 1
            out[k] = out[
                <int64_t> min(choices[row * c.dim + k] * (earlier + concentration), earlier)
            ]
        out += c.dim
    free(choices)
    return FCOP_OK


cdef int logcdf(const Copula* c, double* u, size_t rows, double* out) noexcept nogil:
    cdef double concentration = (<double*> c.model)[0]
    cdef int status = sort_rows(u, rows, c.dim)
    cdef size_t row, k
    for row in range(rows):
        for k in range(1, c.dim):
            u[k] = (concentration * u[k] + k) / (concentration + k)
        vec.log(u, c.dim, 1, 1, u)
        out[row] = vec.sum(u, c.dim)
        u += c.dim
    return status


cdef public int fcop_dirichlet(double concentration, size_t dim, Copula** out) noexcept nogil:
    if out == NULL:
        return FCOP_ENULL
    cdef Copula* c = new_copula(dim, FCOP_MAX_DIM, sizeof(double))
    if not positive(concentration):
        fail(c, FCOP_EPARAM)
    if not failed(c):
        (<double*> c.model)[0] = concentration
        c.uniforms, c.stays_inside, c.logcdf = uniforms, True, logcdf
    return publish(c, out)
