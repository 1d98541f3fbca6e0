"""Sampling and the tail function of exchangeable Marshall–Olkin distributions.

The number alive is a Markov chain that only goes down. Each step takes an exponential wait and a
number of victims from an alias table; the times are then shuffled among the components. See Mai,
"Multivariate exponential distributions with latent factor structure and related topics", Chapter 3.
"""

from libc.float cimport DBL_MIN
from libc.math cimport INFINITY
from libc.stdint cimport uint32_t, uint8_t
from libc.string cimport memset

from bernstein.jumps cimport draw_hit_count
from bernstein.measure cimport drop_component
from copulas.boxes.shocks cimport exchangeable_hit_rates, shock_box
from copulas.copula cimport STATIONARY, Mass, new_copula
from core.cell_table cimport CellTable, clear_cells, lay_out, map_by_table, table_bytes
from core.handle cimport fail, failed, own, own_once
from core.numeric cimport BELOW_ONE, fill, high_product, prefetch_for_writing
from core.rows cimport CACHED_VALUES
from core.scale cimport log_width
from core.scratch cimport Scratch, finish, new_scratch, take, take_doubles
from core.sorting cimport sort_rows
from core.status cimport FCOP_ENOMEM, FCOP_LEVY, FCOP_OK
from core.stream cimport Stream, draw_exponential, draw_index, draw_word, shuffle_runs
from defaults.sampler cimport DefaultSampler, PathState, Request
from defaults.shocks.hits cimport hit_name
from defaults.shocks.sampler cimport (
    ShockSampler, add_frailty, add_source, close_shocks, new_source, open_shocks, own_risk_set,
)
from defaults.shocks.source cimport JumpSource
from defaults.shocks.subordinator cimport subordinator_sampler
from vector.ops cimport ALIAS_MASK, INTERLEAVED, TABLE_PLAIN, VECTOR_LANES, vec


cdef enum:
    MARK_WORDS = 16  # a bit for each name of the largest table
    SET_ROWS = 256
    OCTAVES = 16  # of the table of a power,
    BITS = 7  # whose cells fit up to about the twelfth
    MOST_POWER = 12

cdef extern from *:
    const double HEIGHT_SLACK "1e-12"  # so that heights of one go one way on every vector path


cdef void build_alias_table(
    const double* rates, size_t count, uint64_t* table, double* height, uint32_t* order
) noexcept nogil:
    """Walker's method, with short columns stacked from the front of `order` and tall behind."""
    cdef double scale = count / vec.sum(rates, count)
    cdef double full = 1 + HEIGHT_SLACK
    cdef size_t n_short = 0, first_tall = count, k, tall
    for k in range(count):
        height[k] = rates[k] * scale
        table[k] = k
        if height[k] < full:
            order[n_short] = k
            n_short += 1
        else:
            first_tall -= 1
            order[first_tall] = k
    while n_short and first_tall < count:
        n_short -= 1
        k, tall = order[n_short], order[first_tall]
        table[k] = (<uint64_t> (min(height[k], BELOW_ONE) * 2.0 ** 54)) * LARGEST_TABLE + tall
        height[tall] = (height[tall] - 1) + height[k]
        if height[tall] < full:
            first_tall += 1
            order[n_short] = tall
            n_short += 1


