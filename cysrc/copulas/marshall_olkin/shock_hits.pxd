from libc.math cimport INFINITY
from libc.stdint cimport uint32_t

from core.stream cimport Stream, take_random


cdef inline size_t hit_random_set(
    Stream* stream, uint32_t* pool, size_t dim, size_t size, double time, double* lifetimes
) noexcept nogil:
    """Hit `size` distinct components of the permutation `pool`. Returns how many were alive."""
    cdef size_t killed = 0, i, component
    for i in range(size):
        component = take_random(stream, pool, dim - i)
        killed += lifetimes[component] == INFINITY
        lifetimes[component] = min(lifetimes[component], time)
    return killed
