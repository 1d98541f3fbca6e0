"""Choosing how the tilt changes the jumps of each source, in each scenario.

A few names stand for the risk set, and give the loss of a jump of each time and size. Its rate
ratio is the mean, over its number of hits, of the ratio at their loss. Its points are boosted by as
much as those ratios raise the mean number of hits. None of these estimates affects exactness.
"""

from libc.math cimport INFINITY, M_SQRT2, exp, expm1
from libc.stdint cimport uint32_t

from core.handle cimport fail, failed, own
from core.numeric cimport count_at_most
from core.scratch cimport Scratch, finish, new_scratch, take, take_doubles
from core.sorting cimport sort_falling
from core.status cimport FCOP_LEVY, FCOP_LOG, FCOP_OK
from core.thresholds cimport TINY, UNSEEN
from defaults.importance.large_jumps cimport MOST_ROWS, LargeJumps
from defaults.importance.size_grid cimport SizeGrid, lay_out_sizes, size_on_grid
from defaults.importance.tilt cimport SHOCK, Scenario, excess_rate
from defaults.sampler cimport highest_level, share_of_hazard
from defaults.shocks.arrivals cimport add_cell, own_arrivals
from defaults.shocks.source cimport RiskSet, cell_at_time, modulation_at, unit_hazard
from vector.ops cimport vec


cdef enum:
    FINE_ROWS = 28  # of half an octave each, back from the last time that matters
    WIDE_ROW = 3  # The earlier ones are wide, since few jumps come so early.
    N_PROBES = 32  # names that stand for the risk set
    FEW_HITS = 12  # With more expected, a jump is taken to have just its mean loss.
    MOST_HITS = 48  # that are counted for a jump with few
    MOST_CELLS = 1 << 20  # of all sources and scenarios: 64 MiB

cdef extern from *:
    const double LEAST_EXCESS "0.05"  # A rate that is raised by less is not worth a cell.
    const double LEAST_HITS "0.1"  # expected of a boosted jump; smaller ones would mostly add noise
    const double LEAST_BOOST "1.1"
    const double LIKELY "0.25"  # A jump is forced less often if the tail then has a lower chance.

# What a jump of size one at the start of a row would do in one scenario.
cdef struct Impact:
    double hazards[N_PROBES]  # of names that share the exposure evenly
    double exposures[N_PROBES]
    double exposure, hits
    double ratios[MOST_HITS]  # at the loss of so many hits


cdef void lay_out_times(
    const Request* request, const JumpSource* source, size_t first, LargeJumps* large
) noexcept nogil:
    """Rows up to the deadline of the name of rank `first`."""
    cdef const RiskSet* risk_set = source.risk_set
    cdef bint steady = (
        source.kernel == FCOP_LEVY and source.modulation == NULL and request.n_columns == 1
    )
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


cdef void estimate_impact(
    const Request* request, const JumpSource* source, const Scenario* scenario,
    const double* exposures, double time, Impact* out,
) noexcept nogil:
    """`exposures` are the running sums of the names' highest ones."""
    cdef size_t at_risk = source.at_risk[cell_at_time(source, time)], i, rank, name
    cdef double step = exposures[at_risk] / N_PROBES, size = modulation_at(source, time).size
    for i in range(N_PROBES):
        rank = count_at_most(exposures + 1, at_risk - 1, (i + 0.5) * step)
        name = source.risk_set.names[rank]
        out.hazards[i] = size * unit_hazard(
            source, rank, time,
            share_of_hazard(request.hazards, request.n_columns, name, scenario.column),
        )
        out.exposures[i] = 0
        if out.hazards[i] and step:
            out.exposures[i] = step * request.exposure[
                name * request.n_columns + scenario.column
            ] / max(highest_level(request, request.exposure, name), TINY)
    out.exposure = vec.sum(out.exposures, N_PROBES)
    out.hits = at_risk * vec.sum(out.hazards, N_PROBES) / N_PROBES if out.exposure else 0
    step = vec.dot(out.hazards, out.exposures, N_PROBES) / out.hits if out.hits else 0
    for i in range(MOST_HITS):
        out.ratios[i] = 1 + excess_rate(scenario, SHOCK, min(i * step, out.exposure))


cdef double choose_ratio(
    const Scenario* scenario, const Impact* impact, double size, double* loss, double* boost
) noexcept nogil:
    """Returns the rate ratio of the jumps of that size, and sets their loss and their boost."""
    cdef double killed[N_PROBES]
    loss[0], boost[0] = 0, 1
    if not size * impact.hits * impact.ratios[1] >= LEAST_HITS:
        return 1
    vec.expm1(impact.hazards, N_PROBES, -size, -1, killed)
    loss[0] = vec.dot(killed, impact.exposures, N_PROBES)
    cdef double hits = impact.hits * loss[0] / vec.dot(impact.hazards, impact.exposures, N_PROBES)
    if not 0 < hits < FEW_HITS:
        return 1 + excess_rate(scenario, SHOCK, loss[0])
    cdef double chance = exp(-hits), ratio = 0, weighted_hits = 0
    cdef int count
    for count in range(MOST_HITS):
        ratio += chance * impact.ratios[count]
        weighted_hits += chance * impact.ratios[count] * count
        chance *= hits / (count + 1)
    boost[0] = 1 + (weighted_hits / (ratio * hits) - 1) * (1 - loss[0] / impact.exposure)
    if boost[0] < LEAST_BOOST:
        boost[0] = 1
    loss[0] *= boost[0]
    return max(ratio, 1.0)


