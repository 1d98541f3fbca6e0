"""Filling the cells of a table; cell_table.pxd describes it.

A cell is interpolated at Chebyshev's points by Newton's differences, and is kept only if its last
term vanishes.
"""

from libc.math cimport copysign, fabs
from libc.stdint cimport uint32_t
from libc.string cimport memset

from core.numeric cimport claim_state, load_state, store_state, store_whole
from core.status cimport FCOP_OK
from vector.ops cimport TABLE_CDF, TABLE_PLAIN, vec


cdef enum CellState:
    EMPTY
    CLAIMED
    SETTLED  # It is written, or no polynomial fits it.

cdef enum:
    PIECE = 2048
    LINE = 64

cdef extern from *:
    """
    static const double CHEBYSHEV_NODES[8] = {
        0.9807852804032304, 0.8314696123025452, 0.5555702330196022, 0.1950903220161283,
        -0.1950903220161283, -0.5555702330196022, -0.8314696123025452, -0.9807852804032304};
    """
    const double CHEBYSHEV_NODES[8]
    const double LAST_TERM "2e-13"  # Chebyshev terms fall a hundredfold, so the next is unseen.


cdef public void lay_out(
    CellTable* table, double start, int octaves, int bits, void* memory
) noexcept nogil:
    """From the power of two `start`."""
    cdef size_t count = octaves << bits
    cdef double* terms = <double*> (<char*> memory + LINE - <size_t> memory % LINE)
    table.cells = vector_table(
        MANTISSA_BITS - bits, bits_of(start) >> (MANTISSA_BITS - bits), count, terms
    )
    table.states = <unsigned char*> (terms + (count + 1) * CELL_TERMS)


cdef public void clear_cells(const CellTable* table) noexcept nogil:
    """Before the first use of memory that was zeroed."""
    memset(table.cells.terms, 0xFF, (table.cells.n_cells + 1) * CELL_TERMS * sizeof(double))


cdef inline double from_bits(uint64_t bits) noexcept nogil:
    cdef double x
    memcpy(&x, &bits, sizeof(x))
    return x


cdef int settle_cell(const CellTable* table, uint64_t cell) noexcept nogil:
    """Interpolate at Chebyshev's points, by Newton's differences, and keep that if it is exact."""
    if cell == table.cells.n_cells or load_state(table.states + cell) == SETTLED:
        return FCOP_OK
    cdef double low = from_bits((table.cells.first + cell) << table.cells.shift)
    cdef double half = 0.5 * (from_bits((table.cells.first + cell + 1) << table.cells.shift) - low)
    cdef double nodes[CELL_TERMS]
    cdef double powers[CELL_TERMS]
    cdef int i, j
    for i in range(CELL_TERMS):
        powers[i] = low + half * (1 + CHEBYSHEV_NODES[i])
        nodes[i] = (powers[i] - low) / half - 1
    cdef int status = table.function(table.model, table.parameter, powers, CELL_TERMS)
    if status:
        return status
    for j in range(1, CELL_TERMS):
        for i in range(CELL_TERMS - 1, j - 1, -1):
            powers[i] = (powers[i] - powers[i - 1]) / (nodes[i] - nodes[i - j])
    for j in range(CELL_TERMS - 2, -1, -1):
        for i in range(j, CELL_TERMS - 1):
            powers[i] -= nodes[j] * powers[i + 1]
    cdef double last = max(fabs(powers[CELL_TERMS - 1]), fabs(powers[CELL_TERMS - 2]) / 1024) / 64
    if claim_state(table.states + cell, EMPTY, CLAIMED):
        if last <= LAST_TERM * (fabs(powers[0]) + table.floor):
            for i in range(CELL_TERMS):
                store_whole(table.cells.terms + cell * CELL_TERMS + i, powers[i])
        store_state(table.states + cell, SETTLED)
    while load_state(table.states + cell) != SETTLED:  # Another thread is copying the same bits.
        pass
    return FCOP_OK


cdef public double first_look_up(const CellTable* table, double x) noexcept nogil:
    settle_cell(table, cell_of(table, x))
    cdef double value = in_cell(table, x)
    if value == value:
        return value
    table.function(table.model, table.parameter, &x, 1)
    return x


cdef inline double argument(int mode, double x) noexcept nogil:
    return x if mode == TABLE_PLAIN else 1 + fabs(x) if mode == TABLE_CDF else min(x, 1 - x)


cdef int mend(
    const CellTable* table, int mode, double* x, const uint32_t* missed, size_t count
) noexcept nogil:
    """Fresh cells are read by the vector path too, which rounds in its own way."""
    cdef double values[PIECE]
    cdef uint32_t left[PIECE]
    cdef double own[PIECE]
    cdef size_t i
    cdef int status
    for i in range(count):
        values[i] = x[missed[i]]
        status = settle_cell(table, cell_of(table, argument(mode, values[i])))
        if status:
            return status
    cdef size_t n_left = vec.table(&table.cells, mode, values, count, left)
    for i in range(n_left):
        own[i] = argument(mode, values[left[i]])
    status = table.function(table.model, table.parameter, own, n_left) if n_left else FCOP_OK
    for i in range(n_left):
        values[left[i]] = (
            own[i] if mode == TABLE_PLAIN
            else (1 - own[i] if values[left[i]] > 0 else own[i]) if mode == TABLE_CDF
            else copysign(own[i], values[left[i]] - 0.5)
        )
    for i in range(count):
        x[missed[i]] = values[i]
    return status


cdef public int map_by_table(
    const CellTable* table, int mode, double* x, size_t count
) noexcept nogil:
    """In place. vector.h has the modes."""
    cdef uint32_t missed[PIECE]
    cdef size_t n, n_missed
    cdef int status = FCOP_OK
    while count and not status:
        n = min(count, <size_t> PIECE)
        n_missed = vec.table(&table.cells, mode, x, n, missed)
        status = mend(table, mode, x, missed, n_missed) if n_missed else FCOP_OK
        x, count = x + n, count - n
    return status
