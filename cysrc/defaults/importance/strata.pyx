"""One uniform variable for each path, stratified over batches of 128 paths.

A path's stratum is its place in the batch with the bits reversed, so the first 2, 4, 8, ... paths
of a batch are spread evenly too. Each batch scrambles the strata in its own way, as in Owen,
"Randomly permuted (t, m, s)-nets and (t, s)-sequences". So every single path is exactly uniform,
and different batches are independent.
"""

from core.numeric cimport BELOW_ONE
from core.stream cimport draw_uniform, keyed_word


cdef public double stratified_uniform(uint64_t seed, uint64_t index, Stream* stream) noexcept nogil:
    cdef uint64_t batch = index >> STRATUM_BITS, node = 1
    cdef uint64_t flips[2]  # a bit for each node of the binary tree over the strata
    cdef int level
    flips[0] = keyed_word(seed, 2 * batch)
    flips[1] = keyed_word(seed, 2 * batch + 1)
    for level in range(STRATUM_BITS):
        node = 2 * node + ((index >> level ^ flips[node // 64] >> node % 64) & 1)
    return min((node - N_STRATA + draw_uniform(stream)) / N_STRATA, BELOW_ONE)
