"""Exact lifetimes under H(t) = ∫ f(s / t) dΛ(s), for any driver.

By the time T, a jump u at s has given each component the hazard u f(s / T). Each stage doubles T.
The jumps known so far act on, and then those are drawn that now hit some name for the first time:
finitely many, also under infinite activity. The work for a row is about linear in the dimension.
"""

from libc.math cimport INFINITY, M_LN2, ceil, exp, fabs, log, log2
from libc.stdint cimport uint32_t
from libc.string cimport memcpy

from bernstein.jumps cimport Jump, draw_jump
from bernstein.values cimport psi_value
from copulas.min_stable.kernel_table cimport KernelFrailty, height_at
from core.chebyshev cimport FCOP_SERIES_LENGTH, series_value
from core.handle cimport failed, own
from core.numeric cimport count_at_most, fill
from core.scratch cimport Scratch, finish, new_scratch, take
from core.stream cimport draw_exponential, draw_uniform
from core.thresholds cimport FAR, KINK_WIDTH, TWO_ROUNDINGS
from core.variates cimport draw_poisson
from vector.ops cimport vec


cdef enum:
    CELLS_PER_UNIT = 4  # of log s
    MOST_STAGES = 64  # from a horizon that one in a million outlives, to one that nobody does
    MOST_SECANTS = 60

cdef struct KnownJump:
    double log_start, spacing, height  # s; 1 / u; f(s / T) at the last horizon

cdef struct Stages:
    size_t count, n_alive, n_known, room
    double log_horizon
    double n_dead[MOST_STAGES]  # in each earlier stage
    uint32_t* alive
    double* log_times  # by component
    KnownJump* known


cdef inline size_t level_of(double count) noexcept nogil:
    return <size_t> ceil(log2(count))


cdef inline double bound_in(const KernelFrailty* f, size_t level, size_t cell) noexcept nogil:
    cdef const double* masses = f.masses + level * (f.n_cells + 1) + cell
    return (masses[1] - masses[0]) / f.lengths[cell]


cdef public void lay_out_envelope(Copula* c, double near_length, double far_length) noexcept nogil:
    """The parts beyond the range have these lengths in y, at the heights of its ends."""
    cdef KernelFrailty* f = <KernelFrailty*> c.model
    cdef size_t n = 2 + <size_t> ceil(CELLS_PER_UNIT * (f.last - f.first)), cell, level
    cdef double* masses
    f.n_cells, f.cells = n, <double*> own(c, 2 * n + 1, sizeof(double))
    f.masses = <double*> own(c, (level_of(c.dim) + 1) * (n + 1), sizeof(double))
    if failed(c):
        return
    f.cells[0], f.cells[n], f.lengths = f.first, f.last, f.cells + n + 1
    for cell in range(1, n):
        f.cells[cell] = f.last - (f.last - f.first) * (n - 1 - cell) / (n - 2)
    for cell in range(1, n - 1):
        f.lengths[cell] = exp(f.cells[cell + 1]) - exp(f.cells[cell])
    f.lengths[0], f.lengths[n - 1] = near_length * exp(f.first), far_length * exp(f.last)
    for level in range(level_of(c.dim) + 1):
        masses = f.masses + level * (n + 1)
        for cell in range(n):
            masses[cell + 1] = masses[cell] + f.lengths[cell] * psi_value(
                &f.jumps, min(2.0 ** level * height_at(f, f.cells[cell]), FAR)
            )


cdef double place_of(const KernelFrailty* f, double height) noexcept nogil:
    """The last y at which f exceeds a height. Where f jumps, all heights get the very same."""
    cdef size_t n = f.n_panels, panel = count_at_most(f.depths, n + 1, -height)
    if panel == 0:
        return f.edges[0] - (log(height / -f.depths[0]) / f.near_power if f.near_power else 0)
    if panel > n:
        return f.edges[n] + (log(-f.depths[n] / height) / f.far_power if height else 0)
    cdef const double* series = f.series + (panel - 1) * FCOP_SERIES_LENGTH
    cdef double left = f.edges[panel - 1], width = f.edges[panel] - left
    cdef double old = -1, new = 1, old_value = -f.depths[panel - 1] - height, value, x = 1
    cdef double new_value = series_value(series, 1) - height
    cdef int _step
    for _step in range(MOST_SECANTS if width > KINK_WIDTH and new_value < 0 else 0):
        x = new - new_value * (new - old) / (new_value - old_value)
        value = series_value(series, x) - height
        if value == 0 or fabs(x - new) * width < TWO_ROUNDINGS:
            break
        if (value > 0) != (new_value > 0):
            old, old_value = new, new_value
        else:
            old_value *= 1 - value / new_value if fabs(value) < fabs(new_value) else 0.5
        new, new_value = x, value
    return left + 0.5 * width * (1 + x)