cdef double fill_row(
    const Request* request, const Impact* impacts, double duration, LargeJumps* large, size_t row
) noexcept nogil:
    """Returns the expected number of the row's jumps that hit some name."""
    cdef const SizeGrid* sizes = &large.sizes
    cdef size_t n = request.tilt.n_scenarios, column, i, place
    cdef double size, expected, hits = 0, hitting = 0
    large.first_columns[row] = sizes.count
    for i in range(n):
        hits = max(hits, impacts[i].hits)
    for column in range(sizes.count):
        size = size_on_grid(sizes, sizes.low + (column + 0.5) * sizes.width)
        for i in range(n):
            place = large.arrivals.count * n + i
            large.arrivals.rate_ratios[place] = choose_ratio(
                request.tilt.scenarios + i, impacts + i, size, large.losses + place,
                large.boosts + place,
            )
            if large.arrivals.rate_ratios[place] >= 1 + LEAST_EXCESS and duration:
                large.first_columns[row] = min(large.first_columns[row], column)
        expected = duration * sizes.masses[column] if column >= large.first_columns[row] else 0
        add_cell(&large.arrivals, expected)
        hitting -= expected * expm1(-size * hits)
    return hitting


cdef double fill_grid(
    Request* request, const JumpSource* source, const Impact* impacts, LargeJumps* large
) noexcept nogil:
    """`impacts` is [row][scenario]."""
    cdef size_t n = request.tilt.n_scenarios, row, i, n_cells
    cdef double least = INFINITY, most = 0, hitting = 0, time, duration
    for i in range(large.n_rows * n):
        if impacts[i].hits > 0:
            least = min(least, LEAST_HITS / (impacts[i].hits * impacts[i].ratios[1]))
            most = max(most, UNSEEN / vec.max(impacts[i].hazards, N_PROBES))
    if most == 0:
        return 0
    lay_out_sizes(&source.term, source.kernel == FCOP_LOG, least, most, &large.sizes)
    n_cells = large.n_rows * large.sizes.count
    request.n_cells += n_cells * n
    own_arrivals(request, n_cells, &large.arrivals)
    large.losses = <double*> own(request.owner, 3 * n_cells * n, sizeof(double))
    if failed(request.owner):
        return 0
    large.boosts, large.forcings = large.losses + n_cells * n, large.losses + 2 * n_cells * n
    for row in range(large.n_rows):
        time = large.times[row]
        duration = (large.times[row + 1] - time) * modulation_at(source, time).rate
        if source.modulation and time == 0:  # The rate may have no bound there.
            duration = 0
        hitting += fill_row(request, impacts + row * n, duration, large, row)
    return hitting


cdef bint is_worth_raising(const Request* request, double loss) noexcept nogil:
    cdef size_t i
    for i in range(request.tilt.n_scenarios):
        if excess_rate(request.tilt.scenarios + i, SHOCK, loss) >= LEAST_EXCESS:
            return True
    return False


cdef double own_large_jumps(Request* request, JumpSource* source) noexcept nogil:
    """Returns the expected number of those that hit some name."""
    cdef const RiskSet* risk_set = source.risk_set
    cdef Scratch scratch = new_scratch()
    cdef size_t n = request.tilt.n_scenarios, rank, first = 0, row, i
    cdef double* exposures = take_doubles(&scratch, risk_set.count + 1)
    cdef Impact* impacts = <Impact*> take(&scratch, MOST_ROWS * n, sizeof(Impact))
    cdef double hitting = 0, time
    fail(request.owner, scratch.status)
    if scratch.status:
        return 0
    exposures[0] = 0
    for rank in range(risk_set.count):
        exposures[rank + 1] = exposures[rank] + highest_level(
            request, request.exposure, risk_set.names[rank]
        )
    while first < risk_set.count and not is_worth_raising(request, exposures[first + 1]):
        first += 1 + first // N_PROBES
    cdef LargeJumps* large = NULL
    if first < risk_set.count and request.n_cells < MOST_CELLS:
        large = <LargeJumps*> own(request.owner, 1, sizeof(LargeJumps))
    if large != NULL:
        lay_out_times(request, source, first, large)
        for row in range(large.n_rows):
            time = 0.75 * large.times[row] + 0.25 * large.times[row + 1]  # early, so it errs high
            for i in range(n):
                estimate_impact(
                    request, source, request.tilt.scenarios + i, exposures, time,
                    impacts + row * n + i,
                )
        hitting = fill_grid(request, source, impacts, large)
    if hitting:
        source.large = large
    finish(&scratch, FCOP_OK)
    return hitting


