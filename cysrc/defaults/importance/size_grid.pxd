# An envelope of a term's measure, in a variable y that grows with the jump: exponential on each of
# some even columns, and on a last one without end. An atom is a single column.

from bernstein.complete.atoms cimport Stieltjes
from bernstein.psi cimport Term
from bernstein.rule cimport Density
from core.stream cimport Stream


cdef enum:
    MOST_COLUMNS = 160

cdef public struct SizeGrid:
    Density density
    double atom  # its size, or zero
    const Stieltjes* atoms  # if the measure is theirs
    size_t count
    bint endless  # whether the last column is
    double low, width
    double log_heights[MOST_COLUMNS]  # at the left edges
    double slopes[MOST_COLUMNS]
    double masses[MOST_COLUMNS]


cdef extern nogil:
    void lay_out_sizes(
        const Term* term, bint stieltjes, double least, double most, SizeGrid* grid
    ) noexcept
    double size_on_grid(const SizeGrid* grid, double y) noexcept
    double place_on_grid(const SizeGrid* grid, double size) noexcept
    double draw_in_column(const SizeGrid* grid, size_t column, Stream* stream) noexcept
    double log_excess(const SizeGrid* grid, size_t column, double y) noexcept
