"""The loss of unequal names under exchangeable shocks, by sums of positive terms.

The shocks run on the clock of the cumulative hazard. A name is at risk until its own hazard has
passed, and then retires with its loss if it is dead. Names of equal hazard form one group.

A hazard's derivative is the gain from that name's loss, where a shock hits it just as it retires.
The same shock hits others, who count only if they are still at risk. So the price has a kink at
equal hazards, and the side taken is that of more defaults.
"""

from libc.string cimport memcpy

from bernstein.measure cimport drop_component
from copulas.boxes.hit_counts cimport hit_count_pmf
from copulas.copula cimport ONE_DATE, STATIONARY, Copula
from core.numeric cimport fill
from core.scratch cimport Scratch, fails, finish, new_scratch, take, take_doubles
from core.sorting cimport Keyed, sort_keyed
from core.status cimport (
    FCOP_ELIMIT, FCOP_ENULL, FCOP_EPARAM, FCOP_EUNSUPPORTED, FCOP_MAX_POOL, FCOP_OK,
)
from core.thresholds cimport LAST_LOG
from credit.chain_table cimport (
    ChainSpace, ChainTable, default_effect, move, new_chain_space, new_table, retire, set_aside,
    set_moves, undo_retire,
)
from credit.grid cimport MOST_KEPT, Grid, open_results
from vector.ops cimport vec


cdef extern from *:
    const double SAME_HAZARD "1e-13"  # relative; closer ones differ by the rounding of their curves
    const double INSTANT "1e-4"  # of the time between shocks; extrapolation squares its error
    const double FIRST_INSTANT "1e-12"  # the hazard that stands for zero there

cdef struct Group:
    size_t first, count  # in the order of the names
    double hazard
    double* deaths  # the distribution of those since the group before
    ChainTable before  # the distribution as it retires, with rows of n_watched + 1

# The expected numbers by size, among so many names up to a hazard.
cdef struct ChainSteps:
    double hazard
    size_t count
    double* rates

cdef struct Chain:
    const Copula* copula
    ChainSpace space
    Keyed* order  # of the names, by hazard and then by loss
    Group* groups
    size_t n_groups
    double* unit_rates  # of stationary shocks: for one name, for two, and so on
    double* rates  # work space
    ChainSteps* known  # the last ones that were asked for
    ChainTable* values  # one for each payoff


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
        return hit_count_pmf(rates, count, chain.space.grid.negligible, out)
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
    return hit_count_pmf(rates, count, chain.space.grid.negligible, out)


cdef int take_unit_rates(Scratch* scratch, Chain* chain) noexcept nogil:
    cdef size_t dim = chain.space.grid.dim, count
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
    cdef const Grid* grid = chain.space.grid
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
    const ChainTable* source, size_t stride, ChainTable* out, size_t out_stride
) noexcept nogil:
    cdef size_t point, size = (source.n_at_risk + 1) * sizeof(double)
    out.n_rows, out.n_at_risk = source.n_rows, source.n_at_risk
    for point in range(source.n_rows):
        memcpy(out.cells + point * out_stride, source.cells + point * stride, size)


cdef int walk_forward(Scratch* scratch, Chain* chain, double* out) noexcept nogil:
    cdef const ChainSpace* space = &chain.space
    cdef ChainTable law = new_table(scratch, space, space.grid.top + 1)
    cdef Group* group
    cdef double now = 0
    cdef size_t kept = 0, g, k, n
    if scratch.status:
        return scratch.status
    law.cells[0], law.n_rows, law.n_at_risk = 1, 1, space.grid.dim
    for g in range(chain.n_groups):
        group, n = chain.groups + g, law.n_at_risk
        group.deaths = take_doubles(scratch, n + 1)
        if scratch.status:
            return scratch.status
        if group.hazard > now:
            if fails(scratch, deaths_between(chain, now, group.hazard, n, group.deaths)):
                return scratch.status
            set_moves(space, group.deaths, n, False)
            move(space, &law, False)
        if space.grid.n_payoffs:
            kept += law.n_rows * (n + 1)
            group.before.cells = take_doubles(scratch, law.n_rows * (n + 1))
            if scratch.status or kept > MOST_KEPT:
                return scratch.status or FCOP_ELIMIT
            copy_rows(&law, space.stride, &group.before, n + 1)
        for k in range(group.first, group.first + group.count):
            retire(space, &law, chain.order[k].index)
        now = group.hazard
    for k in range(law.n_rows):
        out[k] = law.cells[k * space.stride]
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
    set_moves(&chain.space, once, n_others, False)
    return finish(&scratch, FCOP_OK)


