# A smooth function as polynomials on the cells that the leading bits of its argument name.
#
# A cell is filled when it is first used, so a small job pays for few of them, and a value does not
# depend on what was asked before. Threads may share a table. Where a polynomial would lose digits,
# and outside the table, the function itself is called.

from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

from core.numeric cimport load_state


cdef enum:
    CELL_TERMS = 8  # one cache line
    MANTISSA_BITS = 52

cdef enum CellState:
    EMPTY
    CLAIMED
    FITTED
    UNFIT

ctypedef double (*Smooth)(double x, double parameter) noexcept nogil

cdef public struct CellTable:
    Smooth function
    double parameter
    double floor  # Errors count relative to the value plus this.
    int shift  # the bits of a double that lie within a cell
    uint64_t first, n_cells
    unsigned char* states
    double* terms


cdef extern nogil:
    double first_look_up(const CellTable* table, double x) noexcept


cdef inline uint64_t bits_of(double x) noexcept nogil:
    cdef uint64_t bits
    memcpy(&bits, &x, sizeof(bits))
    return bits


cdef inline void lay_out(
    CellTable* table, double start, int octaves, int bits, unsigned char* states, double* terms
) noexcept nogil:
    """2^bits cells for each octave from the power of two `start`, in zeroed memory."""
    table.shift, table.n_cells = MANTISSA_BITS - bits, octaves << bits
    table.first, table.states, table.terms = bits_of(start) >> table.shift, states, terms


cdef inline double in_cell(const CellTable* table, const double* a, double x) noexcept nogil:
    cdef int64_t place = <int64_t> ((bits_of(x) << (64 - table.shift)) ^ (1ULL << 63))
    cdef double t = place * 2.0 ** -63, square = t * t
    return a[0] + t * (
        a[1] + square * (a[3] + t * a[4]) + t * a[2]
        + square * square * (a[5] + t * a[6] + square * a[7])
    )


cdef inline double look_up(const CellTable* table, double x) noexcept nogil:
    cdef uint64_t cell = (bits_of(x) >> table.shift) - table.first
    if cell < table.n_cells and load_state(table.states + cell) == FITTED:
        return in_cell(table, table.terms + cell * CELL_TERMS, x)
    return first_look_up(table, x)
