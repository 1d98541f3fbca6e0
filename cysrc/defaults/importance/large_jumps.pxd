from core.stream cimport Stream
from defaults.importance.size_grid cimport SizeGrid
from defaults.sampler cimport PathState
from defaults.shocks.arrivals cimport Arrivals
from defaults.shocks.source cimport FirstHit, JumpSource


cdef enum:
    MOST_ROWS = 48

# A source's grid of times and sizes. jump_rates.pyx fills it.
cdef public struct LargeJumps:
    SizeGrid sizes
    size_t n_rows
    double times[MOST_ROWS + 1]
    size_t first_columns[MOST_ROWS]  # Smaller jumps are left to the source.
    Arrivals arrivals  # [row][column]
    # [cell][scenario]:
    double* losses  # about what a jump loses
    double* boosts  # the factor on its points, where the tilt draws it
    double* forcings  # the density of a forced jump, over the plain rate

# The cells of all sources, by rising loss, from which one scenario's forced jump comes.
cdef public struct ForcedJumps:
    size_t count
    double* totals  # running sums of their probabilities, from zero
    const JumpSource** sources
    size_t* cells


cdef extern nogil:
    void draw_large_jumps(const JumpSource* source, Stream* stream, PathState* path) noexcept
    void force_jump(const ForcedJumps* forced, Stream* stream, PathState* path) noexcept
    void apply_large_jump(
        const JumpSource* source, size_t cell, double now, double size, bint boosted,
        const FirstHit* hit, Stream* stream, PathState* path,
    ) noexcept
    long cell_drawn_apart(
        const JumpSource* source, double time, double size, Stream* stream
    ) noexcept
