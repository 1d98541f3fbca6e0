"""Exchangeable Marshall–Olkin copulas, from the rates of their shock sizes.

Up to the size of the alias tables they use the death chain. Beyond it, each shock hits a uniform
set of components, until all are dead. See Mai, Schenk and Scherer, "Exchangeable exogenous shock
models", Section 2.3.
"""

from libc.math cimport INFINITY
from libc.stdint cimport uint32_t

from bernstein.measure cimport fcop_marginal_size_rates
from copulas.copula cimport Copula
from copulas.marshall_olkin.death_chain cimport (
    LARGEST_TABLE, DeathChain, finish_death_chain, new_death_chain, tabulate_kills,
)
from copulas.marshall_olkin.shock_hits cimport hit_random_set
from core.handle cimport failed, own, publish, refuse
from core.numeric cimport count_at_most, fill, non_negative, positive
from core.scratch cimport Scratch, finish, new_scratch, take
from core.status cimport FCOP_ENULL, FCOP_EPARAM, FCOP_MAX_QUADRATIC_DIM, FCOP_OK
from core.stream cimport Stream, draw_exponential, draw_uniform
from core.thresholds cimport FADING
from vector.ops cimport vec


cdef struct Exchangeable:
    DeathChain chain
    double* size_rates
    double* cumulative  # running sums of the size rates


cdef int shock_by_shock(const Copula* c, Stream* stream, size_t rows, double* out) noexcept nogil:
    """Past the alias tables, each shock hits a uniform set of all components: O(d log d) a row."""
    cdef const Exchangeable* model = <Exchangeable*> c.model
    cdef size_t dim = c.dim, row, size, n_alive
    cdef double total = model.cumulative[dim - 1], time
    cdef Scratch scratch = new_scratch()
    cdef uint32_t* pool = <uint32_t*> take(&scratch, dim, sizeof(uint32_t))
    if scratch.status:
        return scratch.status
    for size in range(dim):
        pool[size] = size
    fill(out, rows * dim, INFINITY)
    for row in range(rows if total else 0):
        time, n_alive = 0, dim
        while n_alive:
            time += draw_exponential(stream) / total
            size = 1 + count_at_most(model.cumulative, dim - 1, total * draw_uniform(stream))
            n_alive -= hit_random_set(stream, pool, dim, size, time, out + row * dim)
    if model.chain.drift:
        vec.cut_short(stream.state, 0, 1 / model.chain.drift, rows * dim, out)
    return finish(&scratch, FCOP_OK)


cdef int expected_shocks(const Copula* c, double hazard, size_t count, double* out) noexcept nogil:
    cdef const Exchangeable* model = <Exchangeable*> c.model
    cdef int status = fcop_marginal_size_rates(model.size_rates, c.dim, count, out)
    vec.affine(out, count, hazard, 0, out)
    return status


cdef public int fcop_exchangeable_marshall_olkin(
    const double* rates, size_t dim, Copula** out
) noexcept nogil:
    if rates == NULL or out == NULL:
        return FCOP_ENULL
    cdef Copula* c = new_death_chain(dim, FCOP_MAX_QUADRATIC_DIM)
    cdef Exchangeable* model = <Exchangeable*> own(c, 1, sizeof(Exchangeable))
    cdef double* scaled = <double*> own(c, dim, sizeof(double))
    cdef double* cumulative = <double*> own(c, dim, sizeof(double))
    # the rates of the shocks that miss m - 1 components
    cdef double* missed = <double*> own(c, dim, sizeof(double))
    cdef double* size_rates = <double*> own(c, dim, sizeof(double))
    cdef double margin = 0, increment
    cdef size_t k
    cdef int m, i, n = dim
    if failed(c):
        return publish(c, out)
    for k in range(dim):
        margin += rates[k] * ((k + 1.0) / dim) if non_negative(rates[k]) else INFINITY
    if not positive(margin):
        return refuse(c, FCOP_EPARAM)
    model.chain = (<DeathChain*> c.model)[0]
    c.model = model
    model.chain.drift = rates[0] / margin / dim
    model.cumulative, model.size_rates = cumulative, size_rates
    c.expected_shocks = expected_shocks
    for k in range(dim):
        size_rates[k] = rates[k] / margin
    for k in range(1, dim):
        scaled[k] = missed[k] = rates[k] / margin
        model.cumulative[k] = model.cumulative[k - 1] + scaled[k]
    for m in range(1, n + 1):
        increment = 0
        for i in range(1, n - m + 1):
            increment += missed[i] * (i + 1)
            missed[i] = missed[i] * (n - m - i) / (n - m + 1) if missed[i] > FADING else 0
        model.chain.rates[m] = model.chain.rates[m - 1] + increment / (n - m + 1)
    if dim <= LARGEST_TABLE and model.chain.rates[1] > 0:
        tabulate_kills(c, scaled)
    finish_death_chain(c)
    if dim > LARGEST_TABLE:
        c.lifetimes, c.uniforms, c.default_sampler = shock_by_shock, NULL, NULL
        c.stays_inside = False
    return publish(c, out)
