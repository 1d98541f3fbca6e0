"""Drawing the jumps that a tilt makes more frequent, or forces.

A path's weight counts them whether they hit some name or not, so they are drawn apart, on a grid of
times and sizes. The grid proposes from an envelope and keeps the lesser of that and the measure.
Exactly that part is dropped from the source's other jumps.

Where a jump would hit only a few names, the tilt also boosts the density of its points.
"""

from libc.math cimport exp, floor, log

from core.numeric cimport UNIT_STEP, count_at_most
from core.stream cimport draw_exponential
from core.thresholds cimport LARGE_LOG
from defaults.importance.size_grid cimport draw_in_column, log_excess, place_on_grid, size_on_grid
from defaults.importance.tilt cimport MOST_SCENARIOS, Tilting
from defaults.shocks.arrivals cimport (
    ArrivalCursor, begin_arrivals, next_arrival, raised_ratio, weigh_jump,
)
from defaults.shocks.hits cimport Points, hit_name, hit_ranks
from defaults.shocks.source cimport begin_jump, cell_at_time, is_kept, modulation_at
from vector.ops cimport vec


cdef inline double log_excess_at(
    const JumpSource* source, size_t row, size_t column, double time, double y
) noexcept nogil:
    cdef const LargeJumps* large = <LargeJumps*> source.large
    cdef double excess = log_excess(&large.sizes, column, y)
    if source.modulation:
        excess += log(modulation_at(source, time).rate)
        excess -= log(modulation_at(source, large.times[row]).rate)
    return excess


cdef void weigh_large_jump(
    const LargeJumps* large, size_t cell, double count, double hazard, PathState* path
) noexcept nogil:
    """It has scattered `count` points, on a line whose plain hazard was `hazard`."""
    cdef Tilting* tilting = &path.tilting
    cdef size_t n = large.arrivals.n_scenarios, i, cause
    cdef double log_boosts[MOST_SCENARIOS]
    cdef double boost, forcing
    for i in range(n):
        boost = large.boosts[cell * n + i]
        log_boosts[i] = 0 if boost == 1 else count * log(boost) - (boost - 1) * hazard
        cause = tilting.tilt.scenarios[i].jump_cause
        if cause:
            forcing = large.forcings[cell * n + i] / path.scale
            tilting.forced[2 * cause] += forcing * exp(min(log_boosts[i], LARGE_LOG))
            tilting.forced[2 * cause + 1] += forcing / raised_ratio(&large.arrivals, cell, i, path)
    weigh_jump(&large.arrivals, cell, log_boosts, path)


cdef public void apply_large_jump(
    const JumpSource* source, size_t cell, double now, double size, bint boosted,
    const FirstHit* hit, Stream* stream, PathState* path,
) noexcept nogil:
    """Scatter its points and weigh it. `hit` may give one name that it is known to hit."""
    cdef const LargeJumps* large = <LargeJumps*> source.large
    cdef size_t n = large.arrivals.n_scenarios, first = 0
    cdef const double* boosts = large.boosts + cell * n
    cdef double density = size * boosts[path.tilting.cause.scenario] if boosted else size
    cdef Points points = Points(0, 0)
    cdef Points* counted = &points if vec.max(boosts, n) > 1 else NULL
    begin_jump(now, size, stream, path)
    if hit:
        hit_ranks(source, 0, hit.rank, now, density, counted, stream, path)
        hit_name(source, hit.rank, hit.time, path)
        points.count += 1
        points.length += hit.length
        first = hit.rank + 1
    hit_ranks(
        source, first, source.at_risk[cell_at_time(source, now)], now, density, counted, stream,
        path,
    )
    weigh_large_jump(large, cell, points.count, size * points.length, path)


cdef void draw_in_cell(
    const JumpSource* source, size_t cell, double fraction, bint boosted, Stream* stream,
    PathState* path,
) noexcept nogil:
    cdef const LargeJumps* large = <LargeJumps*> source.large
    cdef size_t row = cell // large.sizes.count, column = cell % large.sizes.count
    cdef double now = large.times[row] + fraction * (large.times[row + 1] - large.times[row])
    cdef double y = draw_in_column(&large.sizes, column, stream)
    cdef double size = size_on_grid(&large.sizes, y) * modulation_at(source, now).size
    if -draw_exponential(stream) < log_excess_at(source, row, column, now, y) and is_kept(
        source, size, stream
    ):
        apply_large_jump(source, cell, now, size, boosted, NULL, stream, path)
    else:
        weigh_large_jump(large, cell, 0, 0, path)


cdef public void draw_large_jumps(
    const JumpSource* source, Stream* stream, PathState* path
) noexcept nogil:
    cdef ArrivalCursor cursor = begin_arrivals(&(<LargeJumps*> source.large).arrivals, path)
    while next_arrival(&cursor, stream):
        draw_in_cell(source, cursor.cell, cursor.fraction, path.tilting.cause.raised, stream, path)


cdef public void force_jump(
    const ForcedJumps* forced, Stream* stream, PathState* path
) noexcept nogil:
    """The cells are in the order of their losses, which the stratified uniform spreads evenly."""
    if forced.count == 0:
        return
    cdef double place = path.tilting.place * forced.totals[forced.count]
    cdef size_t i = count_at_most(forced.totals + 1, forced.count - 1, place)
    cdef double width = forced.totals[i + 1] - forced.totals[i]
    cdef double fraction = (place - forced.totals[i]) / width if width else 0.5
    draw_in_cell(forced.sources[i], forced.cells[i], max(fraction, UNIT_STEP), True, stream, path)
    path.tilting.pending = False


cdef public long cell_drawn_apart(
    const JumpSource* source, double time, double size, Stream* stream
) noexcept nogil:
    """The cell that stands for a jump of the source, or -1 if the source is to keep it.

    The size is the term's, without the modulation.
    """
    cdef const LargeJumps* large = <LargeJumps*> source.large
    cdef const SizeGrid* sizes = &large.sizes
    cdef size_t row = count_at_most(large.times + 1, large.n_rows, time)
    cdef double y = 0, column = 0
    if not sizes.atom:
        y = place_on_grid(sizes, size)
        column = floor((y - sizes.low) / sizes.width)
    if sizes.endless:
        column = min(column, sizes.count - 1.0)
    if row == large.n_rows or not large.first_columns[row] <= column < sizes.count:
        return -1
    if log_excess_at(source, row, <size_t> column, time, y) < draw_exponential(stream):
        return row * sizes.count + <size_t> column
    return -1
