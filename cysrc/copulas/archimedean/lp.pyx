"""The directional part V_p S^(1/p) of lp-norm symmetric survival functions.

S is uniform on the simplex, and V_p is a finite mixture of beta variables. See Mai and Wang,
"Stochastic decomposition for lp-norm symmetric survival functions on the positive orthant".
"""

from libc.math cimport INFINITY, exp
from libc.stdint cimport uint64_t

from copulas.blocks cimport draw_plain
from copulas.copula cimport Copula, Sampler
from core.handle cimport fail, failed, own
from core.numeric cimport count_at_most, fill, non_negative, softplus
from core.scratch cimport Scratch, finish, new_scratch, take_doubles
from core.status cimport FCOP_ELIMIT, FCOP_ENULL, FCOP_EPARAM, FCOP_MAX_QUADRATIC_DIM, FCOP_OK
from core.stream cimport draw_uniform
from core.thresholds cimport FADING, MODERATE
from core.variates cimport draw_log_gamma
from vector.ops cimport vec


cdef struct DirectionMixture:
    double* cumulative
    double alpha
    size_t dim


cdef void mixture_weights(double alpha, size_t dim, double* a) noexcept nogil:
    """a[i] is the probability that V_p is Beta(dim - i, i); at i = 0 it is one."""
    cdef double share, stay, moved
    cdef int k, i, first = 0
    fill(a, dim, 0)
    a[0] = 1
    for k in range(1, <int> dim):
        share, moved = alpha / k, 0
        for i in range(first, k):
            stay = share * (k - i)
            a[i], moved = a[i] * stay + moved, a[i] * max(1 - stay, 0.0)
            a[i] = a[i] if a[i] > FADING else 0
        a[k] = moved
        first += a[first] == 0


cdef public double* own_lp_table(void* owner, double alpha, size_t dim) noexcept nogil:
    cdef size_t i
    if dim > FCOP_MAX_QUADRATIC_DIM:
        fail(owner, FCOP_ELIMIT)
    cdef double* table = <double*> own(owner, dim, sizeof(double))
    if not failed(owner):
        mixture_weights(alpha, dim, table)
        for i in range(1, dim):
            table[i] += table[i - 1]
    return table


cdef double draw_log_factor(Stream* stream, const double* cumulative, size_t dim) noexcept nogil:
    cdef size_t i = count_at_most(cumulative, dim - 1, cumulative[dim - 1] * draw_uniform(stream))
    if i == 0:
        return 0
    cdef double rest = draw_log_gamma(stream, i)
    return -softplus(rest - draw_log_gamma(stream, dim - i))


cdef public void draw_log_direction(
    Stream* stream, const double* cumulative, double alpha, size_t dim, double log_radius,
    double* out,
) noexcept nogil:
    """log(radius V_p S^alpha). Without a table, V_p is one."""
    cdef size_t k
    if cumulative:
        log_radius += draw_log_factor(stream, cumulative, dim)
    vec.exponentials(stream.state, dim, out)
    vec.log(out, dim, 1 / vec.sum(out, dim), alpha, out)
    for k in range(dim):
        out[k] += log_radius


cdef int factors(const Copula* c, Stream* stream, size_t rows, double* out) noexcept nogil:
    cdef const DirectionMixture* law = <DirectionMixture*> c.model
    cdef size_t row
    for row in range(rows):
        out[row] = exp(draw_log_factor(stream, law.cumulative, law.dim))
    return FCOP_OK


cdef int directions(const Copula* c, Stream* stream, size_t rows, double* out) noexcept nogil:
    cdef const DirectionMixture* law = <DirectionMixture*> c.model
    cdef size_t row
    for row in range(rows):
        draw_log_direction(stream, law.cumulative, law.alpha, c.dim, 0, out + row * c.dim)
    vec.exp(out, rows * c.dim, 1, 1, out)
    return FCOP_OK


cdef int check(double p, size_t dim) noexcept nogil:
    if dim > FCOP_MAX_QUADRATIC_DIM:
        return FCOP_ELIMIT
    return FCOP_OK if dim and 1 <= p <= MODERATE else FCOP_EPARAM


cdef int draw(
    Sampler sampler, size_t columns, const double* weights, double p, size_t dim, uint64_t seed,
    uint64_t start, size_t size, double* out,
) noexcept nogil:
    cdef int status = check(p, dim) if weights else FCOP_ENULL
    if status:
        return status
    cdef Scratch scratch = new_scratch()
    cdef DirectionMixture law = DirectionMixture(take_doubles(&scratch, dim), 1 / p, dim)
    cdef double total = 0
    cdef size_t i
    if scratch.status:
        return scratch.status
    for i in range(dim):
        total += weights[i] if non_negative(weights[i]) else INFINITY
        law.cumulative[i] = total
    if not 0.5 < total < 2:
        return finish(&scratch, FCOP_EPARAM)
    return finish(&scratch, draw_plain(sampler, &law, columns, seed, start, size, out))


cdef public int fcop_lp_weights(double p, size_t dim, double* out) noexcept nogil:
    cdef int status = check(p, dim) if out else FCOP_ENULL
    if not status:
        mixture_weights(1 / p, dim, out)
    return status


cdef public int fcop_lp_factors(
    const double* weights, size_t dim, uint64_t seed, uint64_t start, size_t size, double* out
) noexcept nogil:
    return draw(factors, 1, weights, 1, dim, seed, start, size, out)


cdef public int fcop_lp_directions(
    const double* weights, double p, size_t dim, uint64_t seed, uint64_t start, size_t size,
    double* out,
) noexcept nogil:
    return draw(directions, dim, weights, p, dim, seed, start, size, out)