cdef void scatter(
    const KernelFrailty* f, Stream* stream, Stages* stages, KnownJump* jump, double gap,
    double height,
) noexcept nogil:
    """Points on the living, each as long as the jump's rise to `height`. The first is at `gap`."""
    cdef double rise = height - jump.height, skipped
    cdef double* log_time
    cdef size_t cell = 0
    while gap < rise * (stages.n_alive - cell):
        skipped = min(<size_t> (gap / rise), stages.n_alive - cell - 1)
        cell += <size_t> skipped
        log_time = stages.log_times + stages.alive[cell]
        log_time[0] = min(
            log_time[0], stages.log_horizon,
            jump.log_start - place_of(f, jump.height + max(gap - skipped * rise, 0.0)),
        )
        cell, gap = cell + 1, draw_exponential(stream) * jump.spacing
    jump.height = height


cdef bint was_hidden(
    const KernelFrailty* f, Stream* stream, const Stages* stages, double y, const KnownJump* jump
) noexcept nogil:
    """Whether it has spared the living until the last horizon, and the dead until theirs."""
    cdef double exposure = stages.n_alive * jump.height, height = jump.height
    cdef size_t back = 1
    while back <= stages.count and height > 0:
        exposure += stages.n_dead[stages.count - back] * height
        back += 1
        height = height_at(f, y + back * M_LN2)
    return exposure == 0 or exposure < jump.spacing * draw_exponential(stream)


cdef void reveal_jumps(
    const KernelFrailty* f, Stream* stream, Stages* stages, Scratch* scratch
) noexcept nogil:
    cdef size_t level = level_of(stages.n_alive), n = f.n_cells, cell, _proposal
    cdef const double* masses = f.masses + level * (n + 1)
    cdef double y, height, exposed, rate
    cdef KnownJump found
    cdef KnownJump* earlier
    cdef Jump jump
    for _proposal in range(<size_t> draw_poisson(stream, exp(stages.log_horizon) * masses[n])):
        cell = count_at_most(masses + 1, n - 1, masses[n] * draw_uniform(stream))
        y = f.cells[cell]
        if 0 < cell < n - 1:
            y = log(exp(y) + f.lengths[cell] * draw_uniform(stream))
        height = min(height_at(f, y), FAR)
        found.height = min(height_at(f, y + M_LN2), height) if stages.count else 0
        exposed = stages.n_alive * (height - found.height)
        rate = psi_value(&f.jumps, exposed)
        if not bound_in(f, level, cell) * draw_uniform(stream) < rate:
            continue
        jump = draw_jump(&f.jumps, stream, exposed, rate)
        found.log_start, found.spacing = y + stages.log_horizon, jump.spacing
        if not was_hidden(f, stream, stages, y, &found):
            continue
        scatter(f, stream, stages, &found, min(jump.first, exposed * (1 - TWO_ROUNDINGS)), height)
        if stages.n_known == stages.room:
            earlier, stages.room = stages.known, 2 * stages.room
            stages.known = <KnownJump*> take(scratch, stages.room, sizeof(KnownJump))
            if scratch.status:
                return
            memcpy(stages.known, earlier, stages.n_known * sizeof(KnownJump))
        stages.known[stages.n_known] = found
        stages.n_known += 1


cdef void run_row(
    const KernelFrailty* f, Stream* stream, Stages* stages, Scratch* scratch
) noexcept nogil:
    cdef KnownJump* jump
    cdef size_t i, kept
    stages.count = stages.n_known = 0
    stages.log_horizon = -log(f.masses[(level_of(stages.n_alive) + 1) * (f.n_cells + 1) - 1])
    while stages.n_alive and stages.count < MOST_STAGES:
        for i in range(stages.n_known):
            jump = stages.known + i
            scatter(
                f, stream, stages, jump, draw_exponential(stream) * jump.spacing,
                min(height_at(f, jump.log_start - stages.log_horizon), FAR),
            )
        reveal_jumps(f, stream, stages, scratch)
        if scratch.status:
            return
        kept = 0
        for i in range(stages.n_alive):
            stages.alive[kept] = stages.alive[i]
            kept += stages.log_times[stages.alive[i]] == INFINITY
        stages.n_dead[stages.count], stages.n_alive = stages.n_alive - kept, kept
        stages.count, stages.log_horizon = stages.count + 1, stages.log_horizon + M_LN2


cdef public int kernel_lifetimes(
    const Copula* c, Stream* stream, size_t rows, double* out
) noexcept nogil:
    cdef const KernelFrailty* f = <KernelFrailty*> c.model
    cdef Scratch scratch = new_scratch()
    cdef Stages stages
    cdef size_t row, k
    stages.room, stages.alive = MOST_STAGES, <uint32_t*> take(&scratch, c.dim, sizeof(uint32_t))
    stages.known = <KnownJump*> take(&scratch, stages.room, sizeof(KnownJump))
    fill(out, rows * c.dim, INFINITY)
    for row in range(rows if f.n_cells and not scratch.status else 0):
        stages.n_alive, stages.log_times = c.dim, out + row * c.dim
        for k in range(c.dim):
            stages.alive[k] = k
        run_row(f, stream, &stages, &scratch)
        if scratch.status:
            return scratch.status
    vec.exp(out, rows * c.dim, 1, f.total, out)
    if f.drift:
        vec.cut_short(stream.state, 0, f.total / f.drift, rows * c.dim, out)
    return finish(&scratch, scratch.status)
