# The quantile function of one marginal distribution, as a table with the function itself behind it.
#
# A smooth one has polynomials on cells, as in core/cell_table.pxd, for 20 octaves of each tail. The
# argument of that table is the lower tail's probability, or the upper one's times 2^20.

from libc.stdint cimport uint32_t

from core.callback cimport Callback
from core.handle cimport Handle
from vector.ops cimport vector_table


cdef enum:
    TAIL_OCTAVES = 20  # One draw in a million lies beyond them.
    CELL_BITS = 4

cdef struct MarginTable "fcop_margin":
    Handle handle
    Callback quantile
    vector_table cells  # Its terms are null unless the margin is smooth.
    # If it is discrete: value k is the quantile above edges[k], and up to edges[k + 1].
    size_t n_values, n_guides
    double* values
    double* edges
    uint32_t* guides  # for each of so many equal ranges of probability, its first value


cdef extern nogil:
    int fit_cells(MarginTable* margin) noexcept
