# A table over (loss of the retired names, defaults among those at risk). It holds a distribution,
# or the value of a payoff.
#
# Row l is the point l of the grid, and column j is j defaults. By exchangeability the defaulted
# names are a uniform subset of those at risk, so the pair is Markov.

from core.scratch cimport Scratch
from credit.grid cimport Grid


cdef public struct ChainTable:
    double* cells
    size_t n_rows  # Later ones are zero in a distribution, and not needed in a value.
    size_t n_at_risk

# What all tables of one job share.
cdef public struct ChainSpace:
    const Grid* grid
    bint reflected  # whether it is the survivors that default
    size_t stride  # of a row
    double* moves  # from j dead to more, in panels of VECTOR_LANES columns
    double* work  # three rows


cdef extern nogil:
    ChainSpace new_chain_space(Scratch* scratch, const Grid* grid, bint reflected) noexcept
    ChainTable new_table(Scratch* scratch, const ChainSpace* space, size_t n_rows) noexcept
    void set_moves(const ChainSpace* space, const double* law, size_t count, bint backward) noexcept
    void move(const ChainSpace* space, ChainTable* table, bint backward) noexcept
    void retire(const ChainSpace* space, ChainTable* law, size_t name) noexcept
    void set_aside(const ChainSpace* space, ChainTable* law, bint dead) noexcept
    void undo_retire(const ChainSpace* space, ChainTable* value, size_t cap, size_t name) noexcept
    double default_effect(
        const ChainSpace* space, const ChainTable* law, const ChainTable* value, size_t cap,
        size_t name,
    ) noexcept
