"""The loss of unequal names under exchangeable shocks, by sums of positive terms.

The shocks run on the clock of the cumulative hazard. A name is watched until its own hazard has
passed, and then retires with its loss if it is dead. Names of equal hazard form one group.

A hazard's derivative is the gain from that name's loss, where a shock hits it just as it retires.
The same shock hits others, who count only if they are still watched. So the price has a kink at
equal hazards, and the side taken is that of more defaults.
"""

from libc.string cimport memcpy

from bernstein.measure cimport drop_component
from copulas.boxes.count_law cimport count_law
from copulas.copula cimport ONE_DATE, STATIONARY, Copula
from core.numeric cimport fill
from core.scratch cimport Scratch, fails, finish, new_scratch, take, take_doubles
from core.sorting cimport Keyed, sort_keyed
from core.status cimport (
    FCOP_ELIMIT, FCOP_ENULL, FCOP_EPARAM, FCOP_EUNSUPPORTED, FCOP_MAX_POOL, FCOP_OK,
)
from core.thresholds cimport LAST_LOG
from credit.grid cimport MOST_KEPT, Grid, open_results
from credit.watched cimport (
    Board, Watched, gain, move, new_board, new_table, recall, retire, set_aside, set_moves,
)
from vector.ops cimport vec


cdef extern from *:
    const double SAME_HAZARD "1e-13"  # relative; closer ones differ by the rounding of their curves
    const double INSTANT "1e-4"  # of the time between shocks; extrapolation squares its error
    const double FIRST_INSTANT "1e-12"  # the hazard that stands for zero there

cdef struct Group:
    size_t first, count  # in the order of the names
    double hazard
    double* deaths  # the law of those since the group before
    Watched before  # the law as it retires, with rows of n_watched + 1

# The expected numbers by size, among so many names up to a hazard.
cdef struct ChainSteps:
    double hazard
    size_t count
    double* rates

cdef struct Chain:
    const Copula* copula
    Board board
    Keyed* order  # of the names, by hazard and then by loss
    Group* groups
    size_t n_groups
    double* unit_rates  # of stationary shocks: for one name, for two, and so on
    double* rates  # work space
    ChainSteps* known  # the last ones that were asked for
    Watched* values  # one for each payoff


