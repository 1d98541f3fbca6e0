"""Archimax copulas: C(u) = φ(ℓ(φ⁻¹(u))), the law of φ(X / M) for min-stable X."""

from libc.math cimport INFINITY, log

from copulas.archimedean.archimedean cimport inverse_logs, keep_margins, lift_runaways
from copulas.archimedean.generator_boxes cimport archimax_box, generator_noise
from copulas.copula cimport Copula, Mass, draw_lifetimes, new_copula
from core.handle cimport fail, failed, keep, publish
from core.scratch cimport Scratch, fails, finish, new_scratch, take_doubles
from core.status cimport FCOP_ECLASS, FCOP_ENULL, FCOP_MAX_DIM, FCOP_OK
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
    cdef Scratch scratch = new_scratch()
    cdef double* frailties = take_doubles(&scratch, rows)
    if (
        scratch.status or fails(&scratch, draw_lifetimes(model.extreme, stream, rows, out))
        or fails(&scratch, draw_log_frailties(model.generator, stream, rows, frailties))
        or fails(&scratch, mix(model.generator, frailties, rows, c.dim, out))
    ):
        return scratch.status
    return finish(&scratch, lift_runaways(model.generator, stream, frailties, rows, c.dim, out))


cdef int logcdf(const Copula* c, int scale, double* u, size_t rows, double* out) noexcept nogil:
    cdef const Archimax* model = <Archimax*> c.model
    cdef size_t count = rows * c.dim, row, k
    cdef Scratch scratch = new_scratch()
    cdef double* x = take_doubles(&scratch, count)
    cdef double* tops = take_doubles(&scratch, rows)
    if scratch.status or fails(&scratch, inverse_logs(model.generator, scale, u, count, x)):
        return scratch.status
    for row in range(rows):  # ℓ is homogeneous, so each row is scaled to one.
        tops[row] = vec.max(x + row * c.dim, c.dim)
        if tops[row] > -INFINITY:
            for k in range(row * c.dim, (row + 1) * c.dim):
                x[k] -= tops[row]
    vec.exp(x, count, 1, 1, x)
    if fails(&scratch, model.extreme.stdf(model.extreme, x, rows, out)):
        return scratch.status
    for row in range(rows):
        out[row] = tops[row] + log(out[row])
    if fails(&scratch, log_values(model.generator, out, rows)):
        return scratch.status
    keep_margins(scale, u, rows, c.dim, out)
    return finish(&scratch, FCOP_OK)


cdef int box(const Copula* c, const double* lower, const double* upper, Mass* out) noexcept nogil:
    cdef const Archimax* model = <Archimax*> c.model
    return archimax_box(model.generator, model.extreme, lower, upper, out)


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
        c.box, c.noise = box, generator_noise(g)
    return publish(c, out)
