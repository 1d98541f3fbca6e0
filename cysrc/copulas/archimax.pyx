"""Archimax copulas: C(u) = φ(ℓ(φ⁻¹(u))), the law of φ(X / M) for min-stable X."""

from libc.math cimport INFINITY, log
from libc.stdlib cimport free

from copulas.archimedean cimport inverse_logs
from copulas.copula cimport Copula, draw_lifetimes, new_copula
from core.handle cimport fail, failed, keep, publish
from core.numeric cimport new_doubles
from core.status cimport FCOP_ECLASS, FCOP_ENOMEM, FCOP_ENULL, FCOP_MAX_DIM
from core.stream cimport Stream
from generators.evaluation cimport log_values
from generators.generator cimport Generator
from generators.mixing cimport draw_log_frailties, has_explicit_frailty, mix
from vector.ops cimport vec


cdef struct Archimax:
    const Generator* generator
    const Copula* extreme


cdef int uniforms(const Copula* c, Stream* stream, size_t rows, double* out) noexcept nogil:
    cdef const Archimax* model = <Archimax*> c.model
    cdef double* frailties = new_doubles(rows)
    cdef int status = draw_lifetimes(model.extreme, stream, rows, out) if frailties else FCOP_ENOMEM
    if not status:
        status = draw_log_frailties(model.generator, stream, rows, frailties)
    if not status:
        status = mix(model.generator, frailties, rows, c.dim, out)
    free(frailties)
    return status


cdef int logcdf(const Copula* c, double* u, size_t rows, double* out) noexcept nogil:
    cdef const Archimax* model = <Archimax*> c.model
    cdef size_t count = rows * c.dim, row, k
    cdef double* x = new_doubles(count)
    cdef int status = inverse_logs(model.generator, u, count, x) if x else FCOP_ENOMEM
    for row in range(0 if status else rows):  # ℓ is homogeneous, so each row is scaled to one.
        u[row] = vec.max(x + row * c.dim, c.dim)
        for k in range(row * c.dim, (row + 1) * c.dim if u[row] > -INFINITY else 0):
            x[k] -= u[row]
    if not status:
        vec.exp(x, count, 1, 1, x)
        status = model.extreme.stdf(model.extreme, x, rows, out)
    for row in range(0 if status else rows):
        out[row] = u[row] + log(out[row])
    free(x)
    return status if status else log_values(model.generator, out, rows)


cdef public int fcop_archimax(
    const Generator* g, const Copula* extreme, Copula** out
) noexcept nogil:
    if g == NULL or extreme == NULL or out == NULL:
        return FCOP_ENULL
    cdef Copula* c = new_copula(extreme.dim, FCOP_MAX_DIM, sizeof(Archimax))
    if extreme.stdf == NULL or not has_explicit_frailty(g):
        fail(c, FCOP_ECLASS)
    keep(c, g)
    keep(c, extreme)
    if not failed(c):
        (<Archimax*> c.model)[0] = Archimax(g, extreme)
        c.block_rows, c.uniforms, c.logcdf = extreme.block_rows, uniforms, logcdf
    return publish(c, out)
