"""Sampling and the tail function of exchangeable Marshall–Olkin laws."""

from libc.float cimport DBL_MIN
from libc.math cimport INFINITY
from libc.stdint cimport uint32_t, uint8_t
from libc.string cimport memset

from bernstein.jumps cimport Jump, draw_hit_count, draw_jump, first_hit, next_hit
from bernstein.measure cimport drop_component
from copulas.boxes.shocks cimport exchangeable_hit_rates, shock_box
from copulas.copula cimport STATIONARY, Deaths, Mass, new_copula
from copulas.deadlines cimport count_ahead
from core.handle cimport fail, failed, own
from core.numeric cimport BELOW_ONE, fill, high_product, prefetch_for_writing
from core.scale cimport log_width
from core.scratch cimport Scratch, finish, new_scratch, take, take_doubles
from core.sorting cimport sort_rows
from core.status cimport FCOP_ENOMEM, FCOP_OK
from core.stream cimport Stream, deal_runs, draw_exponential, draw_index, draw_uniform, draw_word
from vector.ops cimport ALIAS_MASK, TEAMS, VECTOR_LANES, vec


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


cdef int deal_events(
    const Copula* c, Stream* stream, size_t rows, bint as_uniforms, double* out
) noexcept nogil:
    """The victims of an event share its time, and are a uniform subset of the living."""
    cdef const DeathChain* chain = <DeathChain*> c.model
    cdef size_t dim = c.dim, lanes = VECTOR_LANES if chain.aliases else 1, _row
    cdef size_t teams = TEAMS if chain.aliases else 1, room = lanes * (dim + 1)
    cdef size_t steps[TEAMS]
    cdef Scratch scratch = new_scratch()
    cdef double* all_times = take_doubles(&scratch, teams * room)
    cdef uint64_t* levels = <uint64_t*> take(&scratch, teams * room, sizeof(uint64_t))
    cdef uint8_t* starts = <uint8_t*> take(&scratch, dim, sizeof(uint8_t))
    if scratch.status:
        return scratch.status
    cdef const uint64_t* level
    cdef double* times
    cdef size_t lane = 0, team = 0
    for _row in range(rows):
        if lane == 0 and team == 0:
            if chain.aliases:
                vec.descend(
                    stream.state, chain.aliases, chain.mean_waits, dim, levels, all_times, steps
                )
            else:
                steps[0] = run_untabulated(chain, stream, dim, levels, all_times)
        times = all_times + team * room
        if lane == 0 and as_uniforms:
            vec.exp(times, steps[team] * lanes, -1, 1, times)
            vec.clip(times, steps[team] * lanes, DBL_MIN, BELOW_ONE, times)
        memset(starts, 0, dim)
        level = levels + team * room + lanes + lane
        while level[0]:
            starts[dim - level[0]] = lanes
            level += lanes
        prefetch_for_writing(out + dim, min(dim, <size_t> LARGEST_TABLE))
        deal_runs(stream, times + lane, starts, dim, out)
        out, lane = out + dim, lane + 1
        if lane == lanes:
            lane, team = 0, (team + 1) % teams
    return finish(&scratch, FCOP_OK)


cdef int lifetimes(const Copula* c, Stream* stream, size_t rows, double* out) noexcept nogil:
    cdef const DeathChain* chain = <DeathChain*> c.model
    if chain.rates[1] == 0:
        fill(out, rows * c.dim, INFINITY)
    elif deal_events(c, stream, rows, False, out):
        return FCOP_ENOMEM
    if chain.drift:
        vec.cut_short(stream.state, 1 / chain.drift, rows * c.dim, out)
    return FCOP_OK


cdef int uniforms(const Copula* c, Stream* stream, size_t rows, double* out) noexcept nogil:
    """Without a drift, one exp for each event is enough."""
    return deal_events(c, stream, rows, True, out)


cdef inline void record(
    Deaths* deaths, size_t component, double time, uint64_t path_mark
) noexcept nogil:
    deaths.components[deaths.count] = component
    deaths.times[deaths.count] = time
    deaths.count += deaths.marks[2 * component] != path_mark
    deaths.marks[2 * component] = path_mark


cdef void early_deaths(const Copula* c, Stream* stream, Deaths* deaths) noexcept nogil:
    """Follow only the components whose deadline may still be ahead, dead or not.

    They are a shrinking prefix, so the work is of the order of the number of deaths.
    """
    cdef const DeathChain* chain = <DeathChain*> c.model
    cdef size_t watched = c.dim, hit, last
    cdef double time = 0, rate, choice
    cdef Jump jump
    deaths.clock += 1
    deaths.count = 0
    cdef uint64_t path_mark = deaths.clock
    while True:
        rate = chain.rates[watched] + chain.drift * watched
        time += draw_exponential(stream) / rate
        watched = count_ahead(deaths.deadlines, time)
        if watched == 0:
            return
        # The event came at the rate of the earlier, longer prefix: thin it.
        choice = rate * draw_uniform(stream) - chain.drift * watched
        if choice < 0:
            record(deaths, draw_index(stream, watched), time, path_mark)
        elif choice >= chain.rates[watched]:
            continue
        elif chain.aliases:  # Floyd's way to a uniform subset.
            deaths.clock += 1
            for last in range(
                watched - look_up_kills(chain.aliases, watched, draw_word(stream)), watched
            ):
                hit = draw_index(stream, last + 1)
                hit = last if deaths.marks[2 * hit + 1] == deaths.clock else hit
                deaths.marks[2 * hit + 1] = deaths.clock
                record(deaths, hit, time, path_mark)
        else:
            jump = draw_jump(chain.psi, stream, watched, chain.rates[watched])
            hit = first_hit(jump, watched)
            while hit < watched:
                record(deaths, hit, time, path_mark)
                hit = next_hit(stream, jump, hit)


cdef int stdf(const Copula* c, double* x, size_t rows, double* out) noexcept nogil:
    cdef size_t row
    cdef int status = sort_rows(x, rows, c.dim)
    if status:
        return status
    for row in range(rows):
        out[row] = vec.dot(x + row * c.dim, (<DeathChain*> c.model).increments, c.dim)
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
    c.lifetimes, c.stdf, c.early_deaths = lifetimes, stdf, early_deaths
    c.box, c.hit_rates, c.growth = shock_box, exchangeable_hit_rates, STATIONARY
    if chain.rates[1] == 0:
        c.logpdf, c.box, c.box_first = independent_logpdf, independent_box, True
    if chain.drift == 0:
        c.uniforms, c.stays_inside = uniforms, True
    if chain.aliases:
        c.block_rows = max(c.block_rows, <size_t> (TEAMS * VECTOR_LANES))
