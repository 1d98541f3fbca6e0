# A table over (loss of the retired names, dead among the watched ones): a law, or a payoff's value.
#
# Row l is the point l of the grid, and column j is j dead. By exchangeability the dead are a
# uniform subset of the watched, so the pair is Markov.

from core.scratch cimport Scratch
from credit.grid cimport Grid


cdef public struct Watched:
    double* cells
    size_t n_rows  # Later ones are zero in a law, and not needed in a value.
    size_t n_watched

# What all tables of one job share.
cdef public struct Board:
    const Grid* grid
    bint reflected  # whether it is the survivors that default
    size_t stride  # of a row
    double* moves  # from j dead to more, in panels of VECTOR_LANES columns
    double* work  # three rows


cdef extern nogil:
    Board new_board(Scratch* scratch, const Grid* grid, bint reflected) noexcept
    Watched new_table(Scratch* scratch, const Board* board, size_t n_rows) noexcept
    void set_moves(const Board* board, const double* law, size_t count, bint backward) noexcept
    void move(const Board* board, Watched* table, bint backward) noexcept
    void retire(const Board* board, Watched* law, size_t name) noexcept
    void set_aside(const Board* board, Watched* law, bint dead) noexcept
    void recall(const Board* board, Watched* value, size_t cap, size_t name) noexcept
    double gain(
        const Board* board, const Watched* law, const Watched* value, size_t cap, size_t name
    ) noexcept