cdef int add_default_effects(
    const Chain* chain, ChainTable* law, const Keyed* names, size_t count, bint shocked, double* out
) noexcept nogil:
    """For each of the names in turn, set aside while the others retire. Halves share that work."""
    cdef const ChainSpace* space = &chain.space
    cdef const Grid* grid = space.grid
    cdef size_t half = count // 2, k, m
    cdef double change
    if names[0].key == names[count - 1].key:
        for k in range(1, count):
            retire(space, law, names[k].index)
        if shocked:
            move(space, law, False)
        for m in range(grid.n_payoffs):
            change = default_effect(space, law, chain.values + m, grid.caps[m], names[0].index)
            for k in range(count):
                out[m * grid.dim + names[k].index] = change
        return FCOP_OK
    cdef Scratch scratch = new_scratch()
    cdef ChainTable other = new_table(
        &scratch, space, min(law.n_rows + count * grid.widest, grid.top + 1)
    )
    if scratch.status:
        return scratch.status
    copy_rows(law, space.stride, &other, space.stride)
    for k in range(count):
        retire(space, law if k < half else &other, names[k].index)
    return finish(
        &scratch,
        add_default_effects(chain, &other, names, half, shocked, out)
        or add_default_effects(chain, law, names + half, count - half, shocked, out),
    )


cdef int add_effects(
    const Chain* chain, const Group* group, ChainTable* law, bint slopes, double* out
) noexcept nogil:
    """A rise of the hazard meets its shock after the group has retired, and a fall before."""
    cdef const ChainSpace* space = &chain.space
    cdef size_t n = group.before.n_at_risk
    cdef int status = FCOP_OK
    fill(law.cells, law.n_rows * space.stride, 0)
    copy_rows(&group.before, n + 1, law, space.stride)
    set_aside(space, law, space.reflected and not slopes)
    if slopes:
        status = set_shock(chain, group.hazard, n - (1 if space.reflected else group.count))
        if space.reflected and not status:
            move(space, law, False)
    return status or add_default_effects(
        chain, law, chain.order + group.first, group.count, slopes and not space.reflected, out
    )


cdef int walk_back(Scratch* scratch, Chain* chain, double* effects) noexcept nogil:
    cdef const ChainSpace* space = &chain.space
    cdef const Grid* grid = space.grid
    cdef const Group* group
    cdef ChainTable* value
    cdef size_t size = grid.n_payoffs * grid.dim, g, m, k
    cdef ChainTable law = new_table(scratch, space, grid.top + 1)
    cdef int status
    chain.values = <ChainTable*> take(scratch, grid.n_payoffs, sizeof(ChainTable))
    for m in range(grid.n_payoffs):
        if not scratch.status:
            chain.values[m] = new_table(scratch, space, grid.caps[m] + 1)
        if scratch.status:
            return scratch.status
        chain.values[m].n_rows = grid.caps[m]
        for k in range(grid.caps[m] + 1):
            chain.values[m].cells[k * space.stride] = grid.payoffs[m * (grid.top + 1) + k]
    for g in range(chain.n_groups, 0, -1):
        group = chain.groups + g - 1
        law.n_rows = min(group.before.n_rows + group.count * grid.widest, grid.top + 1)
        status = add_effects(chain, group, &law, True, effects)
        status = status or add_effects(chain, group, &law, False, effects + size)
        if status or g == 1:
            if space.reflected:
                vec.affine(effects, size, -1, 0, effects)
            return status
        set_moves(space, group.deaths, group.before.n_at_risk, True)
        for m in range(grid.n_payoffs):
            value = chain.values + m
            for k in range(group.first, group.first + group.count):
                undo_retire(space, value, grid.caps[m], chain.order[k].index)
            value.n_rows = min(value.n_rows, group.before.n_rows)
            move(space, value, True)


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
    chain.space = new_chain_space(&scratch, grid, reflected != 0)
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
