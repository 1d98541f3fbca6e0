# A smooth function as polynomials on the cells that the leading bits of its argument name.
#
# A cell is filled when it is first used, so a small job pays for few of them, and a value does not
# depend on what was asked before. Where a polynomial would lose digits, and outside the table, the
# function itself is called. Threads may share a table: a coefficient is NaN until it is final, so a
# cell that is half written reads as one that is not there.

from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

from vector.ops cimport CELL_TERMS, vector_table


cdef enum:
    MANTISSA_BITS = 52
    BYTES_PER_CELL = 65  # with its state
    SPARE_CELLS = 3  # the empty one, and room to align

# Replaces each x by its value.
ctypedef int (*Smooth)(const void* model, double parameter, double* x, size_t n) noexcept nogil

cdef public struct CellTable:
    Smooth function
    const void* model
    double parameter
    double floor  # Errors count relative to the value plus this.
    vector_table cells
    unsigned char* states


cdef extern nogil:
    void lay_out(CellTable* table, double start, int octaves, int bits, void* memory) noexcept
    void clear_cells(const CellTable* table) noexcept
    double first_look_up(const CellTable* table, double x) noexcept
    int map_by_table(const CellTable* table, int mode, double* x, size_t count) noexcept


cdef inline size_t table_bytes(int octaves, int bits) noexcept nogil:
    """Of the memory that `lay_out` takes, for 2^bits cells in each octave."""
    return ((octaves << bits) + SPARE_CELLS) * BYTES_PER_CELL


cdef inline uint64_t bits_of(double x) noexcept nogil:
    cdef uint64_t bits
    memcpy(&bits, &x, sizeof(bits))
    return bits


cdef inline uint64_t cell_of(const CellTable* table, double x) noexcept nogil:
    return min((bits_of(x) >> table.cells.shift) - table.cells.first, table.cells.n_cells)


cdef inline double in_cell(const CellTable* table, double x) noexcept nogil:
    cdef const double* a = table.cells.terms + cell_of(table, x) * CELL_TERMS
    cdef int64_t within = <int64_t> ((bits_of(x) << (64 - table.cells.shift)) ^ (1ULL << 63))
    cdef double t = within * 2.0 ** -63, square = t * t
    return a[0] + t * (
        a[1] + square * (a[3] + t * a[4]) + t * a[2]
        + square * square * (a[5] + t * a[6] + square * a[7])
    )


cdef inline double look_up(const CellTable* table, double x) noexcept nogil:
    """For a function that cannot fail."""
    cdef double value = in_cell(table, x)
    return value if value == value else first_look_up(table, x)
