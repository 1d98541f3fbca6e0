"""The jumps that a tilt makes more frequent.

A path's weight counts them whether they hit some name or not, so they are drawn apart, on a grid of
times and sizes. The grid proposes from an envelope and keeps the lesser of that and the measure.
Exactly that part is dropped from the source's other jumps.
"""

from libc.math cimport INFINITY, M_SQRT2, expm1, floor, log
from libc.stdint cimport uint8_t

from bernstein.jumps cimport Jump
from core.handle cimport fail, failed, own
from core.numeric cimport count_at_most
from core.scratch cimport Scratch, finish, new_scratch, take_doubles
from core.status cimport FCOP_LEVY, FCOP_LOG, FCOP_OK
from core.stream cimport draw_exponential
from core.thresholds cimport TINY, UNSEEN
from defaults.importance.dominant_names cimport (
    DominantEffect, DominantNames, choose_damping, estimate_dominant, find_dominant, hit_dominant,
)
from defaults.importance.size_grid cimport (
    SizeGrid, draw_in_column, lay_out_sizes, log_excess, place_on_grid, size_on_grid,
)
from defaults.importance.tilt cimport SHOCK, Tilt, rate_ratio_at
from defaults.shocks.arrivals cimport (
    ArrivalCursor, Arrivals, add_cell, begin_arrivals, next_arrival, own_arrivals,
)
from defaults.shocks.hits cimport hit_risk_set
from defaults.shocks.source cimport RiskSet, cell_at_time, is_kept, modulation_at, unit_hazard
from vector.ops cimport vec


cdef enum:
    FINE_ROWS = 28  # of half an octave each, back from the last time that matters
    MOST_ROWS = 48  # The earlier ones are wide, since few jumps come so early.
    WIDE_ROW = 3
    N_PROBES = 32  # names that stand for the risk set when a jump's loss is estimated
    MOST_CELLS = 1 << 21  # of all sources: 64 MiB

cdef extern from *:
    const double LEAST_RATE_RATIO "1.05"  # A smaller one is not worth a cell.
    const double LEAST_HITS "0.1"  # expected of a jump; smaller ones would mostly add noise

cdef public struct LargeJumps:
    SizeGrid sizes
    size_t n_rows
    double times[MOST_ROWS + 1]
    size_t first_columns[MOST_ROWS]  # Smaller jumps are left to the source.
    Arrivals arrivals  # [row][column]
    DominantNames dominant
    double* dampings  # for each cell

# What a jump of size one at the start of a row would do.
cdef struct Impact:
    double exposure  # still at risk
    double hazards[N_PROBES]  # of names that share it evenly
    double hits
    DominantEffect dominant


cdef void lay_out_times(const JumpSource* source, size_t first, LargeJumps* large) noexcept nogil:
    """Rows up to the deadline of the name of rank `first`."""
    cdef const RiskSet* risk_set = source.risk_set
    cdef bint steady = source.kernel == FCOP_LEVY and source.modulation == NULL
    cdef double time = risk_set.deadlines[first]
    cdef size_t i, count = 0
    cdef double ends[MOST_ROWS]
    while count < MOST_ROWS and time > TINY:
        ends[count] = time
        time /= M_SQRT2 if count < FINE_ROWS else WIDE_ROW
        count += 1
        if steady and time < risk_set.deadlines[risk_set.count - 1]:
            break
    large.n_rows = count
    for i in range(count):
        large.times[i + 1] = ends[count - 1 - i]


cdef void estimate_row(
    const JumpSource* source, const double* exposures, double time, Impact* out
) noexcept nogil:
    cdef size_t at_risk = source.at_risk[cell_at_time(source, time)], i, rank
    out.exposure = exposures[at_risk]
    for i in range(N_PROBES):
        rank = count_at_most(exposures + 1, at_risk - 1, (i + 0.5) / N_PROBES * out.exposure)
        out.hazards[i] = unit_hazard(source, rank, time) * modulation_at(source, time).size
    out.hits = at_risk * vec.sum(out.hazards, N_PROBES) / N_PROBES


cdef double fill_row(
    const Tilt* tilt, const Impact* impact, double duration, LargeJumps* large, size_t row
) noexcept nogil:
    """Returns the expected number of the row's jumps that hit some name."""
    cdef const SizeGrid* sizes = &large.sizes
    cdef double killed[N_PROBES]
    cdef double size, chance, loss, ratio, hitting = 0
    cdef size_t column
    large.first_columns[row] = sizes.count
    for column in range(sizes.count):
        size = size_on_grid(sizes, sizes.low + (column + 0.5) * sizes.width)
        chance, ratio = -expm1(-size * impact.hits), 1
        if size * impact.hits >= LEAST_HITS and duration:
            vec.expm1(impact.hazards, N_PROBES, -size, -1, killed)
            loss = impact.exposure * vec.sum(killed, N_PROBES) / N_PROBES
            large.dampings[large.arrivals.count] = choose_damping(
                tilt, &impact.dominant, size, loss, &ratio
            )
            ratio = max(ratio, 1 + chance * (rate_ratio_at(tilt, SHOCK, loss / chance) - 1))
        if ratio >= LEAST_RATE_RATIO:
            large.first_columns[row] = min(large.first_columns[row], column)
        size = duration * sizes.masses[column] if column >= large.first_columns[row] else 0
        add_cell(&large.arrivals, size, ratio)
        hitting += size * chance
    return hitting