cdef inline size_t look_up_kills(
    const uint64_t* aliases, size_t n_alive, uint64_t word
) noexcept nogil:
    """The scalar twin of the look-up in `vec.descend`."""
    cdef uint64_t column = high_product(word, n_alive)
    cdef uint64_t entry = aliases[n_alive * (n_alive - 1) // 2 + column]
    return 1 + (column if (word * n_alive | ALIAS_MASK) < entry else entry & ALIAS_MASK)


cdef public void tabulate_kills(Copula* c, double* size_rates) noexcept nogil:
    """Build the alias tables from the size rates of all components, which are used up."""
    cdef DeathChain* chain = <DeathChain*> c.model
    cdef size_t m
    chain.aliases = <uint64_t*> own(c, c.dim * (c.dim + 1) // 2, sizeof(uint64_t))
    if failed(c):
        return
    cdef Scratch scratch = new_scratch()
    cdef double* height = take_doubles(&scratch, c.dim)
    cdef uint32_t* order = <uint32_t*> take(&scratch, c.dim, sizeof(uint32_t))
    if scratch.status:
        fail(c, scratch.status)
        return
    for m in range(c.dim, 0, -1):
        build_alias_table(size_rates, m, chain.aliases + m * (m - 1) // 2, height, order)
        drop_component(size_rates, m)
    finish(&scratch, FCOP_OK)


cdef size_t run_untabulated(
    const DeathChain* chain, Stream* stream, size_t dim, uint64_t* levels, double* times
) noexcept nogil:
    """One lane of `vec.descend`, by drawing the jumps."""
    cdef size_t n_alive = dim, step = 0
    cdef double time = 0
    while n_alive:
        time += draw_exponential(stream) * chain.mean_waits[n_alive]
        levels[step], times[step] = n_alive, time
        n_alive -= draw_hit_count(chain.psi, stream, n_alive, chain.rates[n_alive])
        step += 1
    levels[step] = 0
    return step


cdef int assign_events(
    const Copula* c, Stream* stream, size_t rows, bint as_uniforms, double* out
) noexcept nogil:
    """The victims of an event share its time, and are a uniform subset of the living."""
    cdef const DeathChain* chain = <DeathChain*> c.model
    cdef size_t dim = c.dim, lanes = VECTOR_LANES if chain.aliases else 1, _row
    cdef size_t n_batches = INTERLEAVED if chain.aliases else 1, room = lanes * (dim + 1)
    cdef size_t steps[INTERLEAVED]
    cdef Scratch scratch = new_scratch()
    cdef double* all_times = take_doubles(&scratch, n_batches * room)
    cdef uint64_t* levels = <uint64_t*> take(&scratch, n_batches * room, sizeof(uint64_t))
    cdef uint8_t* starts = <uint8_t*> take(&scratch, dim, sizeof(uint8_t))
    if scratch.status:
        return scratch.status
    cdef const uint64_t* level
    cdef double* times
    cdef size_t lane = 0, batch = 0
    for _row in range(rows):
        if lane == 0 and batch == 0:
            if chain.aliases:
                vec.descend(
                    stream.state, chain.aliases, chain.mean_waits, dim, levels, all_times, steps
                )
            else:
                steps[0] = run_untabulated(chain, stream, dim, levels, all_times)
        times = all_times + batch * room
        if lane == 0 and as_uniforms:
            vec.exp(times, steps[batch] * lanes, -1, 1, times)
            vec.clip(times, steps[batch] * lanes, DBL_MIN, BELOW_ONE, times)
        memset(starts, 0, dim)
        level = levels + batch * room + lanes + lane
        while level[0]:
            starts[dim - level[0]] = lanes
            level += lanes
        prefetch_for_writing(out + dim, min(dim, <size_t> LARGEST_TABLE))
        shuffle_runs(stream, times + lane, starts, dim, out)
        out, lane = out + dim, lane + 1
        if lane == lanes:
            lane, batch = 0, (batch + 1) % n_batches
    return finish(&scratch, FCOP_OK)


cdef int lifetimes(const Copula* c, Stream* stream, size_t rows, double* out) noexcept nogil:
    cdef const DeathChain* chain = <DeathChain*> c.model
    if chain.rates[1] == 0:
        fill(out, rows * c.dim, INFINITY)
    elif assign_events(c, stream, rows, False, out):
        return FCOP_ENOMEM
    if chain.drift:
        vec.cut_short(stream.state, 0, 1 / chain.drift, rows * c.dim, out)
    return FCOP_OK


cdef int raise_to(const void* unused, double power, double* x, size_t count) noexcept nogil:
    vec.log(x, count, 1, 1, x)
    vec.exp(x, count, power, 1, x)
    return FCOP_OK


cdef void prepare_powers(const void* c, void* memory) noexcept nogil:
    cdef CellTable* table = <CellTable*> memory
    table.function, table.parameter = raise_to, 1 / (<DeathChain*> (<Copula*> c).model).drift
    lay_out(table, 1.0 / (1 << OCTAVES), OCTAVES, BITS, table + 1)
    clear_cells(table)


cdef int uniforms(const Copula* c, Stream* stream, size_t rows, double* out) noexcept nogil:
    """One exp for each event is enough. A component's own shock is a power of a uniform."""
    cdef const DeathChain* chain = <DeathChain*> c.model
    cdef const CellTable* table = NULL
    cdef double alone[CACHED_VALUES]
    cdef size_t left = rows * c.dim if chain.drift else 0, n, i
    cdef int status = assign_events(c, stream, rows, True, out)
    if left and not stream.early and vec.width < VECTOR_LANES:  # The widest log and exp beat it.
        table = <CellTable*> own_once(
            c, &chain.powers, sizeof(CellTable) + table_bytes(OCTAVES, BITS), prepare_powers
        )
        status = status if table else FCOP_ENOMEM
    while left and not status:
        n = min(left, <size_t> CACHED_VALUES)
        vec.uniforms(stream.state, n, alone)
        if table:
            map_by_table(table, TABLE_PLAIN, alone, n)
        else:
            raise_to(NULL, 1 / chain.drift, alone, n)
        for i in range(n):
            out[i] = min(max(out[i], alone[i]), BELOW_ONE)
        left, out = left - n, out + n
    return status


cdef int shock_each_set(const Copula* c, Stream* stream, size_t rows, double* out) noexcept nogil:
    """Up to three components have so few sets that each can have its shock, row beside row."""
    cdef const DeathChain* chain = <DeathChain*> c.model
    cdef double times[7][SET_ROWS]
    cdef size_t dim = c.dim, n, members, i, k
    while rows:
        n = min(rows, <size_t> SET_ROWS)
        for members in range(1, 1 << dim):
            k = (members & 1) + (members >> 1 & 1) + (members >> 2) - 1
            fill(times[members - 1], n, INFINITY)
            if chain.set_rates[k] > 0:
                vec.cut_short(stream.state, 0, 1 / chain.set_rates[k], n, times[members - 1])
        if dim == 2:
            for i in range(n):
                out[2 * i], out[2 * i + 1] = (
                    min(times[0][i], times[2][i]), min(times[1][i], times[2][i])
                )
        else:
            for i in range(n):
                out[3 * i] = min(times[0][i], times[2][i], times[4][i], times[6][i])
                out[3 * i + 1] = min(times[1][i], times[2][i], times[5][i], times[6][i])
                out[3 * i + 2] = min(times[3][i], times[4][i], times[5][i], times[6][i])
        rows, out = rows - n, out + n * dim
    return FCOP_OK


cdef void draw_shock_by_table(
    const JumpSource* source, size_t cell, double now, Stream* stream, PathState* path
) noexcept nogil:
    """Floyd's way to a uniform subset."""
    cdef const uint64_t* aliases = (<DeathChain*> source.model).aliases
    cdef size_t at_risk = source.at_risk[cell], last, hit
    cdef uint64_t taken[MARK_WORDS]
    memset(taken, 0, sizeof(taken))
    for last in range(at_risk - look_up_kills(aliases, at_risk, draw_word(stream)), at_risk):
        hit = draw_index(stream, last + 1)
        hit = last if taken[hit // 64] >> (hit % 64) & 1 else hit
        taken[hit // 64] |= 1ULL << (hit % 64)
        hit_name(source, hit, now, path)


cdef public bint add_chain(
    Request* request, ShockSampler* shocks, const Copula* c, const size_t* members,
    const double* speeds,
) noexcept nogil:
    """False if it is no death chain. Tables are quicker than jumps, but a tilt needs those."""
    cdef const DeathChain* chain = <DeathChain*> c.model
    cdef JumpSource* source
    cdef Bernstein drift
    if c.default_sampler != default_sampler:
        return False
    if chain.psi and (request.tilt or request.given or request.severities or not chain.aliases):
        add_frailty(request, shocks, chain.psi, FCOP_LEVY, c.dim, members, speeds, NULL)
        return True
    drift.drift, drift.n_terms = chain.drift, 0
    add_frailty(request, shocks, &drift, FCOP_LEVY, c.dim, members, speeds, NULL)
    source = new_source(request, own_risk_set(request, shocks, c.dim, members, speeds, NULL))
    if source and chain.aliases:
        source.model, source.rates, source.draw_jump = chain, chain.rates, draw_shock_by_table
        add_source(request, shocks, source)
        request.untilted = True
    return True


cdef const DefaultSampler* default_sampler(const Copula* c, Request* request) noexcept nogil:
    cdef const Bernstein* psi = (<DeathChain*> c.model).psi
    cdef ShockSampler* shocks = open_shocks(request, request.hazards)
    if shocks == NULL:
        return NULL
    add_chain(request, shocks, c, NULL, NULL)
    if psi and (request.given or request.severities):
        return subordinator_sampler(request, shocks, psi)
    return close_shocks(request, shocks)


cdef int stdf(const Copula* c, double* x, size_t rows, double* out) noexcept nogil:
    cdef size_t row
    cdef int status = sort_rows(x, rows, c.dim)
    if status:
        return status
    for row in range(rows):
        out[row] = vec.dot(x + row * c.dim, (<DeathChain*> c.model).increments, c.dim)
    return FCOP_OK


cdef int independent_transform(
    const Copula* c, bint inverse, size_t n_given, double* logits, size_t rows, double* out
) noexcept nogil:
    vec.affine(logits, rows * c.dim, 1, 0, out)
    return FCOP_OK


cdef int independent_logpdf(
    const Copula* c, int scale, double* u, size_t rows, double* out
) noexcept nogil:
    fill(out, rows, 0)
    return FCOP_OK


cdef int independent_box(
    const Copula* c, const double* lower, const double* upper, Mass* out
) noexcept nogil:
    cdef size_t k
    out[0] = Mass(0, -INFINITY)
    for k in range(c.dim):
        out.log_value += log_width(lower[k], upper[k])
    return FCOP_OK


cdef public Copula* new_death_chain(size_t dim, size_t largest_dim) noexcept nogil:
    cdef Copula* c = new_copula(dim, largest_dim, sizeof(DeathChain))
    if not failed(c):
        (<DeathChain*> c.model).rates = <double*> own(c, dim + 1, sizeof(double))
        (<DeathChain*> c.model).mean_waits = <double*> own(c, dim + 1, sizeof(double))
        (<DeathChain*> c.model).increments = <double*> own(c, dim, sizeof(double))
    return c


cdef public void finish_death_chain(Copula* c) noexcept nogil:
    """Call once `rates` and `drift` are set, on the scale of unit margins."""
    cdef DeathChain* chain = <DeathChain*> c.model
    cdef size_t m
    for m in range(1, c.dim + 1):
        chain.increments[c.dim - m] = (chain.rates[m] - chain.rates[m - 1]) + chain.drift
        chain.mean_waits[m] = 1 / chain.rates[m]
    c.lifetimes, c.stdf, c.default_sampler = lifetimes, stdf, default_sampler
    c.box, c.hit_rates, c.growth = shock_box, exchangeable_hit_rates, STATIONARY
    if chain.rates[1] == 0:
        c.logpdf, c.box, c.box_first = independent_logpdf, independent_box, True
        c.transform = independent_transform
    elif c.dim in (2, 3) and not c.expected_shocks(c, 1, c.dim, chain.set_rates):
        chain.set_rates[0] /= c.dim
        chain.set_rates[1] /= 1 if c.dim == 2 else 3
        c.lifetimes = shock_each_set
    elif chain.drift == 0 or chain.drift * MOST_POWER > 1:
        c.uniforms, c.stays_inside = uniforms, True
    if chain.aliases:
        c.block_rows = max(c.block_rows, <size_t> (INTERLEAVED * VECTOR_LANES))
