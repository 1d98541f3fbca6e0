"""Filling the cells of a table; cell_table.pxd describes it."""

from libc.math cimport M_PI, cos, fabs

from core.numeric cimport claim_state, store_state


cdef extern from *:
    const double LAST_TERM "2e-13"  # Chebyshev terms fall a hundredfold, so the next is unseen.


cdef inline double from_bits(uint64_t bits) noexcept nogil:
    cdef double x
    memcpy(&x, &bits, sizeof(x))
    return x


cdef bint fit_cell(const CellTable* table, uint64_t cell, double* powers) noexcept nogil:
    """Interpolate at Chebyshev's points, by Newton's differences. Returns whether that is exact."""
    cdef double low = from_bits((table.first + cell) << table.shift)
    cdef double half = 0.5 * (from_bits((table.first + cell + 1) << table.shift) - low), x
    cdef double nodes[CELL_TERMS]
    cdef int i, j
    for i in range(CELL_TERMS):
        x = low + half * (1 + cos(M_PI * (i + 0.5) / CELL_TERMS))
        nodes[i], powers[i] = (x - low) / half - 1, table.function(x, table.parameter)
    for j in range(1, CELL_TERMS):
        for i in range(CELL_TERMS - 1, j - 1, -1):
            powers[i] = (powers[i] - powers[i - 1]) / (nodes[i] - nodes[i - j])
    for j in range(CELL_TERMS - 2, -1, -1):
        for i in range(j, CELL_TERMS - 1):
            powers[i] -= nodes[j] * powers[i + 1]
    cdef double last = powers[CELL_TERMS - 1] / (1 << (CELL_TERMS - 2))
    return fabs(last) <= LAST_TERM * (fabs(powers[0]) + table.floor)


cdef public double first_look_up(const CellTable* table, double x) noexcept nogil:
    """A thread that loses the race for a cell uses its own copy, which has the same bits."""
    cdef uint64_t cell = (bits_of(x) >> table.shift) - table.first
    cdef double powers[CELL_TERMS]
    if cell >= table.n_cells or load_state(table.states + cell) == UNFIT:
        return table.function(x, table.parameter)
    cdef bint fitted = fit_cell(table, cell, powers)
    if claim_state(table.states + cell, EMPTY, CLAIMED):
        memcpy(table.terms + cell * CELL_TERMS, powers, sizeof(powers))
        store_state(table.states + cell, FITTED if fitted else UNFIT)
    return in_cell(table, powers, x) if fitted else table.function(x, table.parameter)
