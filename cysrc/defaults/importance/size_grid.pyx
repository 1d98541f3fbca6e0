"""Envelopes of the measures of jumps; size_grid.pxd describes them.

No result depends on an envelope being one: where the measure exceeds it, the excess stays plain.
"""

from libc.math cimport ceil, exp, fabs, log, sqrt

from bernstein.complete.atoms cimport least_rate, stieltjes_of
from bernstein.psi cimport FIXED, KILLING, PARETO, STIELTJES, SUBORDINATED, TABLE, table_of
from bernstein.rule cimport log_density_at, new_density, size_at
from core.numeric cimport count_at_most, expm1_over, log1p_over
from core.stream cimport draw_exponential, draw_uniform
from core.thresholds cimport FAR, LAST_LOG


cdef enum:
    PEAK_SIGMAS = 8  # Further from its peak, a gamma density is below any tail that is asked for.
    PAST_TILT = 8  # as a log: so close to the tilt, a Stieltjes density is a power

cdef extern from *:
    const double COLUMN "0.2"  # The loss, and so its rate ratio, changes little over such a width.
    const double LEAST_DECAY "1e-3"  # of the last column; a slower one would hold too much
    const double STEEPEST "30.0"  # change of a column's log-density, past which it is held flat


cdef inline double log_density_on(const SizeGrid* grid, double y) noexcept nogil:
    return log_density_at(&grid.density, -y if grid.density.stieltjes else y)


cdef public double size_on_grid(const SizeGrid* grid, double y) noexcept nogil:
    return grid.atom or size_at(&grid.density, -y if grid.density.stieltjes else y)


cdef public double place_on_grid(const SizeGrid* grid, double size) noexcept nogil:
    if grid.density.stieltjes:
        return min(-log(max(1 / size - grid.density.term.scale, 0.0)), LAST_LOG)
    return min(log(size), LAST_LOG)


cdef void find_range(SizeGrid* grid, double least, double most, double* high) noexcept nogil:
    """From the least size that matters to where the measure is spent, or has become a power."""
    cdef const Term* term = grid.density.term
    cdef double shape = max(-term.alpha, 0.0), spread = PEAK_SIGMAS * sqrt(shape)
    grid.low, high[0] = place_on_grid(grid, least), place_on_grid(grid, most)
    if term.kind == TABLE:
        grid.low = max(grid.low, table_of(term).edges[0])
        high[0] = min(max(high[0], grid.low + 1), table_of(term).edges[table_of(term).n_panels])
    elif term.kind == STIELTJES:
        high[0] = min(max(high[0], grid.low + 1), log(STEEPEST / least_rate(term)))
    elif term.kind == PARETO:
        grid.low = max(grid.low, log(term.scale))
        high[0] = min(max(high[0], grid.low + 1), grid.low + STEEPEST / term.alpha)
    elif term.scale and grid.density.stieltjes:
        high[0] = PAST_TILT - log(term.scale)
    elif term.scale:
        grid.low = max(grid.low, log(max(shape - spread, 0.0) / term.scale))
        high[0] = log((shape + spread + STEEPEST) / term.scale)


cdef inline size_t atoms_past(const SizeGrid* grid, size_t column) noexcept nogil:
    """How many have a size in that column or a later one."""
    cdef double edge = exp(-grid.low - column * grid.width) if column < grid.count else 0
    return count_at_most(grid.atoms.all.rates, grid.atoms.all.count, edge)


cdef void sort_atoms(SizeGrid* grid) noexcept nogil:
    """The columns hold the atoms of a Stieltjes term, and need no envelope."""
    cdef const double* below = stieltjes_of(grid.density.term).below
    cdef size_t i
    grid.atoms, grid.count, grid.endless = stieltjes_of(grid.density.term), grid.count + 1, True
    for i in range(grid.count):
        grid.masses[i] = grid.density.term.weight * (
            below[atoms_past(grid, i)] - below[atoms_past(grid, i + 1)]
        )


cdef double draw_among_atoms(const SizeGrid* grid, size_t column, Stream* stream) noexcept nogil:
    cdef size_t first = atoms_past(grid, column + 1), end = atoms_past(grid, column)
    cdef const double* below = grid.atoms.below + first
    cdef double place = below[0] + (below[end - first] - below[0]) * draw_uniform(stream)
    return -log(grid.atoms.all.rates[first + count_at_most(below + 1, end - first - 1, place)])


cdef public void lay_out_sizes(
    const Term* term, bint stieltjes, double least, double most, SizeGrid* grid
) noexcept nogil:
    """For the jumps from `least` on. Those past `most` need not be told apart."""
    cdef double high, y, left, middle, right, slope, lift
    cdef size_t i, count
    if term.kind in (KILLING, FIXED) or stieltjes and term.alpha == -1:
        grid.atom = FAR if term.kind == KILLING else 1 / term.scale if stieltjes else term.scale
        grid.count, grid.masses[0] = 1, term.weight
        return
    if term.kind == SUBORDINATED:  # It has no density, and its jumps stay plain.
        return
    grid.density = new_density(term, stieltjes)
    find_range(grid, least, most, &high)
    if not grid.low < high:
        return
    count = <size_t> min(ceil((high - grid.low) / COLUMN) + PEAK_SIGMAS, MOST_COLUMNS - 1.0)
    grid.count, grid.width = count, (high - grid.low) / count
    if stieltjes and term.kind == STIELTJES:
        sort_atoms(grid)
        return
    right, slope = log_density_on(grid, grid.low), 0
    for i in range(count):
        y = grid.low + i * grid.width
        left, right = right, log_density_on(grid, y + grid.width)
        middle = log_density_on(grid, y + 0.5 * grid.width)
        if fabs(right - left) < STEEPEST:
            slope = (right - left) / grid.width
            lift = 1.1 * max(middle - 0.5 * (left + right), 0.0)  # a tenth for skewness
            grid.log_heights[i] = left + lift
        else:
            slope, grid.log_heights[i] = 0, max(left, middle, right)
        grid.slopes[i] = slope
        grid.masses[i] = exp(grid.log_heights[i]) * expm1_over(slope, grid.width)
    if slope < -LEAST_DECAY:
        grid.log_heights[count], grid.slopes[count] = right, slope
        grid.masses[count] = exp(right) / -slope
        grid.count += 1
        grid.endless = True


cdef public double draw_in_column(
    const SizeGrid* grid, size_t column, Stream* stream
) noexcept nogil:
    cdef double slope = grid.slopes[column], left = grid.low + column * grid.width
    if grid.atoms:
        return draw_among_atoms(grid, column, stream)
    if grid.endless and column == grid.count - 1:
        return left - draw_exponential(stream) / slope
    return left + log1p_over(slope, draw_uniform(stream) * expm1_over(slope, grid.width))


cdef public double log_excess(const SizeGrid* grid, size_t column, double y) noexcept nogil:
    """The log of the measure over its envelope."""
    if grid.atom or grid.atoms:
        return 0
    cdef double offset = y - (grid.low + column * grid.width)
    return log_density_on(grid, y) - (grid.log_heights[column] + grid.slopes[column] * offset)
