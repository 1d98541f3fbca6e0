"""The distribution of the number of components that exchangeable Poisson shocks hit.

That number is a Markov chain. Uniformization gives its distribution over a time with about one
shock, and that time is then doubled as often as needed. All terms are positive.
"""

from libc.math cimport exp
from libc.string cimport memcpy

from bernstein.measure cimport drop_component
from core.numeric cimport addressable, fill, non_negative
from core.scratch cimport Scratch, finish, new_scratch, take_doubles
from core.status cimport FCOP_ELIMIT, FCOP_ENULL, FCOP_EPARAM, FCOP_MAX_POOL, FCOP_OK
from core.thresholds cimport NEGLIGIBLE
from vector.ops cimport vec


cdef enum:
    SPARE_TICKS = 20  # At a mean of about one, so many more than a count needs add 1e-18 to it.


cdef int check_rates(const double* rates, size_t dim) noexcept nogil:
    cdef size_t k
    if dim > FCOP_MAX_POOL:
        return FCOP_ELIMIT
    for k in range(dim):
        if not non_negative(rates[k]):
            return FCOP_EPARAM
    return FCOP_OK if dim and non_negative(vec.sum(rates, dim)) else FCOP_EPARAM


cdef double* take_moves(
    Scratch* scratch, const double* rates, size_t dim, double scale
) noexcept nogil:
    """Row n holds the probabilities of a step from 0, 1, ..., n dead to n."""
    cdef double* row = take_doubles(scratch, dim)
    cdef double* moves = take_doubles(scratch, (dim + 1) * (dim + 2) // 2)
    cdef size_t dead, n
    if scratch.status:
        return NULL
    vec.affine(rates, dim, scale, 0, row)
    for dead in range(dim + 1):
        moves[dead * (dead + 1) // 2 + dead] = max(1 - vec.sum(row, dim - dead), 0.0)
        for n in range(dead + 1, dim + 1):
            moves[n * (n + 1) // 2 + dead] = row[n - dead - 1]
        if dead < dim:
            drop_component(row, dim - dead)
    return moves


cdef void tick(const double* moves, const double* law, size_t dim, double* out) noexcept nogil:
    cdef size_t n
    for n in range(dim + 1):
        out[n] = vec.dot(moves + n * (n + 1) // 2, law, n + 1)


cdef public int fcop_chain_steps(
    const double* rates, size_t dim, const double* start, size_t n_steps, double* out
) noexcept nogil:
    cdef size_t step
    if rates == NULL or start == NULL or (n_steps and out == NULL):
        return FCOP_ENULL
    cdef int status = check_rates(rates, dim)
    if status:
        return status
    if not addressable(n_steps, dim + 1):
        return FCOP_ELIMIT
    if vec.sum(rates, dim) > 1:
        return FCOP_EPARAM
    cdef Scratch scratch = new_scratch()
    cdef double* moves = take_moves(&scratch, rates, dim, 1)
    if scratch.status:
        return scratch.status
    for step in range(n_steps):
        tick(moves, start, dim, out + step * (dim + 1))
        start = out + step * (dim + 1)
    return finish(&scratch, FCOP_OK)


cdef public void leave_one_out(double* law, size_t count) noexcept nogil:
    """Turn the distribution of the deaths among `count` into that among one fewer."""
    cdef int i, n = count
    cdef double share = 1.0 / max(n, 1)
    for i in range(n):
        law[i] = (law[i] * (n - i) + law[i + 1] * (i + 1)) * share


cdef public void add_deaths(
    const double* state, double* law, size_t dim, double* out
) noexcept nogil:
    """The distribution of the dead after more shocks, which alone would kill by `distribution`;
    that is used up.
    """
    cdef int dead, n
    fill(out, dim + 1, 0)
    for dead in range(<int> dim + 1):
        n = dim - dead
        if state[dead] > NEGLIGIBLE:
            vec.add_scaled(law, n + 1, state[dead], out + dead)
        leave_one_out(law, n)


cdef public int hit_count_pmf(
    const double* rates, size_t dim, double negligible, double* out
) noexcept nogil:
    """Uniformization over a time with about one shock, which is then doubled as often as needed."""
    cdef int status = check_rates(rates, dim)
    if status:
        return status
    # A clock a little faster than the shocks, so that the probability of staying does not cancel
    cdef double whole = 1.0625 * vec.sum(rates, dim) + NEGLIGIBLE, mean = whole, weight
    cdef size_t step, doublings = 0
    cdef Scratch scratch = new_scratch()
    cdef double* moves = take_moves(&scratch, rates, dim, 1 / whole)
    cdef double* law = take_doubles(&scratch, dim + 1)
    cdef double* following = take_doubles(&scratch, dim + 1)
    if scratch.status:
        return scratch.status
    while mean > 1:
        mean, doublings = 0.5 * mean, doublings + 1
    fill(law, dim + 1, 0)
    fill(out, dim + 1, 0)
    law[0], weight = 1, exp(-mean)
    for step in range(1, dim + SPARE_TICKS):
        vec.add_scaled(law, dim + 1, weight, out)
        weight *= mean / step
        if weight < negligible:
            break
        tick(moves, law, dim, following)
        law, following = following, law
    for _ in range(doublings):
        memcpy(law, out, (dim + 1) * sizeof(double))
        add_deaths(out, law, dim, following)
        vec.affine(following, dim + 1, 1 / vec.sum(following, dim + 1), 0, out)
    return finish(&scratch, FCOP_OK)


cdef public int fcop_count_law(const double* rates, size_t dim, double* out) noexcept nogil:
    return hit_count_pmf(rates, dim, NEGLIGIBLE, out) if rates and out else FCOP_ENULL
