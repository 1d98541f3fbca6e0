# How many of some descending deadlines may still be ahead, from a table on a logarithmic grid.

from libc.stdint cimport int64_t, uint32_t
from libc.string cimport memcpy


cdef enum:
    N_CELLS = 512

cdef struct Deadlines:
    int64_t end  # the first cell after the latest deadline
    uint32_t ahead[N_CELLS]  # by the distance from `end`; the last serves all earlier times


cdef inline int64_t cell_of(double time) noexcept nogil:
    """The leading bits of a double: sixteen cells for each power of two."""
    cdef int64_t bits
    memcpy(&bits, &time, sizeof(bits))
    return (bits >> 48) & 0x7FFF  # the exponent and four bits: sixteen cells to an octave


cdef inline void tabulate_deadlines(
    const double* descending, size_t count, Deadlines* table
) noexcept nogil:
    cdef size_t ahead = 0
    cdef int64_t distance
    table.end = cell_of(descending[0]) + 1
    for distance in range(N_CELLS - 1):
        while ahead < count and cell_of(descending[ahead]) >= table.end - distance:
            ahead += 1
        table.ahead[distance] = ahead
    table.ahead[N_CELLS - 1] = count


cdef inline size_t count_ahead(const Deadlines* table, double time) noexcept nogil:
    """At least the number of deadlines from `time` on; it never grows with the time."""
    return table.ahead[min(max(table.end - cell_of(time), 0), <int64_t> (N_CELLS - 1))]
