"""The performance function of a round of pilot runs, which says how much each path matters.

Its threshold is the value at risk if enough paths lie beyond that, and otherwise a lower loss, from
which the next round can go further. The value at risk and the shortfall count equally in it.
"""

from core.sorting cimport Keyed, sort_keyed
from core.special cimport normal_quantile
from core.thresholds cimport TINY


cdef enum:
    ELITE = 16  # One path in so many, at least, lies beyond the threshold,
    LEAST_ELITE = 8  # and these are worth at least so many of equal weight.

cdef extern from *:
    const double RAMP "0.05"  # of the range below an atom, over which the performance rises to it
    const double SAME_LOSS "1e-9"  # relative; sums in another order differ by less


cdef void set_depths(Search* search, const Keyed* order) noexcept nogil:
    """Equal losses have the level of their middle."""
    cdef size_t n = search.n_paths, first = 0, end, i
    cdef double beyond = 0, tied, depth
    while first < n:
        end, tied = first, 0
        while end < n and order[end].key <= order[first].key * (1 - SAME_LOSS):
            tied += search.weights[order[end].index] / n
            end += 1
        depth = -normal_quantile(min(max(beyond + 0.5 * tied, TINY), 0.99))
        for i in range(first, end):
            search.depths[order[i].index] = depth
        first, beyond = end, beyond + tied


cdef void normalize(const Search* search, Performance* performance) noexcept nogil:
    cdef double reach = 0, excess = 0
    cdef size_t i
    for i in range(search.n_paths):
        reach += search.weights[i] * reach_of(performance, search.losses[i])
        excess += search.weights[i] * max(search.losses[i] - performance.threshold, 0.0)
    if excess < SAME_LOSS * reach * performance.threshold:
        excess = 0
    cdef double parts = (reach > TINY) + (excess > TINY)
    performance.per_reach = 1 / (parts * reach) if reach > TINY else 0
    performance.per_excess = 1 / (parts * excess) if excess > TINY else 0


cdef public bint find_performance(Search* search, Performance* performance) noexcept nogil:
    """Also sets the paths' depths and importance. Returns whether the round is at the level."""
    cdef size_t n = search.n_paths, rank = 0, i
    cdef Keyed* order = <Keyed*> search.work
    cdef double beyond = 0, squares = 0, weight = 0, tail = search.scenario.tail
    for i in range(n):
        order[i] = Keyed(-search.losses[i], i)
    sort_keyed(order, n, order + n)
    set_depths(search, order)
    for rank in range(n):
        weight = search.weights[order[rank].index] / n
        beyond, squares = beyond + weight, squares + weight * weight
        if beyond >= tail and rank >= n // ELITE and beyond * beyond >= LEAST_ELITE * squares:
            break
    performance.threshold = performance.foot = -order[rank].key
    cdef double above = 0, widest = 2 * beyond
    for i in range(rank):
        if -order[i].key > performance.threshold * (1 + SAME_LOSS):
            above += search.weights[order[i].index] / n
    for i in range(rank + 1, n):
        beyond += search.weights[order[i].index] / n
        if beyond > widest:
            break
        performance.foot = -order[i].key
    performance.foot = min(
        performance.foot, performance.threshold - RAMP * (performance.threshold + order[n - 1].key)
    )
    normalize(search, performance)
    for i in range(n):
        search.importance[i] = search.weights[i] * performance_of(performance, search.losses[i])
    return above < 2 * tail
