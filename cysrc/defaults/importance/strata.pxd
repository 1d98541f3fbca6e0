from libc.stdint cimport uint64_t

from core.stream cimport Stream


cdef enum:
    STRATUM_BITS = 7
    N_STRATA = 1 << STRATUM_BITS


cdef extern nogil:
    double stratified_uniform(uint64_t seed, uint64_t index, Stream* stream) noexcept