cdef int deaths_between(
    const Chain* chain, double start, double end, size_t count, double* out
) noexcept nogil:
    cdef const Copula* c = chain.copula
    cdef double* rates = chain.rates
    cdef ChainSteps* known = chain.known
    cdef int status = FCOP_OK
    cdef size_t k
    if c.deaths:
        return c.deaths(c, start, end, count, out)
    if chain.unit_rates:
        vec.affine(chain.unit_rates + count * (count - 1) // 2, count, end - start, 0, rates)
        return count_law(rates, count, chain.board.grid.negligible, out)
    if start == 0:
        fill(known.rates, count, 0)
    elif start == known.hazard and count <= known.count:
        for k in range(known.count, count, -1):
            drop_component(known.rates, k)
    else:
        status = c.expected_shocks(c, start, count, known.rates)
    status = status or c.expected_shocks(c, end, count, rates)
    if status:
        return status
    for k in range(count):
        rates[k], known.rates[k] = max(rates[k] - known.rates[k], 0.0), rates[k]
    known.hazard, known.count = end, count
    return count_law(rates, count, chain.board.grid.negligible, out)


cdef int take_unit_rates(Scratch* scratch, Chain* chain) noexcept nogil:
    cdef size_t dim = chain.board.grid.dim, count
    chain.unit_rates = take_doubles(scratch, dim * (dim + 1) // 2)
    cdef int status = scratch.status or chain.copula.expected_shocks(
        chain.copula, 1, dim, chain.rates
    )
    if status:
        return status
    for count in range(dim, 0, -1):
        memcpy(chain.unit_rates + count * (count - 1) // 2, chain.rates, count * sizeof(double))
        drop_component(chain.rates, count)
    return FCOP_OK


cdef void find_groups(Chain* chain, const double* hazard) noexcept nogil:
    cdef const Grid* grid = chain.board.grid
    cdef Keyed* order = chain.order
    cdef Group* group = NULL
    cdef size_t k
    for k in range(grid.dim):
        order[k] = Keyed(min(hazard[k], LAST_LOG), k)
    sort_keyed(order, grid.dim, order + grid.dim)
    chain.n_groups = 0
    for k in range(grid.dim):
        if group == NULL or order[k].key > group.hazard * (1 + SAME_HAZARD):
            group, chain.n_groups = chain.groups + chain.n_groups, chain.n_groups + 1
            group.first, group.count, group.hazard = k, 0, order[k].key
        group.count += 1
        order[k].key = grid.shifts[order[k].index] + grid.shares[order[k].index]
    for k in range(chain.n_groups):
        sort_keyed(order + chain.groups[k].first, chain.groups[k].count, order + grid.dim)


cdef void copy_rows(
    const Watched* source, size_t stride, Watched* out, size_t out_stride
) noexcept nogil:
    cdef size_t point, size = (source.n_watched + 1) * sizeof(double)
    out.n_rows, out.n_watched = source.n_rows, source.n_watched
    for point in range(source.n_rows):
        memcpy(out.cells + point * out_stride, source.cells + point * stride, size)


cdef int walk_forward(Scratch* scratch, Chain* chain, double* out) noexcept nogil:
    cdef const Board* board = &chain.board
    cdef Watched law = new_table(scratch, board, board.grid.top + 1)
    cdef Group* group
    cdef double now = 0
    cdef size_t kept = 0, g, k, n
    if scratch.status:
        return scratch.status
    law.cells[0], law.n_rows, law.n_watched = 1, 1, board.grid.dim
    for g in range(chain.n_groups):
        group, n = chain.groups + g, law.n_watched
        group.deaths = take_doubles(scratch, n + 1)
        if scratch.status:
            return scratch.status
        if group.hazard > now:
            if fails(scratch, deaths_between(chain, now, group.hazard, n, group.deaths)):
                return scratch.status
            set_moves(board, group.deaths, n, False)
            move(board, &law, False)
        if board.grid.n_payoffs:
            kept += law.n_rows * (n + 1)
            group.before.cells = take_doubles(scratch, law.n_rows * (n + 1))
            if scratch.status or kept > MOST_KEPT:
                return scratch.status or FCOP_ELIMIT
            copy_rows(&law, board.stride, &group.before, n + 1)
        for k in range(group.first, group.first + group.count):
            retire(board, &law, chain.order[k].index)
        now = group.hazard
    for k in range(law.n_rows):
        out[k] = law.cells[k * board.stride]
    return FCOP_OK


cdef int set_shock(const Chain* chain, double now, size_t n_others) noexcept nogil:
    """The moves of a shock that is known to hit one more name, from the deaths in an instant."""
    cdef size_t n = n_others + 1, i
    cdef double instant = INSTANT * min(max(now, FIRST_INSTANT), 1.0 / n)
    cdef Scratch scratch = new_scratch()
    cdef double* once = take_doubles(&scratch, n + 1)
    cdef double* twice = take_doubles(&scratch, n + 1)
    if scratch.status or fails(
        &scratch,
        deaths_between(chain, now, now + instant, n, once)
        or deaths_between(chain, now, now + 2 * instant, n, twice),
    ):
        return scratch.status
    for i in range(n):
        once[i] = max(4 * once[i + 1] - twice[i + 1], 0.0) * (i + 1)
    vec.affine(once, n, 1 / vec.sum(once, n), 0, once)
    set_moves(&chain.board, once, n_others, False)
    return finish(&scratch, FCOP_OK)


cdef int add_gains(
    const Chain* chain, Watched* law, const Keyed* names, size_t count, bint shocked, double* out
) noexcept nogil:
    """For each of the names in turn, set aside while the others retire. Halves share that work."""
    cdef const Board* board = &chain.board
    cdef const Grid* grid = board.grid
    cdef size_t half = count // 2, k, m
    cdef double change
    if names[0].key == names[count - 1].key:
        for k in range(1, count):
            retire(board, law, names[k].index)
        if shocked:
            move(board, law, False)
        for m in range(grid.n_payoffs):
            change = gain(board, law, chain.values + m, grid.caps[m], names[0].index)
            for k in range(count):
                out[m * grid.dim + names[k].index] = change
        return FCOP_OK
    cdef Scratch scratch = new_scratch()
    cdef Watched other = new_table(
        &scratch, board, min(law.n_rows + count * grid.widest, grid.top + 1)
    )
    if scratch.status:
        return scratch.status
    copy_rows(law, board.stride, &other, board.stride)
    for k in range(count):
        retire(board, law if k < half else &other, names[k].index)
    return finish(
        &scratch,
        add_gains(chain, &other, names, half, shocked, out)
        or add_gains(chain, law, names + half, count - half, shocked, out),
    )


cdef int add_effects(
    const Chain* chain, const Group* group, Watched* law, bint slopes, double* out
) noexcept nogil:
    """A rise of the hazard meets its shock after the group has retired, and a fall before."""
    cdef const Board* board = &chain.board
    cdef size_t n = group.before.n_watched
    cdef int status = FCOP_OK
    fill(law.cells, law.n_rows * board.stride, 0)
    copy_rows(&group.before, n + 1, law, board.stride)
    set_aside(board, law, board.reflected and not slopes)
    if slopes:
        status = set_shock(chain, group.hazard, n - (1 if board.reflected else group.count))
        if board.reflected and not status:
            move(board, law, False)
    return status or add_gains(
        chain, law, chain.order + group.first, group.count, slopes and not board.reflected, out
    )


cdef int walk_back(Scratch* scratch, Chain* chain, double* effects) noexcept nogil:
    cdef const Board* board = &chain.board
    cdef const Grid* grid = board.grid
    cdef const Group* group
    cdef Watched* value
    cdef size_t size = grid.n_payoffs * grid.dim, g, m, k
    cdef Watched law = new_table(scratch, board, grid.top + 1)
    cdef int status
    chain.values = <Watched*> take(scratch, grid.n_payoffs, sizeof(Watched))
    for m in range(grid.n_payoffs):
        if not scratch.status:
            chain.values[m] = new_table(scratch, board, grid.caps[m] + 1)
        if scratch.status:
            return scratch.status
        chain.values[m].n_rows = grid.caps[m]
        for k in range(grid.caps[m] + 1):
            chain.values[m].cells[k * board.stride] = grid.payoffs[m * (grid.top + 1) + k]
    for g in range(chain.n_groups, 0, -1):
        group = chain.groups + g - 1
        law.n_rows = min(group.before.n_rows + group.count * grid.widest, grid.top + 1)
        status = add_effects(chain, group, &law, True, effects)
        status = status or add_effects(chain, group, &law, False, effects + size)
        if status or g == 1:
            if board.reflected:
                vec.affine(effects, size, -1, 0, effects)
            return status
        set_moves(board, group.deaths, group.before.n_watched, True)
        for m in range(grid.n_payoffs):
            value = chain.values + m
            for k in range(group.first, group.first + group.count):
                recall(board, value, grid.caps[m], chain.order[k].index)
            value.n_rows = min(value.n_rows, group.before.n_rows)
            move(board, value, True)


cdef public int fcop_shock_losses(
    const Grid* grid, const Copula* c, const double* hazard, int reflected, double* law,
    double* effects,
) noexcept nogil:
    cdef int status = FCOP_ENULL if c == NULL else open_results(grid, hazard, 0, law, effects)
    if status or c.dim != grid.dim:
        return status or FCOP_EPARAM
    if not (c.deaths or c.expected_shocks):
        return FCOP_EUNSUPPORTED
    if c.dim > FCOP_MAX_POOL or <double> c.dim * grid.top * (grid.n_payoffs + 1) > MOST_KEPT:
        return FCOP_ELIMIT
    cdef Scratch scratch = new_scratch()
    cdef Chain chain
    chain.copula, chain.unit_rates = c, NULL
    chain.board = new_board(&scratch, grid, reflected != 0)
    chain.order = <Keyed*> take(&scratch, 2 * c.dim, sizeof(Keyed))
    chain.groups = <Group*> take(&scratch, c.dim, sizeof(Group))
    cdef ChainSteps known = ChainSteps(0, 0, take_doubles(&scratch, c.dim))
    chain.rates, chain.known = take_doubles(&scratch, c.dim), &known
    if scratch.status:
        return scratch.status
    find_groups(&chain, hazard)
    if c.growth == ONE_DATE and (grid.n_payoffs or chain.n_groups > 1 + (chain.groups.hazard == 0)):
        return finish(&scratch, FCOP_EUNSUPPORTED)
    if c.growth == STATIONARY:
        status = take_unit_rates(&scratch, &chain)
    status = status or walk_forward(&scratch, &chain, law)
    if grid.n_payoffs:
        status = status or walk_back(&scratch, &chain, effects)
    return finish(&scratch, status)