cdef double fill_grid(
    Request* request, const JumpSource* source, const double* exposures, LargeJumps* large
) noexcept nogil:
    cdef Impact impacts[MOST_ROWS]
    cdef double least = INFINITY, most = 0, hitting = 0, time, duration
    cdef size_t row
    find_dominant(request, source.risk_set, &large.dominant)
    for row in range(large.n_rows):
        time = 0.75 * large.times[row] + 0.25 * large.times[row + 1]  # early, so it errs high
        estimate_row(source, exposures, time, impacts + row)
        estimate_dominant(request, source, &large.dominant, time, &impacts[row].dominant)
        if impacts[row].hits > 0:
            least = min(least, LEAST_HITS / impacts[row].hits)
            most = max(most, UNSEEN / vec.max(impacts[row].hazards, N_PROBES))
    if most == 0:
        return 0
    lay_out_sizes(&source.term, source.kernel == FCOP_LOG, least, most, &large.sizes)
    request.n_cells += large.n_rows * large.sizes.count
    own_arrivals(request, large.n_rows * large.sizes.count, &large.arrivals)
    large.dampings = <double*> own(request.owner, large.n_rows * large.sizes.count, sizeof(double))
    if failed(request.owner):
        return 0
    for row in range(large.n_rows):
        time = large.times[row]
        duration = (large.times[row + 1] - time) * modulation_at(source, time).rate
        if source.modulation and time == 0:  # The rate may have no bound there.
            duration = 0
        hitting += fill_row(request.tilt, impacts + row, duration, large, row)
    return hitting


cdef public double own_large_jumps(Request* request, JumpSource* source) noexcept nogil:
    """Returns the expected number of those that hit some name."""
    cdef const RiskSet* risk_set = source.risk_set
    cdef Scratch scratch = new_scratch()
    cdef double* exposures = take_doubles(&scratch, risk_set.count + 1)  # running sums
    cdef size_t rank, first = 0
    cdef double hitting = 0
    fail(request.owner, scratch.status)
    if scratch.status:
        return 0
    exposures[0] = 0
    for rank in range(risk_set.count):
        exposures[rank + 1] = exposures[rank] + request.exposure[risk_set.names[rank]]
    while first < risk_set.count and rate_ratio_at(
        request.tilt, SHOCK, exposures[first + 1]
    ) < LEAST_RATE_RATIO:
        first += 1 + first // N_PROBES
    cdef LargeJumps* large = NULL
    if first < risk_set.count and request.n_cells < MOST_CELLS:
        large = <LargeJumps*> own(request.owner, 1, sizeof(LargeJumps))
    if large != NULL:
        lay_out_times(source, first, large)
        hitting = fill_grid(request, source, exposures, large)
    if hitting:
        source.large = large
    finish(&scratch, FCOP_OK)
    return hitting


cdef inline double log_excess_at(
    const JumpSource* source, size_t row, size_t column, double time, double y
) noexcept nogil:
    cdef const LargeJumps* large = <LargeJumps*> source.large
    cdef double excess = log_excess(&large.sizes, column, y)
    if source.modulation:
        excess += log(modulation_at(source, time).rate)
        excess -= log(modulation_at(source, large.times[row]).rate)
    return excess


cdef void apply_jump(
    const JumpSource* source, double now, double size, double damping, Stream* stream,
    PathState* path,
) noexcept nogil:
    cdef const DominantNames* dominant = &(<LargeJumps*> source.large).dominant
    cdef const uint8_t* spared = NULL
    cdef Jump jump = Jump(draw_exponential(stream) / size, 1 / size)
    if damping:
        hit_dominant(source, dominant, now, size, damping, stream, path)
        spared = dominant.marks
    hit_risk_set(source, cell_at_time(source, now), now, jump, spared, stream, path)


cdef public void draw_large_jumps(
    const JumpSource* source, Stream* stream, PathState* path
) noexcept nogil:
    cdef const LargeJumps* large = <LargeJumps*> source.large
    cdef ArrivalCursor cursor = begin_arrivals(&large.arrivals, path)
    cdef size_t row, column
    cdef double now, y, size
    while next_arrival(&cursor, stream, &path.tilting):
        row, column = cursor.cell // large.sizes.count, cursor.cell % large.sizes.count
        now = large.times[row] + cursor.fraction * (large.times[row + 1] - large.times[row])
        y = draw_in_column(&large.sizes, column, stream)
        size = size_on_grid(&large.sizes, y) * modulation_at(source, now).size
        if -draw_exponential(stream) < log_excess_at(source, row, column, now, y) and is_kept(
            source, size, stream
        ):
            apply_jump(source, now, size, large.dampings[cursor.cell], stream, path)


cdef public bint is_drawn_apart(
    const JumpSource* source, double time, double size, Stream* stream
) noexcept nogil:
    """Whether to drop a jump of the source. Its size is the term's, without the modulation."""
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
        return False
    return log_excess_at(source, row, <size_t> column, time, y) < draw_exponential(stream)