cdef double loss_per_hit(
    const Request* request, const RiskSet* risk_set, size_t column
) noexcept nogil:
    cdef double loss = 0, hazard = 0
    cdef size_t rank, name
    for rank in range(risk_set.count):
        name = risk_set.names[rank]
        hazard += risk_set.deadlines[rank]
        loss += risk_set.deadlines[rank] * request.exposure[name * request.n_columns + column] * (
            share_of_hazard(request.hazards, request.n_columns, name, column)
        )
    return loss / hazard


cdef public void tilt_source(Request* request, JumpSource* source) noexcept nogil:
    """Set the source's large jumps, and the rate ratios of its other ones.

    Each of those costs about one name. The large ones among them are dropped, and need no tilt.
    """
    cdef double total = source.arrivals.totals[source.arrivals.count]
    cdef double share = max(1 - own_large_jumps(request, source) / total, 0.0), ratio
    cdef size_t n = request.tilt.n_scenarios, i, cell
    cdef const Scenario* scenario
    for i in range(n):
        scenario = request.tilt.scenarios + i
        ratio = 1 + share * excess_rate(
            scenario, SHOCK, loss_per_hit(request, source.risk_set, scenario.column)
        )
        for cell in range(source.arrivals.count):
            source.arrivals.rate_ratios[cell * n + i] = ratio


cdef inline double expected_in(const LargeJumps* large, size_t cell) noexcept nogil:
    return large.arrivals.totals[cell + 1] - large.arrivals.totals[cell]


cdef size_t list_cells(
    const Request* request, const JumpSource* source, size_t scenario, ForcedJumps* listed,
    double* losses,
) noexcept nogil:
    """List the cells that the scenario can force, with forcings that are yet to be normalized."""
    cdef size_t n = request.tilt.n_scenarios, count = 0, cell
    cdef const LargeJumps* large
    cdef double excess, tail = request.tilt.scenarios[scenario].tail
    while source:
        large = <LargeJumps*> source.large
        for cell in range(large.arrivals.count if large else 0):
            excess = large.arrivals.rate_ratios[cell * n + scenario] - 1
            if excess > 0 and expected_in(large, cell) > 0:
                large.forcings[cell * n + scenario] = excess * min(excess * tail / LIKELY, 1.0)
                listed.sources[count], listed.cells[count] = source, cell
                losses[count] = large.losses[cell * n + scenario]
                count += 1
        source = source.next
    return count


cdef void order_cells(
    Request* request, const JumpSource* sources, size_t scenario, ForcedJumps* out
) noexcept nogil:
    cdef Scratch scratch = new_scratch()
    cdef size_t n = request.tilt.n_scenarios, room = request.n_cells // n, i, count
    cdef double* losses = take_doubles(&scratch, room)
    cdef uint32_t* order = <uint32_t*> take(&scratch, room, sizeof(uint32_t))
    cdef ForcedJumps listed = ForcedJumps(
        0, NULL, <const JumpSource**> take(&scratch, room, sizeof(JumpSource*)),
        <size_t*> take(&scratch, room, sizeof(size_t)),
    )
    cdef const LargeJumps* large
    fail(request.owner, scratch.status)
    if scratch.status:
        return
    count = list_cells(request, sources, scenario, &listed, losses)
    for i in range(count):
        order[i] = i
    fail(request.owner, sort_falling(losses, order, count))
    out.totals = <double*> own(request.owner, count + 1, sizeof(double))
    out.sources = <const JumpSource**> own(request.owner, count, sizeof(JumpSource*))
    out.cells = <size_t*> own(request.owner, count, sizeof(size_t))
    if failed(request.owner):
        count = 0
    for i in range(count):
        out.sources[i] = listed.sources[order[count - 1 - i]]
        out.cells[i] = listed.cells[order[count - 1 - i]]
        large = <LargeJumps*> out.sources[i].large
        out.totals[i + 1] = out.totals[i] + expected_in(large, out.cells[i]) * (
            large.forcings[out.cells[i] * n + scenario]
        )
    if count and out.totals[count] > TINY:
        out.count = count
    for i in range(count):
        large = <LargeJumps*> out.sources[i].large
        large.forcings[out.cells[i] * n + scenario] *= 1 / out.totals[count] if out.count else 0
    finish(&scratch, FCOP_OK)


cdef public ForcedJumps* own_forced_jumps(
    Request* request, const JumpSource* sources
) noexcept nogil:
    """One list for each scenario. Call once all sources are tilted."""
    cdef size_t n = request.tilt.n_scenarios, i
    cdef ForcedJumps* forced = <ForcedJumps*> own(request.owner, n, sizeof(ForcedJumps))
    request.forces_jumps |= sources != NULL
    for i in range(n):
        if request.tilt.scenarios[i].jump_cause and not failed(request.owner):
            order_cells(request, sources, i, forced + i)
    return forced
